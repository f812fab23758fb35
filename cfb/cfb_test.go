package cfb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"testing/iotest"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

func TestNotACompoundFile(t *testing.T) {
	for data, want := range map[string]error{
		"":                                     oxmsg.ErrFormat,
		"%PDF-1.4":                             oxmsg.ErrFormat,
		signature + "cut":                      oxmsg.ErrCorrupt,
		signature + string(noise(1, 504)):      oxmsg.ErrCorrupt,
		signature + string(make([]byte, 5000)): oxmsg.ErrCorrupt,
	} {
		_, err := ReadBytes([]byte(data), nil)
		wantError(t, fmt.Sprintf("%.12q", data), err, want)
	}
}

func TestOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sample.cfb")
	_, err := Open(path, nil)
	wantError(t, "a missing file", err, fs.ErrNotExist)
	_, err = Open(filepath.Dir(path), nil)
	wantError(t, "a folder", err, errNotRegular)

	if err := os.WriteFile(path, mustWrite(t, sample(), 4), 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	if d := difference(t, f.Root(), sample()); d != "" || f.Version() != 4 {
		t.Errorf("version %d; %s", f.Version(), d)
	}
	if err := f.Close(); err != nil {
		t.Error(err)
	}
}

func TestVersion3WithLargeSectors(t *testing.T) {
	data := mustWrite(t, sample(), 4)
	data[atMajor] = 3
	if d := difference(t, mustRead(t, data, &Options{Strict: true}).Root(), sample()); d != "" {
		t.Error(d)
	}
}

func TestLookUp(t *testing.T) {
	root := mustRead(t, mustWrite(t, storageOf("", storageOf("Ärger", NewStream("\x01Ölig", []byte("x")))), 3),
		nil).Root()
	e := root.Child("äRGER").Child("\x01öLIG")
	if e == nil || e.Name() != "\x01Ölig" || e.Path() != "Ärger/\x01Ölig" || root.Path() != "" {
		t.Fatalf("found %+v", e)
	}
	if root.Child("none").Child("deeper") != nil || e.Child("x") != nil {
		t.Error("found what is not there")
	}
	_, err := root.Bytes()
	wantError(t, "reading a storage", err, errIsStorage)
	_, err = e.ReadAt(make([]byte, 1), -1)
	wantError(t, "a negative offset", err, errNegativeOffset)
}

func TestAttributes(t *testing.T) {
	class, when := uuid.MustParse("00020d0b-0000-0000-c000-000000000046"), time.Date(2024, 2, 29, 1, 2,
		3, 400, time.UTC)
	root := storageOf("", NewStorage("s"))
	for _, e := range []*Entry{root, root.Child("s")} {
		e.SetCLSID(class)
		e.SetStateBits(0xA5)
		e.SetTimes(when, when.Add(time.Hour))
	}
	m := &image{mustWrite(t, root, 3)}
	if stored := m.data[m.record("s")+atAttributes:]; !bytes.HasPrefix(stored,
		[]byte("\x0b\x0d\x02\x00\x00\x00\x00\x00\xc0")) {
		t.Errorf("the CLSID is stored as % x", stored[:16])
	}
	root = mustRead(t, m.data, nil).Root()
	if s := root.Child("s"); s.CLSID() != class || s.StateBits() != 0xA5 || !s.Created().Equal(when) ||
		s.Modified().Sub(when) != time.Hour {
		t.Errorf("got %v %#x %v %v", s.CLSID(), s.StateBits(), s.Created(), s.Modified())
	}
	if root.CLSID() != class || !root.Created().IsZero() || root.Modified().IsZero() {
		t.Errorf("the root has %v %v %v", root.CLSID(), root.Created(), root.Modified())
	}
}

func TestEditing(t *testing.T) {
	read := mustRead(t, mustWrite(t, sample(), 3), nil).Root()
	c := read.Clone("copy")
	for _, e := range c.Children() {
		if e.Name() != "small" {
			c.Remove(strings.ToUpper(e.Name()))
		}
	}
	many := []*Entry{read.Child("large").Clone("SMALL")}
	for i := range 100 {
		many = append(many, NewStream(fmt.Sprint(i%50), []byte{byte(i)}))
	}
	c.Put(many...)
	if len(c.Children()) != 51 || c.Child("small").Size() != 9000 || content(t, c.Child("7"))[0] != 57 {
		t.Errorf("there are %d children, or a later one has not replaced an earlier", len(c.Children()))
	}
	if d := difference(t, read, sample()); d != "" {
		t.Errorf("the original has changed: %s", d)
	}
	defer func() {
		if recover() == nil {
			t.Error("an entry that was read can be changed")
		}
	}()
	read.Remove("small")
}

func TestFS(t *testing.T) {
	m := &image{mustWrite(t, sample(), 3)}
	if err := fstest.TestFS(mustRead(t, m.data, nil).Root(), "large", "empty", "first/f3"); err != nil {
		t.Error(err)
	}
	// Names that no path can hold stay reachable, and are written as they are.
	m.data[m.record("wee")+2] = '/'
	clear(m.data[m.record("first"):][:nameSize+2])
	for _, root := range []*Entry{
		mustRead(t, m.data, nil).Root(), mustRead(t, mustWrite(t, mustRead(t, m.data, nil).Root(), 3), nil).Root(),
	} {
		if err := fstest.TestFS(root, "!772f65", "!/f3"); err != nil {
			t.Error(err)
		}
		if info, err := fs.Stat(root, "SECOND/s1"); err != nil || info.Sys() != root.Child("second").Child("s1") {
			t.Errorf("Stat gives %v, %v", info, err)
		}
	}
}

