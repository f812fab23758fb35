package mime

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// boundaryMark starts every boundary. Neither base64 nor quoted-printable can
// hold "=_", and text that holds the mark is encoded.
const boundaryMark = "=_oxmsg_"

// An Entity is a message or a part to be written. Its content is one of Parts,
// Message, Data, Raw and Text, the first that is set.
type Entity struct {
	// Head holds the fields that come before Content-Type, and Tail those
	// after. The transfer encoding and the boundary are added when writing.
	Head, Tail Fields
	Type       string
	Params     []Param

	// Parts are the children of a multipart.
	Parts []*Entity
	// Message is the content of a message/rfc822.
	Message *Entity
	// Data is written in base64.
	Data io.Reader
	// Raw is written as it is. If it is a multipart's body, Params must give
	// its boundary. Without a Type, Tail must have the Content-Type field.
	Raw *io.SectionReader
	// Text is written with CRLF line ends, in the shortest 7-bit transfer
	// encoding that keeps it. Params must give its charset.
	Text string

	domain domain
}

// A domain says what a channel must be able to carry: RFC 2045, 2.7 to 2.9.
type domain uint8

const (
	sevenBit domain = iota
	eightBit
	binary
)

// NewText returns an entity for UTF-8 text.
func NewText(mediaType, text string) *Entity {
	return &Entity{Type: mediaType, Params: []Param{{"charset", "utf-8"}}, Text: text}
}

// NewMultipart returns a multipart of the given subtype. It leaves out nil
// parts, and if just one or none remains, returns that instead.
func NewMultipart(subtype string, parts ...*Entity) *Entity {
	switch parts = slices.DeleteFunc(slices.Clone(parts), func(e *Entity) bool { return e == nil }); len(parts) {
	case 0:
		return nil
	case 1:
		return parts[0]
	}
	return &Entity{Type: "multipart/" + subtype, Parts: parts}
}

// Write writes an entity and all that it holds. The same entity always gives
// the same bytes.
func Write(ctx context.Context, w io.Writer, e *Entity) error {
	out := newOutput(ctx, w)
	defer out.release()
	ew := entityWriter{output: out, prefix: boundaryMark}
	if err := ew.survey(e); err != nil {
		return err
	}
	if ew.clashing != nil {
		ew.prefix += hex.EncodeToString(ew.clashing.Sum(nil)[:12]) + "_"
	}
	ew.entity(e, true)
	out.flush()
	return out.err
}

type entityWriter struct {
	*output
	prefix     string // of boundaries
	multiparts int
	// clashing digests the raw content that has the boundary mark in it. No
	// content holds its own digest, so boundaries made from that are safe.
	clashing hash.Hash
}

// survey looks through raw content, which alone can clash with a boundary or
// need more than 7 bits.
func (w *entityWriter) survey(e *Entity) error {
	children := e.Parts
	if e.Message != nil {
		children = []*Entity{e.Message}
	}
	for _, child := range children {
		if err := w.survey(child); err != nil {
			return err
		}
		e.domain = max(e.domain, child.domain)
	}
	if e.Raw == nil {
		return nil
	}
	var s rawSurvey
	if err := w.copyContent(&s, e.Raw); err != nil {
		return err
	}
	e.domain = s.domain
	if !s.marked {
		return nil
	}
	if w.clashing == nil {
		w.clashing = sha256.New()
	}
	return w.copyContent(w.clashing, e.Raw)
}

// A rawSurvey finds the domain of what is written to it, and the boundary mark.
type rawSurvey struct {
	domain domain
	marked bool
	line   []byte // the start of the current line, up to one byte too many
}

func (s *rawSurvey) Write(p []byte) (int, error) {
	if bytes.IndexByte(p, 0) >= 0 {
		s.domain = binary
	} else if !codepage.IsASCII(p) {
		s.domain = max(s.domain, eightBit)
	}
	for line := range bytes.Lines(p) {
		ended := line[len(line)-1] == '\n'
		if !ended || len(s.line) > 0 {
			s.line = append(s.line, line[:min(len(line), maxLine+len(crlf)+1-len(s.line))]...)
			line = s.line
		}
		s.marked = s.marked || line[0] == '-' && bytes.HasPrefix(line, []byte("--"+boundaryMark))
		if isBinaryLine(line) {
			s.domain = binary
		}
		if ended {
			s.line = s.line[:0]
		}
	}
	return len(p), nil
}

// isBinaryLine reports whether a line, or the start of one, is too long or has a bare CR or LF.
func isBinaryLine(line []byte) bool {
	n := len(line)
	if line[n-1] == '\n' {
		if n < len(crlf) || line[n-2] != '\r' {
			return true
		}
		n -= len(crlf)
	}
	if n > 0 && line[n-1] == '\r' {
		n--
	}
	return n > maxLine || bytes.IndexByte(line[:n], '\r') >= 0
}

// entity writes e. The last entity of a file must end with a line end; before
// a boundary, that belongs to the boundary.
func (w *entityWriter) entity(e *Entity, last bool) {
	switch label := [...]string{"", "8bit", "binary"}[e.domain]; {
	case len(e.Parts) > 0:
		w.multiparts++
		boundary := w.prefix + strconv.Itoa(w.multiparts) + "_"
		w.header(e, label, Param{"boundary", boundary})
		for _, part := range e.Parts {
			w.text("--", boundary, crlf)
			w.entity(part, false)
			w.text(crlf)
		}
		w.text("--", boundary, "--", crlf)
	case e.Message != nil:
		w.header(e, label)
		w.entity(e.Message, last)
	case e.Data != nil:
		w.header(e, "base64")
		w.base64(e.Data)
	case e.Raw != nil:
		w.header(e, label)
		w.fail(w.copyContent(w.output, e.Raw))
	default:
		w.textEntity(e, last)
	}
}

func (w *entityWriter) textEntity(e *Entity, last bool) {
	switch text := e.Text; {
	case IsSevenBit(text) && (!last || text == "" || strings.HasSuffix(text, "\n")):
		w.header(e, "")
		w.lines(text)
	case prefersBase64(text):
		w.header(e, "base64")
		w.base64(strings.NewReader(WithCRLF(text)))
	default:
		w.header(e, "quoted-printable")
		w.quotedPrintable(text, last)
	}
}

func (w *entityWriter) header(e *Entity, encoding string, more ...Param) {
	f := Fields{buf: append(w.buf, e.Head.buf...)}
	if e.Type != "" {
		f.Params("Content-Type", e.Type, append(more, e.Params...)...)
	}
	f.buf = append(f.buf, e.Tail.buf...)
	if encoding != "" {
		f.Params("Content-Transfer-Encoding", encoding)
	}
	w.buf = f.buf
	w.text(crlf)
}
