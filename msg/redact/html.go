package redact

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// A pageEditor finds the cuts that take the terms out of HTML or XML.
type pageEditor struct {
	*matcher
	page, with string
	// contentID returns the id that takes the place of one with a match. It may be nil.
	contentID func(old string) string

	cuts []cut
	// all is the text between the tags, and shown that without hidden elements.
	all, shown view
	hiddenTag  string
	depth      int // of open elements named hiddenTag
	someHidden bool
}

// edit returns the page without the terms, and how many matches its text had.
func (e *pageEditor) edit(limits oxmsg.Limits) (page string, matches int, err error) {
	if err := htmltext.Walk(e.page, limits, e.token); err != nil {
		return "", 0, err
	}
	views := []*view{&e.all}
	if e.someHidden {
		views = append(views, &e.shown)
	}
	for _, v := range views {
		found := e.find(string(v.text))
		e.cuts = append(e.cuts, v.cuts(found, html.EscapeString(e.with), "")...)
		matches = max(matches, len(found))
	}
	return applyCuts(e.page, e.cuts), matches, nil
}

func (e *pageEditor) token(t html.Token, start, end int, raw bool) {
	source := e.page[start:end]
	switch {
	case t.Type == html.TextToken && raw:
		for _, s := range e.find(source) {
			e.cuts = append(e.cuts, cut{span{start + s.start, start + s.end}, html.EscapeString(e.with)})
		}
	case t.Type == html.TextToken:
		e.all.addDecoded(source, start, entity)
		if e.depth == 0 {
			e.shown.addDecoded(source, start, entity)
		}
	case t.Type == html.CommentToken || t.Type == html.DoctypeToken:
		// Outlook shows the markup in a conditional comment.
		hasMarkup := strings.Count(source, "<") > 2
		if e.has(source) || hasMarkup && e.has(htmltext.Plain(strings.ReplaceAll(source, "<!", "<"))) {
			e.cuts = append(e.cuts, cut{span{start, end}, ""})
		}
	default:
		// A tag ends a name, as a space of no width does, but may stand inside a phrase.
		gap := "\u200B"
		if breaksText(t) {
			gap = "\n"
		}
		e.all.add(gap, start, start)
		if e.depth == 0 {
			e.shown.add(gap, start, start)
		}
		e.trackHidden(t)
		if e.inTag(t, source) {
			e.cuts = append(e.cuts, cut{span{start, end}, e.cleanTag(t)})
		}
	}
}

// inTag searches a tag, but for the names of HTML's own elements and attributes.
func (e *pageEditor) inTag(t html.Token, source string) bool {
	isBare := t.DataAtom != 0 && len(source) <= len(t.Data)+len("</>")
	if isBare || !e.has(source) {
		return false
	}
	// A parser drops a repeated attribute, and those of an end tag.
	return t.DataAtom == 0 || t.Type == html.EndTagToken || !strings.EqualFold(source, t.String()) ||
		e.has(ownWords(t))
}

// ownWords returns the attributes of a tag, without the names that HTML defines.
func ownWords(t html.Token) string {
	var words []string
	for _, a := range t.Attr {
		if atom.Lookup([]byte(a.Key)) == 0 {
			words = append(words, a.Key)
		}
		if a.Val != "" {
			words = append(words, a.Val)
		}
	}
	return strings.Join(words, " ")
}

func breaksText(t html.Token) bool {
	switch t.DataAtom {
	case atom.P, atom.Div, atom.Br, atom.Hr, atom.Td, atom.Th, atom.Tr, atom.Li, atom.Dt, atom.Dd, atom.Blockquote,
		atom.Pre, atom.H1, atom.H2, atom.H3, atom.H4, atom.H5, atom.H6:
		return true
	}
	return false
}

func (e *pageEditor) trackHidden(t html.Token) {
	hides := func(a html.Attribute) bool {
		return a.Key == "hidden" ||
			a.Key == "style" && strings.Contains(strings.ToLower(textutil.WithoutSpace(a.Val)), "display:none")
	}
	switch isSame := e.depth > 0 && strings.EqualFold(t.Data, e.hiddenTag); {
	case isSame && t.Type == html.StartTagToken:
		e.depth++
	case isSame && t.Type == html.EndTagToken:
		e.depth--
	case e.depth == 0 && t.Type == html.StartTagToken && t.DataAtom != atom.Img && slices.ContainsFunc(t.Attr, hides):
		e.hiddenTag, e.depth, e.someHidden = t.Data, 1, true
	}
}

// cleanTag writes a tag without the attributes that hold a match. One that is no
// element, such as an address in angle brackets, may go altogether.
func (e *pageEditor) cleanTag(t html.Token) string {
	var kept []html.Attribute
	for _, a := range t.Attr {
		id, cites := textutil.CutPrefixFold(a.Val, "cid:")
		switch {
		case atom.Lookup([]byte(a.Key)) == 0 && e.has(a.Key):
			continue
		case !e.has(a.Val):
		case cites && e.contentID != nil:
			a.Val = "cid:" + e.contentID(id)
		case a.Key == "alt" || a.Key == "title":
			a.Val = e.replace(a.Val, e.with)
		default:
			continue
		}
		kept = append(kept, a)
	}
	t.Attr = kept
	if e.has(ownWords(t)) || t.DataAtom == 0 && e.has(t.String()) {
		t.Attr = nil
	}
	if t.DataAtom == 0 && e.has(t.Data) {
		return ""
	}
	return t.String()
}
