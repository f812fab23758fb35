package msg

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// Saving as 8-bit text turns each character that the code page lacks into a question
// mark or a look-alike. The transport headers are ASCII with encoded words, so they
// still have it. This file tells such degraded text from text that was edited.

// restoredSubject returns the stored subject with what only the headers have kept.
func (m *Message) restoredSubject(subject string) string {
	subject = m.unshifted(subject)
	lossy, encoded := mayBeDegraded(m, prop.Subject, subject), strings.Contains(subject, "=?")
	if !lossy && !encoded {
		return subject
	}
	field := m.stored().header.Get("Subject")
	sent := mime.DecodeWords(field, m.CodePage())
	// A program that leaves the encoded words in does not derive a normalized
	// subject either. Where there is one, somebody typed them.
	if encoded && subject != sent && (subject == field || !prop.NormalizedSubject.Has(m)) {
		return mime.DecodeWords(subject, 0)
	}
	// A question mark that was sent is no sign of a loss in Unicode text.
	lossy = mayBeDegraded(m, prop.Subject, strings.Replace(subject, "?", "", strings.Count(sent, "?")))
	if !lossy || subject == sent || isASCII(sent) {
		return subject
	}
	// The prefix may be in the reader's language, or be new.
	prefix := subjectPrefix(subject)
	bare := sent[len(subjectPrefix(sent)):]
	for _, pair := range [...][2]string{{"", sent}, {prefix, sent}, {prefix, bare}, {leadingTag(subject), sent}} {
		if restored, ok := restore(subject[len(pair[0]):], pair[1], m.CodePage()); ok {
			return pair[0] + restored
		}
	}
	return subject
}

// leadingTag returns a mark such as "[External]" that a server has put before a subject.
func leadingTag(subject string) string {
	if !strings.HasPrefix(subject, "[") {
		return ""
	}
	return subject[:strings.IndexByte(subject, ']')+1]
}

// unshifted decodes ISO-2022-JP that an importer has stored as if it were ASCII.
func (m *Message) unshifted(text string) string {
	if m.authored || !strings.Contains(text, "\x1b$") || !codepage.IsISO2022JP([]byte(text)) {
		return text
	}
	return codepage.Decode(codepage.ISO2022JP, []byte(text))
}

// restoredName returns the display name of a, which h stores under key, without
// encoded words and with what only the headers have kept.
func (m *Message) restoredName(a Address, h prop.Holder, key prop.Key[string]) string {
	a.Name = m.unshifted(a.Name)
	encoded := strings.Contains(a.Name, "=?")
	if a.Name == "" || !encoded && !mayBeDegraded(h, key, a.Name) {
		return a.Name
	}
	names := m.stored().names()
	sent, listed := names.byEmail[strings.ToLower(a.Email)]
	switch {
	case encoded && a.Name != sent:
		return mime.DecodeWords(a.Name, 0)
	case listed:
		if restored, ok := restore(a.Name, sent, m.CodePage()); ok {
			return restored
		}
	case a.Email == "" && strings.ContainsFunc(a.Name, unicode.IsLetter):
		return names.onlyOriginalOf(a.Name, m.CodePage())
	case a.Email == "" && (key.ID() == prop.SentRepresentingName.ID() || key.ID() == prop.SenderName.ID()):
		// Question marks alone match any name of their length, so only its place tells.
		if restored, ok := restore(a.Name, names.author, m.CodePage()); ok {
			return restored
		}
	}
	return a.Name
}

// headerNames holds the display names in the transport headers.
type headerNames struct {
	author  string
	byEmail map[string]string // by the address in lower case
	// foreign has the names beyond ASCII, by their number of characters.
	foreign map[int][]string
}

