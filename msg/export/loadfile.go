package export

import (
	"bufio"
	"strings"
	"unicode/utf8"
)

const byteOrderMark = "\uFEFF"

// The special characters of a Concordance DAT file.
const (
	datSeparator = "\x14"
	datQuote     = "þ"
	datNewline   = "®"
)

// changesInDAT reports whether a value has a character that the format cannot hold.
func changesInDAT(value string) bool {
	for _, r := range value {
		isSpace := r == '\t' || r == '\r' || r == '\n' || r == '\u0085'
		if (r < ' ' || r >= 0x7F) && (r == 'þ' || r == '®' || r < 0xA0 && !isSpace) {
			return true
		}
	}
	return false
}

// writeDAT writes one record. The writer keeps its first error.
func writeDAT(w *bufio.Writer, values ...string) {
	for i, value := range values {
		if i > 0 {
			_, _ = w.WriteString(datSeparator)
		}
		_, _ = w.WriteString(datQuote)
		done := 0
		for at, r := range value {
			var replacement string
			switch {
			case r >= ' ' && r < 0x7F || r == '\t':
				continue
			case r == '\r' && strings.HasPrefix(value[at+1:], "\n"):
			case r == '\r' || r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029':
				replacement = datNewline
			case r == 'þ':
				replacement = datQuote + datQuote
			case r == '®':
				replacement = "(R)"
			case r < 0xA0:
				replacement = " "
			default:
				continue
			}
			_, _ = w.WriteString(value[done:at])
			_, _ = w.WriteString(replacement)
			done = at + utf8.RuneLen(r)
		}
		_, _ = w.WriteString(value[done:])
		_, _ = w.WriteString(datQuote)
	}
	_, _ = w.WriteString("\r\n")
}

// writeCSV writes one record. A value that a spreadsheet would run as a formula
// gets an apostrophe before it.
func writeCSV(w *bufio.Writer, values ...string) {
	for i, value := range values {
		if i > 0 {
			_ = w.WriteByte(',')
		}
		if value == "" {
			continue
		}
		value = strings.ReplaceAll(value, "\x00", " ")
		_ = w.WriteByte('"')
		first, _ := utf8.DecodeRuneInString(strings.TrimSpace(value))
		if value[0] < ' ' || strings.ContainsRune("=+-@＝＋－＠", first) {
			_ = w.WriteByte('\'')
		}
		_, _ = w.WriteString(strings.ReplaceAll(value, `"`, `""`))
		_ = w.WriteByte('"')
	}
	_, _ = w.WriteString("\r\n")
}
