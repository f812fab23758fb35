package ltp_test

import (
	"bytes"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// nodeWith returns a node of a store that has any data, and one subnode.
func nodeWith(tb testing.TB, data, subnode []byte) (ndb.Reader, ndb.Node) {
	b := teststore.New(teststore.Options{})
	id := b.AddRaw(b.Top, data, subnode)
	store := b.Bytes()
	file := fx.Must(ndb.Open(bytes.NewReader(store), int64(len(store)), nil))(tb)
	return ndb.Reader{File: file, Meter: &teststore.Meter{}}, fx.Must(file.Node(ndb.NodeID(id)))(tb)
}

// loop is a heap whose tree of properties has itself as its first child.
var loop = []byte{
	26, 0, 0xEC, 0xBC, 0x20, 0, 0, 0, 0, 0, 0, 0, // the header
	0xB5, 2, 6, 9, 0x40, 0, 0, 0, // a tree of nine levels
	0x37, 0, 0x40, 0, 0, 0, // its root
	2, 0, 0, 0, 12, 0, 20, 0, 26, 0, // the map
}

func TestTreeThatLoops(t *testing.T) {
	_, err := ltp.ReadProperties(nodeWith(t, loop, nil))
	fx.Fails(t, err, oxmsg.ErrCorrupt, "allocation 0x40 twice")
}

func TestListsWithFalseCountsAndOffsets(t *testing.T) {
	r, node := nodeWith(t, loop, nil)
	r.Report = func(error) {}
	heap := fx.Must(ltp.ReadProperties(r, node))(t)
	for _, list := range []string{
		"\x01", "\xff\xff\xff\xff", "\x01\x00\x00\x00\x09\x00\x00\x00", "\x01\x00\x00\x00\x00\x00\x00\x00",
	} {
		_, err := heap.SplitList([]byte(list))
		fx.Fails(t, err, oxmsg.ErrCorrupt)
	}
}

func FuzzHeap(f *testing.F) {
	b, m := teststore.New(teststore.Options{}), fx.Mail()
	prop.Keywords.Put(m, []string{"a", "b"})
	b.Add(b.Top, m)
	store := b.Bytes()
	for _, block := range b.Blocks {
		f.Add(store[block.Offset:][:block.Stored], []byte("\x01\x00\x00\x00\x08\x00\x00\x00a"))
	}
	f.Add(loop, []byte{})
	f.Fuzz(func(t *testing.T, data, subnode []byte) {
		testenv.BoundCost(t, len(data)+len(subnode))
		r, node := nodeWith(t, data, subnode)
		r.Report = func(error) {}
		if list, err := ltp.ReadProperties(r, node); err == nil {
			readValues(list.Heap, list.Cells)
		}
		if table, err := ltp.ReadTable(r, node); err == nil {
			for _, row := range table.Rows {
				cells, _ := table.Cells(nil, row)
				readValues(table.Heap, cells)
			}
		}
	})
}

// readValues reads each cell in every way. Any may fail, but none may panic.
func readValues(h *ltp.Heap, cells []ltp.Cell) {
	for _, c := range cells {
		_, _ = h.Object(c)
		if v, err := h.Value(c); err == nil {
			data, _ := h.Bytes(v)
			_, _ = h.SplitList(data)
		}
	}
}
