package mime

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

const (
	latin1         = 28591
	japaneseEscape = "\x1b$" // starts double-byte text in ISO-2022-JP
)

// DecodeWords decodes the RFC 2047 encoded words in a header value, wherever
// they stand. A character may be split between two words. Raw 8-bit text is
// read as UTF-8 if it is that, and else in the fallback code page; 0 means a
// guess. The result is valid UTF-8.
func DecodeWords(s string, fallbackCodePage int) string {
	before, w, rest, found := cutWord(s)
	if !found {
		return decodeRaw(s, fallbackCodePage)
	}
	var out strings.Builder
	out.WriteString(decodeRaw(before, fallbackCodePage))
	var pending []byte // of adjacent words in one charset
	for found {
		charset := w.charset
		pending = w.appendDecoded(pending)
		before, w, rest, found = cutWord(rest)
		adjacent := found && strings.Trim(before, whiteSpace) == ""
		if adjacent && strings.EqualFold(charset, w.charset) && !strings.EqualFold(charset, "utf-7") {
			continue
		}
		out.WriteString(DecodeText(pending, charset, fallbackCodePage))
		pending = pending[:0]
		if !adjacent {
			out.WriteString(decodeRaw(before, fallbackCodePage))
		}
	}
	return out.String()
}

// DecodeText converts text with a charset label to UTF-8. Where the label is
// missing, unknown or plainly untrue, the text is read as [DecodeWords] reads
// raw text.
func DecodeText(text []byte, charset string, fallbackCodePage int) string {
	cp, known := codepage.ByName(charset)
	switch {
	case !known, cp == codepage.ASCII, cp == codepage.UTF8 && !mostlyUTF8(text):
		return decodeRaw(string(text), fallbackCodePage)
	case cp == codepage.UTF16 && bytes.HasPrefix(text, []byte("\xFE\xFF")):
		cp = codepage.UTF16BE
	case cp == latin1:
		cp = codepage.Western
	}
	return codepage.Decode(cp, text)
}

// mostlyUTF8 tells UTF-8 with a few spoilt characters from mislabelled text.
func mostlyUTF8(text []byte) bool {
	if utf8.Valid(text) {
		return true
	}
	balance := 0
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		if n > 1 {
			balance += n
		} else if r == utf8.RuneError {
			balance--
		}
		text = text[n:]
	}
	return balance >= 0
}

func decodeRaw(s string, cp int) string {
	switch {
	case utf8.ValidString(s):
		if strings.Contains(s, japaneseEscape) && isASCII(s) {
			return codepage.Decode(codepage.ISO2022JP, []byte(s))
		}
		return s
	case !codepage.Known(cp), cp == codepage.UTF8, cp == codepage.ASCII, cp == codepage.UTF16, cp == codepage.UTF16BE:
		if cp = codepage.UTF8; !mostlyUTF8([]byte(s)) {
			cp = codepage.Guess([]byte(s))
		}
	}
	return codepage.Decode(cp, []byte(s))
}

// A word is an RFC 2047 encoded word.
type word struct {
	charset, text string
	base64        bool
}

// cutWord splits s around its first encoded word.
func cutWord(s string) (before string, w word, after string, found bool) {
	for at := 0; ; at += len("=?") {
		i := strings.Index(s[at:], "=?")
		if i < 0 {
			break
		}
		at += i
		if w, n := wordStart(s[at:]); n > 0 {
			if w.text, after, found = strings.Cut(s[at+n:], "?="); !found {
				break
			}
			return s[:at], w, after, true
		}
	}
	return s, word{}, "", false
}

// wordStart reads "=?charset?encoding?", and returns its length or 0.
func wordStart(s string) (w word, n int) {
	const longestCharset = 64
	if !strings.HasPrefix(s, "=?") {
		return w, 0
	}
	charset, rest, _ := strings.Cut(s[2:min(len(s), longestCharset)], "?")
	if len(rest) < 2 || rest[1] != '?' || rest[0]|0x20 != 'b' && rest[0]|0x20 != 'q' || strings.ContainsAny(charset, whiteSpace) {
		return w, 0
	}
	w.charset, _, _ = strings.Cut(charset, "*") // RFC 2231 puts a language after it
	w.base64 = rest[0]|0x20 == 'b'
	return w, len(charset) + len("=??Q?")
}

func (w word) appendDecoded(dst []byte) []byte {
	if w.base64 {
		var d base64Decoder
		return d.finish(d.decodeSlowly(dst, []byte(w.text)))
	}
	return appendUnescaped(dst, strings.ReplaceAll(w.text, "_", " "), '=')
}

// appendUnescaped replaces each escape byte that has two hexadecimal digits
// after it.
func appendUnescaped(dst []byte, s string, escape byte) []byte {
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == escape && i+2 < len(s) {
			if b, ok := hexByte(s[i+1], s[i+2]); ok {
				c, i = b, i+2
			}
		}
		dst = append(dst, c)
	}
	return dst
}

func hexByte(high, low byte) (byte, bool) {
	h, l := hexDigit(high), hexDigit(low)
	return h<<4 | l, h|l < 16
}

func hexDigit(c byte) byte {
	switch {
	case isDigit(c):
		return c - '0'
	case 'a' <= c|0x20 && c|0x20 <= 'f':
		return c | 0x20 - 'a' + 10
	}
	return 0xFF
}

// DecodeFile is [DecodeText] for a file, whose byte order mark overrules the
// charset.
func DecodeFile(data []byte, charset string, fallbackCodePage int) string {
	if cp, size := codepage.Marked(data); cp != 0 {
		return codepage.Decode(cp, data[size:])
	}
	return DecodeText(data, charset, fallbackCodePage)
}
