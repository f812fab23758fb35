package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// Open opens a .msg, .oft, .eml, .emlx or TNEF file. The content decides which it
// is, and only then the name. For any other file the error says what it is.
//
// Close the message when you are done with it. Errors are of type [*io/fs.PathError].
func Open(ctx context.Context, path string, opts *Options) (*msg.Message, error) {
	f, err := OpenFile(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	return f.intoMessage(ctx)
}

// Read is [Open] for the bytes in r, which must stay readable while the message is
// in use. The name may be empty.
func Read(ctx context.Context, name string, r io.ReaderAt, size int64, opts *Options) (*msg.Message, error) {
	if opts == nil {
		opts = &Options{}
	}
	f := &File{name: name, opts: opts, limits: opts.Read.Limits.ForInput(size)}
	f.content.SectionReader = io.NewSectionReader(r, 0, size)
	return f.Message(ctx)
}

// intoMessage reads the message, and leaves it to that to close the file.
func (f *File) intoMessage(ctx context.Context) (*msg.Message, error) {
	m, err := f.Message(ctx)
	if err != nil {
		_ = f.Close()
		return nil, withPath(f.path, err)
	}
	m.Own(f)
	return m, nil
}

// Message reads the item as a message, as [Open] does. The message reads from the
// file on demand.
func (f *File) Message(ctx context.Context) (*msg.Message, error) {
	m, err := f.stored(ctx)
	if err != nil || !f.opts.Unwrap {
		return m, err
	}
	revealed, err := reveal.Open(ctx, m, f.opts.SMIME)
	if err != nil {
		_ = m.Close()
		return nil, err
	}
	return revealed.Detach(), nil
}

// stored reads the message as it is stored.
func (f *File) stored(ctx context.Context) (*msg.Message, error) {
	if f.IsMessage() {
		return f.message.take()
	}
	opts := f.opts.Read
	opts.Limits = f.limits.ForTask("message")
	t, err := f.Type()
	if err != nil {
		return nil, err
	}
	r := f.content.SectionReader
	mail := &eml.Options{
		Limits: opts.Limits, Strict: opts.Strict, CodePage: opts.CodePage, Draft: f.opts.Draft,
		KeepTNEF: f.opts.KeepTNEF,
	}
	switch {
	case t.Format == TNEF:
		return tnef.Read(ctx, r, r.Size(), &opts)
	case t.Format == EMLX:
		return readEMLX(ctx, f.name, r, mail)
	case t.Format == Mbox:
		return readOnlyMessage(ctx, r, mail)
	case t.Format == EML, t.Format != MSG && formatByName(f.name) == EML:
		return eml.Read(ctx, r, r.Size(), mail)
	case f.content.data != nil:
		return msg.Parse(f.content.data, &opts)
	}
	return msg.Read(r, r.Size(), &opts)
}

// readOnlyMessage reads a mailbox, if that holds just one message.
func readOnlyMessage(ctx context.Context, r *io.SectionReader, opts *eml.Options) (*msg.Message, error) {
	t, err := Detect("", r, r.Size())
	if err != nil {
		return nil, err
	}
	if t.Format == Mbox {
		return nil, fmt.Errorf("%w: this is a mailbox with several messages", oxmsg.ErrFormat)
	}
	return eml.Read(ctx, r, r.Size(), opts)
}

// A Mail is a message with the place where it was found.
type Mail struct {
	// Message is nil if there is an error.
	*msg.Message
	Item Item
}

// Messages ranges over the messages in the files and folders that are named, and in
// the containers among them. It passes over the files in folders and archives that
// are not mail. A message is closed when the loop moves on.
//
// An error names one item, and the loop may go on after it.
func Messages(ctx context.Context, opts *Options, paths ...string) iter.Seq2[Mail, error] {
	return func(yield func(Mail, error) bool) {
		s := NewSet(opts)
		defer s.Close()
		for item, err := range s.Walk(ctx, paths...) {
			var m *msg.Message
			if err == nil {
				m, err = s.messageOf(ctx, item)
			}
			if m == nil && err == nil {
				continue
			}
			more := yield(Mail{m, item}, err)
			if m != nil {
				_ = m.Close()
			}
			if !more || isContextError(err) {
				return
			}
		}
	}
}

// messageOf returns neither a message nor an error for an item that is not mail.
func (s *Set) messageOf(ctx context.Context, item Item) (*msg.Message, error) {
	named := item.isNamed()
	if !named && (!item.IsMail() || item.Format == AppleDouble) {
		return nil, nil
	}
	f, err := s.Open(ctx, item.Ref)
	if err != nil {
		return nil, err
	}
	m, err := f.intoMessage(ctx)
	// A Word document starts as a .msg file does.
	if errors.Is(err, oxmsg.ErrFormat) && !named && !item.Maildir && !formatByName(f.name).IsMail() {
		return nil, nil
	}
	return m, err
}
