package cfb

import (
	"cmp"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// A link leads from one directory entry to a sibling or a child.
type link struct {
	storage  *Entry // that the target belongs in
	from, to uint32
	// The order of siblings puts the target between these two, or noEntry.
	low, high uint32
}

// A tree is the state of the walk along the links between directory entries.
// Every link is followed, since real files break the rules of order and colour
// that a search would rely on.
type tree struct {
	queue    []link // child links yet to be followed
	stack    []link
	disputed []link // these lead where another link does
	gaps     []link // these lead nowhere, so entries may be missing there
	children []*Entry
}

// buildTree gives each storage the children that its links lead to.
func (p *parser) buildTree() {
	for id := range p.nodes {
		n := &p.nodes[id]
		if id == 0 {
			n.left, n.right = noEntry, noEntry
		} else if n.entry == nil || n.unused {
			continue
		}
		for _, to := range [...]uint32{n.left, n.right, n.child} {
			if target := p.node(to); target != nil {
				target.referrers = min(target.referrers+1, 2)
			}
		}
	}
	root := &p.nodes[0]
	root.reached = true
	p.tree.children = make([]*Entry, 0, len(p.nodes))
	p.tree.stack = make([]link, 0, 32)
	p.walk(link{root.entry, 0, root.child, noEntry, noEntry})
}

// node returns the node with a number, if there is one and it has an entry.
func (p *parser) node(id uint32) *node {
	if uint64(id) < uint64(len(p.nodes)) && p.nodes[id].entry != nil {
		return &p.nodes[id]
	}
	return nil
}

// walk follows a link and all that it leads to. Where several links lead to one
// entry, it waits until the rest is done, and then takes the likeliest.
func (p *parser) walk(first link) {
	t := &p.tree
	for round := []link{first}; len(round) > 0; {
		for _, l := range round {
			p.walkSiblings(l, true)
		}
		for len(t.queue) > 0 {
			l := t.queue[len(t.queue)-1]
			t.queue = t.queue[:len(t.queue)-1]
			p.walkSiblings(l, false)
		}
		round, t.disputed = t.disputed, nil
		slices.SortStableFunc(round, func(a, b link) int { return cmp.Compare(p.unlikeliness(a), p.unlikeliness(b)) })
	}
}

// unlikeliness ranks links to one entry: by whether they keep the order of
// siblings, and then by distance, as related entries are mostly made together.
func (p *parser) unlikeliness(l link) int64 {
	rank := max(int64(l.from)-int64(l.to), int64(l.to)-int64(l.from))
	if e := p.nodes[l.to].entry; !p.spans(l, e, e) {
		rank += noEntry
	}
	return rank
}

// spans reports whether the entries from first to last may lie behind a link.
func (p *parser) spans(l link, first, last *Entry) bool {
	return (l.low == noEntry || compareEntries(p.nodes[l.low].entry, first) < 0) &&
		(l.high == noEntry || compareEntries(last, p.nodes[l.high].entry) < 0)
}

// walkSiblings adds one tree of siblings to their storage, from left to right.
func (p *parser) walkSiblings(l link, settled bool) {
	t, dir := &p.tree, l.storage.dir
	first := len(t.children)
	for {
		for ; l.to != noEntry && p.enter(l, settled); settled = false {
			t.stack = append(t.stack, l)
			l = link{l.storage, l.to, p.nodes[l.to].left, l.low, l.to}
		}
		if len(t.stack) == 0 {
			break
		}
		l, t.stack = t.stack[len(t.stack)-1], t.stack[:len(t.stack)-1]
		n := &p.nodes[l.to]
		t.children = append(t.children, n.entry)
		l = link{l.storage, l.to, n.right, l.to, l.high}
	}
	found := slices.Clip(t.children[first:])
	if dir.children == nil {
		dir.children = found
	} else {
		dir.children = append(dir.children, found...)
	}
}

// enter takes the target of a link, or else notes why it cannot.
func (p *parser) enter(l link, settled bool) bool {
	t, n := &p.tree, p.node(l.to)
	switch {
	case n == nil || n.reached:
		t.gaps = append(t.gaps, l)
		return false
	case n.referrers > 1 && !settled:
		t.disputed = append(t.disputed, l)
		return false
	case n.odd:
		p.warn(oxmsg.Malformed, n.entry, "the entry's type or name length is wrong, and was inferred")
	}
	n.reached, n.entry.parent = true, l.storage
	if n.child != noEntry {
		t.queue = append(t.queue, link{n.entry, l.to, n.child, noEntry, noEntry})
	}
	return true
}

// sortChildren puts the children of a storage in order. Of several with one
// name it keeps the one that was in its place, and makes orphans of the others.
func (p *parser) sortChildren(parent *Entry) {
	children := parent.dir.children
	ascending := func(i, j int) bool {
		return i < 0 || j >= len(children) || compareEntries(children[i], children[j]) < 0
	}
	sorted := true
	for i := 1; i < len(children) && sorted; i++ {
		sorted = ascending(i-1, i)
	}
	if sorted {
		return
	}
	var inPlace, misplaced []*Entry
	for i, e := range children {
		if ascending(i-1, i+1) && (!ascending(i-1, i) || !ascending(i, i+1)) {
			misplaced = append(misplaced, e)
		} else {
			inPlace = append(inPlace, e)
		}
	}
	all := slices.Concat(inPlace, misplaced)
	slices.SortStableFunc(all, compareEntries)
	kept := children[:0]
	for _, e := range all {
		if len(kept) == 0 || compareEntries(kept[len(kept)-1], e) != 0 {
			kept = append(kept, e)
			continue
		}
		p.markDamaged(kept[len(kept)-1], "another entry has the same name, and was set aside")
		e.parent, parent.damaged = nil, true
		p.orphans = append(p.orphans, e)
	}
	parent.dir.children = slices.Clip(kept)
}
