package ndb

import (
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// Data is the content of a node, which is read on demand. Any number of
// goroutines may call ReadAt.
type Data struct {
	reader Reader
	parts  []part
	size   int64
}

// A part is a block and its place in the data.
type part struct {
	blockRef
	start int64
}

func (p part) end() int64    { return p.start + int64(p.size) }
func (p part) missing() bool { return p.offset == 0 }

// Data finds the blocks of the data tree that starts at a block. Zeros stand in
// for a missing block, so that those after it keep their places.
func (r Reader) Data(root BlockID) (*Data, error) {
	d := &Data{reader: r}
	var err error
	switch {
	case root.Internal():
		err = d.addTree(root, 2)
	case root != 0:
		err = d.addBlock(root)
	}
	if err != nil {
		return nil, err
	}
	for len(d.parts) > 0 && d.parts[len(d.parts)-1].missing() {
		d.parts = d.parts[:len(d.parts)-1]
	}
	for i := range d.parts {
		d.parts[i].start = d.size
		d.size += int64(d.parts[i].size)
	}
	return d, nil
}

func (d *Data) addBlock(id BlockID) error {
	if id.Internal() {
		return Corruptf("block %#x holds no data", id)
	}
	ref, err := d.reader.File.locate(id)
	if err != nil {
		return err
	}
	d.parts = append(d.parts, part{blockRef: ref})
	return d.reader.Meter.Found(int(ref.size))
}

func (d *Data) addTree(id BlockID, highest int) error {
	r, format := d.reader, d.reader.File.Format
	b, err := r.branch(id, dataTree, 1, highest)
	if err != nil {
		return err
	}
	first := len(d.parts)
	d.parts = slices.Grow(d.parts, len(b.entries)/b.width)
	var fault error
	for entry := range slices.Chunk(b.entries, b.width) {
		child := format.blockAt(entry, 0)
		if b.level == 2 {
			if err := d.addTree(child, 1); err != nil {
				// How much is missing is unknown, so the data ends here.
				return r.Tolerate(err)
			}
			continue
		}
		if err := d.addBlock(child); IsDamage(err) {
			fault = err
			d.parts = append(d.parts, part{blockRef: blockRef{id: child, size: uint16(format.MaxData)}})
			err = r.Meter.Found(format.MaxData)
			if err != nil {
				return err
			}
		} else if err != nil {
			return err
		}
	}
	var size int64
	for _, p := range d.parts[first:] {
		size += int64(p.size)
	}
	if fault == nil && size < b.total {
		fault = Corruptf("the blocks under %#x have %d of %d bytes", id, size, b.total)
	}
	return r.Tolerate(fault)
}

// Size returns the number of bytes.
func (d *Data) Size() int64 { return d.size }

// Blocks returns the number of blocks.
func (d *Data) Blocks() int { return len(d.parts) }

// BlockSize returns the number of bytes in one block.
func (d *Data) BlockSize(i int) int { return int(d.parts[i].size) }

// Block returns the bytes of one block, which must not be changed.
func (d *Data) Block(i int) ([]byte, error) {
	if i >= len(d.parts) || d.parts[i].missing() {
		return nil, Corruptf("part %d of the data is missing", i+1)
	}
	return d.reader.load(d.parts[i].blockRef)
}

// Bytes returns all the data, which must not be changed.
func (d *Data) Bytes() ([]byte, error) {
	if len(d.parts) == 1 {
		return d.Block(0)
	}
	if d.size > 1<<30 {
		return nil, Corruptf("a structure has %d bytes", d.size)
	}
	if err := d.reader.Meter.Loaded(int(d.size)); err != nil {
		return nil, err
	}
	data := make([]byte, d.size)
	_, err := d.ReadAt(data, 0)
	return data, err
}

// ReadAt implements [io.ReaderAt].
func (d *Data) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, fmt.Errorf("%w: negative offset", oxmsg.ErrInvalid)
	}
	i := sort.Search(len(d.parts), func(i int) bool { return d.parts[i].end() > offset })
	n := 0
	for n < len(p) {
		if i == len(d.parts) {
			return n, io.EOF
		}
		at := offset + int64(n)
		run := d.run(i, at, len(p)-n)
		var err error
		if len(run) > 0 {
			err = d.readRun(p[n:], run)
		} else {
			run = d.parts[i : i+1]
			err = d.readPart(p[n:], run[0], int(at-run[0].start))
		}
		if err != nil {
			return n, err
		}
		i += len(run)
		n = int(min(run[len(run)-1].end()-offset, int64(len(p))))
	}
	return n, nil
}

// readPart serves a read that takes only some of a block, whose rest is likely
// to be wanted next.
func (d *Data) readPart(dst []byte, p part, skip int) error {
	if p.missing() {
		clear(dst[:min(len(dst), int(p.size)-skip)])
		return nil
	}
	b, err := d.reader.File.block(p.blockRef)
	if err != nil {
		return err
	}
	copy(dst, b.data[skip:])
	return d.reader.Tolerate(b.fault)
}

const (
	runSize = 256 << 10
	// runGap is how much may lie between two blocks that are read together.
	runGap = 4096
)

var runBuffers = sync.Pool{New: func() any { return new([runSize]byte) }}

// run returns the blocks from the ith on that a read takes whole, and that lie
// close enough together for one call to the input.
func (d *Data) run(i int, offset int64, length int) []part {
	first := d.parts[i]
	if first.start != offset {
		return nil
	}
	j, next := i, first.offset
	for ; j < len(d.parts); j++ {
		p := d.parts[j]
		if p.missing() || p.end() > offset+int64(length) || p.offset < next || p.offset > next+runGap {
			break
		}
		next = p.offset + int64(d.reader.File.Format.extent(p.blockRef))
		if next-first.offset > runSize {
			break
		}
	}
	return d.parts[i:j]
}

// readRun decodes blocks straight into dst.
func (d *Data) readRun(dst []byte, run []part) error {
	f, first, last := d.reader.File, run[0], run[len(run)-1]
	buffer := runBuffers.Get().(*[runSize]byte)
	defer runBuffers.Put(buffer)
	length := int(last.offset-first.offset) + f.Format.extent(last.blockRef)
	if err := f.readAt(buffer[:length], first.offset); err != nil {
		return err
	}
	for _, p := range run {
		stored := buffer[p.offset-first.offset:][:f.Format.extent(p.blockRef)]
		fault := f.Format.decode(dst[p.start-first.start:][:p.size], stored, p.blockRef, f.Encoding)
		if err := d.reader.Tolerate(fault); err != nil {
			return err
		}
	}
	return nil
}
