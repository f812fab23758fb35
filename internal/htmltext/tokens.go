package htmltext

import (
	"io"
	"iter"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// step is the most bytes that are handled between two looks at the budget.
const step = 32 << 10

// A tokenizer reads a page as a mail reader does, at the cost of a budget. When that
// is spent, or its context is done, the next token is an error.
type tokenizer struct {
	*html.Tokenizer
	page string
	work *meter.Meter
	// start and end are where the current token stands, and tag is its name.
	start, end int
	tag        atom.Atom
	// fed is how much of the page the html.Tokenizer has been given.
	fed int
	// bloated is set after a tag with many attributes. The html.Tokenizer keeps the
	// table of their names, and takes the time to clear it for each later tag.
	bloated   bool
	inRawText bool
}

func newTokenizer(page string, work *meter.Meter) *tokenizer {
	z := &tokenizer{page: page, work: work}
	z.Tokenizer = html.NewTokenizer(z)
	return z
}

// searchTokenizer serves a search through a page that is already paid for. Its
// allowance stops only at a tag that is megabytes of attributes.
func searchTokenizer(page string) *tokenizer {
	const timesPageSize = 16
	limits := oxmsg.Limits{Work: timesPageSize}.ForInput(int64(len(page)))
	return newTokenizer(page, meter.New(limits, oxmsg.LimitWork))
}

func (z *tokenizer) next() html.TokenType {
	if z.bloated && !z.inRawText {
		z.Tokenizer, z.fed, z.bloated = html.NewTokenizer(z), z.end, false
	}
	z.start, z.tag, z.inRawText = z.end, 0, false
	kind := z.Next()
	const tokenCost = 2
	if !z.work.Spend(tokenCost) {
		return html.ErrorToken
	}
	z.end += len(z.Raw())
	if kind != html.StartTagToken && kind != html.SelfClosingTagToken && kind != html.EndTagToken {
		return kind
	}
	const longTag, manyAttributes = 512, 64
	if text := z.page[z.start:z.end]; len(text) > longTag && mostAttributes(text) > manyAttributes {
		z.bloated = true
	}
	z.tag = atomOf(z.page[z.start:z.end])
	z.inRawText = kind == html.StartTagToken && holdsRawText(z.tag)
	if !z.inRawText {
		z.NextIsNotRawText()
	}
	return kind
}

// atomOf returns the name of a tag, or 0 for one that HTML does not have. Unlike
// [html.Tokenizer.TagName], it makes no copy.
func atomOf(tag string) atom.Atom {
	const longestAtom = 32
	name := make([]byte, 0, longestAtom)
	for _, c := range []byte(strings.TrimPrefix(tag[len("<"):], "/")) {
		switch {
		case c == '>' || c == '/' || c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f':
			return atom.Lookup(name)
		case len(name) == longestAtom:
			return 0
		case 'A' <= c && c <= 'Z':
			c += 'a' - 'A'
		}
		name = append(name, c)
	}
	return atom.Lookup(name)
}

// Read feeds the html.Tokenizer, and so can stop it in the middle of a token.
func (z *tokenizer) Read(b []byte) (int, error) {
	if z.fed == len(z.page) {
		return 0, io.EOF
	}
	piece := z.page[z.fed:min(z.fed+min(len(b), step), len(z.page))]
	cost := len(piece)
	if z.fed-z.start > step {
		cost += len(piece) // it holds the whole token
		if token := z.page[z.start:]; token[0] == '<' && !strings.HasPrefix(token, "<!") {
			const attributeCost = 64
			cost += attributeCost * mostAttributes(piece)
		}
	}
	if !z.work.Spend(cost) {
		return 0, z.work.Err()
	}
	z.fed += len(piece)
	return copy(b, piece), nil
}

// mostAttributes counts the places where an attribute can start in a piece of a tag.
func mostAttributes(piece string) int {
	n := 0
	for i := range len(piece) {
		if c := piece[i]; c <= ' ' || c == '/' || c == '"' || c == '\'' {
			n++
		}
	}
	return n
}

// attributes lists those of the current tag.
func (z *tokenizer) attributes() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for more := true; more; {
			var key, value []byte
			key, value, more = z.TagAttr()
			if key != nil && !yield(key, value) {
				return
			}
		}
	}
}

func (z *tokenizer) attribute(name string) string {
	for key, value := range z.attributes() {
		if string(key) == name {
			return string(value)
		}
	}
	return ""
}

// holdsRawText reports whether an element's content has no tags. That of <noscript>,
// <iframe> and the like has them, since mail readers run no scripts and show no frames.
func holdsRawText(tag atom.Atom) bool {
	switch tag {
	case atom.Script, atom.Style, atom.Title, atom.Textarea, atom.Xmp, atom.Plaintext:
		return true
	}
	return false
}
