package contentline

import (
	"bufio"
	"encoding/base64"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// maxLine is the most octets in a line, without its CRLF.
const maxLine = 75

// A Writer writes folded lines. Whatever a value or a parameter holds, one
// call writes one logical line of valid UTF-8 with no control character but
// tab. Names are the caller's constants and are written as they are. The first
// error is kept for Flush.
type Writer struct {
	out    *bufio.Writer
	column int
	err    error
}

// NewWriter returns a writer that buffers its output to w.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriter(w)} }

// Flush writes what is buffered and returns the first error.
func (w *Writer) Flush() error {
	if w.err != nil {
		return w.err
	}
	return w.out.Flush()
}

// Begin opens a component.
func (w *Writer) Begin(name string) { w.Raw("BEGIN", name) }

// End closes a component.
func (w *Writer) End(name string) { w.Raw("END", name) }

// Raw writes a value that takes no escapes, such as a date or a URI, unless it
// is empty. A line break in it becomes \n.
func (w *Writer) Raw(name, value string, params ...Param) {
	if value != "" {
		w.line(name, escape(value, "", '\\'), params)
	}
}

// Text writes a text, unless it is empty.
func (w *Writer) Text(name, text string, params ...Param) {
	if text != "" {
		w.Fields(name, []string{text}, params...)
	}
}

// List writes texts with commas between them, unless there are none.
func (w *Writer) List(name string, texts []string, params ...Param) {
	if len(texts) > 0 {
		w.line(name, join(texts, ","), params)
	}
}

// Fields writes texts with semicolons between them, even if all are empty.
func (w *Writer) Fields(name string, texts []string, params ...Param) {
	w.line(name, join(texts, ";"), params)
}

// Binary streams r as base64. The parameters must name that encoding.
func (w *Writer) Binary(name string, r io.Reader, params ...Param) {
	w.head(name, params)
	encoder := base64.NewEncoder(base64.StdEncoding, folder{w})
	if _, err := io.Copy(encoder, r); err != nil && w.err == nil {
		w.err = err
	}
	_ = encoder.Close() // folder never fails
	w.newline()
}

// Component writes a parsed component again, with all that is in it.
func (w *Writer) Component(c *Component) {
	w.Begin(c.Name)
	for _, p := range c.Properties {
		name := p.Name
		if p.Group != "" {
			name = p.Group + "." + name
		}
		w.line(name, escape(p.Value, "", '\\'), p.Params)
	}
	for _, child := range c.Children {
		w.Component(child)
	}
	w.End(c.Name)
}

func (w *Writer) line(name, value string, params []Param) {
	w.head(name, params)
	w.fold(value)
	w.newline()
}

func (w *Writer) head(name string, params []Param) {
	w.fold(name)
	for _, p := range params {
		if !slices.ContainsFunc(p.Values, func(v string) bool { return v != "" }) {
			continue
		}
		separator := ";" + p.Name + "="
		for _, v := range p.Values {
			w.fold(separator + quote(v))
			separator = ","
		}
	}
	w.fold(":")
}

func (w *Writer) fold(s string) {
	for len(s) > maxLine-w.column {
		n := maxLine - w.column
		for n > 0 && !utf8.RuneStart(s[n]) {
			n--
		}
		w.put(s[:n])
		w.newline()
		w.put(" ")
		s = s[n:]
	}
	w.put(s)
}

func (w *Writer) newline() {
	w.put("\r\n")
	w.column = 0
}

func (w *Writer) put(s string) {
	_, _ = w.out.WriteString(s) // bufio keeps the error for Flush
	w.column += len(s)
}

// A folder appends ASCII to the current line of a Writer.
type folder struct{ w *Writer }

func (f folder) Write(p []byte) (int, error) {
	f.w.fold(string(p))
	return len(p), nil
}

func join(texts []string, separator string) string {
	escaped := make([]string, len(texts))
	for i, text := range texts {
		escaped[i] = escape(text, `\,;`, '\\')
	}
	return strings.Join(escaped, separator)
}

// quote encodes a parameter's value as RFC 6868 says.
func quote(value string) string {
	value = escape(value, `^"`, '^')
	if strings.ContainsAny(value, `,;: \`) {
		return `"` + value + `"`
	}
	return value
}

// escape puts mark before each of the special characters, makes every kind of
// line break mark and n, and leaves out the other control characters.
func escape(s, special string, mark byte) string {
	isUnusual := func(r rune) bool { return r < ' ' || r > '~' }
	if !strings.ContainsFunc(s, isUnusual) && !strings.ContainsAny(s, special) {
		return s
	}
	var b strings.Builder
	b.Grow(len(s))
	for i, r := range s {
		switch {
		case r == '\r' && strings.HasPrefix(s[i+1:], "\n"):
		case r == '\n', r == '\r', r == '\v', r == '\f', r == '\u0085', r == '\u2028', r == '\u2029':
			b.WriteByte(mark)
			b.WriteByte('n')
		case r < ' ' && r != '\t', r == '\x7f':
		case r < utf8.RuneSelf && strings.IndexByte(special, byte(r)) >= 0:
			if r == '"' {
				r = '\''
			}
			b.WriteByte(mark)
			b.WriteRune(r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