// fragmented returns a file whose streams a and b take turns, sector by sector.
func fragmented(t failer, sectors int) (data []byte, want *Entry) {
	want = sample()
	want.Put(NewStream("a", noise(6, sectors<<shiftV3)), NewStream("b", noise(7, sectors<<shiftV3-5)))
	m := &image{mustWrite(t, want, 3)}
	m.interleave("a", "b", uint32(sectors))
	return m.data, want
}

func TestScatteredStream(t *testing.T) {
	data, want := fragmented(t, 5*markEvery)
	r := &meter{r: bytes.NewReader(data)}
	f, err := Read(r, int64(len(data)), &Options{Strict: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"a", "b", "large", "small"} {
		if err := iotest.TestReader(f.Root().Child(name).Reader(), content(t, want.Child(name))); err != nil {
			t.Errorf("%s: %.200v", name, err)
		}
	}
	if r.calls > 30 {
		t.Errorf("%d sectors took %d reads", len(data)>>shiftV3, r.calls)
	}
}

func TestConcurrentReads(t *testing.T) {
	data, want := fragmented(t, 2*pageSlots*pageSize>>shiftV3)
	root := mustRead(t, data, nil).Root()
	var wg sync.WaitGroup
	for _, name := range []string{"a", "a", "b", "b", "large", "small"} {
		wanted := content(t, want.Child(name))
		wg.Go(func() {
			if got, err := io.ReadAll(root.Child(name).Reader()); err != nil || !bytes.Equal(got, wanted) {
				t.Errorf("%s differs: %v", name, err)
			}
		})
	}
	wg.Wait()
}

func TestOpeningIsLazy(t *testing.T) {
	root := sample()
	root.Put(NewStream("huge", make([]byte, 20<<20)))
	data := mustWrite(t, root, 3)
	r := &meter{r: bytes.NewReader(data)}
	f, err := Read(r, int64(len(data)), nil)
	if err != nil {
		t.Fatal(err)
	}
	content(t, f.Root().Child("small"))
	if r.bytes > len(data)/64 {
		t.Errorf("%d of %d bytes were read", r.bytes, len(data))
	}
	r.calls = 0
	content(t, f.Root().Child("huge"))
	if r.calls != 1 {
		t.Errorf("adjacent sectors took %d reads", r.calls)
	}
}

func TestFewAllocations(t *testing.T) {
	root := sample()
	for i := range 1000 {
		root.Put(NewStream(fmt.Sprintf("__substg1.0_%08X", i), noise(1, 100)))
	}
	data := mustWrite(t, root, 3)
	if n := testing.AllocsPerRun(3, func() {
		f, _ := ReadBytes(data, nil)
		for _, e := range f.Root().Children() {
			if !e.IsStorage() {
				content(t, e)
			}
		}
	}); n > 40 {
		t.Errorf("%v allocations", n)
	}
}

func TestReadErrors(t *testing.T) {
	sound, _ := fragmented(t, 300)
	damaged := &image{bytes.Clone(sound)}
	damaged.set(atFirstFAT, 30)
	damaged.set(atDirStart, 100)
	for _, data := range [][]byte{sound, damaged.data, mustWrite(t, sample(), 3)} {
		for n := 1; ; n++ {
			r := &meter{r: bytes.NewReader(data), failAt: n}
			f, err := Read(r, int64(len(data)), nil)
			if err == nil {
				err = Write(t.Context(), io.Discard, f.Root(), nil)
			}
			if r.calls < n {
				break
			}
			if !errors.Is(err, errDevice) || errors.Is(err, oxmsg.ErrCorrupt) {
				t.Fatalf("a failure of read %d gives %v", n, err)
			}
		}
	}
	f, err := Read(bytes.NewReader(sound[:len(sound)/2]), int64(len(sound)), nil)
	if err == nil {
		_, err = f.Root().Child("large").Bytes()
	}
	wantError(t, "a reader shorter than its size", err, io.ErrUnexpectedEOF)
}

func nested(depth int) *Entry {
	e := NewStorage("s")
	for range depth {
		e = storageOf("s", e)
	}
	return e
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		root   *Entry
		limits oxmsg.Limits
		over   bool
	}{
		{nested(264), oxmsg.Limits{}, false},
		{nested(265), oxmsg.Limits{}, true},
		{nested(50000), oxmsg.Limits{}, true},
		{nested(50000), oxmsg.Limits{Depth: -1}, false},
		{sample(), oxmsg.Limits{Entries: 23}, false},
		{sample(), oxmsg.Limits{Entries: 22}, true},
		{nested(50000), oxmsg.Limits{Depth: -1, Entries: 1000}, true},
	} {
		_, err := ReadBytes(mustWrite(t, c.root, 0), &Options{Limits: c.limits})
		if _, over := errors.AsType[*oxmsg.LimitError](err); over != c.over || !over && err != nil {
			t.Errorf("%+v: %v", c.limits, err)
		}
	}
}
