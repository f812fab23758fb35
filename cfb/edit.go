package cfb

import (
	"encoding/binary"
	"io"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// NewStorage returns an empty storage.
//
// A name has 1 to 31 UTF-16 code units, and none of / \ : and !. [Write]
// refuses any other, but ignores the name of the root.
func NewStorage(name string) *Entry {
	e := &Entry{dir: new(storage)}
	e.setKey(keyOf(name))
	return e
}

// NewStream returns a stream that holds data, which it does not copy.
func NewStream(name string, data []byte) *Entry {
	return NewStreamFrom(name, memorySource(data), int64(len(data)))
}

// NewStreamFrom returns a stream that holds the first size bytes of r. They are
// not read until the stream is read or written.
func NewStreamFrom(name string, r io.ReaderAt, size int64) *Entry {
	e := &Entry{data: r, size: size}
	e.setKey(keyOf(name))
	return e
}

// Clone returns a copy of the entry under a name, which can be edited and put
// anywhere. The copy shares the content of a stream and the children of a
// storage, but has its own list of them.
func (e *Entry) Clone(name string) *Entry {
	c := &Entry{data: e.data, offset: e.offset, size: e.size, damaged: e.damaged}
	c.setKey(keyOf(name))
	c.verbatim = e.verbatim && name == e.name
	if e.dir != nil {
		c.dir = &storage{children: slices.Clone(e.dir.children), attrs: e.dir.attrs}
	}
	return c
}

// edit returns the storage for a change, which only a caller's mistake can bar.
func (e *Entry) edit() *storage {
	switch {
	case e.frozen:
		panic("cfb: an entry that was read from a file cannot be changed; use Clone")
	case e.dir == nil:
		panic("cfb: a stream has no children, CLSID, times or state bits")
	}
	return e.dir
}

// SetCLSID sets the class of a storage.
func (e *Entry) SetCLSID(class uuid.UUID) {
	var b wire.Builder
	b.GUID(class)
	copy(e.edit().attrs[atCLSID:], b)
}

// SetStateBits sets the flags that an application keeps with a storage.
func (e *Entry) SetStateBits(bits uint32) {
	binary.LittleEndian.PutUint32(e.edit().attrs[atState:], bits)
}

// SetTimes sets the times of a storage. The zero time means none. The root of
// a file is always written without a creation time.
func (e *Entry) SetTimes(created, modified time.Time) {
	attrs := &e.edit().attrs
	binary.LittleEndian.PutUint64(attrs[atCreated:], wire.ToFiletime(created))
	binary.LittleEndian.PutUint64(attrs[atModified:], wire.ToFiletime(modified))
}

// Put adds entries to a storage. Each replaces any that has its name, in any
// letter case. They are not changed, so they can come from any file, which must
// stay open, and can be in several storages at once.
func (e *Entry) Put(children ...*Entry) {
	// Beyond this many, one sort is quicker than moving the list for each.
	const few = 32
	s := e.edit()
	if len(children) > few {
		all := slices.Concat(s.children, children)
		slices.SortStableFunc(all, compareEntries)
		s.children, children = all[:0], all
	}
	for _, child := range children {
		s.put(child)
	}
}

func (s *storage) put(child *Entry) {
	if n := len(s.children); n == 0 || compareEntries(s.children[n-1], child) < 0 {
		s.children = append(s.children, child)
	} else if i, found := search(s.children, child.key()); found {
		s.children[i] = child
	} else {
		s.children = slices.Insert(s.children, i, child)
	}
}

// Remove takes the entry with a name, in any letter case, out of a storage, if
// it is there. It may be called while ranging over [Entry.Children].
func (e *Entry) Remove(name string) {
	s := e.edit()
	if i, found := search(s.children, keyOf(name)); found {
		s.children = slices.Concat(s.children[:i], s.children[i+1:])
	}
}
