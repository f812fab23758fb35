package cfb

// readFAT finds and loads the FAT (MS-CFB 2.3).
func (p *parser) readFAT() {
	pages, difat := p.readDIFAT()
	t := &table{src: p.src, shift: p.shift, next: p.loadLinks(pages, int64(p.sectors))}
	p.fat.init(t)
	for _, list := range [...][]uint32{pages, difat} {
		for _, s := range list {
			if p.fat.has(s) {
				p.fat.state[s] |= claimed
			}
		}
	}
}

// readDIFAT returns the sectors of the FAT and those of the DIFAT (MS-CFB 2.5).
func (p *parser) readDIFAT() (pages, difat []uint32) {
	perSector := 1 << p.shift / linkSize
	needed := int(sectorsFor(int64(p.sectors)*linkSize, p.shift))
	pages = p.header.fats[:]
	for s := p.header.difatStart; len(pages) < needed && s < p.sectors; {
		links := make([]uint32, perSector)
		decodeLinks(links, p.sector(s))
		difat, pages, s = append(difat, s), append(pages, links[:perSector-1]...), links[perSector-1]
	}
	return pages[:min(needed, len(pages))], difat
}

// loadLinks reads a table from its sectors, and pads it to atLeast links. What
// the file lacks becomes unknownLink.
func (p *parser) loadLinks(sectors []uint32, atLeast int64) []uint32 {
	const longestRun = 128
	perSector := 1 << p.shift / linkSize
	links := make([]uint32, max(len(sectors)*perSector, int(atLeast)))
	rest := links
	for len(sectors) > 0 {
		n := 1
		for n < min(len(sectors), longestRun) && int64(sectors[n]) == int64(sectors[0])+int64(n) {
			n++
		}
		decodeLinks(rest[:n*perSector], p.view((int64(sectors[0])+1)<<p.shift, int64(n)<<p.shift))
		sectors, rest = sectors[n:], rest[n*perSector:]
	}
	decodeLinks(rest, nil)
	return links
}
