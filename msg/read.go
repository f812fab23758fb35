package msg

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// Parse is [Read] for a file that is already in memory, and is quicker. The
// message shares data, which must not change while it is in use.
func Parse(data []byte, opts *Options) (*Message, error) {
	f := &file{size: int64(len(data))}
	return f.read(bytes.NewReader(data), opts, func(opts *cfb.Options) (*cfb.File, error) {
		return cfb.ReadBytes(data, opts)
	})
}

func (f *file) read(r io.ReaderAt, given *Options, open func(*cfb.Options) (*cfb.File, error)) (*Message, error) {
	opts, err := optionsFor(given, f.size)
	if err != nil {
		return nil, err
	}
	container, err := open(&cfb.Options{Limits: opts.Limits, Strict: opts.Strict, Schema: layout.Schema{}})
	if err != nil {
		return nil, cmp.Or(f.err(), notAMessage(err, r))
	}
	root := container.Root()
	damage := container.Warnings()
	if !holdsMessage(root) {
		if len(damage) > 0 && describeContainer(root) == "" {
			return nil, fmt.Errorf("%w: no message could be recovered: %s", oxmsg.ErrCorrupt, damage[0])
		}
		return nil, wrongFormat(cmp.Or(describeContainer(root), "a compound file of some other program"))
	}
	rd := reader{file: f, damaged: len(damage) > 0}
	warnings, err := rd.readNames(root, opts)
	if err != nil {
		return nil, err
	}
	m, err := rd.message(root, layout.TopHeaderSize, opts)
	if err != nil {
		return nil, err
	}
	m.Own(container)
	m.topmost, m.template = true, root.CLSID() == layout.TemplateCLSID
	m.settleText(0)
	m.distribute(slices.Concat(damage, warnings))
	if err := m.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// optionsFor checks the caller's options, and gives them the budget of an input.
func optionsFor(given *Options, size int64) (Options, error) {
	opts := Blank(given).opts
	if opts.CodePage != 0 && !codepage.Known(opts.CodePage) {
		return Options{}, fmt.Errorf("%w: code page %d is unknown", oxmsg.ErrInvalid, opts.CodePage)
	}
	opts.Limits = opts.Limits.ForInput(size)
	return opts, nil
}

// notAMessage says what a file is, if err means that it is no compound file.
func notAMessage(err error, r io.ReaderAt) error {
	if errors.Is(err, oxmsg.ErrFormat) {
		return wrongFormat(filetype.Describe(filetype.Head(r)))
	}
	return err
}

// holdsMessage recognises a message by its streams, since CLSIDs are often
// missing or wrong.
func holdsMessage(storage *cfb.Entry) bool {
	return slices.ContainsFunc(storage.Children(), func(e *cfb.Entry) bool {
		for _, prefix := range [...]string{layout.ValuePrefix, layout.AttachmentPrefix, layout.RecipientPrefix} {
			if _, _, ok := layout.CutNumber(e.Name(), prefix); ok {
				return true
			}
		}
		return strings.EqualFold(e.Name(), layout.PropertiesName)
	})
}

// distribute gives each warning to the innermost message that holds its path.
func (m *Message) distribute(warnings []oxmsg.Warning) {
	if len(warnings) == 0 {
		return
	}
	byPath := make(map[string]*Message)
	m.walk(func(inner *Message) { byPath[inner.path()] = inner })
	for _, w := range warnings {
		path := w.Path
		for byPath[path] == nil && path != "" {
			path = path[:max(strings.LastIndexByte(path, '/'), 0)]
		}
		cmp.Or(byPath[path], m).log.add(w)
	}
}

// A reader builds the model of one file.
type reader struct {
	file *file
	// damaged is set if the compound file had faults, so that whatever is
	// missing was probably once there.
	damaged bool
	// ids has those of the named properties so far, so that a long name is held once.
	ids []prop.ID

	// These are reused by one table after the other.
	values []numbered
	buffer []byte
}

func (rd *reader) readNames(root *cfb.Entry, opts Options) ([]oxmsg.Warning, error) {
	storage := root.Child(namedprops.StorageName)
	if storage == nil || !storage.IsStorage() {
		rd.file.names = &namedprops.Map{}
		return nil, nil
	}
	names, err := namedprops.Read(storage, &namedprops.Options{Limits: opts.Limits})
	if err != nil {
		return nil, err
	}
	rd.file.names = names
	if len(names.Warnings()) == 0 && !rd.damaged {
		rd.file.nameStorage = storage
	}
	return names.Warnings(), nil
}

func (rd *reader) message(storage *cfb.Entry, headerSize int, opts Options) (*Message, error) {
	m := &Message{opts: opts, file: rd.file, lazy: true}
	table := rd.table(m, storage, true)
	if err := table.read(&m.object, headerSize); err != nil {
		return nil, err
	}
	if headerSize == layout.TopHeaderSize {
		m.extras = slices.DeleteFunc(m.extras, func(e *cfb.Entry) bool {
			return strings.EqualFold(e.Name(), namedprops.StorageName)
		})
	}
	rd.checkCounts(m, &table)
	m.most.recipients, m.most.attachments = len(table.recipients), len(table.attachments)

	m.recipients = make([]*Recipient, len(table.recipients))
	for i, child := range table.recipients {
		m.recipients[i] = &Recipient{owner: m}
		own := rd.table(m, child.entry, false)
		if err := own.read(&m.recipients[i].object, layout.ChildHeaderSize); err != nil {
			return nil, err
		}
	}
	m.attachments = make([]*Attachment, len(table.attachments))
	for i, child := range table.attachments {
		m.attachments[i] = &Attachment{owner: m}
		if err := rd.attachment(m.attachments[i], child.entry); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// checkCounts compares the property stream's header with what is there. Some
// writers leave the counts wrong, so only a damaged file has lost something.
func (rd *reader) checkCounts(m *Message, t *table) {
	for _, c := range [...]struct {
		what   string
		stated uint32
		found  int
	}{{"recipients", t.recipientCount, len(t.recipients)}, {"attachments", t.attachmentCount, len(t.attachments)}} {
		if int64(c.stated) > int64(c.found) {
			m.Warn(oxmsg.Warning{
				Kind: rd.lossKind(),
				Text: fmt.Sprintf("the message states %d %s, but only %d are there", c.stated, c.what, c.found),
			})
		}
	}
}

// lossKind is the kind of a warning about something that is stated and absent.
func (rd *reader) lossKind() oxmsg.WarningKind {
	if rd.damaged {
		return oxmsg.Lost
	}
	return oxmsg.Malformed
}

func (rd *reader) attachment(a *Attachment, storage *cfb.Entry) error {
	own := rd.table(a.owner, storage, false)
	if err := own.read(&a.object, layout.ChildHeaderSize); err != nil {
		return err
	}
	inner := a.Storage()
	if inner == nil {
		return nil
	}
	if stated := Method(prop.AttachMethod.Or(a, 0)); stated == MethodStorage || !holdsMessage(inner) {
		if stated == MethodMessage {
			a.warn(oxmsg.Lost, "the embedded message has no properties left")
		}
		return nil
	}
	opts := a.owner.opts
	var err error
	if opts.Limits, err = opts.Limits.Enter(); err != nil {
		return err
	}
	a.message, err = rd.message(inner, layout.EmbeddedHeaderSize, opts)
	return err
}
