package msg

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A Method says how an attachment holds its content (MS-OXCMSG 2.2.2.9).
type Method int32

// The methods of attachment.
const (
	MethodNone     Method = 0 // nothing yet
	MethodValue    Method = 1 // a file: see Attachment.Open
	MethodPath     Method = 2 // a path to a file: see Attachment.Link
	MethodResolve  Method = 3 // a path, to be replaced by the file on sending
	MethodPathOnly Method = 4 // a path that is never replaced
	MethodMessage  Method = 5 // a message: see Attachment.Message
	MethodStorage  Method = 6 // an OLE object or other storage: see Attachment.Object
	MethodWeb      Method = 7 // a file in the cloud: see Attachment.Link
)

// String returns a word for the method, such as "value" or "message".
func (m Method) String() string {
	names := [...]string{"none", "value", "path", "resolve", "pathonly", "message", "storage", "web"}
	if m >= 0 && int(m) < len(names) {
		return names[m]
	}
	return fmt.Sprintf("Method(%d)", int32(m))
}

// IsLink reports whether the method holds a place instead of content.
func (m Method) IsLink() bool { return MethodPath <= m && m <= MethodPathOnly || m == MethodWeb }

// An Attachment is a file, message, object or link that a message carries.
type Attachment struct {
	object
	owner   *Message
	message *Message
	// contradicted is set on protected content when an edit has gone around it.
	contradicted bool
	// copiedFrom is the message whose body the attachment's place refers to, if
	// that is not its owner.
	copiedFrom *Message
}

func (a *Attachment) cloneFor(owner *Message) *Attachment {
	c := &Attachment{object: a.clone(), owner: owner, contradicted: a.contradicted}
	if a.message != nil {
		c.message = a.message.Clone()
	}
	return c
}

func (a *Attachment) warn(kind oxmsg.WarningKind, text string) {
	a.owner.Warn(oxmsg.Warning{Kind: kind, Path: a.path(), Text: text})
}

// Method returns how the attachment holds its content. Where the stated method
// is missing or contradicts what is there, the content decides.
func (a *Attachment) Method() Method {
	stated := Method(prop.AttachMethod.Or(a, 0))
	switch data := a.data(); {
	case a.message != nil:
		return MethodMessage
	case a.Storage() != nil:
		return MethodStorage
	case data != nil && (data.Size() > 0 || !stated.IsLink()):
		return MethodValue
	case stated == MethodMessage || stated == MethodStorage:
		return MethodNone
	}
	return stated
}

// data returns the content of an attachment by value, or nil.
func (a *Attachment) data() prop.Source {
	for p := range a.bag.All() {
		if p.ID == prop.AttachDataBinary.ID() && p.Value.Type() == prop.TypeBinary {
			if src := p.Value.Source(); src != nil {
				return src
			}
			return bytes.NewReader(nil)
		}
	}
	return nil
}

// Open returns the content of an attachment of [MethodValue]. For any other it
// fails with [oxmsg.ErrUnsupported]; [Attachment.File] serves them all.
func (a *Attachment) Open() (*io.SectionReader, error) {
	if method := a.Method(); method != MethodValue {
		return nil, fmt.Errorf("%w: attachment %q is not a file: its method is %q",
			oxmsg.ErrUnsupported, a.Name(), method)
	}
	data := a.data()
	if data == nil {
		data = bytes.NewReader(nil)
	}
	return io.NewSectionReader(data, 0, data.Size()), nil
}

// Size returns the size of an attachment of [MethodValue], and else 0.
func (a *Attachment) Size() int64 {
	if data := a.data(); data != nil {
		return data.Size()
	}
	return 0
}

// Message returns the embedded message, or nil if the attachment has none.
// Changes to it are saved with the outer message.
func (a *Attachment) Message() *Message { return a.message }

// Storage returns the storage of an attachment of [MethodStorage], or nil.
func (a *Attachment) Storage() *cfb.Entry {
	for p := range a.bag.All() {
		if p.ID == prop.AttachDataBinary.ID() && p.Value.Storage() != nil && a.message == nil {
			return p.Value.Storage()
		}
	}
	return nil
}

// Link returns the path or URL of an attachment whose content is elsewhere, or
// "". It comes from the message's author: it is never followed.
func (a *Attachment) Link() string {
	if !a.Method().IsLink() {
		return ""
	}
	return firstText(a, prop.AttachLongPathname, prop.AttachPathname)
}

// firstText returns the first of the strings that is not blank, as far as Outlook
// reads it.
func firstText(h prop.Holder, keys ...prop.Key[string]) string {
	for _, key := range keys {
		if text, _, _ := strings.Cut(key.Or(h, ""), "\x00"); strings.TrimSpace(text) != "" {
			return text
		}
	}
	return ""
}

