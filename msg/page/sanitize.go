package page

import (
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// The elements that are kept. Any other gives way to its content, unless it is
// one whose content is not text for the reader.
const (
	keptElements = " a abbr acronym address b bdi bdo big blockquote br caption center cite code col colgroup dd del dfn div dl dt em " +
		"figcaption figure font h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark nobr ol p pre q rp rt ruby s samp small span strike strong " +
		"sub sup table tbody td tfoot th thead time tr tt u ul var wbr "
	blockElements  = " article aside details fieldset footer form header hgroup legend main nav section summary "
	hiddenElements = " script title template iframe noembed noframes xml annotation desc "
	voidElements   = " br col hr img wbr "

	keptAttributes = " align alt bgcolor border bordercolor cellpadding cellspacing clear color colspan dir face height hidden hspace id lang " +
		"name noshade nowrap reversed rowspan rules size span start title type valign value vspace width "
)

func isAmong(name, list string) bool {
	return name != "" && !strings.Contains(name, " ") && strings.Contains(list, " "+name+" ")
}

// A sanitizer writes the HTML of one body anew, with nothing in it that could
// run or load anything, or style the page around it.
type sanitizer struct {
	strings.Builder
	// scope is the class of the element that holds the body.
	scope string
	// picture returns a URL that is safe to show in place of the body's, or "".
	picture func(url string) string
}

func (s *sanitizer) body(page string) error {
	root, err := html.ParseWithOptions(strings.NewReader(page), html.ParseOptionEnableScripting(false))
	if err != nil {
		return err
	}
	for n := range root.Descendants() {
		if n.Type == html.ElementNode && n.Data == "style" && n.FirstChild != nil {
			s.WriteString("<style>" + s.styleSheet(n.FirstChild.Data, false) + "</style>")
		}
	}
	s.children(root)
	return nil
}

func (s *sanitizer) children(parent *html.Node) {
	for n := range parent.ChildNodes() {
		switch name := n.Data; {
		case n.Type == html.TextNode:
			s.WriteString(html.EscapeString(n.Data))
		case n.Type != html.ElementNode || name == "style" || isAmong(name, hiddenElements):
		case n.Namespace != "":
			s.children(n)
		case name == "body" || isAmong(name, blockElements):
			s.element("div", n)
		case name == "textarea" || name == "xmp" || name == "plaintext":
			s.element("pre", n)
		case isAmong(name, keptElements):
			s.element(name, n)
		default:
			s.children(n)
		}
	}
}

func (s *sanitizer) element(name string, n *html.Node) {
	s.WriteString("<" + name)
	var implied, style string
	for _, a := range n.Attr {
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
			s.attribute("class", strings.Join(slices.DeleteFunc(strings.Fields(a.Val), isOurClass), " "))
		case name == "img" && a.Key == "src":
			s.attribute("src", s.picture(a.Val))
		case name == "a" && a.Key == "href" && isSafeLink(a.Val):
			s.attribute("href", strings.TrimSpace(a.Val))
			s.attribute("rel", "noopener noreferrer")
		case isAmong(a.Key, keptAttributes):
			s.WriteString(" " + a.Key + `="` + html.EscapeString(a.Val) + `"`)
		}
	}
	s.attribute("style", implied+style)
	s.WriteByte('>')
	if name == "pre" {
		s.WriteByte('\n') // which a parser drops, so that one in the text stays
	}
	if !isAmong(name, voidElements) {
		s.children(n)
		s.WriteString("</" + name + ">")
	}
}

func (s *sanitizer) attribute(name, value string) {
	if value != "" {
		s.WriteString(" " + name + `="` + html.EscapeString(value) + `"`)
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
