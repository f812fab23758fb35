// Package wire reads and writes the little-endian structures of Microsoft's
// binary formats, and the values that those formats share.
package wire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// A Cursor reads fields from a byte slice and cannot see past its end. After
// the first read that does not fit, every read returns zero and Err says why.
type Cursor struct {
	data []byte
	at   int
	err  error
}

// NewCursor returns a cursor at the start of data.
func NewCursor(data []byte) *Cursor { return &Cursor{data: data} }

// Err returns the first failure, which wraps [oxmsg.ErrCorrupt].
func (c *Cursor) Err() error { return c.err }

// Failf stops the cursor with a reason of the caller's, unless it has failed
// already.
func (c *Cursor) Failf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("%w: at offset %d: %s", oxmsg.ErrCorrupt, c.at, fmt.Sprintf(format, args...))
	}
}

// Offset returns how many bytes lie before the cursor.
func (c *Cursor) Offset() int { return c.at }

// Len returns how many bytes are left; none once the cursor has failed.
func (c *Cursor) Len() int {
	if c.err != nil {
		return 0
	}
	return len(c.data) - c.at
}

// Bytes returns the next n bytes without copying them, or nil. A negative n,
// which a large length becomes on a 32-bit machine, does not fit.
func (c *Cursor) Bytes(n int) []byte {
	if c.err != nil {
		return nil
	}
	if n < 0 || n > len(c.data)-c.at {
		c.Failf("need %d bytes, have %d", uint(n), len(c.data)-c.at)
		return nil
	}
	c.at += n
	return c.data[c.at-n : c.at : c.at]
}

// Rest returns all bytes that are left.
func (c *Cursor) Rest() []byte { return c.Bytes(c.Len()) }

// Peek returns up to n of the next bytes and stays where it is.
func (c *Cursor) Peek(n int) []byte { return c.data[c.at : c.at+max(0, min(n, c.Len()))] }

// Skip moves past n bytes.
func (c *Cursor) Skip(n int) { c.Bytes(n) }

// Align moves to the next multiple of n, or to the end if that comes first.
func (c *Cursor) Align(n int) { c.Skip(min((n-c.at%n)%n, c.Len())) }

// Sub moves past n bytes and returns a cursor over just those. If they do not
// fit, both cursors have failed.
func (c *Cursor) Sub(n int) *Cursor {
	data := c.Bytes(n)
	return &Cursor{data: data, err: c.err}
}

// At returns a new cursor over the same bytes, at an offset from their start.
func (c *Cursor) At(offset int) *Cursor {
	other := &Cursor{data: c.data}
	other.Skip(offset)
	return other
}

// Count checks that n items of at least unit bytes each can follow, and
// returns n, or else 0. The result is safe to allocate from.
func (c *Cursor) Count(n uint32, unit int) int {
	if uint64(n) > uint64(c.Len()/max(unit, 1)) {
		c.Failf("%d items of %d bytes do not fit in %d", n, unit, c.Len())
		return 0
	}
	return int(n)
}

// Terminated returns the bytes before the next zero character of the given
// width (1 or 2), and moves past that terminator.
func (c *Cursor) Terminated(width int) []byte {
	rest := c.Peek(c.Len())
	text := CutAtZero(rest, width)
	if len(text)+width > len(rest) {
		c.Failf("string has no terminator")
		return nil
	}
	c.Skip(len(text) + width)
	return text
}

// CutAtZero returns the bytes before the first zero character of the given
// width (1 or 2), or all of them if there is none.
func CutAtZero(text []byte, width int) []byte {
	if width == 1 {
		before, _, _ := bytes.Cut(text, []byte{0})
		return before
	}
	for i := 0; i+1 < len(text); i += 2 {
		if text[i]|text[i+1] == 0 {
			return text[:i]
		}
	}
	return text
}

var zeros [16]byte

// fixed returns the next n bytes, or n zeros if they do not fit.
func (c *Cursor) fixed(n int) []byte {
	if c.err != nil || n > len(c.data)-c.at {
		c.Skip(n) // which fails
		return zeros[:n]
	}
	c.at += n
	return c.data[c.at-n:]
}

// U8 reads a byte.
func (c *Cursor) U8() uint8 { return c.fixed(1)[0] }

// U16 reads an unsigned 16-bit integer.
func (c *Cursor) U16() uint16 { return binary.LittleEndian.Uint16(c.fixed(2)) }

// U32 reads an unsigned 32-bit integer.
func (c *Cursor) U32() uint32 { return binary.LittleEndian.Uint32(c.fixed(4)) }

// U64 reads an unsigned 64-bit integer.
func (c *Cursor) U64() uint64 { return binary.LittleEndian.Uint64(c.fixed(8)) }

// I16 reads a signed 16-bit integer.
func (c *Cursor) I16() int16 { return int16(c.U16()) }

// I32 reads a signed 32-bit integer.
func (c *Cursor) I32() int32 { return int32(c.U32()) }

// I64 reads a signed 64-bit integer.
func (c *Cursor) I64() int64 { return int64(c.U64()) }

// F32 reads a 32-bit floating-point number.
func (c *Cursor) F32() float32 { return math.Float32frombits(c.U32()) }

// F64 reads a 64-bit floating-point number.
func (c *Cursor) F64() float64 { return math.Float64frombits(c.U64()) }

// GUID reads a GUID.
func (c *Cursor) GUID() uuid.UUID { return swapGUID([16]byte(c.fixed(16))) }
