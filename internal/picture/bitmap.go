package picture

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The sizes of the headers of a DIB (MS-WMF 2.2.2.2 to 2.2.2.5, and similar ones).
const (
	fileHeaderSize = 14
	coreHeaderSize = 12
	infoHeaderSize = 40
	rgbMasksEnd    = 52
	alphaMaskEnd   = 56
	os2HeaderSize  = 64
	v4HeaderSize   = 108
	v5HeaderSize   = 124
)

// The Compression enumeration (MS-WMF 2.1.1.7).
const (
	compressRGB = iota
	compressRLE8
	compressRLE4
	compressBitFields
	compressJPEG
	compressPNG
	compressAlphaBitFields
)

// pixelsPerRLEByte bounds the area of a compressed bitmap. Runs reach half of
// it; only a bitmap that leaves most of itself undefined can claim more.
const pixelsPerRLEByte = 256

// A bitmap is a picture whose header has been read, and whose pixels have not.
type bitmap struct {
	width, height int
	depth         int
	stride        int64
	topDown       bool
	compression   uint32
	masks         [4]uint32 // red, green, blue, alpha
	premultiplied bool
	palette       color.Palette
	headerSize    int // with the masks and the palette
	bits          []byte
}

// DIB converts a device-independent bitmap (MS-WMF 2.2.2.9), with or without
// the header of a .bmp file, to PNG. A DIB that holds a JPEG or PNG file gives
// that file.
func DIB(data []byte, limits oxmsg.Limits) (*Picture, error) {
	b, err := parseDIB(data)
	if err != nil {
		return nil, err
	}
	return b.picture(limits)
}

// Bitmap16 converts a device-dependent bitmap with its header (MS-WMF 2.2.2.1)
// to PNG.
func Bitmap16(data []byte, limits oxmsg.Limits) (*Picture, error) {
	b, err := parseBitmap16(data)
	if err != nil {
		return nil, err
	}
	return b.picture(limits)
}

// DeviceBitmap converts the rows of a device-dependent bitmap to PNG, as RTF's
// \wbitmap describes them: depth is in bits a pixel, and stride in bytes a row,
// or 0 for rows that are padded to 16 bits.
func DeviceBitmap(rows []byte, width, height, depth, stride int, limits oxmsg.Limits) (*Picture, error) {
	return deviceBitmap(rows, width, height, depth, stride).picture(limits)
}

func deviceBitmap(rows []byte, width, height, depth, stride int) *bitmap {
	b := &bitmap{width: width, height: height, depth: depth, stride: int64(stride), topDown: true, bits: rows}
	if stride == 0 {
		b.stride = (int64(width)*int64(depth) + 15) / 16 * 2
	}
	b.masks = defaultMasks(depth)
	b.palette = systemPalette(depth)
	return b
}

func parseBitmap16(data []byte) (*bitmap, error) {
	const pointerSize = 4
	c := wire.NewCursor(data)
	c.Skip(2) // Type
	width, height, stride := int(c.I16()), int(c.I16()), int(c.I16())
	planes, depth := c.U8(), int(c.U8())
	if c.Err() == nil && planes != 1 {
		return nil, fmt.Errorf("%w: bitmap of %d colour planes", oxmsg.ErrUnsupported, planes)
	}
	// OLE 1.0 writes the whole BITMAP structure, which ends in a pointer.
	if c.Len() == stride*height+pointerSize {
		c.Skip(pointerSize)
	}
	b := deviceBitmap(c.Rest(), width, height, depth, stride)
	return b, c.Err()
}

func isDIB(data []byte) bool {
	c := wire.NewCursor(data)
	if bytes.HasPrefix(data, []byte("BM")) {
		c.Skip(fileHeaderSize)
	}
	switch c.U32() {
	case coreHeaderSize:
		c.Skip(4)
	case infoHeaderSize, rgbMasksEnd, alphaMaskEnd, os2HeaderSize, v4HeaderSize, v5HeaderSize:
		c.Skip(8)
	default:
		return false
	}
	return c.U16() == 1 // Planes
}

