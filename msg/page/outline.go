package page

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"

	"github.com/oxmsg/oxmsg/internal/meter"
)

// What the parts of a body cost of the input's budget of work.
const (
	costOfByte      = 2 // of what is written, which is copied as its buffer grows
	costOfEndTag    = 16
	costOfNode      = 160
	costOfSearch    = 2 // for each open element that the parser passes
	costOfAttribute = 64
	costOfStyleByte = 8
)

// An outline is a body in a form whose parsing has a known cost, which is paid
// while the outline is made. The parser cannot be metered from outside, and on
// the sender's own markup it can take quadratic time and memory.
//
// The markup has only the elements that matter to the page. The attributes of
// each are set aside, and one attribute with their number stands for them.
type outline struct {
	markup     bytes.Buffer
	attributes [][]html.Attribute
	body       []html.Attribute // of all body tags
	sheets     []string

	work       *meter.Meter
	formatting formatting
	numbers    map[string]int // of the attributes of formatting elements, by their tags
	templates  int            // how many are open
	// holder is the element whose content the next token is, if that is not markup.
	holder string
}

func newOutline(page string, work *meter.Meter) (*outline, error) {
	o := &outline{work: work, formatting: newFormatting(), numbers: map[string]int{}}
	source := &meteredReader{Reader: strings.NewReader(page), work: work}
	z, mostAttributes := html.NewTokenizer(source), 0
	for work.Err() == nil && z.Next() != html.ErrorToken {
		source.reads = 0
		raw := string(z.Raw())
		t := z.Token()
		// For each tag, the tokenizer clears a table that fits the largest so far.
		mostAttributes = max(mostAttributes, len(t.Attr))
		work.Spend(costOfAttribute*len(t.Attr) + mostAttributes/4)

		holder := o.holder
		o.holder = ""
		switch {
		case t.Type == html.TextToken:
			o.text(t.Data, holder)
		case t.Type == html.DoctypeToken && strings.HasSuffix(raw, ">"):
			o.markup.WriteString(raw) // which decides whether a table ends a paragraph
		case t.Type == html.EndTagToken:
			o.end(t.Data)
		case t.Type == html.StartTagToken || t.Type == html.SelfClosingTagToken:
			o.start(t, raw)
			if o.holder == "" {
				z.NextIsNotRawText()
			}
		}
		if o.formatting.count() > maxOpen {
			return nil, errTooDeep
		}
	}
	return o, work.Err()
}

// maxOpen is how deep the parser lets elements nest.
const maxOpen = 512

var errTooDeep = errors.New("its formatting is over the limit of " + strconv.Itoa(maxOpen) + " open elements")

func (o *outline) text(text, holder string) {
	switch {
	case o.templates > 0 || hiddenText[holder]:
	case holder == "style":
		o.sheets = append(o.sheets, text)
	case o.work.Spend(costOfNode * (1 + o.formatting.reopened())):
		writeEscaped(text, func(piece string) bool {
			o.markup.WriteString(piece)
			return o.work.Spend(costOfByte * len(piece))
		})
	}
}

func (o *outline) start(t html.Token, raw string) {
	name, isEmpty := t.Data, t.Type == html.SelfClosingTagToken
	switch {
	case name == "style" || hiddenText[name]:
		if !isEmpty {
			o.holder = name
		}
	case name == "template" && !isEmpty:
		o.templates++
	case o.templates > 0 || hiddenElements[name] && isEmpty:
	case name == "body":
		o.addToBody(t.Attr)
		o.markup.WriteString("<body>")
	case plainText[name]:
		o.holder = name
		o.element("pre", t.Attr, raw)
	case isParsed(name):
		o.element(name, t.Attr, raw)
	}
}

func isParsed(name string) bool {
	return keptElements[name] || sectionElements[name] || hiddenElements[name] || name == "html" || name == "head"
}

// addToBody keeps the first value of each attribute that the body can use.
func (o *outline) addToBody(attributes []html.Attribute) {
	for _, a := range attributes {
		isUsed := keptAttributes[a.Key] || a.Key == "style" || a.Key == "background" || a.Key == "text" ||
			a.Key == "class"
		if isUsed && !slices.ContainsFunc(o.body, func(b html.Attribute) bool { return b.Key == a.Key }) {
			o.body = append(o.body, a)
		}
	}
}

