package storage

import (
	"io"
	"net"
	"slices"
	"sync"
)

const pieceSize = 64 << 10

var pieces = sync.Pool{New: func() any { return new([pieceSize]byte) }}

// held is the content of a file in memory. It is in pieces of one size, so that none is ever
// copied to grow, and each can serve any later file.
type held struct {
	pieces [][]byte
	size   int
}

func (h *held) add(p []byte) {
	for len(p) > 0 {
		if h.size%pieceSize == 0 {
			h.pieces = append(h.pieces, pieces.Get().(*[pieceSize]byte)[:0])
		}
		last := &h.pieces[len(h.pieces)-1]
		n := min(len(p), pieceSize-len(*last))
		*last = append(*last, p[:n]...)
		h.size, p = h.size+n, p[n:]
	}
}

// reader reads the content from its start.
func (h *held) reader() *net.Buffers { return new(net.Buffers(slices.Clone(h.pieces))) }

func (h *held) writeTo(w io.Writer) error {
	_, err := h.reader().WriteTo(w)
	return err
}

func (h *held) release() {
	for _, piece := range h.pieces {
		pieces.Put((*[pieceSize]byte)(piece[:pieceSize]))
	}
	*h = held{}
}
