package doctext

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// An element is an open XML element. Names are local: the formats use few of them
// twice, and so every dialect and choice of prefixes reads alike.
type element struct {
	name   string
	attrs  []xml.Attr
	parent *element // nil for the root
}

// attr returns the value of an attribute, or "".
func (e *element) attr(name string) string {
	for _, a := range e.attrs {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// relationship returns the r:id attribute, which can stand beside a plain id.
func (e *element) relationship() string {
	for _, a := range e.attrs {
		if a.Name.Local == "id" && a.Name.Space != "" {
			return a.Value
		}
	}
	return ""
}

// within reports whether the element's parent, its parent and so on have these names.
func (e *element) within(names ...string) bool {
	for _, name := range names {
		if e = e.parent; e == nil || e.name != name {
			return false
		}
	}
	return true
}

func isTrue(value string) bool  { return value == "1" || value == "true" || value == "on" }
func isFalse(value string) bool { return value == "0" || value == "false" || value == "off" }

// number reads an integer, and gives 0 for anything else.
func number(s string) int {
	if s = strings.TrimSpace(s); s == "" {
		return 0
	}
	n, err := strconv.ParseInt(s, 10, 32)
	if err != nil {
		return 0
	}
	return int(n)
}

// xmlTime reads a time of XML Schema or a start of one, and gives zero for anything else.
func xmlTime(s string) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", time.DateOnly} {
		if t, err := time.Parse(layout, strings.TrimSpace(s)); err == nil {
			return t
		}
	}
	return time.Time{}
}

// A visitor is told of the content of an XML part. Any function may be nil.
type visitor struct {
	// start returns false to pass over the element's content and its end.
	start func(e *element) bool
	chars func(e *element, s string)
	end   func(e *element)
}

const (
	deepestElement = 1000
	// tokenCost and attributeCost are what encoding/xml takes, beside a unit for two bytes.
	tokenCost     = 4
	attributeCost = 4
)

// walk reads an XML part. A fault in it is a warning, and what came before counts.
func (a *archive) walk(f *zip.File, v visitor) error {
	if f == nil || f.UncompressedSize64 == 0 {
		return nil
	}
	r, err := a.open(f)
	if err != nil {
		return a.tolerate(f.Name, err)
	}
	defer r.Close()
	input := &xmlInput{r: r, work: a.work}
	if err = walkXML(input, v); input.err != nil {
		err = input.err
	}
	if a.work.Err() != nil {
		return a.work.Err()
	}
	return a.tolerate(f.Name, err)
}

func newDecoder(input io.Reader) *xml.Decoder {
	buffered := bufio.NewReader(input)
	head, _ := buffered.Peek(4) // an error shows again at the next read
	var r io.Reader = buffered
	if marked, _ := codepage.Marked(head); marked != 0 {
		r = transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	}
	d := xml.NewDecoder(r)
	d.Strict = false
	// Both formats are in UTF-8, or in UTF-16 with a byte order mark.
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d
}

func walkXML(input *xmlInput, v visitor) error {
	d := newDecoder(input)
	var open *element
	var reused []*element // one for each depth
	depth, skipped := 0, 0
	for input.work.Spend(tokenCost) {
		token, err := d.RawToken()
		input.pending = 0
		switch {
		case errors.Is(err, io.EOF) && depth+skipped > 0:
			return corrupt("the XML is cut short")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return corrupt("%v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			input.work.Spend(attributeCost * len(token.Attr))
			if skipped > 0 {
				skipped++
				continue
			}
			if depth == deepestElement {
				return corrupt("XML elements nest more than %d deep", deepestElement)
			}
			if depth == len(reused) {
				reused = append(reused, new(element))
			}
			*reused[depth] = element{name: token.Name.Local, attrs: token.Attr, parent: open}
			if v.start != nil && !v.start(reused[depth]) {
				skipped = 1
				continue
			}
			open = reused[depth]
			depth++
		case xml.CharData:
			if skipped == 0 && open != nil && v.chars != nil {
				v.chars(open, string(token))
			}
		case xml.EndElement:
			if skipped > 0 {
				skipped--
			} else if open != nil {
				v.leave(open)
				open = open.parent
				depth--
			}
		}
	}
	return input.work.Err()
}

func (v visitor) leave(e *element) {
	if v.end != nil {
		v.end(e)
	}
}

// An xmlInput charges for XML as the decoder takes it.
type xmlInput struct {
	r    io.Reader
	work *meter.Meter
	err  error
	// pending counts the bytes read since the last token. The decoder holds all of a
	// token and its attributes before it returns, so a huge one is paid for on the way.
	pending int
}

func (in *xmlInput) Read(p []byte) (int, error) {
	const ordinaryToken, heldAttributeCost = 64 << 10, 96
	n, err := in.r.Read(p)
	cost := n / 2
	in.pending += n
	if in.pending > ordinaryToken {
		cost = 2*n + heldAttributeCost*bytes.Count(p[:n], []byte("="))
	}
	if !in.work.Spend(cost) {
		n, err = 0, in.work.Err()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		in.err = err
	}
	return n, err
}

// firstElement returns the name of the root element, and reads no further.
func firstElement(input *xmlInput) (string, error) {
	d := newDecoder(input)
	for input.work.Spend(tokenCost) {
		token, err := d.RawToken()
		if input.err != nil {
			return "", input.err
		} else if err != nil {
			return "", corrupt("the document's main part cannot be read: %v", err)
		}
		if start, ok := token.(xml.StartElement); ok {
			return start.Name.Local, nil
		}
	}
	return "", input.work.Err()
}
