package stablepng

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// mostSymbols is the size of the largest alphabet, that of literals and lengths.
	mostSymbols = 286
	longestCode = 15
)

// A code is the bits of a symbol, in the order that they are written.
type code struct{ bits, length uint16 }

// An alphabet has the frequencies of its symbols, and the Huffman codes for those.
type alphabet struct {
	counts [mostSymbols]int32
	codes  [mostSymbols]code
}

// used returns the number of symbols up to the last that occurs.
func (a *alphabet) used() int {
	n := len(a.counts)
	for n > 0 && a.counts[n-1] == 0 {
		n--
	}
	return n
}

// build makes the shortest codes of up to a length, and returns how many bits all
// occurrences then take.
func (a *alphabet) build(longest int) (size int) {
	// A leaf is a count above its symbol, so that equal counts sort by their symbols.
	const symbolBits = 9
	leaves := make([]int32, 0, mostSymbols)
	for symbol, count := range a.counts {
		if count > 0 {
			leaves = append(leaves, count<<symbolBits|int32(symbol))
		}
	}
	slices.Sort(leaves)
	weights := make([]int32, len(leaves), mostSymbols)
	for i, leaf := range leaves {
		weights[i] = leaf >> symbolBits
	}
	clear(a.codes[:])
	for i, length := range codeLengths(weights, longest) {
		a.codes[leaves[i]&(1<<symbolBits-1)].length = uint16(length)
		size += int(weights[i]) * int(length)
	}
	a.assignBits()
	return size
}

// assignBits derives the codes from their lengths (RFC 1951, 3.2.2).
func (a *alphabet) assignBits() {
	var ofLength, next [longestCode + 1]uint16
	for _, c := range a.codes {
		ofLength[c.length]++
	}
	for length := 2; length <= longestCode; length++ {
		next[length] = (next[length-1] + ofLength[length-1]) << 1
	}
	for i := range a.codes {
		if c := &a.codes[i]; c.length > 0 {
			c.bits = bits.Reverse16(next[c.length]) >> (16 - c.length)
			next[c.length]++
		}
	}
}

// codeLengths is the package-merge algorithm of Larmore and Hirschberg, for weights
// that ascend. A package goes before a leaf of the same weight.
func codeLengths(weights []int32, longest int) []uint8 {
	lengths := make([]uint8, len(weights))
	if len(weights) <= 2 {
		for i := range lengths {
			lengths[i] = 1
		}
		return lengths
	}
	levels := min(longest, len(weights)-1)
	// leavesAmong[level][n] counts the leaves among the first n items of a level.
	var leavesAmong [longestCode][2 * mostSymbols]uint16
	// Each list of weights ends in one that is never taken, so merging needs no other test.
	const never = math.MaxInt32
	var leafWeights, packages [mostSymbols + 1]int32
	leafWeights[copy(leafWeights[:], weights)] = never
	var items [2 * mostSymbols]int32
	count := 0 // of the items in the level below
	for level := range levels {
		for i := range count / 2 {
			packages[i] = items[2*i] + items[2*i+1]
		}
		packages[count/2] = never
		count = count/2 + len(weights)
		leaves := 0
		for n := range count {
			leaf, pair := leafWeights[leaves], packages[n-leaves]
			items[n] = min(leaf, pair)
			leaves += int(uint32(leaf-pair) >> 31) // one if the leaf is lighter
			leavesAmong[level][n+1] = uint16(leaves)
		}
	}
	// A symbol's code has one bit for each level in which it is taken.
	for level, taken := levels-1, 2*len(weights)-2; level >= 0; level-- {
		leaves := int(leavesAmong[level][taken])
		for i := range leaves {
			lengths[i]++
		}
		taken = 2 * (taken - leaves)
	}
	return lengths
}
