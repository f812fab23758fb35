package msgjson

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"io"
	"strconv"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// WriteOptions adjust what is written.
type WriteOptions struct {
	// Brief leaves out the properties and the content of attachments. [Read]
	// refuses such a document if it lists a file.
	Brief bool
	// SMIME has the keys that open encrypted mail, and the signers to trust.
	SMIME *smime.Options
}

// Write writes a message as indented JSON. Attachments are streamed.
func Write(ctx context.Context, w io.Writer, m *msg.Message, opts *WriteOptions) error {
	opts = cmp.Or(opts, &WriteOptions{})
	limits := m.Options().Limits.ForTask("json").WithContext(ctx)
	e := encoder{ctx: ctx, brief: opts.Brief, keys: opts.SMIME, limits: limits}
	d, err := e.message(m)
	if err != nil {
		return err
	}
	d.Version = Version
	for _, found := range m.Warnings() {
		d.Warnings = append(d.Warnings, warning{found.Kind.String(), found.String()})
	}
	text, err := encode(d, "  ")
	if err == nil {
		err = e.splice(w, text)
	}
	if err != nil {
		return err
	}
	return m.Err()
}

type encoder struct {
	ctx   context.Context
	brief bool
	keys  *smime.Options
	blobs []func(io.Writer) error

	limits oxmsg.Limits
	depth  int // how many messages are around the current one
}

func (e *encoder) blob(write func(io.Writer) error) *blob {
	if e.brief {
		return nil
	}
	e.blobs = append(e.blobs, write)
	return &blob{number: len(e.blobs) - 1}
}

func (e *encoder) storage(storage *cfb.Entry) *blob {
	return e.blob(func(w io.Writer) error { return cfb.Write(e.ctx, w, storage, nil) })
}

// splice puts each blob in the place of its number. No string can pass for such
// a line, as its line breaks are escaped.
func (e *encoder) splice(w io.Writer, text []byte) error {
	const field = `"data": `
	out := bufio.NewWriterSize(w, 64<<10)
	for line := range bytes.Lines(text) {
		value, isData := bytes.CutPrefix(bytes.TrimLeft(line, " "), []byte(field))
		digits := bytes.TrimRight(value, ",\n")
		if !isData || digits[0] == '"' {
			// Each write holds whole characters, so that a filter can escape them.
			if len(line) > out.Available() {
				_ = out.Flush() // the last one reports the error
			}
			_, _ = out.Write(line)
			continue
		}
		number, err := strconv.Atoi(string(digits))
		if err != nil {
			return err
		}
		_, _ = out.Write(line[:len(line)-len(value)])
		_ = out.WriteByte('"')
		encoded := base64.NewEncoder(base64.StdEncoding, out)
		if err := e.blobs[number](encoded); err != nil {
			return err
		}
		_ = encoded.Close()
		_ = out.WriteByte('"')
		_, _ = out.Write(value[len(digits):])
	}
	return out.Flush()
}

func (e *encoder) message(m *msg.Message) (*document, error) {
	if err := e.ctx.Err(); err != nil {
		return nil, err
	}
	d := &document{
		Class: m.Class(), State: m.State().String(), Template: m.IsTemplate(), Subject: new(m.Subject()),
		MessageID: unlessEmpty(m.MessageID()),
	}
	if date := m.Date(); !date.IsZero() {
		d.Date = date.Format(time.RFC3339Nano)
	}
	if categories := m.Categories(); len(categories) > 0 {
		d.Categories = &categories
	}
	c, err := m.ContentContext(e.ctx)
	if err != nil {
		return nil, err
	}
	if err := e.spendOnText(c.Text, c.HTML); err != nil {
		return nil, err
	}
	if err := e.people(d, m); err != nil {
		return nil, err
	}
	d.Text, d.HTML = unlessEmpty(c.Text), unlessEmpty(c.HTML)
	if !e.brief {
		d.Digests = &digests{digest(c.Text), digest(c.HTML), d.recipientsDigest()}
	}
	for _, b := range d.bindings() {
		if *b.field, err = b.read(m); err != nil {
			return nil, err
		}
		if err := e.spend(len(*b.field) + indentation(*b.field, e.depth+1)); err != nil {
			return nil, err
		}
	}
	inline := make(map[*msg.Attachment]bool, len(c.Inline))
	for _, f := range c.Inline {
		inline[f.Attachment] = f.Attachment != nil && f.Attachment.ContentID() != ""
	}
	for _, a := range m.Attachments() {
		out, err := e.attachment(a)
		if err != nil {
			return nil, err
		}
		out.Inline = inline[a]
		d.Attachments = append(d.Attachments, out)
	}
	if d.SMIME, err = e.protection(m); err != nil {
		return nil, err
	}
	d.Properties, err = e.properties(m)
	return d, err
}

