package redact

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// A term is one thing to find.
type term struct {
	// folded has single spaces between its words.
	folded string
	// whole keeps a name or an address from matching inside a longer one.
	whole bool
	// others has what stands before an address in those of other people, such as
	// "mary." for cy@example.com. Anything else may be the start of a message id.
	others []string
	// seen is set once the term has matched.
	seen bool
}

// A matcher finds terms. Once its budget is spent it finds nothing more, so its
// results count only if work has no error.
type matcher struct {
	terms []term
	// codePages can hold some term that is not ASCII, and so can rareCodePages, which
	// are tried on text but not on binary data.
	codePages, rareCodePages []int
	// codePage is that of the message's 8-bit text.
	codePage int
	work     *meter.Meter
}

func newTerm(text string, whole bool) term {
	return term{folded: strings.Join(strings.Fields(string(fold(text, false).text)), " "), whole: whole}
}

func (t term) is(other term) bool { return other.folded == t.folded && other.whole == t.whole }

// add adds a term, and reports whether it has anything to match.
func (m *matcher) add(text string, whole bool) bool {
	t := newTerm(text, whole)
	if t.folded == "" || slices.ContainsFunc(m.terms, t.is) {
		return t.folded != ""
	}
	m.terms = append(m.terms, t)
	if !codepage.IsASCII([]byte(text)) {
		m.addCodePages(norm.NFC.String(text))
	}
	return true
}

// addCodePages notes one code page for each way in which 8-bit text may spell a term.
func (m *matcher) addCodePages(text string) {
	spelled := map[string]bool{}
	add := func(list *[]int, codePages ...int) {
		for _, cp := range codePages {
			encoded, exact := codepage.Encode(cp, text)
			if exact && !spelled[string(encoded)] && !slices.Contains(*list, cp) {
				*list = append(*list, cp)
			}
			spelled[string(encoded)] = true
		}
	}
	add(&m.codePages, m.codePage, 1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950)
	add(&m.rareCodePages, 850, 852, 866, 10000, 20866, 28592, 28595, 28597, 28605, 51932)
}

// hasSeen reports whether a term has matched so far.
func (m *matcher) hasSeen(text string, whole bool) bool {
	i := slices.IndexFunc(m.terms, newTerm(text, whole).is)
	return i >= 0 && m.terms[i].seen
}

// exempt keeps an address from matching the shorter one that it ends with.
func (m *matcher) exempt(address string) {
	const mostOthers = 64
	for i, t := range m.terms {
		lead, ends := strings.CutSuffix(strings.ToLower(address), t.folded)
		if ends && lead != "" && strings.Contains(t.folded, "@") && len(t.others) < mostOthers &&
			!slices.Contains(t.others, lead) {
			m.terms[i].others = append(m.terms[i].others, lead)
		}
	}
}

// bytesPerWork is how many bytes are searched for one of the budget.
const bytesPerWork = 8

// literal returns where the terms stand in text, if accept agrees.
func (m *matcher) literal(text string, accept func(text string, s span, t term) bool) []span {
	if !m.work.Spend(1 + len(text)*(8+len(m.terms))/8/bytesPerWork) {
		return nil
	}
	folded := fold(text, false).text
	var sources *view
	var found []span
	for i, t := range m.terms {
		for at := 0; ; at++ {
			next := bytes.IndexByte(folded[at:], t.folded[0])
			if next < 0 {
				break
			}
			at += next
			end, ok := t.matchAt(folded, at)
			if !m.work.Spend((end - at) / 2) {
				return nil
			}
			if !ok {
				continue
			}
			if sources == nil {
				sources = fold(text, true)
				m.work.Spend(pieceCost * len(sources.pieces))
			}
			if s := wholeCharacters(text, sources.sourceSpan(span{at, end})); accept(text, s, t) {
				const matchCost = 64
				m.work.Spend(matchCost)
				found = append(found, s)
				m.terms[i].seen = true
			}
		}
	}
	return merged(found)
}

