package cfb

import (
	"math"

	"github.com/oxmsg/oxmsg"
)

// locateStreams gives each stream its sectors. The large ones come first, since
// the mini FAT and the mini stream compete with them.
func (p *parser) locateStreams() {
	h, root := &p.header, &p.nodes[0]
	miniFAT := p.fat.newClaim(nil, h.miniFATStart, int64(h.miniFATCount)<<p.shift)
	miniFAT.fits = p.looksLikeTable
	miniStream := p.fat.newClaim(nil, root.start, root.size)
	miniStream.fits = func(uint32) bool { return true }
	p.claimStreams(&p.fat, &miniFAT, &miniStream)

	// The chains of these two overrule their sizes, which nothing else needs.
	p.fat.extend(&miniFAT)
	p.fat.extend(&miniStream)
	if miniStream.have == 0 {
		p.findMiniStream(&miniStream)
	}
	host := p.held(p.fat.list(&miniStream))
	miniSectors := len(host) << (p.shift - miniShift)
	links := p.loadLinks(p.held(p.fat.list(&miniFAT)), miniSectors)
	p.discardZeros(links, min(int64(miniSectors), max(1, sectorsFor(root.size, miniShift))), "mini FAT")
	p.mini.init(&table{src: p.src, shift: miniShift, next: links, host: host, hostShift: p.shift})
	p.mini.cut = p.fat.cut
	if miniStream.sure < miniStream.have {
		p.mini.doubtFrom = miniStream.sure << (p.shift - miniShift)
		p.warn(oxmsg.Lost, nil,
			"the mini stream's chain is broken; the small streams from its byte %d on were found by guessing",
			miniStream.sure<<p.shift)
	}
	if miniFAT.sure < miniFAT.have {
		p.warn(oxmsg.Malformed, nil, "the mini FAT's chain is broken; the rest of it was found by its content")
	}
	p.claimStreams(&p.mini)

	for _, a := range [...]*allocator{&p.fat, &p.mini} {
		for _, c := range a.stalled {
			if c.entry != nil {
				p.finishStalled(a, c)
			}
		}
	}
	for i := range p.nodes {
		if n := &p.nodes[i]; n.reached && n.isStream() && n.size == 0 {
			p.recoverUnsized(n.entry, n.start, 0)
		}
	}
}

// allocatorOf returns where a stream's sectors are, or nil if it has none.
func (p *parser) allocatorOf(n *node) *allocator {
	switch {
	case !n.isStream() || n.size == 0:
		return nil
	case n.size < miniCutoff:
		return &p.mini
	}
	return &p.fat
}

// claimStreams follows the chains of all streams in one table, and then those
// of the format's own.
func (p *parser) claimStreams(a *allocator, own ...*claim) {
	for _, c := range own {
		if c.want > 0 {
			a.refer(c.start)
		}
	}
	for i := range p.nodes {
		if n := &p.nodes[i]; n.reached && p.allocatorOf(n) == a {
			a.refer(n.start)
		}
	}
	// An entry outside the tree may have been deleted, so it takes nothing
	// that another wants.
	for i := range p.nodes {
		if n := &p.nodes[i]; n.isOrphan() && p.allocatorOf(n) == a && a.loose(n.start) {
			n.ownsData = true
			a.refer(n.start)
		}
	}
	for i := range p.nodes {
		if n := &p.nodes[i]; (n.reached || n.ownsData) && p.allocatorOf(n) == a {
			if c := a.newClaim(n.entry, n.start, n.size); a.advance(&c) {
				p.finish(a, &c)
			} else {
				a.stalled = append(a.stalled, new(c))
			}
		}
	}
	for _, c := range own {
		if c.want > 0 && !a.advance(c) {
			a.stalled = append(a.stalled, c)
		}
	}
	a.settle()
}

// findMiniStream looks for the mini stream when the root does not lead to it.
func (p *parser) findMiniStream(c *claim) {
	var end int64
	for i := range p.nodes {
		if n := &p.nodes[i]; (n.reached || n.isOrphan()) && p.allocatorOf(n) == &p.mini {
			end = max(end, int64(n.start)<<miniShift+1)
		}
	}
	if end == 0 || p.fat.cut {
		return
	}
	if s, ok := p.fat.closestChain(sectorsFor(end, p.shift)); ok {
		c.doubt(0)
		p.fat.take(c, s)
		p.fat.extend(c)
	}
}

// finish makes a claim the content of its stream, and reports what is missing.
func (p *parser) finish(a *allocator, c *claim) {
	e := c.entry
	doubtful := a.bind(c)
	switch {
	case c.sure < sectorsFor(e.size, a.shift):
		p.markDamaged(e,
			"the stream's chain is broken or shared; %d of %d bytes were found, from byte %d on by guessing",
			e.size, c.size, c.sure<<a.shift)
	case e.size < c.size:
		p.markDamaged(e, "only %d of the stream's %d bytes can be read", e.size, c.size)
	case doubtful:
		e.damaged = true // one warning covers the whole mini stream
	}
}

// finishStalled is finish for a chain that may not match its size.
func (p *parser) finishStalled(a *allocator, c *claim) {
	if c.have == 0 && p.recoverUnsized(c.entry, c.start, c.size) {
		return
	}
	p.finish(a, c)
	switch link := a.ahead(c); {
	case c.entry.damaged || link == endOfChain || link == unknownLink:
	case !a.clear(c) || a.lengths[link] == 0:
		p.warn(oxmsg.Malformed, c.entry, "the stream's chain loops or lacks its end mark, but only after the last byte")
	case !isZero(p.view(a.offset(link), 1<<a.shift)):
		// Spare sectors are allowed (MS-CFB 2.7), so blank ones pass.
		p.markDamaged(c.entry, "the stream's chain holds more than its %d bytes, so it may be cut short", c.size)
	}
}

// recoverUnsized deals with a size so wrong that the stream seems to be empty,
// or to be in the other table. Its start then heads a chain that is loose.
func (p *parser) recoverUnsized(e *Entry, start uint32, stated int64) bool {
	for _, a := range [...]*allocator{&p.mini, &p.fat} {
		if !a.loose(start) || a.next[start] == unknownLink {
			continue
		}
		c := a.newClaim(e, start, math.MaxInt64)
		a.advance(&c)
		a.bind(&c)
		p.markDamaged(e, "the stream's size of %d does not match its chain; all %d bytes of the chain are given",
			stated, e.size)
		return true
	}
	return false
}
