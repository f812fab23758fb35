package mime

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// Addresses adds an address field, unless the list has nobody in it.
//
// An entry without a legal ASCII address becomes a group with no members, which
// keeps what there is and invents nothing:
//
//	Jo Doe:;
//	Jo Doe (/O=ORG/CN=JO):;
//	=?utf-8?Q?Jo_Doe_=3Cj=C3=B6=40example=2Ecom=3E?= :;
//
// [ParseAddresses] reads these forms back.
func (f *Fields) Addresses(name string, list []Address) {
	started := false
	for _, a := range list {
		if a = (Address{printable(a.Name), printable(a.Email)}); a == (Address{}) {
			continue
		}
		if started {
			f.punctuation(",", false)
		} else {
			f.begin(name)
		}
		f.address(a)
		started = true
	}
	if started {
		f.end()
	}
}

func (f *Fields) address(a Address) {
	spec, legal := legalAddress(a.Email)
	switch {
	case legal && (a.Name == "" || a.Name == a.Email):
		f.token(" ", spec)
	case legal:
		f.phrase(a.Name)
		f.token(" ", "<"+spec+">")
	case a.Email == "" || a.Name == a.Email:
		f.punctuation(":;", f.phrase(a.Name))
	case strings.Contains(a.Email, "@") && a.Email[0] != '/': // RFC 6857, 3.1.8
		f.punctuation(":;", f.phrase(strings.TrimLeft(a.Name+" <"+a.Email+">", " ")))
	default:
		if a.Name == "" {
			a.Name = a.Email
		}
		f.phrase(a.Name)
		f.comment(a.Email)
		f.punctuation(":;", false)
	}
}

func (f *Fields) comment(s string) {
	text := "(" + s + ")"
	if inner, n := comment(text); n != len(text) || inner != s {
		text = "(" + escapeAny(s, `()\`) + ")"
	}
	switch {
	case !isFoldable(text) || strings.Contains(s, "=?"):
		f.encodedWords(s, "(", ")")
	case len(text) <= maxToken:
		f.token(" ", text)
	default:
		f.words(text)
	}
}

// legalAddress returns a printable address as an ASCII addr-spec, if it can be one.
func legalAddress(email string) (string, bool) {
	at := strings.LastIndexByte(email, '@')
	if at <= 0 || strings.HasPrefix(email, "=?") || textutil.HasPrefixFold(email, "/o=") {
		return "", false
	}
	local, domain := email[:at], email[at+1:]
	if isDotAtom(local) && isDomain(domain) {
		return email, len(email) <= maxToken
	}
	if !isASCII(domain) && len(domain) <= maxToken {
		var err error
		if domain, err = idna.Lookup.ToASCII(domain); err != nil {
			return "", false
		}
	}
	if local[0] == '"' {
		if text, n := quotedString(local); n == len(local) {
			local = text
		}
	}
	legal := local != "" && isPlain(local) && !strings.Contains(local, "=?") && isDomain(domain)
	if !isDotAtom(local) {
		local = quote(local)
	}
	return local + "@" + domain, legal && len(local)+len(domain) < maxToken
}

func isDomain(s string) bool {
	if len(s) > 2 && s[0] == '[' && s[len(s)-1] == ']' {
		inner := s[1 : len(s)-1]
		return runLength(inner, isVisible) == len(inner) && !strings.ContainsAny(inner, `[]\"<>(),;@`)
	}
	return isDotAtom(s) && !strings.HasPrefix(s, "=?")
}

// IsAddressList reports whether a field's value is an address list that every
// reader takes the same way. It refuses comments and obsolete forms too.
func IsAddressList(s string) bool {
	if !isPlain(s) || !IsPortableText(s) {
		return false
	}
	for inGroup := false; ; {
		rest, named := skipPhrase(s)
		after, isBare := skipAddrSpec(strings.TrimLeft(s, blanks))
		switch {
		case isBare:
			s = after
		case named && !inGroup && strings.HasPrefix(rest, ":"):
			s, inGroup = strings.TrimLeft(rest[1:], blanks), true
			if !strings.HasPrefix(s, ";") {
				continue
			}
		case strings.HasPrefix(rest, "<"):
			after, ok := skipAddrSpec(rest[1:])
			if !ok || !strings.HasPrefix(after, ">") {
				return false
			}
			s = after[1:]
		default:
			return false
		}
		s = strings.TrimLeft(s, blanks)
		if inGroup && strings.HasPrefix(s, ";") {
			s, inGroup = s[1:], false
		}
		if !strings.HasPrefix(s, ",") {
			return s == "" && !inGroup
		}
		s = s[1:]
	}
}

// skipPhrase skips atoms, quoted strings and encoded words.
func skipPhrase(s string) (rest string, found bool) {
	for ; ; found = true {
		s = strings.TrimLeft(s, blanks)
		n := runLength(s, isAtomByte)
		if strings.HasPrefix(s, `"`) {
			var text string
			text, n = quotedString(s)
			if n < 2 || quote(text) != s[:n] || strings.Contains(text, "=?") {
				return s, false
			}
		} else if strings.Contains(s[:n], "=?") {
			if before, _, after, ok := cutWord(s[:n]); !ok || before+after != "" || n == len(s) || !isBlank(s[n]) {
				return s, false
			}
		}
		if n == 0 {
			return s, found
		}
		s = s[n:]
	}
}

func skipAddrSpec(s string) (rest string, ok bool) {
	n := runLength(s, func(c byte) bool { return c == '.' || c == '@' || isAtomByte(c) })
	local, domain, _ := strings.Cut(s[:n], "@")
	return s[n:], isDotAtom(local) && isDomain(domain) && !strings.HasPrefix(local, "=?")
}

// IsPortableText reports whether every reader decodes a field's value the same
// way: each encoded word stands apart, is well formed, and holds whole,
// printable characters in UTF-8 or Latin-1.
func IsPortableText(s string) bool {
	for strings.Contains(s, "=?") {
		before, w, after, found := cutWord(s)
		if !found || strings.Contains(before, "=?") || before != "" && !isBlank(before[len(before)-1]) ||
			after != "" && !isBlank(after[0]) || !w.isPortable() {
			return false
		}
		s = after
	}
	return true
}

func (w word) isPortable() bool {
	text := w.appendDecoded(nil)
	if w.text == "" || strings.ContainsAny(w.text, " \t?") ||
		w.base64 && len(w.text) != (len(text)+2)/3*4 ||
		!w.base64 && len(text) != len(w.text)-2*strings.Count(w.text, "=") {
		return false
	}
	isLatin1 := strings.EqualFold(w.charset, "iso-8859-1")
	for _, c := range text {
		if c < ' ' || c == 0x7F || isLatin1 && 0x80 <= c && c < 0xA0 {
			return false
		}
	}
	return isLatin1 || strings.EqualFold(w.charset, "utf-8") && utf8.Valid(text)
}
