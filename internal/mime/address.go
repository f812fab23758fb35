package mime

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// An Address is one entry of an address field.
type Address struct {
	// Name is the decoded display name.
	Name string
	// Email is the address without angle brackets. It is empty for a bare name,
	// and need not be an Internet address: Exchange puts its own there.
	Email string
}

// ParseAddresses reads an address list. Groups give their members, and a group
// without any gives its name. Semicolons separate entries as commas do.
// Names are decoded as by [DecodeWords].
func ParseAddresses(s string, fallbackCodePage int) []Address {
	list, _ := ReadAddresses(context.Background(), s, fallbackCodePage) // which is never done
	return list
}

// ReadAddresses is [ParseAddresses] for a field that may be long. Its only error is
// the context's.
func ReadAddresses(ctx context.Context, s string, fallbackCodePage int) ([]Address, error) {
	// Raw text comes first, as the second byte of a character can be a backslash.
	p := addressParser{codePage: fallbackCodePage}
	if err := p.parse(ctx, DecodeRaw(s, fallbackCodePage)); err != nil {
		return nil, err
	}
	return p.list, nil
}

// ParsePhrases reads a list of phrases, as the Keywords field has.
func ParsePhrases(s string, fallbackCodePage int) []string {
	var phrases []string
	var phrase []byte
	for s = DecodeRaw(s, fallbackCodePage) + ","; s != ""; {
		text, n := s[:1], 1
		switch s[0] {
		case ',':
			if trimmed := strings.Trim(DecodeWords(string(phrase), fallbackCodePage), blanks); trimmed != "" {
				phrases = append(phrases, trimmed)
			}
			text, phrase = "", phrase[:0]
		case '"':
			text, n = quotedString(s)
		case '=':
			n = atomLength(s)
			text = s[:n]
		}
		phrase, s = append(phrase, text...), s[n:]
	}
	return phrases
}

type addressParser struct {
	codePage int
	list     []Address
	entry    entry
	group    Address // what the open group gives if it stays empty
	surname  bool    // the last of list may be what stands before the comma in Doe, Jo <jo@example.com>
}

// An entry is what stands between two separators.
type entry struct {
	phrase   []byte // without quotes and comments
	spec     []byte // the same with its quotes, in case it is an address
	comment  string
	angle    string
	angleAt  int // how much of phrase stands before the angle brackets
	hasAngle bool
	hasAt    bool
	quoted   bool
}

func (p *addressParser) parse(ctx context.Context, s string) error {
	const stepsBetweenLooks = 4096
	for step := 1; s != ""; step++ {
		if step%stepsBetweenLooks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		e, n := &p.entry, 1
		switch c := s[0]; {
		case c == '"':
			var text string
			text, n = quotedString(s)
			e.add(text, s[:n])
			e.quoted = true
		case c == '(':
			e.comment, n = comment(s)
			if len(e.phrase) > 0 && !e.hasAt && !e.hasAngle && strings.HasPrefix(strings.TrimLeft(s[n:], blanks), "<") {
				e.add(s[:n], "") // Jo (Sales) <jo@example.com>: people mean it as part of the name
			}
		case c == '<':
			n = p.angleAddress(s)
		case c == '[' && !e.hasAt && !e.hasAngle && bracketedAddress(s) != "":
			e.angle, e.angleAt, e.hasAngle = bracketedAddress(s), len(e.phrase), true
			n = len(e.angle) + len("[]")
		case c == ',' || c == ';':
			p.endEntry(c)
		case c == ':' && !e.hasAngle && !e.hasAt:
			p.startGroup()
		case isSpace(c):
			if len(e.phrase) > 0 && e.phrase[len(e.phrase)-1] != ' ' {
				e.add(" ", " ")
			}
		default:
			n = atomLength(s)
			e.hasAt = e.hasAt || c == '@'
			e.add(s[:n], s[:n])
		}
		s = s[n:]
	}
	p.endEntry(';')
	return nil
}

func (e *entry) add(phrase, spec string) {
	e.phrase, e.spec = append(e.phrase, phrase...), append(e.spec, spec...)
}

