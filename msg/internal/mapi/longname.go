package mapi

import "strings"

// LongFileName replaces the characters that Windows forbids in a file name
// (MS-OXCMAIL 2.2.3.4.1.1).
func LongFileName(name string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`"*/:<>?\|`, r) {
			return '_'
		}
		return r
	}, name)
}