func (s *storedHeaders) readNames() headerNames {
	names := headerNames{byEmail: map[string]string{}, foreign: map[int][]string{}}
	if from := s.addresses("From"); len(from) > 0 {
		names.author = from[0].Name
	}
	for _, a := range s.addresses("From", "Sender", "Reply-To", "To", "Cc", "Bcc") {
		if email := strings.ToLower(a.Email); email != "" && names.byEmail[email] == "" {
			names.byEmail[email] = a.Name
		}
		if !isASCII(a.Name) {
			length := utf8.RuneCountInString(a.Name)
			names.foreign[length] = append(names.foreign[length], a.Name)
		}
	}
	return names
}

// onlyOriginalOf returns the one name that degrades to stored, or else stored.
func (n headerNames) onlyOriginalOf(stored string, cp int) string {
	const mostCompared = 32 // keeps the cost linear in the number of recipients
	candidates := n.foreign[utf8.RuneCountInString(stored)]
	if len(candidates) > mostCompared {
		return stored
	}
	found := ""
	for _, name := range candidates {
		restored, ok := restore(stored, name, cp)
		if ok && found != "" && restored != found {
			return stored
		}
		if ok {
			found = restored
		}
	}
	if found == "" {
		return stored
	}
	return found
}

// mayBeDegraded reports whether text is stored in 8 bits, or may once have been:
// reading TNEF and upgrading a mailbox both turn its question marks into Unicode.
func mayBeDegraded(h prop.Holder, key prop.Key[string], text string) bool {
	p, _ := h.Props().Get(key.ID())
	return p.Value.Type() == prop.TypeString8 || strings.Contains(text, "?")
}

func isASCII(s string) bool { return codepage.IsASCII([]byte(s)) }

// restore reports whether stored is what is left of original in a code page, and
// returns it with the lost characters. White space may differ, as headers are folded.
func restore(stored, original string, cp int) (restored string, ok bool) {
	const blanks = " \t\r\n"
	var out strings.Builder
	for {
		rest := strings.TrimLeft(stored, blanks)
		out.WriteString(stored[:len(stored)-len(rest)])
		stored, original = rest, strings.TrimLeft(original, blanks)
		if original == "" {
			return out.String(), stored == ""
		}
		r, size := utf8.DecodeRuneInString(original)
		n, matches := remainsOf(r, stored, cp)
		if !matches {
			return "", false
		}
		out.WriteRune(r)
		stored, original = stored[n:], original[size:]
	}
}

// remainsOf returns how many bytes at the start of stored stand for r.
func remainsOf(r rune, stored string, cp int) (n int, ok bool) {
	first, size := utf8.DecodeRuneInString(stored)
	switch {
	case first == r:
		return size, true
	case r < utf8.RuneSelf:
		return 0, false
	case r > 0xFFFF && strings.HasPrefix(stored, "??"): // one for each half of its UTF-16
		return 2, true
	case first == '?':
		return 1, true
	case unicode.IsSpace(r):
		return 0, true
	case !looksLike(first, r):
		return 0, false
	}
	// If the code page has the character, it was a person who replaced it.
	_, fits := codepage.Encode(cp, string(r))
	return size, !fits
}

// looksLike reports whether Windows may write plain in place of r.
func looksLike(plain, r rune) bool {
	// Pairs of a character that Unicode does not decompose and its stand-in.
	const pairs = "ŁLłlĐDĐÐđdĦHħhıiŦTŧtØOøoÆAæaŒOœoßs" + "ΓGΘTΣSΦFΩOαaβßδdεeμµπpσsτtφf" +
		"‐-‑-–-—-−-‘'’'‚,′'“\"”\"„\"«<»>•.≤=≥=⁄/∕/∗*©c®R"
	base, _ := utf8.DecodeRuneInString(norm.NFKD.String(string(r)))
	if plain == base {
		return true
	}
	for rest := pairs; rest != ""; {
		from, n := utf8.DecodeRuneInString(rest)
		to, m := utf8.DecodeRuneInString(rest[n:])
		if from == r && to == plain {
			return true
		}
		rest = rest[n+m:]
	}
	return false
}
