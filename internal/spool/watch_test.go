package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"testing"
)

// An answering reader says the same to every read.
type answering struct {
	n   int
	err error
}

func (a answering) ReadAt([]byte, int64) (int, error) { return a.n, a.err }

func TestWatchTellsTheEndFromAFailure(t *testing.T) {
	const size, shorter = 10, "the input has become shorter than 10 bytes: unexpected EOF"
	for name, c := range map[string]struct {
		answer  answering
		offset  int64
		want    string
		failure bool
	}{
		"all that was asked":  {answering{4, io.EOF}, 6, "<nil>", false},
		"the end":             {answering{2, io.EOF}, 8, "EOF", false},
		"an early end":        {answering{2, io.EOF}, 0, shorter, true},
		"too little":          {answering{2, nil}, 0, shorter, true},
		"a broken connection": {answering{0, fmt.Errorf("fetching: %w", io.EOF)}, 0, "fetching: EOF", true},
		"another error":       {answering{0, fs.ErrClosed}, 8, fs.ErrClosed.Error(), true},
		"a negative offset":   {answering{0, fs.ErrInvalid}, -1, fs.ErrInvalid.Error(), false},
	} {
		var w Watch
		n, err := w.ReadAt(c.answer, size, make([]byte, 4), c.offset)
		if n != c.answer.n || fmt.Sprint(err) != c.want || errors.Is(err, io.EOF) != (c.want == "EOF") {
			t.Errorf("%s: got %d, %v; want %d, %s", name, n, err, c.answer.n, c.want)
		}
		if (w.Err() != nil) != c.failure {
			t.Errorf("%s: the watch has kept %v", name, w.Err())
		}
	}
}
