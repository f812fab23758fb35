package page

import "slices"

// formatting follows the parser's list of active formatting elements (HTML
// Standard 13.2.4.3), to tell how many nodes a token can add to the tree. Those
// that a block has closed are copied into each later block, so a few bytes can
// make hundreds. Where the parser's choice is not certain, the count is too high.
type formatting struct {
	// scopes has the body, and then each open table.
	scopes []scope
	closed bool // a tag may have closed formatting since the last text
}

// A scope is the body or a table. Formatting does not reach into a cell or out of it.
type scope struct {
	cell    string // the name of the table's open cell, if there is one
	active  []activeElement
	blocks  []string // the names of those that may still be open
	phrases []phrase // that may still be open
}

type phrase struct {
	name  string
	depth int // how many blocks were open at its start
}

type activeElement struct {
	name       string
	attributes int // their number in the outline
	depth      int // the fewest blocks that were open since it started
}

// The end tag of a formatting element moves it out of at most adoptionRounds
// blocks, and each round copies at most adoptionCopies elements.
const (
	adoptionRounds = 8
	adoptionCopies = 4
)

func (s *scope) isInnermost(block string) bool {
	return len(s.blocks) > 0 && s.blocks[len(s.blocks)-1] == block
}

func (s *scope) startBlock(name string) {
	endsTheOneBefore := name == "p" || name == "li" || name == "dd" || name == "dt"
	if !endsTheOneBefore || !s.isInnermost(name) {
		s.blocks = append(s.blocks, name)
	}
}

func (s *scope) end(name string) {
	if last := len(s.phrases) - 1; last >= 0 && s.phrases[last] == (phrase{name, len(s.blocks)}) {
		s.phrases = s.phrases[:last]
		return
	}
	if !s.isInnermost(name) || name == "form" { // whose end tag the parser may ignore
		return
	}
	s.blocks = s.blocks[:len(s.blocks)-1]
	for len(s.phrases) > 0 && s.phrases[len(s.phrases)-1].depth > len(s.blocks) {
		s.phrases = s.phrases[:len(s.phrases)-1]
	}
	for i := range s.active {
		s.active[i].depth = min(s.active[i].depth, len(s.blocks))
	}
}

func newFormatting() formatting { return formatting{scopes: make([]scope, 1, 8)} }

func (f *formatting) innermost() *scope { return &f.scopes[len(f.scopes)-1] }

func (f *formatting) cell() string { return f.innermost().cell }

func (f *formatting) betweenCells() bool { return len(f.scopes) > 1 && f.cell() == "" }

// current returns the scope that formatting goes to. Between cells, that is the
// one around the table.
func (f *formatting) current() *scope {
	if f.betweenCells() {
		return &f.scopes[len(f.scopes)-2]
	}
	return f.innermost()
}

func (f *formatting) count() int { return len(f.current().active) }

// searched returns how many open elements the parser may search for one tag. No
// search goes past a cell.
func (f *formatting) searched() int {
	s := f.current()
	return min(len(s.blocks)+len(s.phrases)+len(s.active), maxOpen)
}

func (f *formatting) endCell() { *f.innermost() = scope{} }

func (f *formatting) endTable() {
	if len(f.scopes) > 1 {
		f.scopes = f.scopes[:len(f.scopes)-1]
	}
}

// reopened returns how many elements text or a phrase can open again.
func (f *formatting) reopened() int {
	if !f.closed {
		return 0
	}
	f.closed = false
	return f.count()
}

// start follows a start tag, and returns how many other nodes it can add.
func (f *formatting) start(name string, attributes int) int {
	switch {
	case formattingElements[name]:
		return f.add(activeElement{name, attributes, len(f.current().blocks)})
	case phraseElements[name]:
		if !voidElements[name] {
			s := f.current()
			s.phrases = append(s.phrases, phrase{name, len(s.blocks)})
		}
		return f.reopened()
	case name == "table":
		if f.betweenCells() {
			f.endTable()
		}
		f.scopes = append(f.scopes, scope{})
	case cellElements[name] && len(f.scopes) > 1:
		f.innermost().cell = name
	case !tableParts[name] && !voidElements[name]:
		f.current().startBlock(name)
	}
	nodes := 0
	if hiddenElements[name] || name == "legend" || name == "rp" || name == "rt" {
		nodes = f.reopened()
	}
	f.closed = true
	return nodes
}

func (f *formatting) add(e activeElement) int {
	const mostOfAKind = 3
	nodes := f.reopened()
	s := f.current()
	isLike := func(other activeElement) bool { return other.name == e.name && other.attributes == e.attributes }
	if (e.name == "a" || e.name == "nobr") && f.last(e.name) >= 0 {
		// These two end the one before.
		nodes += f.end(e.name) + f.reopened()
	}
	alike := 0
	for _, other := range s.active {
		if isLike(other) {
			alike++
		}
	}
	if alike >= mostOfAKind {
		first := slices.IndexFunc(s.active, isLike)
		s.active = slices.Delete(s.active, first, first+1)
	}
	s.active = append(s.active, e)
	return nodes
}

// last returns the index of the latest active element of a name, or -1.
func (f *formatting) last(name string) int {
	for i, e := range slices.Backward(f.current().active) {
		if e.name == name {
			return i
		}
	}
	return -1
}

// end follows an end tag, and returns how many nodes it can add.
func (f *formatting) end(name string) int {
	if name == "br" {
		return f.reopened()
	}
	if name == "table" {
		f.endTable()
	}
	f.closed = true
	if !formattingElements[name] {
		if !f.betweenCells() {
			f.current().end(name)
		}
		return 0
	}
	s, i := f.current(), f.last(name)
	if i < 0 {
		return 0
	}
	rounds := min(len(s.blocks)-s.active[i].depth, adoptionRounds)
	if rounds < adoptionRounds-1 && !f.betweenCells() {
		s.active = slices.Delete(s.active, i, i+1)
	}
	return rounds * adoptionCopies
}
