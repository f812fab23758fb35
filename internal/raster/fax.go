package raster

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math/bits"
	"slices"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// The compressions of faxes and of scans in black and white: TIFF 6.0, sections 10 and 11.
const (
	compressionHuffman = 2
	compressionGroup3  = 3
	compressionGroup4  = 4
)

func (d *directory) isFax() bool {
	compression := d.number(tagCompression)
	return compression >= compressionHuffman && compression <= compressionGroup4 && d.number(tagTileWidth) == 0
}

// decodeFax decodes what fax servers write. The TIFF decoder knows neither the fill bits nor
// the two-dimensional rows of Group 3, and inverts a page in which 0 is black.
func (d *directory) decodeFax(limits oxmsg.Limits) (image.Image, error) {
	const blackIsZero, lowestBitFirst, twoDimensional = 1, 2, 1
	width, height := d.side(tagWidth), d.side(tagHeight)
	if err := checkSize(width, height, limits); err != nil {
		return nil, err
	}
	shades := [2]byte{0xFF, 0}
	if d.number(tagPhotometric) == blackIsZero {
		shades = [2]byte{0, 0xFF}
	}
	page := image.NewGray(image.Rect(0, 0, width, height))
	stripRows := cmp.Or(d.side(tagRowsPerStrip), height)
	isReversed := d.number(tagFillOrder) == lowestBitFirst
	fresh := faxDecoder{
		width: width, compression: d.number(tagCompression),
		hasModeBits: d.number(tagGroup3Options)&twoDimensional != 0,
	}
	offsets, sizes := d.numbers(tagStripOffsets), d.numbers(tagStripSizes)
	for i, top := 0, 0; top < height; i, top = i+1, top+stripRows {
		data, err := d.strip(offsets, sizes, i, limits)
		if err != nil {
			return nil, err
		}
		if isReversed {
			for i, b := range data {
				data[i] = bits.Reverse8(b)
			}
		}
		f := fresh
		f.data = data
		if err := f.rows(page.Pix[top*width:min(top+stripRows, height)*width], shades); err != nil {
			return nil, fmt.Errorf("%w: the picture cannot be decoded: %w", oxmsg.ErrCorrupt, err)
		}
	}
	return page, nil
}

var errFaxCode = errors.New("a row of a fax has a wrong code")

// A faxDecoder reads one strip. A row is the columns at which its colour changes, from white.
type faxDecoder struct {
	data        []byte
	at          int64 // in bits
	width       int
	compression uint32
	hasModeBits bool
}

func (f *faxDecoder) rows(pixels []byte, shades [2]byte) error {
	var above, row []int
	for line := range slices.Chunk(pixels, f.width) {
		var err error
		if row, err = f.row(row[:0], above); err != nil {
			return err
		}
		from := 0
		for i, to := range append(row, f.width) {
			for x := from; x < to; x++ {
				line[x] = shades[i%2]
			}
			from = to
		}
		above, row = row, above
	}
	return nil
}

func (f *faxDecoder) row(row, above []int) ([]int, error) {
	switch f.compression {
	case compressionGroup4:
		return f.against(row, above)
	case compressionHuffman:
		f.at = (f.at + 7) / 8 * 8
	case compressionGroup3:
		f.skipEndOfLine()
		if f.hasModeBits && f.bit() == 0 {
			return f.against(row, above)
		}
	}
	for column := 0; column < f.width; {
		length, err := f.run(len(row)%2, f.width-column)
		if err != nil {
			return nil, err
		}
		column += length
		row = append(row, column)
	}
	return row, nil
}

// skipEndOfLine passes over eleven or more zeros and a one, if they are there.
func (f *faxDecoder) skipEndOfLine() {
	const leastZeros = 11
	start := f.at
	for !f.isAtEnd() && f.bit() == 0 {
		continue
	}
	if f.at-start <= leastZeros {
		f.at = start
	}
}

// against reads what [faxEncoder.row] writes.
func (f *faxDecoder) against(row, above []int) ([]int, error) {
	column := func(i int) int {
		if i < len(above) {
			return above[i]
		}
		return f.width
	}
	for a0, b := -1, 0; a0 < f.width; {
		for column(b) <= a0 {
			b++
		}
		colour := len(row) % 2
		opposite := b + (colour+b)%2
		mode, err := f.code(faxTables().modes)
		if err != nil {
			return nil, err
		}
		switch mode {
		case passMode:
			a0 = column(opposite + 1)
		case horizontalMode:
			a0 = max(a0, 0)
			for _, colour := range [...]int{colour, 1 - colour} {
				length, err := f.run(colour, f.width-a0)
				if err != nil {
					return nil, err
				}
				a0 += length
				row = append(row, a0)
			}
		default:
			a1 := column(opposite) + mode - len(verticalCodes)/2
			if a1 < max(a0, 0) || a1 > f.width {
				return nil, errFaxCode
			}
			a0, row = a1, append(row, a1)
		}
	}
	return row, nil
}

func (f *faxDecoder) run(colour, most int) (int, error) {
	const lastTerminating = 63
	for length := 0; length <= most; {
		index, err := f.code(faxTables().runs[colour])
		switch {
		case err != nil:
			return 0, err
		case index > lastTerminating:
			length += 64 * (index - lastTerminating)
		case length+index <= most:
			return length + index, nil
		default:
			return 0, errFaxCode
		}
	}
	return 0, errFaxCode
}

func (f *faxDecoder) isAtEnd() bool { return f.at/8 >= int64(len(f.data)) }

// bit returns 0 after the end.
func (f *faxDecoder) bit() int {
	if f.isAtEnd() {
		return 0
	}
	bit := f.data[f.at/8] >> (7 - f.at%8) & 1
	f.at++
	return int(bit)
}

// code returns the index that the next code has in its list.
func (f *faxDecoder) code(table *codeTable) (int, error) {
	for key := 1; key < len(table)/2 && !f.isAtEnd(); {
		key = 2*key + f.bit()
		if table[key] > 0 {
			return int(table[key] - 1), nil
		}
	}
	return 0, errFaxCode
}

// A codeTable has, for a one followed by the bits of a code, the code's index plus one.
type codeTable [1 << 14]uint8

func newCodeTable(codes []string) *codeTable {
	table := &codeTable{}
	for i, code := range codes {
		key := 1
		for _, digit := range []byte(code) {
			key = 2*key + int(digit-'0')
		}
		table[key] = uint8(i + 1)
	}
	return table
}

// In the table of modes, these follow the vertical ones.
const passMode, horizontalMode = len(verticalCodes), len(verticalCodes) + 1

type codeTables struct {
	modes *codeTable
	runs  [2]*codeTable
}

var faxTables = sync.OnceValue(func() codeTables {
	return codeTables{
		modes: newCodeTable(slices.Concat(verticalCodes[:], []string{passCode, horizontalCode})),
		runs:  [2]*codeTable{newCodeTable(runCodes()[0]), newCodeTable(runCodes()[1])},
	}
})
