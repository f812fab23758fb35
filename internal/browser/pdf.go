package browser

import (
	"bytes"
	"regexp"
)

// The browser writes its dictionaries uncompressed, with each entry on a line. No text
// of a page can pass for one, as a line break in a string is escaped.

func countPages(pdf []byte) int { return bytes.Count(pdf, []byte("<</Type /Page\n")) }

// removeDates overwrites the time of printing, so that the same page gives the same bytes.
func removeDates(pdf []byte) {
	information, _, _ := bytes.Cut(pdf, []byte("\nendobj\n"))
	for _, entry := range regexp.MustCompile(`\n/(?:Creation|Mod)Date \(D:[^)]*\)`).FindAll(information, -1) {
		copy(entry, bytes.Repeat([]byte(" "), len(entry)))
	}
}
