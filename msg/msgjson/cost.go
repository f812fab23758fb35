package msgjson

import (
	"bytes"

	"github.com/oxmsg/oxmsg"
)

// What the parts of a document cost of the input's budget of work. Each is about
// the bytes that the part takes in memory.
const (
	costOfByte       = 2 // of the text, which is built and then indented
	costOfValue      = 48
	costOfObject     = 384
	costOfProperty   = 128
	costOfListing    = 24 // of a recipient in a display list
	costOfRecipient  = 2 << 10
	costOfAttachment = 2 << 10
	costOfMessage    = 8 << 10
)

// linesOfObject is how many lines a property or a person takes.
const linesOfObject = 6

// costOfDecoding returns what package json will build from a text. Commas and
// braces within strings do not count.
func costOfDecoding(text []byte) (cost int64) {
	inString := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == ',':
			cost += costOfValue
		case c == '{':
			cost += costOfObject
		}
	}
	return cost + int64(len(text))
}

// indentation returns the bytes that indenting adds to JSON text at a depth.
func indentation(text []byte, depth int) int {
	const perMessage = 6 // its object, its list of attachments and the attachment
	return (1 + bytes.Count(text, []byte(","))) * perMessage * depth
}

// spend pays for n bytes of text.
func (e *encoder) spend(n int) error {
	return e.limits.Spend(oxmsg.LimitWork, costOfByte*int64(n))
}

// spendOnText pays for strings, each of which is escaped.
func (e *encoder) spendOnText(texts ...string) error {
	n := 0
	for _, text := range texts {
		n += len(text)
		for i := range len(text) {
			if c := text[i]; c < ' ' && c != '\r' && c != '\n' && c != '\t' {
				n += len(`\u000`)
			}
		}
	}
	return e.spend(n)
}
