package mime

import (
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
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
	label, _ := codepage.ByName(charset)
	decoded := evidence(fallbackCodePage, label).Decode(text)
	return strings.TrimPrefix(decoded, byteOrderMark)
}

// DecodeFile is [DecodeText] for a file, whose first bytes may show that it is
// Unicode whatever the charset says.
func DecodeFile(data []byte, charset string, fallbackCodePage int) string {
	label, _ := codepage.ByName(charset)
	return evidence(fallbackCodePage, label).DecodeFile(data)
}

// evidence ranks the labels of some text, which may be 0, before the fallback. Text
// without a label is UTF-8 if it can be (RFC 6532).
func evidence(fallback int, labels ...int) codepage.Evidence {
	stated := make([]int, 0, len(labels)+2)
	for _, cp := range labels {
		if cp != 0 && cp != codepage.ASCII {
			stated = append(stated, cp)
		}
	}
	if len(stated) == 0 {
		stated = append(stated, codepage.UTF8)
	}
	if fallback != codepage.UTF16 && fallback != codepage.UTF16BE {
		stated = append(stated, fallback)
	}
	return codepage.Evidence{Stated: stated}
}

func decodeRaw(s string, fallbackCodePage int) string {
	const escape = 0x1B // starts double-byte text in ISO-2022-JP
	if utf8.ValidString(s) && strings.IndexByte(s, escape) < 0 {
		return s
	}
	return evidence(fallbackCodePage).Decode([]byte(s))
}

// DecodeRaw converts the raw 8-bit text of a header to UTF-8 as [DecodeWords] does,
// but leaves its encoded words for later. A raw byte inside one is in the word's
// charset, so it is escaped, not converted.
func DecodeRaw(s string, fallbackCodePage int) string {
	if !utf8.ValidString(s) {
		s = escapeRawBytes(s)
	}
	return decodeRaw(s, fallbackCodePage)
}

func escapeRawBytes(s string) string {
	out := make([]byte, 0, len(s))
	for {
		_, w, rest, found := cutWord(s)
		if !found {
			return string(append(out, s...))
		}
		start := len(s) - len(rest) - len("?=") - len(w.text)
		out = append(out, s[:start]...)
		// A word that is never closed must not take in the lines after it.
		mend := !w.base64 && !strings.Contains(w.text, "\n")
		for _, c := range []byte(w.text) {
			if mend && c >= utf8.RuneSelf {
				out = appendEscaped(out, '=', c)
			} else {
				out = append(out, c)
			}
		}
		out, s = append(out, "?="...), rest
	}
}

// inCharset serves raw UTF-8 among the escapes of another charset, which is what is
// left when a whole header is converted. It converts the raw text back.
func inCharset(text, charset string) string {
	if isASCII(text) || !utf8.ValidString(text) {
		return text
	}
	cp, _ := codepage.ByName(charset)
	// The second byte of a character could be taken for syntax.
	if cp == 0 || codepage.MultiByte(cp) {
		return text
	}
	if encoded, exact := codepage.Encode(cp, text); exact {
		return string(encoded)
	}
	return text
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
			w.text, after, found = strings.Cut(s[at+n:], "?=")
			if !found {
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
	hasEncoding := len(rest) >= 2 && rest[1] == '?' && (rest[0]|0x20 == 'b' || rest[0]|0x20 == 'q')
	if !hasEncoding || strings.ContainsAny(charset, whiteSpace) {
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
	return appendUnescaped(dst, strings.ReplaceAll(inCharset(w.text, w.charset), "_", " "), '=')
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
