package ndb

import (
	"cmp"
	"slices"
	"sort"
)

// remains are what a scan of the whole file has found, each in order of id.
//
// Outlook never changes a page in place, so a file holds earlier versions of
// its index pages. Blocks need no index at all: their trailers name them.
type remains struct {
	nodes  []Node
	blocks []blockRef
}

// A sighting is a node on some page. Newer pages have higher ids.
type sighting struct {
	Node
	page uint64
}

const scanChunk = 256 << 10

// A scanProgress is a scan that has not reached the end of the file.
type scanProgress struct {
	offset    int64
	buffer    []byte
	sightings []sighting
	blocks    []blockRef
}

// scan reads the file once. All who need it take turns at its chunks, so each can stop
// alone. After a stop or an I/O error, the next call goes on from there.
func (f *File) scan() (*remains, error) {
	for {
		if found := f.scanned.Load(); found != nil {
			return found, nil
		}
		if f.stop != nil {
			if err := f.stop(); err != nil {
				return nil, err
			}
		}
		if err := f.scanNextChunk(); err != nil {
			return nil, err
		}
	}
}

func (f *File) scanNextChunk() error {
	f.scanning.Lock()
	defer f.scanning.Unlock()
	if f.scanned.Load() != nil {
		return nil
	}
	p := &f.progress
	if p.buffer == nil {
		p.buffer = make([]byte, min(scanChunk, f.size))
	}
	chunk := p.buffer[:min(scanChunk, f.size-p.offset)]
	if err := f.readAt(chunk, p.offset); err != nil {
		return err
	}
	p.sightings = f.Format.appendSightings(p.sightings, chunk, p.offset)
	p.blocks = f.Format.appendBlocks(p.blocks, chunk, p.offset)
	p.offset += int64(len(chunk))
	if p.offset < f.size {
		return nil
	}
	found := &remains{blocks: p.blocks}
	slices.SortFunc(found.blocks, func(a, b blockRef) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(a.offset, b.offset))
	})
	found.nodes = newest(p.sightings, found)
	f.scanned.Store(found)
	f.progress = scanProgress{}
	return nil
}

// signedAt reports whether a trailer belongs at an offset, which keeps out the
// pages of a store that is attached to an item. No specification says how 4K
// files are signed, so nothing is demanded of them.
func (f *Format) signedAt(t trailer, offset int64) bool {
	return f.large || t.signature == Signature(offset, t.id)
}

// appendSightings finds the leaves of the node index in a chunk of the file.
func (f *Format) appendSightings(list []sighting, chunk []byte, offset int64) []sighting {
	for at := 0; at+f.pageSize <= len(chunk); at += f.pageSize {
		data := chunk[at : at+f.pageSize]
		t := f.trailer(data[f.pageTrailer:])
		if t.first != nodePageType {
			continue
		}
		p, ok := f.parsePage(data, nodeIndex)
		if !ok || p.level > 0 || p.entrySize != 4*f.word || !f.signedAt(t, offset+int64(at)) {
			continue
		}
		unchecked := !t.covers(data[:f.pageTrailer])
		for i := range p.count {
			node := f.indexedNode(p.entry(i))
			node.Scanned, node.Unchecked = true, unchecked
			list = append(list, sighting{node, t.id})
		}
	}
	return list
}

// appendBlocks finds what may be the trailers of blocks. Their CRCs are checked
// when they are read.
func (f *Format) appendBlocks(list []blockRef, chunk []byte, offset int64) []blockRef {
	for end := f.blockAlign; end <= len(chunk); end += f.blockAlign {
		data := chunk[end-f.blockTrailer : end]
		t := f.trailer(data)
		if int(t.first) > f.MaxData || t.id == 0 || t.id>>48 != 0 {
			continue
		}
		var inflated uint16
		if f.large {
			inflated = le.Uint16(data[18:])
		}
		ref := f.newBlockRef(BlockID(t.id&^1), 0, t.first, inflated)
		ref.offset = offset + int64(end-f.extent(ref))
		if ref.offset > 0 && f.signedAt(t, ref.offset) {
			list = append(list, ref)
		}
	}
	return list
}

// newest keeps one sighting of each node. One on a damaged page counts only if
// the blocks that it names are there.
func newest(sightings []sighting, found *remains) []Node {
	sightings = slices.DeleteFunc(sightings, func(s sighting) bool {
		return s.Unchecked && (!found.hasBlock(s.Data) || s.Subnodes != 0 && !found.hasBlock(s.Subnodes))
	})
	slices.SortStableFunc(sightings, func(a, b sighting) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(b.page, a.page))
	})
	var nodes []Node
	for _, s := range sightings {
		last := len(nodes) - 1
		switch {
		case last < 0 || nodes[last].ID != s.ID:
			nodes = append(nodes, s.Node)
		case !s.Unchecked && s.Data == nodes[last].Data && s.Subnodes == nodes[last].Subnodes:
			nodes[last].Unchecked = false // a sound page agrees
		}
	}
	return nodes
}

func (r *remains) nodesIn(s span) []Node {
	from := sort.Search(len(r.nodes), func(i int) bool { return uint64(r.nodes[i].ID) >= s.low })
	to := sort.Search(len(r.nodes), func(i int) bool { return uint64(r.nodes[i].ID) >= s.high })
	return r.nodes[from:max(from, to)]
}

// blocksWith returns the first few places that may hold a block.
func (r *remains) blocksWith(id BlockID) []blockRef {
	const most = 4
	from := sort.Search(len(r.blocks), func(i int) bool { return r.blocks[i].id >= id })
	to := from
	for to < min(len(r.blocks), from+most) && r.blocks[to].id == id {
		to++
	}
	return r.blocks[from:to]
}

func (r *remains) hasBlock(id BlockID) bool { return len(r.blocksWith(id)) > 0 }

// scannedBlock finds a block without the index. Of several copies, as
// compacting leaves them, it prefers a sound one.
func (f *File) scannedBlock(id BlockID) (blockRef, error) {
	found, err := f.scan()
	if err != nil {
		return blockRef{}, err
	}
	copies := found.blocksWith(id)
	if len(copies) == 0 {
		return blockRef{}, Corruptf("block %#x is missing", id)
	}
	for _, ref := range copies[:len(copies)-1] {
		stored := make([]byte, f.Format.extent(ref))
		if err := f.readAt(stored, ref.offset); err != nil {
			return blockRef{}, err
		}
		if f.Format.check(stored, ref) == nil {
			return ref, nil
		}
	}
	return copies[len(copies)-1], nil
}
