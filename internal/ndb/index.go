package ndb

import (
	"math"
	"sort"
)

// An index is one of the two B-trees of a file (MS-PST 2.2.2.7.7).
type index int

const (
	blockIndex index = iota
	nodeIndex
)

// The type of a page, as its trailer repeats it.
const (
	blockPageType     = 0x8080
	nodePageType      = 0x8181
	allocationMapType = 0x8484
)

func (x index) pageType() uint16 { return [...]uint16{blockPageType, nodePageType}[x] }

// deepest is the highest level that a page may have.
const deepest = 8

type pageRef struct {
	id     uint64
	offset int64
}

func (f *Format) pageRefAt(data []byte, n int) pageRef {
	return pageRef{f.wordAt(data, n), int64(f.wordAt(data, n+1))}
}

// A page is a sound page of an index. Its keys ascend.
type page struct {
	ref       pageRef
	index     index
	level     int
	count     int
	entrySize int
	data      []byte
}

func (p *page) entry(i int) []byte { return p.data[i*p.entrySize:] }

func (f *Format) key(p *page, i int) uint64 {
	if p.index == nodeIndex {
		return uint64(le.Uint32(p.entry(i)))
	}
	return uint64(f.blockAt(p.entry(i), 0))
}

// parsePage reads the counts of a page, and reports whether its entries fit.
func (f *Format) parsePage(data []byte, x index) (page, bool) {
	p := page{index: x, data: data}
	counts := data[f.pageCounts:]
	if f.large {
		p.count, p.entrySize, p.level = int(le.Uint16(counts)), int(counts[4]), int(counts[5])
	} else {
		p.count, p.entrySize, p.level = int(counts[0]), int(counts[2]), int(counts[3])
	}
	least := 3 * f.word
	if p.level == 0 && x == nodeIndex {
		least += 4
	}
	return p, p.level <= deepest && p.entrySize >= least && p.count*p.entrySize <= f.pageCounts
}

// page returns a page of an index, or nil if it is damaged or missing.
func (f *File) page(ref pageRef, x index) (*page, error) {
	cached := &f.pages[slot(uint64(ref.offset), len(f.pages))]
	if p := cached.Load(); p != nil && p.ref == ref && p.index == x {
		return p, nil
	}
	format := f.Format
	if !f.holds(ref.offset, format.pageSize) {
		return nil, nil
	}
	data := make([]byte, format.pageSize)
	if err := f.readAt(data, ref.offset); err != nil {
		return nil, err
	}
	t := format.trailer(data[format.pageTrailer:])
	p, ok := format.parsePage(data, x)
	if !ok || t.first != x.pageType() || t.id != ref.id || !t.covers(data[:format.pageTrailer]) {
		return nil, nil
	}
	for i := 1; i < p.count; i++ {
		if format.key(&p, i-1) >= format.key(&p, i) {
			return nil, nil
		}
	}
	p.ref = ref
	cached.Store(&p)
	return &p, nil
}

// A span is the keys from low up to, but without, high, and the level that the
// page for them must have. Holding each page to its span rules out loops, and
// that a page is reached twice.
type span struct {
	low, high uint64
	level     int // negative for a root
}

var everything = span{high: math.MaxUint64, level: -1}

func (f *Format) fits(p *page, s span) bool {
	switch {
	case p == nil || s.level >= 0 && p.level != s.level:
		return false
	case p.count == 0:
		return p.level == 0
	}
	return f.key(p, 0) >= s.low && f.key(p, p.count-1) < s.high
}

// child returns the page that an entry leads to, and its span. The first child
// also gets the keys below its own, as writers need not keep that one current.
func (f *Format) child(p *page, i int, s span) (pageRef, span) {
	if i > 0 {
		s.low = f.key(p, i)
	}
	if i+1 < p.count {
		s.high = f.key(p, i+1)
	}
	s.level = p.level - 1
	return f.pageRefAt(p.entry(i), 1), s
}

