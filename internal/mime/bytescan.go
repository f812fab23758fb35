package mime

import "math/bits"

// These scans of text take eight bytes at a time.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

func load8(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

func isASCII(s string) bool {
	for ; len(s) >= 32; s = s[32:] {
		if (load8(s)|load8(s[8:])|load8(s[16:])|load8(s[24:]))&highBits != 0 {
			return false
		}
	}
	return highBytes(s) == 0
}

// highBytes counts the bytes that have the high bit.
func highBytes(s string) int {
	n := 0
	for ; len(s) >= 8; s = s[8:] {
		if high := load8(s) & highBits; high != 0 {
			n += bits.OnesCount64(high)
		}
	}
	for i := range len(s) {
		n += int(s[i] >> 7)
	}
	return n
}

// unprintable has the high bit set in the first byte of x that is outside
// space to tilde, and in none before it.
func unprintable(x uint64) uint64 { return ((x - ' '*lowBits) | (x + lowBits) | x) & highBits }

// isPlain reports whether s holds only printable ASCII and tabs.
func isPlain(s string) bool {
	for s != "" {
		switch {
		case len(s) >= 8 && unprintable(load8(s)) == 0:
			s = s[8:]
		case isBlank(s[0]) || isVisible(s[0]):
			s = s[1:]
		default:
			return false
		}
	}
	return true
}

// literalLength measures the run of bytes that quoted-printable leaves alone.
func literalLength(s string) int {
	n := 0
	for ; n+8 <= len(s); n += 8 {
		x := load8(s[n:])
		equals := x ^ '='*lowBits
		if stop := unprintable(x) | (equals-lowBits)&^equals&highBits; stop != 0 {
			return n + bits.TrailingZeros64(stop)/8
		}
	}
	for n < len(s) && ' ' <= s[n] && s[n] <= '~' && s[n] != '=' {
		n++
	}
	return n
}
