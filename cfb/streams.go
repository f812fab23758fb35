package cfb

import "math"

// locateStreams gives each stream its sectors.
func (p *parser) locateStreams() {
	miniFAT := p.fat.newClaim(nil, p.header.miniFATStart, math.MaxInt64)
	miniStream := p.fat.newClaim(nil, p.nodes[0].start, p.nodes[0].size)
	p.fat.advance(&miniFAT)
	p.fat.advance(&miniStream)
	p.mini.init(&table{src: p.src, shift: miniShift, hostShift: p.shift,
		host: p.fat.list(&miniStream), next: p.loadLinks(p.fat.list(&miniFAT), 0)})
	for _, n := range p.nodes {
		if !n.reached || n.entry.dir != nil || n.size == 0 {
			continue
		}
		a := &p.fat
		if n.size < miniCutoff {
			a = &p.mini
		}
		c := a.newClaim(n.entry, n.start, n.size)
		a.advance(&c)
		if a.bind(&c); n.entry.size < n.size {
			p.spoil(n.entry, "only %d of %d bytes can be read", n.entry.size, n.size)
		}
	}
}
