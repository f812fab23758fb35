package rtf

import (
	"context"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/net/html"
)

const (
	documentOpening = `{\rtf1\ansi\ansicpg1252`
	documentTables  = ` \deff0{\fonttbl{\f0\fswiss\fcharset0 Arial;}{\f1\fmodern\fcharset0 Courier New;}}` + newline +
		`{\colortbl;\red0\green0\blue255;}` + newline + `\uc1\pard\plain\deftab360 \f0\fs20 `
	htmlSpace = " \t\r\n\f"
)

// EncapsulateText returns an uncompressed document that holds plain text.
// [Text] gives the text back with CRLF line ends. NUL characters are left out,
// and invalid UTF-8 becomes U+FFFD.
func EncapsulateText(text string) []byte {
	out := make([]byte, 0, len(documentTables)+len(text)+len(text)/8+64)
	out = append(out, documentOpening+`\fromtext`+documentTables...)
	return append(appendEscaped(out, text, true), '}')
}

// appendEscaped appends text as RTF. CRLF becomes a paragraph mark, and so does
// a lone CR or LF if anyLineEnd is set.
func appendEscaped(out []byte, text string, anyLineEnd bool) []byte {
	const hexDigits = "0123456789abcdef"
	for {
		n := 0
		for n < len(text) && isPlain(text[n]) {
			n++
		}
		out, text = append(out, text[:n]...), text[n:]
		if text == "" {
			return out
		}
		c, size := utf8.DecodeRuneInString(text)
		if strings.HasPrefix(text, newline) {
			size = len(newline)
		}
		switch {
		case text[:size] == newline, anyLineEnd && (c == '\r' || c == '\n'):
			out = append(out, `\par`+newline...)
		case c == '\t':
			out = append(out, `\tab `...)
		case c == 0:
		case c < ' ':
			out = append(out, '\\', '\'', hexDigits[c>>4], hexDigits[c&0xF])
		case c < utf8.RuneSelf:
			out = append(out, '\\', byte(c))
		default:
			var units [2]uint16
			for _, unit := range utf16.AppendRune(units[:0], c) {
				out = append(strconv.AppendInt(append(out, `\u`...), int64(int16(unit)), 10), '?')
			}
		}
		text = text[size:]
	}
}

// EncapsulateHTML returns an uncompressed document that holds HTML. [HTML]
// gives it back exactly, provided that it is valid UTF-8 without NUL. Readers
// of plain RTF see its text, with paragraphs, line breaks, list markers, links,
// and bold, italic and underlined type.
func EncapsulateHTML(page string) []byte { return encapsulateHTML(context.Background(), page) }

// CompressHTML is [EncapsulateHTML] and then [Compress]. It stops when ctx is done.
func CompressHTML(ctx context.Context, page string) ([]byte, error) {
	compressed := compress(ctx, encapsulateHTML(ctx, page))
	if compressed == nil {
		return nil, ctx.Err()
	}
	return compressed, nil
}

// encapsulateHTML leaves out the rest of the page once ctx is done.
func encapsulateHTML(ctx context.Context, page string) []byte {
	e := encapsulator{out: make([]byte, 0, len(documentTables)+2*len(page)+64)}
	e.out = append(e.out, documentOpening+`\fromhtml1`+documentTables+`{\*\htmltag64}`...)
	tokens := html.NewTokenizer(strings.NewReader(page))
	bloated := false
	for unseen := false; page != "" && ctx.Err() == nil; {
		kind := tokens.Next()
		if kind == html.ErrorToken { // an unfinished tag
			e.markup(page)
			break
		}
		source := page[:len(tokens.Raw())]
		page = page[len(source):]
		if kind == html.TextToken && !unseen {
			e.text(source)
			continue
		}
		e.markup(source)
		t := readTag(tokens, kind)
		e.element(t)
		unseen = !t.closing && hasUnseenText(t.name)
		// After a tag with many attributes, the tokenizer is slow at every other.
		const longTag = 1024
		bloated = bloated || t.name != "" && len(source) > longTag
		inRawText := unseen || !t.closing && (t.name == "textarea" || t.name == "xmp" || t.name == "plaintext")
		if bloated && t.name != "" && !inRawText {
			tokens, bloated = html.NewTokenizer(strings.NewReader(page)), false
		}
	}
	e.endLink()
	return append(e.out, '}')
}

// A tag is what matters of an HTML token. Other tokens have no name.
type tag struct {
	name, link string
	closing    bool
}

func readTag(tokens *html.Tokenizer, kind html.TokenType) tag {
	name, more := tokens.TagName()
	t := tag{name: string(name), closing: kind == html.EndTagToken}
	for more && t.name == "a" && t.link == "" {
		var key, value []byte
		key, value, more = tokens.TagAttr()
		if string(key) == "href" {
			t.link = strings.TrimSpace(string(value))
		}
	}
	return t
}

func hasUnseenText(element string) bool {
	switch element {
	case "style", "script", "title", "noscript", "noembed", "noframes", "iframe":
		return true
	}
	return false
}

