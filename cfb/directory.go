package cfb

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// A node is a directory entry while the file is being opened.
type node struct {
	entry              *Entry // nil if the record is unused
	size               int64
	left, right, child uint32
	start              uint32
	reached            bool
}

func (p *parser) readDirectory() {
	c := p.fat.newClaim(nil, p.header.dirStart, math.MaxInt64)
	p.fat.advance(&c)
	var pool strings.Builder
	for _, s := range p.fat.list(&c) {
		for b := p.sector(s); len(b) >= recordSize; b = b[recordSize:] {
			r := (*record)(b)
			n := node{left: r.left(), right: r.right(), child: r.child(), start: r.start(), size: int64(r.size() & math.MaxInt64)}
			if p.header.major != 4 {
				n.size &= math.MaxUint32
			}
			if r.kind() != typeUnused {
				n.entry = &Entry{frozen: true, verbatim: true, isRoot: len(p.nodes) == 0}
				units, _ := r.nameUnits()
				n.entry.setKey(r.name(units, &pool))
				if r.kind() != typeStream {
					n.entry.dir = &storage{attrs: r.attributes()}
				}
			}
			p.nodes = append(p.nodes, n)
		}
	}
	if len(p.nodes) == 0 || p.nodes[0].entry == nil || p.nodes[0].entry.dir == nil {
		p.fail(fmt.Errorf("%w: the compound file has no directory", oxmsg.ErrCorrupt))
	}
	p.fail(p.limits.Check(oxmsg.LimitEntries, int64(len(p.nodes))))
}

func (p *parser) buildTree() {
	p.nodes[0].reached = true
	for storages := []uint32{0}; len(storages) > 0; storages = storages[1:] {
		parent := p.nodes[storages[0]]
		for ids := []uint32{parent.child}; len(ids) > 0; ids = ids[1:] {
			id := ids[0]
			if id == noEntry {
				continue
			}
			if int64(id) >= int64(len(p.nodes)) || p.nodes[id].reached || p.nodes[id].entry == nil {
				p.spoil(parent.entry, "the storage has a broken link")
				continue
			}
			n := &p.nodes[id]
			n.reached, n.entry.parent = true, parent.entry
			parent.entry.dir.children = append(parent.entry.dir.children, n.entry)
			if ids = append(ids, n.left, n.right); n.entry.dir != nil {
				storages = append(storages, id)
			}
		}
		slices.SortStableFunc(parent.entry.dir.children, compareEntries)
	}
}
