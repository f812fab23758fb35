package htmltext

import (
	"cmp"
	"iter"
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

const space = " \t\r\n"

// Charset returns the charset that the page's first <meta> declaration names,
// or "".
func Charset(page string) string {
	for start, end := range declarations(page) {
		return page[start:end]
	}
	return ""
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

// declarations lists where the charset labels of <meta> tags start and end.
func declarations(page string) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for at := 0; ; {
			next := strings.IndexByte(page[at:], '<')
			if next < 0 {
				return
			}
			if at += next + 1; !hasPrefixFold(page[at:], "meta") {
				continue
			}
			tag, _, _ := strings.Cut(page[at:], ">")
			if start, end := label(tag); start < end && !yield(at+start, at+end) {
				return
			}
			at += len(tag)
		}
	}
}

// label finds the value of "charset=" in the text of a tag.
func label(tag string) (start, end int) {
	for i := range len(tag) {
		if !hasPrefixFold(tag[i:], "charset") {
			continue
		}
		if rest, ok := strings.CutPrefix(strings.TrimLeft(tag[i+len("charset"):], space), "="); ok {
			rest = strings.TrimLeft(rest, space+`\"'`) // some programs leave their escapes in
			return len(tag) - len(rest), len(tag) - len(rest) + len(upTo(rest, space+`\"';/`))
		}
	}
	return 0, 0
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && s[0]|0x20 == prefix[0] && strings.EqualFold(s[:len(prefix)], prefix)
}

// upTo returns s before the first of the stop characters.
func upTo(s, stops string) string {
	if i := strings.IndexAny(s, stops); i >= 0 {
		return s[:i]
	}
	return s
}

// citations lists where the ids of the page's cid: URLs start and end.
func citations(page string) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for at := 0; ; {
			next := strings.IndexByte(page[at:], ':')
			if next < 0 {
				return
			}
			colon := at + next
			at = colon + 1
			if colon < len("cid") || !hasPrefixFold(page[colon-len("cid"):], "cid") {
				continue
			}
			stops := space + `"'>)`
			if before := colon - len("cid") - 1; before >= 0 && (page[before] == '"' || page[before] == '\'') {
				stops = page[before:before+1] + ">\r\n"
			}
			if at += len(upTo(page[at:], stops)); !yield(colon+1, at) {
				return
			}
		}
	}
}

// readings returns an id in lower case, as it is written and with its escapes
// undone.
func readings(id string) [2]string {
	plain, err := url.PathUnescape(html.UnescapeString(id))
	if err != nil {
		plain = id
	}
	return [...]string{strings.ToLower(id), strings.ToLower(plain)}
}

// ContentIDs returns the content ids that the page cites in cid: URLs, in
// lower case, both as they are written and with their escapes undone.
func ContentIDs(page string) map[string]bool {
	ids := make(map[string]bool)
	for start, end := range citations(page) {
		for _, id := range readings(page[start:end]) {
			ids[id] = true
		}
	}
	return ids
}

// Spellings returns how the page writes each content id, by the id in lower case.
func Spellings(page string) map[string][]string {
	spellings := make(map[string][]string)
	for start, end := range citations(page) {
		key := strings.ToLower(page[start:end])
		spellings[key] = append(spellings[key], page[start:end])
	}
	return spellings
}

// ReplaceContentIDs replaces each cid: URL whose id, as [ContentIDs] gives it, is
// a key of urls.
func ReplaceContentIDs(page string, urls map[string]string) string {
	var out strings.Builder
	done := 0
	for start, end := range citations(page) {
		ids := readings(page[start:end])
		if replacement := cmp.Or(urls[ids[0]], urls[ids[1]]); replacement != "" && start-len("cid:") >= done && end > start {
			out.WriteString(page[done : start-len("cid:")])
			out.WriteString(replacement)
			done = end
		}
	}
	if done == 0 {
		return page
	}
	return out.String() + page[done:]
}

// Sources returns the values of the page's src and background attributes.
func Sources(page string) map[string]bool {
	sources := make(map[string]bool)
	z := html.NewTokenizer(strings.NewReader(page))
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		_, more := z.TagName()
		for more {
			var key, value []byte
			if key, value, more = z.TagAttr(); string(key) == "src" || string(key) == "background" {
				sources[string(value)] = true
			}
		}
	}
	return sources
}

// BodyStart returns where the content of a page starts: after its <body> tag, or
// at 0 if it has none.
func BodyStart(page string) int {
	for at := 0; ; at++ {
		next := strings.IndexByte(page[at:], '<')
		if next < 0 {
			return 0
		}
		if at += next; hasPrefixFold(page[at:], "<body") {
			return min(at+len(upTo(page[at:], ">"))+1, len(page))
		}
	}
}
