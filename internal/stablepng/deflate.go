package stablepng

import (
	"bufio"
	"io"
	"math/bits"
	"slices"
)

// A compressor writes one DEFLATE stream (RFC 1951). It ignores errors, which the
// writer under out has to keep.
type compressor struct {
	out     *bufio.Writer
	window  window
	bits    bitWriter
	matches []match
	// literals also has the end of a block and the lengths of matches. The symbols of
	// lengths stand for the lengths of the other two's codes.
	literals, distances, lengths alphabet
	header                       []symbol
}

// A symbol is one of an alphabet, with the extra bits that follow its code.
type symbol struct{ number, extra, extraBits uint16 }

const endOfBlock = 256

// The three bits that start a block.
const (
	storedBlock     = 0b000
	lastStoredBlock = 0b001
	dynamicBlock    = 0b100
)

func (c *compressor) start(w io.Writer) {
	c.out.Reset(w)
	c.window.reset()
}

func (c *compressor) write(data []byte) {
	for w := &c.window; len(data) > 0; {
		n := copy(w.data[farthestMatch+w.size:], data)
		w.size += n
		data = data[n:]
		if w.size == blockSize {
			c.writeBlock()
			w.slide()
		}
	}
}

// finish ends the stream with an empty block.
func (c *compressor) finish() {
	if c.window.size > 0 {
		c.writeBlock()
	}
	c.writeStored(lastStoredBlock, nil)
}

func (c *compressor) writeBlock() {
	const longestAlwaysStored, shortestSearched = 16, 128
	block := c.window.block()
	if len(block) <= longestAlwaysStored {
		c.writeStored(storedBlock, block)
		return
	}
	c.matches = c.matches[:0]
	if len(block) >= shortestSearched {
		c.matches = c.window.appendMatches(c.matches)
	}
	// Matches, and then codes, are used only if they save a sixteenth.
	saved := 0
	for _, m := range c.matches {
		saved += int(m.length) - 1
	}
	if saved < len(block)/16 {
		c.matches = c.matches[:0]
	}
	const storedOverhead = 5
	if size := c.buildCodes(block); 8*(len(block)+storedOverhead) < size+size/16 {
		c.writeStored(storedBlock, block)
		return
	}
	c.writeHeader()
	c.writeSymbols(block)
	c.flushBits()
}

// flushBits writes in pieces that the buffer gathers, which keeps the chunks to its size.
func (c *compressor) flushBits() {
	for piece := range slices.Chunk(c.bits.take(), chunkSize) {
		_, _ = c.out.Write(piece)
	}
}

func (c *compressor) writeStored(kind uint64, block []byte) {
	size := uint16(len(block))
	c.bits.put(kind, 3)
	c.bits.align()
	c.bits.put(uint64(size)|uint64(^size)<<16, 32)
	c.flushBits()
	_, _ = c.out.Write(block)
}

// buildCodes returns the size of the block in bits, without the extra bits of matches.
func (c *compressor) buildCodes(block []byte) int {
	clear(c.literals.counts[:])
	clear(c.distances.counts[:])
	next := 0
	for _, m := range c.matches {
		c.literals.countBytes(block[next:m.at])
		c.literals.counts[lengthSymbol(m.length).number]++
		c.distances.counts[distanceSymbol(m.distance).number]++
		next = int(m.at) + int(m.length)
	}
	c.literals.countBytes(block[next:])
	c.literals.counts[endOfBlock] = 1
	if len(c.matches) == 0 {
		c.distances.counts[0] = 1 // a block must have a code for distances
	}
	size := c.literals.build(longestCode) + c.distances.build(longestCode)
	return size + c.buildHeader()
}

func (a *alphabet) countBytes(text []byte) {
	for _, b := range text {
		a.counts[b]++
	}
}

func (c *compressor) writeSymbols(block []byte) {
	next := 0
	for _, m := range c.matches {
		c.bits.putLiterals(block[next:m.at], &c.literals.codes)
		c.writeSymbol(&c.literals, lengthSymbol(m.length))
		c.writeSymbol(&c.distances, distanceSymbol(m.distance))
		next = int(m.at) + int(m.length)
	}
	c.bits.putLiterals(block[next:], &c.literals.codes)
	c.bits.putCode(c.literals.codes[endOfBlock])
}

func (c *compressor) writeSymbol(a *alphabet, s symbol) {
	own := a.codes[s.number]
	c.bits.put(uint64(s.extra)<<(own.length&63)|uint64(own.bits), uint(own.length+s.extraBits))
}

// lengthSymbol follows the first table of RFC 1951, 3.2.5.
func lengthSymbol(length uint16) symbol {
	if length == longestMatch {
		return symbol{number: mostSymbols - 1}
	}
	s := rangeOf(length-3, 3)
	s.number += endOfBlock + 1
	return s
}

// distanceSymbol follows the second.
func distanceSymbol(distance uint16) symbol { return rangeOf(distance-1, 2) }

// rangeOf numbers a value by its size and its highest bits. The others are extra.
func rangeOf(value uint16, highest int) symbol {
	extraBits := uint16(max(bits.Len16(value)-highest, 0))
	return symbol{extraBits<<(highest-1) + value>>extraBits, value & (1<<extraBits - 1), extraBits}
}
