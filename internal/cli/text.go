package cli

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// isUnsafe reports whether a terminal would obey r, or reorder text for it.
func isUnsafe(r rune) bool {
	return unicode.IsControl(r) || r == '\u2028' || r == '\u2029' || '\u202A' <= r && r <= '\u202E' ||
		'\u2066' <= r && r <= '\u2069'
}

// Line makes a stranger's text safe to print as part of one line: control
// characters become escapes such as \x1b.
func Line(s string) string { return escape(s, "") }

// Block is [Line] for text that keeps its lines and tabs.
func Block(s string) string { return escape(strings.ReplaceAll(s, "\r\n", "\n"), "\n\t") }

func escape(s, kept string) string {
	var b strings.Builder
	for _, r := range s {
		if isUnsafe(r) && !strings.ContainsRune(kept, r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// SafeJSON returns a writer for JSON that escapes the characters that package
// json leaves raw although a terminal would obey them. Each write must hold
// whole characters.
func SafeJSON(w io.Writer) io.Writer { return jsonEscaper{w} }

type jsonEscaper struct{ w io.Writer }

func (e jsonEscaper) Write(p []byte) (int, error) {
	unsafeInJSON := func(r rune) bool { return r >= ' ' && isUnsafe(r) }
	var out []byte
	rest := p
	for i := bytes.IndexFunc(rest, unsafeInJSON); i >= 0; i = bytes.IndexFunc(rest, unsafeInJSON) {
		r, size := utf8.DecodeRune(rest[i:])
		out = fmt.Appendf(append(out, rest[:i]...), `\u%04x`, r)
		rest = rest[i+size:]
	}
	if out != nil {
		rest = append(out, rest...)
	}
	if _, err := e.w.Write(rest); err != nil {
		return 0, err
	}
	return len(p), nil
}

// terminalWriter makes any bytes safe for a terminal. A character that is split
// between two writes shows as a broken one.
type terminalWriter struct{ w io.Writer }

func (t terminalWriter) Write(p []byte) (int, error) {
	if _, err := io.WriteString(t.w, Block(string(p))); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Plural returns a count with its noun, such as "2 files".
func Plural[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.FormatInt(int64(n), 10) + " " + noun
}
