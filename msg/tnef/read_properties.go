package tnef

import (
	"bytes"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// The types that have no content.
const (
	typeUnspecified prop.Type = 0
	typeNull        prop.Type = 1
)

// properties are those of one record, each once. Their 8-bit strings are not yet
// decoded, since a later property may name the code page.
type properties struct {
	list  []prop.Property
	index map[prop.ID]int
	// content is the value of PidTagAttachDataBinary or PidTagAttachDataObject,
	// without the interface of an object.
	content  *span
	isObject bool
}

// put adds a property. Of two values the later wins, unless it is empty or is
// 8-bit text that follows Unicode.
func (p *properties) put(id prop.ID, v prop.Value) {
	i, repeated := p.index[id]
	switch {
	case !repeated:
		if p.index == nil {
			p.index = map[prop.ID]int{}
		}
		p.index[id] = len(p.list)
		p.list = append(p.list, prop.Property{ID: id, Flags: prop.FlagsDefault, Value: v})
	case v.Type() == prop.TypeErrorCode, v.Source() != nil && v.Size() == 0:
	case v.Type().Element() != prop.TypeString8 || p.list[i].Value.Type().Element() != prop.TypeString:
		p.list[i].Value = v
	}
}

// readProperties reads a counted list (MS-OXTNEF 2.1.3.4), and reports whether
// it was whole.
func (d *decoder) readProperties(s *span, into *properties) bool {
	s.short = false
	count := s.u32()
	for ; count > 0 && !s.short && d.spend(1); count-- {
		tag := prop.Tag(s.u32())
		id, named := readID(s, tag.Number())
		if s.short {
			break
		}
		if !named || !d.readValue(s, id, tag.Type(), into) {
			const text = "a TNEF property has an unknown form, so the rest of its list is skipped"
			d.m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Tag: uint32(tag), Text: text})
			return false
		}
	}
	if s.short {
		d.warn(oxmsg.Lost, "a list of TNEF properties is cut short")
	}
	return !s.short
}

// The kinds of name of a named property.
const (
	kindNumber = 0
	kindString = 1
)

func readID(s *span, number uint16) (prop.ID, bool) {
	if number < namedprops.FirstID {
		return prop.Tagged(number), number != 0
	}
	guid := s.take(16)
	set := wire.NewCursor(guid.bytes()).GUID()
	kind, n := s.u32(), s.u32()
	if kind == kindNumber && set == namedprops.MAPI && n > 0 && n < namedprops.FirstID {
		return prop.Tagged(uint16(n)), true
	}
	if kind != kindString {
		return prop.Named(namedprops.Numbered(set, n)), kind == kindNumber
	}
	stored := s.take(int64(n))
	s.pad(int64(n))
	name := codepage.DecodeUTF16(wire.CutAtZero(stored.bytes(), 2))
	if set == namedprops.InternetHeaders {
		name = strings.ToLower(name)
	}
	return prop.Named(namedprops.Named(set, name)), true
}

// readValue reports false for a type whose size is unknown.
func (d *decoder) readValue(s *span, id prop.ID, t prop.Type, into *properties) bool {
	switch {
	case t == typeUnspecified || t == typeNull:
		s.take(4)
		return true
	case !t.Known():
		return false
	}
	count := uint32(1)
	if t.IsList() || t.Width() == 0 {
		count = s.u32()
	}
	var items []prop.Value
	for ; count > 0 && !s.short && d.spend(1); count-- {
		if v, ok := d.readItem(s, id, t, into); ok {
			items = append(items, v)
		}
	}
	if t.IsList() {
		list, err := prop.List(t.Element(), items)
		d.fail(err)
		into.put(id, list)
	} else if len(items) > 0 {
		into.put(id, items[0])
	}
	if !t.IsList() && len(items) > 1 {
		d.warn(oxmsg.Lost, "the TNEF property %v has %d values, and only the first counts", id, len(items))
	}
	return true
}

// readItem reads one value. Of a string or a binary value that is cut short it
// gives the start.
func (d *decoder) readItem(s *span, id prop.ID, whole prop.Type, into *properties) (prop.Value, bool) {
	t := whole.Element()
	if t == prop.TypeBool {
		return prop.Of(uint16(s.u32()) != 0), !s.short
	}
	size := int64(t.Width())
	defer func() { s.pad(size) }()
	if t.IsFixed() {
		return prop.Fixed(t, s.number(size)), !s.short
	}
	if t != prop.TypeGUID {
		size = int64(s.u32())
	}
	data := s.take(size)
	if t == prop.TypeObject {
		data.take(interfaceSize)
	}
	isContent := id == prop.AttachDataBinary.ID() && (whole == prop.TypeObject || whole == prop.TypeBinary)
	switch {
	case isContent && into != &d.message.properties && into.content == nil:
		into.content, into.isObject = &data, t == prop.TypeObject
		return prop.Value{}, false
	case t == prop.TypeObject:
		if storage := d.storage(data); storage != nil {
			return prop.Object(storage), true
		}
		t = prop.TypeBinary
	case t == prop.TypeString:
		data.end -= data.left() % 2
	}
	return stored(t, data.bytes()), !s.short || t != prop.TypeGUID && data.left() > 0
}

func stored(t prop.Type, data []byte) prop.Value {
	if t == prop.TypeBinary {
		return prop.Of(data)
	}
	return prop.Stored(t, bytes.NewReader(data))
}
