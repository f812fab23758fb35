package terms

import (
	"strings"
	"unicode/utf8"
)

// A vocabulary numbers the words that queries ask for.
type vocabulary struct {
	ids map[string]int
	// patterns are the words that have a wildcard.
	patterns []pattern
}

type pattern struct {
	text string
	id   int
}

func (v *vocabulary) add(word string) int {
	if id, ok := v.ids[word]; ok {
		return id
	}
	if v.ids == nil {
		v.ids = make(map[string]int)
	}
	id := len(v.ids)
	v.ids[word] = id
	if strings.ContainsAny(word, "*?") {
		v.patterns = append(v.patterns, pattern{word, id})
	}
	return id
}

// places has, for each word of a vocabulary, the ascending positions at which a
// document has it.
type places []positions

// positions is a set of bits, so that a text that is one word over and over takes
// little memory. It has only the blocks in which a bit is set.
type positions []block

type block struct {
	index int
	bits  uint64
}

const blockSize = 64

func (p *positions) add(position int) {
	index, bit := position/blockSize, uint64(1)<<(position%blockSize)
	if n := len(*p); n > 0 && (*p)[n-1].index == index {
		(*p)[n-1].bits |= bit
		return
	}
	*p = append(*p, block{index, bit})
}

// mostDistance is the largest n in W/n. The parts of a document are further apart.
const mostDistance = 10_000

func (v *vocabulary) find(parts []string) places {
	found := make(places, len(v.ids))
	position := 0
	s := splitter{emit: func(word []byte) {
		if id, ok := v.ids[string(word)]; ok {
			found[id].add(position)
		}
		for i := range v.patterns {
			if p := &v.patterns[i]; fits(p.text, word) {
				found[p.id].add(position)
			}
		}
		position++
	}}
	for _, part := range parts {
		s.split(part)
		position += mostDistance
	}
	return found
}

// fits matches a word to a pattern, in which * is any number of characters and ? is one.
func fits(pattern string, word []byte) bool {
	p, w := 0, 0
	afterStar, retry := -1, 0
	for w < len(word) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			p++
			if p == len(pattern) {
				return true
			}
			afterStar, retry = p, w
		case p < len(pattern) && pattern[p] == '?':
			_, size := utf8.DecodeRune(word[w:])
			p, w = p+1, w+size
		case p < len(pattern) && pattern[p] == word[w]:
			p, w = p+1, w+1
		case afterStar < 0:
			return false
		default:
			_, size := utf8.DecodeRune(word[retry:])
			retry += size
			p, w = afterStar, retry
		}
	}
	// A question mark at the end may be no more than that.
	return strings.Trim(pattern[p:], "*") == "" || pattern[p:] == "?"
}
