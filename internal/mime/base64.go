package mime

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
			if d.count++; d.count == 4 {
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
