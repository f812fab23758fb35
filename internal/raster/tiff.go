package raster

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The tags of TIFF 6.0, and of its technical note 2 on JPEG.
const (
	tagSubfileType    = 254
	tagWidth          = 256
	tagHeight         = 257
	tagCompression    = 259
	tagPhotometric    = 262
	tagFillOrder      = 266
	tagStripOffsets   = 273
	tagOrientation    = 274
	tagRowsPerStrip   = 278
	tagStripSizes     = 279
	tagXResolution    = 282
	tagYResolution    = 283
	tagGroup3Options  = 292
	tagResolutionUnit = 296
	tagTileWidth      = 322
	tagTileHeight     = 323
	tagTileOffsets    = 324
	tagTileSizes      = 325
	tagJPEGTables     = 347

	compressionJPEG = 7
	entrySize       = 12
)

// A directory describes one page of a TIFF file, or a photograph in its Exif data.
// A nil directory has no tags.
type directory struct {
	file    *io.SectionReader
	order   binary.ByteOrder
	offset  uint32
	entries []byte
}

// readAt returns n bytes of a file.
func readAt(r *io.SectionReader, offset, n int64) ([]byte, error) {
	if offset+n > r.Size() {
		return nil, fmt.Errorf("%w: the TIFF file is cut short", oxmsg.ErrCorrupt)
	}
	data := make([]byte, n)
	if got, err := r.ReadAt(data, offset); got < len(data) {
		return nil, err
	}
	return data, nil
}

// readDirectories lists the pages of a TIFF file, without their thumbnails.
func readDirectories(r *io.SectionReader, limits oxmsg.Limits) ([]*directory, error) {
	const thumbnail, directoryCost = 1, 256
	header, err := readAt(r, 0, 8)
	if err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if header[0] == 'M' {
		order = binary.BigEndian
	}
	var pages []*directory
	seen := make(map[uint32]bool)
	for offset := order.Uint32(header[4:]); offset != 0 && !seen[offset]; {
		seen[offset] = true
		count, err := readAt(r, int64(offset), 2)
		if err != nil {
			return nil, err
		}
		size := entrySize * int64(order.Uint16(count))
		if err := limits.Spend(oxmsg.LimitWork, directoryCost+size); err != nil {
			return nil, err
		}
		data, err := readAt(r, int64(offset)+2, size+4)
		if err != nil {
			return nil, err
		}
		d := &directory{file: r, order: order, offset: offset, entries: data[:size]}
		if len(pages) == 0 || d.number(tagSubfileType)&thumbnail == 0 {
			pages = append(pages, d)
		}
		offset = order.Uint32(data[size:])
	}
	if len(pages) == 0 {
		return nil, fmt.Errorf("%w: a TIFF file without pages", oxmsg.ErrCorrupt)
	}
	return pages, nil
}

// value returns the bytes of a tag's values and the size of one number, or nil.
func (d *directory) value(tag uint16) (data []byte, width int) {
	const short, long, rational = 3, 4, 5
	if d == nil {
		return nil, 1
	}
	for entry := range slices.Chunk(d.entries, entrySize) {
		if d.order.Uint16(entry) != tag {
			continue
		}
		count, width := int64(d.order.Uint32(entry[4:])), 1
		switch d.order.Uint16(entry[2:]) {
		case short:
			width = 2
		case long:
			width = 4
		case rational:
			count, width = 2*count, 4
		}
		size := count * int64(width)
		if size <= 4 {
			return entry[8 : 8+size], width
		}
		data, _ := readAt(d.file, int64(d.order.Uint32(entry[8:])), size) // a value that is missing is none
		return data, width
	}
	return nil, 1
}

func (d *directory) numbers(tag uint16) []uint32 {
	data, width := d.value(tag)
	numbers := make([]uint32, 0, len(data)/width)
	for n := range slices.Chunk(data, width) {
		switch width {
		case 1:
			numbers = append(numbers, uint32(n[0]))
		case 2:
			numbers = append(numbers, uint32(d.order.Uint16(n)))
		default:
			numbers = append(numbers, d.order.Uint32(n))
		}
	}
	return numbers
}

// number returns the value of a tag that has just one, or 0.
func (d *directory) number(tag uint16) uint32 {
	if d == nil {
		return 0
	}
	for entry := range slices.Chunk(d.entries, entrySize) {
		if d.order.Uint16(entry) == tag && d.order.Uint32(entry[4:]) == 1 {
			one := directory{file: d.file, order: d.order, entries: entry}
			return cmp.Or(one.numbers(tag)...)
		}
	}
	return 0
}

// side returns a length in pixels.
func (d *directory) side(tag uint16) int { return int(min(d.number(tag), 1<<20)) }

