package codepage

import (
	"strings"
	"unicode/utf8"
)

// decodeJohab reads the Korean code page 1361 (KS X 1001, annex 3).
func decodeJohab(b []byte) string {
	var text strings.Builder
	for len(b) > 0 {
		r, size := rune(b[0]), 1
		if r >= utf8.RuneSelf {
			r = utf8.RuneError
			if len(b) > 1 && b[1] > '0' {
				r, size = johabCharacter(b[0], b[1]), 2
			}
		}
		text.WriteRune(r)
		b = b[size:]
	}
	return text.String()
}

func johabCharacter(lead, trail byte) rune {
	// Symbols and hanja are those of EUC-KR, with two of its rows to a lead byte.
	var row int
	switch {
	case lead <= 0xD3:
		return johabSyllable(uint16(lead)<<8 | uint16(trail))
	case 0xD9 <= lead && lead <= 0xDE:
		row = 0xA1 + 2*int(lead-0xD9)
	case 0xE0 <= lead && lead <= 0xF9:
		row = 0xCA + 2*int(lead-0xE0)
	}
	const rowLength = 94
	cell := int(trail) - 0x31
	if trail >= 0x91 {
		cell = int(trail) - 0x43
	}
	if row == 0 || 0x7E < trail && trail < 0x91 || trail == 0xFF {
		return utf8.RuneError
	}
	euc := []byte{byte(row + cell/rowLength), byte(0xA1 + cell%rowLength)}
	r, _ := utf8.DecodeRuneInString(Decode(949, euc))
	return r
}

// johabSyllable composes a syllable from three fields of five bits.
func johabSyllable(code uint16) rune {
	const (
		vowelCodes = "\x03\x04\x05\x06\x07\x0A\x0B\x0C\x0D\x0E\x0F\x12\x13\x14\x15\x16\x17\x1A\x1B\x1C\x1D"
		finalCodes = "\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0A\x0B\x0C\x0D\x0E\x0F\x10\x11" +
			"\x13\x14\x15\x16\x17\x18\x19\x1A\x1B\x1C\x1D"
	)
	initial := int(code>>10&31) - 2
	vowel := strings.IndexByte(vowelCodes, byte(code>>5&31))
	final := strings.IndexByte(finalCodes, byte(code&31))
	if initial < 0 || vowel < 0 || final < 0 {
		return utf8.RuneError
	}
	return '가' + rune((initial*len(vowelCodes)+vowel)*len(finalCodes)+final)
}
