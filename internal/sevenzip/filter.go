package sevenzip

import (
	"encoding/binary"
	"io"
)

// An undoFunc restores data in place, and returns how much of it is finished. It is
// given the rest again, with more after it.
type undoFunc func(data []byte) (finished int)

// A filter undoes a change that keeps the length, and made the data compress better.
type filter struct {
	r       io.Reader
	undo    undoFunc
	buffer  []byte
	ready   []byte
	pending []byte
	err     error
}

func newFilter(r io.Reader, undo undoFunc) *filter {
	return &filter{r: r, undo: undo, buffer: make([]byte, 4<<10)}
}

func (f *filter) Read(p []byte) (int, error) {
	for len(f.ready) == 0 && f.err == nil {
		kept := copy(f.buffer, f.pending)
		var n int
		n, f.err = f.r.Read(f.buffer[kept:])
		data := f.buffer[:kept+n]
		finished := f.undo(data)
		if f.err != nil {
			finished = len(data) // too little for an instruction is left as it is
		}
		f.ready, f.pending = data[:finished], data[finished:]
	}
	if len(f.ready) == 0 {
		return 0, f.err
	}
	n := copy(p, f.ready)
	f.ready = f.ready[n:]
	return n, nil
}

// undoDelta adds to each byte the one at a distance before it. 7-Zip uses it for sound.
func undoDelta(distance int) undoFunc {
	history, at := make([]byte, distance), 0
	return func(data []byte) int {
		for i := range data {
			data[i] += history[at]
			history[at] = data[i]
			at = (at + 1) % distance
		}
		return len(data)
	}
}

// undoARM64 makes the targets of BL and ADRP relative again.
func undoARM64(position uint32) undoFunc {
	return func(data []byte) int {
		finished := len(data) &^ 3
		for i := 0; i < finished; i, position = i+4, position+4 {
			code := binary.LittleEndian.Uint32(data[i:])
			page := code>>29&3 | code>>3&0x1ffffc
			switch {
			case code>>26 == 0x25:
				code = 0x94000000 | (code-position>>2)&0x03ffffff
			case code&0x9f000000 == 0x90000000 && (page+0x20000)&0x1c0000 == 0:
				page -= position >> 12
				code = code&0x9000001f | page&3<<29 | page&0x3fffc<<3 | -(page&0x20000)&0xe00000
			}
			binary.LittleEndian.PutUint32(data[i:], code)
		}
		return finished
	}
}

// undoX86 makes the targets of CALL and JMP relative again.
func undoX86() undoFunc {
	const length = 5
	isNear := func(b byte) bool { return b == 0 || b == 0xff }
	var position uint32
	// skipped has a bit for each of the last three bytes that looked like such an
	// instruction and was left alone. The highest is for the nearest.
	var skipped uint32
	return func(data []byte) int {
		i := 0
		for i+length <= len(data) {
			if data[i]&0xfe != 0xe8 {
				i, skipped = i+1, skipped>>1
				continue
			}
			overlaps := skipped > 4 || skipped == 3 || skipped != 0 && isNear(data[i+1+int(skipped>>1)])
			if overlaps || !isNear(data[i+4]) {
				i, skipped = i+1, skipped>>1|4
				continue
			}
			next := position + uint32(i) + length
			target := binary.LittleEndian.Uint32(data[i+1:]) - next
			if shift := skipped & 6 << 2; skipped != 0 && isNear(byte(target>>shift)) {
				target = (target ^ (0x100<<shift - 1)) - next
			}
			binary.LittleEndian.PutUint32(data[i+1:], target)
			data[i+4] = -(data[i+4] & 1)
			i, skipped = i+length, 0
		}
		position += uint32(i)
		return i
	}
}
