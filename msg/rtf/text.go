package rtf

import (
	"strconv"

	"github.com/oxmsg/oxmsg/internal/htmltext"
)

// Text returns the plain text of a document of any kind, with CRLF line ends.
// Encapsulated text comes back as it was, and encapsulated HTML gives the text
// that it shows.
//
// In native RTF, list items keep their markers, a table row is a line with tabs
// between its cells, fields give their results, and footnotes come last. Hidden
// and deleted text, comments, page headers and page footers are left out.
func Text(rtf []byte, opts *Options) (string, error) {
	switch Detect(rtf) {
	case FromText:
		return deencapsulate(rtf, opts)
	case FromHTML:
		// What such a document shows to readers of plain RTF is often poor.
		own := opts.forInput(rtf)
		page, err := deencapsulate(rtf, &own)
		if err != nil {
			return "", err
		}
		return htmltext.PlainWithin(page, own.Limits)
	}
	return visibleText(rtf, opts)
}

// A textGroup is the part of a group's state that plain text depends on.
type textGroup struct {
	hidden, deleted bool
	note            bool // the group is a footnote
}

// A textReader turns the structure of a document into white space.
type textReader struct {
	*reader
	textGroup
	outer []textGroup

	body, notes []byte
	cellEnded   bool // a tab is due, unless the row ends
	noteCount   int
}

func visibleText(rtf []byte, opts *Options) (string, error) {
	base, err := newReader(rtf, opts)
	if err != nil {
		return "", err
	}
	r := textReader{reader: base, outer: make([]textGroup, 0, cap(base.stack))}
	for t := r.next(); t != tokenEnd; t = r.next() {
		switch t {
		case tokenOpen:
			r.outer = append(r.outer, r.textGroup)
		case tokenClose:
			top := len(r.outer) - 1
			if r.note && !r.outer[top].note {
				r.endLine()
			}
			r.textGroup, r.outer = r.outer[top], r.outer[:top]
		case tokenWord:
			r.textWord()
		}
	}
	if r.err != nil {
		return "", r.err
	}
	r.write("")
	if len(r.notes) > 0 {
		r.note = false
		r.endLine()
		r.body = append(append(r.body, newline...), r.notes...)
	}
	return string(r.body), nil
}

func (r *textReader) textWord() {
	switch string(r.word) {
	case "par", "line":
		if !r.muted {
			r.write(newline)
		}
	case "page", "sect", "column":
		r.endLine()
	case "cell", "nestcell":
		r.endCell()
	case "row", "nestrow":
		r.write("")
		r.cellEnded = false
		r.write(newline)
	case "v":
		r.setVisibility(r.on(), r.deleted)
	case "deleted":
		r.setVisibility(r.hidden, r.on())
	case "plain":
		r.setVisibility(false, false)
	case "chftn":
		if !r.note {
			r.noteCount++
		}
		r.write("[" + strconv.Itoa(max(r.noteCount, 1)) + "]")
	case "footnote":
		r.write("")
		r.note = r.depth() > 1
	case "shptxt", "dptxbxtext":
		r.endLine()
	case "shpinst", "do", "nesttableprops", "fldrslt", "result", "listtext", "pntext":
	default:
		r.skipUnseen()
	}
}

func (r *textReader) setVisibility(hidden, deleted bool) {
	r.hidden, r.deleted, r.muted = hidden, deleted, hidden || deleted
}

func (r *textReader) target() *[]byte {
	if r.note {
		return &r.notes
	}
	return &r.body
}

// write adds the text that has been read since the last call, and then s.
func (r *textReader) write(s string) {
	text, out := r.take(), r.target()
	if r.cellEnded && len(text)+len(s) > 0 {
		*out, r.cellEnded = append(*out, '\t'), false
	}
	*out = append(append(*out, text...), s...)
}

// endLine starts a new line, unless the current one is empty.
func (r *textReader) endLine() {
	r.write("")
	if out := *r.target(); len(out) > 0 && out[len(out)-1] != '\n' {
		r.cellEnded = false
		r.write(newline)
	}
}

func (r *textReader) endCell() {
	r.write("")
	if r.cellEnded { // this cell is empty
		r.cellEnded = false
		r.write("\t")
	}
	r.cellEnded = true
}