// strip pays for the data of a strip or a tile, and reads it.
func (d *directory) strip(offsets, sizes []uint32, i int, limits oxmsg.Limits) ([]byte, error) {
	if i >= len(offsets) || i >= len(sizes) {
		return nil, fmt.Errorf("%w: part of a TIFF page is missing", oxmsg.ErrCorrupt)
	}
	if err := limits.Spend(oxmsg.LimitWork, int64(sizes[i])); err != nil {
		return nil, err
	}
	return readAt(d.file, int64(offsets[i]), int64(sizes[i]))
}

func (d *directory) resolution() (x, y float64) {
	const centimetres = 3
	read := func(tag uint16) float64 {
		fraction := d.numbers(tag)
		if len(fraction) != 2 || fraction[1] == 0 {
			return 0
		}
		if d.number(tagResolutionUnit) == centimetres {
			return 2.54 * float64(fraction[0]) / float64(fraction[1])
		}
		return float64(fraction[0]) / float64(fraction[1])
	}
	return read(tagXResolution), read(tagYResolution)
}

// asFirst returns the file with a header that leads to this page, for a decoder
// that reads only the first.
func (d *directory) asFirst() *io.SectionReader {
	return io.NewSectionReader(redirected{d}, 0, d.file.Size())
}

type redirected struct{ *directory }

func (r redirected) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.file.ReadAt(p, offset)
	var pointer [4]byte
	r.order.PutUint32(pointer[:], r.offset)
	for at := max(offset, 4); at < min(offset+int64(n), 8); at++ {
		p[at-offset] = pointer[at-4]
	}
	return n, err
}

// decodeJPEG decodes a page whose strips or tiles are JPEG data, as scanners write
// for colour. The TIFF decoder does not know those.
func (d *directory) decodeJPEG(limits oxmsg.Limits) (image.Image, error) {
	width, height := d.side(tagWidth), d.side(tagHeight)
	if err := checkSize(width, height, limits); err != nil {
		return nil, err
	}
	step := image.Pt(cmp.Or(d.side(tagTileWidth), width),
		cmp.Or(d.side(tagTileHeight), d.side(tagRowsPerStrip), height))
	offsets := append(d.numbers(tagStripOffsets), d.numbers(tagTileOffsets)...)
	sizes := append(d.numbers(tagStripSizes), d.numbers(tagTileSizes)...)
	header := d.jpegHeader()
	// No strip may cost more than its place, which a coder rounds up to whole blocks.
	limits.Pixels = int(min(int64(step.X+16)*int64(min(step.Y, height+1024)+16), limits.Max(oxmsg.LimitPixels), 1<<30))
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	for i, at := 0, (image.Point{}); at.Y < height; i++ {
		if err := limits.Spend(oxmsg.LimitWork, int64(len(header))); err != nil {
			return nil, err
		}
		data, err := d.strip(offsets, sizes, i, limits)
		if err != nil {
			return nil, err
		}
		file := slices.Concat(header, bytes.TrimPrefix(data, []byte(jpegStart)))
		strip, err := decode(codecs[".jpg"], wire.Section(file), limits)
		if errors.Is(err, oxmsg.ErrLimit) {
			return nil, fmt.Errorf("%w: a strip of a TIFF page is larger than its place", oxmsg.ErrCorrupt)
		} else if err != nil {
			return nil, err
		}
		draw.Draw(page, image.Rectangle{at, at.Add(step)}, strip, image.Point{}, draw.Src)
		at.X += step.X
		if at.X >= width {
			at = image.Pt(0, at.Y+step.Y)
		}
	}
	return page, nil
}

const (
	jpegStart = "\xFF\xD8"
	jpegEnd   = "\xFF\xD9"
	// jpegIsRGB is Adobe's marker for colours that were not transformed.
	jpegIsRGB = "\xFF\xEE\x00\x0EAdobe\x00\x64\x00\x00\x00\x00\x00"
)

// jpegHeader returns what the strips of a page have in common.
func (d *directory) jpegHeader() []byte {
	const photometricRGB = 2
	header := []byte(jpegStart)
	if d.number(tagPhotometric) == photometricRGB {
		header = append(header, jpegIsRGB...)
	}
	tables, _ := d.value(tagJPEGTables)
	return append(header, bytes.TrimSuffix(bytes.TrimPrefix(tables, []byte(jpegStart)), []byte(jpegEnd))...)
}

// exif returns the Exif data of a JPEG file, or nil if it has none that can be read.
func exif(r *io.SectionReader, limits oxmsg.Limits) *directory {
	const firstApplication, lastApplication, signature = 0xE0, 0xEF, "Exif\x00\x00"
	for offset := int64(len(jpegStart)); ; {
		head, err := readAt(r, offset, int64(4+len(signature)))
		if err != nil || head[1] < firstApplication || head[1] > lastApplication {
			return nil
		}
		if string(head[4:]) == signature {
			start := offset + int64(len(head))
			pages, err := readDirectories(io.NewSectionReader(r, start, r.Size()-start), limits)
			if err != nil {
				return nil
			}
			return pages[0]
		}
		offset += 2 + int64(binary.BigEndian.Uint16(head[2:]))
	}
}
