package mime

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/htmltext"
)

// A Part is an entity that was read: a message, or a part of one.
type Part struct {
	Header Header
	// Type is the media type in lower case, or the default that applies.
	Type   string
	Params Params
	// Children are the parts of a multipart.
	Children []*Part
	// Unclosed says that a multipart lacks its closing boundary.
	Unclosed bool
	// Interrupted says that a boundary of an outer multipart ends it instead.
	Interrupted bool

	source           source
	start, body, end int64
	// preambleEnd and epilogue are where the text around a multipart's children
	// ends and starts. The latter is 0 if it has no closing boundary.
	preambleEnd, epilogue int64
	bareLF                bool // the header's lines end without CR
	message               *Part
	limits                oxmsg.Limits
	count                 *partCount
}

func (p *Part) setType(defaultType string) {
	p.Type, p.Params = ParseParams(p.Header.Get("Content-Type"), 0)
	switch {
	case IsMediaType(p.Type):
	case p.Type == "multipart":
		p.Type = "multipart/mixed"
	case p.Type == "" || p.Type == "text":
		p.Type = defaultType
	default:
		p.Type = "application/octet-stream"
	}
}

// IsMultipart reports whether the part is a container, even an empty one.
func (p *Part) IsMultipart() bool { return strings.HasPrefix(p.Type, "multipart/") }

// Limits returns the limits at the part's depth.
func (p *Part) Limits() oxmsg.Limits { return p.limits }

// Disposition returns the lower-case token and the parameters of Content-Disposition.
func (p *Part) Disposition() (string, Params) {
	return ParseParams(p.Header.Get("Content-Disposition"), 0)
}

// FileName returns the part's decoded file name, or "". Raw 8-bit text is read
// as by [DecodeWords].
func (p *Part) FileName(fallbackCodePage int) string {
	_, disposition := ParseParams(p.Header.Get("Content-Disposition"), fallbackCodePage)
	_, params := ParseParams(p.Header.Get("Content-Type"), fallbackCodePage)
	return cmp.Or(disposition.Get("filename"), params.Get("name"), params.Get("filename"), disposition.Get("name"))
}

// Encoding returns the transfer encoding in lower case, or "".
func (p *Part) Encoding() string {
	encoding, _ := ParseParams(p.Header.Get("Content-Transfer-Encoding"), 0)
	return encoding
}

// Raw returns the exact bytes of the header and the body.
func (p *Part) Raw() *io.SectionReader { return p.source.section(p.start, p.end).SectionReader }

// RawBody returns the exact bytes of the body.
func (p *Part) RawBody() *io.SectionReader { return p.source.section(p.body, p.end).SectionReader }

// Margins returns, as plain text parts, what a multipart has before its first
// boundary and after its last.
func (p *Part) Margins() (preamble, epilogue *Part) {
	return p.textPart(p.body, p.preambleEnd), p.textPart(cmp.Or(p.epilogue, p.end), p.end)
}

// textPart returns a stretch of the part's source as plain text without a header.
func (p *Part) textPart(start, end int64) *Part {
	return &Part{
		Type: TextPlain, source: p.source, limits: p.limits, count: p.count,
		start: start, body: start, end: max(start, end),
	}
}

// HasKnownEncoding reports whether [Part.Open] can undo the transfer encoding.
func (p *Part) HasKnownEncoding() bool {
	e := p.Encoding()
	return p.decoder() != nil || e == "" || e == "binary" || e == "none" ||
		strings.HasSuffix(e, "bit") || strings.HasSuffix(e, "bits")
}

// cutFooter splits base64 from the plain text that a mailing list has put after
// it: a blank line, and then a line that has other characters.
func (p *Part) cutFooter(ctx context.Context) (body, footer *Part, err error) {
	const longest = 8 << 10
	if p.Encoding() != "base64" {
		return p, nil, nil
	}
	tail := make([]byte, min(longest, p.end-p.body))
	at := p.end - int64(len(tail))
	if err := readFull(ctx, p.source, tail, at); err != nil {
		return nil, nil, err
	}
	afterBlank := false
	for line := range bytes.Lines(tail) {
		text := bytes.TrimSpace(line)
		if afterBlank && bytes.ContainsAny(text, " -_.:*") {
			body, footer = new(*p), p.textPart(at, p.end)
			body.end = at
			return body, footer, nil
		}
		afterBlank, at = len(text) == 0 && at > p.body, at+int64(len(line))
	}
	return p, nil, nil
}

func (p *Part) decoder() decodeFunc {
	switch p.Encoding() {
	case "base64", "base-64":
		return decodeBase64
	case "quoted-printable", "quoted_printable", "quotedprintable":
		return decodeQuotedPrintable
	case "x-uuencode", "uuencode", "x-uue", "uue":
		return decodeUU
	}
	return nil
}

