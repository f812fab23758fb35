package objects

import (
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// PowerPoint 97-2003 keeps each object as a compound file in a top-level record
// of its main stream, usually compressed.
const (
	presentationStream = "PowerPoint Document"
	recordHeaderSize   = 8
	recordObject       = 0x1011
	recordCompressed   = 1 // the record's instance
)

func (w *walker) presentation(storage *cfb.Entry, p place) error {
	stream := storage.Child(presentationStream)
	if stream == nil || stream.IsStorage() {
		return nil
	}
	var header [recordHeaderSize]byte
	for offset, count := int64(0), 0; offset+recordHeaderSize <= stream.Size(); {
		if n, err := stream.ReadAt(header[:], offset); n < len(header) {
			return err
		}
		c := wire.NewCursor(header[:])
		instance, kind, size := c.U16()>>4, c.U16(), int64(c.U32())
		offset += recordHeaderSize
		if kind == recordObject {
			at := p.numbered("object", count)
			record := io.NewSectionReader(stream, offset, min(size, stream.Size()-offset))
			if err := w.warnIfUnreadable(w.record(record, instance == recordCompressed, at.asFile()), at); err != nil {
				return err
			}
			count++
		}
		offset += size
	}
	return nil
}

func (w *walker) record(r *io.SectionReader, compressed bool, p place) error {
	if compressed {
		// This is paid even if the data turns out to be damaged.
		const costOfInflater = 16 << 10
		if err := p.limits.Spend(oxmsg.LimitWork, costOfInflater); err != nil {
			return err
		}
		var kept spool.Spool
		defer kept.Close()
		var err error
		if r, err = inflate(&kept, r, p); err != nil {
			return err
		}
	} else if err := p.spend(r.Size()); err != nil {
		return err
	}
	f, err := cfb.Read(r, r.Size(), &cfb.Options{Limits: p.limits})
	if err != nil {
		return err
	}
	w.warn(p.file, f.Warnings()...)
	if f.Root().Child("VBA") != nil {
		return nil // the presentation's macros, in the same kind of record
	}
	o, err := w.read(f.Root(), p)
	if err != nil {
		return err
	}
	return w.object(o, "", p)
}

// inflate pays for each piece before it is made. PowerPoint often leaves
// out the end of the compressed data, so the stated size decides if it is whole.
func inflate(kept *spool.Spool, r io.Reader, p place) (*io.SectionReader, error) {
	var stated [4]byte
	_, err := io.ReadFull(r, stated[:])
	if err == nil {
		r, err = zlib.NewReader(r)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: a compressed object: %w", oxmsg.ErrCorrupt, err)
	}
	size := int64(wire.NewCursor(stated[:]).U32())
	for size > 0 {
		piece := min(size, 256<<10)
		size -= piece
		if err := p.spend(piece); err != nil {
			return nil, err
		}
		if _, err := io.CopyN(kept, r, piece); err != nil {
			if _, isIO := errors.AsType[*fs.PathError](err); !isIO {
				err = fmt.Errorf("%w: a compressed object: %w", oxmsg.ErrCorrupt, err)
			}
			return nil, err
		}
	}
	return kept.Cut(), nil
}
