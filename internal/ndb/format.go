// Package ndb reads the node database of a PST or OST file (MS-PST 2.2): the
// two indexes, the blocks that they lead to, and the trees of blocks that hold
// the data and the subnodes of a node.
//
// Every CRC is checked. Where an index is damaged, the file is scanned once for
// the pages and blocks that are left.
package ndb

import (
	"encoding/binary"
	"fmt"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
)

var le = binary.LittleEndian

// A NodeID identifies a node in a file, or a subnode in its node.
type NodeID uint32

// A NodeType is the low five bits of a [NodeID] (MS-PST 2.2.2.1).
type NodeType uint8

// The types of node that matter to a reader.
const (
	TypeHeap         NodeType = 0x00 // no node, but a place in a heap
	TypeFolder       NodeType = 0x02
	TypeSearchFolder NodeType = 0x03
	TypeMessage      NodeType = 0x04
	TypeAttachment   NodeType = 0x05
	TypeAssociated   NodeType = 0x08
	TypeHierarchy    NodeType = 0x0D
	TypeContents     NodeType = 0x0E
)

// The nodes and subnodes that have the same id in every file (MS-PST 2.4).
const (
	StoreNode       NodeID = 0x21
	NameMapNode     NodeID = 0x61
	RootFolderNode  NodeID = 0x122
	AttachmentTable NodeID = 0x671
	RecipientTable  NodeID = 0x692
)

// Type returns what kind of node the id stands for.
func (id NodeID) Type() NodeType { return NodeType(id & 0x1F) }

// As returns the id of the node of another type that belongs with this one, as
// a folder's tables do with the folder.
func (id NodeID) As(t NodeType) NodeID { return id&^0x1F | NodeID(t) }

// A BlockID identifies a block. Zero stands for none.
type BlockID uint64

// Internal reports whether the block lists other blocks, rather than holding data.
func (id BlockID) Internal() bool { return id&2 != 0 }

// A Node is an entry of the node index or of a subnode tree.
type Node struct {
	Data, Subnodes BlockID
	ID             NodeID
	// Parent is the folder of a folder or message.
	Parent NodeID
	// Scanned says that the index has lost the node, and that this is the newest
	// entry for it that a scan has found.
	Scanned bool
	// Unchecked says that the entry is from a page whose CRC is wrong.
	Unchecked bool
}

// A Format has the sizes that differ between the kinds of file.
type Format struct {
	// Name is "ANSI", "Unicode" or "4K".
	Name string
	// MaxData is the most data in one block.
	MaxData int
	// HeapIndexBits is how many bits of a heap id count within a block.
	HeapIndexBits int

	word         int // size of a block id or an offset
	pageSize     int
	pageCounts   int // where the entries of a page end
	pageTrailer  int // where the bytes under its CRC end
	blockAlign   int
	blockTrailer int
	firstMap     int64 // where the first allocation map is
	large        bool  // counts take two bytes, and blocks may be compressed
}

// The formats. MS-PST does not describe the last, which Outlook has used for
// OST files since 2013.
var (
	ANSI = &Format{
		Name: "ANSI", MaxData: 8180, HeapIndexBits: 11, word: 4,
		pageSize: 512, pageCounts: 496, pageTrailer: 500, blockAlign: 64, blockTrailer: 12, firstMap: 0x4400,
	}
	Unicode = &Format{
		Name: "Unicode", MaxData: 8176, HeapIndexBits: 11, word: 8,
		pageSize: 512, pageCounts: 488, pageTrailer: 496, blockAlign: 64, blockTrailer: 16, firstMap: 0x4400,
	}
	Unicode4K = &Format{
		Name: "4K", MaxData: 65512, HeapIndexBits: 14, word: 8, large: true,
		pageSize: 4096, pageCounts: 4056, pageTrailer: 4072, blockAlign: 512, blockTrailer: 24, firstMap: 0x22000,
	}
)

// wordAt returns the nth id or offset in data.
func (f *Format) wordAt(data []byte, n int) uint64 {
	if f.word == 4 {
		return uint64(le.Uint32(data[4*n:]))
	}
	return le.Uint64(data[8*n:])
}

// blockAt returns the nth word as a block id, whose lowest bit means nothing.
func (f *Format) blockAt(data []byte, n int) BlockID { return BlockID(f.wordAt(data, n) &^ 1) }

// nodeAt reads the fields that the node index and subnode trees share. The
// upper half of a subnode's id is often rubbish.
func (f *Format) nodeAt(entry []byte) Node {
	return Node{ID: NodeID(le.Uint32(entry)), Data: f.blockAt(entry, 1), Subnodes: f.blockAt(entry, 2)}
}

// A trailer ends a page or a block (MS-PST 2.2.2.7.1 and 2.2.2.8.1).
type trailer struct {
	first     uint16 // a page's type twice, or a block's size
	signature uint16
	crc       uint32
	id        uint64
}

func (f *Format) trailer(data []byte) trailer {
	t := trailer{first: le.Uint16(data), signature: le.Uint16(data[2:])}
	if f.word == 4 {
		t.id, t.crc = uint64(le.Uint32(data[4:])), le.Uint32(data[8:])
	} else {
		t.crc, t.id = le.Uint32(data[4:]), le.Uint64(data[8:])
	}
	return t
}

func (t trailer) covers(data []byte) bool { return crc.Checksum(data) == t.crc }

// Signature ties a page or block to its place in the file (MS-PST 5.5).
func Signature(offset int64, id uint64) uint16 {
	mixed := uint64(offset) ^ id
	return uint16(mixed>>16 ^ mixed)
}

// Corruptf returns an error that wraps [oxmsg.ErrCorrupt].
func Corruptf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, fmt.Sprintf(format, args...))
}
