package source

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// smallFile is the size up to which one read of the whole beats reads on demand.
const smallFile = 4 << 20

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// content gives random access to the bytes of an item.
type content struct {
	*io.SectionReader
	// data is all of a small item, and else nil.
	data []byte
	// release may be nil.
	release func() error
}

func (c *content) close() error {
	release := c.release
	c.release = nil
	if release == nil {
		return nil
	}
	return release()
}

// load stores all that r gives, in memory or in a temporary file. Its reader must
// give no more than most bytes.
func (s *Set) load(ctx context.Context, r io.Reader, most int64) (content, error) {
	if most > smallFile {
		kept := &spool.Spool{}
		section, err := kept.Take(contextReader{ctx, r})
		if err != nil {
			return content{}, errors.Join(err, kept.Close())
		}
		return content{SectionReader: section, release: kept.Close}, nil
	}
	// The byte to spare lets r reach its end, where an archive checks its sum.
	c := s.buffer(int(most) + 1)
	size := 0
	var err error
	for err == nil && size < len(c.data) {
		var n int
		n, err = r.Read(c.data[size:])
		size += n
	}
	if err != nil && err != io.EOF {
		return content{}, errors.Join(err, c.close())
	}
	c.data = c.data[:size:size]
	c.SectionReader = wire.Section(c.data)
	return c, nil
}

// buffer returns content whose data is still to be filled.
func (s *Set) buffer(size int) content {
	if !s.opts.ReuseMemory {
		return content{data: make([]byte, size)}
	}
	buffer := buffers.Get().(*[]byte)
	if cap(*buffer) < size {
		*buffer = make([]byte, max(size, min(2*size, smallFile)))
	}
	return content{data: (*buffer)[:size], release: func() error {
		buffers.Put(buffer)
		return nil
	}}
}

// A contextReader stops a long copy when its context ends.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
