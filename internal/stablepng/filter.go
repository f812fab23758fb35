package stablepng

import (
	"encoding/binary"
	"math"
)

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
	// Where bytes need room to grow, every other one takes a lane of 16 bits.
	evenBytes = 0x00FF00FF00FF00FF
	laneOnes  = 0x0001000100010001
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
	least := int64(math.MaxInt64)
	for _, kind := range [...]byte{filterUp, filterPaeth, filterNone, filterSub, filterAverage} {
		f.trial[word-1] = kind
		if sum := f.try(kind, least); sum < least {
			least = sum
			f.chosen, f.trial = f.trial, f.chosen
		}
		if least == 0 {
			break
		}
	}
	return f.chosen[word-1:][:1+f.size]
}

// try filters the row into trial, and returns the magnitude of the result. It may stop
// once that has reached enough.
func (f *rowFilter) try(kind byte, enough int64) (sum int64) {
	const pieceSize = 32 * word
	dst := f.trial[word:]
	for at := 0; at < len(dst) && sum < enough; at += pieceSize {
		piece := dst[at:min(at+pieceSize, len(dst))]
		f.apply(kind, piece, at)
		clear(piece[min(f.size-at, len(piece)):])
		sum += magnitude(piece)
	}
	return sum
}

// apply filters a piece of the row.
func (f *rowFilter) apply(kind byte, dst []byte, at int) {
	row, left := f.row[word+at:], f.row[word+at-f.pixelSize:]
	up, upLeft := f.above[word+at:], f.above[word+at-f.pixelSize:]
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
		le.PutUint64(dst[i:i+word], subtract(le.Uint64(row[i:i+word]), mean))
	}
}

// subtractPaeth gives dst each byte of row, less its prediction by [paeth].
func subtractPaeth(dst, row, left, up, upLeft []byte) {
	row, left, up, upLeft = row[:len(dst)], left[:len(dst)], up[:len(dst)], upLeft[:len(dst)]
	for i := 0; i <= len(dst)-word; i += word {
		a, b, c := le.Uint64(left[i:i+word]), le.Uint64(up[i:i+word]), le.Uint64(upLeft[i:i+word])
		even := paeth(a&evenBytes, b&evenBytes, c&evenBytes)
		odd := paeth(a>>8&evenBytes, b>>8&evenBytes, c>>8&evenBytes)
		le.PutUint64(dst[i:i+word], subtract(le.Uint64(row[i:i+word]), even|odd<<8))
	}
}

// paeth chooses in each of four lanes of 16 bits the one of a, b and c that is
// nearest to a + b - c. That depends only on where 3c - a - b lies beside a and b.
func paeth(a, b, c uint64) uint64 {
	swap := (a ^ b) & atLeast(a, b)
	low, high := a^swap, b^swap
	sum, triple := a+b, 3*c
	c ^= (c ^ low) & atLeast(triple, sum+high)
	return c ^ (c^high)&atLeast(sum+low, triple)
}

// atLeast sets the low byte of each lane of 16 bits in which x is at least y.
func atLeast(x, y uint64) uint64 { return ((x | laneOnes<<15) - y) >> 15 & laneOnes * 0xFF }

// subtract keeps the high bits out of the subtraction, so that no byte borrows.
func subtract(x, y uint64) uint64 { return ((x | highBits) - y&^highBits) ^ (x^^y)&highBits }

// magnitude adds up the absolute values of signed bytes, which fill at most 32 words.
func magnitude(data []byte) int64 {
	var lanes uint64
	for ; len(data) >= word; data = data[word:] {
		x := le.Uint64(data)
		negative := x >> 7 & lowBits
		x = (x ^ negative*0xFF) + negative
		lanes += x&evenBytes + x>>8&evenBytes
	}
	return int64(lanes * laneOnes >> 48)
}
