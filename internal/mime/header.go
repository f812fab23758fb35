// Package mime reads and writes Internet mail: RFC 5322 headers, RFC 2045
// entities, and the encodings of RFC 2047 and RFC 2231.
//
// Reading is as tolerant as a mail client, and has no syntax errors. Writing
// gives valid 7-bit headers whatever the values hold.
package mime

import "strings"

const (
	byteOrderMark = "\uFEFF"
	blanks        = " \t"
	whiteSpace    = " \t\r\n"
)

// A Field is one header field.
type Field struct {
	// Name is spelled as in the input.
	Name string
	// Value is unfolded and trimmed, but not decoded: see [DecodeWords].
	Value string
	// Raw is the whole field byte for byte, without its last line end.
	Raw string
}

// Is reports whether the field has the given name, in any letter case.
func (f Field) Is(name string) bool {
	return len(f.Name) == len(name) && strings.EqualFold(f.Name, name)
}

// A Header is a list of fields, in order.
type Header []Field

// Field returns the first field of that name, or the zero Field.
func (h Header) Field(name string) Field {
	for i := range h {
		if len(h[i].Name) == len(name) && h[i].Is(name) {
			return h[i]
		}
	}
	return Field{}
}

// Get returns the value of the first field of that name, or "".
func (h Header) Get(name string) string { return h.Field(name).Value }

// Has reports whether there is a field of that name.
func (h Header) Has(name string) bool { return h.Field(name).Name != "" }

// Values returns the values of all fields of that name.
func (h Header) Values(name string) []string {
	var values []string
	for i := range h {
		if h[i].Is(name) {
			values = append(values, h[i].Value)
		}
	}
	return values
}

// ParseHeader reads the fields up to the first empty line that follows one.
//
// It skips whatever stands before the first field, such as a byte order mark,
// an mbox From line or Exchange's "Microsoft Mail Internet Headers" banner.
// Later, a line that is no field continues the one before it. Lines may end in
// CRLF, LF or CR.
func ParseHeader(s string) Header {
	s = strings.TrimRight(strings.TrimPrefix(s, byteOrderMark), "\x00")
	lineEnd := lineEndOf(s)
	const typicalFields = 64
	h := make(Header, 0, min(typicalFields, len(s)/16))
	start, end := -1, 0 // of the field being gathered
	for at := 0; at < len(s); {
		line, _, _ := strings.Cut(s[at:], lineEnd)
		next := at + len(line) + 1
		if strings.HasPrefix(line, "\n") { // a CRLF among bare CRs
			line, at = line[1:], at+1
		}
		for line != "" && line[len(line)-1] == '\r' {
			line = line[:len(line)-1]
		}
		if line == "" && start >= 0 {
			break
		}
		if startsField(line) {
			if start >= 0 {
				h = append(h, parseField(s[start:end]))
			}
			start = at
		}
		end, at = at+len(line), next
	}
	if start >= 0 {
		h = append(h, parseField(s[start:end]))
	}
	return h
}

// lineEndOf returns the byte that ends the lines of s. Where lines end in LF,
// a stray CR must not start a field.
func lineEndOf(s string) string {
	first, _, found := strings.Cut(s, "\n")
	if _, rest, bare := strings.Cut(strings.TrimRight(first, "\r"), "\r"); !found ||
		bare && strings.Contains(rest, "\r") {
		return "\r"
	}
	return "\n"
}

// startsField reports whether a line starts with a field name and a colon.
func startsField[T string | []byte](line T) bool {
	n := 0
	for n < len(line) && isNameByte(line[n]) {
		n++
	}
	if n == 0 {
		return false
	}
	for n < len(line) && isBlank(line[n]) {
		n++
	}
	return n < len(line) && line[n] == ':'
}

func parseField(raw string) Field {
	name, value, _ := strings.Cut(raw, ":")
	return Field{Name: strings.TrimRight(name, blanks), Value: unfold(strings.Trim(value, whiteSpace)), Raw: raw}
}

// unfold removes line breaks, and leaves a space for one that has none after it.
func unfold(s string) string {
	if strings.IndexByte(s, '\n') < 0 && strings.IndexByte(s, '\r') < 0 {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for line := range strings.SplitSeq(s, "\n") {
		for piece := range strings.SplitSeq(line, "\r") {
			if piece != "" && out.Len() > 0 && !isBlank(piece[0]) {
				out.WriteByte(' ')
			}
			out.WriteString(piece)
		}
	}
	return out.String()
}

func isBlank(c byte) bool    { return c == ' ' || c == '\t' }
func isSpace(c byte) bool    { return isBlank(c) || c == '\r' || c == '\n' }
func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isVisible(c byte) bool  { return '!' <= c && c <= '~' }
func isNameByte(c byte) bool { return isVisible(c) && c != ':' }
