package rtf

import (
	"cmp"
	"strconv"

	"github.com/oxmsg/oxmsg/internal/meter"
)

// maxListDepth is how deep lists nest. Deeper items join the deepest list.
const maxListDepth = 16

// A writer turns the tree of a document into HTML. All formatting is inline,
// since mail programs drop style sheets.
type writer struct {
	out      []byte
	gaps     []gap
	codePage int

	work, size *meter.Meter
	charged    int // how much of out is paid for

	styled   bool // the tag being written has a style attribute
	onDark   bool // the automatic color of text is white
	spaced   bool // a space here would collapse
	families map[*font]string
}

func (w *writer) write(parts ...string) {
	for _, s := range parts {
		w.out = append(w.out, s...)
	}
}

func (w *writer) attribute(name string, value int) {
	w.write(" ", name, `="`, strconv.Itoa(value), `"`)
}

func (w *writer) document(body *story, notes []*story, background color) {
	w.write("<!DOCTYPE html>", newline, `<html><head><meta charset="utf-8"></head><body`)
	w.fill(background)
	w.endTag()
	w.write(newline)
	w.blocks(body.blocks)
	if len(notes) > 0 {
		w.write(`<hr style="width:144pt;margin-left:0">`, newline)
	}
	for _, note := range notes {
		w.blocks(note.blocks)
	}
	w.write("</body></html>", newline)
}

func (w *writer) blocks(blocks []block) {
	var lists []*listItem // the latest item of each open list
	for i, b := range blocks {
		if w.full() {
			return
		}
		if b.paragraph == nil || b.paragraph.item == nil {
			lists = w.closeLists(lists, 0)
		}
		switch {
		case b.table != nil:
			w.table(b.table)
		case b.box != nil:
			w.write(`<div style="display:table;border:1px solid #808080;margin:4pt 0;padding:4pt 7pt">`, newline)
			w.blocks(b.box.blocks)
			w.write("</div>", newline)
		case b.paragraph.item != nil:
			lists = w.item(b.paragraph, lists, spacingAt(blocks, i))
		default:
			w.paragraph(b.paragraph, spacingAt(blocks, i))
		}
	}
	w.closeLists(lists, 0)
}

// spacingAt returns the margins of the paragraph that is blocks[i].
func spacingAt(blocks []block, i int) [sides]int {
	p := blocks[i].paragraph
	joins := func(j int) bool {
		return p.contextual && j >= 0 && j < len(blocks) && blocks[j].paragraph != nil &&
			blocks[j].paragraph.style == p.style
	}
	margins := [sides]int{top: p.before, right: p.right, bottom: p.after, left: p.left}
	if p.rightToLeft {
		margins[left], margins[right] = p.right, p.left
	}
	if joins(i - 1) {
		margins[top] = 0
	}
	if joins(i + 1) {
		margins[bottom] = 0
	}
	return margins
}

func (w *writer) paragraph(p *paragraph, margins [sides]int) {
	name := "p"
	if p.heading > 0 {
		name = "h" + strconv.Itoa(p.heading)
	}
	w.write("<", name)
	w.direction(p.rightToLeft)
	w.box("margin", margins)
	if indent := max(p.first, -max(p.left, 0)); indent != 0 {
		w.style("text-indent", points(indent))
	}
	if p.heading > 0 {
		w.style("font-weight", "normal")
	}
	w.content(p)
	w.write("</", name, ">", newline)
}

func (w *writer) direction(rightToLeft bool) {
	if rightToLeft {
		w.write(` dir="rtl"`)
	}
}

// isUnder reports whether an item belongs in a list inside the other.
func (item *listItem) isUnder(other *listItem) bool {
	if item.list == other.list && item.level != other.level {
		return item.level > other.level
	}
	return item.indent > other.indent
}

func (item *listItem) element() string {
	if item.style == bullet {
		return "ul"
	}
	return "ol"
}