func (e *encoder) protection(m *msg.Message) (*protection, error) {
	kind := smime.Detect(m)
	if kind == smime.None {
		return nil, nil
	}
	r, err := reveal.Open(e.ctx, m, e.keys)
	if err != nil {
		return nil, err
	}
	defer r.Release()
	p := &protection{Kind: kind.String()}
	if r.Opened != nil {
		p.Signatures = r.Opened.Signatures
		inner := encoder{ctx: e.ctx, brief: true, keys: e.keys, limits: e.limits, depth: e.depth + 1}
		p.Content, err = inner.message(r.Message)
	}
	return p, err
}

func unlessEmpty(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

func personOf(a msg.Address) person { return person{personObject: personObject{Address: a}} }

func (e *encoder) people(d *document, m *msg.Message) error {
	if from := m.From(); !from.IsZero() {
		d.From = new(personOf(from))
	}
	if sender := m.Sender(); sender != m.From() {
		d.Sender = new(personOf(sender))
	}
	for _, a := range m.ReplyTo() {
		d.ReplyTo = append(d.ReplyTo, personOf(a))
	}
	lists, rows := d.recipients(), m.Recipients()
	for _, r := range rows {
		p := personOf(r.Address())
		var err error
		if p.Properties, err = e.properties(r); err != nil {
			return err
		}
		*lists[r.Kind()] = append(*lists[r.Kind()], p)
	}
	for kind := msg.To; len(rows) == 0 && kind <= msg.Bcc; kind++ {
		for _, a := range m.Addresses(kind) {
			*lists[kind] = append(*lists[kind], personOf(a))
		}
	}
	size := 0
	for _, list := range append(lists[:], &d.ReplyTo) {
		for _, p := range *list {
			size += costOfProperty + len(p.Name) + len(p.Email) + len(p.Native) +
				linesOfObject*indentation(nil, e.depth)
		}
	}
	return e.spend(size)
}

func (e *encoder) attachment(a *msg.Attachment) (out attachment, err error) {
	out = attachment{
		Name: a.Name(), MediaType: a.MediaType(), ContentID: a.ContentID(), Method: a.Method().String(),
		Size: a.Size(), Link: a.Link(),
	}
	switch a.Method() {
	case msg.MethodMessage:
		e.depth++
		out.Message, err = e.message(a.Message())
		e.depth--
	case msg.MethodStorage:
		out.Data = e.storage(a.Storage())
	case msg.MethodValue:
		var content *io.SectionReader
		content, err = a.Open()
		out.Data = e.blob(safefile.Copy(e.ctx, content))
	}
	if err == nil {
		out.Properties, err = e.properties(a)
	}
	return out, err
}

// properties leaves out the content of an attachment, which has its own field.
func (e *encoder) properties(h prop.Holder) ([]property, error) {
	if e.brief {
		return nil, nil
	}
	_, isAttachment := h.(*msg.Attachment)
	var all []property
	seen := make(map[prop.ID]int, h.Props().Len())
	for p := range h.Props().All() {
		if isAttachment && p.ID == prop.AttachDataBinary.ID() {
			continue
		}
		first, repeated := seen[p.ID]
		if repeated {
			p, _ = h.Props().Get(p.ID) // of several types for one id, the one that readers use
		}
		out, err := describe(p)
		if err != nil {
			return nil, err
		}
		size := costOfProperty + len(out.Name) + len(out.ID) + len(out.Value) + linesOfObject*indentation(nil, e.depth)
		if isList(p.Value.Type()) {
			size += indentation(out.Value, e.depth+2)
		}
		if err := e.spend(size); err != nil {
			return nil, err
		}
		if storage := p.Value.Storage(); storage != nil {
			out.Data = e.storage(storage)
		}
		if repeated {
			all[first] = out
		} else {
			seen[p.ID], all = len(all), append(all, out)
		}
	}
	return all, nil
}
