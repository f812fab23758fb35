package ndb

import (
	"cmp"
	"fmt"
	"slices"
)

// A Meter is told of work before it is done, and stops it with an error. Blocks
// can be shared, so a small file can describe any amount of data.
type Meter interface {
	// Listed is called for each entry of a tree of blocks, or of a structure in one.
	Listed(entries int) error
	// Found is called for each block that data consists of, with its decoded size.
	Found(size int) error
	// Loaded is called for bytes that are read into memory and interpreted.
	Loaded(size int) error
}

// A Reader reads nodes for one purpose, such as one message.
type Reader struct {
	File  *File
	Meter Meter
	// Report is told of damage in spite of which reading goes on. It is called
	// by whichever goroutine reads the data. If it is nil, such damage is an error.
	Report func(fault error)
}

// Tolerate returns nil if err is nil, or is damage and has been reported.
func (r Reader) Tolerate(err error) error {
	if r.Report == nil || !IsDamage(err) {
		return err
	}
	r.Report(err)
	return nil
}

// load returns the data of a block.
func (r Reader) load(ref blockRef) ([]byte, error) {
	if err := r.Meter.Loaded(int(max(ref.size, ref.stored))); err != nil {
		return nil, err
	}
	b, err := r.File.block(ref)
	if err != nil {
		return nil, err
	}
	return b.data, r.Tolerate(b.fault)
}

// The kinds of internal block.
const (
	dataTree    = 1
	subnodeTree = 2
)

// A branch is an internal block (MS-PST 2.2.2.8.3.2 and 2.2.2.8.3.3).
type branch struct {
	level   int
	total   int64 // the size of the data under a branch of a data tree
	entries []byte
	width   int // of an entry
}

// branch reads an internal block whose level is within bounds.
func (r Reader) branch(id BlockID, kind byte, lowest, highest int) (branch, error) {
	ref, err := r.File.locate(id)
	if err != nil {
		return branch{}, err
	}
	data, err := r.load(ref)
	if err != nil {
		return branch{}, err
	}
	word, header := r.File.Format.word, 8
	if kind == subnodeTree {
		header = word
	}
	if !id.Internal() || len(data) < header || data[0] != kind || int(data[1]) < lowest || int(data[1]) > highest {
		return branch{}, Corruptf("block %#x is not the list of blocks that it should be", id)
	}
	b := branch{level: int(data[1]), width: word}
	if kind == dataTree {
		b.total = int64(le.Uint32(data[4:]))
	} else {
		b.width *= 3 - b.level
	}
	count := int(le.Uint16(data[2:]))
	if count*b.width > len(data)-header {
		return branch{}, Corruptf("block %#x has no room for its %d entries", id, count)
	}
	b.entries = data[header : header+count*b.width]
	return b, r.Meter.Listed(count)
}

// Subnodes are the subnodes of a node, in order of id.
type Subnodes []Node

// Subnodes reads the tree of a node's subnodes.
func (r Reader) Subnodes(node Node) (Subnodes, error) {
	if node.Subnodes == 0 {
		return nil, nil
	}
	listed := "any recipients, attachments and large values"
	if t := node.ID.Type(); t == TypeFolder || t == TypeHierarchy || t == TypeContents {
		listed = "any rows and large values"
	}
	list, err := r.appendSubnodes(nil, node.Subnodes, 1, listed)
	slices.SortStableFunc(list, func(a, b Node) int { return cmp.Compare(a.ID, b.ID) })
	return list, err
}

// appendSubnodes takes words for what the tree lists, to say what is lost with it.
func (r Reader) appendSubnodes(list Subnodes, id BlockID, highest int, listed string) (Subnodes, error) {
	b, err := r.branch(id, subnodeTree, 0, highest)
	if IsDamage(err) {
		err = fmt.Errorf("%w, and with it %s that it lists", err, listed)
	}
	if err != nil {
		return list, r.Tolerate(err)
	}
	list = slices.Grow(list, len(b.entries)/b.width)
	for entry := range slices.Chunk(b.entries, b.width) {
		if b.level == 0 {
			list = append(list, r.File.Format.nodeAt(entry))
		} else if list, err = r.appendSubnodes(list, r.File.Format.blockAt(entry, 1), 0, listed); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// Find returns the subnode with an id.
func (s Subnodes) Find(id NodeID) (Node, bool) {
	i, found := slices.BinarySearchFunc(s, id, func(n Node, id NodeID) int { return cmp.Compare(n.ID, id) })
	if !found {
		return Node{}, false
	}
	return s[i], true
}
