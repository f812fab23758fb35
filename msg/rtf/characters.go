package rtf

import (
	"bytes"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

const (
	noBreakSpace  = '\u00A0'
	softHyphen    = '\u00AD'
	noBreakHyphen = '\u2011'
	newline       = "\r\n"
)

// namedCharacter returns the character that a control word stands for, or 0.
func namedCharacter(word []byte) rune {
	switch string(word) {
	case "lquote":
		return '‘'
	case "rquote":
		return '’'
	case "ldblquote":
		return '“'
	case "rdblquote":
		return '”'
	case "bullet":
		return '•'
	case "endash":
		return '–'
	case "emdash":
		return '—'
	case "enspace":
		return '\u2002'
	case "emspace":
		return '\u2003'
	case "qmspace":
		return '\u2005'
	case "zwbo":
		return '\u200B'
	case "zwnj":
		return '\u200C'
	case "zwj":
		return '\u200D'
	case "ltrmark":
		return '\u200E'
	case "rtlmark":
		return '\u200F'
	case "zwnbo":
		return '\u2060'
	}
	return 0
}

// currentFont returns the font that text is in, or nil.
func (r *reader) currentFont() *font {
	switch {
	case r.markup:
		return nil
	case r.font != nil:
		return r.font
	}
	return r.defaultFont
}

// symbols returns the pictures that the current font has for letters, or nil.
func (r *reader) symbols() *symbolfont.Set {
	if f := r.currentFont(); f != nil && !r.verbatim {
		return f.symbols
	}
	return nil
}

func (r *reader) textCodePage() int {
	if f := r.currentFont(); f != nil && f.codePage != 0 {
		return f.codePage
	}
	return r.codePage
}

func (r *reader) ascii(text []byte) {
	if r.skip > 0 {
		n := min(r.skip, len(text))
		r.skip, text = r.skip-n, text[n:]
	}
	if r.muted || len(text) == 0 {
		return
	}
	if set := r.symbols(); set != nil {
		for _, c := range text {
			r.out.rune(set.Byte(c))
		}
		return
	}
	if r.out.idle() {
		r.out.Write(text)
	} else {
		r.out.ascii(text, r.textCodePage())
	}
}

func (r *reader) byte(c byte) {
	switch set := r.symbols(); {
	case r.skip > 0:
		r.skip--
	case r.muted || c == 0:
	case set != nil:
		r.out.rune(set.Byte(c))
	default:
		r.out.byte(c, r.textCodePage(), r.codePage)
	}
}

func (r *reader) rune(c rune) {
	if !r.muted && (c != softHyphen || r.verbatim || r.out.hyphens) {
		r.out.rune(c)
	}
}

// unicode handles \u, whose argument is a signed or unsigned UTF-16 unit.
func (r *reader) unicode(n int) {
	if n < 0 {
		n = int(uint16(n))
	}
	switch set := r.symbols(); {
	case r.muted || n == 0:
	case set != nil && symbolfont.IsPrivate(rune(n)):
		r.out.rune(set.Byte(byte(n)))
	case utf16.IsSurrogate(rune(n)):
		r.out.surrogate(rune(n))
	default:
		r.rune(rune(n))
	}
}

// A decoder collects text as UTF-8. It holds bytes back until their run is
// complete, since one character can take several escapes.
type decoder struct {
	strings.Builder
	hyphens bool // optional hyphens are kept
	effort  int  // the work of finding code pages, which the reader has yet to pay for

	pending          []byte
	codePage         int // of pending
	documentCodePage int
	half             rune // a surrogate that waits for its partner

	weighings, lastChoice int
}

func (d *decoder) idle() bool { return len(d.pending) == 0 && d.half == 0 }

func (d *decoder) ascii(text []byte, cp int) {
	if len(d.pending) > 0 && cp == d.codePage && cp != codepage.Western {
		// It may hold the second byte of a character.
		d.pending = append(d.pending, text...)
		return
	}
	d.flushBefore(text[0])
	d.Write(text)
}

func (d *decoder) byte(c byte, cp, documentCodePage int) {
	if cp != d.codePage || d.half != 0 {
		d.flush()
	}
	d.codePage, d.documentCodePage = cp, documentCodePage
	d.pending = append(d.pending, c)
}

func (d *decoder) rune(c rune) {
	d.flush()
	d.WriteRune(c)
}

func (d *decoder) string(s string) {
	d.flush()
	d.WriteString(s)
}

func (d *decoder) surrogate(c rune) {
	if pair := utf16.DecodeRune(d.half, c); pair != utf8.RuneError {
		d.half = 0
		d.WriteRune(pair)
		return
	}
	d.flush()
	d.half = c
}

func (d *decoder) flush() {
	if !d.idle() {
		d.flushBefore(0)
	}
}

func (d *decoder) flushBefore(next byte) {
	if d.half != 0 {
		d.half = 0
		d.WriteRune(utf8.RuneError)
	}
	if len(d.pending) > 0 {
		d.effort += 4 + len(d.pending)
		inWord := isLetter(next) || d.Len() > 0 && isLetter(d.String()[d.Len()-1])
		d.WriteString(codepage.Decode(d.runCodePage(inWord), d.pending))
		d.pending = d.pending[:0]
	}
}

// runCodePage returns the code page that the pending bytes are really in. That is
// its font's, except that writers leave a Western font selected over text in
// another script, and any font over UTF-8. Western text has its accents singly
// or in pairs, and beside ASCII letters, which inWord tells of.
func (d *decoder) runCodePage(inWord bool) int {
	run, font, document := d.pending, d.codePage, d.documentCodePage
	const longRun = 8
	switch {
	case document == codepage.UTF8 && utf8.Valid(run):
		return document
	case font == codepage.UTF8 && !strings.ContainsFunc(string(run), isDecoded):
		return codepage.Western
	case font != codepage.Western || len(run) < 2 || len(run) == 2 && inWord || bytes.Count(run, run[:1]) == len(run):
		return font
	}
	letters := countLetters(run)
	mayBeDocument := document != codepage.Western && (letters > 1 || letters == 1 && codepage.MultiByte(document))
	switch {
	case mayBeDocument && codepage.Valid(document, run):
		return document
	case mayBeDocument && letters > 2:
		return d.weigh(codepage.Evidence{Stated: []int{document}, Hinted: []int{font}})
	case letters >= longRun:
		return d.weigh(codepage.Evidence{Hinted: []int{font}})
	}
	return font
}

// weigh chooses the code page of the pending bytes. That is slow beside decoding, so
// after many runs the last choice stands.
func (d *decoder) weigh(evidence codepage.Evidence) int {
	const mostWeighings = 1000
	if d.weighings < mostWeighings {
		d.weighings++
		d.lastChoice = evidence.Choose(d.pending)
	}
	return d.lastChoice
}

// isDecoded reports whether c came from a valid UTF-8 sequence of several bytes.
func isDecoded(c rune) bool { return c >= utf8.RuneSelf && c != utf8.RuneError }

// countLetters counts the bytes outside ASCII, except for the Western spaces,
// quotes, dashes and signs that do come in rows.
func countLetters(run []byte) int {
	const marks = "\x80\x85\x91\x92\x93\x94\x95\x96\x97\x99\xA0\xA3\xA9\xAB\xAE\xB0\xB7\xBB"
	n := 0
	for _, c := range run {
		if c >= utf8.RuneSelf && strings.IndexByte(marks, c) < 0 {
			n++
		}
	}
	return n
}
