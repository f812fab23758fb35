package oleps

import (
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// Offsets may overlap, so a small stream could describe a vast amount. A parser
// has two budgets of this many times the stream's size, and a sound stream uses
// at most half of each.
const budgetFactor = 4

// A budget is a number of bytes that may still be decoded.
type budget int64

func (b *budget) spend(n int) bool {
	if budget(n) > *b {
		return false
	}
	*b -= budget(n)
	return true
}

// A parser reads one PropertySetStream (section 2.21).
type parser struct {
	data      []byte
	opts      Options
	stream    *Stream
	bigEndian bool
	// budget pays for tables and slots, and retries for every second look, so
	// that bad values cannot starve good ones.
	budget, retries budget
	// charged is what the sets so far have cost the budget of the whole input.
	charged int64
}

// Read decodes the property set stream that r holds, such as a file of
// github.com/richardlehane/mscfb. It reads no more than [Options.MaxSize] allows.
func Read(r io.Reader, opts *Options) (*Stream, error) {
	o := opts.orDefault()
	data, err := io.ReadAll(io.LimitReader(r, o.maxSize()+1))
	if err != nil {
		return nil, err
	}
	return Parse(data, &o)
}

// Parse decodes a property set stream. The result refers to data, which must
// not be modified afterwards.
func Parse(data []byte, opts *Options) (*Stream, error) { return parse("", data, opts) }

// parse is Parse for a stream whose name may be known.
func parse(name string, data []byte, opts *Options) (*Stream, error) {
	allowance := budget(len(data)) * budgetFactor
	p := parser{data: data, opts: opts.orDefault(), stream: &Stream{Name: name}, budget: allowance, retries: allowance}
	var ok bool
	p.bigEndian, ok = byteOrder(data)
	if !ok {
		return nil, fmt.Errorf("%w: not a property set stream", oxmsg.ErrFormat)
	}
	if err := p.opts.checkSize(int64(len(data))); err != nil {
		return nil, err
	}
	p.opts.Limits = p.opts.Limits.ForInput(int64(len(data)))
	c := newCursor(data, p.bigEndian)
	c.Skip(2)
	read := &original{data: data, version: int(c.U16()), system: c.U32(), clsid: c.GUID()}
	count := c.U32()
	if c.Err() != nil {
		return nil, fmt.Errorf("property set stream: %w", c.Err())
	}
	p.stream.System, p.stream.CLSID, p.stream.read = read.system, read.clsid, read
	if read.version > 1 {
		p.warn(oxmsg.Unsupported, 0, "version %d is read as version 1", read.version)
	}
	if err := p.sets(&c, count); err != nil {
		return nil, err
	}
	read.sets = slices.Clone(p.stream.Sets)
	return p.stream, nil
}

// byteOrder reads the byte-order mark, and reports whether there is one. A
// reversed mark is believed only if the number of sets is reversed too.
func byteOrder(data []byte) (bigEndian, ok bool) {
	c := newCursor(data, false)
	switch c.U16() {
	case byteOrderMark:
		return false, true
	case bits.ReverseBytes16(byteOrderMark):
		c.Skip(streamHeaderSize - 6)
		count := c.U32()
		reversed := bits.ReverseBytes32(count)
		return reversed < count, min(count, reversed) == 1 || min(count, reversed) == 2
	}
	return false, false
}

// sets reads the list of formats and offsets, and the sets that it points to.
func (p *parser) sets(c *cursor, count uint32) error {
	first := newCursor(c.Peek(setEntrySize), p.bigEndian)
	if count == 0 {
		first.GUID()
		if first.U32() == streamHeaderSize+setEntrySize {
			p.warn(oxmsg.Malformed, 0, "the stream claims to be empty, but has a set")
			count = 1
		}
	}
	named, _ := ParseStreamName(p.stream.Name)
	firstSet := int64(len(p.data))
	for i := range count {
		if int64(c.Offset())+setEntrySize > firstSet {
			p.warn(oxmsg.Lost, 0, "the stream claims %d sets, but lists %d", count, i)
			break
		}
		if err := p.opts.Limits.Check(oxmsg.LimitEntries, int64(i)+1); err != nil {
			return err
		}
		format, offset := standardFormat(c.GUID()), c.U32()
		if int64(offset) < int64(c.Offset()) {
			p.warn(oxmsg.Lost, 0, "set %v lies in the header", format)
			continue
		}
		if i == 0 && isSummaryFormat(named) && FormatName(format) == "" {
			p.warn(oxmsg.Malformed, 0, "set %v is taken for the %s that the stream is named after",
				format, FormatName(named))
			format = named
		}
		firstSet = min(firstSet, int64(offset))
		set, err := p.propertySet(format, offset)
		if err != nil {
			return err
		}
		if set != nil {
			p.stream.Sets = append(p.stream.Sets, set)
		}
	}
	return nil
}

func (p *parser) warn(kind oxmsg.WarningKind, id ID, format string, args ...any) {
	w := oxmsg.Warning{Kind: kind, Tag: uint32(id), Text: fmt.Sprintf(format, args...)}
	p.stream.warnings = append(p.stream.warnings, w)
}
