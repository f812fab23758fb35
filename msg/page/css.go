package page

import (
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// safeFunctions are the CSS functions that cannot load anything.
var safeFunctions = []string{
	"rgb", "rgba", "hsl", "hsla", "calc", "min", "max", "clamp", "rect", "repeat", "minmax", "counter", "rotate",
	"scale", "translate",
	"linear-gradient", "radial-gradient",
}

// unsafeProperties run code in old browsers, or reach outside the body.
var unsafeProperties = []string{"behavior", "-ms-behavior", "-moz-binding", "filter", "-ms-filter", "page", "cursor"}

func withoutComments(css string) string {
	var out strings.Builder
	for css != "" {
		before, rest, _ := strings.Cut(css, "/*")
		out.WriteString(before)
		_, css, _ = strings.Cut(rest, "*/")
		if css != "" {
			out.WriteByte(' ')
		}
	}
	return out.String()
}

// isPlain reports whether text has no escapes or markup, and closes all that it
// opens. A browser then sees no more in it than we do.
func isPlain(text string) bool {
	var open []rune
	for _, r := range text {
		var innermost rune
		if len(open) > 0 {
			innermost = open[len(open)-1]
		}
		switch {
		case strings.ContainsRune(`\<{};@`, r), unicode.IsControl(r):
			return false
		case r == innermost:
			open = open[:len(open)-1]
		case innermost == '"' || innermost == '\'':
		case r == '"' || r == '\'':
			open = append(open, r)
		case r == '(':
			open = append(open, ')')
		case r == '[':
			open = append(open, ']')
		case r == ')' || r == ']':
			return false
		}
	}
	return len(open) == 0 && !strings.Contains(text, "/*")
}

func isNameCharacter(r rune) bool {
	return r == '-' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r)
}

func callsOnlySafeFunctions(value string) bool {
	for {
		before, rest, found := strings.Cut(value, "(")
		if !found {
			return true
		}
		name := before[len(strings.TrimRightFunc(before, isNameCharacter)):]
		if name != "" && !slices.Contains(safeFunctions, strings.ToLower(name)) {
			return false
		}
		value = rest
	}
}

// cutURL takes the first url() out of a value.
func cutURL(value string) (rest, target string) {
	for i := range len(value) - len("url(") {
		if strings.EqualFold(value[i:i+len("url(")], "url(") {
			target, after, _ := strings.Cut(value[i+len("url("):], ")")
			return value[:i] + after, strings.Trim(target, `"' `)
		}
	}
	return value, ""
}

// splitDeclarations splits at semicolons, but not at that of a data URL.
func splitDeclarations(css string) iter.Seq[string] {
	return func(yield func(string) bool) {
		start := 0
		for i := range len(css) {
			if css[i] == ';' && !strings.HasPrefix(css[i:], ";base64,") {
				if !yield(css[start:i]) {
					return
				}
				start = i + 1
			}
		}
		yield(css[start:])
	}
}

