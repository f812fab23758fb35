// Package deflate64 decompresses Deflate64, which Windows uses for the large files in
// a ZIP archive.
//
// It is Deflate (RFC 1951) with three changes: the window is 64 KiB, distance codes
// 30 and 31 are in use, and length code 285 has 16 extra bits and a base of 3.
package deflate64

import (
	"bufio"
	"errors"
	"io"
)

// ErrData means that the stream breaks the format.
var ErrData = errors.New("deflate64: invalid data")

const (
	window = 64 << 10
	// chunk is how much is decoded ahead of the reader, at most.
	chunk = 128 << 10

	endOfBlock    = 256
	literalCodes  = 288
	distanceCodes = 32
)

type reader struct {
	in bitReader
	// out has the window, and then what has not been read yet.
	out  []byte
	read int

	stored             int // bytes left of a stored block
	inBlock, lastBlock bool
	literal, distance  code
	err                error
}

// NewReader returns a reader of the decompressed data. It may read beyond the end of
// the compressed data.
func NewReader(r io.Reader) io.Reader { return &reader{in: bitReader{r: bufio.NewReader(r)}} }

func (r *reader) Read(p []byte) (int, error) {
	for r.read == len(r.out) {
		if r.err != nil {
			return 0, r.err
		}
		if len(r.out) > window+chunk {
			r.out = r.out[:copy(r.out, r.out[len(r.out)-window:])]
			r.read = window
		}
		r.err = r.decode(r.read + min(max(len(p), 1), chunk))
	}
	n := copy(p, r.out[r.read:])
	r.read += n
	return n, nil
}

// decode fills out to at least a size.
func (r *reader) decode(size int) error {
	for len(r.out) < size {
		var err error
		switch {
		case r.stored > 0:
			b := r.in.take(8)
			if r.in.err == nil {
				r.out = append(r.out, byte(b))
			}
			r.stored--
		case r.inBlock:
			err = r.decodeSymbol()
		case r.lastBlock:
			return io.EOF
		default:
			err = r.startBlock()
		}
		if r.in.err != nil {
			return r.in.err
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) startBlock() error {
	const stored, fixed, dynamic = 0, 1, 2
	r.lastBlock = r.in.take(1) == 1
	switch r.in.take(2) {
	case stored:
		r.in.take(r.in.count % 8)
		r.stored = r.in.take(16)
		if r.stored != r.in.take(16)^0xFFFF {
			return ErrData
		}
		return nil
	case fixed:
		r.inBlock = true
		codes := fixedCodes()
		r.literal, r.distance = codes[0], codes[1]
		return nil
	case dynamic:
		r.inBlock = true
		return r.readCodes()
	}
	return ErrData
}

// readCodes reads the codes of a dynamic block (RFC 1951, 3.2.7).
func (r *reader) readCodes() error {
	literals := r.in.take(5) + 257
	total := literals + r.in.take(5) + 1
	order := []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var ownLengths [19]uint8
	for _, symbol := range order[:r.in.take(4)+4] {
		ownLengths[symbol] = uint8(r.in.take(3))
	}
	var lengthCode code
	if !lengthCode.build(ownLengths[:]) {
		return ErrData
	}
	lengths := make([]uint8, 0, literalCodes+distanceCodes)
	for len(lengths) < total {
		var length uint8
		var times int
		switch symbol := lengthCode.next(&r.in); {
		case symbol < 0, symbol == 16 && len(lengths) == 0:
			return ErrData
		case symbol < 16:
			length, times = uint8(symbol), 1
		case symbol == 16:
			length, times = lengths[len(lengths)-1], 3+r.in.take(2)
		case symbol == 17:
			times = 3 + r.in.take(3)
		default:
			times = 11 + r.in.take(7)
		}
		for range times {
			lengths = append(lengths, length)
		}
	}
	if len(lengths) > total || !r.literal.build(lengths[:literals]) || !r.distance.build(lengths[literals:]) {
		return ErrData
	}
	return nil
}

func (r *reader) decodeSymbol() error {
	symbol := r.literal.next(&r.in)
	switch {
	case symbol < 0 || symbol > 285:
		return ErrData
	case symbol < endOfBlock:
		r.out = append(r.out, byte(symbol))
		return nil
	case symbol == endOfBlock:
		r.inBlock = false
		return nil
	}
	length := r.matchLength(symbol)
	symbol = r.distance.next(&r.in)
	if symbol < 0 {
		return ErrData
	}
	distance := 1 + symbol
	if symbol >= 4 {
		extra := symbol/2 - 1
		distance = 1 + (2+symbol%2)<<extra + r.in.take(extra)
	}
	if distance > len(r.out) || r.in.err != nil {
		return ErrData
	}
	// A match may overlap what it adds, and then repeats itself.
	start := len(r.out) - distance
	for length > 0 {
		n := min(length, len(r.out)-start)
		r.out = append(r.out, r.out[start:start+n]...)
		length -= n
	}
	return nil
}

func (r *reader) matchLength(symbol int) int {
	n := symbol - 257
	switch {
	case n < 8:
		return 3 + n
	case symbol == 285:
		return 3 + r.in.take(16)
	}
	extra := n/4 - 1
	return 3 + (4+n%4)<<extra + r.in.take(extra)
}
