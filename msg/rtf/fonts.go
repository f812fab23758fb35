package rtf

import (
	"bytes"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

const charsetSymbol = 2

// A font is an entry of the font table.
type font struct {
	name     []byte // in the font's code page
	generic  string // the CSS family to fall back on
	codePage int    // 0 for the document's
	symbols  *symbolfont.Set
}

// readFonts reads the content of \fonttbl, whose entries may or may not be
// groups.
func (r *reader) readFonts(table []byte) {
	const usualEntry, mostAtOnce = 80, 128
	expected := min(len(table)/usualEntry+1, mostAtOnce)
	if r.fonts == nil {
		r.fonts = make(map[int]*font, expected)
	}
	s := scanner{data: table}
	names := make([]byte, 0, len(table)/4)
	var unused []font
	f, start, complete := new(font), 0, true
	addToName := func(text ...byte) {
		if !complete {
			text, _, complete = bytes.Cut(text, []byte(";"))
			names = append(names, text...)
			f.name = bytes.Trim(names[start:], ` "'`)
			f.symbols = symbolfont.Named(string(f.name))
		}
	}
	for depth, inner := 0, 0; ; {
		switch t := s.scan(); {
		case t == tokenEnd || !r.spend(costOfFontToken):
			r.defaultFont = r.fonts[r.defaultID]
			return
		case t == tokenOpen:
			depth++
		case t == tokenClose:
			depth--
			if depth < inner {
				inner = 0
			}
		case inner > 0:
		case t == tokenSymbol && s.char == '*':
			inner = depth // \panose, \falt and the like
		case t == tokenWord && string(s.word) == "f":
			r.spend(costOfFont)
			if len(unused) == 0 {
				unused = make([]font, expected)
			}
			f, unused, start, complete = &unused[0], unused[1:], len(names), false
			r.fonts[s.arg] = f
		case t == tokenWord:
			f.set(s.word, s.arg)
		case t == tokenText:
			addToName(s.text...)
		case t == tokenByte:
			addToName(s.char)
		}
		complete = complete || len(names)-start > maxFontName
	}
}

// maxFontName is where a name that lacks its semicolon is taken to end.
const maxFontName = 128

func (f *font) set(word []byte, arg int) {
	switch string(word) {
	case "fcharset":
		f.codePage = codepage.ForFontCharset(arg)
		if arg == charsetSymbol {
			f.codePage = codepage.Western
		}
	case "cpg":
		if cp := usableCodePage(arg); cp != 0 {
			f.codePage = cp
		}
	case "froman":
		f.generic = "serif"
	case "fswiss":
		f.generic = "sans-serif"
	case "fmodern":
		f.generic = "monospace"
	case "fscript":
		f.generic = "cursive"
	}
}
