package ndb

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"sync"
)

// blockSlots is the size of a file's cache of blocks.
const blockSlots = 64

// A blockRef says where a block is. The offset is zero if the block is missing.
type blockRef struct {
	id     BlockID
	offset int64
	stored uint16
	size   uint16 // differs from stored if the block is compressed
}

func (f *Format) newBlockRef(id BlockID, offset int64, stored, inflated uint16) blockRef {
	if !f.large || inflated == 0 {
		inflated = stored
	}
	return blockRef{id, offset, stored, inflated}
}

// extent returns how much of the file a block takes, with padding and trailer.
func (f *Format) extent(ref blockRef) int {
	return (int(ref.stored) + f.blockTrailer + f.blockAlign - 1) &^ (f.blockAlign - 1)
}

// A block is decoded data, which never changes.
type block struct {
	ref   blockRef
	data  []byte
	fault error // why the data cannot be trusted, or nil
}

// block reads a block through the cache.
func (f *File) block(ref blockRef) (*block, error) {
	cached := &f.blocks[slot(uint64(ref.id), blockSlots)]
	if b := cached.Load(); b != nil && b.ref == ref {
		return b, nil
	}
	b, err := f.readBlock(ref, f.Encoding)
	if err == nil {
		cached.Store(b)
	}
	return b, err
}

func (f *File) readBlock(ref blockRef, encoding Encoding) (*block, error) {
	stored := make([]byte, f.Format.extent(ref))
	if err := f.readAt(stored, ref.offset); err != nil {
		return nil, err
	}
	b := &block{ref: ref, data: stored[:ref.stored:ref.stored]}
	if ref.size != ref.stored {
		b.data = make([]byte, ref.size)
	}
	b.fault = f.Format.decode(b.data, stored, ref, encoding)
	return b, nil
}

// decode fills dst from the extent of a block, and returns what is wrong with
// it. Data with a wrong CRC is passed on, since most of it is usually right.
// The data of another block is not.
func (f *Format) decode(dst, stored []byte, ref blockRef, encoding Encoding) (fault error) {
	fault = f.check(stored, ref)
	if fault != nil && f.isOther(stored, ref) {
		clear(dst)
		return Corruptf("block %#x is overwritten", ref.id)
	}
	data := stored[:ref.stored]
	if ref.size != ref.stored {
		n, whole := inflate(dst, data)
		if !whole && fault == nil {
			fault = Corruptf("block %#x does not inflate to %d bytes", ref.id, ref.size)
		}
		clear(dst[n:])
		data = dst[:n]
	}
	encoding.Decode(dst, data, ref.id)
	return fault
}

func (f *Format) check(stored []byte, ref blockRef) error {
	t := f.trailer(stored[len(stored)-f.blockTrailer:])
	if !t.covers(stored[:ref.stored]) {
		return Corruptf("block %#x has a wrong CRC", ref.id)
	}
	// A blanked block has the CRC zero, and so passes the first check.
	if BlockID(t.id&^1) != ref.id {
		return Corruptf("block %#x has a wrong trailer", ref.id)
	}
	return nil
}

// isOther reports whether a block's place is blank, or holds a sound other one.
func (f *Format) isOther(stored []byte, ref blockRef) bool {
	t := f.trailer(stored[len(stored)-f.blockTrailer:])
	if !t.covers(stored[:ref.stored]) {
		return false
	}
	return t.id == 0 && t.crc == 0 || !f.large && t.signature != Signature(ref.offset, uint64(ref.id))
}

type inflater struct {
	source bytes.Reader
	zlib   io.ReadCloser
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

// inflate reports whether the zlib stream in src is sound and just fills dst.
func inflate(dst, src []byte) (n int, whole bool) {
	z := inflaters.Get().(*inflater)
	defer inflaters.Put(z)
	z.source.Reset(src)
	var err error
	if z.zlib == nil {
		z.zlib, err = zlib.NewReader(&z.source)
	} else {
		err = z.zlib.(zlib.Resetter).Reset(&z.source, nil)
	}
	if err != nil {
		return 0, false
	}
	if n, err = io.ReadFull(z.zlib, dst); err != nil {
		return n, false
	}
	var more [1]byte
	extra, err := z.zlib.Read(more[:])
	return n, extra == 0 && errors.Is(err, io.EOF)
}
