package msg

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// Save writes the message to a file, as [Message.Write] does. The file appears
// whole or not at all, and may be the one that the message was opened from.
// Errors are of type [*fs.PathError].
func (m *Message) Save(ctx context.Context, path string) error {
	err := safefile.Write(path, func(w io.Writer) error {
		if err := m.Write(ctx, w); err != nil || runtime.GOOS != "windows" || m.file == nil {
			return err
		}
		return m.file.release(path)
	}, &safefile.Options{Sync: true})
	if _, named := errors.AsType[*fs.PathError](err); err != nil && !named {
		return &fs.PathError{Op: "save", Path: path, Err: err}
	}
	return err
}

// Write writes the message as a .msg or .oft file. Whatever was read and not
// changed is kept, whether it is understood or not. An embedded message becomes
// a file of its own. The same message always gives the same bytes.
//
// A message that breaks a rule of MS-OXMSG gives an error that wraps
// [oxmsg.ErrInvalid], before anything is written.
func (m *Message) Write(ctx context.Context, w io.Writer) error {
	root, err := m.Storage()
	if err != nil {
		return err
	}
	if err := cfb.Write(ctx, w, root, nil); err != nil {
		return err
	}
	return m.Err()
}

// Storage returns the tree of storages and streams that [Message.Write] would
// write, for callers who want to write it themselves with [cfb.Write].
func (m *Message) Storage() (*cfb.Entry, error) {
	w := newWriter(m)
	root, err := w.message(m, "Root Entry", layout.TopHeaderSize)
	if err != nil {
		return nil, err
	}
	root.SetCLSID(m.rootCLSID())
	if w.original != nil && w.names.Len() == m.file.names.Len() {
		root.Put(w.original)
	} else {
		root.Put(w.names.Storage())
	}
	return root, m.Err()
}

func (m *Message) rootCLSID() uuid.UUID {
	switch {
	case m.template:
		return layout.TemplateCLSID
	case m.topmost && m.storage.CLSID() != layout.TemplateCLSID:
		return m.storage.CLSID()
	}
	return layout.MessageCLSID
}

// A writer builds the storages of one file.
type writer struct {
	names *namedprops.Map
	// original is the stored form of names as they were at the start, or nil.
	original *cfb.Entry
}

// newWriter keeps the numbers that named properties had, unless that would give
// a name to a property that has none.
func newWriter(m *Message) *writer {
	var unnamed []uint16
	m.walk(func(m *Message) {
		for o := range m.objects {
			for p := range o.bag.All() {
				if number, tagged := p.ID.Number(); tagged && number >= namedprops.FirstID {
					unnamed = append(unnamed, number)
				}
			}
		}
	})
	keep := m.topmost
	for i := 0; keep && i < len(unnamed); i++ {
		_, taken := m.file.names.Name(unnamed[i])
		keep = !taken
	}
	w := &writer{names: &namedprops.Map{}}
	if keep {
		w.names, w.original = m.file.names.Clone(), m.file.nameStorage
	}
	for _, number := range unnamed {
		w.names.Reserve(number)
	}
	return w
}

func (w *writer) message(m *Message, name string, headerSize int) (*cfb.Entry, error) {
	if err := m.checkCounts(); err != nil {
		return nil, err
	}
	coder, err := m.recoder()
	if err != nil {
		return nil, err
	}
	children := make([]*cfb.Entry, 0, len(m.recipients)+len(m.attachments))
	for i, r := range m.recipients {
		name := layout.NumberedName(layout.RecipientPrefix, uint32(i))
		child, err := w.object(&r.object, name, make(wire.Builder, layout.ChildHeaderSize), coder, nil)
		if err != nil {
			return nil, fmt.Errorf("recipient %d: %w", i+1, err)
		}
		children = append(children, child)
	}
	for i, a := range m.attachments {
		name := layout.NumberedName(layout.AttachmentPrefix, uint32(i))
		child, err := w.object(a.toSave(coder), name, make(wire.Builder, layout.ChildHeaderSize), coder, a.message)
		if err != nil {
			return nil, fmt.Errorf("attachment %d: %w", i+1, err)
		}
		children = append(children, child)
	}

	header := make(wire.Builder, headerSize)
	for i, n := range [...]int{len(m.recipients), len(m.attachments), len(m.recipients), len(m.attachments)} {
		header.SetU32(8+4*i, uint32(n))
	}
	own := m.clone()
	m.complete(&own.bag, coder)
	storage, err := w.object(&own, name, header, coder, nil)
	if err != nil {
		return nil, err
	}
	if m.topmost && headerSize == layout.EmbeddedHeaderSize {
		storage.SetCLSID(uuid.Nil)
	}
	storage.Put(children...)
	return storage, nil
}

func (m *Message) checkCounts() error {
	if n := len(m.recipients); n > max(layout.MostChildren, m.most.recipients) {
		return fmt.Errorf("%w: %d recipients, and a .msg file may have at most %d",
			oxmsg.ErrInvalid, n, layout.MostChildren)
	}
	if n := len(m.attachments); n > max(layout.MostChildren, m.most.attachments) {
		return fmt.Errorf("%w: %d attachments, and a .msg file may have at most %d",
			oxmsg.ErrInvalid, n, layout.MostChildren)
	}
	return nil
}

// object builds the storage of a message, a recipient or an attachment. The
// entries of its properties are appended to the header.
func (w *writer) object(
	o *object, name string, header wire.Builder, coder recoder, embedded *Message,
) (*cfb.Entry, error) {
	b := storageBuilder{writer: w, entries: header, embedded: embedded}
	b.children = append(b.children, o.extras...)
	for p := range o.bag.All() {
		unlisted := o.unlisted[p.Value.InCodePage(0)]
		if err := b.add(p, coder, unlisted); err != nil {
			return nil, fmt.Errorf("%s: %w", p.Label(), err)
		}
	}
	storage := cfb.NewStorage(name)
	if o.storage != nil {
		storage.SetCLSID(o.storage.CLSID())
		storage.SetTimes(o.storage.Created(), o.storage.Modified())
		storage.SetStateBits(o.storage.StateBits())
	}
	storage.Put(append(b.children, cfb.NewStream(layout.PropertiesName, b.entries))...)
	return storage, nil
}

func (w *writer) number(id prop.ID) (uint16, error) {
	if name, named := id.Name(); named {
		return w.names.Add(name)
	}
	number, _ := id.Number()
	return number, nil
}
