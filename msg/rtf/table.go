package rtf

import (
	"bytes"
	"slices"

	"github.com/oxmsg/oxmsg/internal/meter"
)

// maxTableDepth is how deep tables nest. Deeper cells join the deepest table.
const maxTableDepth = 16

type cellFormat struct {
	edge int // the position of the right side
	*cellStyle
}

// A cellStyle is shared by all cells that look alike.
type cellStyle struct {
	borders             [sides]border
	padding             [sides]int
	shading             shading
	align               string
	joinsLeft, joinsTop bool
}

// plainCell is the style of a cell that its row does not describe.
var plainCell cellStyle

// The borders of a row are those of its sides, and these.
const (
	betweenRows = sides + iota
	betweenCells
	rowBorders
)

type rowFormat struct {
	cells       []cellFormat
	next        cellStyle // of the cell being described
	left        int
	height      int
	padding     [sides]int
	borders     [rowBorders]border
	align       string
	rightToLeft bool
}

type table struct{ rows []row }

type row struct {
	*rowFormat
	cells []cell
}

type cell struct {
	cellFormat
	blocks []block

	// Set by layout.
	width         int
	columns, rows int // how many it spans; no rows if another cell covers it
}

// An openTable is a table that is still being read.
type openTable struct {
	table
	cells  []cell  // of the row being read
	blocks []block // of the cell being read
}

func (s *story) rowSlot(nested bool) **rowFormat {
	if nested {
		return &s.rows[1]
	}
	return &s.rows[0]
}

// rowFormat returns the description of the current row. It holds for later
// rows too, until \trowd starts another.
func (s *story) rowFormat(nested bool) *rowFormat {
	slot := s.rowSlot(nested)
	if *slot == nil {
		*slot = new(rowFormat)
	}
	return *slot
}

// container returns where a paragraph that is in so many tables goes.
func (s *story) container(depth int) *[]block {
	s.closeTables(depth)
	for len(s.tables) < depth {
		s.tables = append(s.tables, new(openTable))
	}
	return s.innermost()
}

func (s *story) innermost() *[]block {
	if len(s.tables) == 0 {
		return &s.blocks
	}
	return &s.tables[len(s.tables)-1].blocks
}

// closeTables ends the tables that are deeper than depth. Paragraphs that no
// cell mark followed come after their table.
func (s *story) closeTables(depth int) {
	for last := len(s.tables) - 1; last >= depth; last-- {
		t := s.tables[last]
		t.endRow(s.rowFormat(last > 0))
		s.tables = s.tables[:last]
		blocks := s.innermost()
		if len(t.rows) > 0 {
			*blocks = append(*blocks, block{table: &t.table})
		}
		*blocks = append(*blocks, t.blocks...)
	}
}

func (t *openTable) endCell() {
	t.cells, t.blocks = append(t.cells, cell{blocks: t.blocks}), nil
}

func (t *openTable) endRow(format *rowFormat) {
	if len(t.cells) == 0 {
		return
	}
	for i := range t.cells {
		t.cells[i].cellStyle = &plainCell
		if i < len(format.cells) {
			t.cells[i].cellFormat = format.cells[i]
		}
	}
	t.rows, t.cells = append(t.rows, row{format, t.cells}), nil
}

func (p *parser) endCell(depth int) {
	// A cell that ends with a nested table has a paragraph only because it must.
	if len(p.story.tables) > depth {
		p.endText(depth)
		p.story.closeTables(depth)
	} else {
		p.endParagraph(depth)
	}
	t := p.story.tables[depth-1]
	if len(t.cells) == 0 {
		p.spend(costOfRow)
	}
	p.spend(costOfCell)
	t.endCell()
}

func (p *parser) endRow(depth int) {
	p.endText(depth)
	p.story.closeTables(depth)
	if len(p.story.tables) == depth {
		t := p.story.tables[depth-1]
		if !isBlank(t.blocks) {
			p.spend(costOfRow + costOfCell)
			t.endCell()
		}
		t.blocks = nil
		t.endRow(p.story.rowFormat(depth > 1))
	}
}

func (p *parser) tableWord() bool {
	const nested = 2
	switch string(p.word) {
	case "cell":
		p.endCell(1)
	case "nestcell":
		p.endCell(max(p.format.tableDepth, nested))
	case "row":
		p.endRow(1)
	case "nestrow":
		p.endRow(max(p.format.tableDepth, nested))
	case "nesttableprops":
		p.nestedRow = true
	case "trowd":
		*p.story.rowSlot(p.nestedRow) = nil
	case "cellx":
		format := p.story.rowFormat(p.nestedRow)
		format.cells = append(format.cells, cellFormat{p.length(), p.shareStyle(format.next)})
		format.next = cellStyle{}
	default:
		return bytes.HasPrefix(p.word, []byte("cl")) && p.cellWord(&p.story.rowFormat(p.nestedRow).next) ||
			(bytes.HasPrefix(p.word, []byte("tr")) || string(p.word) == "rtlrow") &&
				p.rowWord(p.story.rowFormat(p.nestedRow))
	}
	return true
}

