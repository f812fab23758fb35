package rtf

import (
	"bytes"
	"fmt"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// A group is the state that decides what text means. A closing brace restores
// the one before.
type group struct {
	font     *font // nil for the document's default
	fallback int   // how many characters stand in for each \u
	muted    bool  // text is left out
	markup   bool  // inside \htmltag
}

// A reader does what every use of a document needs. It follows groups, fonts
// and code pages, and decodes the text into out. Its caller gets the rest: the
// braces, and the control words that are not characters.
type reader struct {
	scanner
	group
	opts     Options
	err      error
	stack    []group
	maxDepth int64
	end      int // the position after the document's last brace

	codePage    int
	named       bool // the document names its code page
	fonts       map[int]*font
	defaultFont *font
	defaultID   int
	// verbatim is set for encapsulated content, which is wanted as its
	// author wrote it and not as it looks.
	verbatim bool

	work                    *meter.Meter
	chargedPos, chargedText int // how much of data and of out is paid for

	out   decoder
	taken int // how much of out has been handed on

	// starred is set if the latest word opens a group that may be ignored.
	starred bool
	opened  bool // nothing but \* has come since the opening brace
	skip    int  // characters left of the fallback of a \u
	strayed bool // a brace too many has been reported
}

func newReader(rtf []byte, opts *Options) (*reader, error) {
	o := opts.forInput(rtf)
	rtf, ok := documentStart(rtf)
	if !ok {
		return nil, fmt.Errorf("%w: not an RTF document", oxmsg.ErrFormat)
	}
	r := &reader{
		scanner:  scanner{data: rtf},
		group:    group{fallback: 1},
		opts:     o,
		work:     meter.New(o.Limits, oxmsg.LimitWork),
		stack:    make([]group, 0, 16),
		maxDepth: o.Limits.Max(oxmsg.LimitRTFDepth),
		codePage: codepage.Western,
	}
	r.setCodePage(o.CodePage)
	// Outlook ends a document with a NUL, which stale bytes may follow.
	r.end = bytes.LastIndexByte(rtf, '}') + 1
	return r, nil
}

// next returns the next brace, control word or \bin, having decoded the text
// before it. After tokenEnd, err says whether the document was refused.
func (r *reader) next() token {
	for {
		t := r.scanCharged()
		first := r.opened
		r.opened = false
		switch t {
		case tokenText:
			r.ascii(r.text)
		case tokenByte:
			r.byte(r.char)
		case tokenSymbol:
			if r.char == '*' {
				r.opened, r.starred = first, first
			} else if r.controlSymbol() {
				return tokenWord
			}
		case tokenWord:
			r.starred = r.starred && first
			if !r.controlWord() {
				return t
			}
		case tokenOpen:
			return r.open()
		case tokenClose:
			if t, ok := r.close(); ok {
				return t
			}
		case tokenBinary:
			r.skip = 0
			return t
		case tokenEnd:
			return r.finish()
		}
	}
}

func (r *reader) depth() int { return len(r.stack) }

func (r *reader) open() token {
	if !r.allowDepth(r.depth() + 1) {
		return tokenEnd
	}
	r.stack = append(r.stack, r.group)
	r.opened, r.starred, r.skip = true, false, 0
	return tokenOpen
}

func (r *reader) allowDepth(depth int) bool {
	if int64(depth) > r.maxDepth {
		r.fail(r.opts.Limits.Check(oxmsg.LimitRTFDepth, int64(depth)))
	}
	return r.err == nil
}

// fail ends the reading with an error.
func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.pos = len(r.data)
}

// close handles a closing brace, and reports whether it counts.
func (r *reader) close() (token, bool) {
	r.skip = 0
	if top := r.depth() - 1; top > 0 {
		r.group, r.stack = r.stack[top], r.stack[:top]
		return tokenClose, true
	}
	if !r.continues() {
		r.stack, r.pos = nil, len(r.data)
		return r.finish(), true
	}
	if !r.strayed {
		r.strayed = true
		r.opts.warn(oxmsg.Malformed, "RTF has a closing brace too many; the rest is read all the same")
	}
	return tokenClose, false
}

// continues reports whether more RTF follows the brace that should have been
// the last.
func (r *reader) continues() bool {
	rest := bytes.TrimLeft(r.data[r.pos:max(r.pos, r.end)], " \t\r\n}")
	if len(rest) == 0 || rest[0] == 0 {
		return false
	}
	r.pos += bytes.LastIndexByte(r.data[r.pos:r.end-len(rest)], '}') + 1
	return true
}

func (r *reader) finish() token {
	r.out.flush()
	r.charge()
	if r.depth() > 0 && r.err == nil && len(bytes.Trim(r.data[r.end:], " \t\r\n\x00")) > 0 {
		r.opts.warn(oxmsg.Lost, "RTF is cut short")
	}
	r.stack = nil
	return tokenEnd
}

