package msg

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/oleobj"
)

// Content is a message as its reader sees it, however it is stored.
type Content struct {
	// Format is the form that the body was written in.
	Format Format
	// Text is the body as [Message.Text] gives it.
	Text string
	// HTML is the body as [Message.HTML] gives it. Any charset that it declares
	// is UTF-8, and a picture that it cites by a file name is cited by ContentID.
	HTML string
	// Inline are the pictures that HTML cites, by ContentID or ContentLocation.
	Inline []File
	// Files are the other attachments, and the objects in an RTF body. The
	// changed occurrences of an appointment are not among them, but their files are.
	Files []File
}

// A File is an attachment or a picture, in the form that a person would want.
// It has exactly one of Data, Message and Link.
type File struct {
	// Name is never empty. Like [Attachment.Name], it is not safe as a path.
	Name string
	// MediaType is a valid MIME type without parameters.
	MediaType string
	// ContentID, without angle brackets, and ContentLocation may be empty.
	ContentID, ContentLocation string

	// Data is the content of a file. For an OLE object, that is the document or
	// picture inside, and for a MacBinary file its data fork.
	Data *io.SectionReader
	// Message is an embedded message.
	Message *Message
	// Link is the path or URL of content that is absent.
	Link string

	// Object is the OLE object that Data or Link was taken from, or nil.
	Object *oleobj.Object
	// Attachment is what the file came from. It is nil for a picture or object
	// in an RTF body.
	Attachment *Attachment
	// CitedByName is set for an inline picture that the stored HTML cites by neither
	// its id nor its location, as in src="page1.png".
	CitedByName bool
}

// Content decodes the bodies, and sorts the attachments into the body's
// pictures and other files. The data of attachments is not read.
func (m *Message) Content() (*Content, error) { return m.ContentContext(context.Background()) }

// ContentContext is [Message.Content] that stops when ctx is done.
func (m *Message) ContentContext(ctx context.Context) (*Content, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	files, err := m.files()
	if err != nil {
		return nil, err
	}
	c := &Content{Files: files}
	limits := m.bodyLimits().WithContext(ctx)
	native, err := m.body(c, limits)
	switch {
	case err != nil:
	case native != nil:
		err = m.render(c, native, limits)
	case prop.Html.Has(m):
		err = m.addUnshownObjects(c, limits)
	}
	if err = cmp.Or(err, m.Err()); err != nil {
		return nil, err
	}
	if err := c.separateInline(limits); err != nil {
		return nil, err
	}
	return c, nil
}

// files lists the attachments, with each changed occurrence replaced by those of
// its own files that the series does not have.
func (m *Message) files() ([]File, error) {
	var all, ofOccurrences []File
	for _, a := range m.attachments {
		if a.isException() {
			own, err := a.message.files()
			if err != nil {
				return nil, err
			}
			ofOccurrences = append(ofOccurrences, own...)
			continue
		}
		f, err := a.File()
		if err != nil {
			return nil, err
		}
		all = append(all, f)
	}
	if len(ofOccurrences) == 0 {
		return all, nil
	}
	seen, ofSeries := make(map[string]bool), len(all)
	for i, f := range slices.Concat(all, ofOccurrences) {
		key := fmt.Sprintf("%q %q %p", f.Name, f.Link, f.Message)
		if f.Data != nil {
			digest := sha256.New()
			if _, err := io.Copy(digest, io.NewSectionReader(f.Data, 0, f.Data.Size())); err != nil {
				return nil, err
			}
			key += string(digest.Sum(nil))
		}
		if i >= ofSeries && !seen[key] {
			all = append(all, f)
		}
		seen[key] = true
	}
	return all, nil
}

// attachIsException is the bit of PidTagAttachmentFlags for a changed
// occurrence of an appointment (MS-OXOCAL 2.2.10.1.2).
const attachIsException = 0x2

func (a *Attachment) isException() bool {
	return a.message != nil && prop.AttachmentFlags.Or(a, 0)&attachIsException != 0 &&
		prop.AppointmentRecur.Has(a.owner)
}

// File returns the attachment in the form that a person would want, whatever
// its method. One whose content is lost gives an empty file.
func (a *Attachment) File() (File, error) {
	f := File{
		Name: a.Name(), MediaType: a.MediaType(), ContentID: a.ContentID(),
		ContentLocation: strings.TrimSpace(prop.AttachContentLocation.Or(a, "")),
		Message:         a.message, Link: a.Link(), Attachment: a,
	}
	var err error
	switch method := a.Method(); {
	case f.Message != nil, f.Link != "":
	case method == MethodValue:
		if f.Object, err = a.serializedObject(); err == nil {
			f.Data, err = a.Open()
		}
		if err == nil {
			a.unwrapMacBinary(&f)
		}
	case method == MethodStorage:
		f.Object, err = a.Object()
	default:
		f.Data = wire.Section(nil)
	}
	if f.Message == nil && f.Link == "" && f.Object == nil && a.data() == nil {
		a.warn(a.absenceKind(), "attachment \""+f.Name+"\" has no content")
	}
	warn := func(w oxmsg.Warning) {
		w.Path = cmp.Or(w.Path, a.path())
		a.owner.Warn(w)
	}
	if err == nil && f.Object != nil {
		f.Name, f.Data = a.storedName(), nil
		err = a.owner.fillFromObject(&f, f.Object, warn)
		f.Name = cmp.Or(f.Name, a.Name())
	}
	if err != nil {
		if err = warnIfDamage(err, warn); err != nil {
			return File{}, err
		}
		f.Data = wire.Section(nil)
	}
	return f, nil
}

// absenceKind tells content that is missing from an empty file, which some
// programs store as no value.
func (a *Attachment) absenceKind() oxmsg.WarningKind {
	// PidTagAttachSize counts the other properties too, such as the file's icon.
	largestEmpty := int64(4096)
	for p := range a.bag.All() {
		largestEmpty += p.Value.Size()
	}
	method := Method(prop.AttachMethod.Or(a, 0))
	if method == MethodMessage || method == MethodStorage || int64(prop.AttachSize.Or(a, 0)) > largestEmpty ||
		isWithheld(a, prop.AttachDataBinary.ID()) {
		return oxmsg.Lost
	}
	return oxmsg.Malformed
}

// isWithheld reports whether an exporter stored an error in place of a value
// that exists, as MAPI gives for a large one.
func isWithheld(h prop.Holder, id prop.ID) bool {
	const notFound = 0x8004010F
	p, _ := h.Props().Get(id)
	return p.Value.Type() == prop.TypeErrorCode && p.Value.Bits() != notFound
}
