package spool

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"
)

// A ShorterError means that an input ends before the size that it had. That is a failure to
// read, and not a file that was cut off before.
type ShorterError struct{ Size int64 }

func (e *ShorterError) Error() string {
	return fmt.Sprintf("the input has become shorter than %d bytes: %v", e.Size, io.ErrUnexpectedEOF)
}

// Unwrap returns [io.ErrUnexpectedEOF].
func (*ShorterError) Unwrap() error { return io.ErrUnexpectedEOF }

// ReadAt reads from an input of a known size. At the end of that it returns [io.EOF]. No
// other error wraps io.EOF, which a caller would take for the end.
func ReadAt(r io.ReaderAt, size int64, p []byte, offset int64) (int, error) {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return n, nil
	case err != nil && !errors.Is(err, io.EOF):
		return n, err
	case offset+int64(n) >= size:
		return n, io.EOF
	case err != nil && err != io.EOF: // a wrapped EOF, as from a connection, says more
		return n, errors.New(err.Error())
	}
	return n, &ShorterError{size}
}

// A Watch keeps the first failure of an input, for when the code that reads has no way to
// return it, or could not tell it from damage. The zero value is ready to use, also by
// several goroutines at once.
type Watch struct{ first atomic.Pointer[error] }

// ReadAt is the function [ReadAt].
func (w *Watch) ReadAt(r io.ReaderAt, size int64, p []byte, offset int64) (int, error) {
	n, err := ReadAt(r, size, p, offset)
	if err != nil && !errors.Is(err, io.EOF) && offset >= 0 { // a negative one is the caller's fault
		w.first.CompareAndSwap(nil, new(err))
	}
	return n, err
}

// Err returns the first failure, or nil.
func (w *Watch) Err() error {
	if err := w.first.Load(); err != nil {
		return *err
	}
	return nil
}
