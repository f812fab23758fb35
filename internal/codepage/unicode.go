package codepage

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// DecodeUTF16 converts little-endian UTF-16 to UTF-8. Half a surrogate pair
// becomes U+FFFD, and an odd last byte is left out.
func DecodeUTF16(b []byte) string {
	var block [256]byte
	n, b := decodeUTF16Block(block[:], b)
	if len(b) < 2 {
		return string(block[:n])
	}
	var text strings.Builder
	text.Grow(n + len(b)/2 + len(b)/32)
	text.Write(block[:n])
	for len(b) >= 2 {
		n, b = decodeUTF16Block(block[:], b)
		text.Write(block[:n])
	}
	return text.String()
}

// notASCIIUnits has the bits that four code units of ASCII lack.
const notASCIIUnits = 0xFF80FF80FF80FF80

// narrow packs four code units of ASCII into four bytes.
func narrow(four uint64) uint64 {
	four |= four >> 8
	return four&0xFFFF | four>>16&0xFFFF0000
}

// decodeUTF16Block fills most of dst, and returns how much and what is left.
func decodeUTF16Block(dst, b []byte) (n int, rest []byte) {
	for n+utf8.UTFMax <= len(dst) && len(b) >= 2 {
		for ; len(b) >= 16 && n+8 <= len(dst); n, b = n+8, b[16:] {
			first, second := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[8:])
			if (first|second)&notASCIIUnits != 0 {
				break
			}
			binary.LittleEndian.PutUint64(dst[n:], narrow(first)|narrow(second)<<32)
		}
		if len(b) < 2 || n+utf8.UTFMax > len(dst) {
			break
		}
		if len(b) >= 8 {
			if four := binary.LittleEndian.Uint64(b); four&notASCIIUnits == 0 {
				binary.LittleEndian.PutUint32(dst[n:], uint32(narrow(four)))
				n, b = n+4, b[8:]
				continue
			}
		}
		r := rune(binary.LittleEndian.Uint16(b))
		b = b[2:]
		if utf16.IsSurrogate(r) && len(b) >= 2 {
			if r = utf16.DecodeRune(r, rune(binary.LittleEndian.Uint16(b))); r != utf8.RuneError {
				b = b[2:]
			}
		}
		n += utf8.EncodeRune(dst[n:], r)
	}
	return n, b
}

// AppendUTF16 appends s as little-endian UTF-16, without a terminator.
func AppendUTF16(dst []byte, s string) []byte {
	dst = slices.Grow(dst, 2*len(s))
	for _, r := range s {
		if r > 0xFFFF {
			high, low := utf16.EncodeRune(r)
			dst, r = append(dst, byte(high), byte(high>>8)), low
		}
		dst = append(dst, byte(r), byte(r>>8))
	}
	return dst
}

func swapPairs(b []byte) []byte {
	for i := 0; i+1 < len(b); i += 2 {
		b[i], b[i+1] = b[i+1], b[i]
	}
	return b
}

func isBase64(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '+' || c == '/'
}

// decodeUTF7 reads RFC 2152 text: ASCII, with runs of big-endian UTF-16 in
// base64 after a plus sign.
func decodeUTF7(b []byte) string {
	var text strings.Builder
	for {
		direct, rest, shifted := bytes.Cut(b, []byte("+"))
		text.WriteString(Decode(Western, direct))
		if !shifted {
			return text.String()
		}
		n := 0
		for n < len(rest) && isBase64(rest[n]) {
			n++
		}
		if n == 0 {
			text.WriteByte('+')
		}
		// The only possible fault is a stray last digit, which holds no byte.
		units, _ := base64.RawStdEncoding.AppendDecode(nil, rest[:n])
		text.WriteString(DecodeUTF16(swapPairs(units)))
		b = bytes.TrimPrefix(rest[n:], []byte("-"))
	}
}

func encodeUTF7(s string) []byte {
	direct := func(r rune) bool {
		return ' ' <= r && r < '~' && r != '+' && r != '\\' || r == '\r' || r == '\n' || r == '\t'
	}
	var out []byte
	for s != "" {
		n := strings.IndexFunc(s, direct)
		if n < 0 {
			n = len(s)
		}
		if n == 0 {
			out, s = append(out, s[0]), s[1:]
			continue
		}
		out = base64.RawStdEncoding.AppendEncode(append(out, '+'), swapPairs(AppendUTF16(nil, s[:n])))
		out, s = append(out, '-'), s[n:]
	}
	return out
}

// Marked returns the code page that a byte order mark at the start of b names,
// and the size of that mark; or zeros.
func Marked(b []byte) (cp, size int) {
	switch head := string(b[:min(len(b), 4)]); {
	case strings.HasPrefix(head, "\xEF\xBB\xBF"):
		return UTF8, 3
	case head == "\xFF\xFE\x00\x00":
		return UTF32, 4
	case head == "\x00\x00\xFE\xFF":
		return UTF32BE, 4
	case strings.HasPrefix(head, "\xFF\xFE"):
		return UTF16, 2
	case strings.HasPrefix(head, "\xFE\xFF"):
		return UTF16BE, 2
	}
	return 0, 0
}

// Unicode is [Marked], but also knows UTF-16 without a mark, if it starts with
// ASCII as mail, HTML, calendars and cards do.
func Unicode(b []byte) (cp, markSize int) {
	if cp, size := Marked(b); cp != 0 {
		return cp, size
	}
	const leastUnits = 3
	if len(b) < 2*leastUnits {
		return 0, 0
	}
	isText := func(c byte) bool { return ' ' <= c && c <= '~' || c == '\t' || c == '\r' || c == '\n' }
	little, big := true, true
	for unit := range slices.Chunk(b[:2*leastUnits], 2) {
		little = little && isText(unit[0]) && unit[1] == 0
		big = big && isText(unit[1]) && unit[0] == 0
	}
	switch {
	case little:
		return UTF16, 0
	case big:
		return UTF16BE, 0
	}
	return 0, 0
}