// parseDIB reads a DIB whose pixels follow its header.
func parseDIB(data []byte) (*bitmap, error) {
	c := wire.NewCursor(data)
	offset := 0
	if bytes.HasPrefix(data, []byte("BM")) {
		c.Skip(fileHeaderSize - 4)
		offset = int(c.U32()) - fileHeaderSize
	}
	dib := c.Rest()
	// The file header's offset allows for a gap or a short palette. Writers
	// also leave it zero, or forget the palette in it.
	if offset > coreHeaderSize && offset < len(dib) {
		if b, err := parseHeader(dib[:offset]); err == nil {
			b.bits = dib[offset:]
			return b, nil
		}
	}
	b, err := parseHeader(dib)
	if err != nil {
		return nil, err
	}
	b.bits = dib[b.headerSize:]
	b.skipRepeatedMasks()
	return b, nil
}

// skipRepeatedMasks allows for the clipboard's habit of putting the colour
// masks after a header that already holds them.
func (b *bitmap) skipRepeatedMasks() {
	c := wire.NewCursor(b.bits)
	repeated := [3]uint32{c.U32(), c.U32(), c.U32()} == [3]uint32(b.masks[:3])
	if b.compression == compressBitFields && repeated && int64(c.Len()) >= b.stride*int64(b.height) {
		b.bits = c.Rest()
	}
}

// parseHeader reads the header, the masks and the palette of a DIB.
func parseHeader(data []byte) (*bitmap, error) {
	c := wire.NewCursor(data)
	size := int(c.U32())
	h := c.Sub(size - 4)
	b := new(bitmap)
	colors, entrySize := uint32(0), 4
	if size == coreHeaderSize {
		b.width, b.height = int(h.U16()), int(h.U16())
		h.Skip(2) // Planes
		b.depth, entrySize = int(h.U16()), 3
	} else {
		b.width, b.height = int(h.I32()), int(h.I32())
		h.Skip(2) // Planes
		b.depth, b.compression = int(h.U16()), h.U32()
		h.Skip(12) // ImageSize, XPelsPerMeter, YPelsPerMeter
		colors = h.U32()
		h.Skip(4) // ColorImportant
	}
	if err := h.Err(); err != nil {
		return nil, fmt.Errorf("bitmap header: %w", err)
	}
	if b.height < 0 {
		b.height, b.topDown = -b.height, true
	}
	b.stride = (int64(b.width)*int64(b.depth) + 31) / 32 * 4
	b.readMasks(h, c)
	b.readPalette(c, colors, entrySize)
	b.headerSize = c.Offset()
	return b, c.Err()
}

// readMasks takes the masks from the rest of the header, or from after it.
func (b *bitmap) readMasks(header, after *wire.Cursor) {
	if b.compression != compressBitFields && b.compression != compressAlphaBitFields {
		b.masks = defaultMasks(b.depth)
		return
	}
	from, hasAlpha := header, header.Len() >= alphaMaskEnd-infoHeaderSize
	if header.Len() == 0 {
		from, hasAlpha = after, b.compression == compressAlphaBitFields
	}
	b.masks = [4]uint32{from.U32(), from.U32(), from.U32()}
	if hasAlpha {
		b.masks[3] = from.U32()
	}
}

func defaultMasks(depth int) [4]uint32 {
	if depth == 16 {
		return [4]uint32{0x7C00, 0x03E0, 0x001F}
	}
	return [4]uint32{0xFF0000, 0xFF00, 0xFF}
}

func (b *bitmap) readPalette(c *wire.Cursor, colors uint32, entrySize int) {
	if b.depth == 0 || b.depth > 8 {
		c.Skip(c.Count(colors, entrySize) * entrySize) // only a hint for 256-colour screens
		return
	}
	b.palette = make(color.Palette, 1<<b.depth)
	if colors == 0 || colors > uint32(len(b.palette)) {
		colors = uint32(len(b.palette))
	}
	for i := range b.palette {
		b.palette[i] = color.Black
		if i >= int(colors) {
			continue
		}
		if entry := c.Bytes(entrySize); entry != nil {
			b.palette[i] = color.NRGBA{entry[2], entry[1], entry[0], 0xFF}
		}
	}
}

// systemPalette stands in for the palette of the screen that a device-dependent
// bitmap was made for: the VGA colours at both ends, and greys between them.
func systemPalette(depth int) color.Palette {
	if depth < 1 || depth > 8 {
		return nil
	}
	vga := [16]uint32{
		0x000000, 0x800000, 0x008000, 0x808000, 0x000080, 0x800080, 0x008080, 0xC0C0C0,
		0x808080, 0xFF0000, 0x00FF00, 0xFFFF00, 0x0000FF, 0xFF00FF, 0x00FFFF, 0xFFFFFF,
	}
	palette := make(color.Palette, 1<<depth)
	for i := range palette {
		rgb := uint32(i*0xFF/(len(palette)-1)) * 0x010101
		if fromEnd := len(palette) - i; depth >= 4 && fromEnd <= 8 {
			rgb = vga[len(vga)-fromEnd]
		} else if depth >= 4 && i < 8 {
			rgb = vga[i]
		}
		palette[i] = color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xFF}
	}
	return palette
}

