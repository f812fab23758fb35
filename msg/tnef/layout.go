package tnef

import (
	"context"
	"encoding/binary"
	"io"
)

// A layout is a stream as a list of pieces. Every size is known before the first
// byte is written, and checksums are made on the way out.
type layout struct {
	pieces []piece
	size   int64
}

// A piece is one of: bytes, a source, the start of what a checksum covers, and
// that checksum.
type piece struct {
	data             []byte
	source           *io.SectionReader
	startSum, endSum bool
	// growing is set if data is the layout's own, to append to.
	growing bool
}

// add copies data.
func (l *layout) add(data []byte) {
	if n := len(l.pieces); n == 0 || !l.pieces[n-1].growing {
		l.pieces = append(l.pieces, piece{growing: true})
	}
	last := &l.pieces[len(l.pieces)-1]
	last.data = append(last.data, data...)
	l.size += int64(len(data))
}

func (l *layout) u32(v uint32) { l.add(binary.LittleEndian.AppendUint32(nil, v)) }

// reserve adds a field that the caller fills in later.
func (l *layout) reserve(field []byte) { l.push(piece{data: field}, int64(len(field))) }

func (l *layout) addSource(source *io.SectionReader) { l.push(piece{source: source}, source.Size()) }

func (l *layout) startSum() { l.push(piece{startSum: true}, 0) }

func (l *layout) endSum() { l.push(piece{endSum: true}, checksumSize) }

func (l *layout) push(p piece, size int64) {
	l.pieces = append(l.pieces, p)
	l.size += size
}

// writeTo keeps one running sum, of which each checksum is a difference, so
// nested attributes cost no more than others.
func (l *layout) writeTo(ctx context.Context, w io.Writer) error {
	out := &summer{ctx: ctx, w: w}
	var starts []uint16
	for _, p := range l.pieces {
		var err error
		switch last := len(starts) - 1; {
		case p.startSum:
			starts = append(starts, out.sum)
		case p.endSum:
			_, err = out.Write(binary.LittleEndian.AppendUint16(nil, out.sum-starts[last]))
			starts = starts[:last]
		case p.source != nil:
			_, err = io.CopyN(out, p.source, p.source.Size())
			if err == io.EOF { //nolint:errorlint // CopyN returns io.EOF itself
				err = io.ErrUnexpectedEOF
			}
		default:
			_, err = out.Write(p.data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A summer sums what it passes on.
type summer struct {
	ctx context.Context
	w   io.Writer
	sum uint16
}

func (s *summer) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	s.sum = checksum(s.sum, p)
	return s.w.Write(p)
}
