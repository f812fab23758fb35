package doctext

import (
	"archive/zip"
	"bufio"
	"bytes"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// scans deals with the pictures in a document, any of which may be a scan or a screenshot.
// They count as its first page.
type scans struct {
	*extraction
	// all is set for a document without text. Beside text, a small picture is a logo.
	all bool
}

// newScans is called once the document's own text has been read.
func (x *extraction) newScans() scans { return scans{x, x.text.empty()} }

// settled reports whether no further picture can change the result.
func (s scans) settled() bool { return s.opts.OCR == nil && len(s.doc.NeedsOCR) > 0 }

func (s scans) add(picture *io.SectionReader) error {
	const headerCost = 4 << 10
	if s.settled() || !s.work.Spend(headerCost) || !raster.Is(filetype.Head(picture)) {
		return nil
	}
	if !s.all && !raster.MayBeScan(picture, s.opts.Limits) {
		return nil
	}
	s.text.endLine()
	read, missing, err := s.recognize(picture)
	if len(read) > 0 {
		s.doc.Recognized = []int{1}
	}
	if len(missing) > 0 || err != nil {
		s.doc.NeedsOCR = []int{1}
	}
	return s.tolerate("a picture", err)
}

func (a *archive) scans() error {
	s := a.newScans()
	for _, f := range a.files {
		key := partKey(f.Name)
		inFolder := strings.Contains("/"+key, "/media/") || strings.HasPrefix(key, "pictures/")
		if !inFolder || s.settled() || !a.isPicture(f) {
			continue
		}
		if err := a.withPart(f, s.add); err != nil {
			return err
		}
	}
	return nil
}

// isPicture spares the unpacking of films and drawings.
func (a *archive) isPicture(f *zip.File) bool {
	r, err := a.open(f)
	if err != nil {
		return false
	}
	defer r.Close()
	head, _ := io.ReadAll(io.LimitReader(r, filetype.HeadSize))
	return raster.Is(head)
}

// compoundScans looks through the places where the three binary formats keep pictures.
func (x *extraction) compoundScans(root *cfb.Entry) error {
	places := []*io.SectionReader{wire.Section(x.drawingGroup)}
	for _, name := range []string{wordStream, "Data", "Pictures"} {
		if e := root.Child(name); e != nil && !e.IsStorage() {
			places = append(places, io.NewSectionReader(e, 0, e.Size()))
		}
	}
	s := x.newScans()
	for _, place := range places {
		if err := s.addRecords(place); err != nil {
			return err
		}
	}
	return nil
}

// addRecords adds the picture of each picture record in a stream. It finds them by their
// headers, since Word puts them among other data, and has several ways to refer to them.
func (s scans) addRecords(r *io.SectionReader) error {
	const kindHigh, kindHighOffset = 0xF0, 3 // the last byte of each kind of record
	in := bufio.NewReader(r)
	for offset := int64(0); !s.settled() && s.work.Err() == nil; {
		window, _ := in.Peek(max(in.Buffered(), recordHeaderSize))
		if len(window) < recordHeaderSize {
			break // the end, or a fault that the reader of the file reports
		}
		step := int64(bytes.IndexByte(window[kindHighOffset:], kindHigh))
		if step < 0 {
			step = int64(len(window) - kindHighOffset)
		}
		if step == 0 {
			step = 1
			if start, end := pictureInRecord(window); end > start && end <= r.Size()-offset {
				if err := s.add(io.NewSectionReader(r, offset+start, end-start)); err != nil {
					return err
				}
				step = end
			}
		}
		offset += step
		if step <= int64(in.Buffered()) {
			_, _ = in.Discard(int(step)) // which cannot fail
		} else {
			in.Reset(io.NewSectionReader(r, offset, r.Size()-offset))
		}
	}
	return nil
}

// pictureInRecord returns where the file is in a record of a JPEG, PNG or TIFF picture
// (MS-ODRAW 2.2.27 to 2.2.30), counted from its header. For another record it returns zeros.
func pictureInRecord(header []byte) (start, end int64) {
	const jpeg, png, tiff, otherJPEG, identifierSize, tagSize = 0xF01D, 0xF01E, 0xF029, 0xF02A, 16, 1
	c := wire.NewCursor(header)
	first, kind, size := c.U16(), c.U16(), int64(c.U32())
	instance, identifiers := first>>4&^1, int64(1+first>>4&1)
	switch {
	case first&0xF != 0:
	case (kind == jpeg || kind == otherJPEG) && (instance == 0x46A || instance == 0x6E2),
		kind == png && instance == 0x6E0, kind == tiff && instance == 0x6E4:
		return recordHeaderSize + identifiers*identifierSize + tagSize, recordHeaderSize + size
	}
	return 0, 0
}