// Name returns the attachment's name as its sender gave it, or a made-up one
// such as "attachment1.png". It can hold anything, slashes too: clean it before
// you use it as a path.
func (a *Attachment) Name() string {
	if name := a.storedName(); name != "" {
		return name
	}
	extension := firstText(a, prop.AttachExtension)
	if extension == "" {
		extension = filetype.Extension(a.MediaType())
	}
	if extension != "" && extension[0] != '.' {
		extension = "." + extension
	}
	return "attachment" + strconv.Itoa(a.position()+1) + extension
}

// position trusts the attachment's number if that is right, to spare a search.
func (a *Attachment) position() int {
	all := a.owner.attachments
	i := int(prop.AttachNumber.Or(a, -1))
	if a.storage != nil {
		n, _, ok := layout.CutNumber(a.storage.Name(), layout.AttachmentPrefix)
		if ok && int64(n) < int64(len(all)) && all[n] == a {
			i = int(n)
		}
	}
	if i >= 0 && i < len(all) && all[i] == a {
		return i
	}
	return slices.Index(all, a)
}

// storedName returns the best name that the properties give, or "".
func (a *Attachment) storedName() string {
	if a.message != nil {
		name := firstText(a, prop.AttachLongFilename, prop.DisplayName)
		name = a.owner.decodeLeftovers(name)
		return cmp.Or(name, strings.TrimSpace(a.message.Subject()), firstText(a, prop.AttachFilename))
	}
	name := a.owner.decodeLeftovers(a.fileName())
	if name == "" || mapi.HasExtension(name) || a.Storage() != nil {
		return name
	}
	// Some programs keep the extension only in its own property, or in the 8.3 name.
	extension := cmp.Or(firstText(a, prop.AttachExtension), path.Ext(firstText(a, prop.AttachFilename)))
	extension = strings.Trim(extension, ". ")
	if !mapi.HasExtension("name."+extension) || strings.EqualFold(name, extension) ||
		strings.Contains(strings.ToLower(name), "."+strings.ToLower(extension)) {
		return name
	}
	return strings.TrimRight(name, ". ") + "." + extension
}

func (a *Attachment) fileName() string {
	if name := firstText(a, prop.AttachLongFilename); name != "" {
		// SetName keeps a name that Windows forbids beside the one that it allows.
		if given := firstText(a, prop.AttachTransportName); given != "" && mapi.LongFileName(given) == name &&
			given == firstText(a, prop.DisplayName) {
			return given
		}
		return name
	}
	short, display := firstText(a, prop.AttachFilename), firstText(a, prop.DisplayName)
	// An 8.3 name is often cut from the display name.
	stem, _, cut := strings.Cut(short, "~")
	if short == "" || cut && stem != "" && textutil.HasPrefixFold(path.Ext(display), path.Ext(short)) {
		short = cmp.Or(display, short)
	}
	if short != "" {
		return short
	}
	if link := firstText(a, prop.AttachLongPathname, prop.AttachPathname, prop.AttachTransportName); link != "" {
		return link[strings.LastIndexAny(link, `/\`)+1:]
	}
	return mapi.NameInURL(firstText(a, prop.AttachContentLocation))
}

// MediaType returns the attachment's MIME type, in lower case and without
// parameters. If none is stored, it comes from the name or from the content.
func (a *Attachment) MediaType() string {
	if a.message != nil {
		return mediaTypeMessage
	}
	stored, _, _ := strings.Cut(prop.AttachMimeTag.Or(a, ""), ";")
	if stored = strings.ToLower(strings.TrimSpace(stored)); isMediaType(stored) {
		return stored
	}
	name := a.storedName()
	if path.Ext(name) == "" {
		name += "." + firstText(a, prop.AttachExtension)
	}
	if byName := filetype.ByExtension(name); byName != filetype.Binary {
		return byName
	}
	if data := a.data(); data != nil && strings.HasSuffix(name, ".") {
		if kind, ok := filetype.Sniff(filetype.Head(data)); ok {
			return kind.MediaType
		}
	}
	return filetype.Binary
}

// mediaTypeMessage is the type of an Outlook message.
const mediaTypeMessage = "application/vnd.ms-outlook"

func isMediaType(s string) bool {
	isToken := func(s string) bool {
		return s != "" && len(s) < 128 && !strings.ContainsFunc(s, func(r rune) bool {
			return r <= ' ' || r > '~' || strings.ContainsRune(`()<>@,;:\"/[]?=`, r)
		})
	}
	major, minor, _ := strings.Cut(s, "/")
	return isToken(major) && isToken(minor)
}

// ContentID returns the id that an HTML body cites as "cid:", without angle
// brackets, or "".
func (a *Attachment) ContentID() string {
	return strings.Trim(prop.AttachContentId.Or(a, ""), "<> \t\r\n")
}

// IsHidden reports whether Outlook leaves the attachment out of its list, as it
// does with the pictures in a body.
func (a *Attachment) IsHidden() bool { return prop.AttachmentHidden.Or(a, false) }
