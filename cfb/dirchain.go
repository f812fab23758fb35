package cfb

import (
	"math"

	"github.com/oxmsg/oxmsg"
)

// A tracer follows the directory's chain. It has no size to be checked against,
// but its sectors can be told by their content.
type tracer struct {
	*parser
	claim   claim
	highest int64  // the highest entry number that a record so far links to
	unseen  uint32 // sectors before this one have been searched
	// piece starts a loose part of the directory, which runs into another chain,
	// or ends, at rejoins.
	piece, rejoins uint32
	// skip has the first and last sectors of large streams whose part of the
	// FAT is lost. They can hold compound files, with directories of their own.
	skip map[uint32]int64
}

// traceDirectory returns the sectors of the directory.
func (p *parser) traceDirectory() []uint32 {
	a := &p.fat
	t := tracer{parser: p, claim: a.newClaim(nil, p.header.dirStart, math.MaxInt64), piece: freeSector}
	c := &t.claim
	if !p.startsWithRoot(c.start) {
		t.findRoot()
	}
	a.refer(c.start)
	for p.err == nil {
		s, ok := t.next()
		if !ok {
			break
		}
		a.take(c, s)
		p.fail(p.limits.Check(oxmsg.LimitEntries, (c.have-1)<<p.shift/recordSize))
	}
	if c.sure < c.have {
		p.warn(oxmsg.Malformed, nil, "the directory's chain is broken; its sectors were found by their content")
	} else if link := a.ahead(c); link != endOfChain && link != unknownLink && !a.cut {
		p.warn(oxmsg.Malformed, nil, "the directory's chain loops or lacks its end mark")
	}
	chain := p.held(a.list(c))
	p.incomplete = int64(len(chain)) < c.have || a.ahead(c) != endOfChain && t.lacksEntries()
	return chain
}

func (p *parser) startsWithRoot(s uint32) bool {
	b := p.sector(s)
	return len(b) >= recordSize && (*record)(b).kind() == typeRoot && (*record)(b).plausible()
}

// findRoot replaces a wrong start with that of a loose chain that has a root.
func (t *tracer) findRoot() {
	for s := range t.sectors {
		if t.fat.loose(s) && t.fat.next[s] != unknownLink && t.startsWithRoot(s) {
			t.claim.start = s
			t.claim.doubt(0)
			return
		}
	}
}

func (t *tracer) lacksEntries() bool { return t.highest >= t.claim.have<<t.shift/recordSize }

// next returns the next sector of the directory, which can be one that the file
// has lost.
func (t *tracer) next() (uint32, bool) {
	a, c := &t.fat, &t.claim
	link := a.ahead(c)
	// A free sector can hold an old version of the directory.
	usable := a.unclaimed(link) && (c.have == 0 || a.next[link] != freeSector || link == c.last+1)
	if usable && t.accept(link, 0) {
		// A link is wrong even so if it skips a part, which is then loose and
		// leads to the same sector.
		if c.have == 0 || a.state[link]&contested == 0 || !t.search() || t.rejoins != link {
			return link, true
		}
	}
	ended := !a.has(link) && !t.lacksEntries()
	pastEnd := a.cut && (c.last >= t.sectors || link >= t.sectors && link <= maxSector)
	if c.have > 0 && !ended && !pastEnd && t.search() {
		c.doubt(c.have)
		return t.piece, true
	}
	// With nothing better, the link stands, unless the sector is both marked
	// free and unlike a directory.
	return link, a.unclaimed(link) && (t.accept(link, 0) || usable)
}

// search makes piece a loose sector that holds directory entries, if there is
// one.
func (t *tracer) search() bool {
	a := &t.fat
	for !a.loose(t.piece) {
		if t.unseen >= t.sectors || t.err != nil {
			return false
		}
		s := t.unseen
		t.unseen++
		if last, ok := t.skip[s]; ok {
			t.unseen = uint32(min(last+1, int64(t.sectors)))
		} else if a.loose(s) && !t.startsWithRoot(s) && t.accept(s, 1) {
			t.piece = s
			for t.rejoins = s; a.has(t.rejoins) && a.state[t.rejoins]&contested == 0; {
				t.rejoins = a.next[t.rejoins]
			}
		}
	}
	return true
}

// accept reports whether a sector reads as part of a directory with at least
// some entries in use. If so, it notes what they refer to.
func (t *tracer) accept(s uint32, atLeast int) bool {
	sector := t.sector(s)
	var used, odd int
	for b := sector; len(b) >= recordSize; b = b[recordSize:] {
		if r := (*record)(b); !r.plausible() {
			odd++
		} else if r.kind() != typeUnused {
			used++
		}
	}
	if used < atLeast || odd > len(sector)/recordSize/4 {
		return false
	}
	for b := sector; len(b) >= recordSize; b = b[recordSize:] {
		if r := (*record)(b); r.kind() != typeUnused {
			t.note(r)
		}
	}
	return true
}

func (t *tracer) note(r *record) {
	for _, id := range [...]uint32{r.left(), r.right(), r.child()} {
		if id != noEntry {
			t.highest = max(t.highest, int64(id))
		}
	}
	start, size := r.start(), t.sizeOf(r)
	if r.kind() == typeStream && size >= miniCutoff && t.fat.has(start) && t.fat.next[start] == unknownLink {
		if t.skip == nil {
			t.skip = make(map[uint32]int64)
		}
		t.skip[start] = int64(start) + sectorsFor(size, t.shift) - 1
	}
}

// plausible reports whether the fields that have few valid values have them.
func (r *record) plausible() bool {
	length := r.nameLength()
	if r.kind() == typeUnused {
		return length <= nameSize
	}
	return r.hasValidKind() && r.colour() <= black && length <= nameSize && length%2 == 0
}

func (r *record) hasValidKind() bool {
	return r.kind() == typeStream || r.kind() == typeStorage || r.kind() == typeRoot
}
