package tnef

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"

	"github.com/oxmsg/oxmsg"
)

// An input is the file, which a stream shares with those embedded in it.
type input struct {
	ctx  context.Context
	r    io.ReaderAt
	size int64
	// limits are those of the outermost stream.
	limits oxmsg.Limits
	// thorough is set to test the checksums of large attributes too.
	thorough bool
	entries  int64
	// err is the first error that ends the reading: of I/O, of the context or of
	// a limit. After it, every read gives nothing.
	err error

	window []byte
	start  int64 // of window
}

const windowSize = 8 << 10

func (in *input) fail(err error) {
	if in.err == nil {
		in.err = err
	}
}

// entryCost is what it takes to hold one value, first in its record and then in
// the message.
const entryCost = 192

// spend counts entries against their limit, and pays for holding them.
func (in *input) spend(n int64) bool {
	in.entries += n
	in.fail(in.limits.Check(oxmsg.LimitEntries, in.entries))
	return in.pay(n * entryCost)
}

// pay charges the budget for n bytes of memory.
func (in *input) pay(n int64) bool {
	if in.err == nil {
		in.fail(in.limits.Spend(oxmsg.LimitWork, n))
	}
	return in.err == nil
}

// view returns n bytes that lie within the file. They stay valid, since a
// window is never filled twice.
func (in *input) view(offset, n int64) []byte {
	outside := offset < in.start || offset+n > in.start+int64(len(in.window))
	size := min(max(n, windowSize), in.size-offset)
	if outside && in.pay(size) {
		in.window, in.start = make([]byte, size), offset
		in.fill(in.window, offset)
	}
	if in.err != nil {
		return nil
	}
	return in.window[offset-in.start:][:n:n]
}

func (in *input) fill(p []byte, offset int64) {
	in.fail(in.ctx.Err())
	if in.err != nil {
		return
	}
	_, err := io.ReadFull(io.NewSectionReader(in.r, offset, int64(len(p))), p)
	if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	in.fail(err)
}

// A span is the part of the input that is still to be read. Unlike a
// wire.Cursor it passes over large values without reading them, and gives what
// there is of a value that is cut short.
type span struct {
	*input
	at, end int64
	// short is set once a read has asked for more than there was.
	short bool
}

func (s *span) left() int64 { return s.end - s.at }

// take moves past n bytes and returns them, or those that there are.
func (s *span) take(n int64) span {
	part := span{input: s.input, at: s.at, end: s.at + min(n, s.left()), short: n > s.left()}
	s.at, s.short = part.end, s.short || part.short
	return part
}

// pad moves past the padding of a value, which the last one may lack.
func (s *span) pad(size int64) { s.at += min(padding(size), s.left()) }

// bytes returns all that is left, without moving.
func (s *span) bytes() []byte { return s.view(s.at, s.left()) }

// peek returns up to n bytes, without moving.
func (s *span) peek(n int64) []byte { return s.view(s.at, min(n, s.left())) }

// number reads n bytes, eight at most.
func (s *span) number(n int64) uint64 {
	var b [8]byte
	part := s.take(n)
	copy(b[:], part.bytes())
	return binary.LittleEndian.Uint64(b[:])
}

func (s *span) u32() uint32 { return uint32(s.number(4)) }

// section returns all that is left, to be read on demand.
func (s *span) section() *io.SectionReader { return io.NewSectionReader(s.r, s.at, s.left()) }

// chunks visits all that is left, until visit returns false. Each chunk begins
// with the last overlap bytes of the one before.
func (s *span) chunks(overlap int64, visit func(offset int64, chunk []byte) bool) {
	var buffer []byte
	chunk := s.peek(windowSize)
	for at := s.at; s.err == nil && visit(at, chunk) && at+int64(len(chunk)) < s.end; {
		at += int64(len(chunk)) - overlap
		size := min(2*int64(len(chunk)), 256<<10, s.end-at)
		if int64(len(buffer)) < size {
			buffer = make([]byte, size)
		}
		chunk = buffer[:size]
		s.fill(chunk, at)
	}
}

func (s *span) checksum() (sum uint16) {
	s.chunks(0, func(_ int64, chunk []byte) bool {
		sum = checksum(sum, chunk)
		return true
	})
	return sum
}

// isFiller reports whether only what transports add to a file is left.
func (s *span) isFiller() bool {
	filler := true
	s.chunks(0, func(_ int64, chunk []byte) bool {
		filler = len(bytes.TrimLeft(chunk, "\x00\r\n \x1a")) == 0
		return filler
	})
	return filler
}

// seek moves to the next place that has some bytes, or to the end.
func (s *span) seek(mark string) {
	found := s.end
	s.chunks(int64(len(mark)-1), func(offset int64, chunk []byte) bool {
		if i := bytes.Index(chunk, []byte(mark)); i >= 0 {
			found = offset + int64(i)
		}
		return found == s.end
	})
	s.at = found
}
