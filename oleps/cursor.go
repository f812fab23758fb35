package oleps

import (
	"math"
	"math/bits"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// A cursor reads fields in the byte order of a stream. The specification allows
// little-endian only, but the header has a byte-order mark, and so is obeyed.
type cursor struct {
	wire.Cursor
	bigEndian bool
}

func newCursor(data []byte, bigEndian bool) cursor {
	return cursor{*wire.NewCursor(data), bigEndian}
}

func (c *cursor) U16() uint16 {
	if c.bigEndian {
		return bits.ReverseBytes16(c.Cursor.U16())
	}
	return c.Cursor.U16()
}

func (c *cursor) U32() uint32 {
	if c.bigEndian {
		return bits.ReverseBytes32(c.Cursor.U32())
	}
	return c.Cursor.U32()
}

func (c *cursor) U64() uint64 {
	if c.bigEndian {
		return bits.ReverseBytes64(c.Cursor.U64())
	}
	return c.Cursor.U64()
}

func (c *cursor) GUID() uuid.UUID {
	if c.bigEndian {
		return swapped(c.Cursor.GUID())
	}
	return c.Cursor.GUID()
}

func (c *cursor) I16() int16   { return int16(c.U16()) }
func (c *cursor) I32() int32   { return int32(c.U32()) }
func (c *cursor) I64() int64   { return int64(c.U64()) }
func (c *cursor) F32() float32 { return math.Float32frombits(c.U32()) }
func (c *cursor) F64() float64 { return math.Float64frombits(c.U64()) }

// swapped returns what a GUID reads as in the other byte order.
func swapped(id uuid.UUID) uuid.UUID { return wire.NewCursor(id[:]).GUID() }
