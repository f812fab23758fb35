package redact

import (
	"encoding/base64"
	"encoding/hex"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// deepestEscape serves a link that one scanner after another has wrapped in its own.
const deepestEscape = 4

// escaped finds the terms also behind the escapes of URLs, HTML, JSON, iCalendar and
// quoted-printable.
func (m *matcher) escaped(text string, depth int) []span {
	found := m.literal(text, standsAlone)
	if depth == 0 || !strings.ContainsAny(text, "%&=\\\x00") && !strings.Contains(text, "\n ") {
		return found
	}
	v := &view{}
	if !v.addDecoded(text, 0, anyEscape) || !m.work.Spend(len(v.pieces)) {
		return found
	}
	found = append(found, v.sourceSpans(m.escaped(string(v.text), depth-1))...)
	if !utf8.Valid(v.text) && utf8.ValidString(text) { // as in "M%FCller"
		for _, cp := range m.codePages {
			decoded := viewOfBytes(v.text, 0, cp)
			m.work.Spend(len(decoded.pieces))
			found = append(found, v.sourceSpans(decoded.sourceSpans(m.literal(string(decoded.text), standsAlone)))...)
		}
	}
	return found
}

// viewOfBytes decodes data from an offset on, as UTF-16 or in a code page.
func viewOfBytes(data []byte, start, codePage int) *view {
	v := &view{}
	for i := start; i < len(data); {
		size := 1
		if codePage == codepage.UTF16 || data[i] >= utf8.RuneSelf && codepage.MultiByte(codePage) {
			size = min(2, len(data)-i)
		}
		v.add(codepage.Decode(codePage, data[i:i+size]), i, i+size)
		i += size
	}
	return v
}

// addDecoded adds text that stands at an offset, and reports whether it had an escape.
// The decoder returns the size of the one that its text starts with, or 0.
func (v *view) addDecoded(text string, offset int, decode func(string) (string, int)) bool {
	done := 0
	for i := 0; i < len(text); i++ {
		if decoded, size := decode(text[i:]); size > 0 {
			v.add(text[done:i], offset+done, offset+i)
			v.add(decoded, offset+i, offset+i+size)
			done = i + size
			i = done - 1
		}
	}
	v.add(text[done:], offset+done, offset+len(text))
	return done > 0
}

func anyEscape(text string) (decoded string, size int) {
	switch text[0] {
	case 0:
		return "", 1
	case '&':
		return entity(text)
	case '%', '=':
		if b, err := hex.DecodeString(text[1:min(3, len(text))]); err == nil && len(b) == 1 {
			return string(b), 3
		}
		return "", prefixSize(text, "=\r\n", "=\n")
	case '\r', '\n':
		return "", prefixSize(text, "\r\n ", "\n ", "\r\n\t")
	case '\\':
		if len(text) >= 6 && text[1] == 'u' {
			if r, err := strconv.ParseUint(text[2:6], 16, 16); err == nil {
				return string(rune(r)), 6
			}
		}
		if prefixSize(text, `\n`, `\r`, `\t`) > 0 {
			return "\n", 2
		}
		if prefixSize(text, `\/`, `\,`, `\;`, `\"`) > 0 {
			return text[1:2], 2
		}
	}
	return "", 0
}

func prefixSize(text string, prefixes ...string) int {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return len(prefix)
		}
	}
	return 0
}

// entity decodes a character reference of HTML, which may lack its semicolon.
func entity(text string) (decoded string, size int) {
	if text[0] != '&' {
		return "", 0
	}
	const longest = 40
	for size = 1; size < min(len(text), longest) && (isAlphanumeric(text[size]) || text[size] == '#'); {
		size++
	}
	if size < len(text) && text[size] == ';' {
		size++
	}
	decoded = html.UnescapeString(text[:size])
	if decoded == text[:size] {
		return "", 0
	}
	for len(decoded) > 1 && text[size-1] != ';' && decoded[len(decoded)-1] == text[size-1] {
		decoded, size = decoded[:len(decoded)-1], size-1 // what follows the reference
	}
	return decoded, size
}

func isAlphanumeric(c byte) bool { return c-'0' < 10 || (c|0x20)-'a' < 26 }

