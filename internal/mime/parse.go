package mime

import (
	"bytes"
	"context"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// Media types that shape the tree.
const (
	TextPlain     = "text/plain"
	MessageRFC822 = "message/rfc822"
)

// Parse finds the parts of a message, in one pass however they nest. It holds
// only their headers: content is read from r when it is asked for.
//
// Its only errors are the reader's, the context's and those of the limits.
func Parse(ctx context.Context, r io.ReaderAt, size int64, limits oxmsg.Limits) (*Part, error) {
	s, err := normalize(ctx, source{SectionReader: io.NewSectionReader(r, 0, size)})
	if err != nil {
		return nil, err
	}
	return parse(ctx, s, limits.ForInput(size), new(partCount))
}

// normalize undoes what a text editor can do to a whole file: UTF-16 or UTF-32, and
// line ends other than LF and CRLF.
func normalize(ctx context.Context, s source) (source, error) {
	head := make([]byte, min(s.Size(), 4096))
	if err := readFull(ctx, s, head, 0); err != nil {
		return s, err
	}
	first, _, ended := bytes.Cut(head, []byte("\n"))
	var decode decodeFunc
	switch cp, _ := codepage.Unicode(head); {
	case cp == codepage.UTF16:
		decode = decodeUTF16
	case cp == codepage.UTF16BE:
		decode = decodeUTF16BE
	case cp == codepage.UTF32, cp == codepage.UTF32BE:
		decode = utf32Decoder(cp)
	case bytes.HasSuffix(first, []byte("\r\r")), !ended && bytes.Contains(first, []byte("\r")),
		bytes.Count(first, []byte("\r")) > 2:
		decode = mendLineEnds
	default:
		return s, nil
	}
	return decodeLazily(ctx, s, decode)
}

type parser struct {
	scanner
	count *partCount
	work  *meter.Meter
	open  map[string]int // how many enclosing multiparts have each boundary
}

// A delimiter is a boundary line, or the end of the input.
type delimiter struct {
	boundary string
	closing  bool
	// before is where the content before it ends, and next where the line after it starts.
	before, next int64
}

func parse(ctx context.Context, s source, limits oxmsg.Limits, count *partCount) (*Part, error) {
	p := parser{
		scanner: scanner{ctx: ctx, source: s},
		count:   count,
		work:    meter.New(limits, oxmsg.LimitWork),
		open:    map[string]int{},
	}
	root, _ := p.entity(p.skipPrologue(0, true), TextPlain, limits, false)
	if p.err != nil {
		return nil, p.err
	}
	return root, nil
}

// spend charges the input's budget, and reports whether the parser may go on.
func (p *parser) spend(n int) bool {
	if !p.work.Spend(n) {
		p.fail(p.work.Err())
	}
	return p.err == nil
}

// header reads the fields between two offsets, once it has paid for them.
func (p *parser) header(from, to int64) Header {
	for at := from; at < to && p.err == nil; {
		w := p.window(at, 1)
		w = w[:min(int64(len(w)), to-at)]
		p.spend(headerCost(w))
		at += int64(len(w))
	}
	return ParseHeader(p.text(from, to))
}

// skipPrologue skips what programs put before a message's first field. Empty
// lines count as that only at the start of a file.
func (p *parser) skipPrologue(at int64, emptyLines bool) int64 {
	if line, _ := p.line(at); bytes.HasPrefix(line, []byte(byteOrderMark)) {
		at += int64(len(byteOrderMark))
	}
	for {
		line, next := p.line(at)
		envelope := bytes.HasPrefix(bytes.TrimPrefix(line, []byte(">")), []byte("From ")) && !startsField(line)
		banner := bytes.HasPrefix(line, []byte("Microsoft Mail Internet Headers"))
		skip := envelope || banner || emptyLines && len(bytes.TrimSpace(line)) == 0
		if next == at || !skip || !p.spend(lineCost) {
			return at
		}
		at = next
	}
}

// entity reads the entity at an offset, and returns the delimiter after it. An
// attached message and the multipart that it is in are one level of nesting.
func (p *parser) entity(at int64, defaultType string, limits oxmsg.Limits, inMultipart bool) (*Part, delimiter) {
	p.fail(p.count.add(limits))
	part := &Part{source: p.source, count: p.count, limits: limits, start: at}
	var headerEnd int64
	headerEnd, part.body = p.findBody(at)
	part.Header = p.header(at, headerEnd)
	p.fail(limits.Check(oxmsg.LimitEntries, int64(len(part.Header))))
	part.bareLF = part.body > at && !bytes.HasPrefix(p.window(max(0, part.body-2), 2), []byte(crlf))
	part.setType(defaultType)

	var d delimiter
	switch {
	case part.IsMultipart():
		d = p.multipart(part)
	case part.isMessage() && part.decoder() == nil:
		if !inMultipart {
			var err error
			limits, err = limits.Enter()
			p.fail(err)
		}
		if p.err == nil {
			part.message, d = p.entity(p.skipPrologue(part.body, false), TextPlain, limits, false)
		}
	default:
		d = p.nextDelimiter(part.body)
	}
	part.end = max(d.before, part.start)
	part.body = min(part.body, part.end)
	return part, d
}

// findBody returns where a header ends and where the body starts.
//
// A line that is no field is a fold without its white space if a field soon
// follows, or if the line before it wants more. Otherwise the empty line is
// missing, and the body starts there.
func (p *parser) findBody(start int64) (headerEnd, body int64) {
	const mostStrayLines = 8
	sound, strays, wantsMore := start, 0, false // sound is where the lines that are surely header end
	for at := start; strays <= mostStrayLines && p.spend(lineCost); {
		line, next := p.line(at)
		if len(line) == 0 && strays == 0 {
			return at, next
		}
		if _, ok := p.delimiterIn(line); ok || len(line) == 0 {
			break
		}
		isField := startsField(line) && line[0] != '-'
		switch {
		case !isField && (at == start || line[0] == '-'):
			return sound, sound
		case isField, strays == 0 && (isBlank(line[0]) || wantsMore):
			sound, strays = next, 0
		default:
			strays++
		}
		line = bytes.TrimRight(line, blanks)
		at, wantsMore = next, bytes.HasSuffix(line, []byte(";")) || bytes.HasSuffix(line, []byte(","))
	}
	return sound, sound
}

// multipart reads the children of a part. One in which the boundary never
// turns up is text.
func (p *parser) multipart(part *Part) delimiter {
	inner, err := part.limits.Enter()
	p.fail(err)
	if p.err != nil {
		return delimiter{}
	}
	boundary := strings.TrimRight(part.Params.Get("boundary"), blanks)
	if boundary == "" {
		line, _ := p.line(p.nextDashes(part.body))
		if _, outer := p.delimiterIn(line); !outer {
			boundary = strings.TrimRight(strings.TrimPrefix(string(line), "--"), blanks)
		}
	}
	childType := TextPlain
	if part.Type == "multipart/digest" {
		childType = MessageRFC822
	}
	if boundary != "" {
		p.open[boundary]++
	}
	d := p.nextDelimiter(part.body)
	part.preambleEnd = d.before
	for boundary != "" && d.boundary == boundary && !d.closing && p.err == nil {
		var child *Part
		child, d = p.entity(d.next, childType, inner, true)
		if child.start < child.end {
			part.Children = append(part.Children, child)
		}
	}
	p.open[boundary]--
	if p.open[boundary] <= 0 {
		delete(p.open, boundary)
	}
	closed := d.closing && d.boundary == boundary
	if len(part.Children) == 0 && !closed {
		part.Type = TextPlain
		return d
	}
	if len(part.Children) == 0 && d.before-part.body > int64(len(boundary)+len(crlf+"--"+crlf)) {
		part.Type = TextPlain // all that there is stands before the closing boundary
	}
	part.Unclosed, part.Interrupted = !closed, !closed && d.boundary != ""
	if closed {
		part.epilogue = d.next
		d = p.nextDelimiter(d.next)
	}
	return d
}

// nextDelimiter finds the next boundary of any open multipart, from the start of a line.
func (p *parser) nextDelimiter(at int64) delimiter {
	size := p.source.Size()
	for len(p.open) > 0 && p.spend(lineCost) {
		at = p.nextDashes(at)
		if at == size {
			break
		}
		line, next := p.line(at)
		if d, ok := p.delimiterIn(line); ok {
			d.before, d.next = at-1, next
			if bytes.HasPrefix(p.window(max(0, at-2), 2), []byte(crlf)) {
				d.before--
			}
			return d
		}
		at = next
	}
	return delimiter{before: size, next: size}
}

func (p *parser) delimiterIn(line []byte) (delimiter, bool) {
	name, ok := bytes.CutPrefix(line, []byte("--"))
	if !ok {
		return delimiter{}, false
	}
	name = bytes.TrimRight(name, whiteSpace+"\x00\x1a")
	if p.open[string(name)] > 0 {
		return delimiter{boundary: string(name)}, true
	}
	name, ok = bytes.CutSuffix(name, []byte("--"))
	if ok && p.open[string(name)] > 0 {
		return delimiter{boundary: string(name), closing: true}, true
	}
	return delimiter{}, false
}
