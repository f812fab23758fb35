package cfb

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// perPage returns how many links one sector of a table, a page, holds.
func (p *parser) perPage() int { return 1 << p.shift / linkSize }

// readFAT finds and loads the FAT (MS-CFB 2.3).
func (p *parser) readFAT() {
	needed := int(sectorsFor(int64(p.sectors)*linkSize, p.shift))
	pages, difat := p.readDIFAT(needed)

	// A file that has lost its end lists pages for sectors that it lacks.
	count := needed
	for count < len(pages) && int64(count) < int64(p.header.fatCount) && pages[count] < p.sectors {
		count++
	}
	cut := count < len(pages) && int64(count) < int64(p.header.fatCount) && pages[count] <= maxSector
	pages = pages[:count]

	links := p.loadLinks(pages, 0)
	p.mendFAT(pages[:needed], links)
	p.discardZeros(links, int64(p.sectors), "FAT")
	p.fat.init(&table{src: p.src, shift: p.shift, next: links})
	for _, s := range slices.Concat(pages, difat) {
		cut = cut || p.sectors <= s && s <= maxSector
		if p.fat.has(s) {
			p.fat.state[s] |= claimed
		}
	}
	p.fat.cut = cut || slices.ContainsFunc(links[p.sectors:], func(link uint32) bool {
		return link <= maxSector || link == endOfChain
	})
}

// readDIFAT returns the sectors of the FAT, at least as many as are needed, and
// those of the DIFAT (MS-CFB 2.5). The header's counts are not relied on.
func (p *parser) readDIFAT(needed int) (pages, difat []uint32) {
	pages = p.header.fats[:]
	wanted := max(needed, int(min(p.header.fatCount, p.sectors)))
	var seen map[uint32]bool
	for s := p.header.difatStart; len(pages) < wanted && s < p.sectors && !seen[s] && p.err == nil; {
		if seen == nil {
			seen = make(map[uint32]bool)
		}
		at := len(pages)
		pages = append(pages, make([]uint32, p.perPage())...)
		decodeLinks(pages[at:], p.view((int64(s)+1)<<p.shift, 1<<p.shift))
		seen[s], difat = true, append(difat, s)
		pages, s = pages[:len(pages)-1], pages[len(pages)-1]
	}
	for len(pages) < needed {
		pages = append(pages, freeSector)
	}
	return pages, difat
}

// loadLinks reads a table from its pages, and pads it to atLeast links. What
// the file lacks becomes unknownLink.
func (p *parser) loadLinks(pages []uint32, atLeast int) []uint32 {
	const longestRun = 128
	links := make([]uint32, max(len(pages)*p.perPage(), atLeast))
	rest := links
	for len(pages) > 0 {
		n := 1
		for n < min(len(pages), longestRun) && int64(pages[n]) == int64(pages[0])+int64(n) {
			n++
		}
		decodeLinks(rest[:n*p.perPage()], p.view((int64(pages[0])+1)<<p.shift, int64(n)<<p.shift))
		pages, rest = pages[n:], rest[n*p.perPage():]
	}
	decodeLinks(rest, nil)
	return links
}

// discardZeros deals with links that are zero but do not lead to sector 0.
// Some writers pad a table with them past its last sector; a whole page of them
// has been overwritten.
func (p *parser) discardZeros(links []uint32, sectors int64, name string) {
	for i := len(links) - 1; int64(i) >= sectors && links[i] == 0; i-- {
		links[i] = freeSector
	}
	for page := range slices.Chunk(links, p.perPage()) {
		if !slices.ContainsFunc(page, func(link uint32) bool { return link != 0 && link != freeSector }) &&
			len(page) > 1 && page[0] == 0 && page[1] == 0 {
			decodeLinks(page, nil)
			p.warn(oxmsg.Malformed, nil, "a sector of the %s has been overwritten with zeros", name)
		}
	}
}

// looksLikeTable reports whether a sector reads as a page of links: many of
// them mark an end or a free sector, or count upwards in small steps.
func (p *parser) looksLikeTable(s uint32) bool {
	const smallStep = 4
	var regular, free int
	var previous uint32
	for b := p.sector(s); len(b) >= linkSize; b = b[linkSize:] {
		link := binary.LittleEndian.Uint32(b)
		if link == freeSector {
			free++
		} else if link >= difatSector || link-previous-1 < smallStep {
			regular++
		}
		previous = link
	}
	return regular > 0 && regular+free >= p.perPage()/3
}

// mendFAT finds the pages for which the DIFAT has no sector or a wrong one. The
// FAT itself marks where its pages are, each of them often in its own range.
func (p *parser) mendFAT(pages, links []uint32) {
	var listed map[uint32]bool
	unseen := 0 // the marks before this sector have been tried
	for k, s := range pages {
		if s < p.sectors && links[s] == fatSector && (k == 0 || s != pages[k-1]) {
			continue
		}
		page := links[k*p.perPage():][:p.perPage()]
		if k > 0 && int64(k) >= int64(p.header.fatCount) {
			// These are bytes after the end of the compound file.
			pages[k] = freeSector
			decodeLinks(page, nil)
			continue
		}
		// Some writers leave out the marks.
		plausible := s < p.sectors && p.looksLikeTable(s)
		if plausible && k > 0 {
			continue
		}
		if listed == nil {
			listed = make(map[uint32]bool, len(pages))
			for _, s := range pages {
				listed[s] = true
			}
		}
		found, ok := p.findOwnMark(k, listed)
		for ; !ok && !plausible && unseen < int(p.sectors); unseen++ {
			found = uint32(unseen)
			ok = links[found] == fatSector && !listed[found] && p.looksLikeTable(found)
		}
		if ok {
			pages[k], listed[found] = found, true
			decodeLinks(page, p.sector(found))
			p.warn(oxmsg.Malformed, nil, "sector %d of the FAT is not where the DIFAT says; it was found by its mark",
				k)
		}
	}
}

// findOwnMark looks, among the sectors that page k of the FAT describes, for
// one that is that page: it would mark itself as a FAT sector. Earlier versions
// of the page can linger in free sectors, so the fullest is taken.
func (p *parser) findOwnMark(k int, listed map[uint32]bool) (best uint32, ok bool) {
	leastFree, candidates := 0, 0
	for i := range p.perPage() {
		s := uint32(k*p.perPage() + i)
		b := p.sector(s)
		if len(b) < (i+1)*linkSize || binary.LittleEndian.Uint32(b[i*linkSize:]) != fatSector || listed[s] {
			continue
		}
		free := bytes.Count(b, []byte("\xFF\xFF\xFF\xFF"))
		if p.looksLikeTable(s) {
			candidates++
			if candidates == 1 || free <= leastFree {
				best, leastFree = s, free
			}
		}
	}
	if candidates > 1 {
		p.warn(oxmsg.Lost, nil, "sector %d of the FAT has several versions, and the one taken may be out of date", k)
	}
	return best, candidates > 0
}
