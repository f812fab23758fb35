package mime

import (
	"bytes"
	"unicode/utf16"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// wholeLines returns the lines of a chunk that are complete, or if there are
// none, all of it.
func wholeLines(src []byte, last bool) []byte {
	if i := bytes.LastIndexByte(src, '\n'); i >= 0 && !last {
		return src[:i+1]
	}
	return src
}

// decodeQuotedPrintable ends lines with CRLF. An equals sign that starts no
// escape stands for itself.
func decodeQuotedPrintable(_ *decodeState, dst, src []byte, last bool) ([]byte, int) {
	src = wholeLines(src, last)
	if n := len(src); !last && src[n-1] != '\n' { // cut no escape or line end in two
		if i := bytes.IndexAny(src[n-2:], "=\r"); i >= 0 {
			src = src[:n-2+i]
		}
	}
	for line := range bytes.Lines(src) {
		text, ended := bytes.CutSuffix(line, []byte("\n"))
		if ended {
			text = bytes.TrimSuffix(text, []byte("\r"))
		}
		if soft, ok := bytes.CutSuffix(bytes.TrimRight(text, blanks), []byte("=")); ok && (ended || last) {
			text, ended = soft, false
		}
		for i := bytes.IndexByte(text, '='); i >= 0 && i+2 < len(text); i = bytes.IndexByte(text, '=') {
			if c, ok := hexByte(text[i+1], text[i+2]); ok {
				dst, text = append(append(dst, text[:i]...), c), text[i+3:]
			} else {
				dst, text = append(dst, text[:i+1]...), text[i+1:]
			}
		}
		dst = append(dst, text...)
		if ended {
			dst = append(dst, crlf...)
		}
	}
	return dst, len(src)
}

// decodeUU restores the trailing spaces that transport strips.
func decodeUU(state *decodeState, dst, src []byte, last bool) ([]byte, int) {
	src = wholeLines(src, last)
	for line := range bytes.Lines(src) {
		line = bytes.TrimRight(line, whiteSpace)
		if string(line) == "end" || bytes.HasPrefix(line, []byte("begin ")) {
			state.uuEnded = string(line) == "end"
			continue
		}
		if len(line) == 0 || state.uuEnded || line[0] < ' ' || line[0] > '`' {
			continue
		}
		end := len(dst) + int((line[0]-' ')&63)
		for line = line[1:]; len(dst) < end; line = line[min(4, len(line)):] {
			var bits uint32
			for i, c := range line[:min(4, len(line))] {
				bits |= uint32((c-' ')&63) << (18 - 6*i)
			}
			dst = append(dst, byte(bits>>16), byte(bits>>8), byte(bits))
		}
		dst = dst[:end]
	}
	return dst, len(src)
}

// restoreCR turns each bare LF into CRLF.
func restoreCR(_ *decodeState, dst, src []byte, last bool) ([]byte, int) {
	if !last {
		src = bytes.TrimSuffix(src, []byte("\r"))
	}
	copied := 0
	for at := 0; ; at++ {
		next := bytes.IndexByte(src[at:], '\n')
		if next < 0 {
			return append(dst, src[copied:]...), len(src)
		}
		at += next
		if at == 0 || src[at-1] != '\r' {
			dst, copied = append(append(dst, src[copied:at]...), '\r'), at
		}
	}
}

// mendLineEnds turns a bare CR, and the CR CR LF that converting twice leaves,
// into CRLF.
func mendLineEnds(_ *decodeState, dst, src []byte, last bool) ([]byte, int) {
	const doubled = "\r\r\n"
	at := 0
	for at < len(src) && (last || at+len(doubled) <= len(src)) {
		switch rest := src[at:]; {
		case rest[0] != '\r':
			dst, at = append(dst, rest[0]), at+1
		case bytes.HasPrefix(rest, []byte(doubled)):
			dst, at = append(dst, crlf...), at+len(doubled)
		case bytes.HasPrefix(rest, []byte(crlf)):
			dst, at = append(dst, crlf...), at+len(crlf)
		default:
			dst, at = append(dst, crlf...), at+1
		}
	}
	return dst, at
}

func decodeUTF16(_ *decodeState, dst, src []byte, last bool) ([]byte, int) {
	const firstLowSurrogate = 0xDC00
	if !last {
		if r := rune(src[len(src)-1]) << 8; utf16.IsSurrogate(r) && r < firstLowSurrogate {
			src = src[:len(src)-2]
		}
	}
	return append(dst, codepage.DecodeUTF16(src)...), len(src)
}

// utf32Decoder needs no state, as a chunk holds whole characters.
func utf32Decoder(cp int) decodeFunc {
	return func(_ *decodeState, dst, src []byte, _ bool) ([]byte, int) {
		return append(dst, codepage.Decode(cp, src)...), len(src)
	}
}

func decodeUTF16BE(state *decodeState, dst, src []byte, last bool) ([]byte, int) {
	for i := 0; i+1 < len(src); i += 2 {
		src[i], src[i+1] = src[i+1], src[i]
	}
	return decodeUTF16(state, dst, src, last)
}