// item writes a list item, which it leaves open for any list inside it.
func (w *writer) item(p *paragraph, lists []*listItem, margins [sides]int) []*listItem {
	item, depth := p.item, len(lists)
	for depth > 0 && lists[depth-1].isUnder(item) {
		depth--
	}
	lists = w.closeLists(lists, depth)
	expected := item.number
	switch last := depth - 1; {
	case depth == 0 || item.isUnder(lists[last]) && depth < maxListDepth:
		lists = w.openList(lists, p)
	case lists[last].list != item.list || lists[last].style != item.style:
		lists = w.openList(w.closeLists(lists, last), p)
	default:
		w.write("</li>", newline)
		expected, lists[last] = lists[last].number+1, item
	}
	w.write("<li")
	if item.style != bullet && item.number != expected {
		w.attribute("value", item.number)
	}
	w.box("margin", [sides]int{top: margins[top], bottom: margins[bottom]})
	w.marker(item)
	w.content(p)
	return lists
}

// marker styles an item whose marker is not the usual one of its list.
func (w *writer) marker(item *listItem) {
	const property = "list-style-type"
	switch m := item.marker; {
	case item.style != bullet && m == item.style.format(item.number)+".":
	case m == "•" || m == "·":
		w.style(property, "disc")
	case m == "o":
		w.style(property, "circle")
	case m == "▪":
		w.style(property, "square")
	default:
		if w.work.Spend(len(`\3c `) * len(m)) {
			w.style(property, cssString(m+" "))
		}
	}
}

func (w *writer) openList(lists []*listItem, p *paragraph) []*listItem {
	const roomForMarker = 360
	item, indent := p.item, p.item.indent
	if len(lists) > 0 {
		indent -= lists[len(lists)-1].indent
	}
	w.write("<", item.element())
	w.direction(p.rightToLeft)
	if item.style >= upperRoman && item.style <= lowerLetter {
		w.write(` type="`, item.style.format(1), `"`)
	}
	if item.style != bullet && item.number != 1 {
		w.attribute("start", item.number)
	}
	side := "padding-left"
	if p.rightToLeft {
		side = "padding-right"
	}
	w.style("margin", "0")
	w.style(side, points(max(indent, roomForMarker)))
	w.endTag()
	w.write(newline)
	return append(lists, item)
}

func (w *writer) closeLists(lists []*listItem, depth int) []*listItem {
	for i := len(lists) - 1; i >= depth; i-- {
		w.write("</li></", lists[i].element(), ">", newline)
	}
	return lists[:depth]
}

func (w *writer) table(t *table) {
	t.layout(w.work)
	first := t.rows[0]
	w.write("<table")
	w.direction(first.rightToLeft)
	w.style("border-collapse", "collapse")
	if first.align != "" {
		w.write(";", first.align)
	} else if first.left > 0 {
		w.style("margin-left", points(first.left))
	}
	w.endTag()
	for i, r := range t.rows {
		if w.full() {
			return
		}
		w.write("<tr")
		if r.height > 0 {
			w.style("height", points(r.height))
		}
		w.endTag()
		for j := range r.cells {
			if c := &r.cells[j]; c.rows > 0 && !w.full() {
				w.cell(c, r.rowFormat, [sides]bool{
					top: i == 0, right: j == len(r.cells)-1, bottom: i+c.rows == len(t.rows), left: j == 0,
				})
			}
		}
		w.write("</tr>", newline)
	}
	w.write("</table>", newline)
}

// cell writes a cell, of which outer says which sides are the table's.
func (w *writer) cell(c *cell, r *rowFormat, outer [sides]bool) {
	borders, padding := c.borders, c.padding
	for side := range sides {
		switch {
		case borders[side].style != "":
		case outer[side]:
			borders[side] = r.borders[side]
		default:
			borders[side] = r.borders[betweenRows+side%2]
		}
		if padding[side] == 0 {
			padding[side] = r.padding[side]
		}
	}
	w.write("<td")
	if c.columns > 1 {
		w.attribute("colspan", c.columns)
	}
	if c.rows > 1 {
		w.attribute("rowspan", c.rows)
	}
	if width := c.width - padding[left] - padding[right]; width > 0 {
		w.style("width", points(width))
	}
	w.box("padding", padding)
	w.style("vertical-align", cmp.Or(c.align, "top"))
	w.borders(borders)
	onDark := w.onDark
	w.fill(c.shading.color())
	w.endTag()
	w.blocks(c.blocks)
	w.onDark = onDark
	w.write("</td>")
}
