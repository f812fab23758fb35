package cfb

import (
	"errors"
	"io"
	"sync"
)

const (
	// smallFile is the size up to which one read of everything is cheaper than
	// several of the parts that are needed.
	smallFile = 64 << 10

	pageSize  = 32 << 10
	pageSlots = 64
	// directRead is the length from which a read bypasses the pages.
	directRead = pageSize / 4
)

// A source is the bytes of a file: in memory, or behind a reader and a small
// cache of pages, which spares the reader a call for each scattered sector.
// Reads must lie within its size.
type source struct {
	size int64
	data []byte
	r    io.ReaderAt // nil if data is the whole file

	mu    sync.Mutex
	pages *[pageSlots]page
}

type page struct {
	offset int64
	data   []byte // empty until it has been read
}

func memorySource(data []byte) *source { return &source{size: int64(len(data)), data: data} }

func newSource(r io.ReaderAt, size int64) (*source, error) {
	if size > smallFile {
		return &source{size: size, r: r, pages: new([pageSlots]page)}, nil
	}
	data := make([]byte, max(size, 0))
	if _, err := readFull(r, data, 0); err != nil {
		return nil, err
	}
	return memorySource(data), nil
}

func (s *source) inMemory() bool { return s.r == nil }

// readFull fills p. A reader that ends early is at fault, whatever it holds.
func readFull(r io.ReaderAt, p []byte, offset int64) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return n, nil
	case err == nil || errors.Is(err, io.EOF):
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	if s.inMemory() {
		return copy(p, s.data[offset:]), nil
	}
	if len(p) >= directRead {
		return readFull(s.r, p, offset)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	n := 0
	for n < len(p) {
		data, err := s.cached(offset + int64(n))
		if err != nil {
			return n, err
		}
		n += copy(p[n:], data)
	}
	return n, nil
}

// cached returns the bytes from offset to the end of their page.
func (s *source) cached(offset int64) ([]byte, error) {
	start := offset &^ (pageSize - 1)
	p := &s.pages[start/pageSize%pageSlots]
	if len(p.data) == 0 || p.offset != start {
		n := int(min(pageSize, s.size-start))
		if cap(p.data) < n {
			p.data = make([]byte, n)
		}
		p.offset, p.data = start, p.data[:0]
		if _, err := readFull(s.r, p.data[:n], start); err != nil {
			return nil, err
		}
		p.data = p.data[:n]
	}
	return p.data[offset-start:], nil
}

// present returns how many of the n bytes at offset lie within the file.
func (s *source) present(offset, n int64) int64 { return max(0, min(n, s.size-offset)) }

// view returns as many of the n bytes at offset as the file has, without going
// through the pages. They are read into *buf unless they are in memory.
func (s *source) view(offset, n int64, buf *[]byte) ([]byte, error) {
	if n = s.present(offset, n); n == 0 {
		return nil, nil
	}
	if s.inMemory() {
		return s.data[offset : offset+n], nil
	}
	if int64(cap(*buf)) < n {
		*buf = make([]byte, n)
	}
	_, err := readFull(s.r, (*buf)[:n], offset)
	return (*buf)[:n], err
}
