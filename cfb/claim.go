package cfb

import "math"

// What is known of a sector while chains are being checked.
const (
	linked    = 1 << iota // a link or a directory entry leads to it
	contested             // so does another
	claimed               // it has been given to a chain
)

// An allocator gives each sector of a table to at most one chain.
type allocator struct {
	*table
	state []uint8
	// cut says that the file has lost its end, so that it is no use looking
	// elsewhere for the rest of a chain.
	cut bool
	// doubtFrom is the first sector whose place in the file is a guess.
	doubtFrom int64
	// stalled lists the claims that did not go to plan.
	stalled []*claim
	// lengths and heads are worked out only if a claim has stalled.
	lengths []uint32            // sectors from each to the end of its chain, or 0
	heads   map[uint32][]uint32 // loose sectors, by the length of their chain
	chains  []chain             // unused ones, allocated in bulk
}

// A claim is the state of one chain that is being followed.
type claim struct {
	entry *Entry // nil for the chains of the format itself
	size  int64  // as the file states it
	want  int64  // sectors that the size needs

	start, last uint32
	have        int64 // sectors claimed so far
	sure        int64 // how many of them come before the first doubt

	// fits, if set, tells by its content whether a sector can be part of the
	// chain, which may then be looked for anywhere.
	fits func(sector uint32) bool
}

func (a *allocator) init(t *table) {
	a.table, a.state, a.doubtFrom = t, make([]uint8, len(t.next)), math.MaxInt64
	for _, s := range t.next {
		a.refer(s)
	}
}

func (a *allocator) has(s uint32) bool { return uint64(s) < uint64(len(a.state)) }

// refer notes that something leads to a sector.
func (a *allocator) refer(s uint32) {
	if a.has(s) {
		a.state[s] |= a.state[s]&linked<<1 | linked
	}
}

func (a *allocator) unclaimed(s uint32) bool { return a.has(s) && a.state[s]&claimed == 0 }

// inUse reports whether the table allows that a sector is part of a chain.
func (a *allocator) inUse(s uint32) bool {
	return a.has(s) && (a.next[s] <= unknownLink || a.next[s] == endOfChain)
}

// loose reports whether a sector starts a chain to which nothing leads.
func (a *allocator) loose(s uint32) bool { return a.inUse(s) && a.state[s] == 0 }

func (a *allocator) newClaim(e *Entry, start uint32, size int64) claim {
	return claim{entry: e, size: size, want: sectorsFor(size, a.shift), start: start, sure: math.MaxInt64}
}

// ahead returns the sector that the file says comes next in a claim.
func (a *allocator) ahead(c *claim) uint32 {
	if c.have == 0 {
		return c.start
	}
	return a.next[c.last]
}

// take adds an unclaimed sector to a claim.
func (a *allocator) take(c *claim, s uint32) {
	if c.have == 0 {
		c.start = s
	} else {
		a.next[c.last] = s
	}
	a.state[s] |= claimed
	c.last = s
	c.have++
}

// clear reports whether nothing speaks against the next link of a claim. Of
// several links to one sector, that from the sector before it is believed.
func (a *allocator) clear(c *claim) bool {
	s := a.ahead(c)
	return a.unclaimed(s) && a.inUse(s) && (a.state[s]&contested == 0 || c.have > 0 && s == c.last+1)
}

// advance follows a chain for as long as it is wanted and beyond doubt, and
// reports whether it has ended exactly where it should.
func (a *allocator) advance(c *claim) bool {
	for c.have < c.want && a.clear(c) {
		a.take(c, a.ahead(c))
		a.takeAdjacent(c)
	}
	return c.have == c.want && a.ahead(c) == endOfChain
}

// takeAdjacent is advance for the usual case, in which each link leads to the next sector.
func (a *allocator) takeAdjacent(c *claim) {
	last, have := c.last, c.have
	for have < c.want && a.next[last] == last+1 && a.unclaimed(last+1) && a.inUse(last+1) {
		last, have = last+1, have+1
		a.state[last] |= claimed
	}
	c.last, c.have = last, have
}

// doubt notes that the claim cannot be trusted from a position on.
func (c *claim) doubt(position int64) { c.sure = min(c.sure, position) }

// extend follows a chain as far as is clear, whatever size it should have.
func (a *allocator) extend(c *claim) {
	c.want = math.MaxInt64
	a.advance(c)
}

// list returns the sectors of a claim.
func (a *allocator) list(c *claim) []uint32 {
	sectors := make([]uint32, c.have)
	s := c.start
	for i := range sectors {
		sectors[i], s = s, a.next[s]
	}
	return sectors
}

// bind makes the claimed sectors, as far as the file has them, the content of
// the claim's entry. It reports whether any of them is in a doubtful place.
func (a *allocator) bind(c *claim) (doubtful bool) {
	if c.have == 0 {
		return false
	}
	sectorSize, first := int64(1)<<a.shift, a.offset(c.start)
	size, adjacent := int64(0), true
	for s, i := c.start, int64(0); i < c.have && size == i<<a.shift; s, i = a.next[s], i+1 {
		at := a.offset(s)
		n := a.src.present(at, min(sectorSize, c.size-size))
		if n == 0 {
			break
		}
		adjacent = adjacent && at == first+size
		doubtful = doubtful || int64(s) >= a.doubtFrom
		size += n
	}
	e := c.entry
	e.size = size
	if adjacent {
		e.data, e.offset = a.src, first
	} else {
		e.data = a.newChain(c.start, sectorsFor(size, a.shift))
	}
	return doubtful
}

func (a *allocator) newChain(start uint32, length int64) *chain {
	if len(a.chains) == 0 {
		a.chains = make([]chain, 16)
	}
	c := &a.chains[0]
	a.chains = a.chains[1:]
	*c = chain{table: a.table, start: start, marks: make([]uint32, (length-1)/markEvery)}
	for i := range c.marks {
		for range markEvery {
			start = a.next[start]
		}
		c.marks[i] = start
	}
	return c
}
