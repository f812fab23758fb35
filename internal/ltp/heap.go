// Package ltp reads the lists, tables and properties that the nodes of a PST or
// OST file hold (MS-PST 2.3).
package ltp

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/oxmsg/oxmsg/internal/ndb"
)

var le = binary.LittleEndian

// The signatures of a heap and of what it may hold (MS-PST 2.3.1.2).
const (
	heapSignature       = 0xEC
	treeSignature       = 0xB5
	propertiesSignature = 0xBC
	tableSignature      = 0x7C
	otherTableSignature = 0xAC
)

const heapHeaderSize = 12

// A Heap is the data of a node, divided into small allocations, together with
// the subnodes that hold what is too large for those. It is for one goroutine.
type Heap struct {
	// Subnodes are those of the heap's node.
	Subnodes ndb.Subnodes

	reader ndb.Reader
	data   *ndb.Data
	first  []byte
	// others are the later blocks that have been read.
	others map[int][]byte
	// room is how many of them are kept, or 0 for all.
	room   int
	client byte
	root   uint32
}

func openHeap(r ndb.Reader, node ndb.Node) (*Heap, error) {
	data, err := r.Data(node.Data)
	if err != nil {
		return nil, err
	}
	first, err := data.Block(0)
	if err != nil {
		return nil, err
	}
	if len(first) < heapHeaderSize || first[2] != heapSignature {
		return nil, ndb.Corruptf("node %#x holds no heap", node.ID)
	}
	h := &Heap{reader: r, data: data, first: first, client: first[3], root: le.Uint32(first[4:])}
	h.Subnodes, err = r.Subnodes(node)
	return h, err
}

func (h *Heap) block(i int) ([]byte, error) {
	if i == 0 {
		return h.first, nil
	}
	if block, ok := h.others[i]; ok {
		return block, nil
	}
	block, err := h.data.Block(i)
	if err != nil {
		return nil, err
	}
	if h.others == nil || len(h.others) == h.room {
		h.others = make(map[int][]byte)
	}
	h.others[i] = block
	return block, nil
}

// allocation returns the bytes that a heap id stands for (MS-PST 2.3.1.1 and
// 2.3.1.5). Id zero is empty.
func (h *Heap) allocation(id uint32) ([]byte, error) {
	if id == 0 {
		return nil, nil
	}
	bits := h.reader.File.Format.HeapIndexBits
	index := int(id >> 5 & (1<<bits - 1))
	block, err := h.block(int(id >> 5 >> bits))
	if err != nil {
		return nil, err
	}
	if len(block) >= 2 && ndb.NodeID(id).Type() == ndb.TypeHeap {
		offsets := block[min(int(le.Uint16(block)), len(block)):]
		if index > 0 && len(offsets) >= 6+2*index && index <= int(le.Uint16(offsets)) {
			start, end := int(le.Uint16(offsets[2+2*index:])), int(le.Uint16(offsets[4+2*index:]))
			if start <= end && end <= len(block) {
				return block[start:end:end], nil
			}
		}
	}
	return nil, ndb.Corruptf("the heap has no allocation %#x", id)
}

// A Value is where the content of a property is: in Bytes, which must not be
// changed, or else in a subnode.
type Value struct {
	Bytes []byte
	Node  ndb.Node
}

// InSubnode reports whether the content is that of Node.
func (v Value) InSubnode() bool { return v.Node.ID != 0 }

// value resolves what is either a heap id or a subnode's (MS-PST 2.3.3.2).
func (h *Heap) value(id uint32) (Value, error) {
	if ndb.NodeID(id).Type() == ndb.TypeHeap {
		data, err := h.allocation(id)
		return Value{Bytes: data}, err
	}
	node, ok := h.Subnodes.Find(ndb.NodeID(id))
	if !ok {
		return Value{}, ndb.Corruptf("subnode %#x is missing", id)
	}
	return Value{Node: node}, nil
}

// Bytes returns the content of a value, wherever it is.
func (h *Heap) Bytes(v Value) ([]byte, error) {
	if !v.InSubnode() {
		return v.Bytes, nil
	}
	data, err := h.reader.Data(v.Node.Data)
	if err != nil {
		return nil, err
	}
	return data.Bytes()
}

// A tree is a B-tree in a heap (MS-PST 2.3.2).
type tree struct {
	heap               *Heap
	keySize, valueSize int
	// seen are the allocations of a tree of several levels that have been read.
	seen map[uint32]bool
}

// records returns the leaf records of the tree whose header has an id, joined,
// and the size of one.
func (h *Heap) records(id uint32, keySize int, valueSizes ...int) ([]byte, int, error) {
	header, err := h.allocation(id)
	if err != nil {
		return nil, 0, err
	}
	if len(header) < 8 || !bytes.HasPrefix(header, []byte{treeSignature, byte(keySize)}) ||
		!slices.Contains(valueSizes, int(header[2])) {
		return nil, 0, ndb.Corruptf("allocation %#x is not the header of a tree", id)
	}
	t := tree{heap: h, keySize: keySize, valueSize: int(header[2])}
	if header[3] > 0 {
		t.seen = make(map[uint32]bool)
	}
	records, err := t.appendRecords(nil, le.Uint32(header[4:]), int(header[3]))
	return records, t.keySize + t.valueSize, err
}

func (t *tree) appendRecords(list []byte, id uint32, level int) ([]byte, error) {
	r := t.heap.reader
	if t.seen[id] {
		return list, r.Tolerate(ndb.Corruptf("a tree leads to allocation %#x twice", id))
	}
	if t.seen != nil {
		t.seen[id] = true
	}
	records, err := t.heap.allocation(id)
	if err != nil {
		return list, r.Tolerate(err)
	}
	size := t.keySize + 4
	if level == 0 {
		size = t.keySize + t.valueSize
	}
	count := len(records) / size
	records = records[: count*size : count*size]
	if err := r.Meter.Listed(count); err != nil {
		return nil, err
	}
	switch {
	case level == 0 && list == nil:
		return records, nil
	case level == 0:
		return append(list, records...), nil
	}
	for record := range slices.Chunk(records, size) {
		if list, err = t.appendRecords(list, le.Uint32(record[t.keySize:]), level-1); err != nil {
			return nil, err
		}
	}
	return list, nil
}
