package redact

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/net/idna"
)

// decorated finds the terms where plain text has formatting inside them: the target of a
// link, asterisks and underscores for emphasis, or a hyphen at the end of a line.
func (m *matcher) decorated(text string) []span {
	if !strings.ContainsAny(text, "<[*_") && !strings.Contains(text, "-\r") && !strings.Contains(text, "-\n") {
		return nil
	}
	v := &view{}
	decode := func(rest string) (string, int) { return decoration(text[:len(text)-len(rest)], rest) }
	if !v.addDecoded(text, 0, decode) || !m.work.Spend(len(v.pieces)) {
		return nil
	}
	return v.sourceSpans(m.literal(string(v.text), standsAlone))
}

// decoration decodes the formatting that text starts with, given what stands before it.
func decoration(before, text string) (decoded string, size int) {
	switch text[0] {
	case '*', '_':
		if before != "" && len(text) > 1 && isAlphanumeric(before[len(before)-1]) && isAlphanumeric(text[1]) {
			break // emphasis does not start or end inside a word
		}
		return "\u200B", 1 // which ends a name, but may stand inside a phrase
	case '-':
		if prefixSize(text, "-\r", "-\n") > 0 {
			return "", 1
		}
	case '<', '[':
		if prefixSize(text[1:], "http://", "https://", "mailto:", "tel:", "file:", "cid:") == 0 {
			break
		}
		if end := 1 + strings.IndexAny(text[1:], "<>[] "); text[end] == '>' || text[end] == ']' {
			return "\u200B", end + 1
		}
	}
	return "", 0
}

var disguisedLinks = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`urldefense\.(?:proofpoint\.)?(?:com|us)/[^\s<>"]+|(?:xn|XN)--[\w.-]+`)
})

// inLinks returns the links that Proofpoint has rewritten, and the domains in Punycode,
// that hold a term.
func (m *matcher) inLinks(text string) []span {
	isIn := func(mark string) bool { return strings.Contains(text, mark) }
	if !slices.ContainsFunc([]string{"urldefense.", "xn--", "XN--"}, isIn) || !m.work.Spend(len(text)) {
		return nil
	}
	var found []span
	for _, at := range disguisedLinks().FindAllStringIndex(text, -1) {
		if len(m.escaped(undisguised(text[at[0]:at[1]]), deepestEscape)) > 0 {
			found = append(found, span{at[0], at[1]})
		}
	}
	return found
}

func undisguised(link string) string {
	const longestDomain = 253
	if !strings.HasPrefix(link, "urldefense.") {
		link = strings.ToLower(link[:min(len(link), longestDomain)])
		domain, _ := idna.Punycode.ToUnicode(link) // as much as is sound
		return domain
	}
	v := &view{}
	v.addDecoded(link, 0, func(text string) (string, int) {
		// Version 2 has "-" in place of "%", and version 3 has "*".
		if text[0] == '-' && strings.Contains(link[:min(len(link), 40)], "/v2/") || text[0] == '*' {
			if b, err := hex.DecodeString(text[1:min(3, len(text))]); err == nil && len(b) == 1 {
				return string(b), 3
			}
		}
		return "", 0
	})
	return string(v.text)
}
