package terms

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken  tokenKind = iota
	textToken           // a word, or all that is in quotes
	openToken
	closeToken
	andToken
	orToken
	notToken
	withinToken
	beforeToken
)

type token struct {
	kind     tokenKind
	text     string
	distance int
	quoted   bool
}

// A word processor turns plain quotes into these, and a Chinese keyboard has wide brackets.
const (
	quotes   = "\"“”„«»＂「」"
	openings = "(（"
	closings = ")）"
)

// scan cuts a query into tokens, of which the last is an endToken.
func scan(line string) ([]token, error) {
	var tokens []token
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		r, size := utf8.DecodeRuneInString(line)
		var t token
		var err error
		switch {
		case line == "":
			return append(tokens, token{}), nil
		case strings.ContainsRune(openings, r):
			t = token{kind: openToken, text: "("}
		case strings.ContainsRune(closings, r):
			t = token{kind: closeToken, text: ")"}
		case strings.ContainsRune(quotes, r):
			length := strings.IndexAny(line[size:], quotes)
			if length < 0 {
				return nil, errors.New("a quote is not closed")
			}
			t = token{kind: textToken, text: line[size:][:length], quoted: true}
			_, closing := utf8.DecodeRuneInString(line[size+length:])
			size += length + closing
		default:
			size = wordLength(line)
			t, err = classify(line[:size], tokens)
		}
		if err != nil {
			return nil, err
		}
		tokens, line = append(tokens, t), line[size:]
	}
}

func wordLength(line string) int {
	for i, r := range line {
		if unicode.IsSpace(r) || strings.ContainsRune(quotes+openings+closings, r) {
			return i
		}
	}
	return len(line)
}

// classify tells an operator from a word. It refuses what other search programs take
// for an operator, since as a word that would find too little without any sign.
func classify(word string, before []token) (token, error) {
	t := token{kind: textToken, text: word}
	upper := strings.ToUpper(word)
	name, number, hasSlash := strings.Cut(upper, "/")
	distance, err := strconv.Atoi(number)
	isDistance := err == nil || number == "S" || number == "P" || number == "N"
	switch {
	case upper == "AND":
		t.kind = andToken
	case upper == "OR":
		t.kind = orToken
	case upper == "NOT":
		n := len(before)
		if word != upper && (n == 0 || before[n-1].kind != andToken && before[n-1].kind != orToken) {
			return t, fmt.Errorf("write %q in capitals if it is an operator, or else put its phrase in quotes", word)
		}
		t.kind = notToken
	case hasSlash && (name == "W" && number != "O" || name == "PRE" && isDistance):
		if err != nil || distance < 1 || distance > mostDistance {
			return t, fmt.Errorf("%s needs a number of words from 1 to %d, as in %s/5", word, mostDistance, name)
		}
		t.kind, t.distance = withinToken, distance
		if name == "PRE" {
			t.kind = beforeToken
		}
	case hasSlash && isDistance && (name == "" || name == "NEAR"), word == "NEAR", strings.Contains(word, "~"):
		return t, fmt.Errorf("%s is not supported: W/5 finds words near each other, and * finds any letters", word)
	case word == "&&", word == "||", word == "|":
		return t, fmt.Errorf("%s is not supported: write AND or OR", word)
	case strings.HasSuffix(word, "!"):
		return t, fmt.Errorf("%s is not supported: * finds any ending", word)
	}
	return t, nil
}
