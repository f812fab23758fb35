package cfb

import (
	"context"
	"fmt"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// WriteOptions adjust [Write].
type WriteOptions struct {
	// Version is 3 for 512-byte sectors or 4 for 4096-byte sectors. Zero means
	// 3, unless the file is over the 2 GiB that version 3 allows.
	Version int
}

// Write writes a compound file that holds what the storage root holds. The
// same tree always gives the same bytes, and space between streams is zero.
// Streams are copied in blocks, so memory does not grow with their size.
//
// A tree that the format cannot hold gives an error that wraps
// [oxmsg.ErrInvalid] before anything is written. Names that were read from a
// file are written as they are, valid or not. A stream that has fewer bytes
// than its size gives [io.ErrUnexpectedEOF].
func Write(ctx context.Context, w io.Writer, root *Entry, opts *WriteOptions) error {
	if root == nil || !root.IsStorage() {
		return fmt.Errorf("%w: the root of a compound file must be a storage", oxmsg.ErrInvalid)
	}
	if opts == nil {
		opts = new(WriteOptions)
	}
	d, err := flatten(root)
	if err != nil {
		return err
	}
	l, err := d.chooseLayout(opts.Version)
	if err != nil {
		return err
	}
	d.place(&l)

	e := encoder{output: newOutput(ctx, w, l.shift), directory: d, layout: l}
	e.writeHeader()
	e.writeFAT()
	e.writeDIFAT()
	e.writeDirectory()
	e.writeMiniFAT()
	e.writeStreams((*item).isSmall, miniShift)
	e.writeStreams((*item).isLarge, l.shift)
	return e.close()
}

func (d directory) chooseLayout(version int) (layout, error) {
	var l layout
	switch version {
	case 0:
		if l = d.layout(shiftV3); !l.fits() {
			l = d.layout(shiftV4)
		}
	case 3:
		l = d.layout(shiftV3)
	case 4:
		l = d.layout(shiftV4)
	default:
		return l, fmt.Errorf("%w: compound files have version 3 or 4, not %d", oxmsg.ErrInvalid, version)
	}
	if !l.fits() {
		return l, fmt.Errorf("%w: %d bytes are too many for a compound file with %d-byte sectors",
			oxmsg.ErrInvalid, l.total<<l.shift, 1<<l.shift)
	}
	return l, nil
}

// An encoder writes the parts of a file in turn.
type encoder struct {
	*output
	directory directory
	layout    layout
	described int64 // positions that the FAT covers so far
	scratch   wire.Builder
}

func (e *encoder) writeHeader() {
	h := e.layout.header()
	e.scratch = make(wire.Builder, 0, headerSize)
	h.appendTo(&e.scratch)
	e.bytes(e.scratch)
	e.pad(e.layout.shift, 0)
}

func (e *encoder) writeFAT() {
	l := &e.layout
	for range l.fat {
		e.describe(fatSector)
	}
	for range l.difat {
		e.describe(difatSector)
	}
	e.describeChain(l.dir)
	e.describeChain(l.miniFAT)
	e.describeChain(l.miniStream)
	for i := range e.directory {
		if it := &e.directory[i]; it.isLarge() {
			e.describeChain(sectorsFor(it.entry.size, l.shift))
		}
	}
	e.pad(l.shift, 0xFF)
}

// describe writes the FAT's link for the next position.
func (e *encoder) describe(link uint32) {
	if e.described == e.layout.lock() {
		e.link(endOfChain)
	}
	e.link(link)
	e.described++
}

func (e *encoder) describeChain(count int64) {
	for ; count > 1 && e.err == nil; count-- {
		e.describe(e.layout.sector(e.described + 1))
	}
	if count == 1 {
		e.describe(endOfChain)
	}
}

func (e *encoder) writeDIFAT() {
	l := &e.layout
	for i := range l.difat {
		for j := range l.perDIFAT() {
			e.link(l.fatPage(headerFATs + i*l.perDIFAT() + j))
		}
		e.link(l.start(l.fat+i+1, l.difat-i-1))
	}
}

func (e *encoder) writeDirectory() {
	for i := range e.directory {
		it := &e.directory[i]
		name, kind, size := it.entry.name, uint8(typeStream), it.entry.size
		var attrs attributes
		if it.entry.IsStorage() {
			kind, attrs = typeStorage, it.entry.dir.attrs
		}
		if i == 0 {
			name, kind, size = rootName, typeRoot, e.layout.miniSectors<<miniShift
			clear(attrs[atCreated:atModified])
		}
		e.writeRecord(it, name, kind, &attrs, size)
	}
	unused := item{left: noEntry, right: noEntry, child: noEntry}
	for range e.layout.dir<<e.layout.shift/recordSize - int64(len(e.directory)) {
		e.writeRecord(&unused, "", typeUnused, new(attributes), 0)
	}
}

func (e *encoder) writeRecord(it *item, name string, kind uint8, attrs *attributes, size int64) {
	b := &e.scratch
	*b = codepage.AppendUTF16((*b)[:0], name)
	length := len(*b)
	b.Zeros(nameSize - length)
	if kind != typeUnused {
		length += 2
	}
	b.U16(uint16(length))
	b.U8(kind)
	b.U8(it.colour)
	b.U32(it.left)
	b.U32(it.right)
	b.U32(it.child)
	b.Bytes(attrs[:])
	b.U32(it.start)
	b.I64(size)
	e.bytes(*b)
}

func (e *encoder) writeMiniFAT() {
	for i := range e.directory {
		if it := &e.directory[i]; it.isSmall() {
			for n := range uint32(sectorsFor(it.entry.size, miniShift)) - 1 {
				e.link(it.start + n + 1)
			}
			e.link(endOfChain)
		}
	}
	e.pad(e.layout.shift, 0xFF)
}

// writeStreams writes the chosen streams, each padded to sectors of a size.
func (e *encoder) writeStreams(chosen func(*item) bool, shift uint) {
	for id := range e.directory {
		if it := &e.directory[id]; chosen(it) {
			if err := e.copyStream(it.entry); err != nil {
				e.err = fmt.Errorf("reading the stream %q: %w", e.directory.path(id), err)
			}
			e.pad(shift, 0)
		}
	}
	e.pad(e.layout.shift, 0)
}
