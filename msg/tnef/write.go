package tnef

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// Write writes the message as a TNEF stream, with all its properties, recipients
// and attachments. The same message always gives the same bytes.
//
// A value of a type that TNEF lacks is written as binary, and a named property
// whose name is lost gets its number in the set [namedprops.MAPI]. An attachment
// of 2 GiB or more gives an error that wraps [oxmsg.ErrInvalid], before anything
// is written. The message is not changed, and gains no warning.
func Write(ctx context.Context, w io.Writer, m *msg.Message) error {
	e := encoder{ctx: ctx}
	defer e.storages.Close()
	e.message(m)
	if err := cmp.Or(e.err, m.Err()); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if err := e.writeTo(ctx, out); err != nil {
		return err
	}
	return cmp.Or(out.Flush(), m.Err())
}

// An encoder lays out a stream without reading its large values.
type encoder struct {
	layout
	ctx      context.Context
	names    namedprops.Map
	storages spool.Spool
	err      error
}

func (e *encoder) fail(err error) { e.err = cmp.Or(e.err, err) }

// sized adds what content adds, after its size, which it returns.
func (e *encoder) sized(content func()) int64 {
	field := make(wire.Builder, 4)
	e.reserve(field)
	start := e.size
	content()
	size := e.size - start
	if size > math.MaxInt32 {
		e.fail(fmt.Errorf("%w: a value of %d bytes is too large for TNEF", oxmsg.ErrInvalid, size))
	}
	field.SetU32(0, uint32(size))
	return size
}

func (e *encoder) attribute(id uint32, content func()) {
	e.add([]byte{levelOf(id)})
	e.u32(id)
	e.sized(func() {
		e.startSum()
		content()
	})
	e.endSum()
}

func (e *encoder) bytesAttribute(id uint32, data []byte) { e.attribute(id, func() { e.add(data) }) }

func (e *encoder) message(m *msg.Message) {
	const legacyKey, version = "\x01\x00", "\x00\x00\x01\x00"
	cp := m.CodePage()
	if encoded, _ := codepage.Encode(cp, "A"); string(encoded) != "A" {
		cp = codepage.Western
	}
	e.add([]byte(signature + legacyKey))
	e.bytesAttribute(attVersion, []byte(version))
	e.attribute(attCodePage, func() {
		e.u32(uint32(cp))
		e.u32(0)
	})
	class, _ := codepage.Encode(cp, m.Class())
	e.bytesAttribute(attClass, append(class, 0))
	if subject, exact := codepage.Encode(cp, prop.Subject.Or(m, "")); exact && len(subject) > 0 {
		e.bytesAttribute(attSubject, append(subject, 0))
	}
	if recipients := m.Recipients(); len(recipients) > 0 {
		e.attribute(attRecipients, func() {
			e.u32(uint32(len(recipients)))
			for _, r := range recipients {
				e.properties(r.Props(), nil)
			}
		})
	}
	e.attribute(attProperties, func() { e.properties(m.Props(), nil) })
	for _, a := range m.Attachments() {
		e.attachment(a, cp)
	}
}

func (e *encoder) attachment(a *msg.Attachment, cp int) {
	var (
		rendering wire.Builder
		object    func()
	)
	kind, method := uint16(renderedFile), a.Method()
	switch method {
	case msg.MethodMessage:
		object = func() {
			e.add([]byte(messageInterface))
			e.message(a.Message())
		}
	case msg.MethodStorage:
		kind, object = renderedObject, func() { e.storage(a.Storage()) }
	}
	rendering.U16(kind)
	rendering.I32(prop.RenderingPosition.Or(a, notRendered))
	rendering.I32(-1) // no width and no height
	rendering.U32(0)
	e.bytesAttribute(attRendering, rendering)
	name := cmp.Or(prop.AttachLongFilename.Or(a, ""), prop.AttachFilename.Or(a, ""))
	if title, _ := codepage.Encode(cp, name); len(title) > 0 {
		e.bytesAttribute(attTitle, append(title, 0))
	}
	if method == msg.MethodValue {
		data, err := a.Open()
		e.fail(err)
		if err == nil {
			e.attribute(attData, func() { e.addSource(data) })
		}
	}
	rest := a.Props().Clone()
	rest.Remove(prop.AttachDataBinary.ID())
	e.attribute(attFileProperties, func() { e.properties(rest, object) })
}

func (e *encoder) storage(storage *cfb.Entry) {
	e.add([]byte(storageInterface))
	e.fail(cfb.Write(e.ctx, &e.storages, storage, nil))
	e.addSource(e.storages.Cut())
}

// properties adds a counted list. If object is not nil, it adds the value of
// PidTagAttachDataObject.
func (e *encoder) properties(bag *prop.Bag, object func()) {
	field, count := make(wire.Builder, 4), uint32(0)
	e.reserve(field)
	if object != nil {
		e.tag(prop.AttachDataBinary.ID(), prop.TypeObject)
		e.u32(1)
		e.padded(object)
		count++
	}
	for p := range bag.All() {
		if p.Value.Type() == prop.TypeObject && p.Value.Storage() == nil {
			continue // it has no content
		}
		e.property(e.writable(p))
		count++
	}
	field.SetU32(0, count)
}

// writable gives a property an ID and a type that TNEF has a form for.
func (e *encoder) writable(p prop.Property) prop.Property {
	if number, tagged := p.ID.Number(); tagged && (number == 0 || number >= namedprops.FirstID) {
		p.ID = prop.Named(namedprops.Numbered(namedprops.MAPI, uint32(number)))
	}
	if !p.Value.Type().Known() {
		data, err := p.Value.Bytes()
		e.fail(err)
		p.Value = prop.Of(data)
	}
	return p
}

func (e *encoder) padded(content func()) { e.add(make([]byte, padding(e.sized(content)))) }

func (e *encoder) tag(id prop.ID, t prop.Type) {
	name, named := id.Name()
	number, _ := id.Number()
	if !named {
		e.u32(uint32(prop.MakeTag(number, t)))
		return
	}
	number, err := e.names.Add(name)
	e.fail(err)
	var b wire.Builder
	b.U32(uint32(prop.MakeTag(number, t)))
	b.GUID(name.Set)
	if name.IsString {
		b.U32(kindString)
		b.Sized(append(codepage.AppendUTF16(nil, name.Text), 0, 0))
		b.Align(4)
	} else {
		b.U32(kindNumber)
		b.U32(name.LID)
	}
	e.add(b)
}

// property writes all text as Unicode.
func (e *encoder) property(p prop.Property) {
	t := p.Value.Type()
	if t.IsText() {
		t = t&prop.TypeMultiple | prop.TypeString
	}
	items, err := p.Value.Items()
	e.fail(err)
	e.tag(p.ID, t)
	if t.IsList() || t.Width() == 0 {
		e.u32(uint32(len(items)))
	}
	for _, v := range items {
		if t == prop.TypeObject {
			e.padded(func() { e.storage(v.Storage()) })
			continue
		}
		data, err := v.Bytes()
		e.fail(err)
		if width := int64(t.Width()); width > 0 {
			field := make([]byte, width+padding(width))
			copy(field, data)
			e.add(field)
			continue
		}
		if text, ok := prop.As[string](v); t.IsText() && ok {
			data = append(codepage.AppendUTF16(nil, text), 0, 0)
		}
		e.padded(func() { e.add(data) })
	}
}
