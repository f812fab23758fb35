package ltp

import (
	"cmp"
	"errors"
	"slices"
	"sort"

	"github.com/oxmsg/oxmsg/internal/ndb"
)

// ErrOtherTable means that a node holds one of the kinds of table that MS-PST
// reserves and does not describe.
var ErrOtherTable = errors.New("the table is of a kind that is not documented")

// A Table is a table context (MS-PST 2.3.4).
type Table struct {
	*Heap
	// Rows are in order of id.
	Rows []Row

	columns []column
	rowSize int
	present int // where the bits start that say which cells a row has
	matrix  uint32

	// The rows are either in the heap, or in blocks that each hold whole ones.
	small     []byte
	large     *ndb.Data
	firstRows []int // of each block, and then the number of rows
	current   int   // the block that small holds, if large is set
}

// A Row is an entry of a table's index.
type Row struct {
	// ID is the node that the row describes, if it describes one.
	ID ndb.NodeID
	// Place is the row's position in the table.
	Place uint32
}

type column struct {
	number, typ  uint16
	offset, size int
	bit          int
}

const (
	tableHeaderSize = 22
	columnSize      = 8
	// fewBlocks is how much of a large table's heap is kept in memory.
	fewBlocks = 32
)

// ReadTable reads the columns and the index of the table that a node holds.
func ReadTable(r ndb.Reader, node ndb.Node) (*Table, error) {
	h, err := openHeap(r, node)
	if err != nil {
		return nil, err
	}
	if h.client == otherTableSignature {
		return nil, errors.Join(ndb.Corruptf("node %#x", node.ID), ErrOtherTable)
	}
	h.room = fewBlocks
	header, err := h.allocation(h.root)
	if err != nil {
		return nil, err
	}
	if len(header) < tableHeaderSize || header[0] != tableSignature ||
		len(header) < tableHeaderSize+columnSize*int(header[1]) {
		return nil, ndb.Corruptf("node %#x holds no table", node.ID)
	}
	t := &Table{
		Heap: h, matrix: le.Uint32(header[14:]),
		present: int(le.Uint16(header[6:])), rowSize: int(le.Uint16(header[8:])),
	}
	if err := t.readColumns(header[tableHeaderSize:][:columnSize*int(header[1])]); err != nil {
		return nil, err
	}
	return t, t.readIndex(le.Uint32(header[10:]))
}

func (t *Table) readColumns(list []byte) error {
	t.columns = make([]column, 0, len(list)/columnSize)
	for d := range slices.Chunk(list, columnSize) {
		c := column{
			typ: le.Uint16(d), number: le.Uint16(d[2:]), offset: int(le.Uint16(d[4:])), size: int(d[6]), bit: int(d[7]),
		}
		if c.offset+c.size > t.rowSize || t.present+c.bit/8 >= t.rowSize || width(c.typ) == 0 && c.size != 4 {
			if err := t.reader.Tolerate(ndb.Corruptf("column %04X does not fit its table", c.number)); err != nil {
				return err
			}
			continue
		}
		t.columns = append(t.columns, c)
	}
	return t.reader.Meter.Listed(len(t.columns))
}

func (t *Table) readIndex(id uint32) error {
	records, size, err := t.records(id, 4, 2, 4)
	if err != nil {
		return err
	}
	t.Rows = make([]Row, 0, len(records)/size)
	for record := range slices.Chunk(records, size) {
		row := Row{ID: ndb.NodeID(le.Uint32(record)), Place: uint32(le.Uint16(record[4:]))}
		if size == 8 {
			row.Place = le.Uint32(record[4:])
		}
		t.Rows = append(t.Rows, row)
	}
	slices.SortStableFunc(t.Rows, func(a, b Row) int { return cmp.Compare(a.ID, b.ID) })
	return nil
}

// Cells appends to list the cells that a row has.
func (t *Table) Cells(list []Cell, row Row) ([]Cell, error) {
	if err := t.reader.Meter.Listed(len(t.columns)); err != nil {
		return nil, err
	}
	data, err := t.row(int64(row.Place))
	if err != nil {
		return nil, err
	}
	list = slices.Grow(list, len(t.columns))
	for _, c := range t.columns {
		if data[t.present+c.bit/8]&(0x80>>(c.bit%8)) != 0 {
			list = append(list, newCell(c.number, c.typ, data[c.offset:][:c.size], width(c.typ) > 0))
		}
	}
	return list, nil
}

func (t *Table) row(place int64) ([]byte, error) {
	if t.firstRows == nil {
		if err := t.openMatrix(); err != nil {
			return nil, err
		}
	}
	block := sort.Search(len(t.firstRows), func(i int) bool { return int64(t.firstRows[i]) > place }) - 1
	if block == len(t.firstRows)-1 {
		return nil, ndb.Corruptf("the table has no row %d", place+1)
	}
	if block != t.current {
		data, err := t.large.Block(block)
		if err != nil {
			return nil, err
		}
		t.small, t.current = data, block
	}
	return t.small[(int(place)-t.firstRows[block])*t.rowSize:][:t.rowSize], nil
}

func (t *Table) openMatrix() error {
	if t.rowSize < 4 {
		return ndb.Corruptf("the rows of a table have %d bytes", t.rowSize)
	}
	v, err := t.value(t.matrix)
	if err != nil {
		return err
	}
	if !v.InSubnode() {
		t.small, t.firstRows = v.Bytes, []int{0, len(v.Bytes) / t.rowSize}
		return nil
	}
	if t.large, err = t.reader.Data(v.Node.Data); err != nil {
		return err
	}
	t.current, t.firstRows = -1, make([]int, t.large.Blocks()+1)
	for i := range t.large.Blocks() {
		t.firstRows[i+1] = t.firstRows[i] + t.large.BlockSize(i)/t.rowSize
	}
	return nil
}
