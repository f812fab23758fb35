package msg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const (
	// attachRenderedInBody is the bit of PidTagAttachFlags for an inline picture.
	attachRenderedInBody = 0x4
	// notRendered is the PidTagRenderingPosition of an attachment that has no
	// place in an RTF body.
	notRendered = -1
)

// NewAttachment adds an attachment that has only its number, for decoders that
// supply its properties. Give it content with one of its setters.
func (m *Message) NewAttachment() *Attachment {
	a := &Attachment{owner: m}
	a.bag.SetCodePage(m.opts.CodePage)
	putComputed(a, prop.AttachNumber, int32(len(m.attachments)))
	m.attachments = append(m.attachments, a)
	m.updateAttachmentFlags()
	return a
}

// attach adds an attachment with the properties that Outlook gives them all.
func (m *Message) attach() *Attachment {
	m.noteNewAttachment()
	a := m.NewAttachment()
	putComputed(a, prop.StoreSupportMask, layout.UnicodeStoreMask)
	putComputed(a, prop.RecordKey, binary.LittleEndian.AppendUint32(nil, uint32(len(m.attachments)-1)))
	putComputed(a, prop.ObjectType, objectAttachment)
	putComputed(a, prop.Access, accessRead)
	putComputed(a, prop.AccessLevel, 0)
	putMandatory(a, prop.RenderingPosition, notRendered)
	return a
}

func putMandatory(a *Attachment, key prop.Key[int32], v int32) {
	a.bag.Put(prop.Property{ID: key.ID(), Flags: prop.FlagsDefault | prop.FlagMandatory, Value: prop.Of(v)})
}

// Attach attaches a file whose content is read on demand, so src must stay
// readable until the message is saved.
func (m *Message) Attach(name string, src prop.Source) *Attachment {
	a := m.attach()
	a.SetContent(src)
	a.SetName(name)
	a.SetMediaType(filetype.ByExtension(name))
	return a
}

// AttachBytes attaches a file that is in memory. It does not copy data.
func (m *Message) AttachBytes(name string, data []byte) *Attachment {
	return m.Attach(name, bytes.NewReader(data))
}

// AttachFile attaches the file at path, under its base name. The file stays
// open until the message is closed.
func (m *Message) AttachFile(path string) (*Attachment, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && info.IsDir() {
		err = &fs.PathError{Op: "attach", Path: path, Err: fmt.Errorf("%w: it is a folder", oxmsg.ErrInvalid)}
	}
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() == 0 {
		defer f.Close()
		return m.AttachReader(filepath.Base(path), f)
	}
	m.Own(f)
	return m.Attach(filepath.Base(path), io.NewSectionReader(f, 0, info.Size())), nil
}

// AttachReader attaches all that r gives. More than a few megabytes go to a
// temporary file, which closing the message removes.
func (m *Message) AttachReader(name string, r io.Reader) (*Attachment, error) {
	kept := &spool.Spool{}
	content, err := kept.Take(r)
	if err != nil {
		_ = kept.Close()
		return nil, err
	}
	m.Own(kept)
	return m.Attach(name, content), nil
}

// AttachMessage embeds a copy of a message, made by [Message.Clone].
func (m *Message) AttachMessage(inner *Message) *Attachment {
	copied := inner.Clone()
	a := m.attach()
	a.setMessage(copied)
	prop.DisplayName.Put(a, copied.Subject())
	prop.AttachRendering.Put(a, nil)
	prop.AttachFlags.Put(a, 0)
	prop.AttachmentHidden.Put(a, false)
	return a
}

// AttachLink attaches a reference to a file elsewhere: a web attachment if
// target is an http or https URL, and else a path.
func (m *Message) AttachLink(name, target string) *Attachment {
	a := m.attach()
	a.SetLink(target)
	a.SetName(name)
	return a
}

// AttachStorage attaches an OLE object, or any other storage.
func (m *Message) AttachStorage(name string, storage *cfb.Entry) *Attachment {
	a := m.attach()
	a.SetStorage(storage)
	a.SetName(name)
	return a
}

// CopyAttachment adds a copy of an attachment of any message, with all its
// properties. That message must stay open while this one is in use. The copy
// loses its place in an RTF body if that would displace another attachment.
func (m *Message) CopyAttachment(original *Attachment) *Attachment {
	m.noteNewAttachment()
	copied := original.cloneFor(m)
	copied.copiedFrom, copied.contradicted = original.owner, false
	// What the source file had outside the rules of MS-OXMSG does not spread.
	copied.unlisted, copied.extras = nil, nil
	isRival := func(a *Attachment) bool { return a.copiedFrom != original.owner && a.isPlaced() }
	if copied.isPlaced() && slices.ContainsFunc(m.attachments, isRival) {
		prop.RenderingPosition.Put(copied, notRendered)
	}
	m.attachments = append(m.attachments, copied)
	copied.renumber(len(m.attachments) - 1)
	m.updateAttachmentFlags()
	return copied
}

// RemoveAttachments removes attachments of the message, and their places in an RTF
// body. None of their bytes are saved afterwards.
func (m *Message) RemoveAttachments(attachments ...*Attachment) {
	m.removePlaces(attachments)
	m.attachments = without(m.attachments, attachments)
	for i, a := range m.attachments {
		a.renumber(i)
	}
	m.updateAttachmentFlags()
}

