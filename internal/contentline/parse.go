package contentline

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// Options adjust [Parse].
type Options struct {
	// Limits bound the nesting of components (Depth), the number of lines
	// (Entries), and the memory that they take (Work).
	Limits oxmsg.Limits
	// Warn, if set, is told once of lines that were skipped (Lost) and once of
	// components that were never ended (Malformed).
	Warn func(oxmsg.Warning)
	// CodePage is for text that is not UTF-8 and names no CHARSET. Zero means
	// a guess.
	CodePage int
}

// Parse returns the outermost components of data, which may have a byte order
// mark and any kind of line end. Text outside every component is ignored. The
// error wraps [oxmsg.ErrFormat] if there is no component.
func Parse(data []byte, opts *Options) ([]*Component, error) {
	p := parser{depths: map[string]int{}}
	if opts != nil {
		p.Options = *opts
	}
	p.work = meter.New(p.Limits.ForInput(int64(len(data))), oxmsg.LimitWork)
	if !p.work.Spend(len(data)) {
		return nil, p.work.Err()
	}
	data = Narrow(data)
	p.text = string(data)
	if p.CodePage == 0 && !utf8.Valid(data) {
		p.CodePage = GuessCodePage(data)
	}
	for lines := int64(1); p.text != ""; lines++ {
		if err := p.Limits.Check(oxmsg.LimitEntries, lines); err != nil {
			return nil, err
		}
		line := p.unfold()
		if !p.work.Spend(lineCost(line)) {
			return nil, p.work.Err()
		}
		if err := p.add(line); err != nil {
			return nil, err
		}
	}
	if err := p.work.Err(); err != nil {
		return nil, err
	}
	if len(p.roots) == 0 {
		return nil, fmt.Errorf("no BEGIN line: %w", oxmsg.ErrFormat)
	}
	p.warn(oxmsg.Lost, "lines that are not properties were skipped", p.skipped)
	p.warn(oxmsg.Malformed, "components have no END line", p.unended+len(p.open))
	return p.roots, nil
}

const byteOrderMark = "\ufeff"

// Narrow converts a file in UTF-16 or UTF-32 to UTF-8, and returns any other as it is.
func Narrow(data []byte) []byte {
	cp, markSize := codepage.Unicode(data)
	if cp == 0 || cp == codepage.UTF8 {
		return data
	}
	return []byte(codepage.Decode(cp, data[markSize:]))
}

// lineCost is the memory that a line takes as a property, with its parameters and
// the items of its lists.
func lineCost(line string) int {
	const property, parameter, item = 192, 96, 32
	return property + len(line) + parameter*strings.Count(line, ";") + item*strings.Count(line, ",")
}

type parser struct {
	Options
	work    *meter.Meter
	text    string // not yet read
	roots   []*Component
	open    []*Component
	depths  map[string]int // how many open components have each name
	skipped int
	unended int
}

func (p *parser) warn(kind oxmsg.WarningKind, text string, count int) {
	if count > 0 && p.Warn != nil {
		p.Warn(oxmsg.Warning{Kind: kind, Text: fmt.Sprintf("%s (%d)", text, count)})
	}
}

// physical returns the next line and moves past all line ends after it, since
// transfers in text mode double them.
func (p *parser) physical() (line string, blankFollows bool) {
	end := strings.IndexAny(p.text, "\r\n")
	if end < 0 {
		end = len(p.text)
	}
	line, rest := p.text[:end], p.text[end:]
	p.text = strings.TrimLeft(rest, "\r\n")
	return line, strings.Count(rest[:len(rest)-len(p.text)], "\n") > 1
}

func (p *parser) folded() bool { return p.text != "" && (p.text[0] == ' ' || p.text[0] == '\t') }

// unfold returns the next logical line.
func (p *parser) unfold() string {
	line, blank := p.physical()
	if !p.folded() && !strings.HasSuffix(line, "=") {
		return line
	}
	b := []byte(line)
	head, _, valued := strings.Cut(line, ":")
	quoted := valued && isQuotedPrintable(head)
	for p.text != "" {
		switch {
		case quoted && bytes.HasSuffix(b, []byte("=")) && !blank && !strings.HasPrefix(p.text, "END:V"):
			b = b[:len(b)-1]
		case p.folded():
			p.text = p.text[1:]
		default:
			return string(b)
		}
		line, blank = p.physical()
		if i := strings.IndexByte(line, ':'); !valued && i >= 0 {
			valued, quoted = true, isQuotedPrintable(string(b)+line[:i])
		}
		b = append(b, line...)
	}
	return string(b)
}

const quotedPrintable = "QUOTED-PRINTABLE"

func isQuotedPrintable(head string) bool {
	head = strings.ToUpper(head) + ";"
	return strings.Contains(head, ";"+quotedPrintable+";") || strings.Contains(head, ";ENCODING="+quotedPrintable+";")
}

func (p *parser) add(line string) error {
	line = strings.TrimLeft(line, byteOrderMark+" \t\x00\x1a")
	property, ok := p.property(line)
	switch name := strings.ToUpper(strings.TrimSpace(property.Value)); {
	case property.Name == "BEGIN" && isName(name):
		return p.begin(name)
	case line == "" || len(p.open) == 0:
	case !ok || property.Name == "BEGIN":
		p.skipped++
	case property.Name == "END":
		p.end(name)
	default:
		c := p.open[len(p.open)-1]
		if property.Is("ENCODING", "BASE64") || property.Is("ENCODING", "B") {
			property.Value += p.unindentedBase64()
		}
		c.Properties = append(c.Properties, property)
	}
	return nil
}