// find returns the entry for a key, or nil. If a damaged page was in the way,
// sound is false.
func (f *File) find(x index, key uint64) (entry []byte, sound bool, err error) {
	format, ref, s := f.Format, f.roots[x], everything
	for {
		p, err := f.page(ref, x)
		if err != nil || !format.fits(p, s) {
			return nil, false, err
		}
		i := sort.Search(p.count, func(i int) bool { return format.key(p, i) > key }) - 1
		if p.level > 0 {
			ref, s = format.child(p, max(i, 0), s)
			continue
		}
		if i < 0 || format.key(p, i) != key {
			return nil, true, nil
		}
		return p.entry(i), true, nil
	}
}

func (f *Format) indexedNode(entry []byte) Node {
	node := f.nodeAt(entry)
	node.Parent = NodeID(le.Uint32(entry[3*f.word:]))
	return node
}

// Node looks up a node. That there is none is damage.
func (f *File) Node(id NodeID) (Node, error) {
	entry, sound, err := f.find(nodeIndex, uint64(id))
	switch {
	case err != nil:
		return Node{}, err
	case entry != nil:
		return f.Format.indexedNode(entry), nil
	case sound:
		return Node{}, Corruptf("the index has no node %#x", id)
	}
	found, err := f.scan()
	if err != nil {
		return Node{}, err
	}
	if nodes := found.nodesIn(span{low: uint64(id), high: uint64(id) + 1}); len(nodes) > 0 {
		return nodes[0], nil
	}
	return Node{}, Corruptf("the index page with node %#x is lost", id)
}

// Nodes gives visit the nodes in order of id, for as long as it returns true.
// It returns the number of damaged pages that a scan had to stand in for.
func (f *File) Nodes(visit func(Node) bool) (damaged int, err error) {
	w := nodeWalk{file: f, visit: visit}
	err = w.walk(f.roots[nodeIndex], everything)
	return w.damaged, err
}

type nodeWalk struct {
	file    *File
	visit   func(Node) bool
	damaged int
	stopped bool
}

func (w *nodeWalk) walk(ref pageRef, s span) error {
	format := w.file.Format
	p, err := w.file.page(ref, nodeIndex)
	if err != nil {
		return err
	}
	if !format.fits(p, s) {
		return w.recover(s)
	}
	for i := 0; i < p.count && !w.stopped; i++ {
		if p.level == 0 {
			w.stopped = !w.visit(format.indexedNode(p.entry(i)))
		} else if err := w.walk(format.child(p, i, s)); err != nil {
			return err
		}
	}
	return nil
}

func (w *nodeWalk) recover(s span) error {
	w.damaged++
	found, err := w.file.scan()
	if err != nil {
		return err
	}
	for _, node := range found.nodesIn(s) {
		if w.stopped = !w.visit(node); w.stopped {
			break
		}
	}
	return nil
}

// locate looks up a block.
func (f *File) locate(id BlockID) (blockRef, error) {
	entry, sound, err := f.find(blockIndex, uint64(id))
	if err != nil {
		return blockRef{}, err
	}
	if entry != nil {
		sizes := entry[2*f.Format.word:]
		ref := f.Format.newBlockRef(id, int64(f.Format.wordAt(entry, 1)), le.Uint16(sizes), le.Uint16(sizes[2:]))
		if !f.holds(ref.offset, f.Format.extent(ref)) {
			return blockRef{}, Corruptf("block %#x lies beyond the end of the file", id)
		}
		return ref, nil
	}
	// If the nodes come from a scan, the index of blocks may be older than they are.
	if !sound || f.lacksNodeRoot() {
		return f.scannedBlock(id)
	}
	return blockRef{}, Corruptf("block %#x is missing", id)
}

func (f *File) lacksNodeRoot() bool {
	p, err := f.page(f.roots[nodeIndex], nodeIndex)
	return p == nil && err == nil
}
