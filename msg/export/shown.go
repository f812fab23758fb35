package export

import (
	"iter"
	"strings"
	"sync"
	"unicode"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/msg"
)

// plainHeading comes before the lines that only the plain form of a body has.
const plainHeading = "[Only in the plain-text body]"

// A body is the content of a message, with the text of its HTML for all who need that.
type body struct {
	*msg.Content
	textOfHTML func() (string, error)
}

func newBody(c *msg.Content, limits oxmsg.Limits) body {
	return body{c, sync.OnceValues(func() (string, error) { return htmltext.PlainWithin(c.HTML, limits) })}
}

// shownText returns the text of a body. That is its plain form, unless the formatted one,
// which is what its reader sees, has other words or has symbols.
func shownText(c body, limits oxmsg.Limits) (string, error) {
	if c.HTML == "" {
		return c.Text, nil
	}
	letters, err := c.textOfHTML()
	if err != nil {
		return "", err
	}
	page, err := htmltext.WithSymbols(c.HTML, limits)
	if err != nil {
		return "", err
	}
	shown := letters
	if page != c.HTML {
		if shown, err = htmltext.PlainWithin(page, limits); err != nil {
			return "", err
		}
	}
	if letters == c.Text {
		return shown, nil
	}
	const costOfByte = 6 // in a set of words
	if err := limits.Spend(oxmsg.LimitWork, costOfByte*int64(len(letters)+len(c.Text))); err != nil {
		return "", err
	}
	if shown == letters && newWordSet(c.Text).hasAll(letters) {
		return c.Text, nil
	}
	var rest strings.Builder
	known := newWordSet(letters)
	for line := range strings.Lines(c.Text) {
		if !known.hasAll(line) {
			rest.WriteString(line)
		}
	}
	if rest.Len() == 0 {
		return shown, nil
	}
	return shown + "\r\n\r\n" + plainHeading + "\r\n" + rest.String(), nil
}

type wordSet map[string]bool

func wordsIn(text string) iter.Seq[string] {
	return strings.FieldsFuncSeq(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func newWordSet(text string) wordSet {
	set := make(wordSet)
	for word := range wordsIn(text) {
		set[word] = true
	}
	return set
}

func (set wordSet) hasAll(text string) bool {
	for word := range wordsIn(text) {
		if !set[word] {
			return false
		}
	}
	return true
}
