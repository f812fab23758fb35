package cfb

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// An Entry is a storage or a stream.
//
// An entry that was read from a file never changes and is safe for concurrent
// use; the methods that edit panic on it. Edit the result of [Entry.Clone]
// instead.
type Entry struct {
	name   string
	parent *Entry   // only set in entries that were read
	dir    *storage // nil for a stream

	// The content of a stream is size bytes of data, from offset.
	data         io.ReaderAt
	offset, size int64

	ascii    bool // the name is all ASCII
	verbatim bool // the name comes from a file, and is written unchecked
	frozen   bool
	isRoot   bool
	damaged  bool
}

// A storage is the part of an Entry that streams lack.
type storage struct {
	children []*Entry // sorted by key
	attrs    attributes
}

var (
	errIsStorage      = errors.New("is a storage")
	errNegativeOffset = errors.New("negative offset")
)

func (e *Entry) key() key { return key{e.name, e.ascii} }

func (e *Entry) setKey(k key) { e.name, e.ascii = k.name, k.ascii }

func compareEntries(a, b *Entry) int { return a.key().compare(b.key()) }

// Name returns the entry's name. It can hold control characters, and in a
// damaged file anything at all.
func (e *Entry) Name() string { return e.name }

// Path returns the names from the root of the file down to the entry, joined by
// slashes. It is empty for the root. For an entry that was made or cloned, it
// is just the name.
func (e *Entry) Path() string {
	var names []string
	for ; e != nil && !e.isRoot; e = e.parent {
		names = append(names, e.name)
	}
	slices.Reverse(names)
	return strings.Join(names, "/")
}

// IsStorage reports whether the entry is a storage rather than a stream.
func (e *Entry) IsStorage() bool { return e.dir != nil }

// Size returns how many bytes can be read from a stream, which in a damaged
// file can be fewer than its directory claims. For a storage it is 0.
func (e *Entry) Size() int64 { return e.size }

// Damaged reports whether the entry cannot be trusted. A damaged stream is cut
// short, or some of its bytes were found by guessing. A damaged storage may
// lack children, or have some that belong elsewhere; it says nothing of the
// children's own state. The file's warnings give the causes.
func (e *Entry) Damaged() bool { return e.damaged }

func (e *Entry) attribute(offset int) *wire.Cursor {
	if e.dir == nil {
		return new(attributes).at(offset)
	}
	return e.dir.attrs.at(offset)
}

// CLSID returns the class of a storage. Streams have none.
func (e *Entry) CLSID() uuid.UUID { return e.attribute(atCLSID).GUID() }

// StateBits returns the flags that an application keeps with a storage.
func (e *Entry) StateBits() uint32 { return e.attribute(atState).U32() }

// Created returns when a storage was created, or the zero time.
func (e *Entry) Created() time.Time { return wire.FromFiletime(e.attribute(atCreated).U64()) }

// Modified returns when a storage was last changed, or the zero time.
func (e *Entry) Modified() time.Time { return wire.FromFiletime(e.attribute(atModified).U64()) }

// Children returns the entries in a storage, in the order of the format:
// shorter names first, then alphabetically. The slice is not a copy: do not
// change it, or keep it across Put. A stream and a nil Entry have no children.
func (e *Entry) Children() []*Entry {
	if e == nil || e.dir == nil {
		return nil
	}
	return e.dir.children
}

// Child returns the entry with a name, in any letter case, or nil. It accepts
// a nil Entry, so that calls can be chained.
func (e *Entry) Child(name string) *Entry {
	children := e.Children()
	if i, ok := search(children, keyOf(name)); ok {
		return children[i]
	}
	return nil
}

// search returns where in sorted a name is, or else where it would be.
func search(sorted []*Entry, k key) (int, bool) {
	low, high := 0, len(sorted)
	for low < high {
		middle := int(uint(low+high) / 2)
		switch order := sorted[middle].key().compare(k); {
		case order == 0:
			return middle, true
		case order < 0:
			low = middle + 1
		default:
			high = middle
		}
	}
	return low, false
}

// ReadAt reads from a stream, as [io.ReaderAt] describes.
func (e *Entry) ReadAt(p []byte, offset int64) (int, error) {
	switch {
	case e.dir != nil:
		return 0, e.readError(errIsStorage)
	case offset < 0:
		return 0, e.readError(errNegativeOffset)
	case offset >= e.size:
		return 0, io.EOF
	}
	want := int(min(int64(len(p)), e.size-offset))
	n, err := readFull(e.data, p[:want], e.offset+offset)
	if err != nil {
		return n, e.readError(err)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (e *Entry) readError(err error) error {
	return &fs.PathError{Op: "read", Path: e.Path(), Err: err}
}

// Reader returns a new reader of a stream, at its start.
func (e *Entry) Reader() *io.SectionReader { return io.NewSectionReader(e, 0, e.size) }

// Bytes returns the whole of a stream. The result can share memory with the
// file or with other callers, so it must not be changed.
func (e *Entry) Bytes() ([]byte, error) {
	switch {
	case e.dir != nil:
		return nil, e.readError(errIsStorage)
	case e.size <= 0:
		return []byte{}, nil
	case e.size > math.MaxInt:
		return nil, e.readError(fmt.Errorf("%w: %d bytes do not fit in memory", oxmsg.ErrUnsupported, e.size))
	}
	if s, ok := e.data.(*source); ok && s.inMemory() {
		return slices.Clip(s.data[e.offset : e.offset+e.size]), nil
	}
	data := make([]byte, e.size)
	if _, err := e.ReadAt(data, 0); err != nil {
		return nil, err
	}
	return data, nil
}
