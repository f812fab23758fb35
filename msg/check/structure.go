package check

import (
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A structure checks the storages of one file against MS-OXMSG.
type structure struct {
	*checker
	names *namedprops.Map
}

// An entry is a line of a property stream.
type entry struct {
	tag   prop.Tag
	flags prop.Flags
	bits  uint64
}

// An object is the storage of a message, a recipient or an attachment.
type object struct {
	*structure
	storage *cfb.Entry
	header  []byte
	entries map[prop.ID]entry
	order   []entry
}

func (o *object) fail(rule, section, format string, args ...any) {
	o.add(Finding{
		Rule: rule, Source: "MS-OXMSG " + section, Path: o.storage.Path(), Text: fmt.Sprintf(format, args...),
	})
}

// read reads a property stream. Without one, the result has no header.
func (s *structure) read(storage *cfb.Entry, headerSize int) (*object, error) {
	o := &object{structure: s, storage: storage, entries: make(map[prop.ID]entry)}
	stream := storage.Child(layout.PropertiesName)
	if stream == nil || stream.IsStorage() || stream.Size() < int64(headerSize) {
		o.fail("property-stream", "2.4", "the property stream is missing, or shorter than its header")
		return o, s.ctx.Err()
	}
	data, err := stream.Bytes()
	if err != nil {
		return nil, err
	}
	c := wire.NewCursor(data)
	for o.header = c.Bytes(headerSize); c.Len() >= layout.EntrySize; {
		e := entry{prop.Tag(c.U32()), prop.Flags(c.U32()), c.U64()}
		id := prop.Tagged(e.tag.Number())
		if _, seen := o.entries[id]; seen {
			o.fail("duplicate", "2.4.2", "property %04X occurs more than once", e.tag.Number())
		}
		o.entries[id], o.order = e, append(o.order, e)
	}
	if c.Len() > 0 {
		o.fail("property-stream", "2.4", "the property stream has %d bytes after its last whole entry", c.Len())
	}
	return o, s.ctx.Err()
}

func (s *structure) message(storage *cfb.Entry, headerSize int) error {
	m, err := s.read(storage, headerSize)
	if err != nil || m.header == nil {
		return err
	}
	unicode := m.entries[prop.StoreSupportMask.ID()].bits&layout.StoreUnicodeOK != 0
	m.values(unicode)
	if _, ok := m.entries[prop.MessageClass.ID()]; !ok {
		m.fail("message-class", "2.3", "the message has no class")
	}
	if headerSize == layout.EmbeddedHeaderSize && storage.Child(namedprops.StorageName) != nil {
		m.fail("name-map", "2.2.2.1", "an embedded message has a map of named properties of its own")
	}
	counts := wire.NewCursor(m.header[8:])
	nextRecipient, nextAttachment, recipients, attachments := counts.U32(), counts.U32(), counts.U32(), counts.U32()
	for _, child := range m.children("recipients", layout.RecipientPrefix, recipients, nextRecipient) {
		r, err := s.read(child, layout.ChildHeaderSize)
		if err != nil {
			return err
		}
		r.values(unicode)
		if _, ok := r.entries[prop.RecipientType.ID()]; !ok && r.header != nil {
			r.fail("recipient-type", "2.2.1", "the recipient has no type")
		}
	}
	for _, child := range m.children("attachments", layout.AttachmentPrefix, attachments, nextAttachment) {
		if err := s.attachment(child, unicode); err != nil {
			return err
		}
	}
	return nil
}

// children returns the recipients or attachments, and checks their numbers.
func (o *object) children(noun, prefix string, count, next uint32) []*cfb.Entry {
	var found []*cfb.Entry
	var highest int64 = -1
	for _, e := range o.storage.Children() {
		if n, rest, ok := layout.CutNumber(e.Name(), prefix); ok && rest == "" && e.IsStorage() {
			found, highest = append(found, e), max(highest, int64(n))
		}
	}
	if int64(count) != int64(len(found)) {
		o.fail("count", "2.4.1.1", "the header states %d %s, and there are %d", count, noun, len(found))
	}
	if int64(next) <= highest {
		o.fail("next-id", "2.4.1.1", "the next number for %s is %d, and %d is in use", noun, next, highest)
	}
	if len(found) > layout.MostChildren {
		o.fail("too-many", "2.2", "there are %d %s, and at most %d are allowed", len(found), noun, layout.MostChildren)
	}
	return found
}

func (s *structure) attachment(storage *cfb.Entry, unicode bool) error {
	a, err := s.read(storage, layout.ChildHeaderSize)
	if err != nil || a.header == nil {
		return err
	}
	a.values(unicode)
	stated, hasMethod := a.entries[prop.AttachMethod.ID()]
	method, data := msg.Method(stated.bits), a.entries[prop.AttachDataBinary.ID()].tag
	isObject := method == msg.MethodMessage || method == msg.MethodStorage
	switch {
	case !hasMethod:
		a.fail("attachment-method", "2.2.2", "the attachment has no method")
	case isObject != (data.Type() == prop.TypeObject), method == msg.MethodValue && data == 0:
		a.fail("attachment-method", "2.2.2", "the attachment's content does not fit its method %q", method)
	case method == msg.MethodMessage:
		if inner := storage.Child(layout.ValueName(data)); inner != nil && inner.IsStorage() {
			return a.embedded(inner)
		}
	}
	return nil
}

func (o *object) embedded(storage *cfb.Entry) error {
	outer := o.limits
	defer func() { o.limits = outer }()
	var err error
	if o.limits, err = outer.Enter(); err != nil {
		return err
	}
	return o.message(storage, layout.EmbeddedHeaderSize)
}

// values checks each entry, and that each value has one.
func (o *object) values(unicode bool) {
	listed := make(map[prop.Tag]bool, len(o.order))
	for _, e := range o.order {
		listed[e.tag] = true
		t := e.tag.Type()
		if _, named := o.names.Name(e.tag.Number()); e.tag.Number() >= namedprops.FirstID && !named {
			o.fail("unnamed", "2.2.3", "property %v has no entry in the map of named properties", e.tag)
		}
		if e.flags&^(prop.FlagsDefault|prop.FlagMandatory) != 0 {
			o.fail("flags", "2.4.2.1", "property %v has the flags %#x", e.tag, uint32(e.flags))
		}
		if t.IsText() && (t.Element() == prop.TypeString) != unicode {
			o.fail("string-kind", "2.1.3", "property %v is not the kind of string that PidTagStoreSupportMask states",
				e.tag)
		}
		if !t.Known() {
			o.fail("type", "2.1", "property %v has an unknown type", e.tag)
		} else if !t.IsFixed() {
			o.stream(e)
		}
	}
	for _, child := range o.storage.Children() {
		tag, _, ok := layout.CutNumber(child.Name(), layout.ValuePrefix)
		if ok && !listed[prop.Tag(tag)] && o.header != nil {
			o.fail("unlisted", "2.4", "%s has no entry in the property stream", child.Name())
		}
		if ok && child.Name()[len(layout.ValuePrefix):] != strings.ToUpper(child.Name()[len(layout.ValuePrefix):]) {
			o.fail("name-case", "2.1.3", "%s has lower-case digits", child.Name())
		}
	}
}

// stream checks a value that is not stored in its entry.
func (o *object) stream(e entry) {
	t, size := e.tag.Type(), int64(uint32(e.bits))
	stream := o.storage.Child(layout.ValueName(e.tag))
	switch unit := int64(max(t.Width(), layout.TerminatorSize(t), layout.LengthSize(t), 1)); {
	case stream == nil || stream.IsStorage() != (t == prop.TypeObject):
		o.fail("value-missing", "2.1.3", "property %v has no value", e.tag)
	case t == prop.TypeObject:
		if size != layout.ObjectSize {
			o.fail("value-size", "2.4.2.2", "object %v states a size of %d", e.tag, size)
		}
	case stream.Size()%unit != 0:
		o.fail("value-size", "2.1.3", "property %v has %d bytes, which is no multiple of %d",
			e.tag, stream.Size(), unit)
	case size == stream.Size() && layout.TerminatorSize(t) > 0 && endsInZero(stream):
		// New Outlook stores the terminator.
	case size != min(stream.Size()+int64(layout.TerminatorSize(t)), layout.ObjectSize):
		o.fail("value-size", "2.4.2.2", "property %v states a size of %d, and has %d bytes", e.tag, size, stream.Size())
	case layout.LengthSize(t) > 0:
		o.list(e.tag, stream)
	}
}

func endsInZero(stream *cfb.Entry) bool {
	var last [1]byte
	n, _ := stream.ReadAt(last[:], max(stream.Size()-1, 0))
	return n == 1 && last[0] == 0
}

func (o *object) list(tag prop.Tag, lengths *cfb.Entry) {
	data, _ := lengths.Bytes() // the message reports an error in reading
	c := wire.NewCursor(data)
	for i := 0; c.Len() > 0; i++ {
		size := int64(c.Sub(layout.LengthSize(tag.Type())).U32())
		switch item := o.storage.Child(layout.ItemName(tag, i)); {
		case item == nil:
			o.fail("list", "2.1.4.2", "list %v has no value %d", tag, i)
			return
		case item.Size() != size:
			o.fail("list", "2.1.4.2", "value %d of list %v has %d bytes, not %d", i, tag, item.Size(), size)
		case tag.Type().IsText() && !endsInZero(item):
			o.fail("list", "2.1.4.2.2", "value %d of list %v has no terminator", i, tag)
		}
	}
}