// Open returns the body without its transfer encoding. The result decodes as
// it is read, in constant memory, and its ReadAt is safe for concurrent use.
//
// In a file with LF line ends, lines get their CR back, unless the body is binary.
func (p *Part) Open(ctx context.Context) (*io.SectionReader, error) {
	s, err := p.open(ctx)
	return s.SectionReader, err
}

func (p *Part) open(ctx context.Context) (source, error) {
	body := p.source.section(p.body, p.end)
	switch decode := p.decoder(); {
	case decode != nil:
		return decodeLazily(ctx, body, decode)
	case p.bareLF:
		return p.canonical(ctx, body)
	}
	return body, nil
}

// CanonicalBody returns the body as a signature covers it: its exact bytes,
// but with CRLF for a bare LF unless something in it is binary.
func (p *Part) CanonicalBody(ctx context.Context) (*io.SectionReader, error) {
	s, err := p.canonical(ctx, p.source.section(p.body, p.end))
	return s.SectionReader, err
}

func (p *Part) canonical(ctx context.Context, body source) (source, error) {
	s := scanner{ctx: ctx, source: body}
	if p.declaresBinary() || s.after(0, 0) < body.Size() {
		return body, s.err
	}
	restored, err := decodeLazily(ctx, body, restoreCR)
	if err == nil && restored.Size() == body.Size() {
		return body, nil
	}
	return restored, err
}

func (p *Part) declaresBinary() bool {
	for _, child := range p.Children {
		if child.declaresBinary() {
			return true
		}
	}
	if p.message != nil {
		return p.message.declaresBinary()
	}
	return len(p.Children) == 0 && p.Encoding() == "binary"
}

// Bytes returns all that [Part.Open] gives.
func (p *Part) Bytes(ctx context.Context) ([]byte, error) {
	s, err := p.open(ctx)
	if err != nil {
		return nil, err
	}
	return p.hold(ctx, s)
}

// hold reads content into memory, at the cost of the input's budget.
func (p *Part) hold(ctx context.Context, s source) ([]byte, error) {
	for _, budget := range [...]oxmsg.Limit{oxmsg.LimitExpansion, oxmsg.LimitWork} {
		if err := p.limits.Spend(budget, s.Size()); err != nil {
			return nil, err
		}
	}
	if s.Size() > math.MaxInt/2 {
		return nil, &oxmsg.LimitError{Limit: oxmsg.LimitExpansion, Max: math.MaxInt / 2}
	}
	data := make([]byte, s.Size())
	if err := readFull(ctx, s, data, 0); err != nil {
		return nil, err
	}
	return data, nil
}

// Text returns the body as UTF-8 with CRLF line ends. Flowed lines are joined.
// HTML may name its own charset, which counts after the part's; the rest is as
// for [DecodeFile].
func (p *Part) Text(ctx context.Context, fallbackCodePage int) (string, error) {
	body, footer, err := p.cutFooter(ctx)
	if err != nil {
		return "", err
	}
	if footer != nil {
		text, errBody := body.Text(ctx, fallbackCodePage)
		rest, errFooter := footer.Text(ctx, fallbackCodePage)
		return text + crlf + rest, cmp.Or(errBody, errFooter)
	}
	data, err := p.Bytes(ctx)
	if err != nil {
		return "", err
	}
	label, _ := codepage.ByName(p.Params.Get("charset"))
	declared := 0
	if p.Type == "text/html" {
		declared = htmltext.CodePage(data)
	}
	if err := p.limits.Spend(oxmsg.LimitWork, textCost(data)); err != nil {
		return "", err
	}
	text := WithCRLF(evidence(fallbackCodePage, label, declared).DecodeFile(data))
	if p.Type == TextPlain && strings.EqualFold(p.Params.Get("format"), "flowed") {
		text = unflow(text, strings.EqualFold(p.Params.Get("delsp"), "yes"))
	}
	return text, nil
}

func (p *Part) isMessage() bool { return p.Type == MessageRFC822 || p.Type == "message/global" }

// Message returns the message that a message/rfc822 or message/global part
// holds, even one with a transfer encoding. For any other part it returns nil.
func (p *Part) Message(ctx context.Context) (*Part, error) {
	if p.message != nil || !p.isMessage() {
		return p.message, nil
	}
	inner, err := p.limits.Enter()
	if err != nil {
		return nil, err
	}
	s, err := p.open(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.limits.Spend(oxmsg.LimitExpansion, s.Size()); err != nil {
		return nil, err
	}
	if p.decoder() != nil { // it is decoded again for each message inside it
		if err := p.limits.Spend(oxmsg.LimitWork, lineCost*s.Size()); err != nil {
			return nil, err
		}
	}
	if s.layers > maxLayers-2 { // leave one for normalize, and one for the content
		data, err := p.hold(ctx, s)
		if err != nil {
			return nil, err
		}
		s = source{SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, s.Size())}
	}
	if s, err = normalize(ctx, s); err != nil {
		return nil, err
	}
	p.message, err = parse(ctx, s, inner, p.count)
	return p.message, err
}
