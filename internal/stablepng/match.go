package stablepng

import "math/bits"

// The bounds of a match (RFC 1951, 3.2.5). The search finds none of three bytes.
const (
	shortestMatch = 4
	longestMatch  = 258
	farthestMatch = 32 << 10
)

const (
	// blockSize is how much is compressed at once: the most that can be stored as it is.
	blockSize = 1<<16 - 1
	hashBits  = 14
	// margin is the end of a block, in which no match starts.
	margin = 15
)

// A match repeats earlier bytes.
type match struct {
	// at is where it starts in the block.
	at, length, distance uint16
}

// A window holds a block, after the bytes that its matches can reach.
type window struct {
	data [farthestMatch + blockSize]byte
	// size is how much of the block has been filled.
	size int
	// origin is the position of data[0]. Positions go on from block to block.
	origin uint32
	// seen has the last position of four bytes with each hash.
	seen [1 << hashBits]uint32
}

func (w *window) reset() {
	// With this origin, position zero is out of reach.
	w.size, w.origin = 0, 1
	clear(w.seen[:])
}

func (w *window) block() []byte { return w.data[farthestMatch:][:w.size] }

// slide makes room for the next block.
func (w *window) slide() {
	copy(w.data[:farthestMatch], w.data[w.size:])
	w.origin += uint32(w.size)
	w.size = 0
}

// visit notes the four bytes at a place in data. It returns how far back they were
// noted last, or 0 if that is unknown or too far.
func (w *window) visit(at int) int {
	four := le.Uint32(w.data[at:])
	slot := &w.seen[four*0x1E35A7BD>>(32-hashBits)]
	position := w.origin + uint32(at)
	distance := position - *slot
	*slot = position
	if distance > farthestMatch || le.Uint32(w.data[at-int(distance):]) != four {
		return 0
	}
	return int(distance)
}

// appendMatches searches the block greedily.
func (w *window) appendMatches(matches []match) []match {
	end := farthestMatch + w.size
	last := end - margin
	// The longer the search has been in vain, the more bytes it steps over.
	const eager = 32
	for at, misses := farthestMatch, eager; at+misses/eager <= last; {
		distance := w.visit(at)
		if distance == 0 {
			at += misses / eager
			misses += misses / eager
			continue
		}
		for distance > 0 {
			rest := w.data[at+shortestMatch : min(at+longestMatch, end)]
			length := shortestMatch + commonLength(rest, w.data[at+shortestMatch-distance:])
			matches = append(matches, match{uint16(at - farthestMatch), uint16(length), uint16(distance)})
			at += length
			if at >= last {
				return matches
			}
			w.visit(at - 1)
			distance = w.visit(at)
		}
		at, misses = at+1, eager
	}
	return matches
}

// commonLength counts the bytes that a shares with the start of b, which is no shorter.
func commonLength(a, b []byte) int {
	n := 0
	for ; n+word <= len(a); n += word {
		if difference := le.Uint64(a[n:]) ^ le.Uint64(b[n:]); difference != 0 {
			return n + bits.TrailingZeros64(difference)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}
