package mapi

import (
	"net/url"
	"path"
	"strings"
	"unicode"
)

// HasExtension reports whether a name ends as that of a file does. "Offer.pdf"
// and "Backup.7z" do; "Offer 1.2" and "Offer for Mr. Lee" do not.
func HasExtension(name string) bool {
	const longest = 10
	extension := strings.TrimPrefix(path.Ext(strings.TrimRight(name, " ")), ".")
	isOther := func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return len(extension) <= longest && strings.ContainsFunc(extension, unicode.IsLetter) &&
		!strings.ContainsFunc(extension, isOther)
}

// NameInURL returns the file name that the path of a URL ends in, or "".
func NameInURL(location string) string {
	u, err := url.Parse(strings.ReplaceAll(strings.TrimSpace(location), `\`, "/"))
	if err != nil || !HasExtension(u.Path) {
		return ""
	}
	return strings.ToValidUTF8(strings.ReplaceAll(path.Base(u.Path), "\x00", ""), "\uFFFD")
}
