// Package textutil has the operations on text that package strings lacks.
package textutil

import (
	"slices"
	"strings"
)

// WithoutSpace removes all white space, so that texts compare the same however
// their lines are broken.
func WithoutSpace(s string) string { return strings.Join(strings.Fields(s), "") }

// Squeeze trims text, and makes one space of each run of white space in it.
func Squeeze(s string) string { return strings.Join(strings.Fields(s), " ") }

// JoinLines puts a text such as a postal address on one line, with commas.
func JoinLines(s string) string {
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r == '\r' || r == '\n' }), ", ")
}

// Join joins the texts that are not empty.
func Join(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(texts), func(s string) bool { return s == "" }), separator)
}

// HasPrefixFold is [strings.HasPrefix] in any letter case.
func HasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}

// CutPrefixFold is [strings.CutPrefix] in any letter case.
func CutPrefixFold(s, prefix string) (after string, found bool) {
	if !HasPrefixFold(s, prefix) {
		return s, false
	}
	return s[len(prefix):], true
}
