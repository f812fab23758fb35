// Package stablepng writes PNG files whose bytes never change.
//
// The picture of a bitmap is a part of its message's content hash, and a native of
// an export. Package image/png cannot serve those, as its output depends on the
// release of Go. So every choice that the format leaves to an encoder is fixed here,
// as image/png of Go 1.26 makes it at its best speed. Users have stored the results:
// a change to this package may make it quicker, but must keep every byte.
package stablepng

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"hash/crc32"
	"image"
	"image/color"
	"io"
	"sync"
)

// The colour types of a PNG file.
const (
	trueColor      = 2
	indexed        = 3
	trueColorAlpha = 6
)

// chunkSize is the size of an IDAT chunk. A stored block may make one longer.
const chunkSize = 32 << 10

// A raster is a picture in the form that the file has.
type raster struct {
	size      image.Point
	colorType byte
	depth     int // bits in a sample
	samples   int // in a pixel
	palette   color.Palette
	// fillRow puts the pixels of a row into dst.
	fillRow func(dst []byte, y int)
}

func (r *raster) rowSize() int { return (r.size.X*r.samples*r.depth + 7) / 8 }

// Encode writes an [*image.NRGBA], or an [*image.Paletted] whose colours are opaque.
func Encode(w io.Writer, img image.Image) error {
	var r raster
	switch img := img.(type) {
	case *image.NRGBA:
		r = directRaster(img)
	case *image.Paletted:
		r = indexedRaster(img)
	}
	if r.size.X <= 0 || r.size.Y <= 0 {
		return errors.New("the picture is empty, or of an unknown kind")
	}
	out := &chunkWriter{w: w}
	out.put([]byte("\x89PNG\r\n\x1a\n"))
	header := binary.BigEndian.AppendUint32(nil, uint32(r.size.X))
	header = binary.BigEndian.AppendUint32(header, uint32(r.size.Y))
	out.chunk("IHDR", append(header, byte(r.depth), r.colorType, 0, 0, 0))
	if r.colorType == indexed {
		out.chunk("PLTE", paletteBytes(r.palette))
	}
	writePixels(out, &r)
	out.chunk("IEND", nil)
	return out.err
}

func directRaster(img *image.NRGBA) raster {
	r := raster{size: img.Rect.Size(), colorType: trueColorAlpha, depth: 8, samples: 4}
	r.fillRow = func(dst []byte, y int) { copy(dst, img.Pix[y*img.Stride:]) }
	if img.Opaque() {
		r.colorType, r.samples = trueColor, 3
		r.fillRow = func(dst []byte, y int) { dropAlpha(dst, img.Pix[y*img.Stride:]) }
	}
	return r
}

func dropAlpha(dst, src []byte) {
	for ; len(dst) >= 3*4 && len(src) >= 4*4; dst, src = dst[3*4:], src[4*4:] {
		const rgb = 0xFFFFFF
		first, second := le.Uint64(src), le.Uint64(src[8:])
		le.PutUint64(dst, first&rgb|first>>32&rgb<<24|second<<48)
		le.PutUint32(dst[8:], uint32(second>>16&0xFF|second>>32<<8))
	}
	for ; len(dst) >= 3 && len(src) >= 4; dst, src = dst[3:], src[4:] {
		dst[0], dst[1], dst[2] = src[0], src[1], src[2]
	}
}

func indexedRaster(img *image.Paletted) raster {
	r := raster{size: img.Rect.Size(), colorType: indexed, depth: 1, samples: 1, palette: img.Palette}
	for r.depth < 8 && 1<<r.depth < len(img.Palette) {
		r.depth *= 2
	}
	r.fillRow = func(dst []byte, y int) { pack(dst, img.Pix[y*img.Stride:][:r.size.X], r.depth) }
	return r
}

// pack gives each index depth bits of dst, from the highest.
func pack(dst, indexes []byte, depth int) {
	if depth == 8 {
		copy(dst, indexes)
		return
	}
	clear(dst)
	for x, index := range indexes {
		bit := uint(x) * uint(depth)
		dst[bit/8] |= index << (8 - uint(depth) - bit%8)
	}
}

func paletteBytes(palette color.Palette) []byte {
	data := make([]byte, 0, 3*len(palette))
	for _, c := range palette {
		r, g, b, _ := c.RGBA()
		data = append(data, byte(r>>8), byte(g>>8), byte(b>>8))
	}
	return data
}

// compressors keeps the tables and buffers, which dwarf a small picture.
var compressors = sync.Pool{New: func() any { return &compressor{out: bufio.NewWriterSize(nil, chunkSize)} }}

// writePixels writes the rows as a zlib stream (RFC 1950) in IDAT chunks.
func writePixels(out *chunkWriter, r *raster) {
	c := compressors.Get().(*compressor)
	defer compressors.Put(c)
	c.start(out)
	defer c.out.Reset(nil)

	// The chunk writer keeps any error.
	_, _ = c.out.WriteString("\x78\x01")
	sum := adler32.New()
	rows := newRowFilter(r.rowSize(), r.samples)
	for y := 0; y < r.size.Y && out.err == nil; y++ {
		r.fillRow(rows.next(), y)
		filtered := rows.unfiltered()
		if r.colorType != indexed {
			filtered = rows.best()
		}
		sum.Write(filtered)
		c.write(filtered)
	}
	c.finish()
	_, _ = c.out.Write(sum.Sum(nil))
	_ = c.out.Flush()
}

// A chunkWriter keeps its first error, and writes nothing after it.
type chunkWriter struct {
	w   io.Writer
	err error
}

func (c *chunkWriter) put(data []byte) {
	if c.err == nil {
		_, c.err = c.w.Write(data)
	}
}

func (c *chunkWriter) chunk(name string, data []byte) {
	head := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), name...)
	sum := crc32.Update(crc32.ChecksumIEEE(head[4:]), crc32.IEEETable, data)
	c.put(head)
	c.put(data)
	c.put(binary.BigEndian.AppendUint32(nil, sum))
}

// Write writes one IDAT chunk.
func (c *chunkWriter) Write(p []byte) (int, error) {
	c.chunk("IDAT", p)
	return len(p), c.err
}
