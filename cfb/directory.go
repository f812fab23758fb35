package cfb

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// A node is a directory entry while the file is being opened.
type node struct {
	entry              *Entry // nil if the record is blank, garbage or missing
	size               int64
	left, right, child uint32
	start              uint32

	referrers uint8 // how many links lead to it, counted up to two
	unused    bool  // its type says so, but it has a name
	odd       bool  // its type or its name length is wrong
	reached   bool
	ownsData  bool // it is outside the tree, but its sectors are its own
}

func (n *node) isStream() bool { return n.entry != nil && n.entry.dir == nil }

// isOrphan reports whether the node is a sound entry that nothing has reached.
func (n *node) isOrphan() bool { return n.entry != nil && !n.reached && !n.odd && n.entry.name != "" }

// slabs hand out the memory of a file's entries from a few allocations.
type slabs struct {
	entries  []Entry
	storages []storage
	names    strings.Builder
}

// nodePool has blank nodes for the next file.
var nodePool = sync.Pool{New: func() any { return new([]node) }}

func (p *parser) release() {
	const mostKept = 1 << 14
	if p.pooled != nil && cap(p.nodes) <= mostKept {
		clear(p.nodes)
		*p.pooled = p.nodes
		nodePool.Put(p.pooled)
	}
}

// usualName is the length of a name in a message.
const usualName = 21

// readDirectory decodes the directory's records (MS-CFB 2.6).
func (p *parser) readDirectory() {
	chain := p.traceDirectory()
	if p.err != nil {
		return
	}
	perSector := 1 << p.shift / recordSize
	p.pooled = nodePool.Get().(*[]node)
	p.nodes = slices.Grow((*p.pooled)[:0], len(chain)*perSector)[:len(chain)*perSector]
	memory := slabs{entries: make([]Entry, len(p.nodes))}
	memory.names.Grow(len(p.nodes) * usualName)
	count := 0
	for i, s := range chain {
		b := p.sector(s)
		p.incomplete = p.incomplete || len(b) < 1<<p.shift && p.fat.cut
		for id := i * perSector; len(b) >= recordSize; id, b = id+1, b[recordSize:] {
			if p.decode((*record)(b), id, &memory) {
				count++
			}
		}
	}
	if count == 0 {
		p.fail(fmt.Errorf("%w: the compound file's directory is missing", oxmsg.ErrCorrupt))
		return
	}
	p.fail(p.limits.Check(oxmsg.LimitEntries, int64(count)))
	if p.nodes[0].entry == nil {
		// A link to entry 0 is a broken one, which leaves room for orphans.
		p.nodes[0] = node{entry: &Entry{dir: new(storage), frozen: true}, start: endOfChain, child: 0}
		p.nodes[0].entry.setKey(keyOf(rootName))
		p.storages = append([]*Entry{p.nodes[0].entry}, p.storages...)
		p.incomplete = true
	}
	p.nodes[0].entry.isRoot = true
}

// decode makes a node of a record, and reports whether it is in use.
func (p *parser) decode(r *record, id int, memory *slabs) bool {
	units, agreed := r.nameUnits()
	if !r.hasValidKind() && (units == 0 || !agreed) {
		return false
	}
	e := &memory.entries[id]
	e.frozen, e.verbatim = true, true
	e.setKey(r.name(units, &memory.names))
	n := &p.nodes[id]
	*n = node{
		entry: e, size: p.sizeOf(r), start: r.start(), left: r.left(), right: r.right(), child: noEntry,
		unused: r.kind() == typeUnused, odd: !agreed || !r.hasValidKind() || r.kind() == typeRoot,
	}
	if id == 0 || r.kind() == typeStorage || r.kind() != typeStream && r.child() != noEntry {
		if len(memory.storages) == 0 {
			memory.storages = make([]storage, max(8, len(p.storages)/2))
		}
		e.dir, memory.storages = &memory.storages[0], memory.storages[1:]
		e.dir.attrs, n.child = r.attributes(), r.child()
		p.storages = append(p.storages, e)
	}
	return !n.unused
}

// sizeOf returns a record's size. In version 3 its high half can be junk.
func (p *parser) sizeOf(r *record) int64 {
	if p.header.major == 4 && p.shift == shiftV4 {
		return int64(r.size() & math.MaxInt64)
	}
	return int64(r.size() & math.MaxUint32)
}

// extraDepth is the nesting allowed beyond two storages for each message.
const extraDepth = 64

// allowDepth reports whether storages may nest so deep, and fails if not.
func (p *parser) allowDepth(depth int64) bool {
	p.fail(p.limits.Check(oxmsg.LimitDepth, (depth-extraDepth+1)/2))
	return p.err == nil
}

// checkDepth refuses storages that nest too deep for whoever walks them.
func (p *parser) checkDepth() {
	if len(p.storages) <= extraDepth {
		return
	}
	level := append([]*Entry{p.nodes[0].entry}, p.orphans...)
	for depth := int64(0); len(level) > 0 && p.allowDepth(depth); depth++ {
		var below []*Entry
		for _, e := range level {
			for _, child := range e.Children() {
				if child.IsStorage() {
					below = append(below, child)
				}
			}
		}
		level = below
	}
}
