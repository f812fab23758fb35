package eml

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

const textHTML = "text/html"

// WriteOptions adjust how Internet mail is written. The limits, and whether a
// warning is an error, are those that the message was read with.
type WriteOptions struct {
	// AttachRTF adds the stored RTF body, if there is one, as "body.rtf".
	AttachRTF bool
	// NativeMessages attaches embedded messages as .msg files, instead of
	// converting them to message/rfc822.
	NativeMessages bool
	// KeepTNEF leaves a winmail.dat attached, and does not unpack it.
	KeepTNEF bool
}

// Write writes a message as Internet mail, with CRLF line ends.
//
// Stored transport headers keep their order, and properties supply the fields
// that they lack. Faults are added to [msg.Message.Warnings], and each one that
// lost content is also stated in an X-Oxmsg-Lost field. After an error, what
// was written is incomplete.
func Write(ctx context.Context, w io.Writer, m *msg.Message, opts *WriteOptions) error {
	b := builder{ctx: ctx}
	if opts != nil {
		b.opts = *opts
	}
	defer b.spool.Close()
	root, err := b.message(m, m.Options().Limits.ForTask("write mail").WithContext(ctx))
	if err == nil {
		err = m.Err()
	}
	if err == nil {
		err = mime.Write(ctx, w, root)
	}
	if err != nil {
		return err
	}
	return m.Err()
}

// A builder turns a message into a tree of entities, which refer to the data
// of attachments without reading it.
type builder struct {
	ctx   context.Context
	opts  WriteOptions
	spool spool.Spool // for embedded messages that are attached as .msg files
	// sending leaves out the Bcc of every message, embedded ones too.
	sending bool
}

func (b *builder) message(m *msg.Message, limits oxmsg.Limits) (*mime.Entity, error) {
	if err := b.ctx.Err(); err != nil {
		return nil, err
	}
	if !b.opts.KeepTNEF {
		stored := m
		var err error
		if m, err = tnef.Unpack(b.ctx, stored); err != nil {
			return nil, err
		}
		if m != stored {
			defer func() {
				for _, w := range m.Warnings() {
					stored.Warn(w)
				}
			}()
		}
	}
	e, err := b.protected(m, limits)
	if e == nil && err == nil {
		e, err = b.content(m, limits)
	}
	if err != nil {
		return nil, err
	}
	err = writeHeader(&e.Head, m, limits) // last, when all that was lost is known
	if b.sending {
		e.Head = withoutFields(e.Head, isBlindCopy)
	}
	return e, err
}

// sections are a message's parts, sorted by the multipart that they go in.
type sections struct {
	alternatives []*mime.Entity // forms of the body, the plainest first
	inline       []*mime.Entity // what the HTML cites
	attached     []*mime.Entity
}

// tree nests the parts as MS-OXCMAIL 2.1.3.4 says, without any multipart that
// would have only one.
func (l *sections) tree() *mime.Entity {
	body := mime.NewMultipart("alternative", l.alternatives...)
	if body == nil {
		body = mime.NewText(mime.TextPlain, "")
	}
	if len(l.inline) > 0 {
		related := mime.NewMultipart("related", append([]*mime.Entity{body}, l.inline...)...)
		related.Params = []mime.Param{{Name: "type", Value: body.Type}}
		body = related
	}
	return mime.NewMultipart("mixed", append([]*mime.Entity{body}, l.attached...)...)
}

func (b *builder) content(m *msg.Message, limits oxmsg.Limits) (*mime.Entity, error) {
	c, err := m.ContentContext(b.ctx)
	if err != nil {
		return nil, err
	}
	mendContentIDs(c)
	if r := reportOf(m); r != nil {
		return b.report(m, r, c, limits)
	}
	if parts.IsPGP(c) {
		return pgpEntity(c.Files)
	}
	return b.sections(m, c, limits)
}

func (b *builder) sections(m *msg.Message, c *msg.Content, limits oxmsg.Limits) (*mime.Entity, error) {
	err := addDetails(m, c)
	if err != nil {
		return nil, err
	}
	// Files are written as they are in the input, but bodies may have grown.
	if err := limits.Spend(oxmsg.LimitExpansion, int64(len(c.Text)+len(c.HTML))); err != nil {
		return nil, err
	}
	var l sections
	if c.Text != "" {
		l.alternatives = append(l.alternatives, mime.NewText(mime.TextPlain, c.Text))
	}
	if c.HTML != "" {
		l.alternatives = append(l.alternatives, mime.NewText(textHTML, c.HTML))
	}
	if l.inline, err = b.files(c.Inline, "inline", limits); err != nil {
		return nil, err
	}
	if l.attached, err = b.files(c.Files, "attachment", limits); err != nil {
		return nil, err
	}
	if err := l.addItem(b.ctx, m); err != nil {
		return nil, err
	}
	if b.opts.AttachRTF {
		if err := l.attachRTF(m); err != nil {
			return nil, err
		}
	}
	return l.tree(), nil
}
