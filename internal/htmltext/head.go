package htmltext

import (
	"iter"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// Charset returns the charset that the page's first <meta> declaration names,
// or "".
func Charset(page string) string {
	for start, end := range declarations(page) {
		return page[start:end]
	}
	return ""
}

// CodePage returns the first known code page that the start of a page declares, or
// 0. UTF-16 does not count: the declaration could not be read if it were true.
func CodePage(page []byte) int {
	const longestHead = 64 << 10
	head := string(page[:min(len(page), longestHead)])
	for start, end := range declarations(head) {
		if cp, known := codepage.ByName(head[start:end]); known && cp != codepage.UTF16 && cp != codepage.UTF16BE {
			return cp
		}
	}
	return 0
}

// DeclareUTF8 makes every <meta> declaration of a charset name UTF-8.
func DeclareUTF8(page string) string {
	var out strings.Builder
	done := 0
	for start, end := range declarations(page) {
		if !strings.EqualFold(page[start:end], "utf-8") {
			if done == 0 {
				out.Grow(len(page) + len("utf-8"))
			}
			out.WriteString(page[done:start])
			out.WriteString("utf-8")
			done = end
		}
	}
	if done == 0 {
		return page
	}
	out.WriteString(page[done:])
	return out.String()
}

// BodyStart returns where the content of a page starts: after its <body> tag, or
// at 0 if it has none.
func BodyStart(page string) int {
	for t := range startTags(page, atom.Body) {
		return t.end
	}
	return 0
}

// startTags stops a tokenizer at each tag of one name. What only looks like one, in a
// comment, a script or an attribute, is passed over.
func startTags(page string, name atom.Atom) iter.Seq[*tokenizer] {
	return func(yield func(*tokenizer) bool) {
		// The tokenizer is slow beside a search, and most pages have these tags early.
		last := lastOpening(page, name.String())
		if last < 0 {
			return
		}
		for z := searchTokenizer(page); z.end <= last; {
			switch z.next() {
			case html.ErrorToken:
				return
			case html.StartTagToken, html.SelfClosingTagToken:
				if z.tag == name && !yield(z) {
					return
				}
			}
		}
	}
}

// lastOpening returns where "<" and a name last stand in a page, or -1.
func lastOpening(page, name string) int {
	last := -1
	for at := 0; ; {
		next := strings.IndexByte(page[at:], '<')
		if next < 0 {
			return last
		}
		at += next + 1
		if hasPrefixFold(page[at:], name) {
			last = at - 1
		}
	}
}

// declarations lists where the charset labels of <meta> tags start and end.
func declarations(page string) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for t := range startTags(page, atom.Meta) {
			start, end := label(page[t.start:t.end])
			if start < end && declaresCharset(t) && !yield(t.start+start, t.start+end) {
				return
			}
		}
	}
}

// declaresCharset tells a <meta> tag that declares a charset from one that merely
// speaks of it, as a description may.
func declaresCharset(z *tokenizer) bool {
	declares := true
	for key, value := range z.attributes() {
		switch string(key) {
		case "charset":
			return true
		case "name", "property", "http-equiv":
			subject := strings.ToLower(string(value))
			declares = strings.Contains(subject, "content") || strings.Contains(subject, "charset")
		}
	}
	return declares
}

// label finds the value of "charset=" in the text of a tag.
func label(tag string) (start, end int) {
	for i := range len(tag) {
		if !hasPrefixFold(tag[i:], "charset") {
			continue
		}
		if rest, ok := strings.CutPrefix(strings.TrimLeft(tag[i+len("charset"):], space), "="); ok {
			rest = strings.TrimLeft(rest, space+`\"'`) // some programs leave their escapes in
			start = len(tag) - len(rest)
			return start, start + len(upTo(rest, space+`\"';/>`))
		}
	}
	return 0, 0
}
