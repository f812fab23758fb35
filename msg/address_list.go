package msg

import (
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// withSeparators puts a comma between addresses that only white space sets apart.
// The parser of header fields would take the first for the name of the second.
func withSeparators(list string) string {
	var out strings.Builder
	var closer rune // what ends the quotes, comment or brackets that are open
	wordStart, escaped := 0, false
	address := "" // the word before a comment
	for i, r := range list {
		switch {
		case escaped:
			escaped = false
		case closer != 0:
			escaped = r == '\\'
			if r == closer {
				closer = 0
			}
		case r == '"':
			closer = '"'
		case r == '(':
			closer = ')'
		case r == '<':
			closer = '>'
		case r == ',' || r == ';':
			wordStart, address = i+1, ""
		case unicode.IsSpace(r):
			if word := list[wordStart:i]; word != "" && word[0] != '(' {
				address = word
			}
			if endsEntry(address, list[i:]) {
				out.WriteByte(',')
				address = ""
			}
			wordStart = i + len(string(r))
		}
		out.WriteRune(r)
	}
	return out.String()
}

// endsEntry reports whether a word ends an address, and the rest starts another.
func endsEntry(word, rest string) bool {
	bracketed := strings.HasSuffix(word, ">") && strings.Contains(word, "@")
	if !bracketed && (strings.HasSuffix(word, `"`) || !mapi.HasDomain(mapi.InternetAddress(word))) {
		return false
	}
	const longestEntry = 512
	rest = strings.TrimSpace(rest[:min(len(rest), longestEntry)])
	if rest == "" || strings.ContainsAny(rest[:1], ",;(") || rest[0] == '<' && !bracketed {
		return false
	}
	return strings.Contains(rest, "@")
}
