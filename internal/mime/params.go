package mime

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// A Param is a parameter of a Content-Type or Content-Disposition field.
type Param struct{ Name, Value string }

// Params are parameters in order. Those that were read have lower-case names,
// and RFC 2231 sections are still apart.
type Params []Param

// ParseParams splits a field's value into its lower-case first token and its
// parameters. Raw 8-bit text is read as by [DecodeWords].
func ParseParams(s string, fallbackCodePage int) (token string, params Params) {
	if !utf8.ValidString(s) {
		fallbackCodePage = cmp.Or(extendedCodePage(s), fallbackCodePage)
	}
	s = strings.TrimLeft(DecodeRaw(s, fallbackCodePage), "\" \t")
	n := runLength(s, func(c byte) bool { return c == '/' || isTokenByte(c) })
	if !strings.HasPrefix(s[n:], "=") {
		token, s = strings.ToLower(s[:n]), s[n:]
	}
	for s != "" {
		if s[0] == '(' {
			_, n = comment(s)
			s = s[n:]
			continue
		}
		n = runLength(s, isTokenByte)
		rest, assigns := strings.CutPrefix(strings.TrimLeft(s[n:], blanks), "=")
		if n == 0 || !assigns {
			s = strings.TrimLeft(s[max(n, 1):], blanks)
			continue
		}
		p := Param{Name: strings.ToLower(s[:n])}
		p.Value, s = cutValue(strings.TrimLeft(rest, blanks), isFileName(p.Name))
		params = append(params, p)
	}
	return token, params
}

// extendedCodePage returns the code page that the first RFC 2231 value in a field
// names, or 0. Bytes that should have been escaped are in it too.
func extendedCodePage(field string) int {
	_, value, _ := strings.Cut(field, "*=")
	charset, _, found := strings.Cut(value, "'")
	if !found {
		return 0
	}
	cp, _ := codepage.ByName(charset)
	return cp
}

func isFileName(name string) bool {
	name, _, _ = strings.Cut(name, "*")
	return name == "name" || name == "filename"
}

// cutValue reads a parameter's value. A file name may hold spaces without
// being quoted, and quotes or backslashes that are not escaped.
func cutValue(s string, fileName bool) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		n := runLength(s, func(c byte) bool { return c != ';' && (fileName || !isBlank(c)) })
		return strings.TrimRight(s[:n], blanks), s[n:]
	}
	var out []byte
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '\\' && i+2 < len(s) && (s[i+1] == '"' || s[i+1] == '\\'):
			i++
		case s[i] == '"' && (!fileName || endsValue(s[i+1:])):
			return string(out), s[i+1:]
		}
		out = append(out, s[i])
	}
	return string(out), ""
}

// endsValue reports whether s is what can follow a closing quote.
func endsValue(s string) bool {
	s = strings.TrimLeft(s, blanks)
	return s == "" || s[0] == ';' || s[0] == '(' || strings.HasPrefix(s[runLength(s, isTokenByte):], "=")
}

// Get returns the decoded value of a parameter, or "". The RFC 2231 form wins
// over a plain one.
func (ps Params) Get(name string) string {
	type section struct {
		number  int
		value   string
		escaped bool
	}
	var sections []section
	plain := ""
	for _, p := range ps {
		if suffix, ok := strings.CutPrefix(p.Name, name); ok && suffix == "" {
			plain = cmp.Or(plain, p.Value)
		} else if ok && suffix[0] == '*' {
			number := atoi(strings.Trim(suffix, "*"))
			sections = append(sections, section{number, p.Value, strings.HasSuffix(suffix, "*")})
		}
	}
	slices.SortStableFunc(sections, func(a, b section) int { return a.number - b.number })
	sections = slices.CompactFunc(sections, func(a, b section) bool { return a.number == b.number })
	var text []byte
	charset, escaped := "", false
	for i, s := range sections {
		if !s.escaped {
			text = append(text, inCharset(s.value, charset)...)
			continue
		}
		if pieces := strings.SplitN(s.value, "'", 3); i == 0 && len(pieces) == 3 {
			charset, s.value = pieces[0], pieces[2]
		}
		text, escaped = appendUnescaped(text, inCharset(s.value, charset), '%'), true
	}
	if escaped && len(text) > 0 {
		return DecodeText(text, charset, 0)
	}
	plain = cmp.Or(string(text), plain)
	if name == "boundary" {
		return plain
	}
	return DecodeWords(plain, 0)
}

func isTokenByte(c byte) bool {
	return isLetter(c) || isDigit(c) || strings.IndexByte("!#$%&'*+-.^_`{|}~", c) >= 0
}

func isToken(s string) bool { return s != "" && runLength(s, isTokenByte) == len(s) }

// IsMediaType reports whether s is a type and a subtype, without parameters.
func IsMediaType(s string) bool {
	const longest = 255 // RFC 6838
	kind, subtype, _ := strings.Cut(s, "/")
	return len(s) <= longest && isToken(kind) && isToken(subtype)
}

// Params adds a field made of a token or media type and parameters. Those
// without a value are left out, and RFC 2231 serves where quotes do not.
func (f *Fields) Params(name, token string, params ...Param) {
	f.begin(name)
	f.token(" ", token)
	for _, p := range params {
		if p.Value == "" || !isToken(p.Name) || len(p.Name) > foldAt/2 || strings.ContainsAny(p.Name, "*'%") {
			continue
		}
		value := oneLine(p.Value)
		written := value
		if isFileName(p.Name) || !isToken(value) || strings.ContainsAny(value, "*'%") {
			written = quote(value)
		}
		text := p.Name + "=" + written
		// Readers disagree on what backslashes and encoded words in quotes mean.
		if len(text) > maxToken || !isPlain(value) || strings.Contains(value, "=?") || strings.HasSuffix(value, `\`) {
			f.extendedParam(p.Name, value)
			continue
		}
		f.punctuation(";", false)
		f.token(" ", text)
	}
	f.end()
}

// extendedParam adds a value in RFC 2231 sections of whole characters.
func (f *Fields) extendedParam(name, value string) {
	room := foldAt - len(name) - len(" *99*=%F0%9F%98%80;")
	for section, text := 0, []byte("utf-8''"); value != ""; section, text = section+1, text[:0] {
		for ; value != "" && (len(text) < room || !utf8.RuneStart(value[0])); value = value[1:] {
			if c := value[0]; isLetter(c) || isDigit(c) || c == '.' || c == '-' || c == '_' {
				text = append(text, c)
			} else {
				text = appendEscaped(text, '%', c)
			}
		}
		label := name + "*" + strconv.Itoa(section) + "*="
		if section == 0 && value == "" {
			label = name + "*="
		}
		f.punctuation(";", false)
		f.token(" ", label+string(text))
	}
}
