// Package spool gives random access to data that arrives as a stream, without
// holding much of it in memory.
package spool

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// MemoryLimit is how much a spool holds before it starts a file.
const MemoryLimit = 4 << 20

// A Spool stores what is written to it: the start in memory, and the rest in
// one temporary file. The zero value is ready to use. Reads may run at once
// with each other, but not with a write.
type Spool struct {
	memory   []byte
	file     *os.File
	leftover string // the file's name, where it cannot be removed while open
	size     int64
	cut      int64
}

// Write appends p.
func (s *Spool) Write(p []byte) (int, error) {
	if s.file == nil {
		if len(s.memory)+len(p) <= MemoryLimit {
			s.grow(len(p))
			s.memory = append(s.memory, p...)
			s.size += int64(len(p))
			return len(p), nil
		}
		file, err := os.CreateTemp("", "oxmsg-*")
		if err != nil {
			return 0, fmt.Errorf("no room for large content: %w", err)
		}
		// Once unlinked, the file is gone however the process ends.
		s.file = file
		if os.Remove(file.Name()) != nil {
			s.leftover = file.Name()
		}
	}
	n, err := s.file.Write(p)
	s.size += int64(n)
	return n, err
}

// grow doubles the memory if it has no room for n more bytes. To add a quarter each time, as
// append does, allocates five times the content.
func (s *Spool) grow(n int) {
	if used := len(s.memory); used+n > cap(s.memory) {
		s.memory = append(make([]byte, 0, min(max(2*used, used+n), MemoryLimit)), s.memory...)
	}
}

// ReadAt reads from all that has been written.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	n, inMemory := 0, int64(len(s.memory))
	if offset < 0 {
		return 0, os.ErrInvalid
	}
	if offset < inMemory {
		n = copy(p, s.memory[offset:])
	}
	switch {
	case n == len(p):
		return n, nil
	case s.file == nil:
		return n, io.EOF
	}
	more, err := s.file.ReadAt(p[n:], offset+int64(n)-inMemory)
	return n + more, err
}

// Cut returns what was written since the last Cut. It can be read until the
// spool is closed.
func (s *Spool) Cut() *io.SectionReader {
	start := s.cut
	s.cut = s.size
	return io.NewSectionReader(s, start, s.size-start)
}

// Take stores all of r and returns it as [Spool.Cut] does.
func (s *Spool) Take(r io.Reader) (*io.SectionReader, error) {
	s.Cut()
	if _, err := io.Copy(s, r); err != nil {
		return nil, err
	}
	return s.Cut(), nil
}

// Close removes the temporary file, if there is one.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if errors.Is(err, os.ErrClosed) {
		return nil
	}
	if s.leftover != "" {
		err = errors.Join(err, os.Remove(s.leftover))
	}
	return err
}
