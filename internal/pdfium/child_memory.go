package pdfium

import "github.com/tetratelabs/wazero/experimental"

// smallMemory is as much as most documents need.
const smallMemory = 48 << 20

// A linearMemory is the memory of one instance of PDFium. The runtime's own is copied
// each time that it grows, and so takes more than twice its cap. This one moves to a
// block of the full size once it is large, whose pages cost nothing until they are used.
type linearMemory struct {
	data []byte
	most uint64
}

func newLinearMemory(_, most uint64) experimental.LinearMemory { return &linearMemory{most: most} }

func (m *linearMemory) Reallocate(size uint64) []byte {
	if size > uint64(cap(m.data)) {
		room := m.most
		if size <= smallMemory {
			room = min(max(size, 2*uint64(cap(m.data))), smallMemory)
		}
		m.data = append(make([]byte, 0, room), m.data...)
	}
	m.data = m.data[:size]
	return m.data
}

func (m *linearMemory) Free() { m.data = nil }
