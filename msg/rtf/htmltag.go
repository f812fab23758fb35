package rtf

import (
	"html"
	"strings"
)

// A tag is a piece of HTML that shows no text: a tag, a comment, or a whole
// element such as <style>.
type tag struct {
	name       string // in lower case
	closing    bool
	attributes string
	size       int
}

func startsTag(s string) bool {
	return len(s) > 1 && s[0] == '<' && (isLetter(s[1]) || s[1] == '/' || s[1] == '!' || s[1] == '?')
}

// parseTag reads the tag that s starts with. One that is never closed takes
// all of s.
func parseTag(s string) tag {
	if strings.HasPrefix(s, "<!--") {
		_, rest, _ := strings.Cut(s[len("<!"):], "-->")
		return tag{size: len(s) - len(rest)}
	}
	var t tag
	rest, closing := strings.CutPrefix(s[1:], "/")
	name, rest := cutBefore(rest, htmlSpace+"/>")
	t.name, t.closing, t.attributes = strings.ToLower(name), closing, rest
	for rest != "" && rest[0] != '>' {
		_, _, rest = cutAttribute(rest)
	}
	t.attributes = t.attributes[:len(t.attributes)-len(rest)]
	t.size = len(s) - len(strings.TrimPrefix(rest, ">"))
	if !closing && (t.name == "style" || t.name == "script" || t.name == "title") {
		t.size += contentSize(s[t.size:], t.name)
	}
	return t
}

// contentSize returns how much of s comes before the named end tag.
func contentSize(s, name string) int {
	for rest := s; ; {
		var found bool
		if _, rest, found = strings.Cut(rest, "</"); !found {
			return len(s)
		}
		if len(rest) >= len(name) && strings.EqualFold(rest[:len(name)], name) {
			return len(s) - len(rest) - len("</")
		}
	}
}

// cutAttribute splits the first attribute from s. It takes at least one byte,
// unless s starts with the end of the tag.
func cutAttribute(s string) (name, value, rest string) {
	name, rest = cutBefore(strings.TrimLeft(s, htmlSpace+"/"), htmlSpace+"=>")
	rest, assigned := strings.CutPrefix(strings.TrimLeft(rest, htmlSpace), "=")
	rest = strings.TrimLeft(rest, htmlSpace)
	switch {
	case !assigned || rest == "":
	case rest[0] == '"' || rest[0] == '\'':
		value, rest, _ = strings.Cut(rest[1:], rest[:1])
	default:
		value, rest = cutBefore(rest, htmlSpace+">")
	}
	return name, value, rest
}

// cutBefore splits s before the first of the given characters.
func cutBefore(s, chars string) (before, rest string) {
	if i := strings.IndexAny(s, chars); i >= 0 {
		return s[:i], s[i:]
	}
	return s, ""
}

func (t tag) attribute(want string) string {
	for rest := t.attributes; rest != ""; {
		var name, value string
		if name, value, rest = cutAttribute(rest); strings.EqualFold(name, want) {
			return strings.TrimSpace(html.UnescapeString(value))
		}
	}
	return ""
}
