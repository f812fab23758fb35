package ndb_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// counting returns bytes of which no two blocks are alike.
func counting(n int) (data []byte) {
	for i := range n / 4 {
		data = binary.LittleEndian.AppendUint32(data, uint32(i))
	}
	return data
}

// readData opens the data of a node, and collects the faults that reading it meets.
func readData(t *testing.T, store []byte, node *teststore.Node, faults *[]error) *io.SectionReader {
	file := fx.Must(ndb.Open(bytes.NewReader(store), int64(len(store)), nil))(t)
	r := ndb.Reader{File: file, Meter: &teststore.Meter{}, Report: func(err error) { *faults = append(*faults, err) }}
	data := fx.Must(r.Data(node.Data))(t)
	return io.NewSectionReader(data, 0, data.Size())
}

func TestDataIsReadInPiecesOfAnySize(t *testing.T) {
	content := counting(140_000)
	for name, format := range teststore.Formats {
		b := teststore.New(teststore.Options{Format: format, Encoding: ndb.Cyclic, Fanout: 2})
		node := b.Nodes[b.AddRaw(b.Top, content)]
		var faults []error
		if err := iotest.TestReader(readData(t, b.Bytes(), node, &faults), content); err != nil || faults != nil {
			t.Errorf("%s: %.200v, with the faults %v", name, err, faults)
		}
	}
}

func TestBlocksAfterAMissingOneKeepTheirPlaces(t *testing.T) {
	content, b := counting(30_000), teststore.New(teststore.Options{})
	node := b.Nodes[b.AddRaw(b.Top, content)]
	b.Blocks = slices.Delete(b.Blocks, 1, 2)
	var faults []error
	got := fx.Must(io.ReadAll(readData(t, b.Bytes(), node, &faults)))(t)
	clear(content[8176 : 2*8176])
	fx.Equal(t, got, content)
	fx.Fails(t, errors.Join(faults...), oxmsg.ErrCorrupt, "block 0x8 is missing")
}

func TestAnotherBlockDoesNotPassForTheOneThatItOverwrote(t *testing.T) {
	content, b := counting(30_000), teststore.New(teststore.Options{})
	node := b.Nodes[b.AddRaw(b.Top, content)]
	store := b.Bytes()
	copy(store[b.Blocks[1].Offset:], store[b.Blocks[0].Offset:b.Blocks[1].Offset])
	var faults []error
	got := fx.Must(io.ReadAll(readData(t, store, node, &faults)))(t)
	clear(content[8176 : 2*8176])
	fx.Equal(t, got, content)
	fx.Fails(t, errors.Join(faults...), oxmsg.ErrCorrupt, "block 0x8 is overwritten")
}

func TestFalseInflatedSizeIsAFault(t *testing.T) {
	for _, change := range []int{-1, 1} {
		b := teststore.New(teststore.Options{Format: teststore.Unicode4K})
		node := b.Nodes[b.AddRaw(b.Top, make([]byte, 5000))]
		b.Blocks[0].Size += change
		var faults []error
		fx.Must(io.ReadAll(readData(t, b.Bytes(), node, &faults)))(t)
		fx.Fails(t, errors.Join(faults...), oxmsg.ErrCorrupt, "does not inflate")
	}
}

func FuzzFile(f *testing.F) {
	for _, format := range teststore.Formats {
		b := teststore.New(teststore.Options{Format: format, Fanout: 2})
		b.AddRaw(b.Top, make([]byte, 17_000), []byte("a"), []byte("b"), []byte("c"))
		store := b.Bytes()
		// The gap after the header is left out, so that changes fall where they matter.
		f.Add(store[:564], uint32(b.Blocks[0].Offset), store[b.Blocks[0].Offset:])
	}
	f.Fuzz(func(t *testing.T, header []byte, start uint32, rest []byte) {
		store := append(make([]byte, start%(1<<18)), rest...)
		copy(store, header)
		out := testenv.BoundCost(t, len(store))
		file, err := ndb.Open(bytes.NewReader(store), int64(len(store)), nil)
		if err != nil {
			return
		}
		r := ndb.Reader{File: file, Meter: &teststore.Meter{}, Report: func(error) {}}
		fx.Must(file.Nodes(func(node ndb.Node) bool {
			subnodes, _ := r.Subnodes(node)
			for _, n := range append(subnodes, node) {
				if data, err := r.Data(n.Data); err == nil {
					fx.Equal(t, fx.Must(io.Copy(out, io.NewSectionReader(data, 0, data.Size())))(t), data.Size())
				}
			}
			return true
		}))(t)
	})
}

func TestLostSubnodesAreNamedForWhatTheirNodeIs(t *testing.T) {
	store := teststore.New(teststore.Options{}).Bytes()
	r := ndb.Reader{File: fx.Must(ndb.Open(bytes.NewReader(store), int64(len(store)), nil))(t), Meter: &teststore.Meter{}}
	const missing = 0x7FFFFFF2
	for kind, want := range map[ndb.NodeType]string{ndb.TypeMessage: "recipients", ndb.TypeContents: "rows"} {
		_, err := r.Subnodes(ndb.Node{ID: 0x400 | ndb.NodeID(kind), Subnodes: missing})
		fx.Fails(t, err, oxmsg.ErrCorrupt)
		fx.Contains(t, err.Error(), want)
	}
}
