package cfb

import (
	"errors"
	"io"
	"sync"
)

const (
	pageSize  = 16 << 10
	pageSlots = 128
	// directRead is the length from which a read bypasses the pages.
	directRead = pageSize / 2
)

// A source is the bytes of a file: in memory, or behind a reader and a small
// cache of pages, which saves the reader a call for each scattered sector.
// Reads must lie within its size.
type source struct {
	size int64
	data []byte
	r    io.ReaderAt // nil if data is the whole file

	mu    sync.Mutex
	pages *[pageSlots]*page
}

type page struct {
	offset int64
	size   int // 0 until it has been read
	data   [pageSize]byte
}

func memorySource(data []byte) *source { return &source{size: int64(len(data)), data: data} }

func newSource(r io.ReaderAt, size int64) *source {
	return &source{size: max(size, 0), r: r, pages: new([pageSlots]*page)}
}

// pagePool has the pages of files that have been closed.
var pagePool = sync.Pool{New: func() any { return new(page) }}

// release gives up the cache. Reading would fill it again.
func (s *source) release() {
	if s.inMemory() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, p := range s.pages {
		if p != nil {
			s.pages[i], p.size = nil, 0
			pagePool.Put(p)
		}
	}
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
	slot := &s.pages[start/pageSize%pageSlots]
	if *slot == nil {
		*slot = pagePool.Get().(*page)
	}
	p := *slot
	if p.size == 0 || p.offset != start {
		n := int(min(pageSize, s.size-start))
		p.offset, p.size = start, 0
		if _, err := readFull(s.r, p.data[:n], start); err != nil {
			return nil, err
		}
		p.size = n
	}
	return p.data[offset-start : p.size], nil
}

// present returns how many of the n bytes at offset lie within the file.
func (s *source) present(offset, n int64) int64 { return max(0, min(n, s.size-offset)) }

// view returns as many of the n bytes at offset as the file has. They are read
// into *buf unless they are in memory: through the pages only if their neighbours
// are wanted too. They last until the next read, so only the parser may call this.
func (s *source) view(offset, n int64, buf *[]byte, neighbours bool) ([]byte, error) {
	if n = s.present(offset, n); n == 0 {
		return nil, nil
	}
	if s.inMemory() {
		return s.data[offset : offset+n], nil
	}
	if neighbours && offset%pageSize+n <= pageSize {
		data, err := s.cached(offset)
		return data[:min(int64(len(data)), n)], err
	}
	if int64(cap(*buf)) < n {
		*buf = make([]byte, n)
	}
	var from io.ReaderAt = s
	if !neighbours && s.size > pageSize {
		from = s.r
	}
	_, err := readFull(from, (*buf)[:n], offset)
	return (*buf)[:n], err
}
