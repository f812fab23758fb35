package rtf

import (
	"bytes"
	"cmp"
	"unicode/utf16"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// A Run is some text of a document, and the place of the RTF that stands for it.
type Run struct {
	// Text is in UTF-8, or is the data of \bin.
	Text string
	// Start and End are offsets in the document. They are equal for the break that a
	// control word such as \par makes.
	Start, End int
	// Destination is the control word of the group that keeps the text out of the
	// body, such as "fldinst" or "pict", or "". Group numbers such groups, from 1.
	Destination string
	Group       int
	// Binary marks the data of \bin, and Hidden the text of \v.
	Binary, Hidden bool
}

// Runs calls visit with all text of a document in order, shown or not, for a program
// that edits the text and keeps the formatting.
func Runs(rtf []byte, opts *Options, visit func(Run)) error {
	opts = cmp.Or(opts, &Options{})
	work := meter.New(opts.Limits.ForInput(int64(len(rtf))), oxmsg.LimitWork)
	w := runWalker{
		scanner: scanner{data: rtf}, visit: visit, fonts: map[int]int{},
		codePage: cmp.Or(opts.CodePage, codepage.Western), state: runState{fallbacks: 1},
	}
	for {
		start := w.pos
		t := w.scan()
		for start < w.pos && (rtf[start] == '\r' || rtf[start] == '\n' || rtf[start] == 0) {
			start++
		}
		const tokenCost, groupCost = 2, 48
		cost := tokenCost
		if t == tokenOpen && len(w.outer) == cap(w.outer) {
			cost += groupCost * len(w.outer)
		}
		if t == tokenEnd || !work.Spend(cost) {
			w.flush()
			return work.Err()
		}
		w.token(t, start)
	}
}

// runState is what a group passes on to those inside it.
type runState struct {
	destination            string
	group, font, fallbacks int
	hidden                 bool
}

type runWalker struct {
	scanner
	visit    func(Run)
	state    runState
	outer    []runState
	groups   int
	starred  bool
	codePage int
	fonts    map[int]int // the code page of each

	// A character may take several tokens: bytes, or \u words and their fallbacks.
	bytes      []byte
	units      []uint16
	skip       int
	start, end int
}

func (w *runWalker) emit(text string, start, end int, binary bool) {
	w.visit(Run{text, start, end, w.state.destination, w.state.group, binary, w.state.hidden})
}

func (w *runWalker) textCodePage() int { return cmp.Or(w.fonts[w.state.font], w.codePage) }

func (w *runWalker) flush() {
	if len(w.bytes) > 0 {
		w.emit(codepage.Decode(w.textCodePage(), w.bytes), w.start, w.end, false)
	} else if len(w.units) > 0 {
		w.emit(string(utf16.Decode(w.units)), w.start, w.end, false)
	}
	w.bytes, w.units, w.skip = w.bytes[:0], w.units[:0], 0
}

func (w *runWalker) token(t token, start int) {
	switch t {
	case tokenByte:
		w.addByte(w.char, start, w.pos)
	case tokenText:
		w.addText(start)
	case tokenWord:
		w.addWord(start)
	case tokenBinary:
		w.flush()
		w.emit(string(w.text), start, w.pos, true)
	case tokenSymbol:
		w.flush()
		w.starred = w.char == '*'
		switch w.char {
		case '~':
			w.emit("\u00A0", start, w.pos, false)
		case '_':
			w.emit("-", start, w.pos, false)
		case '\r', '\n':
			w.emit("\n", start, start, false)
		}
	case tokenOpen:
		w.flush()
		w.outer = append(w.outer, w.state)
	default:
		w.flush()
		if n := len(w.outer); n > 0 {
			w.state, w.outer = w.outer[n-1], w.outer[:n-1]
		}
	}
}

func (w *runWalker) addByte(c byte, start, end int) {
	if w.skip > 0 {
		w.skip, w.end = w.skip-1, end
		return
	}
	if len(w.bytes) == 0 {
		w.flush()
		w.start = start
	}
	w.bytes, w.end = append(w.bytes, c), end
	const longestCharacter = 4
	cp := w.textCodePage()
	isLead := c >= 0x80 || len(w.bytes) > 1
	if !isLead || !codepage.MultiByte(cp) && cp != codepage.UTF8 || len(w.bytes) == longestCharacter ||
		!bytes.ContainsRune([]byte(codepage.Decode(cp, w.bytes)), '\uFFFD') {
		w.flush()
	}
}

func (w *runWalker) addText(start int) {
	text := w.text
	for len(text) > 0 && (w.skip > 0 || len(w.bytes) > 0) {
		end := w.pos - len(text) + 1
		w.addByte(text[0], start, end)
		text, start = text[1:], end
	}
	if len(text) > 0 {
		w.flush()
		w.emit(string(text), start, w.pos, false)
	}
}

func (w *runWalker) addWord(start int) {
	if string(w.word) == "u" {
		if len(w.units) != 1 || !utf16.IsSurrogate(rune(w.units[0])) {
			w.flush()
			w.start = start
		}
		w.units, w.end, w.skip = append(w.units, uint16(w.arg)), w.pos, w.state.fallbacks
		return
	}
	w.flush()
	switch string(w.word) {
	case "par", "line", "tab", "cell", "row", "sect", "page":
		w.emit("\n", start, start, false)
	case "ansicpg":
		w.codePage = cmp.Or(usableCodePage(w.arg), w.codePage)
	case "f", "deff":
		w.state.font = w.arg
	case "fcharset":
		w.fonts[w.state.font] = codepage.ForFontCharset(w.arg)
	case "uc":
		w.state.fallbacks = max(w.arg, 0)
	case "v", "deleted":
		w.state.hidden = w.on()
	case "plain":
		w.state.hidden = false
	case "fonttbl", "colortbl", "stylesheet", "info", "pict", "objdata", "fldinst", "footnote", "listtext", "pntext":
		w.starred = true
	default:
		if c := namedCharacter(w.word); c > 0 {
			w.emit(string(c), start, w.pos, false)
		}
	}
	if w.starred {
		w.groups++
		w.state.destination, w.state.group, w.starred = string(w.word), w.groups, false
	}
}