// skipGroup passes over the rest of the current group, up to its closing
// brace, which next then returns. It returns what it passed over.
func (r *reader) skipGroup() []byte {
	if r.depth() <= 1 {
		return nil
	}
	data, start := r.data, r.pos
	for i, nested := start, 0; ; i++ {
		if i = textEnd(data, i); i >= len(data) {
			r.pos = len(data)
			return data[start:]
		}
		if i-r.chargedPos >= chargeEvery {
			r.pos = i
			r.charge()
			if r.err != nil {
				return nil
			}
		}
		switch data[i] {
		case '{':
			nested++
			if !r.allowDepth(r.depth() + nested) {
				return nil
			}
		case '}':
			nested--
			if nested < 0 {
				r.pos = i
				return data[start:i]
			}
		case '\\':
			i++
			if bytes.HasPrefix(data[i:], []byte("bin")) {
				r.pos = i
				r.control()
				i = r.pos - 1
			}
		}
	}
}

// skipUnseen passes over the group if the latest word says that it holds
// nothing for the page. Callers first pick out the words that they want.
func (r *reader) skipUnseen() {
	if r.starred || isUnseen(r.word) {
		r.skipGroup()
	}
}

// isUnseen reports whether a word starts a destination that is not body text,
// even without a \* before it.
func isUnseen(word []byte) bool {
	switch string(word) {
	case "colortbl", "stylesheet", "info", "filetbl", "revtbl", "listtable", "listoverridetable",
		"header", "headerl", "headerr", "headerf", "footer", "footerl", "footerr", "footerf",
		"ftnsep", "ftnsepc", "ftncn", "aftnsep", "aftnsepc", "aftncn",
		"pict", "nonshppict", "objdata", "objclass", "objname", "sp", "shprslt",
		"fldinst", "bkmkstart", "bkmkend", "xe", "tc", "tcn", "annotation",
		"pn", "pnseclvl", "pntxta", "pntxtb", "nonesttables", "generator", "htmltag", "mhtmltag":
		return true
	}
	return false
}

// controlWord handles the latest word if it concerns only the reader, and
// reports whether it did.
func (r *reader) controlWord() bool {
	skip := r.skip
	r.skip = 0
	switch string(r.word) {
	case "u":
		r.unicode(r.arg)
		r.skip = r.fallback
	case "uc":
		r.fallback = max(r.arg, 0)
	case "tab":
		r.rune('\t')
	case "f":
		r.font = r.fonts[r.arg]
		return false
	case "plain":
		r.font = nil
		return false
	case "fonttbl":
		r.readFonts(r.skipGroup())
	case "upr":
		r.skipLegacyForm()
	case "ud":
	case "par", "htmlrtf", "htmltag": // the commonest, which skip the searches below
		return false
	default:
		c := namedCharacter(r.word)
		switch {
		case c == 0:
			return r.depth() == 1 && r.headerWord()
		case skip > 0:
			r.skip = skip - 1
		default:
			r.rune(c)
		}
	}
	return true
}

// skipLegacyForm passes over the first half of \upr. The second half, \ud, is
// the same in Unicode.
func (r *reader) skipLegacyForm() {
	start := r.pos
	if r.scan() != tokenOpen {
		r.pos = start
	} else if r.open() == tokenOpen {
		r.skipGroup()
		r.scan()
		r.stack, r.opened = r.stack[:r.depth()-1], false
	}
}

// controlSymbol handles the latest symbol, and reports whether it has become
// a control word.
func (r *reader) controlSymbol() bool {
	if r.skip > 0 {
		r.skip--
		return false
	}
	switch r.char {
	case '\r', '\n':
		r.word, r.starred = []byte("par"), false
		return true
	case '\t':
		r.rune('\t')
	case '~':
		r.rune(noBreakSpace)
	case '-':
		r.rune(softHyphen)
	case '_':
		if r.markup { // MS-OXRTFEX 2.1.3.1.4.2
			r.rune(softHyphen)
		} else {
			r.rune(noBreakHyphen)
		}
	}
	return false
}

func (r *reader) headerWord() bool {
	const macRoman, ibmPC, ibmPCMultilingual = 10000, 437, 850
	switch string(r.word) {
	case "ansicpg":
		if r.arg != 0 && !codepage.Known(r.arg) {
			r.opts.warn(oxmsg.Unsupported, "RTF is in the unknown code page %d; read as %d", r.arg, r.codePage)
		}
		r.setCodePage(r.arg)
	case "mac":
		r.setCodePage(macRoman)
	case "pc":
		r.setCodePage(ibmPC)
	case "pca":
		r.setCodePage(ibmPCMultilingual)
	case "deflang":
		if cp := codepage.ForLocale(uint32(r.arg)); cp != 0 && !r.named {
			r.codePage = cp
		}
	case "deff":
		r.defaultID, r.defaultFont = r.arg, r.fonts[r.arg]
	default:
		return false
	}
	return true
}

func (r *reader) setCodePage(cp int) {
	if cp = usableCodePage(cp); cp != 0 {
		r.codePage, r.named = cp, true
	}
}

// usableCodePage returns the code page in which RTF that names cp has its
// text, or 0. RTF cannot be in one that redefines the bytes of ASCII.
func usableCodePage(cp int) int {
	const iso2022Block = codepage.ISO2022JP / 10
	switch {
	case !codepage.Known(cp), cp == codepage.UTF16, cp == codepage.UTF16BE, cp == codepage.UTF7, cp == codepage.ASCII:
		return 0
	case cp/10 == iso2022Block:
		return codepage.ANSI(cp)
	}
	return cp
}
