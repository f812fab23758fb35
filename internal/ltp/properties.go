package ltp

import (
	"github.com/oxmsg/oxmsg/internal/ndb"
)

// A Cell is a property as a list or a row has it, with its value not yet found.
type Cell struct {
	Number, Type uint16
	// Inline says that Bits has the first Size bytes of the value. Otherwise it has
	// the value's id.
	Inline bool
	Size   uint8
	Bits   uint64
}

func newCell(number, typ uint16, data []byte, inline bool) Cell {
	c := Cell{Number: number, Type: typ, Inline: inline, Size: uint8(min(len(data), 8))}
	if c.Size == 4 {
		c.Bits = uint64(le.Uint32(data))
		return c
	}
	for i, b := range data[:c.Size] {
		c.Bits |= uint64(b) << (8 * i)
	}
	return c
}

// Value finds the value of a cell of the heap.
func (h *Heap) Value(c Cell) (Value, error) {
	if c.Inline {
		return Value{Bytes: le.AppendUint64(nil, c.Bits)[:c.Size]}, nil
	}
	return h.value(uint32(c.Bits))
}

// Object finds the subnode that holds the value of a cell of type PtypObject
// (MS-PST 2.3.3.5).
func (h *Heap) Object(c Cell) (ndb.Node, error) {
	v, err := h.Value(c)
	if err == nil && len(v.Bytes) >= 4 {
		v, err = h.value(le.Uint32(v.Bytes))
	}
	if err == nil && !v.InSubnode() {
		err = ndb.Corruptf("the object has no subnode")
	}
	return v.Node, err
}

// width returns the size of the values of a type (MS-OXCDATA 2.11.1) that has
// one size of at most 8 bytes. For other types it returns 0.
func width(typ uint16) int {
	switch typ {
	case 0x000B:
		return 1
	case 0x0002:
		return 2
	case 0x0000, 0x0001, 0x0003, 0x0004, 0x000A:
		return 4
	case 0x0005, 0x0006, 0x0007, 0x0014, 0x0040:
		return 8
	}
	return 0
}

// Properties is a property context (MS-PST 2.3.3).
type Properties struct {
	*Heap
	Cells []Cell
}

// Find returns the cell with a number.
func (p Properties) Find(number uint16) (Cell, bool) {
	for _, c := range p.Cells {
		if c.Number == number {
			return c, true
		}
	}
	return Cell{}, false
}

// ReadProperties reads the list of properties that a node holds.
func ReadProperties(r ndb.Reader, node ndb.Node) (Properties, error) {
	h, err := openHeap(r, node)
	if err != nil {
		return Properties{}, err
	}
	if h.client != propertiesSignature {
		return Properties{}, ndb.Corruptf("node %#x holds no properties", node.ID)
	}
	records, size, err := h.records(h.root, 2, 6)
	if err != nil {
		return Properties{}, err
	}
	cells := make([]Cell, len(records)/size)
	for i := range cells {
		record := records[i*size:][:size]
		typ, data := le.Uint16(record[2:]), record[4:]
		n := width(typ)
		inline := n > 0 && n <= len(data)
		if inline {
			data = data[:n]
		}
		cells[i] = newCell(le.Uint16(record), typ, data, inline)
	}
	return Properties{h, cells}, nil
}

// SplitList returns the elements of a list of strings or binary values
// (MS-PST 2.3.3.4.2).
func (h *Heap) SplitList(data []byte) ([][]byte, error) {
	if len(data) == 0 {
		return nil, nil
	}
	if len(data) < 4 || int64(le.Uint32(data)) > int64(len(data)/4-1) {
		return nil, ndb.Corruptf("a list of %d bytes has no room for its values", len(data))
	}
	count := int(le.Uint32(data))
	if err := h.reader.Meter.Listed(count); err != nil {
		return nil, err
	}
	items := make([][]byte, count)
	end := len(data)
	for i := count - 1; i >= 0; i-- {
		start := int64(le.Uint32(data[4+4*i:]))
		if start > int64(end) || start < int64(4+4*count) {
			return nil, ndb.Corruptf("value %d of a list lies outside it", i+1)
		}
		items[i], end = data[start:end:end], int(start)
	}
	return items, nil
}
