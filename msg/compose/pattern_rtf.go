package compose

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf16"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
)

// rtfToken matches, at the start of RTF, a run of bytes in hexadecimal, a control word
// with its name and number, a control symbol, a brace or line end, or a run of text.
var rtfToken = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?s:(?:\\'[0-9a-fA-F]{2})+|\\([a-zA-Z]+)(-?[0-9]+)? ?|\\.?|[{}\r\n]|[^\\{}\r\n]+)`)
})

// An rtfSplitter cuts native RTF into runs. It knows only enough to spell the names
// in placeholders, since all other source stays as it is.
type rtfSplitter struct {
	rest     string
	codePage int
	// fallbacks has, for each open group, how many characters follow a \u for old readers.
	fallbacks []int
}

func compileRTF(document []byte) pattern {
	runs := func(yield func(run) bool) {
		s := rtfSplitter{rest: string(document), codePage: codepage.Western, fallbacks: []int{1}}
		for s.rest != "" {
			before := s.rest
			text := s.next()
			if !yield(run{source: before[:len(before)-len(s.rest)], text: text}) {
				return
			}
		}
	}
	return compile(runs, syntax{literal: escapeInRTF, value: escapeInRTF})
}

// next takes one token, and returns the text that it shows.
func (s *rtfSplitter) next() string {
	match := rtfToken().FindStringSubmatch(s.rest)
	token, word := match[0], match[1]
	number, _ := strconv.Atoi(match[2])
	s.rest = s.rest[len(token):]
	innermost := len(s.fallbacks) - 1
	switch {
	case token == "{":
		s.fallbacks = append(s.fallbacks, s.fallbacks[innermost])
	case token == "}":
		s.fallbacks = s.fallbacks[:max(innermost, 1)]
	case word == "uc":
		s.fallbacks[innermost] = number
	case word == "ansicpg":
		s.codePage = number
	case word == "bin":
		s.rest = s.rest[min(max(number, 0), len(s.rest)):]
	case word == "u":
		s.skipFallback(s.fallbacks[innermost])
		return string(rune(uint16(number)))
	case token == `\{`, token == `\}`, token == `\\`:
		return token[1:]
	case token == `\~`:
		return "\u00A0"
	case strings.HasPrefix(token, `\'`):
		data, _ := hex.DecodeString(strings.ReplaceAll(token, `\'`, ""))
		return codepage.Decode(s.codePage, data)
	case token[0] != '\\' && token != "\r" && token != "\n":
		return codepage.Decode(s.codePage, []byte(token))
	}
	return ""
}

func (s *rtfSplitter) skipFallback(characters int) {
	for ; characters > 0 && s.rest != ""; characters-- {
		switch {
		case strings.HasPrefix(s.rest, `\'`):
			s.rest = s.rest[min(len(`\'00`), len(s.rest)):]
		case strings.IndexByte(`\{}`, s.rest[0]) >= 0:
			return
		default:
			s.rest = s.rest[1:]
		}
	}
}

// escapeInRTF returns a group, so that neither the text nor what follows it can join a
// control word before it.
func escapeInRTF(text string) string {
	var out strings.Builder
	out.WriteString(`{\uc1 `)
	for _, unit := range utf16.Encode([]rune(mime.WithCRLF(text))) {
		switch {
		case unit == '\n':
			out.WriteString(`\line `)
		case unit == '\t':
			out.WriteString(`\tab `)
		case unit < ' ':
		case unit == '\\' || unit == '{' || unit == '}':
			out.WriteString(`\` + string(rune(unit)))
		case unit > '~':
			fmt.Fprintf(&out, `\u%d?`, int16(unit))
		default:
			out.WriteByte(byte(unit))
		}
	}
	return out.String() + "}"
}
