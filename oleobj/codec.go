package oleobj

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A structure reads and writes itself. After a failed read it holds the fields
// that came before the fault.
type structure interface {
	read(*wire.Cursor)
	write(*builder)
}

func unmarshal[T any, P interface {
	*T
	structure
}](into P, data []byte) error {
	var value T
	c := wire.NewCursor(bytes.Clone(data))
	P(&value).read(c)
	if err := c.Err(); err != nil {
		return fmt.Errorf("%T: %w", value, err)
	}
	*into = value
	return nil
}

func marshal(s structure) ([]byte, error) {
	var b builder
	s.write(&b)
	if b.err != nil {
		return nil, b.err
	}
	return b.Builder, nil
}

// A builder is a wire.Builder that keeps its first error.
type builder struct {
	wire.Builder
	err error
}

func (b *builder) require(ok bool, rule string) {
	if !ok && b.err == nil {
		b.err = fmt.Errorf("%w: %s", oxmsg.ErrInvalid, rule)
	}
}

// sized writes a length and then what fill writes. The length counts that, and
// extra bytes more.
func (b *builder) sized(extra int, fill func(*builder)) {
	at := len(b.Builder)
	b.U32(0)
	fill(b)
	size := int64(len(b.Builder)-at-lengthSize) + int64(extra)
	b.require(size <= math.MaxUint32, "data is over 4 GiB")
	b.SetU32(at, uint32(size))
}

func (b *builder) blob(data []byte) { b.sized(0, func(b *builder) { b.Bytes(data) }) }

// lengthSize is the size of every length field.
const lengthSize = 4

// readBlob reads a length and the bytes that it counts. Data that is cut short
// fails the cursor, and is returned as far as it goes.
func readBlob(c *wire.Cursor) []byte {
	size := c.U32()
	data := c.Peek(int(min(int64(size), int64(c.Len()))))
	c.Skip(int(size))
	return orNil(data)
}

func orNil(data []byte) []byte {
	if len(data) == 0 {
		return nil
	}
	return data
}

// readInto reads a structure from part of c, and passes on its failure.
func readInto(s structure, c, part *wire.Cursor) {
	s.read(part)
	if part.Err() != nil {
		c.Failf("bad %s", strings.TrimPrefix(fmt.Sprintf("%T", s), "*oleobj."))
	}
}

// An ANSIString is text as stored: in the code page of the system that wrote
// it, which the format does not record. It has no terminator.
type ANSIString string

// EncodeANSI converts text to a Windows code page. A character that the code
// page lacks becomes a question mark.
func EncodeANSI(text string, codePage int) ANSIString {
	encoded, _ := codepage.Encode(codePage, text)
	return ANSIString(encoded)
}

// Decode converts the text to UTF-8. If codePage is 0, it is guessed.
func (s ANSIString) Decode(codePage int) string {
	if codePage == 0 {
		codePage = codepage.Guess([]byte(s))
	}
	return codepage.Decode(codePage, []byte(s))
}

// readANSI reads a LengthPrefixedAnsiString (2.1.4).
func readANSI(c *wire.Cursor) ANSIString { return ansiOf(c.Bytes(int(c.U32()))) }

func ansiOf(field []byte) ANSIString { return ANSIString(wire.CutAtZero(field, 1)) }

func (b *builder) ansi(s ANSIString) {
	if s == "" {
		b.U32(0)
		return
	}
	b.sized(0, func(b *builder) { b.terminated(s) })
}

func (b *builder) terminated(s ANSIString) {
	b.require(!strings.Contains(string(s), "\x00"), "text has a null character")
	b.Bytes([]byte(s))
	b.U8(0)
}

// readUnicode reads a LengthPrefixedUnicodeString (2.1.5).
func readUnicode(c *wire.Cursor) string { return readCharacters(c, c.U32()) }

// readCharacters reads UTF-16 text with its terminator. The length counts
// characters, or, where the terminator shows it, bytes.
func readCharacters(c *wire.Cursor, length uint32) string {
	if n := int(length); n > 0 && n%2 == 0 && n <= c.Len() && len(wire.CutAtZero(c.Peek(n), 2)) == n-2 {
		length /= 2
	}
	return unicodeOf(c.Bytes(2 * c.Count(length, 2)))
}

func unicodeOf(field []byte) string { return codepage.DecodeUTF16(wire.CutAtZero(field, 2)) }

func (b *builder) unicode(s string) {
	if s != "" {
		b.require(!strings.Contains(s, "\x00"), "text has a null character")
		s += "\x00"
	}
	b.characters(s)
}

// characters writes the length of s in UTF-16, and s.
func (b *builder) characters(s string) {
	text := codepage.AppendUTF16(nil, s)
	b.U32(uint32(len(text) / 2))
	b.Bytes(text)
}

// marshalIf is marshal for callers, who may not write all that damaged files hold.
func marshalIf(s structure, allowed bool, rule string) ([]byte, error) {
	if !allowed {
		return nil, fmt.Errorf("%w: %s", oxmsg.ErrInvalid, rule)
	}
	return marshal(s)
}
