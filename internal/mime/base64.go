package mime

import (
	"bytes"
	"slices"

	"github.com/segmentio/asm/base64"
)

// decodeBase64 joins the lines in place and gives them to the vector decoder.
// What that refuses takes the slow way.
func decodeBase64(state *decodeState, dst, src []byte, last bool) ([]byte, int) {
	d, text := &state.base64, joinLines(src)
	for d.count > 0 && len(text) > 0 {
		dst, text = d.decodeSlowly(dst, text[:1]), text[1:]
	}
	whole := len(text) &^ 3
	dst = slices.Grow(dst, len(text)+vectorSlack)
	if n, err := base64.StdEncoding.Decode(dst[len(dst):cap(dst)], text[:whole]); err == nil {
		dst, text = dst[:len(dst)+n], text[whole:]
	}
	dst = d.decodeSlowly(dst, text)
	if last {
		dst = d.finish(dst)
	}
	return dst, len(src)
}

// joinLines removes the line ends from b, in place.
func joinLines(b []byte) []byte {
	n := 0
	for at, width := 0, 0; at < len(b); {
		// Lines tend to be of one length. After a wrong guess, the decoder
		// skips the line end that was missed.
		if at+width >= len(b) || b[at+width] != '\n' {
			width = bytes.IndexByte(b[at:], '\n')
			if width < 0 {
				return b[:n+copy(b[n:], b[at:])]
			}
		}
		line := b[at : at+width]
		if width > 0 && line[width-1] == '\r' {
			line = line[:width-1]
		}
		n += copy(b[n:], line)
		at += width + 1
	}
	return b[:n]
}

// A base64Decoder decodes as mail clients do: it skips what is not in the
// alphabet, needs no padding, and goes on after it.
type base64Decoder struct {
	bits  uint32
	count uint8 // of the characters in bits
}

func (d *base64Decoder) decodeSlowly(dst, src []byte) []byte {
	for _, c := range src {
		if v, ok := base64Value(c); ok {
			d.bits = d.bits<<6 | uint32(v)
			d.count++
			if d.count == 4 {
				dst = d.finish(dst)
			}
		} else if c == '=' && d.count > 1 {
			dst = d.finish(dst)
		}
	}
	return dst
}

// finish appends the bytes of the current group of characters.
func (d *base64Decoder) finish(dst []byte) []byte {
	bits := d.bits << (6 * (4 - d.count))
	group := [3]byte{byte(bits >> 16), byte(bits >> 8), byte(bits)}
	dst = append(dst, group[:d.count*3/4]...)
	*d = base64Decoder{}
	return dst
}

func base64Value(c byte) (byte, bool) {
	switch {
	case 'A' <= c && c <= 'Z':
		return c - 'A', true
	case 'a' <= c && c <= 'z':
		return c - 'a' + 26, true
	case isDigit(c):
		return c - '0' + 52, true
	case c == '+':
		return 62, true
	}
	return 63, c == '/'
}
