package page

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/net/html"
)

// Paper cannot scroll, and no style sheet can shrink a table by what it holds. So the
// width of each table is estimated here, in pixels, and page.css lets a wide one wrap
// and shrinks it as far as its words need.
const (
	paperWidth  = 680
	letterWidth = 8
	cellPadding = 6
	// longestWord is the most letters that a cell keeps on one line.
	longestWord = 32
	mostPixels  = 1 << 20
)

// A width is the least that part of a body needs.
type width struct {
	// stated is with the widths that the sender has set, and wrapped is without.
	stated, wrapped int
}

func (w width) atLeast(other width) width {
	return width{max(w.stated, other.stated), max(w.wrapped, other.wrapped)}
}

func (w width) beside(other width) width {
	return width{min(w.stated+other.stated, mostPixels), min(w.wrapped+other.wrapped, mostPixels)}
}

// fitting returns our class and style for an element, if it needs any to fit on paper.
func (s *sanitizer) fitting(n *html.Node) (class, style string) {
	switch {
	case s.longWords[n]:
		return classPrefix + "long", ""
	case n.Data != "table" || s.tables > 0:
		return "", ""
	}
	switch w := s.measure(n, nil); {
	case w.wrapped > paperWidth:
		return classPrefix + "wide", fmt.Sprintf("--oxmsg-zoom:%.3f;",
			max(float64(paperWidth)/float64(w.wrapped), 0.05))
	case w.stated > paperWidth*5/4: // a browser shrinks the page for less
		return classPrefix + "wide", ""
	}
	return "", ""
}

// measure also notes the cells that have a word which is too long to keep whole.
func (s *sanitizer) measure(n, cell *html.Node) width {
	if n.Type == html.TextNode {
		letters := longestRun(n.Data)
		if letters > longestWord && cell != nil {
			if s.longWords == nil {
				s.longWords = make(map[*html.Node]bool)
			}
			s.longWords[cell] = true
		}
		pixels := min(letters, longestWord) * letterWidth
		return width{pixels, pixels}
	}
	if cellElements[n.Data] {
		cell = n
	}
	var w width
	for child := range n.ChildNodes() {
		if n.Data == "tr" {
			w = w.beside(s.measure(child, cell))
		} else {
			w = w.atLeast(s.measure(child, cell))
		}
	}
	stated := statedWidth(s.outline.attributesOf(n))
	w.stated = max(w.stated, stated)
	if n.Data == "img" {
		w.wrapped = min(stated, paperWidth-cellPadding)
	}
	if n == cell {
		w.wrapped += cellPadding
	}
	return w
}

// longestRun counts the letters of the longest word. Asian text breaks anywhere.
func longestRun(text string) int {
	const firstAsian = 0x2E80
	longest, letters := 0, 0
	for _, r := range text {
		letters++
		if r >= firstAsian || r != '\u00A0' && unicode.IsSpace(r) {
			letters = 0
		}
		longest = max(longest, letters)
	}
	return longest
}

// statedWidth returns the width that attributes give in a unit of length, or 0.
func statedWidth(attributes []html.Attribute) int {
	stated := 0
	for _, a := range attributes {
		switch a.Key {
		case "width":
			stated = max(stated, pixelsOf(a.Val))
		case "style":
			for declaration := range strings.SplitSeq(a.Val, ";") {
				name, value, _ := strings.Cut(declaration, ":")
				name = strings.TrimSpace(name)
				if strings.EqualFold(name, "width") || strings.EqualFold(name, "min-width") {
					stated = max(stated, pixelsOf(value))
				}
			}
		}
	}
	return stated
}

var pixelsInUnit = map[string]float64{
	"": 1, "px": 1, "pt": 96.0 / 72, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "em": 14,
}

func pixelsOf(length string) int {
	length, _, _ = strings.Cut(length, "!")
	length = strings.TrimSpace(length)
	unit := strings.TrimLeft(length, "0123456789.")
	number, err := strconv.ParseFloat(length[:len(length)-len(unit)], 64)
	if err != nil {
		return 0
	}
	return int(min(number*pixelsInUnit[strings.ToLower(unit)], mostPixels))
}
