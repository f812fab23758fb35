package stablepng

import "encoding/binary"

var le = binary.LittleEndian

// The filter types of a row.
const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
)

// The filters take eight bytes at a time, as the lanes of a word.
const (
	word     = 8
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// A rowFilter chooses the filter of each row. Its buffers have a word of zeros
// before a row, which stand for the pixel to the left, and room for whole words.
type rowFilter struct {
	size, pixelSize int
	row, above      []byte
	// chosen has the best result so far, and trial the next. The last byte of
	// their first word is the filter type.
	chosen, trial []byte
}

func newRowFilter(size, pixelSize int) *rowFilter {
	buffer := func() []byte { return make([]byte, word+(size+word-1)/word*word) }
	return &rowFilter{size, pixelSize, buffer(), buffer(), buffer(), buffer()}
}

// next returns the place for the pixels of the next row.
func (f *rowFilter) next() []byte {
	f.row, f.above = f.above, f.row
	return f.row[word:][:f.size]
}

// unfiltered returns the row after the type [filterNone].
func (f *rowFilter) unfiltered() []byte { return f.row[word-1:][:1+f.size] }

// best returns the type and the result of the filter that leaves the smallest
// magnitudes. Of equal ones, the first that is tried wins.
func (f *rowFilter) best() []byte {
	least := int64(-1)
	for _, kind := range [...]byte{filterUp, filterPaeth, filterNone, filterSub, filterAverage} {
		f.trial[word-1] = kind
		f.apply(kind, f.trial[word:])
		clear(f.trial[word+f.size:])
		if sum := magnitude(f.trial[word:]); least < 0 || sum < least {
			least = sum
			f.chosen, f.trial = f.trial, f.chosen
		}
		if least == 0 {
			break
		}
	}
	return f.chosen[word-1:][:1+f.size]
}

func (f *rowFilter) apply(kind byte, dst []byte) {
	row, left := f.row[word:], f.row[word-f.pixelSize:]
	up, upLeft := f.above[word:], f.above[word-f.pixelSize:]
	switch kind {
	case filterNone:
		copy(dst, row)
	case filterSub:
		subtractMean(dst, row, left, left)
	case filterUp:
		subtractMean(dst, row, up, up)
	case filterAverage:
		subtractMean(dst, row, left, up)
	case filterPaeth:
		subtractPaeth(dst, row, left, up, upLeft)
	}
}

// subtractMean gives dst each byte of row, less the mean of those of a and b.
func subtractMean(dst, row, a, b []byte) {
	row, a, b = row[:len(dst)], a[:len(dst)], b[:len(dst)]
	for i := 0; i <= len(dst)-word; i += word {
		x, y := le.Uint64(a[i:i+word]), le.Uint64(b[i:i+word])
		mean := x&y + (x^y)>>1&^highBits
		pixels := le.Uint64(row[i : i+word])
		// The high bits are kept out of the subtraction, so that no lane borrows.
		le.PutUint64(dst[i:i+word], ((pixels|highBits)-mean&^highBits)^(pixels^^mean)&highBits)
	}
}

// subtractPaeth predicts each byte by the neighbour that is nearest to left + up -
// upLeft. Which that is depends only on where one number lies among the other two, and
// that needs no branch.
func subtractPaeth(dst, row, left, up, upLeft []byte) {
	row, left, up, upLeft = row[:len(dst)], left[:len(dst)], up[:len(dst)], upLeft[:len(dst)]
	for i := range dst {
		a, b, prediction := int(left[i]), int(up[i]), int(upLeft[i])
		low, high := min(a, b), max(a, b)
		pivot := 3*prediction - a - b
		if pivot >= high {
			prediction = low
		}
		if pivot <= low {
			prediction = high
		}
		dst[i] = row[i] - byte(prediction)
	}
}

// magnitude adds up the absolute values of signed bytes, which fill whole words.
func magnitude(data []byte) int64 {
	const evenBytes, pairs = 0x00FF00FF00FF00FF, 0x0001000100010001
	var sum int64
	for ; len(data) >= word; data = data[word:] {
		x := le.Uint64(data)
		negative := x >> 7 & lowBits
		x = (x ^ negative*0xFF) + negative
		sum += int64((x&evenBytes + x>>8&evenBytes) * pairs >> 48)
	}
	return sum
}
