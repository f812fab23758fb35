package cfb

import (
	"context"
	"encoding/binary"
	"io"
	"sync"
)

// blockSize is how much is written at once. It divides 2 GiB, so the range lock
// sector is the end of a block.
const blockSize = 256 << 10

var blocks = sync.Pool{New: func() any { return new([blockSize]byte) }}

// An output gathers a file in blocks, and puts the range lock sector in its
// place. After the first error it discards what it is given.
type output struct {
	ctx context.Context
	w   io.Writer
	err error

	block      *[blockSize]byte
	used, room int   // bytes of block that are filled, and that may be
	written    int64 // bytes before block
	sectorSize int
}

func newOutput(ctx context.Context, w io.Writer, shift uint) *output {
	return &output{ctx: ctx, w: w, block: blocks.Get().(*[blockSize]byte), room: blockSize, sectorSize: 1 << shift}
}

// free returns the rest of the block, which is never empty.
func (o *output) free() []byte {
	if o.used == o.room {
		clear(o.block[o.room:])
		o.flush(blockSize)
	}
	return o.block[o.used:o.room]
}

func (o *output) flush(n int) {
	if o.err == nil {
		o.err = o.ctx.Err()
	}
	if o.err == nil {
		var done int
		if done, o.err = o.w.Write(o.block[:n]); o.err == nil && done < n {
			o.err = io.ErrShortWrite
		}
	}
	o.written += int64(n)
	o.used, o.room = 0, blockSize
	if o.written == rangeLock&^(blockSize-1) {
		o.room -= o.sectorSize
	}
}

func (o *output) close() error {
	o.flush(o.used)
	blocks.Put(o.block)
	return o.err
}

func (o *output) bytes(b []byte) {
	for len(b) > 0 {
		n := copy(o.free(), b)
		o.used, b = o.used+n, b[n:]
	}
}

// link writes a sector number. These are aligned, so none spans two blocks.
func (o *output) link(s uint32) {
	binary.LittleEndian.PutUint32(o.free(), s)
	o.used += linkSize
}

// pad fills up the current sector of a size.
func (o *output) pad(shift uint, with byte) {
	for ; o.used&(1<<shift-1) != 0; o.used++ {
		o.block[o.used] = with
	}
}

// copyStream reads a stream straight into blocks, and returns any read error.
func (o *output) copyStream(e *Entry) error {
	for done := int64(0); done < e.size && o.err == nil; {
		free := o.free()
		n, err := readFull(e.data, free[:min(int64(len(free)), e.size-done)], e.offset+done)
		if err != nil {
			return err
		}
		o.used, done = o.used+n, done+int64(n)
	}
	return nil
}
