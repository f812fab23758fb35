package oleobj

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// ErrAbsent means that an object has no file, or no preview. It wraps
// [oxmsg.ErrUnsupported].
var ErrAbsent error = absentError{}

type absentError struct{}

func (absentError) Error() string { return "not stored in the object" }
func (absentError) Unwrap() error { return oxmsg.ErrUnsupported }

// Options adjust reading.
type Options struct {
	// Limits bound the work that the object can cause. For several objects of one
	// input, give each its own result of [oxmsg.Limits.Enter].
	Limits oxmsg.Limits
	// CodePage is the Windows code page of ANSI text, for names that are not
	// stored in Unicode as well. If it is 0, it is guessed for each.
	CodePage int
}

// A Kind says what an object holds, and so what [Object.File] gives.
type Kind int

const (
	// KindOther is the data of an unknown application. Its file is the storage,
	// as a compound file.
	KindOther Kind = iota
	// KindDocument is a storage that is a document by itself, such as a Word
	// 97-2003 document.
	KindDocument
	// KindFile wraps a whole file: a package, an Office Open XML document, a PDF.
	KindFile
	// KindPicture is nothing but a picture, which belongs inline in the text.
	KindPicture
	// KindLink points to a file elsewhere, and has none of its own.
	KindLink
	// KindEmpty has neither content nor a picture.
	KindEmpty
)

// String returns "other", "document", "file", "picture", "link" or "empty".
func (k Kind) String() string {
	names := [...]string{"other", "document", "file", "picture", "link", "empty"}
	if k < 0 || int(k) >= len(names) {
		return fmt.Sprintf("Kind(%d)", int(k))
	}
	return names[k]
}

// An Object is an embedded or linked object. It reads from its storage on
// demand, so that must stay open. It is safe for concurrent use.
type Object struct {
	opts    Options
	storage *cfb.Entry
	compObj CompObjStream
	class   uuid.UUID
	content content
	link    Link
	// The class name and the presentation around an OLE 1.0 object's data.
	ole1Class ANSIString
	outer     *PresentationStream
	converted bool // the storage was made from those, not read
	// picture is the content once it is converted, as both File and Preview need it.
	picture atomic.Pointer[Preview]

	mu       sync.Mutex
	warnings []oxmsg.Warning
	warned   map[oxmsg.Warning]bool
}

// A Link is the source of a linked object.
type Link struct {
	// Target is the full name of the source. It is empty if the object does not
	// store one: Word keeps it in a field of the document instead.
	Target
	// Relative is the name from the containing document, if that is stored.
	Relative Target
}

// Is reports whether a storage has any of the streams that mark an OLE object.
// The root of an Office 97-2003 document has one, too.
func Is(storage fs.FS) bool {
	marks := func(name string) bool {
		return textutil.HasPrefixFold(name, PresentationStreamPrefix) || slices.ContainsFunc(
			[]string{OLEStreamName, CompObjStreamName, NativeStreamName, mailStreamName, wordInfoName},
			func(mark string) bool { return strings.EqualFold(name, mark) })
	}
	if e, ok := storage.(*cfb.Entry); ok {
		return slices.ContainsFunc(e.Children(), func(child *cfb.Entry) bool { return marks(child.Name()) })
	}
	children, _ := fs.ReadDir(storage, ".")
	return slices.ContainsFunc(children, func(child fs.DirEntry) bool { return marks(child.Name()) })
}

// Read reads the object in a storage: a [*cfb.Entry], or any file system whose
// files are the streams. Every storage is accepted, and damage gives warnings.
func Read(storage fs.FS, opts *Options) (*Object, error) {
	o := newObject(opts)
	root, err := entryOf(storage, o.opts.Limits)
	if err != nil {
		return nil, err
	}
	return o.load(root)
}

func newObject(opts *Options) *Object {
	if opts == nil {
		return new(Object)
	}
	return &Object{opts: *opts}
}

