package doctext

import (
	"iter"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A record is the unit of PowerPoint's stream and of the drawings in all three
// binary formats (MS-PPT 2.3.1, MS-ODRAW 2.2.1).
type record struct {
	kind, instance uint16
	container      bool
	cut            bool // it claims more bytes than there are
	data           []byte
}

const (
	recordHeaderSize = 8
	deepestRecord    = 64
)

func readRecord(c *wire.Cursor) record {
	first, kind, size := c.U16(), c.U16(), int64(c.U32())
	r := record{kind: kind, instance: first >> 4, container: first&0xF == 0xF, cut: size > int64(c.Len())}
	r.data = c.Bytes(int(min(size, int64(c.Len()))))
	return r
}

// records lists those that follow each other in data, while the budget lasts.
func (x *extraction) records(data []byte) iter.Seq[record] {
	return func(yield func(record) bool) {
		for c := wire.NewCursor(data); c.Len() >= recordHeaderSize && x.work.Spend(recordHeaderSize); {
			if !yield(readRecord(c)) {
				return
			}
		}
	}
}

// artProperties is the record of a shape's properties (OfficeArtFOPT).
const artProperties = 0xF00B

// drawing adds the text that the shapes of a drawing have among their properties.
func (x *extraction) drawing(data []byte, depth int, out *text) {
	for r := range x.records(data) {
		if r.container && depth < deepestRecord {
			x.drawing(r.data, depth+1, out)
		} else if r.kind == artProperties {
			x.wordArt(r, out)
		}
	}
}

// wordArt adds the text of a shape that is WordArt, as watermarks are.
func (x *extraction) wordArt(properties record, out *text) {
	const (
		entrySize   = 6
		isComplex   = 0x8000 // the value is the size of data after the table
		idMask      = 0x3FFF
		gtextString = 0x00C0
	)
	c := wire.NewCursor(properties.data)
	table := c.Sub(entrySize * int(properties.instance))
	for table.Len() > 0 && x.work.Spend(entrySize) {
		id, size := table.U16(), table.U32()
		if id&isComplex == 0 {
			continue
		}
		data := c.Bytes(int(size))
		if id&idMask == gtextString {
			out.line(codepage.DecodeUTF16(wire.CutAtZero(data, 2)))
		}
	}
}

// latin1 decodes UTF-16 that was stored without its high bytes.
func latin1(data []byte) string {
	out := make([]byte, 0, len(data))
	for _, b := range data {
		out = utf8.AppendRune(out, rune(b))
	}
	return string(out)
}
