package doctext

import (
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A continued is a record of a workbook, with the Continue records that hold the
// rest of it (MS-XLS 2.1.4). Its cursor is over one of them.
type continued struct {
	*wire.Cursor
	rest *wire.Cursor // the Continue records that are left, with their headers
}

func readContinued(c *wire.Cursor) (kind uint16, r *continued) {
	kind = c.U16()
	r = &continued{Cursor: wire.NewCursor(recordData(c))}
	start := c.Offset()
	for c.Len() >= 4 && c.At(c.Offset()).U16() == xlsContinue {
		c.Skip(2)
		recordData(c)
	}
	r.rest = c.At(start).Sub(c.Offset() - start)
	return kind, r
}

// recordData reads a record's size, and as much of its data as there is.
func recordData(c *wire.Cursor) []byte {
	size := int(c.U16())
	return c.Bytes(min(size, c.Len()))
}

// more moves on to the next record if this one is used up, and reports whether
// there is anything left.
func (r *continued) more() bool {
	for r.Len() == 0 && r.rest.Len() > 0 {
		r.rest.Skip(2)
		r.Cursor = wire.NewCursor(recordData(r.rest))
	}
	return r.Len() > 0
}

// The flags of a string.
const (
	stringWide     = 0x01
	stringPhonetic = 0x04
	stringRich     = 0x08
)

// string reads a string from its flags on (MS-XLS 2.5.293).
func (r *continued) string(count int) string {
	flags := r.U8()
	var formatting int64
	if flags&stringRich != 0 {
		formatting += 4 * int64(r.U16())
	}
	if flags&stringPhonetic != 0 {
		formatting += int64(r.U32())
	}
	s := r.characters(count, flags&stringWide != 0)
	for formatting > 0 && r.more() {
		n := min(formatting, int64(r.Len()))
		r.Skip(int(n))
		formatting -= n
	}
	return s
}

// characters reads text that may go on in later records. Each of those says anew
// whether it has two bytes for a character.
func (r *continued) characters(count int, wide bool) string {
	units := make([]byte, 0, 2*min(count, r.Len()))
	for len(units) < 2*count {
		if r.Len() == 0 {
			if !r.more() {
				break
			}
			wide = r.U8()&stringWide != 0
		}
		missing := 2*count - len(units)
		if wide {
			units = append(units, r.Bytes(min(missing, r.Len()))...)
			continue
		}
		for _, b := range r.Bytes(min((missing+1)/2, r.Len())) {
			units = append(units, b, 0)
		}
	}
	return codepage.DecodeUTF16(units)
}
