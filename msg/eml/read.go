package eml

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mailstate"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// Options adjust how Internet mail is read.
type Options struct {
	// Limits bound the work that the input can cause.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
	// Draft makes a message that Outlook opens for editing and sending, as the
	// field "X-Unsent: 1" does. Otherwise it is a received one.
	Draft bool
	// CodePage, if it is not 0, is the Windows code page of text that names no
	// charset and is not UTF-8. Otherwise the message's other parts suggest one.
	CodePage int
	// KeepTNEF leaves a winmail.dat attached, and does not unpack it.
	KeepTNEF bool
}

// Read reads Internet mail from r, which has the given size. Attachments are
// decoded on demand, so r must stay readable while the message is in use.
//
// It is as tolerant as a mail client, and drops nothing: a part that has no
// other place becomes an attachment. Input without any field of a mail header
// gives an error that wraps [oxmsg.ErrFormat].
//
// The fields Status, X-Status, X-Keywords and X-Mozilla-Status say whether the
// message is read, answered, forwarded or flagged. Without them it is read.
func Read(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*msg.Message, error) {
	if opts == nil {
		opts = &Options{}
	}
	root, err := mime.Parse(ctx, r, size, opts.Limits)
	if err != nil {
		return nil, err
	}
	if !isMail(root) {
		return nil, notMail(filetype.Head(io.NewSectionReader(r, 0, size)))
	}
	m := msg.New()
	m.SetOptions(msg.Options{Limits: root.Limits(), Strict: opts.Strict})
	rd := reader{ctx: ctx, opts: opts, embedded: new(int)}
	if err := rd.message(m, root, opts.Draft); err != nil {
		return nil, err
	}
	if m, err = rd.unpack(m); err != nil {
		return nil, err
	}
	if state, ok := mailstate.FromHeader(root.Header); ok && !opts.Draft {
		mailstate.Apply(m, state)
	}
	if err := m.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// Open is [Read] for the file at path. Close the message when you are done
// with it. Its errors are of type [*io/fs.PathError].
func Open(ctx context.Context, path string, opts *Options) (*msg.Message, error) {
	return spool.Open(path, func(in spool.Input, size int64) (*msg.Message, error) {
		m, err := Read(ctx, in, size, opts)
		if err == nil {
			m.Own(in)
		}
		return m, err
	})
}

func isMail(p *mime.Part) bool {
	return slices.ContainsFunc(ownFields[:], p.Header.Has) ||
		slices.ContainsFunc([]string{"Content-Type", "Received", "Return-Path", "Delivered-To"}, p.Header.Has)
}

func notMail(head []byte) error {
	if kind, ok := filetype.Sniff(head); len(head) == 0 || ok && kind.MediaType != mime.MessageRFC822 {
		return fmt.Errorf("%w: not Internet mail: it is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	return fmt.Errorf("%w: not Internet mail: it does not start with a mail header", oxmsg.ErrFormat)
}

// A reader fills one message. Each embedded message gets a copy of its own.
type reader struct {
	ctx      context.Context
	opts     *Options
	codePage int // of text that names no charset
	// limits are those of the message, with the context.
	limits oxmsg.Limits
	// embedded counts the embedded messages of the whole input.
	embedded *int
}

// spend pays for what is about to be built, and notices a cancellation.
func (r *reader) spend(cost int) error { return r.limits.Spend(oxmsg.LimitWork, int64(cost)) }

func (r reader) message(m *msg.Message, p *mime.Part, draft bool) error {
	r.limits = m.Options().Limits.WithContext(r.ctx)
	if r.codePage = r.opts.CodePage; r.codePage == 0 {
		r.codePage = firstCodePage(p)
	}
	// Setters keep the headers in step, but these are the record of what arrived.
	headers := r.transportHeaders(p.Header)
	prop.TransportMessageHeaders.Put(m, headers)
	defer prop.TransportMessageHeaders.Put(m, headers)
	if err := r.readHeader(m, p.Header); err != nil {
		return err
	}
	if draft || p.Header.Get("X-Unsent") == "1" {
		prop.ClientSubmitTime.Remove(m)
	} else {
		m.SetState(msg.Received)
	}
	if err := warnIfCut(m, p); err != nil {
		return err
	}
	switch {
	case p.Type == multipartSigned && len(p.Children) == 2 && !p.Unclosed:
		return r.readSigned(m, p)
	case isOpaque(p):
		return r.readOpaque(m, p)
	}
	content, err := p.SplitUuencoded(r.ctx)
	if err != nil {
		return err
	}
	var s sorter
	b := s.sortMessage(content)
	if err := r.keepMargins(p, &b, &s); err != nil {
		return err
	}
	html, err := r.readBody(m, b)
	if err != nil {
		return err
	}
	if s.unsealed {
		const text = "only a part of the message is signed; its content is kept, but the signature cannot be verified"
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	}
	if err := r.readVoting(m, p.Header); err != nil {
		return err
	}
	if err := readPlainItem(m, p.Header); err != nil {
		return err
	}
	status := findStatus(p, s.files)
	special := status
	if special < 0 {
		special = findItem(p, s.files)
	}
	if special < 0 {
		return r.readFiles(m, s.files, html)
	}
	part := s.files[special]
	if err := r.readFiles(m, slices.Delete(s.files, special, special+1), html); err != nil {
		return err
	}
	if status >= 0 {
		return r.readReport(m, part)
	}
	return r.readItem(m, p, part)
}

func (r reader) unpack(m *msg.Message) (*msg.Message, error) {
	if r.opts.KeepTNEF {
		return m, nil
	}
	return tnef.Unpack(r.ctx, m)
}

// firstCodePage returns the first 8-bit charset that a part names, or 0.
func firstCodePage(p *mime.Part) int {
	for _, child := range p.Children {
		if cp := firstCodePage(child); cp != 0 {
			return cp
		}
	}
	switch cp, _ := codepage.ByName(p.Params.Get("charset")); cp {
	case codepage.ASCII, codepage.UTF7, codepage.UTF8, codepage.UTF16, codepage.UTF16BE:
		return 0
	case codepage.Western, latin1: // what software says when it does not know, and what a guess falls back on
		return 0
	case codepage.ISO2022JP, codepage.ISO2022KR:
		return codepage.ANSI(cp)
	default:
		return cp
	}
}

const latin1 = 28591

// warnIfCut reports a missing last boundary. Some programs just leave it out,
// but a message that stops in the middle of a line has lost its end, unless that
// is the padding that ends base64. Before an outer boundary, a line is whole.
func warnIfCut(m *msg.Message, p *mime.Part) error {
	if !p.Unclosed {
		return nil
	}
	var last [1]byte
	raw := p.Raw()
	if n, err := raw.ReadAt(last[:], raw.Size()-1); n == 0 {
		return err
	}
	leaf := p
	for len(leaf.Children) > 0 {
		leaf = leaf.Children[len(leaf.Children)-1]
	}
	if p.Interrupted || last[0] == '\n' || last[0] == '\r' || last[0] == '=' && leaf.Encoding() == "base64" {
		const text = "the last MIME boundary is missing, so the message may be cut short"
		m.Warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: text})
	} else {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "the message is cut short: it ends inside a MIME part"})
	}
	return nil
}

// text decodes a field's value.
func (r *reader) text(value string) string { return clean(mime.DecodeWords(value, r.codePage)) }

// raw makes UTF-8 of a field without decoding its encoded words.
func (r *reader) raw(value string) string { return clean(mime.DecodeRaw(value, r.codePage)) }

// clean removes NULs, which end a string in Outlook.
func clean(s string) string { return strings.ReplaceAll(s, "\x00", "") }
