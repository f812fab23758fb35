package raster

import (
	"encoding/binary"
	"image"
)

// Group4 returns a TIFF file of a picture in black and white, compressed as ITU-T T.6
// says. Shades of grey become patterns of dots.
func Group4(m *image.Gray, dpi int) []byte {
	const headerSize = 8
	size := m.Rect.Size()
	e := &faxEncoder{out: []byte("II*\x00\x00\x00\x00\x00"), codes: runCodes(), width: size.X}
	var above, row []int
	for y := range size.Y {
		row = changes(row[:0], m, y)
		e.row(row, above)
		above, row = row, above
	}
	e.bits("000000000001000000000001") // the end of the page
	dataSize := len(e.out) - headerSize
	file := e.out
	if len(file)%2 != 0 { // what follows starts at an even offset
		file = append(file, 0)
	}

	order := binary.LittleEndian
	resolution := len(file)
	file = order.AppendUint32(order.AppendUint32(file, uint32(dpi)), 1)
	order.PutUint32(file[4:], uint32(len(file)))
	const short, long, rational = 3, 4, 5
	const tagBitsPerSample, tagSamplesPerPixel, whiteIsZero, inches = 258, 277, 0, 2
	entries := [...]struct{ tag, kind, value int }{
		{tagWidth, long, size.X},
		{tagHeight, long, size.Y},
		{tagBitsPerSample, short, 1},
		{tagCompression, short, compressionGroup4},
		{tagPhotometric, short, whiteIsZero},
		{tagStripOffsets, long, headerSize},
		{tagSamplesPerPixel, short, 1},
		{tagRowsPerStrip, long, size.Y},
		{tagStripSizes, long, dataSize},
		{tagXResolution, rational, resolution},
		{tagYResolution, rational, resolution},
		{tagResolutionUnit, short, inches},
	}
	file = order.AppendUint16(file, uint16(len(entries)))
	for _, entry := range entries {
		file = order.AppendUint16(order.AppendUint16(file, uint16(entry.tag)), uint16(entry.kind))
		file = order.AppendUint32(order.AppendUint32(file, 1), uint32(entry.value))
	}
	return order.AppendUint32(file, 0) // there is no other page
}

// changes appends the columns at which a row changes its colour. It starts white.
func changes(columns []int, m *image.Gray, y int) []int {
	const eightWhite = 1<<64 - 1
	row, black := m.Pix[y*m.Stride:][:m.Rect.Dx()], false
	for x := 0; x < len(row); x++ {
		for !black && x+8 < len(row) && binary.LittleEndian.Uint64(row[x:]) == eightWhite {
			x += 8
		}
		if isBlack(m, x, y) != black {
			columns, black = append(columns, x), !black
		}
	}
	return columns
}

// screen has the order in which the dots of a pattern turn white.
var screen = [4][4]int{{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}}

// isBlack makes pale backgrounds white and dark letters solid. At the edge of a letter,
// a pattern would only fray it.
func isBlack(m *image.Gray, x, y int) bool {
	const dark, pale, edge = 72, 224, 64
	at := y*m.Stride + x
	grey := int(m.Pix[at])
	if grey <= dark || grey >= pale {
		return grey <= dark
	}
	const reach = 2
	if x >= reach && y >= reach && x < m.Rect.Dx()-reach && y < m.Rect.Dy()-reach {
		left, right, up, down := m.Pix[at-reach], m.Pix[at+reach], m.Pix[at-reach*m.Stride], m.Pix[at+reach*m.Stride]
		darkest, palest := min(int(min(left, right, up, down)), grey), max(int(max(left, right, up, down)), grey)
		if palest-darkest >= edge {
			return 2*grey < darkest+palest
		}
	}
	return grey <= dark+(2*screen[y%4][x%4]+1)*(pale-dark)/32
}

type faxEncoder struct {
	out   []byte
	free  int // bits of the last byte
	codes [2][]string
	width int
}

func (e *faxEncoder) bits(code string) {
	for i := range len(code) {
		if e.free == 0 {
			e.out, e.free = append(e.out, 0), 8
		}
		e.free--
		e.out[len(e.out)-1] |= (code[i] - '0') << e.free
	}
}

const passCode, horizontalCode = "0001", "001"

// verticalCodes are for a change from three columns left of the one above it to three right.
var verticalCodes = [...]string{"0000010", "000010", "010", "1", "011", "000011", "0000011"}

// row codes the changes of a row against those of the row above. The names a0 to b2
// are those of T.6, 2.2.
func (e *faxEncoder) row(row, above []int) {
	column := func(changes []int, i int) int {
		if i < len(changes) {
			return changes[i]
		}
		return e.width
	}
	// Changes with an even index are to black, so that of a1 gives the colour at a0.
	for a0, a, b := -1, 0, 0; a0 < e.width; {
		for column(above, b) <= a0 {
			b++
		}
		opposite := b + (a+b)%2
		a1, b1, b2 := column(row, a), column(above, opposite), column(above, opposite+1)
		switch {
		case b2 < a1:
			e.bits(passCode)
			a0 = b2
		case a1-b1 >= -3 && a1-b1 <= 3:
			e.bits(verticalCodes[a1-b1+3])
			a0, a = a1, a+1
		default:
			a2 := column(row, a+1)
			e.bits(horizontalCode)
			e.run(e.codes[a%2], a1-max(a0, 0))
			e.run(e.codes[1-a%2], a2-a1)
			a0, a = a2, a+2
		}
	}
}

func (e *faxEncoder) run(codes []string, length int) {
	const longest = 2560
	for length >= 64 {
		part := min(length, longest) / 64
		e.bits(codes[63+part])
		length -= 64 * part
	}
	e.bits(codes[length])
}
