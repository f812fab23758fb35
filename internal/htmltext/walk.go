package htmltext

import (
	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// Walk calls visit with each token of a page, and where that stands. A text token has
// no Data: it is page[start:end]. Raw is set for the content of elements such as style.
func Walk(page string, limits oxmsg.Limits, visit func(t html.Token, start, end int, raw bool)) error {
	work := meter.New(limits, oxmsg.LimitWork)
	z := newTokenizer(page, work)
	for {
		raw := z.inRawText
		t := html.Token{Type: z.next()}
		switch t.Type {
		case html.ErrorToken:
			if z.start < len(page) && work.Err() == nil { // a tag that never ends
				visit(html.Token{Type: html.CommentToken}, z.start, len(page), false)
			}
			return work.Err()
		case html.StartTagToken, html.SelfClosingTagToken, html.EndTagToken:
			t.DataAtom, t.Data = z.tag, tagName(page[z.start:z.end])
			for key, value := range z.attributes() {
				t.Attr = append(t.Attr, html.Attribute{Key: string(key), Val: string(value)})
			}
		default:
		}
		visit(t, z.start, z.end, raw)
	}
}

// tagName returns the name in a tag as it is spelled.
func tagName(tag string) string {
	start := 1
	if tag[start] == '/' {
		start++
	}
	end := start
	for end < len(tag) && tag[end] > ' ' && tag[end] != '/' && tag[end] != '>' {
		end++
	}
	return tag[start:end]
}
