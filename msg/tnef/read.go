package tnef

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
)

// Read reads the message in a TNEF stream of the given size. The content of
// attachments is read on demand, so r must stay readable while the message is in
// use. Its strings are Unicode, whatever the stream's are.
//
// A stream that is damaged or cut short gives what can be read of it, with
// warnings. The checksum of an attribute over 1 MiB is tested only in strict
// mode, since that means reading it. For a file that is not TNEF the error wraps
// [oxmsg.ErrFormat].
func Read(ctx context.Context, r io.ReaderAt, size int64, opts *msg.Options) (*msg.Message, error) {
	opts = cmp.Or(opts, &msg.Options{})
	m, err := read(&input{ctx: ctx, r: r, size: max(size, 0), thorough: opts.Strict}, *opts)
	if err == nil {
		err = m.Err()
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func read(in *input, opts msg.Options) (*msg.Message, error) {
	opts.Limits = opts.Limits.ForInput(in.size)
	in.limits = opts.Limits.WithContext(in.ctx)
	all := span{input: in, end: in.size}
	head := all.peek(filetype.HeadSize)
	if in.err != nil {
		return nil, in.err
	}
	if !Is(head) {
		return nil, fmt.Errorf("%w: not TNEF: it is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	d := decoder{input: in, m: msg.Blank(&opts), outermost: true}
	d.decode(all)
	return d.m, in.err
}

// A decoder makes one message. Each embedded message has its own.
type decoder struct {
	*input
	m *msg.Message
	// outermost is set for the stream whose checksums cover all the others.
	outermost bool
	// codePages are those that 8-bit text may be in, best first.
	codePages []int
	// outerCodePages are those of the message that this one is embedded in.
	outerCodePages []int
	sentAsUTF8     bool

	message     record
	recipients  []*record
	attachments []*record
}

// A record is what the stream says of a message, a recipient or an attachment.
type record struct {
	attributes []attribute
	properties
}

// An attribute is one that is not a list of properties.
type attribute struct {
	id   uint32
	data span
}

// attribute returns the data of an attribute, or nil. A record has each id at
// most once, and only known ones.
func (r *record) attribute(id uint32) *span {
	for _, a := range r.attributes {
		if a.id == id {
			return &a.data
		}
	}
	return nil
}

// ownLimits are those for decoding something in this message.
func (d *decoder) ownLimits() oxmsg.Limits { return d.m.Options().Limits.WithContext(d.ctx) }

func (d *decoder) warn(kind oxmsg.WarningKind, format string, args ...any) {
	d.m.Warn(oxmsg.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// attachmentStart is the header of the first attribute of every attachment.
const attachmentStart = "\x02\x02\x90\x06\x00\x0E\x00\x00\x00"

func (d *decoder) decode(s span) {
	s.take(streamHeaderSize)
	s.short = s.short || s.left() == 0
	for s.left() > 0 && d.spend(1) {
		if level := s.peek(1); len(level) == 0 || level[0] == levelMessage || level[0] == levelAttachment {
			d.readAttribute(&s)
			continue
		}
		if s.isFiller() {
			break
		}
		from := s.at
		s.seek(attachmentStart)
		d.warn(oxmsg.Lost, "%d bytes of TNEF from offset %d are not attributes, and are skipped", s.at-from, from)
	}
	if s.short {
		d.warn(oxmsg.Lost, "the TNEF stream is cut short")
	}
	if d.err == nil {
		d.build()
	}
}

func (d *decoder) readAttribute(s *span) {
	s.take(1)
	id := withType(s.u32())
	size := s.u32()
	if s.at == s.end && s.short {
		return
	}
	data := s.take(int64(size))
	if tail := s.take(checksumSize); !tail.short {
		d.verify(id, data, uint16(tail.number(checksumSize)))
	}
	switch {
	case levelOf(id) == levelAttachment:
		d.addToAttachment(id, data)
	case id == attProperties:
		d.readProperties(&data, &d.message.properties)
	case id == attRecipients:
		d.readRecipients(data)
	case id == attVersion:
	case id != attCodePage && !isMessageAttribute(id):
		d.warn(oxmsg.Unsupported, "the TNEF attribute %08X is unknown, and is skipped", id)
	case d.message.attribute(id) != nil:
		d.warn(oxmsg.Unsupported, "the TNEF attribute %08X is repeated, and only the first counts", id)
	default:
		d.message.attributes = append(d.message.attributes, attribute{id, data})
	}
}

func (d *decoder) verify(id uint32, data span, stated uint16) {
	const large = 1 << 20
	// Old writers get the checksum of a class wrong (MS-OXTNEF 2.3.3.4).
	isClass := id == attClass || id == attOriginalClass || id == attOlderOriginalClass
	if !d.outermost || isClass || data.left() > large && !d.thorough || data.checksum() == stated {
		return
	}
	kind := oxmsg.Lost
	if stated == 0 {
		kind = oxmsg.Malformed // the writer made none
	}
	d.warn(kind, "the TNEF attribute %08X at offset %d does not match its checksum", id, data.at-attributeHeaderSize)
}

// recordCost is what a recipient or an attachment counts for against the limit
// on entries: it gets some properties however short it is.
const recordCost = 8

func (d *decoder) readRecipients(s span) {
	for count := s.u32(); count > 0 && d.spend(recordCost); count-- {
		r := &record{}
		whole := d.readProperties(&s, &r.properties)
		if whole || len(r.list) > 0 {
			d.recipients = append(d.recipients, r)
		}
		if !whole {
			return
		}
	}
}

// addToAttachment also starts an attachment where an attribute is repeated, so
// that none is lost to a missing attRendering.
func (d *decoder) addToAttachment(id uint32, data span) {
	if n := len(d.attachments); n == 0 || id == attRendering || d.attachments[n-1].attribute(id) != nil {
		d.spend(recordCost)
		d.attachments = append(d.attachments, &record{})
	}
	r := d.attachments[len(d.attachments)-1]
	r.attributes = append(r.attributes, attribute{id, data})
	if id == attFileProperties {
		d.readProperties(&data, &r.properties)
	}
}
