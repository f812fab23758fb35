package htmltext

import (
	"cmp"
	"iter"
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

const space = " \t\r\n"

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && s[0]|0x20 == prefix[0] && strings.EqualFold(s[:len(prefix)], prefix)
}

func hasSuffixFold(s, suffix string) bool {
	return hasPrefixFold(s[max(len(s)-len(suffix), 0):], suffix)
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
			at += len(upTo(page[at:], stops))
			if !yield(colon+1, at) {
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
		replacement := cmp.Or(urls[ids[0]], urls[ids[1]])
		if replacement != "" && start-len("cid:") >= done && end > start {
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
	last := lastSource(page)
	for z := searchTokenizer(page); z.end <= last; {
		kind := z.next()
		if kind == html.ErrorToken {
			break
		}
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken || !mayHaveSource(page[z.start:z.end]) {
			continue
		}
		for key, value := range z.attributes() {
			if string(key) == "src" || string(key) == "background" {
				sources[string(value)] = true
			}
		}
	}
	return sources
}

// Descriptions has the keys of [Sources], each with the alt texts of its pictures.
func Descriptions(page string) map[string][]string {
	descriptions := make(map[string][]string)
	z := searchTokenizer(page)
	for kind := z.next(); kind != html.ErrorToken; kind = z.next() {
		var source, description string
		for key, value := range z.attributes() {
			switch string(key) {
			case "src", "background":
				source = string(value)
			case "alt":
				description = string(value)
			}
		}
		if source != "" {
			descriptions[source] = append(descriptions[source], description)
		}
	}
	return descriptions
}
