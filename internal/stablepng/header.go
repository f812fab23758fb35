package stablepng

import "slices"

// This file has the header of a block with dynamic codes (RFC 1951, 3.2.7).

// lengthOrder is the order in which a header gives the codes for the lengths of codes.
var lengthOrder = [...]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// A repeat is a symbol that stands for several equal lengths.
type repeat struct {
	number, extraBits uint16
	least, most       int
}

var (
	repeatPrevious = []repeat{{16, 2, 3, 6}}
	repeatZero     = []repeat{{18, 7, 11, 138}, {17, 3, 3, 10}}
)

// buildHeader returns the size of the header in bits.
func (c *compressor) buildHeader() int {
	codes := slices.Concat(c.literals.codes[:c.literals.used()], c.distances.codes[:c.distances.used()])
	c.header = c.header[:0]
	for len(codes) > 0 {
		n := 1
		for n < len(codes) && codes[n].length == codes[0].length {
			n++
		}
		c.header = appendRun(c.header, codes[0].length, n)
		codes = codes[n:]
	}
	clear(c.lengths.counts[:])
	size := 3 + 5 + 5 + 4 // the kind of block, and the sizes of its three alphabets
	for _, s := range c.header {
		c.lengths.counts[s.number]++
		size += int(s.extraBits)
	}
	const longest = 7
	size += c.lengths.build(longest)
	return size + 3*c.listedLengths()
}

// appendRun appends the symbols for n codes of one length.
func appendRun(symbols []symbol, length uint16, n int) []symbol {
	repeats := repeatZero
	if length > 0 {
		repeats = repeatPrevious
		symbols = append(symbols, symbol{number: length})
		n--
	}
	for _, r := range repeats {
		for ; n >= r.least; n -= min(n, r.most) {
			symbols = append(symbols, symbol{r.number, uint16(min(n, r.most) - r.least), r.extraBits})
		}
	}
	for range n {
		symbols = append(symbols, symbol{number: length})
	}
	return symbols
}

// listedLengths returns how much of [lengthOrder] the header has to give.
func (c *compressor) listedLengths() int {
	n := len(lengthOrder)
	for n > 4 && c.lengths.counts[lengthOrder[n-1]] == 0 {
		n--
	}
	return n
}

func (c *compressor) writeHeader() {
	listed := c.listedLengths()
	c.bits.put(dynamicBlock, 3)
	c.bits.put(uint64(c.literals.used()-(endOfBlock+1)), 5)
	c.bits.put(uint64(c.distances.used()-1), 5)
	c.bits.put(uint64(listed-4), 4)
	for _, number := range lengthOrder[:listed] {
		c.bits.put(uint64(c.lengths.codes[number].length), 3)
	}
	for _, s := range c.header {
		c.writeSymbol(&c.lengths, s)
	}
}
