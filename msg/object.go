package msg

import (
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/oleobj"
	"github.com/oxmsg/oxmsg/oleps"
)

// AttachObject embeds a file as an OLE object, as pasting it into rich text
// does. The content is read when the message is saved.
//
// The object stands at the end of the body, so set that first. Plain text becomes
// rich text. HTML has no place for an object, which is then only attached.
func (m *Message) AttachObject(name string, src prop.Source) (*Attachment, error) {
	storage, err := oleobj.NewPackage(name, src, src.Size())
	if err != nil {
		return nil, err
	}
	a := m.AttachStorage(name, storage)
	if err := m.placeLast(a); err != nil {
		m.RemoveAttachments(a)
		return nil, err
	}
	return a, nil
}

// Object decodes an attachment of [MethodStorage]. For any other it fails with
// [oxmsg.ErrUnsupported]. [Attachment.File] gives the file inside the object.
func (a *Attachment) Object() (*oleobj.Object, error) {
	storage := a.Storage()
	if storage == nil {
		return nil, fmt.Errorf("%w: attachment %q is not an object: its method is %q",
			oxmsg.ErrUnsupported, a.Name(), a.Method())
	}
	return a.owner.readObject(storage, a.limitsFor("object"))
}

// limitsFor returns the limits for doing a task on the attachment once more.
func (a *Attachment) limitsFor(task string) oxmsg.Limits {
	return a.owner.opts.Limits.ForTask(task + " of attachment " + strconv.Itoa(a.position()))
}

func (m *Message) readObject(storage *cfb.Entry, outer oxmsg.Limits) (*oleobj.Object, error) {
	limits, err := outer.Enter()
	if err != nil {
		return nil, err
	}
	return oleobj.Read(storage, &oleobj.Options{Limits: limits, CodePage: m.CodePage()})
}

// serializedObject decodes an attachment that states [MethodStorage] but has
// bytes: a compound file, or an OLE 1.0 object. For any other it returns nil.
func (a *Attachment) serializedObject() (*oleobj.Object, error) {
	data := a.data()
	if Method(prop.AttachMethod.Or(a, 0)) != MethodStorage || data == nil {
		return nil, nil
	}
	limits := a.limitsFor("object")
	f, err := cfb.Read(data, data.Size(), &cfb.Options{Limits: limits})
	if err == nil && len(f.Warnings()) == 0 {
		return a.owner.readObject(f.Root(), limits)
	}
	if errors.Is(err, oxmsg.ErrFormat) {
		var stored []byte
		if stored, err = prop.Stored(prop.TypeBinary, data).Bytes(); err == nil {
			var o *oleobj.Object
			if o, err = oleobj.ParseOLE1(stored,
				&oleobj.Options{Limits: limits, CodePage: a.owner.CodePage()}); err == nil {
				return o, nil
			}
		}
	}
	// The bytes are passed on as they are, so nothing is lost.
	return nil, warnIfDamage(err, func(oxmsg.Warning) {})
}

// fillFromObject gives f the file or link that an object holds. The name in f
// is what the message calls the object, or empty.
func (m *Message) fillFromObject(f *File, o *oleobj.Object, warn func(oxmsg.Warning)) error {
	defer func() {
		for _, w := range o.Warnings() {
			warn(w)
		}
	}()
	f.Object = o
	if link, ok := o.Link(); ok && link.Path != "" {
		f.Link = link.String()
		if f.Name == "" {
			f.Name = link.Path[strings.LastIndexAny(link.Path, `/\`)+1:]
		}
		return nil
	}
	content, err := o.File()
	if errors.Is(err, oleobj.ErrAbsent) {
		warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: "an OLE object has no content"})
		f.Data = wire.Section(nil)
		return nil
	} else if err != nil {
		return err
	}
	if content.Size() > spool.MemoryLimit {
		m.Own(content)
	}
	f.Data, f.MediaType, f.Name = content.SectionReader, content.MediaType, objectName(f.Name, o, content)
	if content.Damaged {
		warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: fmt.Sprintf("part of the OLE object %q is missing", f.Name)})
	}
	return nil
}

// objectName prefers the name of a packaged file to the message's label, which
// is often just a class such as "Package". Either gets the right extension.
func objectName(label string, o *oleobj.Object, content *oleobj.File) string {
	extension := path.Ext(content.Name)
	switch {
	case label == "" || o.FileName() != "":
		return content.Name
	case strings.EqualFold(path.Ext(label), extension):
		return label
	}
	return label + extension
}

// PropertySets returns the OLE property sets in the message's own storage, such
// as the summary that a document management system adds. Most messages have none.
func (m *Message) PropertySets() (*oleps.Storage, error) {
	return m.propertySets(m.storage, m.opts.Limits.ForTask("property sets"))
}

// PropertySets returns the OLE property sets of what is attached: those of an
// object or embedded message, or of a file that is a compound file, such as a
// .doc. They hold its author and dates. For anything else the result is empty.
func (a *Attachment) PropertySets() (*oleps.Storage, error) {
	if a.message != nil {
		return a.message.PropertySets()
	}
	limits := a.limitsFor("property sets")
	if storage := a.Storage(); storage != nil {
		return a.owner.propertySets(storage, limits)
	}
	data := a.data()
	if data == nil || !filetype.IsCompound(filetype.Head(data)) {
		return a.owner.propertySets(a.storage, limits)
	}
	f, err := cfb.Read(data, data.Size(), &cfb.Options{Limits: limits})
	if err != nil {
		return nil, err
	}
	return a.owner.propertySets(f.Root(), limits)
}

func (m *Message) propertySets(storage *cfb.Entry, limits oxmsg.Limits) (*oleps.Storage, error) {
	if storage == nil {
		return &oleps.Storage{}, nil
	}
	return oleps.ReadStorage(storage, &oleps.Options{Limits: limits, CodePage: m.opts.CodePage})
}
