package mime

import (
	"bytes"
	"strings"
	"testing"
)

type writeSizes []int

func (w *writeSizes) Write(p []byte) (int, error) {
	*w = append(*w, len(p))
	return len(p), nil
}

func TestAllWritesButTheLastAreAligned(t *testing.T) {
	text := NewText(TextPlain, strings.Repeat("a line\n", flushAt/3))
	file := &Entity{Type: "application/octet-stream", Data: bytes.NewReader(make([]byte, 3*flushAt))}
	var sizes writeSizes
	if err := Write(t.Context(), &sizes, NewMultipart("mixed", text, file)); err != nil {
		t.Fatal(err)
	}
	if len(sizes) < 2 {
		t.Fatalf("the writes have the sizes %v, want several", sizes)
	}
	for i, size := range sizes[:len(sizes)-1] {
		if size%flushAt != 0 {
			t.Errorf("write %d has %d bytes, want a multiple of %d", i, size, flushAt)
		}
	}
}
