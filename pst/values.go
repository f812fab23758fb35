package pst

import (
	"encoding/binary"
	"errors"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

var le = binary.LittleEndian

// objectCost is the work of a message, recipient or attachment without properties.
const objectCost = 256

// properties turns the cells of a list or a row into properties. One that is
// damaged is left out, with a warning.
func (it *itemReader) properties(h *ltp.Heap, cells []ltp.Cell, path string) ([]prop.Property, error) {
	if err := it.tally.addWork(objectCost + int64(len(path))); err != nil {
		return nil, err
	}
	const derived = 2 // room for the parts of a subject
	props := make([]prop.Property, 0, len(cells)+derived)
	for _, cell := range cells {
		at := place{path, prop.MakeTag(cell.Number, prop.Type(cell.Type))}
		if cell.Type == 0 || cell.Number == 0 {
			it.warn(oxmsg.Malformed, at, "a property without a type or a number is left out")
			continue
		}
		p := prop.Property{ID: prop.Tagged(cell.Number), Flags: prop.FlagsDefault}
		var err error
		if cell.Number >= namedprops.FirstID {
			if p.ID, err = it.namedID(at); err != nil {
				return nil, err
			}
		}
		if p.Value, err = it.value(h, cell, at); err == nil {
			props = append(props, p)
			continue
		}
		p.Value = prop.Stored(at.tag.Type(), nil)
		if err := it.warnIfDamage(err, at, "the value of "+p.Label()); err != nil {
			return nil, err
		}
	}
	return props, nil
}

func (it *itemReader) namedID(at place) (prop.ID, error) {
	names, err := it.store.nameMap(it.file)
	if err != nil {
		return prop.ID{}, err
	}
	id := names.id(at.tag.Number())
	switch _, nameless := id.Number(); {
	case it.warnedOfNames:
	case names.fault != nil:
		it.warnedOfNames = true
		it.warn(oxmsg.Lost, place{}, "the store's names of properties are damaged: %s", cause(names.fault))
	case nameless:
		it.warnedOfNames = true
		it.warn(oxmsg.Malformed, at, "the store has no name for this property; any such property keeps its number")
	}
	return id, nil
}

func (it *itemReader) value(h *ltp.Heap, cell ltp.Cell, at place) (prop.Value, error) {
	typ := prop.Type(cell.Type)
	if typ == prop.TypeObject {
		return it.object(h, cell, at)
	}
	if cell.Inline {
		return fixedValue(typ, cell.Bits, int(cell.Size))
	}
	v, err := h.Value(cell)
	switch {
	case ndb.IsDamage(err) && !typ.Known():
		it.warn(oxmsg.Unsupported, at, "the type is unknown, and the four bytes of the cell are taken for the value")
		return prop.Fixed(typ, cell.Bits), nil
	case err != nil:
		return prop.Value{}, err
	case typ.IsFixed() && v.InSubnode():
		return prop.Value{}, ndb.Corruptf("it has 0 of %d bytes", typ.Width())
	case typ.IsFixed():
		var bits [8]byte
		size := copy(bits[:], v.Bytes)
		return fixedValue(typ, le.Uint64(bits[:]), size)
	case typ.IsList() && typ.Known() && typ.Width() == 0:
		return it.list(h, typ, v)
	case !v.InSubnode():
		// Any number of cells may lead to the same bytes.
		return prop.Stored(typ, it.keep(v.Bytes)), it.tally.Found(len(v.Bytes))
	}
	data, err := it.reader(at).Data(v.Node.Data)
	if err != nil {
		return prop.Value{}, err
	}
	return prop.Stored(typ, data), nil
}

// keep makes a source of bytes. An item has a hundred or so, which are allocated together.
func (it *itemReader) keep(data []byte) *wire.Memory {
	if len(it.spare) == 0 {
		it.spare = make([]wire.Memory, 32)
	}
	kept := &it.spare[0]
	kept.Bytes, it.spare = data, it.spare[1:]
	return kept
}

// fixedValue takes a value of which size bytes are stored.
func fixedValue(typ prop.Type, bits uint64, size int) (prop.Value, error) {
	if size < typ.Width() && size > 0 {
		return prop.Value{}, ndb.Corruptf("it has %d of %d bytes", size, typ.Width())
	}
	return prop.Fixed(typ, bits), nil
}

// list reads a list of strings or binary values.
func (it *itemReader) list(h *ltp.Heap, typ prop.Type, v ltp.Value) (prop.Value, error) {
	data, err := h.Bytes(v)
	if err != nil {
		return prop.Value{}, err
	}
	elements, err := h.SplitList(data)
	if err != nil {
		return prop.Value{}, err
	}
	if err := it.tally.addWork(int64(len(data)) + entryCost*int64(len(elements))); err != nil {
		return prop.Value{}, err
	}
	items := make([]prop.Value, len(elements))
	for i, element := range elements {
		items[i] = prop.StoredBytes(typ.Element(), element)
	}
	return prop.List(typ.Element(), items)
}

// object reads an OLE object. A store keeps it as a compound file, and what is
// not one is passed on as bytes.
func (it *itemReader) object(h *ltp.Heap, cell ltp.Cell, at place) (prop.Value, error) {
	node, err := h.Object(cell)
	if err != nil {
		return prop.Value{}, err
	}
	data, err := it.reader(at).Data(node.Data)
	if err != nil {
		return prop.Value{}, err
	}
	// The directory and the tables of a compound file can be most of it.
	const fileCost = 16 << 10
	if err := it.tally.addWork(fileCost + 2*data.Size()); err != nil {
		return prop.Value{}, err
	}
	file, err := cfb.Read(data, data.Size(), &cfb.Options{Limits: it.store.opts.Limits})
	if errors.Is(err, oxmsg.ErrFormat) || ndb.IsDamage(err) {
		it.warn(oxmsg.Malformed, at, "the object is no readable compound file, and is kept as bytes")
		return prop.Stored(prop.TypeBinary, data), nil
	}
	if err != nil {
		return prop.Value{}, err
	}
	it.objects = append(it.objects, file)
	for _, w := range file.Warnings() {
		it.warn(w.Kind, at, "in the object: %v", w)
	}
	return prop.Object(file.Root()), nil
}
