package terms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// A parser reads this grammar, in which words that stand together are a phrase:
//
//	or   = and { "OR" and }
//	and  = not { ( "AND" | before "NOT" ) not }
//	not  = "NOT" not | near
//	near = term { ( "W/n" | "PRE/n" ) term }
//	term = "(" or ")" | word { word } | quoted
type parser struct {
	tokens []token
	next   int
	words  *vocabulary
	depth  int
}

// mostDepth bounds how deep operators nest.
const mostDepth = 100

var errTooDeep = fmt.Errorf("operators nest more than %d deep", mostDepth)

func parseQuery(line string, words *vocabulary) (query, error) {
	tokens, err := scan(line)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens, words: words}
	q, err := p.or()
	if err != nil {
		return nil, err
	}
	return q, p.expect(endToken)
}

func (p *parser) peek() token { return p.tokens[p.next] }

func (p *parser) accept(kind tokenKind) bool {
	if p.peek().kind != kind {
		return false
	}
	p.next++
	return true
}

// expect takes the end of the query or of a bracket.
func (p *parser) expect(kind tokenKind) error {
	switch t := p.peek(); {
	case p.accept(kind):
		return nil
	case t.kind == endToken:
		return errors.New("a bracket is not closed")
	case t.kind == closeToken:
		return errors.New("a bracket is closed that was not opened")
	default:
		return fmt.Errorf("AND, OR, NOT or W/n is missing before %q", t.text)
	}
}

func (p *parser) or() (query, error) {
	var all anyOf
	var located alternatives
	for more := true; more; more = p.accept(orToken) {
		q, err := p.and()
		if err != nil {
			return nil, err
		}
		all = append(all, q)
		if l, ok := q.(locator); ok {
			located = append(located, l)
		}
	}
	if len(located) == len(all) {
		return located, nil
	}
	return all, nil
}

func (p *parser) and() (query, error) {
	var all allOf
	for more := true; more; more = p.accept(andToken) || p.peek().kind == notToken {
		q, err := p.not()
		if err != nil {
			return nil, err
		}
		all = append(all, q)
	}
	if len(all) == 1 {
		return all[0], nil
	}
	return all, nil
}

func (p *parser) not() (query, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > mostDepth {
		return nil, errTooDeep
	}
	if !p.accept(notToken) {
		return p.near()
	}
	q, err := p.not()
	return not{q}, err
}

func (p *parser) near() (query, error) {
	q, err := p.term()
	for chained := 0; err == nil; chained++ {
		operator := p.peek()
		if !p.accept(withinToken) && !p.accept(beforeToken) {
			return q, nil
		}
		if chained > mostDepth {
			return nil, errTooDeep
		}
		var other query
		if other, err = p.term(); err != nil {
			break
		}
		left, leftOK := q.(locator)
		right, rightOK := other.(locator)
		if !leftOK || !rightOK {
			return nil, fmt.Errorf("the sides of %s may have words, phrases and OR, but not AND or NOT", operator.text)
		}
		q = near{left, right, operator.distance, operator.kind == beforeToken}
	}
	return nil, err
}

func (p *parser) term() (query, error) {
	t := p.peek()
	switch {
	case p.accept(openToken):
		q, err := p.or()
		if err != nil {
			return nil, err
		}
		return q, p.expect(closeToken)
	case p.accept(textToken):
		texts := []string{t.text}
		for !t.quoted && !p.peek().quoted && p.accept(textToken) {
			texts = append(texts, p.tokens[p.next-1].text)
		}
		return p.phrase(strings.Join(texts, " "))
	case t.kind == endToken:
		return nil, fmt.Errorf("a word is missing after %s", p.tokens[p.next-1].text)
	}
	return nil, fmt.Errorf("a word is missing before %s", t.text)
}

func (p *parser) phrase(text string) (query, error) {
	var words []string
	for field := range strings.FieldsSeq(strings.ReplaceAll(text, "＊", "*")) {
		own, err := wordsOf(field)
		if err != nil {
			return nil, err
		}
		words = append(words, own...)
	}
	if !slices.ContainsFunc(words, func(word string) bool { return !isWildcard(word) }) {
		return nil, fmt.Errorf("%q has no letter or digit to search for", text)
	}
	q := make(phrase, len(words))
	for i, word := range words {
		q[i] = p.words.add(word)
	}
	return q, nil
}

func isWildcard(word string) bool { return strings.Trim(word, "*?") == "" }

// wordsOf returns the words of a text that has no spaces. A star at either end that
// is not part of a word, as in "契約*" and "*@example.com", asks for nothing.
func wordsOf(field string) ([]string, error) {
	var words []string
	s := splitter{wildcards: true, emit: func(word []byte) { words = append(words, string(word)) }}
	s.split(field)
	if len(words) > 1 && isWildcard(words[0]) {
		words = words[1:]
	}
	if n := len(words); n > 1 && isWildcard(words[n-1]) {
		words = words[:n-1]
	}
	for i := 1; i < len(words); i++ {
		previous, _ := utf8.DecodeRuneInString(words[i-1])
		if words[i] == "*" && isUnspaced(previous) {
			return nil, fmt.Errorf("in %s each character is a word, so use PRE/n for the *", field)
		}
	}
	return words, nil
}
