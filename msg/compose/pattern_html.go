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
	var runs []run
	inCode, read := false, 0
	for z := html.NewTokenizer(strings.NewReader(page)); z.Next() != html.ErrorToken; {
		r := run{source: string(z.Raw())}
		read += len(r.source)
		t := z.Token()
		switch t.Type {
		case html.TextToken:
			if !inCode {
				r.text = t.Data
			}
		case html.StartTagToken, html.SelfClosingTagToken:
			r.inner = compileTag(t)
		case html.CommentToken:
			r.inner = compileConditional(r.source)
		}
		inCode = t.Type != html.EndTagToken && (t.Data == "style" || t.Data == "script") && t.Type != html.TextToken
		runs = append(runs, r)
	}
	runs = append(runs, run{source: page[read:]}) // a tag that is cut off
	return compile(runs, syntax{literal: html.EscapeString, value: htmltext.FromPlain})
}

// compileConditional serves a comment such as <!--[if mso]>...<![endif]-->, whose
// content Outlook shows. It returns nil for any other.
func compileConditional(comment string) pattern {
	start, end := strings.IndexByte(comment, '>')+1, strings.LastIndex(comment, "<![endif]")
	if !strings.HasPrefix(comment, "<!--[if") || end < start || strings.Contains(comment[start:end], "<!--") {
		return nil
	}
	return slices.Concat(pattern{{source: comment[:start]}}, compileHTML(comment[start:end]),
		pattern{{source: comment[end:]}})
}

// compileTag returns nil for a tag without placeholders.
func compileTag(t html.Token) pattern {
	if !slices.ContainsFunc(t.Attr, func(a html.Attribute) bool { return placeholder().MatchString(a.Val) }) {
		return nil
	}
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
	p := compile([]run{{source: html.EscapeString(a.Val), text: a.Val}}, syntax{html.EscapeString, escape})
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