func (b *bitmap) area() int64 { return int64(b.width) * int64(b.height) }

// holdsFile reports whether the bits are a JPEG or PNG file.
func (b *bitmap) holdsFile() bool {
	return b.compression == compressJPEG || b.compression == compressPNG
}

func (b *bitmap) runLength() bool {
	return b.compression == compressRLE8 && b.depth == 8 || b.compression == compressRLE4 && b.depth == 4
}

func (b *bitmap) plain() bool {
	switch b.depth {
	case 1, 2, 4, 8, 24:
		return b.compression == compressRGB
	case 16, 32:
		return b.compression == compressRGB || b.compression == compressBitFields ||
			b.compression == compressAlphaBitFields
	}
	return false
}

// check reports whether the pixels can be decoded, in memory that is in
// proportion to the input.
func (b *bitmap) check(limits oxmsg.Limits) error {
	if b.width <= 0 || b.height <= 0 {
		return corrupt("bitmap of %d by %d pixels", b.width, b.height)
	}
	if !b.plain() && !b.runLength() {
		return fmt.Errorf("%w: bitmap of %d bits a pixel with compression %d",
			oxmsg.ErrUnsupported, b.depth, b.compression)
	}
	if err := checkArea(b.area(), limits); err != nil {
		return err
	}
	have := int64(len(b.bits))
	if b.runLength() && b.area() > (have+int64(b.headerSize))*pixelsPerRLEByte ||
		b.plain() && (b.stride < b.rowSize() || b.rows()*4 < b.height) {
		return corrupt("bitmap of %d by %d pixels has only %d bytes", b.width, b.height, have)
	}
	return nil
}

func checkArea(area int64, limits oxmsg.Limits) error {
	const most = math.MaxInt32 / 4 // what a 32-bit machine can address
	if err := limits.Check(oxmsg.LimitPixels, area); err != nil {
		return err
	}
	if area > most {
		return &oxmsg.LimitError{Limit: oxmsg.LimitPixels, Max: most}
	}
	return nil
}

// rowSize returns the bytes in a row, without padding.
func (b *bitmap) rowSize() int64 { return (int64(b.width)*int64(b.depth) + 7) / 8 }

// rows returns how many rows are stored. The last needs no padding.
func (b *bitmap) rows() int {
	return int(min((int64(len(b.bits))+b.stride-b.rowSize())/b.stride, int64(b.height)))
}

func (b *bitmap) picture(limits oxmsg.Limits) (*Picture, error) {
	if b.holdsFile() {
		p := displayable(b.bits)
		if p == nil {
			return nil, corrupt("bitmap lacks the JPEG or PNG file that it announces")
		}
		p.Size = scaled(int64(b.width), int64(b.height), pixelsPerInch)
		return p, nil
	}
	if err := b.check(limits); err != nil {
		return nil, err
	}
	work := meter.Optional(limits.ForInput(int64(len(b.bits))))
	if !work.Spend(encoderCost) || !work.Spend(b.memory()) {
		return nil, work.Err()
	}
	img, damaged := b.decode()
	return encodePNG(img, damaged, work)
}

// memory returns the size of the decoded pixels of a bitmap that has passed check.
func (b *bitmap) memory() int {
	if b.depth > 8 {
		return 4 * int(b.area())
	}
	return int(b.area())
}

// BMP returns a DIB as a .bmp file without decoding its pixels, or nil if data is
// no DIB.
func BMP(data []byte) *Picture {
	b, err := parseDIB(data)
	if err != nil || !isDIB(data) {
		return nil
	}
	if !bytes.HasPrefix(data, []byte("BM")) {
		file := wire.Builder("BM")
		file.U32(uint32(fileHeaderSize + len(data)))
		file.U32(0) // reserved
		file.U32(uint32(fileHeaderSize + len(data) - len(b.bits)))
		data = append(file, data...)
	}
	return newPicture(data, ".bmp", scaled(int64(b.width), int64(b.height), pixelsPerInch), false)
}
