package doctext

import (
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

// A text collects characters at the budget's cost. Once that is spent it takes
// no more, and the meter has the error.
type text struct {
	buffer []byte
	work   *meter.Meter
}

func (x *extraction) newText() *text { return &text{work: x.work} }

func (t *text) String() string { return string(t.buffer) }

func (t *text) empty() bool { return len(t.buffer) == 0 }

// printable returns the character that stands for r in text, or -1 for none.
func printable(r rune) rune {
	switch {
	case r == '\t', r == '\n', r == '\f':
		return r
	case r == '\r', r == '\v', r == '\u2028', r == '\u2029':
		return '\n'
	case r < ' ', r >= 0x7F && r < 0xA0, r == '\u00AD', r == '\uFEFF', r == '\uFFFE', r == '\uFFFF':
		return -1
	}
	return r
}

// reserve makes room for n more bytes. It doubles the buffer, since the smaller
// steps of append would allocate five times the final size.
func (t *text) reserve(n int) bool {
	if !t.work.Spend(2 * n) {
		return false
	}
	if size := len(t.buffer) + n; size > cap(t.buffer) {
		t.buffer = append(make([]byte, 0, max(size, 2*cap(t.buffer))), t.buffer...)
	}
	return true
}

func (t *text) add(s string) {
	if !t.reserve(len(s)) {
		return
	}
	for i, r := range s {
		if r == '\n' && i > 0 && s[i-1] == '\r' {
			continue
		}
		if r = printable(r); r >= 0 {
			t.buffer = utf8.AppendRune(t.buffer, r)
		}
	}
}

// addIn adds text that is set in a font, which is nil unless it shows symbols.
func (t *text) addIn(font *symbolfont.Set, s string) {
	if font != nil && t.work.Spend(4*len(s)) {
		s = strings.Map(font.Rune, s)
	}
	t.add(s)
}

// endLine ends the last line, unless there is none or it has been ended.
func (t *text) endLine() {
	if n := len(t.buffer); n > 0 && t.buffer[n-1] != '\n' {
		t.add("\n")
	}
}

// line adds s on a line of its own, unless it is blank.
func (t *text) line(s string) {
	if t.work.Spend(len(s)/8) && strings.TrimSpace(s) != "" {
		t.endLine()
		t.add(s)
		t.endLine()
	}
}

// cell adds a value to the row that is being written, unless it is empty.
func (t *text) cell(s string) {
	if s == "" {
		return
	}
	if n := len(t.buffer); n > 0 && t.buffer[n-1] != '\n' {
		t.add("\t")
	}
	t.add(s)
}

// take moves the content of other to lines of its own.
func (t *text) take(other *text) {
	if !other.empty() && t.reserve(len(other.buffer)) {
		t.endLine()
		t.buffer = append(t.buffer, other.buffer...)
		t.endLine()
	}
	other.buffer = other.buffer[:0]
}
