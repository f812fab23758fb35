package pdfium

import (
	"bytes"
	"testing"
)

func TestMemoryKeepsItsContentAndStopsMovingOnceItIsLarge(t *testing.T) {
	const step, most = 4 << 20, 2 * smallMemory
	m := newLinearMemory(0, most)
	copy(m.Reallocate(step), "abc")
	var large *byte
	for size := 2 * step; size <= most; size += step {
		data := m.Reallocate(uint64(size))
		if len(data) != size || !bytes.HasPrefix(data, []byte("abc\x00")) {
			t.Fatalf("grown to %d bytes, it has %d and starts with %q", size, len(data), data[:4])
		}
		if large != nil && large != &data[0] {
			t.Fatalf("it was copied when it grew to %d bytes", size)
		}
		if size > smallMemory {
			large = &data[0]
		}
	}
}
