package deflate64

import (
	"errors"
	"io"
	"math/bits"
	"slices"
	"sync"
)

// A bitReader gives the bits of each byte from the lowest up. After an error it
// gives zeros.
type bitReader struct {
	r     io.ByteReader
	bits  uint64
	count int
	// ended is why no more can be read ahead. It becomes err when those bits are needed.
	ended, err error
}

func (b *bitReader) peek() uint64 {
	for b.count < 16 && b.ended == nil {
		next, err := b.r.ReadByte()
		switch {
		case err == nil:
			b.bits |= uint64(next) << b.count
			b.count += 8
		case errors.Is(err, io.EOF):
			b.ended = io.ErrUnexpectedEOF
		default:
			b.ended = err
		}
	}
	return b.bits
}

// take returns the next n bits, up to 16.
func (b *bitReader) take(n int) int {
	value := b.peek() & (1<<n - 1)
	if n > b.count {
		b.err = b.ended
		return 0
	}
	b.bits >>= n
	b.count -= n
	return int(value)
}

const (
	longestCode = 15
	tableBits   = 9
)

// A code is a canonical Huffman code.
type code struct {
	// table gives symbol<<4 | length for the next bits, or 0 if the code is longer.
	table [1 << tableBits]uint16
	// counts has the number of codes of each length, and symbols is in their order.
	counts  [longestCode + 1]int
	symbols [literalCodes]uint16
}

// build reports false if the lengths ask for more codes than there are.
func (c *code) build(lengths []uint8) bool {
	*c = code{}
	for _, length := range lengths {
		c.counts[length]++
	}
	c.counts[0] = 0
	var nextCode, nextPlace [longestCode + 1]int
	for length := 1; length <= longestCode; length++ {
		nextCode[length] = (nextCode[length-1] + c.counts[length-1]) << 1
		nextPlace[length] = nextPlace[length-1] + c.counts[length-1]
		if nextCode[length]+c.counts[length] > 1<<length {
			return false
		}
	}
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		if length <= tableBits {
			first := int(bits.Reverse16(uint16(nextCode[length])) >> (16 - length))
			for i := first; i < len(c.table); i += 1 << length {
				c.table[i] = uint16(symbol)<<4 | uint16(length)
			}
		}
		c.symbols[nextPlace[length]] = uint16(symbol)
		nextCode[length]++
		nextPlace[length]++
	}
	return true
}

// next reads a symbol, or returns -1.
func (c *code) next(in *bitReader) int {
	ahead := in.peek()
	symbol, length := -1, longestCode
	if found := c.table[ahead%uint64(len(c.table))]; found != 0 {
		symbol, length = int(found>>4), int(found&15)
	} else {
		value, first, place := 0, 0, 0
		for n := 1; n <= longestCode; n++ {
			value = value<<1 | int(ahead>>(n-1)&1)
			if value-first < c.counts[n] {
				symbol, length = int(c.symbols[place+value-first]), n
				break
			}
			first = (first + c.counts[n]) << 1
			place += c.counts[n]
		}
	}
	in.take(length)
	if in.err != nil {
		return -1
	}
	return symbol
}

// fixedCodes returns the literal and distance codes of RFC 1951, 3.2.6.
var fixedCodes = sync.OnceValue(func() *[2]code {
	run := func(length uint8, times int) []uint8 { return slices.Repeat([]uint8{length}, times) }
	var codes [2]code
	codes[0].build(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)))
	codes[1].build(run(5, distanceCodes))
	return &codes
})