func (p *parser) shareStyle(style cellStyle) *cellStyle {
	p.spend(costOfCellEdge)
	if p.cellStyles == nil {
		p.cellStyles = map[cellStyle]*cellStyle{}
	}
	shared := p.cellStyles[style]
	if shared == nil {
		p.spend(costOfCellStyle)
		shared = new(style)
		p.cellStyles[style] = shared
	}
	return shared
}

// sideOf returns the side that ends a word such as \clbrdrt.
func sideOf(word []byte) int { return slices.Index([]byte("trblhv"), word[len(word)-1]) }

func (p *parser) rowWord(f *rowFormat) bool {
	switch string(p.word) {
	case "trleft":
		f.left = p.length()
	case "trrh":
		f.height = max(p.length(), -p.length())
	case "trgaph":
		f.padding[left], f.padding[right] = p.length(), p.length()
	case "trpaddt", "trpaddr", "trpaddb", "trpaddl":
		f.padding[sideOf(p.word)] = p.length()
	case "trbrdrt", "trbrdrr", "trbrdrb", "trbrdrl", "trbrdrh", "trbrdrv":
		p.borders = f.borders[sideOf(p.word):][:1]
	case "trqc":
		f.align = "margin:0 auto"
	case "trqr":
		f.align = "margin-left:auto"
	case "rtlrow":
		f.rightToLeft = true
	default:
		return false
	}
	return true
}

func (p *parser) cellWord(f *cellStyle) bool {
	switch string(p.word) {
	case "clbrdrt", "clbrdrr", "clbrdrb", "clbrdrl":
		p.borders = f.borders[sideOf(p.word):][:1]
	case "clpadr", "clpadb":
		f.padding[sideOf(p.word)] = p.length()
	case "clpadl": // Word has these two the wrong way round
		f.padding[top] = p.length()
	case "clpadt":
		f.padding[left] = p.length()
	case "clcbpat":
		f.shading.back = p.fill()
	case "clcfpat":
		f.shading.fore = p.color()
	case "clshdng":
		f.shading.density = p.arg
	case "clvertalc":
		f.align = "middle"
	case "clvertalb":
		f.align = "bottom"
	case "clmrg":
		f.joinsLeft = true
	case "clvmrg":
		f.joinsTop = true
	default:
		return false
	}
	return true
}

// layout works out the width and the spans of each cell. RTF has no columns,
// only the edges of each row's cells, so every edge starts a column.
// It stops when the meter fails.
func (t *table) layout(work *meter.Meter) {
	var grid []int
	for _, r := range t.rows {
		edge := 0
		for i := range r.cells {
			if !work.Spend(8) {
				return
			}
			edge = r.place(i, edge)
			grid = append(grid, edge)
		}
	}
	slices.Sort(grid)
	grid = slices.Compact(grid)

	above := map[int]*cell{} // by first column
	for _, r := range t.rows {
		if work.Err() != nil {
			return
		}
		here := make(map[int]*cell, len(r.cells))
		column, edge := 0, 0
		for i := 0; i < len(r.cells) && work.Spend(8); {
			c := &r.cells[i]
			edge = r.place(i, edge)
			for i++; i < len(r.cells) && r.cells[i].joinsLeft; i++ {
				edge = r.place(i, edge)
				c.width += r.cells[i].width
				c.absorb(&r.cells[i])
			}
			end, _ := slices.BinarySearch(grid, edge)
			c.columns, c.rows = end+1-column, 1
			if upper := above[column]; c.joinsTop && upper != nil && upper.columns == c.columns {
				upper.rows++
				upper.absorb(c)
				c = upper
			}
			here[column], column = c, end+1
		}
		above = here
	}
}

// place sets the width of a cell, and returns the grid line of its right side
// given that of its left. Edges that nearly agree share a line.
func (r row) place(i, from int) int {
	const twipsPerLine = 40
	c, start := &r.cells[i], r.left
	if i > 0 {
		start = r.cells[i-1].edge
	}
	c.width = max(c.edge-start, 0)
	return max(c.edge/twipsPerLine, from+1)
}

// absorb covers another cell, and takes over whatever it holds.
func (c *cell) absorb(other *cell) {
	if !isBlank(other.blocks) {
		c.blocks = append(c.blocks, other.blocks...)
	}
	other.rows, other.blocks = 0, nil
}
