package mime

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg"
)

const (
	// chunkSize is how much input is decoded at once.
	chunkSize = 128 << 10
	// maxLayers is how many decodings can be stacked, each reading the next.
	maxLayers = 4
)

// A decodeFunc appends what src decodes to, and returns how much of src it
// used. Unless src is the last chunk, it is chunkSize long, and the function
// must use some of it; it must use all of the last.
type decodeFunc func(state *decodeState, dst, src []byte, last bool) (out []byte, used int)

// A decodeState is all that a decodeFunc remembers between chunks.
type decodeState struct {
	base64  base64Decoder
	uuEnded bool
}

// A decoded gives random access to encoded content without storing it: it
// notes where each chunk starts, and decodes a chunk again when it is read.
// It is safe for concurrent use.
type decoded struct {
	source source
	decode decodeFunc
	marks  []mark // one for each chunk, and one for the end
}

type mark struct {
	in, out int64
	state   decodeState
}

// A source is content and the number of decodings that reading it takes.
type source struct {
	*io.SectionReader
	layers int
}

func (s source) section(from, to int64) source {
	return source{io.NewSectionReader(s.SectionReader, from, to-from), s.layers}
}

// A chunk is a pooled buffer that remembers what it holds, so that it serves
// as a cache for reads in sequence.
type chunk struct {
	of      *mark
	in, out []byte
}

var chunks [maxLayers]sync.Pool

func (d *decoded) borrow() *chunk {
	if c, ok := chunks[d.source.layers].Get().(*chunk); ok {
		return c
	}
	return new(chunk)
}

// decodeLazily reads s once to measure it. It must have fewer than maxLayers.
func decodeLazily(ctx context.Context, s source, decode decodeFunc) (source, error) {
	d := &decoded{source: s, decode: decode, marks: make([]mark, 1, s.Size()/chunkSize+2)}
	c := d.borrow()
	defer chunks[s.layers].Put(c)
	end := mark{}
	for end.in < s.Size() {
		var err error
		if end, err = d.load(ctx, c, end); err != nil {
			return source{}, err
		}
		d.marks = append(d.marks, end)
	}
	c.of = &d.marks[max(0, len(d.marks)-2)]
	return source{io.NewSectionReader(d, 0, end.out), s.layers + 1}, nil
}

// load decodes the chunk at a mark into c, and returns the next mark.
func (d *decoded) load(ctx context.Context, c *chunk, at mark) (mark, error) {
	left := d.source.Size() - at.in
	size := int(min(left, chunkSize))
	c.of, c.in = nil, slices.Grow(c.in[:0], size)[:size]
	if err := readFull(ctx, d.source, c.in, at.in); err != nil {
		return mark{}, err
	}
	var used int
	c.out, used = d.decode(&at.state, c.out[:0], c.in, left <= chunkSize)
	return mark{at.in + int64(used), at.out + int64(len(c.out)), at.state}, nil
}

func (d *decoded) ReadAt(p []byte, offset int64) (n int, err error) {
	c := d.borrow()
	defer chunks[d.source.layers].Put(c)
	next, _ := slices.BinarySearchFunc(d.marks, offset+1, func(m mark, out int64) int {
		return cmp.Compare(m.out, out)
	})
	for ; n < len(p); next++ {
		if next == 0 || next >= len(d.marks) {
			return n, io.EOF
		}
		at := &d.marks[next-1]
		if c.of != at {
			end, err := d.load(context.Background(), c, *at)
			if err != nil {
				return n, err
			}
			if end != d.marks[next] {
				return n, fmt.Errorf("%w: the message changed while it was being read", oxmsg.ErrCorrupt)
			}
			c.of = at
		}
		n += copy(p[n:], c.out[offset+int64(n)-at.out:])
	}
	return n, nil
}
