package doctext

// paragraphs keeps each paragraph whole. One that lies inside another, as in a
// text box or a note, comes after it, and so does text that was deleted from it.
// In their places they would run into the words on either side.
type paragraphs struct {
	x     *extraction
	open  []*paragraph // the innermost last; any past depth are for reuse
	depth int
}

type paragraph struct{ own, after *text }

func (p *paragraphs) start() {
	if p.depth == len(p.open) {
		p.open = append(p.open, &paragraph{own: p.x.newText(), after: p.x.newText()})
	}
	p.depth++
}

// own returns where the words of the innermost paragraph go.
func (p *paragraphs) own() *text {
	if p.depth == 0 {
		return p.x.text
	}
	return p.open[p.depth-1].own
}

// after returns where text goes that is to follow the innermost paragraph.
func (p *paragraphs) after() *text {
	if p.depth == 0 {
		return p.x.text
	}
	return p.open[p.depth-1].after
}

func (p *paragraphs) end() {
	if p.depth == 0 {
		return
	}
	ended := p.open[p.depth-1]
	p.depth--
	p.after().take(ended.own)
	p.after().take(ended.after)
}

// endAsCell ends a paragraph that is a value in a row.
func (p *paragraphs) endAsCell() {
	ended := p.open[p.depth-1]
	p.depth--
	p.after().cell(ended.own.String())
	ended.own.buffer = ended.own.buffer[:0]
	p.after().take(ended.after)
}

// endAll ends the paragraphs that a damaged part leaves open.
func (p *paragraphs) endAll() {
	for p.depth > 0 {
		p.end()
	}
	p.x.text.endLine()
}
