package cfb

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// illegalInName lists the characters that MS-CFB 2.6.1 bars from names.
const illegalInName = "/\\:!\x00"

// A key is a name, ready to be compared.
type key struct {
	name  string
	ascii bool
}

func keyOf(name string) key {
	for i := range len(name) {
		if name[i] >= utf8.RuneSelf {
			return key{name, false}
		}
	}
	return key{name, true}
}

// compare orders names as siblings are ordered (MS-CFB 2.6.4): by length, then
// by UTF-16 code units in upper case.
func (k key) compare(other key) int {
	a, b := k.name, other.name
	if !k.ascii || !other.ascii {
		return compareWide(a, b)
	}
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	// The names in one storage tend to share a long prefix.
	const step = 8
	for len(a) >= step && a[:step] == b[:step] {
		a, b = a[step:], b[step:]
	}
	for i := range len(a) {
		if a[i] != b[i] {
			if d := int(upperASCII(a[i])) - int(upperASCII(b[i])); d != 0 {
				return d
			}
		}
	}
	return 0
}

func upperASCII(c byte) byte {
	if 'a' <= c && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}

func compareWide(a, b string) int {
	var bufA, bufB [maxName + 1]uint16
	x, y := appendUpperUnits(bufA[:0], a), appendUpperUnits(bufB[:0], b)
	return cmp.Or(len(x)-len(y), slices.Compare(x, y))
}

func appendUpperUnits(units []uint16, s string) []uint16 {
	for _, r := range s {
		if utf16.RuneLen(r) == 1 {
			r = unicode.ToUpper(r)
		}
		units = utf16.AppendRune(units, r)
	}
	return units
}

// nameFault says why a name cannot be written, or returns "".
func nameFault(name string) string {
	units := 0
	for _, r := range name {
		units += utf16.RuneLen(r)
	}
	switch {
	case name == "":
		return "is empty"
	case !utf8.ValidString(name):
		return "is not UTF-8"
	case units > maxName:
		return "is longer than 31 characters"
	case strings.ContainsAny(name, illegalInName):
		return `has one of / \ : ! or a zero character`
	}
	return ""
}

// nameUnits returns the length of the record's name in code units, and whether
// the length field and the terminator agree on it.
func (r *record) nameUnits() (n int, agreed bool) {
	for n < maxName && r.nameUnit(n) != 0 {
		n++
	}
	stated := r.nameLength()
	if n == 0 && stated == 0 {
		return 0, true
	}
	// A stray character where the terminator should be is not part of the name.
	if stated == 2*n && n > 1 && isVisibleASCII(r.nameUnit(n-2)) && !isVisibleASCII(r.nameUnit(n-1)) {
		return n - 1, false
	}
	return n, stated == 2*n+2
}

func isVisibleASCII(unit uint16) bool { return ' ' < unit && unit <= '~' }

// name decodes the first n code units of the record's name. ASCII names, which
// are nearly all, are cut from pool instead of being allocated one by one.
func (r *record) name(n int, pool *strings.Builder) key {
	var narrow [nameSize / 2]byte
	var high uint64
	for i := 0; i < n && i <= len(narrow)-4; i += 4 {
		four := binary.LittleEndian.Uint64(r[2*i : 2*i+8])
		high |= four
		four |= four >> 8
		binary.LittleEndian.PutUint32(narrow[i:i+4], uint32(four&0xFFFF|four>>16&0xFFFF0000))
	}
	if high&0xFF80FF80FF80FF80 != 0 {
		return keyOf(codepage.DecodeUTF16(r[:2*n]))
	}
	start := pool.Len()
	pool.Write(narrow[:n])
	return key{pool.String()[start:], true}
}
