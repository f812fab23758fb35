package htmltext

import (
	"net/url"
	"path"
	"strings"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// A Resource is a picture that comes with a page. Any of its names may be empty.
type Resource struct {
	ID, Location, Name string
	// Embedded says that the picture is marked as a part of the page. It then also
	// answers to its name in a folder of the sender's.
	Embedded bool
}

// A Resolver finds the picture that a page means where it does not cite one by
// its exact id or location.
type Resolver struct {
	// exact and embedded map names in lower case to positions.
	exact, embedded map[string]int
}

// NewResolver indexes pictures. An id counts for more than a location, and that
// for more than a name. Of two pictures with the same, the first counts.
func NewResolver(pictures []Resource) *Resolver {
	r := &Resolver{exact: map[string]int{}, embedded: map[string]int{}}
	add := func(index map[string]int, name string, i int) {
		if _, taken := index[name]; !taken && name != "" && name != "." {
			index[name] = i
		}
	}
	for i, p := range pictures {
		add(r.exact, strings.ToLower(p.ID), i)
	}
	for i, p := range pictures {
		add(r.exact, plainURL(p.Location), i)
	}
	for i, p := range pictures {
		add(r.exact, strings.ToLower(p.Name), i)
		if p.Embedded {
			add(r.embedded, strings.ToLower(p.Name), i)
			add(r.embedded, path.Base(plainURL(p.Location)), i)
		}
	}
	return r
}

// plainURL undoes the ways in which one URL can be spelled.
func plainURL(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		s = plain
	}
	return strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), `\`, "/"), "./")
}

// Find returns the position of the picture that the value of a src attribute
// stands for. A picture on the web is never taken for a file of the same name.
func (r *Resolver) Find(source string) (position int, found bool) {
	const longest = 2048 // anything longer is the picture itself, as a data: URL
	if len(source) > longest {
		return 0, false
	}
	target, isID := strings.CutPrefix(plainURL(source), "cid:")
	target = strings.Trim(target, "<> ")
	if position, found = r.exact[target]; found {
		return position, true
	}
	scheme, _, hasScheme := strings.Cut(target, ":")
	switch {
	case isID:
		target, _, _ = strings.Cut(target, "@") // Outlook's ids start with the file's name
	case strings.HasPrefix(target, "//"), hasScheme && scheme != "file" && len(scheme) > 1:
		return 0, false
	}
	position, found = r.embedded[path.Base(target)]
	return position, found
}

// ReplaceSources passes the value of each src and background attribute through
// replace. Only the tags in which it changes one are written anew. Its errors
// are those of [oxmsg.Limits.Spend].
func ReplaceSources(page string, limits oxmsg.Limits, replace func(source string) string) (string, error) {
	work := meter.New(limits, oxmsg.LimitWork)
	var out strings.Builder
	done, end := 0, 0
	z := html.NewTokenizer(strings.NewReader(page))
	for last := lastSource(page); end <= last; {
		kind := z.Next()
		if kind == html.ErrorToken {
			break
		}
		start := end
		end += len(z.Raw())
		if !work.Spend(end - start) {
			return "", work.Err()
		}
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken || !mayHaveSource(page[start:end]) {
			continue
		}
		tag, changed := z.Token(), false
		for i, a := range tag.Attr {
			if a.Key == "src" || a.Key == "background" {
				tag.Attr[i].Val = replace(a.Val)
				changed = changed || tag.Attr[i].Val != a.Val
			}
		}
		if changed {
			out.WriteString(page[done:start])
			out.WriteString(tag.String())
			done = end
		}
	}
	if done == 0 {
		return page, nil
	}
	out.WriteString(page[done:])
	return out.String(), nil
}

// lastSource returns the position of the last equals sign that may give a src or
// background attribute its value, or -1. The rest of a page needs no tokenizer.
func lastSource(page string) int {
	last := -1
	for at := 0; ; at++ {
		next := strings.IndexByte(page[at:], '=')
		if next < 0 {
			return last
		}
		before := page[at : at+next]
		for before != "" && before[len(before)-1] <= ' ' {
			before = before[:len(before)-1]
		}
		at += next
		if hasSuffixFold(before, "src") || hasSuffixFold(before, "background") {
			last = at
		}
	}
}

// mayHaveSource saves the cost of parsing the attributes of most tags.
func mayHaveSource(tag string) bool {
	for i := range len(tag) {
		if hasPrefixFold(tag[i:], "src") || hasPrefixFold(tag[i:], "background") {
			return true
		}
	}
	return false
}
