package cfb

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/oxmsg/oxmsg"
)

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Context() context.Context
	Fatalf(format string, args ...any)
}

// noise returns bytes that depend on nothing but their seed.
func noise(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b) // it cannot fail
	return b
}

func storageOf(name string, children ...*Entry) *Entry {
	e := NewStorage(name)
	e.Put(children...)
	return e
}

// sample returns a tree with streams of each kind, in three storages.
func sample() *Entry {
	root := storageOf("",
		NewStream("large", noise(1, 9000)), NewStream("other", noise(2, 5000)), NewStream("small", noise(3, 700)),
		NewStream("tiny", noise(4, 20)), NewStream("wee", noise(5, 30)), NewStream("empty", nil))
	for i, name := range []string{"first", "second"} {
		s := NewStorage(name)
		for j := range 7 {
			s.Put(NewStream(fmt.Sprintf("%c%d", name[0], j), noise(byte(10+10*i+j), 100*j+1)))
		}
		root.Put(s)
	}
	return root
}

func mustWrite(t failer, root *Entry, version int) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := Write(t.Context(), &b, root, &WriteOptions{Version: version}); err != nil {
		t.Fatalf("Write: %v", err)
	}
	return b.Bytes()
}

func mustRead(t failer, data []byte, opts *Options) *File {
	t.Helper()
	f, err := Read(bytes.NewReader(data), int64(len(data)), opts)
	if err != nil {
		t.Fatalf("Read: %v", err)
	}
	return f
}

func content(t failer, e *Entry) []byte {
	t.Helper()
	b, err := e.Bytes()
	if err != nil {
		t.Fatalf("Bytes: %v", err)
	}
	return b
}

// entries returns all that is below a storage, by path.
func entries(storage *Entry) map[string]*Entry {
	all := make(map[string]*Entry)
	var visit func(prefix string, e *Entry)
	visit = func(prefix string, e *Entry) {
		for _, child := range e.Children() {
			path := prefix + escapeName(child.Name())
			all[path] = child
			visit(path+"/", child)
		}
	}
	visit("", storage)
	return all
}

// difference returns how got differs from want, or "".
func difference(t failer, got, want *Entry) string {
	t.Helper()
	have, wanted := entries(got), entries(want)
	for path, w := range wanted {
		switch g := have[path]; {
		case g == nil:
			return path + " is missing"
		case g.IsStorage() != w.IsStorage():
			return path + " has another type"
		case g.IsStorage() && g.dir.attrs != w.dir.attrs:
			return path + " has other attributes"
		case !g.IsStorage() && !bytes.Equal(content(t, g), content(t, w)):
			return path + " has other content"
		}
	}
	if len(have) != len(wanted) {
		return fmt.Sprintf("there are %d entries, not %d", len(have), len(wanted))
	}
	return ""
}

func worstWarning(f *File) (worst oxmsg.WarningKind) {
	for _, w := range f.Warnings() {
		worst = max(worst, w.Kind)
	}
	return worst
}

// Offsets of the header's fields, and of a record's.
const (
	atMinor, atMajor, atByteOrder, atShift, atMiniShift = 24, 26, 28, 30, 32
	atDirCount, atFATCount, atDirStart, atTransaction   = 40, 44, 48, 52
	atCutoff, atMiniFATStart, atMiniFATCount            = 56, 60, 64
	atDIFATStart, atDIFATCount, atFirstFAT              = 68, 72, 76

	atNameLength, atKind, atColour, atLeft, atRight, atChild = 64, 66, 67, 68, 72, 76
	atAttributes, atStart, atSize                            = 80, 116, 120
)

// An image is a version 3 file as Write lays it out, to be spoilt by a test.
type image struct{ data []byte }

func (m *image) get(at int) uint32    { return binary.LittleEndian.Uint32(m.data[at:]) }
func (m *image) set(at int, v uint32) { binary.LittleEndian.PutUint32(m.data[at:], v) }
func (m *image) offset(s uint32) int  { return int(s+1) << shiftV3 }
func (m *image) sector(s uint32) []byte {
	return m.data[m.offset(s):m.offset(s+1)]
}

// fat and miniFAT return where the link of a sector is.
func (m *image) fat(s uint32) int     { return headerSize + linkSize*int(s) }
func (m *image) miniFAT(s uint32) int { return m.offset(m.get(atMiniFATStart)) + linkSize*int(s) }

func (m *image) recordAt(id uint32) int { return m.offset(m.get(atDirStart)) + recordSize*int(id) }

func (m *image) id(name string) uint32 {
	for id := uint32(0); ; id++ {
		a := audit{records: []record{record(m.data[m.recordAt(id):])}}
		if a.key(0).name == name {
			return id
		}
	}
}

func (m *image) record(name string) int   { return m.recordAt(m.id(name)) }
func (m *image) start(name string) uint32 { return m.get(m.record(name) + atStart) }

// top returns the record at the top of the tree of a storage's children.
func (m *image) top(storage string) int { return m.recordAt(m.get(m.record(storage) + atChild)) }

// interleave gives every other sector of two adjacent streams of n sectors to
// each.
func (m *image) interleave(a, b string, n uint32) {
	first := m.start(a)
	old := bytes.Clone(m.data[m.offset(first):m.offset(first+2*n)])
	for i := range 2 * n {
		copy(m.sector(first+i), old[(i%2*n+i/2)<<shiftV3:])
		m.set(m.fat(first+i), first+i+2)
		if i+2 >= 2*n {
			m.set(m.fat(first+i), endOfChain)
		}
	}
	m.set(m.record(b)+atStart, first+1)
}

var errDevice = errors.New("device failure")

// A meter counts reads, and fails the one with the number failAt, from 1.
type meter struct {
	r                    io.ReaderAt
	calls, bytes, failAt int
}

func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	m.calls++
	if m.calls == m.failAt {
		return 0, errDevice
	}
	m.bytes += len(p)
	return m.r.ReadAt(p, offset)
}

func wantError(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: got the error %v, want %v", what, err, want)
	}
}
