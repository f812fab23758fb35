package picture

import (
	"encoding/binary"
	"image"
	"math/bits"
)

// decode returns the pixels of a bitmap that has passed check, as an
// *image.Paletted or *image.NRGBA, and reports whether some are missing.
func (b *bitmap) decode() (img image.Image, damaged bool) {
	bounds := image.Rect(0, 0, b.width, b.height)
	if b.depth > 8 {
		direct := image.NewNRGBA(bounds)
		b.decodeDirect(direct)
		return direct, b.rows() < b.height
	}
	indexed := image.NewPaletted(bounds, b.palette)
	if b.runLength() {
		return indexed, !b.decodeRuns(indexed)
	}
	for y := range b.rows() {
		unpack(b.line(indexed.Pix, y, 1), b.row(y), b.depth)
	}
	return indexed, b.rows() < b.height
}

// row returns a stored row.
func (b *bitmap) row(y int) []byte { return b.bits[int64(y)*b.stride:][:b.rowSize()] }

// line returns the place of a stored row in an image.
func (b *bitmap) line(pix []byte, y, pixelSize int) []byte {
	if !b.topDown {
		y = b.height - 1 - y
	}
	return pix[y*b.width*pixelSize:][:b.width*pixelSize]
}

// unpack fills dst with one byte for each pixel in src.
func unpack(dst, src []byte, depth int) {
	if depth == 8 {
		copy(dst, src)
		return
	}
	mask := byte(1<<depth - 1)
	for x := range dst {
		bit := uint(x) * uint(depth)
		dst[x] = src[bit/8] >> (8 - uint(depth) - bit%8) & mask
	}
}

func (b *bitmap) decodeDirect(img *image.NRGBA) {
	size := b.depth / 8
	usual := size > 2 && b.masks == defaultMasks(b.depth)
	var alphas byte
	for y := range b.rows() {
		dst, src := b.line(img.Pix, y, 4), b.row(y)
		if !usual {
			alphas |= b.decodeFields(dst, src)
			continue
		}
		for ; len(dst) >= 4 && len(src) >= 4; dst, src = dst[4:], src[size:] {
			binary.LittleEndian.PutUint32(dst, binary.BigEndian.Uint32(src)>>8|0xFF<<24)
		}
		if len(dst) >= 4 && len(src) >= 3 {
			dst[0], dst[1], dst[2], dst[3] = src[2], src[1], src[0], 0xFF
		}
	}
	switch {
	case !usual && alphas == 0: // no alpha channel, or one that its writer left empty
		for i := 3; i < len(img.Pix); i += 4 {
			img.Pix[i] = 0xFF
		}
	case b.premultiplied:
		unmultiply(img.Pix)
	}
}

// decodeFields decodes a row by the masks, and returns the union of its alphas.
func (b *bitmap) decodeFields(dst, src []byte) (alphas byte) {
	for x := range b.width {
		var pixel uint32
		if b.depth == 16 {
			pixel = uint32(binary.LittleEndian.Uint16(src[2*x:]))
		} else {
			pixel = binary.LittleEndian.Uint32(src[4*x:])
		}
		for i, mask := range b.masks {
			dst[4*x+i] = field(pixel, mask)
		}
		alphas |= dst[4*x+3]
	}
	return alphas
}

// field scales the bits of a pixel that a mask selects to eight.
func field(pixel, mask uint32) byte {
	if mask == 0 {
		return 0
	}
	shift := max(bits.TrailingZeros32(mask), bits.Len32(mask)-16)
	most := mask >> shift
	return byte(((pixel&mask)>>shift*0xFF + most/2) / most)
}

func unmultiply(pix []byte) {
	for ; len(pix) >= 4; pix = pix[4:] {
		if alpha := int(pix[3]); alpha != 0 && alpha != 0xFF {
			for i := range 3 {
				pix[i] = byte(min(int(pix[i])*0xFF/alpha, 0xFF))
			}
		}
	}
}

// The escapes of run-length encoding (MS-WMF 3.1.6).
const (
	rleEndOfLine = iota
	rleEndOfBitmap
	rleDelta
)

// decodeRuns expands RLE4 or RLE8, and reports whether it got to the end.
// Pixels outside the bitmap are left out.
func (b *bitmap) decodeRuns(img *image.Paletted) bool {
	src, x, y := b.bits, 0, 0
	take := func(n int) []byte {
		run := b.line(img.Pix, y, 1)[x:min(x+n, b.width)]
		x += len(run)
		return run
	}
	for len(src) >= 2 && y < b.height {
		count, value := int(src[0]), src[1]
		src = src[2:]
		switch {
		case count > 0:
			pair := [2]byte{value, value}
			if b.depth == 4 {
				pair = [2]byte{value >> 4, value & 0xF}
			}
			run := take(count)
			for i := range run {
				run[i] = pair[i%2]
			}
		case value == rleEndOfLine:
			x, y = 0, y+1
		case value == rleEndOfBitmap:
			return true
		case value == rleDelta:
			if len(src) < 2 {
				return false
			}
			x, y, src = min(x+int(src[0]), b.width), y+int(src[1]), src[2:]
		default:
			size := (int(value)*b.depth + 15) / 16 * 2
			if len(src) < size {
				return false
			}
			unpack(take(int(value)), src, b.depth)
			src = src[size:]
		}
	}
	return y >= b.height || y == b.height-1 && x == b.width
}
