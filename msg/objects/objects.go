// Package objects finds the OLE objects in a message, an RTF document or any
// compound file, at any depth.
//
// It looks at the storages of a compound file, the attachments and the RTF body
// of a message, the \objdata of an RTF document and the records of a PowerPoint
// 97-2003 presentation, and then in the same way at each message, file and
// object that it finds there. Links are reported, never followed.
package objects

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/oleobj"
)

// Options adjust a walk.
type Options struct {
	// Limits bound all nesting together. Every nested file that is searched
	// counts towards Expansion.
	Limits oxmsg.Limits
	// CodePage, if it is not 0, is the Windows code page of 8-bit text.
	CodePage int
	// Warn, if set, is told of each fault, with the path of the place that has it.
	Warn func(oxmsg.Warning)
}

// A Found is an object and its place. It is valid until the visit returns.
type Found struct {
	*oleobj.Object
	// Path says where the object is, such as "attachment 2/body/object 1". It
	// is empty if the input itself is the object.
	Path string
	// Depth is how many objects the object is inside.
	Depth int
	// Label is the name of the attachment that holds the object, or "".
	Label string
}

// Walk visits each object in the first size bytes of r, before those inside it.
// If visit returns [fs.SkipDir], those are skipped; any other error ends the walk,
// and is returned. For input that is
// neither RTF nor a compound file, the error wraps [oxmsg.ErrFormat].
func Walk(ctx context.Context, r io.ReaderAt, size int64, visit func(*Found) error, opts *Options) error {
	w := newWalker(ctx, visit, opts)
	return w.file(io.NewSectionReader(r, 0, size), place{limits: w.Limits.ForInput(size).WithContext(ctx)})
}

// WalkMessage is [Walk] for a message that is open. The limits are the message's,
// and the faults of its own properties stay in [msg.Message.Warnings].
func WalkMessage(ctx context.Context, m *msg.Message, visit func(*Found) error, opts *Options) error {
	limits := m.Options().Limits.ForTask("objects").WithContext(ctx)
	return newWalker(ctx, visit, opts).message(m, place{limits: limits})
}

type walker struct {
	Options
	ctx     context.Context
	visit   func(*Found) error
	stopped bool // visit has failed
}

func newWalker(ctx context.Context, visit func(*Found) error, opts *Options) *walker {
	w := &walker{ctx: ctx, visit: visit}
	if opts != nil {
		w.Options = *opts
	}
	return w
}

// A place is where the walk is.
type place struct {
	path     string
	file     string // the path of the innermost file, where its own paths start
	depth    int
	limits   oxmsg.Limits
	codePage int // of the innermost message
}

func join(parent, name string) string {
	if parent == "" || name == "" {
		return parent + name
	}
	return parent + "/" + name
}

func (p place) at(name string) place {
	p.path = join(p.path, name)
	return p
}

func (p place) numbered(noun string, index int) place {
	return p.at(noun + " " + strconv.Itoa(index+1))
}

func (p place) asFile() place {
	p.file = p.path
	return p
}

func (p place) enter() (_ place, err error) {
	p.limits, err = p.limits.Enter()
	return p, err
}

func (w *walker) warn(path string, warnings ...oxmsg.Warning) {
	for _, warning := range warnings {
		warning.Path = join(path, warning.Path)
		if w.Warn != nil {
			w.Warn(warning)
		}
	}
}

// spend pays for searching a nested file.
func (p place) spend(size int64) error {
	// Its directory and objects are built in memory, and are a part of its size.
	const costOfFile, shareInMemory = 2 << 10, 4
	return cmp.Or(p.limits.Spend(oxmsg.LimitExpansion, size),
		p.limits.Spend(oxmsg.LimitWork, costOfFile+size/shareInMemory))
}

// sniff returns the extension that the start of a file suggests.
func sniff(r *io.SectionReader) (extension string, head []byte, err error) {
	head = make([]byte, min(r.Size(), filetype.HeadSize))
	if n, err := r.ReadAt(head, 0); n < len(head) {
		return "", nil, fmt.Errorf("reading a file: %w", err)
	}
	kind, _ := filetype.Sniff(head)
	return kind.Extension, head, nil
}

const (
	extensionRTF      = ".rtf"
	extensionCompound = ".cfb"
)

func (w *walker) file(r *io.SectionReader, p place) error {
	extension, head, err := sniff(r)
	if err != nil {
		return err
	}
	p = p.asFile()
	if extension != extensionRTF {
		// A compound file can be salvaged even without its signature.
		if err = w.compound(r, p); errors.Is(err, errNotCompound) {
			err = fmt.Errorf("%w: not a message, an RTF document or a compound file; it is %s",
				oxmsg.ErrFormat, filetype.Describe(head))
		}
		return err
	}
	if r.Size() > math.MaxInt32 {
		return fmt.Errorf("%w: an RTF document of over 2 GiB", oxmsg.ErrUnsupported)
	}
	if err := p.limits.Spend(oxmsg.LimitWork, r.Size()); err != nil {
		return err
	}
	document := make([]byte, r.Size())
	if _, err := io.ReadFull(io.NewSectionReader(r, 0, r.Size()), document); err != nil {
		return err
	}
	return w.document(document, p)
}