// An encapsulator follows MS-OXRTFEX 2.1.3.2. Plain words serve both kinds of
// reader; all else is written once as HTML and once as what it looks like.
type encapsulator struct {
	out      []byte
	midLine  bool // the line has text
	spaced   bool // the line ends in white space
	inLink   bool
	verbatim bool  // inside <pre>
	lists    []int // the next number of each open list, or 0 for bullets
}

func (e *encapsulator) text(s string) {
	for s != "" {
		s = s[e.piece(s):]
	}
}

// piece writes the start of some text, and returns how much that was.
func (e *encapsulator) piece(s string) int {
	switch {
	case s[0] == '&':
		n := 1
		for n < len(s) && (isLetter(s[n]) || isDigit(s[n]) || s[n] == '#') {
			n++
		}
		if strings.HasPrefix(s[n:], ";") {
			n++
		}
		e.markup(s[:n])
		e.show(html.UnescapeString(s[:n]))
		return n
	case isSpace(s[0]):
		n := len(s) - len(strings.TrimLeft(s, htmlSpace))
		e.space(s[:n])
		return n
	}
	n := wordsEnd(s)
	e.out = appendEscaped(e.out, s[:n], false)
	e.midLine, e.spaced = true, false
	return n
}

func isSpace(c byte) bool { return c <= ' ' && strings.IndexByte(htmlSpace, c) >= 0 }

// wordsEnd returns the length of the words, with single spaces between them,
// that s starts with.
func wordsEnd(s string) int {
	ends := func(i int) bool { return i == len(s) || s[i] == '&' || isSpace(s[i]) }
	n := 0
	for !ends(n) || n < len(s) && s[n] == ' ' && !ends(n+1) {
		n++
	}
	return n
}

func (e *encapsulator) space(s string) {
	switch shown := e.midLine && !e.spaced; {
	case e.verbatim:
		e.markup(s)
		e.show(s)
	case shown && s == " ":
		e.out = append(e.out, ' ')
	case shown:
		e.markup(s)
		e.show(" ")
	default:
		e.markup(s)
	}
	e.spaced = true
}

// markup writes HTML that readers of plain RTF do not see.
func (e *encapsulator) markup(s string) {
	e.out = append(appendEscaped(append(e.out, `{\*\htmltag0 `...), s, false), '}')
}

// show writes text that only readers of plain RTF see.
func (e *encapsulator) show(text string) {
	e.out = append(appendEscaped(append(e.out, `\htmlrtf `...), text, true), `\htmlrtf0 `...)
	e.midLine, e.spaced = true, false
}

// control writes RTF that only readers of plain RTF act on.
func (e *encapsulator) control(rtf string) {
	e.out = append(append(append(e.out, `\htmlrtf`...), rtf...), `\htmlrtf0 `...)
}

func (e *encapsulator) endParagraph() {
	if e.midLine {
		e.control(`\par` + newline)
		e.midLine = false
	}
}

func (e *encapsulator) toggle(word string, t tag) {
	if t.closing {
		word += "0"
	}
	e.control(word)
}

// element writes what a tag looks like.
func (e *encapsulator) element(t tag) {
	switch t.name {
	case "br":
		e.control(`\line` + newline)
		e.midLine = false
	case "p", "div", "tr", "table", "blockquote", "hr", "dl", "dt", "dd", "address", "center",
		"section", "article", "header", "footer", "caption":
		e.endParagraph()
	case "h1", "h2", "h3", "h4", "h5", "h6":
		e.endParagraph()
		e.toggle(`\b`, t)
	case "pre":
		e.endParagraph()
		e.verbatim = !t.closing
	case "ul", "ol", "li":
		e.endParagraph()
		e.list(t)
	case "td", "th":
		if !t.closing && e.midLine {
			e.show("\t")
			e.spaced = true
		}
	case "b", "strong":
		e.toggle(`\b`, t)
	case "i", "em":
		e.toggle(`\i`, t)
	case "u":
		e.toggle(`\ul`, t)
	case "a":
		e.endLink()
		e.startLink(t.link)
	}
}

func (e *encapsulator) list(t tag) {
	top := len(e.lists) - 1
	switch {
	case t.name != "li" && t.closing:
		e.lists = e.lists[:max(top, 0)]
	case t.name == "ul":
		e.lists = append(e.lists, 0)
	case t.name == "ol":
		e.lists = append(e.lists, 1)
	case t.closing:
	case top >= 0 && e.lists[top] > 0:
		e.show(strconv.Itoa(e.lists[top]) + ".\t")
		e.lists[top]++
		e.midLine = false
	default:
		e.show("•\t")
		e.midLine = false
	}
}

func (e *encapsulator) startLink(url string) {
	if url == "" {
		return
	}
	url = strings.ReplaceAll(strings.ReplaceAll(url, `\`, `\\`), `"`, "%22")
	e.out = append(e.out, `\htmlrtf{\field{\*\fldinst{HYPERLINK "`...)
	e.out = append(appendEscaped(e.out, url, false), `"}}{\fldrslt\cf1\ul\htmlrtf0 `...)
	e.inLink = true
}

func (e *encapsulator) endLink() {
	if e.inLink {
		e.control("}}")
		e.inLink = false
	}
}
