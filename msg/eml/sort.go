package eml

import (
	"slices"

	"github.com/oxmsg/oxmsg/internal/mime"
)

const (
	textEnriched = "text/enriched"
	// largestBody bounds the text that is held in memory. A larger part is
	// attached instead, and streams.
	largestBody = 64 << 20
)

// A place says what a part's parent makes of it, if it is text.
type place int

const (
	inSequence place = iota // body text, unless it has a file name
	asBody                  // body text, even with a file name
	asResource              // a file, if it has a name that the body could cite
)

// A body lists the parts that make up each form of a message's text, in order.
// A part that has no alternative is in both lists.
type body struct{ text, html []*mime.Part }

func (b body) isHTML() bool {
	return slices.ContainsFunc(b.html, func(p *mime.Part) bool { return p.Type == textHTML })
}

// A sorter sends each leaf of a message either to the body or to the files,
// after MS-OXCMAIL 2.2.3.3.2.
type sorter struct {
	files []*mime.Part
	// unsealed is set if a signed part had to be taken apart.
	unsealed bool
}

// sortMessage sorts all parts of a message. The first is the start of the body even
// if it has a file name, as that of a web form has. It stays a file as well, unless
// it is marked as inline and no other text follows.
func (s *sorter) sortMessage(root *mime.Part) body {
	b := s.sort(root, asBody)
	first := root
	for len(first.Children) > 0 {
		first = first.Children[0]
	}
	if len(s.files) == 0 || s.files[0] != first || !isBodyText(first, asBody) || !isFirstInSequence(root) {
		return b
	}
	disposition, _ := first.Disposition()
	alone := !slices.ContainsFunc(b.text, hasContent) && !slices.ContainsFunc(b.html, hasContent)
	switch {
	case disposition == "inline" && alone:
		s.files = s.files[1:]
	case disposition != "inline" && !alone:
		return b
	}
	return body{text: slices.Insert(b.text, 0, first), html: slices.Insert(slices.Clone(b.html), 0, first)}
}

// isFirstInSequence reports whether the first leaf is neither one of several
// alternatives nor a resource of a page.
func isFirstInSequence(p *mime.Part) bool {
	for ; len(p.Children) > 0; p = p.Children[0] {
		if p.Type == "multipart/alternative" || p.Type == "multipart/related" {
			return false
		}
	}
	return true
}

func (s *sorter) sort(p *mime.Part, where place) body {
	switch {
	case len(p.Children) == 0:
		return s.leaf(p, where)
	case p.Type == "multipart/alternative":
		return s.alternatives(p.Children)
	}
	s.unsealed = s.unsealed || p.Type == multipartSigned
	root := -1
	if p.Type == "multipart/related" {
		start := firstID(p.Params.Get("start"))
		isStart := func(c *mime.Part) bool { return start != "" && contentID(c) == start }
		root = max(0, slices.IndexFunc(p.Children, isStart))
	}
	var all body
	for i, child := range p.Children {
		where := inSequence
		if i == root {
			where = asBody
		} else if root >= 0 {
			where = asResource
		}
		b := s.sort(child, where)
		all.text, all.html = append(all.text, b.text...), append(all.html, b.html...)
	}
	return all
}

// leaf is the one place that decides what a part without children is.
func (s *sorter) leaf(p *mime.Part, where place) body {
	switch {
	case isBodyText(p, where):
		return body{text: []*mime.Part{p}, html: []*mime.Part{p}}
	case !p.IsMultipart():
		s.files = append(s.files, p)
	}
	return body{}
}

func isBodyText(p *mime.Part, where place) bool {
	if p.Type != mime.TextPlain && p.Type != textHTML && p.Type != textEnriched || p.RawBody().Size() > largestBody {
		return false
	}
	switch disposition, _ := p.Disposition(); {
	case disposition != "" && disposition != "inline": // RFC 2183 takes an unknown one for "attachment"
		return false
	case where == asResource && (p.Header.Has("Content-ID") || p.Header.Has("Content-Location")):
		return false
	}
	return where == asBody || p.FileName(0) == ""
}

// alternatives takes the last HTML and the last plain text that are not empty.
// The text of any other alternative is attached.
func (s *sorter) alternatives(children []*mime.Part) body {
	var plain, rich body
	for _, child := range children {
		b, chosen := s.sort(child, asBody), &plain
		if b.isHTML() {
			chosen = &rich
		}
		if !slices.ContainsFunc(b.html, hasContent) {
			continue
		}
		if child.Type != textEnriched || len(chosen.text) == 0 {
			*chosen, b = b, *chosen
		}
		s.attach(b)
	}
	switch {
	case len(rich.html) == 0:
		return plain
	case len(plain.text) == 0:
		return rich
	}
	s.attach(body{text: without(rich.text, rich.html)})
	return body{text: plain.text, html: rich.html}
}

func hasContent(p *mime.Part) bool { return p.RawBody().Size() > 0 }

func (s *sorter) attach(b body) {
	s.files = append(append(s.files, b.text...), without(b.html, b.text)...)
}

func without(parts, unwanted []*mime.Part) []*mime.Part {
	gone := make(map[*mime.Part]bool, len(unwanted))
	for _, p := range unwanted {
		gone[p] = true
	}
	return slices.DeleteFunc(slices.Clone(parts), func(p *mime.Part) bool { return gone[p] })
}

func contentID(p *mime.Part) string { return firstID(p.Header.Get("Content-ID")) }
