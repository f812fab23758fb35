package htmltext

import (
	"io"
	"iter"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg/internal/meter"
)

// step is the most bytes that are handled between two looks at the budget.
const step = 32 << 10

// A meteredPage feeds a tokenizer at the cost of a budget, and so can stop it in
// the middle of a token.
type meteredPage struct {
	page string
	work *meter.Meter
	// read is how much the tokenizer has got, and token where its current token starts.
	read, token int
}

func (p *meteredPage) Read(b []byte) (int, error) {
	if p.read == len(p.page) {
		return 0, io.EOF
	}
	piece := p.page[p.read:min(p.read+min(len(b), step), len(p.page))]
	cost := len(piece)
	if p.read-p.token > step {
		cost += len(piece) // the tokenizer holds the whole token
		if p.page[p.token] == '<' && !strings.HasPrefix(p.page[p.token:], "<!") {
			cost += attributesCost(piece)
		}
	}
	if !p.work.Spend(cost) {
		return 0, p.work.Err()
	}
	p.read += len(piece)
	return copy(b, piece), nil
}

// attributesCost is the most that the tokenizer notes of a piece of a tag.
func attributesCost(piece string) int {
	const perAttribute = 64
	cost := 0
	for i := range len(piece) {
		if c := piece[i]; c <= ' ' || c == '/' || c == '"' || c == '\'' {
			cost += perAttribute
		}
	}
	return cost
}

// attributes lists those of the tag that z has just read.
func attributes(z *html.Tokenizer) iter.Seq2[[]byte, []byte] {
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

func attribute(z *html.Tokenizer, name string) string {
	for key, value := range attributes(z) {
		if string(key) == name {
			return string(value)
		}
	}
	return ""
}

// isFallback reports whether an element holds what is shown where scripts and
// frames are not, as in mail. The tokenizer would take its content for raw text.
func isFallback(tag atom.Atom) bool {
	return tag == atom.Noscript || tag == atom.Noframes || tag == atom.Iframe || tag == atom.Noembed
}
