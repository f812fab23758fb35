package vcard

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// Options adjust how cards are read.
type Options struct {
	// Limits bound the work that the input can cause.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
	// CodePage, if it is not 0, is the Windows code page of text that names no
	// charset and is not UTF-8. Otherwise the text suggests one.
	CodePage int
}

// originalName is the name of a card that is attached to its contact.
const originalName = "original.vcf"

// Read returns a contact or a contact group for each card in data, which may be
// of version 2.1, 3.0 or 4.0. Where a card says more than Outlook has fields
// for, its message has a warning and the card itself as an attachment. If there
// is no card, the error wraps [oxmsg.ErrFormat].
func Read(data []byte, opts *Options) ([]*msg.Message, error) {
	opts = forInput(cmp.Or(opts, &Options{}), data)
	cards, err := parse(data, opts)
	if err != nil {
		return nil, err
	}
	known := index(cards)
	messages := make([]*msg.Message, len(cards))
	for i, c := range cards {
		m := msg.New()
		if err := c.apply(m, known, opts); err != nil {
			return nil, err
		}
		if !c.complete() {
			m.AttachBytes(originalName, bytes.Clone(c.source)).SetMediaType("text/vcard")
		}
		messages[i] = m
	}
	return messages, nil
}

// Apply makes the message the contact or contact group of the first card in
// data. It reports whether the message now holds all that data says. If not, it
// adds a warning, and the caller should keep data as an attachment.
//
// A subject or a body that the message has already stays, and an attachment
// that is the card's photo becomes the contact's picture.
func Apply(m *msg.Message, data []byte, opts *Options) (complete bool, err error) {
	opts = forInput(cmp.Or(opts, &Options{Limits: m.Options().Limits.ForTask("apply card")}), data)
	cards, err := parse(data, opts)
	if err != nil {
		return false, err
	}
	first := cards[0]
	if len(cards) > 1 {
		first.cannotMap("further cards")
	}
	if err := first.apply(m, index(cards), opts); err != nil {
		return false, err
	}
	return first.complete(), m.Err()
}

// forInput returns options whose limits have one budget for all the cards in data.
func forInput(opts *Options, data []byte) *Options {
	own := *opts
	own.Limits = own.Limits.ForInput(int64(len(data)))
	return &own
}

// parse returns at least one card.
func parse(data []byte, opts *Options) ([]*card, error) {
	text := contentline.Narrow(data)
	codePage := opts.CodePage
	if codePage == 0 && !utf8.Valid(text) {
		codePage = contentline.GuessCodePage(text)
	}
	var (
		cards []*card
		lines int64
	)
	for _, source := range split(text) {
		if err := opts.Limits.Spend(oxmsg.LimitWork, mapi.CardCost); err != nil {
			return nil, err
		}
		c := &card{source: source}
		syntax := &contentline.Options{Limits: opts.Limits, CodePage: codePage, Warn: c.fault}
		roots, err := contentline.Parse(source, syntax)
		if err != nil && !errors.Is(err, oxmsg.ErrFormat) {
			return nil, err
		}
		if !c.choose(roots) {
			return nil, fmt.Errorf("%w: not a vCard: it is %s", oxmsg.ErrFormat, filetype.Describe(data))
		}
		// A message has some dozens of properties, however short its card is.
		const leastEntries = 20
		lines += int64(max(len(c.lines.Properties), leastEntries))
		if err := opts.Limits.Check(oxmsg.LimitEntries, lines); err != nil {
			return nil, err
		}
		c.read()
		cards = append(cards, c)
	}
	return cards, nil
}

// split cuts text before each card but the first, so that a fault stays with its
// card and a card can be attached as it was. The card of an agent, and a line of
// quoted-printable text, belong to the card around them.
func split(text []byte) [][]byte {
	var (
		sources       [][]byte
		start         int
		begun, inside bool
	)
	for at := 0; at < len(text); {
		size := bytes.IndexAny(text[at:], "\r\n")
		if size < 0 {
			size = len(text) - at
		}
		line := bytes.TrimRight(bytes.TrimPrefix(text[at:at+size], []byte("\ufeff")), " \t")
		if bytes.EqualFold(line, []byte("BEGIN:VCARD")) {
			if begun && !inside {
				sources, start = append(sources, text[start:at]), at
			}
			begun = true
		}
		if len(line) > 0 {
			inside = bytes.EqualFold(line, []byte("AGENT:")) || line[len(line)-1] == '='
		}
		at += size + 1
	}
	return append(sources, text[start:])
}

// fault records a warning of the parser. What it skipped is not lost, since
// the card is then kept.
func (c *card) fault(w oxmsg.Warning) {
	if w.Kind == oxmsg.Lost {
		c.cannotMap("lines that are not vCard")
	} else {
		c.faults = append(c.faults, w)
	}
}

// choose picks the card among the outermost components, if there is one.
func (c *card) choose(roots []*contentline.Component) bool {
	for _, root := range roots {
		if root.Name == "VCARD" && c.lines == nil {
			c.lines = root
		} else {
			c.cannotMap(root.Name)
		}
	}
	return c.lines != nil
}

// cannotMap records something that the message will not hold.
func (c *card) cannotMap(what string) {
	const mostNamed = 12
	if len(c.unmapped) < mostNamed && !slices.Contains(c.unmapped, what) {
		c.unmapped = append(c.unmapped, what)
	}
}

func (c *card) complete() bool { return len(c.unmapped) == 0 }

// report gives the message the card's warnings.
func (c *card) report(m *msg.Message, strict bool) error {
	warnings := c.faults
	if !c.complete() {
		warnings = append(warnings, oxmsg.Warning{
			Kind: oxmsg.Unsupported,
			Text: "the vCard is kept as an attachment, since the contact cannot hold: " +
				strings.Join(c.unmapped, ", "),
		})
	}
	for _, w := range warnings {
		if strict {
			return w.Err()
		}
		m.Warn(w)
	}
	return nil
}
