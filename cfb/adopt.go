package cfb

import (
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A litter is a tree of siblings that no storage leads to.
type litter struct {
	holder *Entry // stands in for their storage
	anchor int    // the lowest of their entry numbers
}

// An adoption is the search for the storages that litters belong in.
type adoption struct {
	*parser
	gaps    map[*Entry][]link
	holders map[*Entry]*litter
	// budget is the work left. It keeps the search linear in the size of the
	// directory; what is not placed by then stays orphaned.
	budget int
}

const (
	neighbourhood  = 64 // how far from a litter its relatives are looked for
	baseBudget     = 1 << 20
	budgetPerEntry = 64
)

// adoptOrphans finds places for the entries that the links do not reach, and
// reports the links that are broken.
func (p *parser) adoptOrphans() {
	// In a sound tree, entries that own no data are left over from deleting.
	var litters []*litter
	if len(p.tree.gaps) > 0 || slices.ContainsFunc(p.nodes, func(n node) bool { return n.ownsData }) {
		litters = p.gatherLitters()
	}
	for _, e := range p.storages {
		p.sortChildren(e)
	}
	if len(litters) > 0 {
		p.place(litters)
	}
	for _, gap := range p.tree.gaps {
		// A link to a blank record has lost its entry. Any other may be the
		// only thing that is wrong.
		blank := uint64(gap.to) < uint64(len(p.nodes)) && p.nodes[gap.to].entry == nil
		switch {
		case !gap.storage.frozen:
		case blank || p.incomplete || len(p.orphans) > 0:
			p.spoil(gap.storage, "a link between the storage's entries is broken, so some may be missing")
		case !gap.storage.damaged:
			p.warn(oxmsg.Malformed, gap.storage, "a link between the storage's entries is broken, but none is missing")
		}
	}
}

// gatherLitters walks all that is not yet reached: first from the entries that
// no link leads to, and then what is left, which is in loops.
func (p *parser) gatherLitters() []*litter {
	var litters []*litter
	for id := range p.nodes {
		if n := &p.nodes[id]; n.isOrphan() && n.isStream() && n.size > 0 && !n.ownsData {
			p.spoil(n.entry, "none of the stream's %d bytes can be read", n.size)
		}
	}
	for _, anyEntry := range [...]bool{false, true} {
		for id := range p.nodes {
			if n := &p.nodes[id]; n.isOrphan() && (anyEntry || n.referrers == 0) {
				l := &litter{holder: NewStorage(""), anchor: len(p.nodes)}
				p.walk(link{l.holder, uint32(id), uint32(id), noEntry, noEntry})
				p.sortChildren(l.holder)
				litters = append(litters, l)
			}
		}
	}
	return litters
}

func (p *parser) place(litters []*litter) {
	a := adoption{
		parser: p, gaps: make(map[*Entry][]link), holders: make(map[*Entry]*litter),
		budget: baseBudget + budgetPerEntry*len(p.nodes),
	}
	for _, gap := range p.tree.gaps {
		a.gaps[gap.storage] = append(a.gaps[gap.storage], gap)
	}
	for _, l := range litters {
		a.holders[l.holder] = l
	}
	for id, n := range slices.Backward(p.nodes) {
		if n.entry != nil && a.holders[n.entry.parent] != nil {
			a.holders[n.entry.parent].anchor = id
		}
	}
	slices.SortStableFunc(litters, func(a, b *litter) int { return a.anchor - b.anchor })
	for _, l := range litters {
		home, children := a.findHome(l), l.holder.Children()
		for _, e := range children {
			e.parent = home
			if home != nil {
				home.dir.put(e)
			}
		}
		if home != nil {
			p.spoil(home, "links between the storage's entries are broken; some entries were placed in it by guessing")
			continue
		}
		p.orphans = append(p.orphans, children...)
		p.warn(oxmsg.Lost, children[0], "no storage can be found for this entry and %d beside it", len(children)-1)
	}
}

// findHome returns the storage that a litter most plausibly belongs in, or nil.
func (a *adoption) findHome(l *litter) *Entry {
	// One of the litter may still link to a sibling that has its place.
	for _, gap := range a.gaps[l.holder] {
		if n := a.node(gap.to); n != nil && a.admits(n.entry.parent, l) {
			return n.entry.parent
		}
	}
	// Otherwise its names must fall where a storage has a broken link.
	fillsGap := func(home *Entry) bool { return a.hasGap(home, l) && a.admits(home, l) }
	if home := a.nearest(l, fillsGap); home != nil {
		return home
	}
	for _, gap := range a.tree.gaps {
		a.budget--
		if a.budget < 0 {
			return nil
		}
		if a.fits(gap, l) && a.admits(gap.storage, l) {
			return gap.storage
		}
	}
	// If no link is broken, one has been blanked, and no storage is lost.
	if len(a.tree.gaps) > 0 || a.incomplete {
		return nil
	}
	return a.nearest(l, func(home *Entry) bool { return a.admits(home, l) })
}

// nearest returns the first suitable storage among those of the litter's
// neighbours in the directory, since entries are mostly made storage by
// storage, and then tries the root.
func (a *adoption) nearest(l *litter, suits func(*Entry) bool) *Entry {
	for distance := 1; distance <= neighbourhood && a.budget > 0; distance++ {
		for _, id := range [...]int{l.anchor - distance, l.anchor + distance} {
			a.budget--
			n := a.node(uint32(id))
			if n == nil || !n.reached {
				continue
			}
			if n.entry.IsStorage() && suits(n.entry) {
				return n.entry
			}
			if suits(n.entry.parent) {
				return n.entry.parent
			}
		}
	}
	if root := a.nodes[0].entry; suits(root) {
		return root
	}
	return nil
}

func (a *adoption) fits(gap link, l *litter) bool {
	children := l.holder.Children()
	return a.spans(gap, children[0], children[len(children)-1])
}

func (a *adoption) hasGap(home *Entry, l *litter) bool {
	for _, gap := range a.gaps[home] {
		a.budget--
		if a.budget < 0 {
			return false
		}
		if a.fits(gap, l) {
			return true
		}
	}
	return false
}

// admits reports whether a real storage can take a litter: it has none of the
// names, and is not itself within the litter.
func (a *adoption) admits(home *Entry, l *litter) bool {
	const movesPerStep = 64 // the cost of inserting into a sorted list
	if home == nil || a.holders[home] != nil {
		return false
	}
	for e := home; e != nil; e = e.parent {
		a.budget--
		if a.budget < 0 || e == l.holder {
			return false
		}
	}
	for _, e := range l.holder.Children() {
		a.budget -= 1 + len(home.Children())/movesPerStep
		if _, taken := search(home.Children(), e.key()); taken || a.budget < 0 || !mayHold(home, e) {
			return false
		}
	}
	return true
}