func (a *Attachment) renumber(position int) {
	if prop.AttachNumber.Has(a) {
		prop.AttachNumber.Put(a, int32(position))
	}
	if len(prop.RecordKey.Or(a, nil)) == 4 {
		prop.RecordKey.Put(a, binary.LittleEndian.AppendUint32(nil, uint32(position)))
	}
}

func (m *Message) updateAttachmentFlags() {
	some := len(m.attachments) > 0
	m.setFlags(flagHasAttachments, some)
	if some || prop.HasAttachments.Has(m) {
		putComputed(m, prop.HasAttachments, some)
	}
}

// clearContent removes the content, and what describes only that.
func (a *Attachment) clearContent(method Method) {
	a.message = nil
	for _, id := range [...]prop.ID{
		prop.AttachDataBinary.ID(), prop.AttachSize.ID(), prop.AttachRendering.ID(), prop.AttachTag.ID(),
		prop.AttachLongPathname.ID(), prop.AttachPathname.ID(),
	} {
		a.bag.Remove(id)
	}
	putMandatory(a, prop.AttachMethod, int32(method))
}

func (a *Attachment) putData(v prop.Value) {
	a.bag.Put(prop.Property{ID: prop.AttachDataBinary.ID(), Flags: prop.FlagsDefault, Value: v})
}

// SetContent makes the attachment a file, as [Message.Attach] does.
func (a *Attachment) SetContent(src prop.Source) {
	a.clearContent(MethodValue)
	a.putData(prop.Stored(prop.TypeBinary, src))
}

// SetMessage makes the attachment a copy of a message, made by [Message.Clone].
func (a *Attachment) SetMessage(inner *Message) { a.setMessage(inner.Clone()) }

func (a *Attachment) setMessage(inner *Message) {
	a.clearContent(MethodMessage)
	a.putData(prop.Object(nil))
	a.message = inner
}

// oleStorageTag is the PidTagAttachTag of an OLE 2 storage (MS-OXCMSG 2.2.2.15).
const oleStorageTag = "\x2A\x86\x48\x86\xF7\x14\x03\x0A\x03\x02\x01"

// SetStorage makes the attachment an OLE object, or any other storage.
func (a *Attachment) SetStorage(storage *cfb.Entry) {
	a.clearContent(MethodStorage)
	a.putData(prop.Object(storage))
	prop.AttachTag.Put(a, []byte(oleStorageTag))
}

// SetLink makes the attachment a reference, as [Message.AttachLink] does.
func (a *Attachment) SetLink(target string) {
	method := MethodPath
	if scheme, _, _ := strings.Cut(strings.ToLower(target), "://"); scheme == "http" || scheme == "https" {
		method = MethodWeb
	}
	a.clearContent(method)
	prop.AttachLongPathname.Put(a, target)
}

// SetName sets the attachment's name in all its forms. The empty name removes
// them. Where Outlook looks for the name of a file to save, characters that Windows
// forbids become underscores; [Attachment.Name] still gives the name as it was set.
func (a *Attachment) SetName(name string) {
	for _, key := range [...]prop.Key[string]{
		prop.DisplayName, prop.AttachLongFilename, prop.AttachFilename, prop.AttachExtension, prop.AttachTransportName,
	} {
		key.Remove(a)
	}
	if name == "" {
		return
	}
	prop.DisplayName.Put(a, name)
	if a.message != nil {
		return
	}
	if allowed := mapi.LongFileName(name); allowed != name {
		prop.AttachTransportName.Put(a, name)
		name = allowed
	}
	prop.AttachLongFilename.Put(a, name)
	prop.AttachFilename.Put(a, shortName(name))
	if extension := path.Ext(name); extension != "" {
		prop.AttachExtension.Put(a, extension)
	}
}

// shortName returns an 8.3 form of a file name.
func shortName(name string) string {
	keep := func(s string, most int) string {
		s = strings.Map(func(r rune) rune {
			if r <= ' ' || strings.ContainsRune(`."*+,/:;<=>?[\]|`, r) {
				return -1
			}
			return r
		}, s)
		runes := []rune(s)
		return string(runes[:min(len(runes), most)])
	}
	extension := path.Ext(name)
	stem := strings.TrimSuffix(name, extension)
	if extension != "" {
		extension = "." + keep(extension, 3)
	}
	if keep(stem, 8)+extension == name {
		return name
	}
	return keep(stem, 6) + "~1" + extension
}

// SetMediaType sets the attachment's MIME type, such as "image/png".
func (a *Attachment) SetMediaType(mediaType string) { prop.AttachMimeTag.Put(a, mediaType) }

// SetInline makes the attachment a picture that the HTML body shows where it
// cites "cid:" and contentID.
func (a *Attachment) SetInline(contentID string) {
	prop.AttachContentId.Put(a, strings.Trim(contentID, "<>"))
	prop.AttachFlags.Put(a, prop.AttachFlags.Or(a, 0)|attachRenderedInBody)
	prop.AttachmentHidden.Put(a, true)
}