func (o *Object) load(storage *cfb.Entry) (*Object, error) {
	o.storage = storage
	var ole OLEStream
	if err := cmp.Or(o.readStream(CompObjStreamName, &o.compObj), o.readStream(OLEStreamName, &ole)); err != nil {
		return nil, err
	}
	o.class = cmp.Or(ole.Class, storage.CLSID(), o.compObj.Header.class())
	if ole.linked() || o.class == oleClass(classLink) {
		o.content.kind = KindLink
		o.link = Link{Target: o.resolve(ole.AbsoluteSource), Relative: o.resolve(ole.RelativeSource)}
		o.link.Target = cmp.Or(o.link.Target, o.link.Relative, Target{Path: ole.DisplayName})
		return o, nil
	}
	var err error
	if o.content, err = o.findContent(); err != nil {
		return nil, err
	}
	return o, nil
}

// stream returns a stream of the storage that has something in it, or nil.
func (o *Object) stream(name string) *cfb.Entry {
	if e := o.storage.Child(name); e != nil && e.Size() > 0 {
		return e
	}
	return nil
}

// readStream reads as much of a structure as is sound.
func (o *Object) readStream(name string, s structure) error {
	e := o.stream(name)
	if e == nil {
		return nil
	}
	data, err := e.Bytes()
	if err != nil {
		return err
	}
	c := wire.NewCursor(data)
	s.read(c)
	if c.Err() != nil {
		o.warn(oxmsg.Malformed, e, "the rest of the stream is ignored: %v", c.Err())
	}
	return nil
}

func (o *Object) resolve(m *Moniker) Target {
	if m == nil {
		return Target{}
	}
	target, err := m.target(o.opts.CodePage)
	if err != nil {
		o.warn(faultKind(err), o.storage.Child(OLEStreamName), "the link's target is incomplete: %v", err)
	}
	return target
}

// Kind says what the object holds.
func (o *Object) Kind() Kind { return o.content.kind }

// Class returns the CLSID of the creating application, or the zero value.
func (o *Object) Class() uuid.UUID { return o.class }

// ProgID returns the name of the creating application's class, such as
// "Excel.Sheet.8", or "".
func (o *Object) ProgID() string {
	return cmp.Or(o.compObj.UnicodeProgID, cmp.Or(o.compObj.ProgID, o.ole1Class).Decode(o.opts.CodePage))
}

// UserType returns the name of the object's type for people, such as
// "Microsoft Excel Worksheet", or "".
func (o *Object) UserType() string {
	return cmp.Or(o.compObj.UnicodeUserType, o.compObj.UserType.Decode(o.opts.CodePage))
}

// FileName returns the name that the object stores for its file, or "". Only
// packages and Outlook's attachment objects have one.
func (o *Object) FileName() string { return o.content.name }

// Link returns the source of a linked object, and false for any other.
func (o *Object) Link() (Link, bool) { return o.link, o.content.kind == KindLink }

// Storage returns the object's storage, which must not be changed. For an
// OLE 1.0 object, that is its conversion to OLE 2.0.
func (o *Object) Storage() *cfb.Entry { return o.storage }

// Warnings returns the faults found so far. [Object.File], [Object.Preview] and
// [Object.Summary] can add to them. Those of the compound file that holds the
// storage are not repeated.
func (o *Object) Warnings() []oxmsg.Warning {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Clone(o.warnings)
}

// warn records a fault of an entry, which may be nil.
func (o *Object) warn(kind oxmsg.WarningKind, at *cfb.Entry, format string, args ...any) {
	w := oxmsg.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)}
	if at != nil {
		w.Path = at.Path()
	}
	o.record(w)
}

// record keeps a warning, unless an earlier call found it too.
func (o *Object) record(w oxmsg.Warning) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.warned == nil {
		o.warned = make(map[oxmsg.Warning]bool)
	}
	if !o.warned[w] {
		o.warned[w] = true
		o.warnings = append(o.warnings, w)
	}
}

// faultKind returns the kind of warning for an error that costs no content.
func faultKind(err error) oxmsg.WarningKind {
	if errors.Is(err, oxmsg.ErrCorrupt) {
		return oxmsg.Malformed
	}
	return oxmsg.Unsupported
}