// unescapeLetters decodes escapes such as \5B8B, with which Word writes the names
// of Asian fonts. No character beyond ASCII has a meaning in CSS.
func unescapeLetters(value string) string {
	const digits = 4
	start, rest, found := strings.Cut(value, `\`)
	if !found {
		return value
	}
	out := []byte(start)
	for piece := range strings.SplitSeq(rest, `\`) {
		n, err := strconv.ParseUint(piece[:min(len(piece), digits)], 16, 16)
		if err == nil && len(piece) >= digits && n > 0xFF && unicode.IsLetter(rune(n)) {
			out = append(utf8.AppendRune(out, rune(n)), strings.TrimPrefix(piece[digits:], " ")...)
		} else {
			out = append(append(out, '\\'), piece...)
		}
	}
	return string(out)
}

// isAllowed reports whether a declaration only affects how the body looks, if its
// value is plain.
func isAllowed(name, value string) bool {
	if name == "position" {
		return strings.EqualFold(value, "relative") || strings.EqualFold(value, "absolute")
	}
	return name != "" && strings.TrimFunc(name, isNameCharacter) == "" && !strings.HasPrefix(name, "mso-") &&
		!slices.Contains(unsafeProperties, name)
}

// declarations keeps those that only affect how the body looks. A background
// keeps its picture if that is part of the message.
func (s *sanitizer) declarations(css string) string {
	var out strings.Builder
	for declaration := range splitDeclarations(withoutComments(css)) {
		if !s.work.Spend(costOfStyleByte * (1 + len(declaration))) {
			break
		}
		name, value, found := strings.Cut(declaration, ":")
		name, value = strings.ToLower(strings.TrimSpace(name)), textutil.Squeeze(unescapeLetters(value))
		if !found || !isAllowed(name, value) {
			continue
		}
		var picture string
		if name == "background" || name == "background-image" {
			value, picture = cutURL(value)
		}
		if strings.TrimSpace(value) != "" && isPlain(value) && callsOnlySafeFunctions(value) {
			out.WriteString(name + ":" + value + ";")
		}
		out.WriteString(s.background(picture))
	}
	return out.String()
}

func (s *sanitizer) background(target string) string {
	if url := s.picture(target); url != "" {
		return "background-image:url(" + url + ");"
	}
	return ""
}

// cutBlock splits text that follows an opening brace at the one that closes it.
func cutBlock(css string) (block, rest string) {
	depth := 0
	for i := range len(css) {
		switch css[i] {
		case '{':
			depth++
		case '}':
			depth--
			if depth < 0 {
				return css[:i], css[i+1:]
			}
		}
	}
	return css, ""
}

// commentMarks hid a style sheet from early browsers.
var commentMarks = strings.NewReplacer("<!--", " ", "-->", " ")

// styleSheet confines a sheet's rules to the body. Of the at-rules it keeps only
// @media, and not within itself.
func (s *sanitizer) styleSheet(css string, nested bool) string {
	var out strings.Builder
	for css = withoutComments(commentMarks.Replace(css)); ; {
		prelude, rest, found := strings.Cut(css, "{")
		if !found || !s.work.Spend(costOfStyleByte*(1+len(prelude))) {
			return out.String()
		}
		var block string
		block, css = cutBlock(rest)
		prelude = textutil.Squeeze(prelude[strings.LastIndexAny(prelude, ";}")+1:])
		query, isMedia := strings.CutPrefix(strings.ToLower(prelude), "@media")
		if isMedia && s.forPrint && strings.Contains(query, "print") {
			continue
		}
		if isMedia && !nested && isPlain(query) {
			out.WriteString("@media " + query + "{" + s.styleSheet(block, true) + "}\n")
		} else if selectors := s.selectors(prelude); selectors != "" {
			out.WriteString(selectors + "{" + s.declarations(block) + "}\n")
		}
	}
}

// selectors puts the scope before each selector, and lets the element that
// stands for html and body answer to those names.
func (s *sanitizer) selectors(list string) string {
	var kept []string
	for selector := range strings.SplitSeq(list, ",") {
		if !s.work.Spend(costOfAttribute) {
			break
		}
		selector = strings.TrimSpace(selector)
		if selector == "" || !isPlain(selector) || strings.Contains(selector, "&") {
			continue
		}
		root := ""
		for _, name := range [...]string{":root", "html", "body"} {
			rest := strings.TrimLeft(selector, " >")
			if len(rest) >= len(name) && strings.EqualFold(rest[:len(name)], name) &&
				strings.IndexFunc(rest[len(name):], isNameCharacter) != 0 {
				root, selector = ">div", rest[len(name):]
			}
		}
		if root == "" && strings.ContainsAny(selector[:1], "+~") {
			continue
		} else if root == "" {
			root = " "
		}
		kept = append(kept, "."+s.scope+root+selector)
	}
	return strings.Join(kept, ",")
}
