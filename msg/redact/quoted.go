package redact

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/msg"
)

// bracketedAddress matches as in "<cy@example.com>", "[mailto:cy@example.com]" and
// "<cy@example.com<mailto:cy@example.com>>".
var bracketedAddress = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:<|\[mailto:)\s?([^\s<>\[\]:@]+@[^\s<>\[\]]+)\s?(?:<mailto:[^\s<>]+>\s?)?[>\]]`)
})

// quotedPeople returns those whom a text names together with their address, as the
// heading of quoted mail does.
func quotedPeople(text string) []msg.Address {
	var all []msg.Address
	for line := range strings.Lines(text) {
		if !strings.Contains(line, "@") {
			continue
		}
		done := 0
		for _, at := range bracketedAddress().FindAllStringSubmatchIndex(line, -1) {
			if name := nameAtEnd(line[done:at[0]]); name != "" {
				all = append(all, msg.Address{Name: name, Email: line[at[2]:at[3]]})
			}
			done = at[1]
		}
	}
	return all
}

// nameAtEnd returns the full name that a text ends with, or "". One word alone may be
// any word, as in "Ask <help@example.com>".
func nameAtEnd(text string) string {
	const mostWords = 4
	text = strings.TrimRight(text, `"'* `)
	text = text[strings.LastIndexAny(text, `:;"`)+1:]
	words := strings.Fields(strings.TrimLeft(text, `>,'* `))
	start := len(words)
	for start > 0 && len(words)-start < mostWords && isPartOfName(words[start-1]) {
		start--
	}
	// Only in a field of its own is a comma that of "Lee, Cy", and not the end of a date.
	for i := len(words) - 1; start > 0 && i >= start; i-- {
		if strings.HasSuffix(words[i], ",") {
			start = i + 1
		}
	}
	if len(words)-start < 2 {
		return ""
	}
	return strings.Join(words[start:], " ")
}

func isPartOfName(word string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimPrefix(word, "("))
	return unicode.IsLetter(first) && !unicode.IsLower(first) && word != "AM" && word != "PM" ||
		slices.Contains([]string{"van", "von", "de", "der", "den", "da", "di", "del"}, word)
}
