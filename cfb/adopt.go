package cfb

import (
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A subtree is a tree of sibling entries that no storage leads to.
type subtree struct {
	holder *Entry // stands in for their storage
	anchor int    // the lowest of their entry numbers
}

// An adoption is the search for the storages that subtrees belong in.
type adoption struct {
	*parser
	gaps    map[*Entry][]link
	holders map[*Entry]*subtree
	// budget is the work left. It keeps the search linear in the size of the
	// directory; what is not placed by then stays orphaned.
	budget int
}

const (
	neighbourhood  = 64 // how far from a subtree its relatives are looked for
	baseBudget     = 1 << 20
	budgetPerEntry = 64
)

// adoptOrphans finds places for the entries that the links do not reach, and
// reports the links that are broken.
func (p *parser) adoptOrphans() {
	// In a sound tree, entries that own no data are left over from deleting.
	var subtrees []*subtree
	if len(p.tree.gaps) > 0 || slices.ContainsFunc(p.nodes, func(n node) bool { return n.ownsData }) {
		subtrees = p.gatherSubtrees()
	}
	for _, e := range p.storages {
		p.sortChildren(e)
	}
	if len(subtrees) > 0 {
		p.place(subtrees)
	}
	for _, gap := range p.tree.gaps {
		// A link to a blank record has lost its entry. Any other may be the
		// only thing that is wrong.
		blank := uint64(gap.to) < uint64(len(p.nodes)) && p.nodes[gap.to].entry == nil
		switch {
		case !gap.storage.frozen:
		case blank || p.incomplete || len(p.orphans) > 0:
			p.markDamaged(gap.storage, "a link between the storage's entries is broken, so some may be missing")
		case !gap.storage.damaged:
			p.warn(oxmsg.Malformed, gap.storage, "a link between the storage's entries is broken, but none is missing")
		}
	}
}

// gatherSubtrees walks all that is not yet reached: first from the entries that
// no link leads to, and then what is left, which is in loops.
func (p *parser) gatherSubtrees() []*subtree {
	var subtrees []*subtree
	for id := range p.nodes {
		if n := &p.nodes[id]; n.isOrphan() && n.isStream() && n.size > 0 && !n.ownsData {
			p.markDamaged(n.entry, "none of the stream's %d bytes can be read", n.size)
		}
	}
	for _, anyEntry := range [...]bool{false, true} {
		for id := range p.nodes {
			if n := &p.nodes[id]; n.isOrphan() && (anyEntry || n.referrers == 0) {
				s := &subtree{holder: NewStorage(""), anchor: len(p.nodes)}
				p.walk(link{s.holder, uint32(id), uint32(id), noEntry, noEntry})
				p.sortChildren(s.holder)
				subtrees = append(subtrees, s)
			}
		}
	}
	return subtrees
}

func (p *parser) place(subtrees []*subtree) {
	a := adoption{
		parser: p, gaps: make(map[*Entry][]link), holders: make(map[*Entry]*subtree),
		budget: baseBudget + budgetPerEntry*len(p.nodes),
	}
	for _, gap := range p.tree.gaps {
		a.gaps[gap.storage] = append(a.gaps[gap.storage], gap)
	}
	for _, s := range subtrees {
		a.holders[s.holder] = s
	}
	for id, n := range slices.Backward(p.nodes) {
		if n.entry != nil && a.holders[n.entry.parent] != nil {
			a.holders[n.entry.parent].anchor = id
		}
	}
	slices.SortStableFunc(subtrees, func(a, b *subtree) int { return a.anchor - b.anchor })
	for _, s := range subtrees {
		home, children := a.findHome(s), s.holder.Children()
		for _, e := range children {
			e.parent = home
			if home != nil {
				home.dir.put(e)
			}
		}
		if home != nil {
			p.markDamaged(home,
				"links between the storage's entries are broken; some entries were placed in it by guessing")
			continue
		}
		p.orphans = append(p.orphans, children...)
		p.warn(oxmsg.Lost, children[0], "no storage can be found for this entry and %d beside it", len(children)-1)
	}
}

// findHome returns the storage that a subtree most plausibly belongs in, or nil.
func (a *adoption) findHome(s *subtree) *Entry {
	// An entry of the subtree may still link to a sibling that has its place.
	for _, gap := range a.gaps[s.holder] {
		if n := a.node(gap.to); n != nil && a.admits(n.entry.parent, s) {
			return n.entry.parent
		}
	}
	// Otherwise its names must fall where a storage has a broken link.
	fillsGap := func(home *Entry) bool { return a.hasGap(home, s) && a.admits(home, s) }
	if home := a.nearest(s, fillsGap); home != nil {
		return home
	}
	for _, gap := range a.tree.gaps {
		a.budget--
		if a.budget < 0 {
			return nil
		}
		if a.fits(gap, s) && a.admits(gap.storage, s) {
			return gap.storage
		}
	}
	// If no link is broken, one has been blanked, and no storage is lost.
	if len(a.tree.gaps) > 0 || a.incomplete {
		return nil
	}
	return a.nearest(s, func(home *Entry) bool { return a.admits(home, s) })
}

// nearest returns the first suitable storage among those of the subtree's
// neighbours in the directory, since entries are mostly made storage by
// storage, and then tries the root.
func (a *adoption) nearest(s *subtree, suits func(*Entry) bool) *Entry {
	for distance := 1; distance <= neighbourhood && a.budget > 0; distance++ {
		for _, id := range [...]int{s.anchor - distance, s.anchor + distance} {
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

func (a *adoption) fits(gap link, s *subtree) bool {
	children := s.holder.Children()
	return a.spans(gap, children[0], children[len(children)-1])
}

func (a *adoption) hasGap(home *Entry, s *subtree) bool {
	for _, gap := range a.gaps[home] {
		a.budget--
		if a.budget < 0 {
			return false
		}
		if a.fits(gap, s) {
			return true
		}
	}
	return false
}

// admits reports whether a real storage can take a subtree: it has none of the
// names, and is not itself within the subtree.
func (a *adoption) admits(home *Entry, s *subtree) bool {
	const movesPerStep = 64 // the cost of inserting into a sorted list
	if home == nil || a.holders[home] != nil {
		return false
	}
	for e := home; e != nil; e = e.parent {
		a.budget--
		if a.budget < 0 || e == s.holder {
			return false
		}
	}
	for _, e := range s.holder.Children() {
		a.budget -= 1 + len(home.Children())/movesPerStep
		if _, taken := search(home.Children(), e.key()); taken || a.budget < 0 || !a.mayHold(home, e) {
			return false
		}
	}
	return true
}

func (a *adoption) mayHold(home, orphan *Entry) bool {
	switch {
	case a.schema == nil:
		return true
	case home.isRoot:
		return a.schema.MayHold("", orphan.name)
	}
	return a.schema.MayHold(home.name, orphan.name)
}