// bracketedAddress returns the address that s starts with, if it is written as
// Outlook quotes one: [mailto:jo@example.com] or [jo@example.com]. It must end the entry.
func bracketedAddress(s string) string {
	const longest = 256
	inside, rest, closed := strings.Cut(s[1:min(len(s), longest)], "]")
	if rest = strings.TrimLeft(rest, whiteSpace); !closed || rest != "" && rest[0] != ',' && rest[0] != ';' {
		return ""
	}
	if !strings.Contains(inside, "@") || !isPlainAddress(addrSpec(inside)) {
		return ""
	}
	return inside
}

func isPlainAddress(s string) bool {
	rest, ok := skipAddrSpec(s)
	return ok && rest == ""
}

// atomLength measures the next word. Encoded words and domain literals are
// taken whole, as they can hold separators.
func atomLength(s string) int {
	const longestLiteral = 256
	near := s[:min(len(s), longestLiteral)]
	if _, n := wordStart(near); n > 0 {
		if i := strings.Index(near[n:], "?="); i >= 0 {
			return n + i + len("?=")
		}
	}
	if s[0] == '@' {
		if i := strings.IndexByte(near, ']'); i > 0 && s[1] == '[' {
			return i + 1
		}
		return 1
	}
	n := 1
	for n < len(s) && !endsAtom(s[n]) {
		n++
	}
	return n
}

func endsAtom(c byte) bool {
	switch c {
	case '"', '(', '<', ',', ';', ':', '@':
		return true
	}
	return isSpace(c)
}

// quotedString reads the string that s starts with. A quote that is never
// closed stands for nothing.
func quotedString(s string) (text string, n int) {
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return unescape(s[1:i]), i + 1
		}
	}
	if i := strings.LastIndexByte(s, '"'); i > 0 { // "C:\dir\"
		return s[1:i], i + 1
	}
	return "", 1
}

// comment reads the comment that s starts with. One that is never closed ends
// before the next address.
func comment(s string) (text string, n int) {
	// The bounds keep a row of unclosed comments from being read over and over.
	const longestComment, deepest = 1024, 8
	near, depth := s[:min(len(s), longestComment)], 0
	for i := 0; i < len(near) && depth <= deepest; i++ {
		switch s[i] {
		case '\\':
			i++
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return unescape(s[1:i]), i + 1
			}
		}
	}
	n = strings.IndexAny(s, "<,")
	if n < 0 {
		n = len(s)
	}
	return s[1:n], n
}

func unescape(s string) string {
	if strings.IndexByte(s, '\\') < 0 {
		return s
	}
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		out = append(out, s[i])
	}
	return string(out)
}

// angleAddress reads the <address> that s starts with, and returns its length.
func (p *addressParser) angleAddress(s string) int {
	if e := &p.entry; strings.Contains(e.angle, "@") { // the comma is missing
		next := string(e.phrase[e.angleAt:])
		e.phrase = e.phrase[:e.angleAt]
		p.endEntry(' ')
		e.add(next, "")
	}
	n := 1
	for n < len(s) && s[n] != '>' && s[n] != '<' {
		step := 1
		if s[n] == '"' {
			_, step = quotedString(s[n:])
		}
		n += step
	}
	p.entry.angle, p.entry.angleAt, p.entry.hasAngle = strings.Trim(s[1:n], whiteSpace), len(p.entry.phrase), true
	for n < len(s) && s[n] == '>' {
		n++
	}
	return n
}

func (p *addressParser) startGroup() {
	e := &p.entry
	if name := string(e.phrase); !strings.EqualFold(name, "mailto") && !strings.EqualFold(name, "smtp") {
		p.endGroup()
		p.group = splitName(p.name(name))
		if e.comment != "" {
			p.group = Address{Name: p.name(name), Email: DecodeWords(e.comment, p.codePage)}
		}
	}
	p.entry, p.surname = entry{phrase: e.phrase[:0], spec: e.spec[:0]}, false
}

func (p *addressParser) endGroup() {
	if p.group != (Address{}) {
		p.list = append(p.list, p.group)
	}
	p.group = Address{}
}

