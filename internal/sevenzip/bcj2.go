package sevenzip

import (
	"bufio"
	"encoding/binary"
	"io"
)

// A bcj2 joins x86 code with the targets of its calls and jumps, which were compressed
// apart. A range-coded bit after each such instruction says whether its target was.
type bcj2 struct {
	code, calls, jumps, choices *bufio.Reader

	width, value uint32
	// odds has one entry for a call after each byte, one for jumps and one for branches.
	odds     [256 + 2]uint32
	position uint32
	previous byte
	// undecided is the entry of odds for the instruction that was just given, or nil.
	undecided *uint32
	from      *bufio.Reader // the stream that would have its target
	target    [4]byte
	pending   []byte
}

const oddsBits = 11

func newBCJ2(inputs []*bufio.Reader) (io.Reader, error) {
	if len(inputs) != 4 {
		return nil, corrupt("BCJ2 does not have four streams")
	}
	b := &bcj2{code: inputs[0], calls: inputs[1], jumps: inputs[2], choices: inputs[3], width: 1<<32 - 1}
	for i := range b.odds {
		b.odds[i] = 1 << (oddsBits - 1)
	}
	var start [5]byte
	_, err := io.ReadFull(b.choices, start[:])
	b.value = binary.BigEndian.Uint32(start[1:])
	return b, err
}

func (b *bcj2) Read(p []byte) (int, error) {
	for i := range p {
		next, err := b.next()
		if err != nil {
			return i, err
		}
		p[i], b.previous = next, next
		b.position++
	}
	return len(p), nil
}

func (b *bcj2) next() (byte, error) {
	if b.undecided != nil {
		if err := b.readTarget(); err != nil {
			return 0, err
		}
	}
	if len(b.pending) > 0 {
		next := b.pending[0]
		b.pending = b.pending[1:]
		return next, nil
	}
	next, err := b.code.ReadByte()
	switch {
	case next == 0xe8:
		b.undecided, b.from = &b.odds[b.previous], b.calls
	case next == 0xe9:
		b.undecided, b.from = &b.odds[256], b.jumps
	case b.previous == 0x0f && next&0xf0 == 0x80:
		b.undecided, b.from = &b.odds[257], b.jumps
	}
	return next, err
}

func (b *bcj2) readTarget() error {
	isApart, err := b.bit(b.undecided)
	b.undecided = nil
	if err != nil || !isApart {
		return err
	}
	if _, err := io.ReadFull(b.from, b.target[:]); err != nil {
		return err
	}
	binary.LittleEndian.PutUint32(b.target[:], binary.BigEndian.Uint32(b.target[:])-b.position-4)
	b.pending = b.target[:]
	return nil
}

func (b *bcj2) bit(odds *uint32) (bool, error) {
	const adaptation = 5
	if b.width < 1<<24 {
		next, err := b.choices.ReadByte()
		if err != nil {
			return false, err
		}
		b.width, b.value = b.width<<8, b.value<<8|uint32(next)
	}
	bound := b.width >> oddsBits * *odds
	if b.value < bound {
		b.width = bound
		*odds += (1<<oddsBits - *odds) >> adaptation
		return false, nil
	}
	b.width, b.value = b.width-bound, b.value-bound
	*odds -= *odds >> adaptation
	return true, nil
}