func (o *outline) element(name string, attributes []html.Attribute, raw string) {
	number := o.setAside(name, attributes, raw)
	o.endCell(name)
	nodes := 1 + o.formatting.start(name, number)
	o.work.Spend(costOfNode*nodes + costOfSearch*o.formatting.searched())
	o.markup.WriteString("<" + name)
	if number >= 0 {
		o.markup.WriteString(" n=" + strconv.Itoa(number))
	}
	o.markup.WriteByte('>')
}

// setAside returns the number that stands for the attributes of an element, or -1
// for none. Equal formatting gets equal numbers, as the parser repeats only three
// of a kind.
func (o *outline) setAside(name string, attributes []html.Attribute, raw string) int {
	if len(attributes) == 0 {
		return -1
	}
	if formattingElements[name] {
		if number, known := o.numbers[raw]; known {
			return number
		}
		o.numbers[raw] = len(o.attributes)
	}
	o.work.Spend(costOfAttribute + len(raw))
	o.attributes = append(o.attributes, attributes)
	return len(o.attributes) - 1
}

// attributesOf returns the attributes of a parsed element.
func (o *outline) attributesOf(n *html.Node) []html.Attribute {
	if n.Data == "body" {
		return o.body
	}
	if len(n.Attr) == 0 {
		return nil
	}
	number, _ := strconv.Atoi(n.Attr[0].Val)
	return o.attributes[number]
}

func (o *outline) end(name string) {
	if plainText[name] {
		name = "pre"
	}
	switch {
	case name == "template":
		o.templates = max(o.templates-1, 0)
	case o.templates == 0 && isParsed(name):
		if name != "col" && name != "colgroup" && (!cellElements[name] || name == o.formatting.cell()) {
			o.endCell(name)
		}
		inParagraph := o.formatting.current().isInnermost("p")
		nodes := o.formatting.end(name)
		if name == "br" || name == "p" && !inParagraph {
			nodes++ // the end tag makes an element
		}
		o.work.Spend(costOfEndTag + costOfNode*nodes + costOfSearch*o.formatting.searched())
		if !cellElements[name] {
			o.markup.WriteString("</" + name + ">")
		}
	}
}

// endCell ends the open cell before a tag of its table. The end tag is written
// out, so that the parser is sure to agree.
func (o *outline) endCell(tag string) {
	if cell := o.formatting.cell(); cell != "" && tableParts[tag] {
		o.markup.WriteString("</" + cell + ">")
		o.formatting.endCell()
	}
}

// parse builds the tree, which has been paid for.
func (o *outline) parse() (*html.Node, error) {
	return html.Parse(&meteredReader{Reader: &o.markup, work: o.work, paid: true})
}

// A meteredReader gives the tokenizer its input in small pieces and pays for each,
// so that it stops soon after the budget or the context has ended.
type meteredReader struct {
	io.Reader
	work  *meter.Meter
	paid  bool // the attributes are paid for
	reads int  // since the latest token
}

func (r *meteredReader) Read(p []byte) (int, error) {
	const pieceSize = 4 << 10
	n, err := r.Reader.Read(p[:min(len(p), pieceSize)])
	cost := n
	r.reads++
	if r.reads > 2 && !r.paid {
		// This may be one tag with ever more attributes.
		for i := 1; i < n; i++ {
			if isSeparator(p[i-1]) && !isSeparator(p[i]) {
				cost += costOfAttribute
			}
		}
	}
	if !r.work.Spend(cost) {
		return 0, r.work.Err()
	}
	return n, err
}

func isSeparator(c byte) bool { return c <= ' ' || c == '/' || c == '"' || c == '\'' }

// writeEscaped escapes text in pieces, for as long as write returns true.
func writeEscaped(text string, write func(string) bool) {
	const pieceSize = 16 << 10
	for text != "" {
		n := min(len(text), pieceSize)
		if !write(html.EscapeString(text[:n])) {
			return
		}
		text = text[n:]
	}
}
