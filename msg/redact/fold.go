package redact

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// opaque stands for a byte that is no text.
const opaque = 1

// fold gives text the form in which it is compared: without letter case, accents and
// invisible characters, and with one kind of space, line end, quote and dash. The
// view knows its sources only if they are asked for.
func fold(text string, withSources bool) *view {
	v := &view{text: make([]byte, 0, len(text))}
	var one []byte
	var recent *foldCache
	for i := 0; i < len(text); {
		if c := text[i]; c < utf8.RuneSelf && !withSources {
			v.text = append(v.text, foldASCII(c))
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if recent == nil && size > 1 && len(text) >= worthCaching {
			recent = new(foldCache)
		}
		if withSources {
			one = recent.appendFolded(one[:0], r)
			v.add(string(one), i, i+size)
		} else {
			v.text = recent.appendFolded(v.text, r)
		}
		i += size
	}
	return v
}

// worthCaching is the size of a text from which a foldCache saves time.
const worthCaching = 4 << 10

// A foldCache remembers the folded forms of recent characters. It may be nil.
type foldCache [512]struct {
	r      rune
	size   int8
	folded [utf8.UTFMax]byte
}

func (c *foldCache) appendFolded(out []byte, r rune) []byte {
	if c == nil || r < utf8.RuneSelf {
		return appendFolded(out, r)
	}
	entry := &c[int(r)%len(c)]
	if entry.r == r {
		return append(out, entry.folded[:entry.size]...)
	}
	start := len(out)
	out = appendFolded(out, r)
	if len(out)-start <= len(entry.folded) {
		entry.r, entry.size = r, int8(copy(entry.folded[:], out[start:]))
	}
	return out
}

func foldASCII(c byte) byte {
	switch {
	case 'A' <= c && c <= 'Z':
		return c | 0x20
	case c == '`':
		return '\''
	case c == '\t':
		return ' '
	case '\n' <= c && c <= '\r':
		return '\n'
	}
	return c
}

func appendFolded(out []byte, r rune) []byte {
	switch {
	case r < utf8.RuneSelf:
		return append(out, foldASCII(byte(r)))
	case r == utf8.RuneError:
		return append(out, opaque)
	case r == '´': // which would decompose into a space and an accent
		return append(out, '\'')
	}
	for _, part := range norm.NFKD.String(string(r)) {
		switch part = unicode.ToLower(unicode.ToUpper(part)); {
		case isOptionalMark(part), unicode.In(part, unicode.Cf, unicode.Variation_Selector):
		case unicode.IsSpace(part):
			out = append(out, ' ')
		case plainLetters(part) != "":
			out = append(out, plainLetters(part)...)
		case strings.ContainsRune("‘’‚‛′ʼ", part):
			out = append(out, '\'')
		case strings.ContainsRune("“”„‟", part):
			out = append(out, '"')
		case part == '−' || unicode.Is(unicode.Dash, part):
			out = append(out, '-')
		default:
			out = utf8.AppendRune(out, part)
		}
	}
	return out
}

// isOptionalMark knows accents, the vowel points of Hebrew and Arabic, and the stroke
// that stretches an Arabic word. The marks of other scripts make another word.
func isOptionalMark(r rune) bool {
	const tatweel = 0x640
	return 0x300 <= r && r <= 0x36F || r == tatweel || 0x591 <= r && r <= 0x670 && unicode.Is(unicode.Mn, r)
}

// plainLetters spells a letter that Unicode does not decompose, or returns "".
func plainLetters(r rune) string {
	switch r {
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ø':
		return "o"
	case 'ł':
		return "l"
	case 'đ':
		return "d"
	case 'ħ':
		return "h"
	}
	return ""
}
