package cfb

import "math"

// settle takes the stalled claims as far as they can go: first those that the
// table bears out, and then the others by guessing.
func (a *allocator) settle() {
	if len(a.stalled) == 0 {
		return
	}
	a.measure()
	a.contest()
	for _, c := range a.stalled {
		for a.advance(c); c.have < c.want; a.advance(c) {
			s, sure, ok := a.guess(c)
			if !ok {
				break
			}
			if !sure {
				c.doubt(c.have)
			}
			a.take(c, s)
		}
	}
}

// measure works out lengths and heads, once, and in linear time.
func (a *allocator) measure() {
	const visiting, endless = math.MaxUint32, math.MaxUint32 - 1
	if a.lengths != nil {
		return
	}
	a.lengths, a.heads = make([]uint32, len(a.next)), make(map[uint32][]uint32)
	for first := range uint32(len(a.next)) {
		s, length := first, uint32(0)
		for ; a.has(s) && a.lengths[s] == 0; s = a.next[s] {
			a.lengths[s] = visiting
			length++
		}
		ends := s == endOfChain
		if a.has(s) && a.lengths[s] < endless {
			ends, length = true, length+a.lengths[s]
		}
		for s = first; a.has(s) && a.lengths[s] == visiting; s, length = a.next[s], length-1 {
			a.lengths[s] = endless
			if ends {
				a.lengths[s] = length
			}
		}
	}
	for s, length := range a.lengths {
		if length == endless {
			a.lengths[s] = 0
		} else if a.loose(uint32(s)) {
			a.heads[length] = append(a.heads[length], uint32(s))
		}
	}
}

// completes reports whether the chain from a sector is just what a claim lacks.
func (a *allocator) completes(c *claim, s uint32) bool {
	return c.have < c.want && a.has(s) && int64(a.lengths[s]) == c.want-c.have
}

// contest lets chains of the right length pass through sectors that something
// else also leads to. If two such chains meet, neither can be trusted.
func (a *allocator) contest() {
	type owner struct {
		claim    *claim
		position int64
	}
	owners := make(map[uint32]owner)
	for _, c := range a.stalled {
		for s := a.ahead(c); a.completes(c, s); s = a.ahead(c) {
			if !a.unclaimed(s) {
				if rival, ok := owners[s]; ok {
					rival.claim.doubt(rival.position)
				}
				break
			}
			if a.state[s]&contested != 0 {
				owners[s] = owner{c, c.have}
			}
			a.take(c, s)
		}
	}
}

// guess returns the likeliest next sector of a claim whose link is in doubt.
// A spoilt link leaves the rest of its chain loose, and writers mostly put one
// sector after the other.
func (a *allocator) guess(c *claim) (s uint32, sure, ok bool) {
	link, adjacent := a.ahead(c), c.have > 0 && a.loose(c.last+1)
	if link == unknownLink && c.have > 0 {
		s, ok = a.nextVacant(c)
		return s, false, ok
	}
	if adjacent && a.completes(c, c.last+1) {
		return c.last + 1, false, true
	}
	if s, ok = a.looseChain(c); ok {
		return s, false, true
	}
	if a.unclaimed(link) && a.inUse(link) {
		return link, false, true
	}
	// With no other candidate, a last sector that is marked as not in use has
	// only lost its end mark.
	if a.unclaimed(link) && (c.have > 0 || c.want == 1) {
		return link, c.have+1 == c.want && !a.cut && a.state[link]&contested == 0, true
	}
	return c.last + 1, false, adjacent && link != endOfChain && !a.cut
}

// looseChain returns the start of a loose chain that completes a claim.
func (a *allocator) looseChain(c *claim) (uint32, bool) {
	if a.cut || c.want-c.have > maxSector {
		return 0, false
	}
	length := uint32(c.want - c.have)
	for len(a.heads[length]) > 0 {
		s := a.heads[length][0]
		a.heads[length] = a.heads[length][1:]
		if a.loose(s) && (c.fits == nil || c.fits(s)) {
			return s, true
		}
	}
	return 0, false
}

// nextVacant returns the nearest sector after a claim's last that is in the file
// and that nothing else has a right to.
func (a *allocator) nextVacant(c *claim) (uint32, bool) {
	// A stream is interrupted by a few sectors of the format's own at most.
	const reach = 16
	for s := c.last + 1; a.has(s) && (c.fits != nil || s-c.last <= reach); s++ {
		if a.loose(s) && a.offset(s) < a.src.size && (c.fits == nil || c.fits(s)) {
			return s, true
		}
	}
	return 0, false
}

// closestChain returns the start of the shortest loose chain that has at least
// a length, or else of the longest.
func (a *allocator) closestChain(length int64) (best uint32, ok bool) {
	a.measure()
	for s := range uint32(len(a.next)) {
		if !a.loose(s) || a.lengths[s] == 0 {
			continue
		}
		this, that := int64(a.lengths[s]), int64(a.lengths[best])
		if !ok || that < length && this > that || this >= length && this < that {
			best, ok = s, true
		}
	}
	return best, ok
}