// unindentedBase64 reads on through the lines of a picture that some phones
// do not indent.
func (p *parser) unindentedBase64() string {
	var b strings.Builder
	for p.text != "" {
		rest := p.text
		line, _ := p.physical()
		if strings.ContainsAny(line, ":;") {
			p.text = rest
			break
		}
		b.WriteString(strings.ToValidUTF8(line, "\ufffd"))
	}
	return b.String()
}

func (p *parser) begin(name string) error {
	if err := p.Limits.Check(oxmsg.LimitDepth, int64(len(p.open))); err != nil {
		return err
	}
	c := &Component{Name: name}
	siblings := &p.roots
	if len(p.open) > 0 {
		siblings = &p.open[len(p.open)-1].Children
	}
	*siblings = append(*siblings, c)
	p.open = append(p.open, c)
	p.depths[name]++
	return nil
}

// end closes the innermost component of that name, and those inside it.
func (p *parser) end(name string) {
	for p.depths[name] > 0 {
		c := p.open[len(p.open)-1]
		p.open = p.open[:len(p.open)-1]
		p.depths[c.Name]--
		if c.Name == name {
			return
		}
		p.unended++
	}
}

func isName(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_' && r != '.' && r != '/'
	})
}

func (p *parser) property(line string) (Property, bool) {
	end := strings.IndexAny(line, ";:")
	if end < 0 {
		return Property{}, false
	}
	property := Property{Name: strings.ToUpper(strings.TrimSpace(line[:end]))}
	if dot := strings.LastIndexByte(property.Name, '.'); dot > 0 && isName(property.Name) {
		property.Group, property.Name = property.Name[:dot], property.Name[dot+1:]
	}
	for line = line[end:]; strings.HasPrefix(line, ";"); {
		var param Param
		param, line = p.param(line[1:])
		if isName(param.Name) && len(param.Values) > 0 {
			property.Params = append(property.Params, param)
		}
	}
	if line == "" || !isName(property.Name) {
		return Property{}, false
	}
	p.setValue(&property, line[1:])
	return property, true
}

// param reads one parameter, and returns the rest from the next ";" or ":".
func (p *parser) param(s string) (param Param, rest string) {
	end := strings.IndexAny(s, "=;:")
	if end < 0 {
		return Param{}, ""
	}
	name := strings.ToUpper(strings.TrimSpace(s[:end]))
	if s[end] != '=' {
		return bareParam(name), s[end:]
	}
	param.Name = name
	for s = s[end:]; s != "" && (s[0] == '=' || s[0] == ','); {
		var value string
		value, s = paramValue(s[1:])
		param.Values = append(param.Values, replacePairs(p.decode(value, 0), '^', "n^'", "\n^\""))
	}
	return param, s
}

// bareParam names a parameter of vCard 2.1, which may give just the value.
func bareParam(value string) Param {
	switch value {
	case "":
		return Param{}
	case quotedPrintable, "BASE64", "7BIT", "8BIT":
		return P("ENCODING", value)
	}
	return P("TYPE", strings.Split(value, ",")...)
}

// paramValue reads one value, and returns the rest from the next delimiter.
func paramValue(s string) (value, rest string) {
	const delimiters = ",;:"
	if inner, quoted := strings.CutPrefix(s, `"`); quoted {
		if value, rest, closed := strings.Cut(inner, `"`); closed {
			end := max(0, strings.IndexAny(rest, delimiters))
			if end > 0 { // unescaped quotes, as in CN="Ann "Nan" Lee"
				value += `"` + strings.TrimSuffix(rest[:end], `"`)
			}
			return value, rest[end:]
		}
	}
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) && (s[i+1] == ',' || s[i+1] == ';') {
			i++ // escaped like text, where it should be quoted
		} else if strings.IndexByte(delimiters, s[i]) >= 0 {
			return replacePairs(s[:i], '\\', ",;", ",;"), s[i:]
		}
	}
	return s, ""
}

// setValue undoes quoted-printable and the charset, and drops their parameters.
func (p *parser) setValue(property *Property, value string) {
	quoted := property.Is("ENCODING", quotedPrintable)
	if quoted {
		value = unquote(value)
	}
	cp := 0
	if charset := property.Param("CHARSET"); charset != "" {
		cp, _ = codepage.ByName(charset)
	}
	property.Value = p.decode(value, cp)
	if quoted {
		property.Value = strings.ReplaceAll(property.Value, "\r\n", "\n")
	}
	property.Params = slices.DeleteFunc(property.Params, func(param Param) bool {
		return param.Name == "CHARSET" || quoted && param.Name == "ENCODING"
	})
}

// decode trusts UTF-8 over a label, which outlives the recoding of a file.
func (p *parser) decode(s string, cp int) string {
	if utf8.ValidString(s) {
		const escape = "\x1b" // starts double-byte text in ISO-2022-JP
		if cp == 0 && !strings.Contains(s, escape) || !codepage.IsASCII([]byte(s)) {
			return s
		}
		return codepage.Evidence{Stated: []int{cp}}.Decode([]byte(s))
	}
	const weighingCost = 1500 // the time that trying every code page can take
	if likeliest := cmp.Or(cp, p.CodePage); !codepage.Valid(likeliest, []byte(s)) && !p.work.Spend(weighingCost) {
		return ""
	}
	return codepage.Evidence{Stated: []int{cp, p.CodePage}}.Decode([]byte(s))
}

// unquote decodes quoted-printable whose soft line breaks are gone.
func unquote(s string) string {
	s = strings.TrimSuffix(s, "=")
	b := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '=' && i+2 < len(s) {
			if n, err := strconv.ParseUint(s[i+1:i+3], 16, 8); err == nil {
				c = byte(n)
				i += 2
			}
		}
		b = append(b, c)
	}
	return string(b)
}
