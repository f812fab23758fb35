package mapi

import (
	"slices"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// InternetAddress returns s as a bare Internet address, or "" if it is none. It
// takes off brackets, quotes and a prefix such as "SMTP:".
func InternetAddress(s string) string {
	if !strings.Contains(s, "@") {
		return ""
	}
	if isBareAddress(s) {
		return s
	}
	s = withoutScheme(withoutBrackets(withoutScheme(s)))
	at := strings.LastIndexByte(s, '@')
	if at < 1 || at == len(s)-1 || IsDN(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return ""
	}
	unquoted := s
	if s[0] == '"' && s[at-1] == '"' {
		unquoted = s[at:]
	}
	if strings.ContainsAny(unquoted, " <>,;\"") {
		return ""
	}
	return s
}

// isBareAddress knows the commonest form of address at one look.
func isBareAddress(s string) bool {
	for i := range len(s) {
		switch c := s[i]; {
		case 'a' <= c|0x20 && c|0x20 <= 'z', '0' <= c && c <= '9', c == '.', c == '-', c == '_':
		case c != '@' || i == 0 || i == len(s)-1:
			return false
		}
	}
	return true
}

func withoutScheme(s string) string {
	for _, scheme := range [...]string{"smtp:", "mailto:", "rfc822;"} {
		s, _ = textutil.CutPrefixFold(strings.TrimSpace(s), scheme)
	}
	return strings.TrimSpace(s)
}

func withoutBrackets(s string) string {
	for _, pair := range [...]string{`""`, "''", "<>", "[]", "()"} {
		if n := len(s); n > 2 && s[0] == pair[0] && s[n-1] == pair[1] {
			s = s[1 : n-1]
		}
	}
	return s
}

// SplitMailbox reads one person from text that was meant to hold only a name or
// only an address: "ann@example.com", "Ann <ann@example.com>", "Ann
// (ann@example.com)", "Ann [mailto:ann@example.com]" or "ann@example.com (Ann)".
// Both results are empty for text of any other form.
func SplitMailbox(s string) (name, email string) {
	switch {
	case !strings.Contains(s, "@"):
		return "", ""
	case isBareAddress(s):
		return "", s
	case IsDN(s):
		return "", ""
	}
	s = strings.TrimRight(strings.TrimSpace(s), ";, ")
	if email := InternetAddress(s); email != "" {
		return "", email
	}
	s = strings.Trim(s, "'")
	for _, pair := range [...]string{"<>", "[]", "()"} {
		open := strings.LastIndexByte(s, pair[0])
		if open < 1 || s[len(s)-1] != pair[1] {
			continue
		}
		before, inside := strings.TrimSpace(s[:open]), s[open+1:len(s)-1]
		if email := InternetAddress(inside); HasDomain(email) {
			return strings.Trim(before, `"' `), email
		}
		if email := InternetAddress(before); HasDomain(email) {
			return strings.TrimSpace(inside), email
		}
	}
	return "", ""
}

// HasDomain reports whether an address ends in a full domain name. Display names
// such as "Sales@Work" and "Ann@555.0100" do not.
func HasDomain(email string) bool {
	dot := strings.LastIndexByte(email, '.')
	return dot > strings.LastIndexByte(email, '@') && strings.ContainsFunc(email[dot:], unicode.IsLetter)
}

// NameKey is equal for two spellings of a display name that differ in letter
// case, or in the quotes that Outlook adds.
func NameKey(name string) string { return strings.ToLower(strings.Trim(name, `'" `)) }

// NameWords returns the words of a name in lower case, without initials. It
// stops after as many as any real name has.
func NameWords(name string) []string {
	const longestName = 256
	name = strings.ToLower(name[:min(len(name), longestName)])
	words := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(words, func(word string) bool { return len(word) < 2 })
}