var encodedWords = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:=\?[^?\s]+\?[bBqQ]\?[^?\r\n]*\?=\s*)*=\?[^?\s]+\?[bBqQ]\?[^?\r\n]*\?=`)
})

// encoded returns the runs of base64, hexadecimal digits or encoded words that hold a term.
func (m *matcher) encoded(text string) []span {
	var found []span
	if strings.Contains(text, "=?") && m.work.Spend(len(text)) {
		for _, at := range encodedWords().FindAllStringIndex(text, -1) {
			if len(m.literal(mime.DecodeWords(text[at[0]:at[1]], m.codePage), standsAlone)) > 0 {
				found = append(found, span{at[0], at[1]})
			}
		}
	}
	const shortestRun = 12
	for start := 0; start < len(text); start++ {
		end := runEnd(text, start)
		if end-start >= shortestRun && m.inRun(textutil.WithoutSpace(text[start:end])) {
			found = append(found, span{start, end})
		}
		start = end
	}
	return found
}

// runEnd returns where a run of base64 ends. It goes on after a long line.
func runEnd(text string, at int) int {
	const shortestLine = 40
	for {
		line := at
		for at < len(text) && (isAlphanumeric(text[at]) || strings.IndexByte("+/-_", text[at]) >= 0) {
			at++
		}
		if at-line < shortestLine {
			return at
		}
		rest := strings.TrimLeft(text[at:], "\r\n")
		if len(rest) == len(text)-at || rest == "" {
			return at
		}
		at = len(text) - len(rest)
	}
}

// inRun decodes a run from each place where its first unit may start.
func (m *matcher) inRun(run string) bool {
	if len(strings.Trim(run, "0123456789abcdefABCDEF")) == 0 {
		even, _ := hex.DecodeString(run) // an odd digit at the end is left out
		return m.inBytes(even)
	}
	run = strings.ReplaceAll(strings.ReplaceAll(run, "-", "+"), "_", "/")
	for skip := range min(4, len(run)) {
		data, _ := base64.RawStdEncoding.DecodeString(run[skip:]) // likewise
		if m.inBytes(data) {
			return true
		}
	}
	return false
}

// inBytes looks for the terms in binary data: as UTF-8, 8-bit text or UTF-16.
func (m *matcher) inBytes(data []byte) bool {
	const window, overlap = 256 << 10, 4 << 10
	for at := 0; at < len(data); at += window {
		part := data[at:min(len(data), at+window+overlap)]
		if m.inNarrowBytes(part) || m.inWideBytes(part) {
			return true
		}
	}
	return false
}

func (m *matcher) inNarrowBytes(data []byte) bool {
	return len(m.literal(string(data), unlikelyByChance(4))) > 0 || slices.ContainsFunc(m.codePages, func(cp int) bool {
		return len(m.literal(codepage.Decode(cp, data), unlikelyByChance(6))) > 0
	})
}

func (m *matcher) inWideBytes(data []byte) bool {
	latin := !slices.ContainsFunc(m.terms, func(t term) bool { return !codepage.IsASCII([]byte(t.folded)) })
	var text []byte
	for _, order := range [...]struct{ start, low, high int }{{0, 0, 1}, {1, 0, 1}, {0, 1, 0}, {1, 1, 0}} {
		text = text[:0]
		for i := order.start; i+1 < len(data); i += 2 {
			r := rune(data[i+order.high])<<8 | rune(data[i+order.low])
			// Most of random data reads as other scripts, which are slow to fold.
			if latin && r >= 0x370 && r>>8 != 0x1E && r>>8 != 0x20 {
				r = opaque
			}
			text = utf8.AppendRune(text, r)
		}
		if len(m.literal(string(text), unlikelyByChance(3))) > 0 {
			return true
		}
	}
	return false
}

// unlikelyByChance accepts a match in binary data if it has so many bytes, or stands
// amid text. Any three letters turn up in a few megabytes of compressed data.
func unlikelyByChance(bytes int) func(string, span, term) bool {
	return func(text string, s span, t term) bool {
		const context = 4
		before, after := text[max(s.start-context, 0):s.start], text[s.end:min(s.end+context, len(text))]
		// A single letter beside a name may be a length or a type.
		isLetters := func(s string) bool { return len(s) == 2 && isAlphanumeric(s[0]) && isAlphanumeric(s[1]) }
		isShort := s.end-s.start < 8
		if !standsAlone(text, s, t) &&
			(isShort || isLetters(before[max(len(before)-2, 0):]) || isLetters(after[:min(len(after), 2)])) {
			return false
		}
		isBinary := func(r rune) bool { return r > '~' || r < ' ' && r != 0 && r != '\r' && r != '\n' }
		return s.end-s.start >= bytes || !strings.ContainsFunc(before+after, isBinary)
	}
}
