package compose

import (
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// compileHTML finds the placeholders in the text and the attributes of a page. Those
// in style sheets, scripts and plain comments stay as they are.
func compileHTML(page string) pattern {
	runs := func(yield func(run) bool) {
		inCode, read := false, 0
		for z := html.NewTokenizer(strings.NewReader(page)); z.Next() != html.ErrorToken; {
			r := run{source: page[read : read+len(z.Raw())]}
			read += len(r.source)
			t := z.Token()
			isStart := t.Type == html.StartTagToken || t.Type == html.SelfClosingTagToken
			switch {
			case t.Type == html.TextToken && !inCode:
				r.text = t.Data
			case isStart && slices.ContainsFunc(t.Attr, hasPlaceholder):
				r.inner = func() pattern { return compileTag(t) }
			case t.Type == html.CommentToken:
				r.inner = func() pattern { return compileComment(r.source) }
			}
			inCode = isStart && (t.Data == "style" || t.Data == "script")
			if !yield(r) {
				return
			}
		}
		yield(run{source: page[read:]}) // a tag that is cut off
	}
	return compile(runs, syntax{literal: html.EscapeString, value: htmltext.FromPlain})
}

func hasPlaceholder(a html.Attribute) bool { return placeholder().MatchString(a.Val) }

// compileComment looks only into one such as <!--[if mso]>...<![endif]-->, whose content Outlook shows.
func compileComment(comment string) pattern {
	start, end := strings.IndexByte(comment, '>')+1, strings.LastIndex(comment, "<![endif]")
	if !strings.HasPrefix(comment, "<!--[if") || end < start || strings.Contains(comment[start:end], "<!--") {
		return pattern{{source: comment}}
	}
	return slices.Concat(pattern{{source: comment[:start]}}, compileHTML(comment[start:end]),
		pattern{{source: comment[end:]}})
}

func compileTag(t html.Token) pattern {
	p := pattern{{source: "<" + t.Data}}
	for _, a := range t.Attr {
		p = append(p, part{source: " " + a.Key + `="`})
		p = append(p, compileAttribute(a)...)
		p = append(p, part{source: `"`})
	}
	if t.Type == html.SelfClosingTagToken {
		return append(p, part{source: "/>"})
	}
	return append(p, part{source: ">"})
}

// compileAttribute escapes a value as its place calls for. In a link, it is one
// component of the address, unless the link starts with it.
func compileAttribute(a html.Attribute) pattern {
	escape := html.EscapeString
	isLink := slices.Contains([]string{"href", "src", "background", "action"}, a.Key)
	switch {
	case strings.HasPrefix(a.Key, "on") || a.Key == "srcdoc":
		return pattern{{source: html.EscapeString(a.Val)}}
	case isLink:
		a.Val = strings.TrimSpace(a.Val)
	case a.Key == "style":
		escape = escapeInStyle
	}
	p := compile(oneRun(html.EscapeString(a.Val), a.Val), syntax{html.EscapeString, escape})
	for i := range p {
		switch {
		case !isLink || p[i].escape == nil:
		case i == 1 && p[0].source == "":
			p[i].escape = wholeLink
		default:
			p[i].escape = escapeInURL
		}
	}
	return p
}

// wholeLink keeps a value that is an ordinary address. Any other loses its power to name a scheme.
func wholeLink(value string) string {
	if textutil.HasSafeScheme(value) {
		return html.EscapeString(value)
	}
	return escapeInURL(value)
}

// escapeInStyle leaves what a color or a length needs.
func escapeInStyle(value string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`"&'()/:;<>\{}`, r) {
			return -1
		}
		return r
	}, value)
}
