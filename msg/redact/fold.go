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
	for i := 0; i < len(text); {
		if c := text[i]; c < utf8.RuneSelf && !withSources {
			v.text = append(v.text, foldASCII(c))
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if withSources {
			one = appendFolded(one[:0], r)
			v.add(string(one), i, i+size)
		} else {
			v.text = appendFolded(v.text, r)
		}
		i += size
	}
	return v
}

func foldASCII(c byte) byte {
	switch {
	case 'A' <= c && c <= 'Z':
		return c | 0x20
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
	}
	for _, part := range norm.NFKD.String(string(r)) {
		switch part = unicode.ToLower(unicode.ToUpper(part)); {
		case 0x300 <= part && part <= 0x36F, unicode.In(part, unicode.Cf, unicode.Variation_Selector):
		case unicode.IsSpace(part):
			out = append(out, ' ')
		case part == 'ß':
			out = append(out, "ss"...)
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
