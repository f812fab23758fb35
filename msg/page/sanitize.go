package page

import (
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
)

// A sanitizer writes the HTML of one body anew, with nothing in it that could
// run or load anything, or style the page around it.
type sanitizer struct {
	out     strings.Builder
	work    *meter.Meter
	outline *outline
	// scope is the class of the element that holds the body.
	scope string
	// picture returns a URL that is safe to show in place of the body's, or "".
	picture func(url string) string
	// withholds, if it is not nil, reports whether a picture is kept out of the page.
	withholds func(url string) bool
	// mentions are the names of withheld files.
	mentions parts.Mentions
	// forPrint leaves out the sender's rules for print, which could hide what a reader saw.
	forPrint bool
	// fits marks the tables that are too wide for paper.
	fits      bool
	tables    int // how many are open
	longWords map[*html.Node]bool
}

// write pays for text and adds it, and reports whether the work may go on.
func (s *sanitizer) write(text string) bool {
	if !s.work.Spend(costOfByte * len(text)) {
		return false
	}
	s.out.WriteString(text)
	return true
}

func (s *sanitizer) body(page string) error {
	var err error
	if s.outline, err = newOutline(page, s.work); err != nil {
		return err
	}
	root, err := s.outline.parse()
	if err != nil {
		return err
	}
	for _, sheet := range s.outline.sheets {
		s.write("<style>" + s.styleSheet(sheet, false) + "</style>")
	}
	s.children(root)
	s.outline = nil
	return s.work.Err()
}

func (s *sanitizer) children(parent *html.Node) {
	for n := range parent.ChildNodes() {
		switch name := n.Data; {
		case s.work.Err() != nil:
			return
		case n.Type == html.TextNode:
			writeEscaped(s.mentions.Hide(n.Data), s.write)
		case n.Type != html.ElementNode || hiddenElements[name]:
		case sectionElements[name]:
			s.element("div", n)
		case keptElements[name]:
			s.element(name, n)
		default:
			s.children(n)
		}
	}
}

func (s *sanitizer) element(name string, n *html.Node) {
	s.write("<" + name)
	var class, implied, style string
	if s.fits {
		class, implied = s.fitting(n)
	}
	for _, a := range s.outline.attributesOf(n) {
		if !s.work.Spend(1 + len(a.Val)) {
			return
		}
		switch {
		case a.Key == "style":
			style = s.declarations(a.Val)
		case a.Key == "background":
			implied += s.background(a.Val)
		case n.Data == "body" && a.Key == "bgcolor":
			implied += s.declarations("background-color:" + a.Val)
		case n.Data == "body" && a.Key == "text":
			implied += s.declarations("color:" + a.Val)
		case a.Key == "class":
			s.classes(class, a.Val)
			class = ""
		case name == "img" && a.Key == "src":
			s.attribute("src", s.picture(a.Val))
		case name == "img" && (a.Key == "alt" || a.Key == "title") && s.isWithheld(n):
		case name == "a" && a.Key == "href" && isSafeLink(a.Val):
			s.attribute("href", strings.TrimSpace(a.Val))
			s.attribute("rel", "noopener noreferrer")
		case keptAttributes[a.Key]:
			s.writeAttribute(a.Key, a.Val)
		}
	}
	s.attribute("class", class)
	s.attribute("style", implied+style)
	s.write(">")
	if name == "pre" {
		s.write("\n") // which a parser drops, so that one in the text stays
	}
	if name == "table" {
		s.tables++
		defer func() { s.tables-- }()
	}
	if !voidElements[name] {
		s.children(n)
		s.write("</" + name + ">")
	}
}

// isWithheld reports whether a picture's description has to go with it.
func (s *sanitizer) isWithheld(img *html.Node) bool {
	return s.withholds != nil && slices.ContainsFunc(s.outline.attributesOf(img), func(a html.Attribute) bool {
		return a.Key == "src" && s.withholds(a.Val)
	})
}

func (s *sanitizer) attribute(name, value string) {
	if value != "" {
		s.writeAttribute(name, value)
	}
}

func (s *sanitizer) writeAttribute(name, value string) {
	s.write(" " + name + `="`)
	writeEscaped(value, s.write)
	s.write(`"`)
}

func (s *sanitizer) classes(ours, list string) {
	if s.work.Spend(costOfStyleByte * len(list)) {
		theirs := strings.Join(slices.DeleteFunc(strings.Fields(list), isOurClass), " ")
		s.attribute("class", textutil.Join(" ", ours, theirs))
	}
}

const classPrefix = "oxmsg-"

func isOurClass(class string) bool { return strings.HasPrefix(strings.ToLower(class), classPrefix) }

// isSafeLink allows only what does nothing until it is followed, and then opens
// no local file or program.
func isSafeLink(url string) bool {
	url = strings.TrimSpace(url)
	return strings.HasPrefix(url, "#") || textutil.HasSafeScheme(url)
}