func (p *addressParser) endEntry(separator byte) {
	e := &p.entry
	if a := p.address(); a != (Address{}) {
		if p.surname && e.hasAngle && !e.quoted && a.Name != "" {
			last := len(p.list) - 1
			a.Name, p.list = p.list[last].Name+", "+a.Name, p.list[:last]
		}
		p.list, p.group = append(p.list, a), Address{}
		p.surname = separator == ',' && a.Email == "" && !e.quoted && !e.hasAngle
	}
	if separator == ';' {
		p.endGroup()
	}
	p.entry = entry{phrase: e.phrase[:0], spec: e.spec[:0]}
}

func (p *addressParser) address() Address {
	e := &p.entry
	switch {
	case e.hasAngle:
		name := p.name(string(e.phrase))
		if name == "" {
			name = p.name(e.comment)
		}
		return Address{Name: name, Email: addrSpec(e.angle)}
	case e.hasAt:
		spec := strings.Trim(string(e.spec), blanks)
		// Jo Doe jo@example.com
		local := strings.TrimRight(spec[:strings.LastIndexByte(spec, '@')], blanks)
		i := strings.LastIndexByte(local, ' ')
		if i > 0 && !strings.HasSuffix(local, `"`) && local[i-1] != '.' && local[i+1] != '.' {
			return Address{Name: p.name(strings.Trim(spec[:i], `" `)), Email: addrSpec(spec[i+1:])}
		}
		return Address{Name: p.name(e.comment), Email: addrSpec(spec)}
	case len(e.phrase) > 0 && isPlainAddress(e.comment): // Jo Doe (jo@example.com)
		return Address{Name: p.name(string(e.phrase)), Email: e.comment}
	}
	return splitName(p.name(string(e.phrase)))
}

// splitName finds an address that was quoted or encoded along with the name.
func splitName(name string) Address {
	i := strings.LastIndexByte(name, '<')
	if i >= 0 && strings.HasSuffix(name, ">") && strings.Contains(name[i:], "@") {
		return Address{Name: strings.Trim(name[:i], `" `), Email: addrSpec(name[i+1 : len(name)-1])}
	}
	return Address{Name: name}
}

func (p *addressParser) name(phrase string) string {
	return strings.Trim(DecodeWords(phrase, p.codePage), whiteSpace)
}

// addrSpec strips an Internet address of routes, comments and white space.
func addrSpec(s string) string {
	if !strings.Contains(s, "@") || s[0] == '/' {
		return s
	}
	hasScheme := textutil.HasPrefixFold(s, "mailto:") || textutil.HasPrefixFold(s, "smtp:")
	if _, rest, found := strings.Cut(s, ":"); found && (s[0] == '@' || hasScheme) {
		s = rest
	}
	if len(s) > 2 && s[0] == '\'' && s[len(s)-1] == '\'' {
		s = s[1 : len(s)-1]
	}
	if !strings.ContainsAny(s, "\"( \t") {
		return s
	}
	var out []byte
	for s != "" {
		n := 1
		switch c := s[0]; {
		case c == '(':
			_, n = comment(s)
		case c == '"':
			var text string
			text, n = quotedString(s)
			if !isDotAtom(text) {
				text = s[:n]
			}
			out = append(out, text...)
		case !isSpace(c):
			out = append(out, c)
		}
		s = s[n:]
	}
	return string(out)
}

func isAtomByte(c byte) bool { return atomBytes[c] }

var atomBytes = func() (table [256]bool) {
	for c := range byte(utf8.RuneSelf) {
		table[c] = isLetter(c) || isDigit(c) || strings.IndexByte("!#$%&'*+-/=?^_`{|}~", c) >= 0
	}
	return table
}()

// isDotAtom reports whether s is atoms joined by single dots.
func isDotAtom(s string) bool {
	for i := range len(s) {
		if !isAtomByte(s[i]) && (s[i] != '.' || i == 0 || i == len(s)-1 || s[i-1] == '.') {
			return false
		}
	}
	return s != ""
}