// nested searches a file within the input, if it is of a kind that has objects.
func (w *walker) nested(r *io.SectionReader, p place) error {
	extension, _, err := sniff(r)
	if err != nil || extension != extensionRTF && extension != extensionCompound {
		return err
	}
	if p, err = p.enter(); err != nil {
		return err
	}
	if err := p.spend(r.Size()); err != nil {
		return err
	}
	return w.warnIfUnreadable(w.file(r, p), p)
}

// warnIfUnreadable turns the failure to read one nested file into a warning.
func (w *walker) warnIfUnreadable(err error, p place) error {
	if w.stopped ||
		!errors.Is(err, oxmsg.ErrCorrupt) && !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrUnsupported) {
		return err
	}
	w.warn(p.path, oxmsg.Warning{Kind: oxmsg.Lost, Text: fmt.Sprintf("cannot be searched for objects: %v", err)})
	return nil
}

var errNotCompound = errors.New("not a compound file")

func (w *walker) compound(r *io.SectionReader, p place) error {
	m, err := msg.Read(r, r.Size(), &msg.Options{Limits: p.limits, CodePage: w.CodePage})
	if err == nil {
		defer m.Close()
		err = w.message(m, p)
		w.warn(p.file, m.Warnings()...)
		return err
	}
	if !errors.Is(err, oxmsg.ErrFormat) && !errors.Is(err, oxmsg.ErrCorrupt) {
		return err
	}
	f, err := cfb.Read(r, r.Size(), &cfb.Options{Limits: p.limits})
	if errors.Is(err, oxmsg.ErrFormat) {
		return errNotCompound
	} else if err != nil {
		return err
	}
	w.warn(p.file, f.Warnings()...)
	if err := w.root(f.Root(), p); err != nil {
		return err
	}
	return w.storages(f.Orphans(), p)
}

// root searches a compound file, which can be an object itself, as the parts of
// an Office Open XML file are. An ordinary document is not counted as one.
func (w *walker) root(root *cfb.Entry, p place) error {
	o, err := w.read(root, p)
	if err != nil {
		return err
	}
	marked := root.Child(oleobj.OLEStreamName) != nil || root.Child(oleobj.NativeStreamName) != nil
	if kind := o.Kind(); oleobj.Is(root) && kind != oleobj.KindDocument &&
		(marked || kind != oleobj.KindOther && kind != oleobj.KindEmpty) {
		return w.object(o, "", p)
	}
	return w.inside(root, p)
}

func (w *walker) read(storage *cfb.Entry, p place) (*oleobj.Object, error) {
	p, err := p.enter() // which gives the object a budget for tasks of its own
	if err != nil {
		return nil, err
	}
	return oleobj.Read(storage, &oleobj.Options{Limits: p.limits, CodePage: cmp.Or(w.CodePage, p.codePage)})
}

// inside searches what a storage holds.
func (w *walker) inside(storage *cfb.Entry, p place) error {
	if err := w.storages(storage.Children(), p); err != nil {
		return err
	}
	return w.presentation(storage, p)
}

func (w *walker) storages(entries []*cfb.Entry, parent place) error {
	for _, e := range entries {
		if !e.IsStorage() {
			continue
		}
		if err := w.storage(e, parent.at(cmp.Or(e.Name(), "(no name)"))); err != nil {
			return err
		}
	}
	return nil
}

// storage searches a storage that may be an object. Some have none of OLE's
// streams, and show it only by a class and by what they hold.
func (w *walker) storage(e *cfb.Entry, p place) error {
	if err := w.ctx.Err(); err != nil {
		return err
	}
	if marked := oleobj.Is(e); marked || e.CLSID() != uuid.Nil {
		o, err := w.read(e, p)
		if err != nil {
			return err
		}
		if marked || o.Kind() != oleobj.KindOther && o.Kind() != oleobj.KindEmpty {
			return w.object(o, "", p)
		}
	}
	return w.inside(e, p)
}

// object visits an object, and then searches it.
func (w *walker) object(o *oleobj.Object, label string, p place) error {
	inner, err := p.enter()
	if err = cmp.Or(w.ctx.Err(), err); err != nil {
		return err
	}
	// The visit may make a file or two, and keep the path.
	const costOfVisit = 8 << 10
	if err := p.limits.Spend(oxmsg.LimitWork, costOfVisit+int64(len(p.path))); err != nil {
		return err
	}
	err = w.visit(&Found{Object: o, Path: p.path, Depth: p.depth, Label: label})
	w.warn(p.file, o.Warnings()...)
	if errors.Is(err, fs.SkipDir) {
		return nil
	} else if err != nil {
		w.stopped = true
		return err
	}
	inner.depth++
	if o.Kind() != oleobj.KindFile {
		return w.inside(o.Storage(), inner)
	}
	f, err := o.File()
	if err != nil {
		return err
	}
	defer f.Close()
	p.depth++ // and nested spends the level
	return w.nested(f.SectionReader, p.at(f.Name))
}
