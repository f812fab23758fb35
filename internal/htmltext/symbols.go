package htmltext

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

// An openFont is an element whose content is in a symbol font, or lies inside such a one.
type openFont struct {
	tag  atom.Atom
	font *symbolfont.Set
}

// WithSymbols returns a page in which the text that an attribute sets in Symbol or
// Wingdings has the characters that these show: "J" becomes "☺". Its errors are those
// of [oxmsg.Limits.Spend].
func WithSymbols(page string, limits oxmsg.Limits) (string, error) {
	if !namesSymbolFont(page) {
		return page, nil
	}
	work := meter.New(limits.ForInput(int64(len(page))), oxmsg.LimitWork)
	z := newTokenizer(page, work)
	var out strings.Builder
	var open []openFont
	copied := 0
	for kind := z.next(); kind != html.ErrorToken; kind = z.next() {
		switch {
		case kind == html.StartTagToken:
			open = enterFont(open, z)
		case kind == html.EndTagToken:
			open = leaveFont(open, z.tag)
		case kind == html.TextToken && len(open) > 0 && open[len(open)-1].font != nil:
			const mostGrowth = 8
			if work.Spend(z.start - copied + mostGrowth*(z.end-z.start)) {
				out.WriteString(page[copied:z.start])
				out.WriteString(html.EscapeString(inFont(open[len(open)-1].font, string(z.Text()))))
				copied = z.end
			}
		}
	}
	return out.String() + page[copied:], work.Err()
}

// namesSymbolFont is true of every page that uses one, and of few others.
func namesSymbolFont(page string) bool {
	return slices.ContainsFunc([]string{"ymbol", "YMBOL", "ingdings", "INGDINGS"}, func(name string) bool {
		return strings.Contains(page, name)
	})
}

func inFont(font *symbolfont.Set, text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return r
		}
		return font.Rune(r)
	}, text)
}

func enterFont(open []openFont, z *tokenizer) []openFont {
	const deepest = 32
	switch z.tag {
	case atom.Br, atom.Img, atom.Hr, atom.Wbr, atom.Input, atom.Meta, atom.Link, atom.Col:
		return open
	case atom.P, atom.Li, atom.Td, atom.Th, atom.Tr:
		open = leaveFont(open, z.tag) // their end tags may be left out
	}
	name := fontOf(z)
	font := symbolfont.Named(name)
	if name == "" && len(open) > 0 {
		font = open[len(open)-1].font
	}
	if font == nil && len(open) == 0 || len(open) == deepest {
		return open
	}
	return append(open, openFont{z.tag, font})
}

// leaveFont closes an element. One that it does not have was opened before all that it has.
func leaveFont(open []openFont, tag atom.Atom) []openFont {
	for i, element := range slices.Backward(open) {
		if element.tag == tag {
			return open[:i]
		}
	}
	return nil
}

// fontOf returns the first font that a tag names, or "".
func fontOf(z *tokenizer) string {
	var face, styled string
	for key, value := range z.attributes() {
		switch string(key) {
		case "face":
			face = string(value)
		case "style":
			styled = styledFont(string(value))
		}
	}
	if styled != "" {
		face = styled
	}
	first, _, _ := strings.Cut(face, ",")
	return strings.Trim(first, "\"' \t\r\n")
}

func styledFont(style string) (families string) {
	for declaration := range strings.SplitSeq(style, ";") {
		property, value, _ := strings.Cut(declaration, ":")
		switch strings.ToLower(strings.TrimSpace(property)) {
		case "font-family":
			families = value
		case "font": // the size comes first, as in "7pt Symbol"
			size := strings.IndexFunc(value, unicode.IsDigit)
			_, families, _ = strings.Cut(value[max(size, 0):], " ")
		}
	}
	return families
}