func wholeCharacters(text string, s span) span {
	for n := 1; n < utf8.UTFMax && s.start > 0 && !utf8.RuneStart(text[s.start]); n++ {
		s.start--
	}
	_, size := utf8.DecodeLastRuneInString(text[:s.end])
	for n := 1; size == 1 && n < utf8.UTFMax && s.end < len(text) && text[s.end-1] >= utf8.RuneSelf; n++ {
		if !utf8.RuneStart(text[s.end]) {
			s.end++
		}
	}
	return s
}

// matchAt compares the term with folded text from a position on, and returns how far
// it got. A space matches any white space or none, or what joins words in a file name.
// A line may break anywhere in a long term, as it does in a wrapped link.
func (t term) matchAt(text []byte, at int) (end int, ok bool) {
	const shortestWrapped = 6
	for i := range len(t.folded) {
		want := t.folded[i]
		next, broken := skipSpace(text, at)
		switch {
		case want == ' ':
			if next == at && at < len(text) && strings.IndexByte("_-+.", text[at]) >= 0 && text[at] != t.folded[i+1] {
				next++
			}
			at = next
			continue
		case broken && len(t.folded) >= shortestWrapped && (at >= len(text) || text[next-1] != want):
			at = next
		}
		if at == len(text) || text[at] != want && !t.standsFor(text[at], want) {
			return at, false
		}
		at++
	}
	return at, true
}

// standsFor knows what servers write in an address: "=" for the "@" in a return path, and
// "_" for the "/" of Exchange or for the "@" and dots in the link to a personal folder.
func (t term) standsFor(got, want byte) bool {
	return got == '=' && want == '@' || got == '_' && (want == '/' || t.whole && (want == '@' || want == '.'))
}

// skipSpace skips white space, and the marks of quoted lines.
func skipSpace(text []byte, at int) (next int, broken bool) {
	isQuoteMark := func(c byte) bool { return c == '>' || c == '|' }
	for ; at < len(text) && (text[at] == ' ' || text[at] == '\n' || broken && isQuoteMark(text[at])); at++ {
		broken = broken || text[at] == '\n'
	}
	return at, broken
}

// standsAlone accepts a match unless the term is a name or an address, and the match
// only a part of a longer word.
func standsAlone(text string, s span, t term) bool {
	if !t.whole {
		return true
	}
	lead := text[:s.start]
	for _, other := range t.others {
		if strings.EqualFold(lead[max(len(lead)-len(other), 0):], other) {
			return false
		}
	}
	before, _ := utf8.DecodeLastRuneInString(lead)
	first, _ := utf8.DecodeRuneInString(text[s.start:])
	last, _ := utf8.DecodeLastRuneInString(text[:s.end])
	after, _ := utf8.DecodeRuneInString(text[s.end:])
	return !isOneWord(before, first) && !isOneWord(last, after)
}

// isOneWord reports whether two neighbours belong to one word. Scripts without letter
// case may put nothing between words.
func isOneWord(a, b rune) bool {
	inWord := func(r rune) bool { return unicode.IsLower(r) || unicode.IsUpper(r) || unicode.IsDigit(r) }
	return inWord(a) && inWord(b) && (!unicode.IsLower(a) || !unicode.IsUpper(b))
}

// find returns where the terms are in text: as they are, escaped, or encoded.
func (m *matcher) find(text string) []span {
	return merged(slices.Concat(m.escaped(text, deepestEscape), m.encoded(text), m.decorated(text), m.inLinks(text)))
}

func (m *matcher) has(text string) bool { return len(m.find(text)) > 0 }

// replace returns text with something in place of each match.
func (m *matcher) replace(text, with string) string {
	var cuts []cut
	for _, s := range m.find(text) {
		cuts = append(cuts, cut{s, with})
	}
	return applyCuts(text, cuts)
}
