// Package htmltext answers the questions that mail has about an HTML body:
// its plain text, its declared charset, and the pictures that it cites.
package htmltext

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// Plain is [PlainWithin] without limits, for a page that is small or a program's own.
func Plain(page string) string {
	text, _ := PlainWithin(page, oxmsg.Limits{Work: -1})
	return text
}

// PlainWithin returns the text that a page shows, with CRLF line ends. The target of
// a link follows its text in angle brackets, as in Outlook. Its errors are those of
// [oxmsg.Limits.Spend].
func PlainWithin(page string, limits oxmsg.Limits) (string, error) {
	w := plainWriter{work: meter.New(limits.ForInput(int64(len(page))), oxmsg.LimitWork)}
	z := newTokenizer(page, w.work)
	for {
		switch z.next() {
		case html.ErrorToken:
			if err := w.work.Err(); err != nil {
				return "", err
			}
			return string(bytes.TrimRight(w.out, " \t\r\n")), nil
		case html.TextToken:
			if !w.hidden {
				w.text(z.Text())
			}
		case html.StartTagToken:
			w.open(z)
		case html.SelfClosingTagToken:
			w.open(z)
			w.hidden = false
		case html.EndTagToken:
			w.close(z.tag)
		}
	}
}

type plainWriter struct {
	work     *meter.Meter
	out      []byte
	breaks   int    // line ends owed before the next text
	gap      byte   // a space or tab owed before the next text, or 0
	hidden   bool   // inside a script, a style sheet or the title
	pre      int    // depth of <pre>
	lists    []int  // for each open list, the next number, or 0 for bullets
	link     string // target of the open link
	linkFrom int    // where its text starts in out
}

func (w *plainWriter) open(z *tokenizer) {
	switch tag := z.tag; tag {
	case atom.Script, atom.Style, atom.Title:
		w.hidden = true
	case atom.Br:
		w.breaks++
	case atom.Td, atom.Th:
		w.gap = '\t'
	case atom.A:
		w.link, w.linkFrom = z.attribute("href"), len(w.out)
	case atom.Img:
		w.text([]byte(z.attribute("alt")))
	case atom.Li:
		w.item()
	default:
		w.block(tag)
		switch tag {
		case atom.Pre:
			w.pre++
		case atom.Ul:
			w.lists = append(w.lists, 0)
		case atom.Ol:
			w.lists = append(w.lists, 1)
		}
	}
}

func (w *plainWriter) close(tag atom.Atom) {
	w.block(tag)
	switch tag {
	case atom.Script, atom.Style, atom.Title:
		w.hidden = false
	case atom.Pre:
		w.pre = max(w.pre-1, 0)
	case atom.Ul, atom.Ol:
		w.lists = w.lists[:max(len(w.lists)-1, 0)]
	case atom.A:
		_, target, absolute := strings.Cut(w.link, ":")
		if absolute && !shows(w.out[w.linkFrom:], []byte(strings.Trim(target, "/"))) {
			w.text([]byte(" <" + w.link + ">"))
		}
		w.link = ""
	}
}

// shows reports whether the text of a link has its target. A long target is looked
// for by its start, since a search for all of it can take quadratic time.
func shows(text, target []byte) bool {
	const longest = 1024
	at := bytes.Index(text, target[:min(len(target), longest)])
	return at >= 0 && bytes.HasPrefix(text[at:], target)
}

// block starts a new line at either end of a block element.
func (w *plainWriter) block(tag atom.Atom) {
	switch tag {
	case atom.P, atom.H1, atom.H2, atom.H3, atom.H4, atom.H5, atom.H6, atom.Blockquote, atom.Hr:
		w.breaks = max(w.breaks, 2)
	case atom.Div, atom.Tr, atom.Table, atom.Li, atom.Ul, atom.Ol, atom.Dl, atom.Dt, atom.Dd, atom.Pre,
		atom.Address, atom.Article, atom.Section, atom.Header, atom.Footer, atom.Center, atom.Caption:
		w.breaks = max(w.breaks, 1)
	}
}

func (w *plainWriter) item() {
	w.block(atom.Li)
	marker := "* "
	if last := len(w.lists) - 1; last >= 0 && w.lists[last] > 0 {
		marker = strconv.Itoa(w.lists[last]) + ". "
		w.lists[last]++
	}
	w.text([]byte(marker))
}

func (w *plainWriter) text(text []byte) {
	for piece := range slices.Chunk(text, step) {
		if !w.work.Spend(len(piece)) {
			return
		}
		w.write(piece)
	}
}

func (w *plainWriter) write(text []byte) {
	for _, c := range text {
		switch {
		case c == '\n' && w.pre > 0:
			w.breaks++
		case w.pre == 0 && (c == ' ' || c == '\t' || c == '\n' || c == '\f'):
			if w.gap == 0 {
				w.gap = ' '
			}
		default:
			if w.breaks > 0 || w.gap != 0 {
				w.writeOwedSpace()
			}
			w.out = append(w.out, c)
		}
	}
}

func (w *plainWriter) writeOwedSpace() {
	if len(w.out) > 0 && w.work.Spend(w.breaks) {
		for range w.breaks {
			w.out = append(w.out, "\r\n"...)
		}
		if w.breaks == 0 {
			w.out = append(w.out, w.gap)
		}
	}
	w.breaks, w.gap = 0, 0
}
