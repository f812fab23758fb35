// Package codepage converts text between UTF-8 and the Windows code pages,
// which it knows by number, and chooses the code page of text for every reader:
// see [Evidence].
package codepage

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
)

// Code pages that callers and this package refer to by name.
const (
	ShiftJIS  = 932
	UTF16     = 1200
	UTF16BE   = 1201
	Western   = 1252
	UTF32     = 12000
	UTF32BE   = 12001
	ASCII     = 20127
	ISO2022JP = 50220
	ISO2022KR = 50225
	UTF7      = 65000
	UTF8      = 65001

	dosUS  = 437
	johab  = 1361
	latin1 = 28591
	eucJP  = 51932
	hz     = 52936
)

// Known reports whether Decode understands the code page.
func Known(cp int) bool { return Name(cp) != "" }

// IsASCII reports whether b has only 7-bit bytes.
func IsASCII(b []byte) bool { return asciiPrefix(b) == len(b) }

// asciiPrefix returns the length of the run of 7-bit bytes that b starts with.
func asciiPrefix(b []byte) int {
	i := 0
	for i+8 <= len(b) && binary.LittleEndian.Uint64(b[i:])&0x8080808080808080 == 0 {
		i += 8
	}
	for i < len(b) && b[i] < utf8.RuneSelf {
		i++
	}
	return i
}

// Decode converts text to UTF-8. Bytes that mean nothing in the code page
// become U+FFFD. An unknown code page is read as [Western].
func Decode(cp int, b []byte) string {
	switch cp {
	case UTF16:
		return DecodeUTF16(b)
	case UTF8:
		if utf8.Valid(b) {
			return string(b)
		}
		return strings.ToValidUTF8(string(b), "\uFFFD")
	case UTF7:
		return decodeUTF7(b)
	case ISO2022KR:
		return decodeISO2022KR(b)
	case johab:
		return decodeJohab(b)
	case ISO2022JP, 50221, 50222:
		b = plainISO2022JP(b)
	}
	enc := encodingOf(cp)
	switch enc {
	case nil:
		if table := upperHalves()[cp]; table != nil {
			return decodeSingle(table, b)
		}
		enc = charmap.Windows1252
	case simplifiedchinese.GBK: // as in every mail reader
		enc = simplifiedchinese.GB18030
	}
	if extendsASCII(cp) {
		if IsASCII(b) {
			return string(b)
		}
		if table, ok := enc.(*charmap.Charmap); ok {
			return decodeSingle(table, b)
		}
	}
	// These decoders replace what they cannot read, and report no errors.
	text, _ := enc.NewDecoder().Bytes(b)
	return string(text)
}

// GrowthCost is what a byte beyond ASCII adds to the cost of a body. As UTF-8 it can
// take two bytes more, and a body is copied about three times.
const GrowthCost = 6

// CountHigh returns how many bytes of b are not ASCII.
func CountHigh(b []byte) int {
	n := 0
	for _, c := range b[asciiPrefix(b):] {
		n += int(c >> 7)
	}
	return n
}

func decodeSingle[T interface{ DecodeByte(byte) rune }](table T, b []byte) string {
	var text strings.Builder
	text.Grow(len(b) + 2*CountHigh(b))
	for len(b) > 0 {
		n := asciiPrefix(b)
		text.Write(b[:n])
		for ; n < len(b) && b[n] >= utf8.RuneSelf; n++ {
			text.WriteRune(table.DecodeByte(b[n]))
		}
		b = b[n:]
	}
	return text.String()
}

// Valid reports whether every byte of b means something in the code page.
func Valid(cp int, b []byte) bool {
	if cp == UTF8 {
		return utf8.Valid(b)
	}
	return Known(cp) && !strings.ContainsRune(Decode(cp, b), utf8.RuneError)
}

// Encode converts UTF-8 text to a code page, and reports whether all of it
// fits. A character that does not becomes a question mark. For a code page
// that cannot be written, only ASCII fits.
func Encode(cp int, s string) (b []byte, exact bool) {
	switch cp {
	case UTF16:
		return AppendUTF16(nil, s), utf8.ValidString(s)
	case UTF8:
		return []byte(s), utf8.ValidString(s)
	case UTF7:
		return encodeUTF7(s), utf8.ValidString(s)
	}
	if b := []byte(s); extendsASCII(cp) && IsASCII(b) {
		return b, true
	}
	if table := upperHalves()[cp]; table != nil {
		return table.encode(s)
	}
	fits := func(r rune) bool { return r < utf8.RuneSelf }
	convert := encoding.Nop.NewEncoder().Bytes
	if enc := encodingOf(cp); enc != nil && cp != ASCII {
		convert = enc.NewEncoder().Bytes
		if b, err := convert([]byte(s)); err == nil {
			return b, utf8.ValidString(s)
		}
		fits = func(r rune) bool { _, err := convert([]byte(string(r))); return err == nil }
	}
	fitted := strings.Map(func(r rune) rune {
		if fits(r) {
			return r
		}
		return '?'
	}, s)
	b, err := convert([]byte(fitted))
	return b, err == nil && fitted == s
}

// plainISO2022JP rewrites the SO and SI shifts of code page 50222 as the
// escape sequences for half-width katakana and for the set that came before.
func plainISO2022JP(b []byte) []byte {
	if bytes.IndexByte(b, shiftOut) < 0 {
		return b
	}
	out, current := make([]byte, 0, len(b)), []byte("\x1b(B")
	for i, c := range b {
		switch c {
		case shiftOut:
			out = append(out, "\x1b(I"...)
		case shiftIn:
			out = append(out, current...)
		case escape:
			current = b[i:min(i+3, len(b))]
			fallthrough
		default:
			out = append(out, c)
		}
	}
	return out
}

const (
	shiftOut = 0x0E
	shiftIn  = 0x0F
	escape   = 0x1B
)

// decodeISO2022KR reads RFC 1557 text, which is EUC-KR without its high bits
// between SO and SI.
func decodeISO2022KR(b []byte) string {
	b = bytes.ReplaceAll(b, []byte("\x1b$)C"), nil)
	euc, shifted := b[:0], false
	for _, c := range b {
		switch {
		case c == shiftOut || c == shiftIn:
			shifted = c == shiftOut
		case shifted && c > ' ':
			euc = append(euc, c|0x80)
		default:
			shifted = shifted && c != '\n'
			euc = append(euc, c)
		}
	}
	return Decode(949, euc)
}
