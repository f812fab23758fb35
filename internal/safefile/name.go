package safefile

import (
	"crypto/sha256"
	"path"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// longestName leaves room, within the 255 bytes that file systems allow,
	// for a number and for a decomposed accent or two.
	longestName      = 200
	longestExtension = 16
)

// Clean turns any text into a file name without folders that is valid on
// Linux, macOS and Windows. It keeps the extension when it has to shorten.
func Clean(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == utf8.RuneError || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) ||
			unicode.In(r, unicode.Zl, unicode.Zp) || strings.ContainsRune(`\/:*?"<>|`, r) {
			return '_'
		}
		return r
	}, name)
	name = strings.TrimLeft(strings.TrimRight(name, ". "), " ")
	if strings.HasPrefix(name, ".") || isDevice(name) || name == "" {
		name = "_" + name
	}
	if len(name) > longestName {
		stem, extension := split(name)
		stem = strings.ToValidUTF8(stem[:longestName-len(extension)], "")
		name = strings.TrimRight(stem+extension, ". ")
	}
	return name
}

// split cuts off the extension, if the name has one of a usual length.
func split(name string) (stem, extension string) {
	if extension = path.Ext(name); len(extension) > longestExtension {
		extension = ""
	}
	return name[:len(name)-len(extension)], extension
}

// isDevice reports whether Windows takes the name for a device.
func isDevice(name string) bool {
	stem, _, _ := strings.Cut(name, ".")
	switch stem = strings.ToUpper(strings.TrimRight(stem, " ")); stem {
	case "CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$":
		return true
	}
	port := strings.HasPrefix(stem, "COM") || strings.HasPrefix(stem, "LPT")
	return port && utf8.RuneCountInString(stem) == 4 && strings.ContainsAny(stem[3:], "0123456789¹²³")
}

// Names hands out paths that differ even on a disk that ignores letter case
// and Unicode composition. The zero value is ready to use.
type Names struct {
	// next holds each path that is taken, with the number to try for the next
	// one like it.
	next map[nameKey]int32
}

// A nameKey stands for a folded path, and is much smaller. If two paths should have
// the same, the second only gets a number that it does not need.
type nameKey [8]byte

func keyOf(name string) nameKey {
	sum := sha256.Sum256([]byte(fold(name)))
	return nameKey(sum[:])
}

// Unique returns name, or if that is taken, a name such as "name (2).txt".
func (n *Names) Unique(name string) string {
	if n.next == nil {
		n.next = make(map[nameKey]int32)
	}
	wanted := keyOf(name)
	stem, extension := split(name)
	key := wanted
	for n.next[key] != 0 {
		name = stem + " (" + strconv.Itoa(int(n.next[wanted])) + ")" + extension
		n.next[wanted]++
		key = keyOf(name)
	}
	n.next[key] = 2
	return name
}

func fold(name string) string { return strings.ToLower(strings.ToUpper(norm.NFC.String(name))) }
