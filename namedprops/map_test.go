package namedprops

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

var (
	common      = uuid.MustParse("00062008-0000-0000-c000-000000000046")
	sampleNames = []Name{
		Numbered(common, 0x8503), Named(PublicStrings, "Keywords"), Named(InternetHeaders, "Content-Type"),
		Named(common, "odd"), Numbered(MAPI, 7),
	}
)

type failer interface{ Fatal(args ...any) }

func mapOf(t failer, names ...Name) *Map {
	m := new(Map)
	for _, name := range names {
		if _, err := m.Add(name); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func mustRead(t failer, storage *cfb.Entry, opts *Options) *Map {
	m, err := Read(storage, opts)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func streamOf(storage *cfb.Entry, name string) []byte {
	if s := storage.Child(name); s != nil {
		data, _ := s.Bytes()
		return bytes.Clone(data)
	}
	return nil
}

// The hash records are those that Outlook writes for these names.
func TestStoredBytes(t *testing.T) {
	s := mapOf(t, sampleNames[:4]...).Storage()
	for name, want := range map[string]string{
		guidStream: "\x08\x20\x06\x00\x00\x00\x00\x00\xc0\x00\x00\x00\x00\x00\x00\x46" +
			"\x86\x03\x02\x00\x00\x00\x00\x00\xc0\x00\x00\x00\x00\x00\x00\x46",
		entryStream: "\x03\x85\x00\x00\x06\x00\x00\x00" + "\x00\x00\x00\x00\x05\x00\x01\x00" +
			"\x14\x00\x00\x00\x09\x00\x02\x00" + "\x30\x00\x00\x00\x07\x00\x03\x00",
		"__substg1.0_10150102": "\x3b\x4d\xda\x2e\x05\x00\x01\x00",
		"__substg1.0_10090102": "\x59\xb8\x50\x04\x09\x00\x02\x00",
	} {
		if got := streamOf(s, name); !bytes.HasPrefix(got, []byte(want)) {
			t.Errorf("%s holds % x", name, got)
		}
	}
	if got := streamOf(s, stringStream); !bytes.HasSuffix(got, []byte("\x06\x00\x00\x00o\x00d\x00d\x00\x00\x00")) {
		t.Errorf("the string stream holds % x", got)
	}
	if n := len(new(Map).Storage().Children()); n != 3 {
		t.Errorf("an empty map has %d streams", n)
	}
}

func TestLetterCase(t *testing.T) {
	m := mapOf(t, sampleNames...)
	if id, ok := m.ID(Name{Set: InternetHeaders, IsString: true, Text: "CONTENT-type"}); !ok || id != 0x8002 {
		t.Errorf("a header in another case has the id %04X", id)
	}
	if _, ok := m.ID(Named(PublicStrings, "keywords")); ok {
		t.Error("case is ignored outside the Internet headers")
	}
}

func TestReserveAndClone(t *testing.T) {
	m := mapOf(t, sampleNames[0])
	c := m.Clone()
	c.Reserve(0x8001)
	c.Reserve(0x9000)
	if id, err := c.Add(sampleNames[1]); err != nil || id != 0x8002 {
		t.Errorf("Add gives %04X, %v", id, err)
	}
	if id, _ := m.Add(sampleNames[2]); id != 0x8001 {
		t.Errorf("the original gives %04X", id)
	}
	again := mustRead(t, c.Storage(), &Options{Strict: true})
	if name, _ := again.Name(0x8002); again.Len() != 3 || name != sampleNames[1] {
		t.Errorf("%d names, the last %v", again.Len(), name)
	}
}

func TestFull(t *testing.T) {
	m := new(Map)
	var err error
	for i := uint32(0); err == nil; i++ {
		var set uuid.UUID
		binary.BigEndian.PutUint32(set[:], i)
		_, err = m.Add(Numbered(set, i))
	}
	if !errors.Is(err, oxmsg.ErrInvalid) || m.Len() != maxSets {
		t.Fatalf("after %d sets: %v", m.Len(), err)
	}
	for i := uint32(0); m.Len() < maxNames; i++ {
		if _, err := m.Add(Numbered(MAPI, i)); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := m.Add(sampleNames[1]); !errors.Is(err, oxmsg.ErrInvalid) {
		t.Errorf("one name too many gives %v", err)
	}
	if again := mustRead(t, m.Storage(), &Options{Strict: true}); !slices.Equal(again.slots, m.slots) {
		t.Error("a full map does not read back")
	}
	if _, err := Read(m.Storage(), &Options{Limits: oxmsg.Limits{Entries: 10}}); !errors.Is(err, oxmsg.ErrLimit) {
		t.Errorf("a low limit gives %v", err)
	}
}

func TestRoundTrip(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		m, ids := new(Map), make(map[Name]uint16)
		for range rapid.IntRange(0, 2*indexFrom).Draw(t, "count") {
			set := rapid.SampledFrom([]uuid.UUID{MAPI, PublicStrings, InternetHeaders, common, uuid.Nil}).Draw(t, "set")
			name := Numbered(set, rapid.Uint32().Draw(t, "number"))
			if rapid.Bool().Draw(t, "is string") {
				name = Named(set, strings.TrimRight(rapid.StringN(0, 9, -1).Draw(t, "text"), "\x00"))
			}
			ids[name], _ = m.Add(name)
		}
		again := mustRead(t, m.Storage(), &Options{Strict: true})
		for name, want := range ids {
			id, _ := again.ID(name)
			if back, _ := again.Name(want); id != want || back != name || again.Len() != len(ids) {
				t.Fatalf("%v at %04X comes back as %v at %04X", name, want, back, id)
			}
		}
	})
}

func TestSalvage(t *testing.T) {
	cut := func(n int) func([]byte) []byte { return func(b []byte) []byte { return b[:n] } }
	blank := func(b []byte) []byte { return make([]byte, len(b)) }
	for _, c := range []struct {
		stream       string
		spoil        func([]byte) []byte
		named, found int
		kind         oxmsg.WarningKind
	}{
		{entryStream, cut(0), 5, 5, oxmsg.Malformed},
		{entryStream, cut(13), 5, 5, oxmsg.Malformed},
		{entryStream, blank, 5, 5, oxmsg.Malformed},
		{stringStream, cut(25), 3, 5, oxmsg.Lost},
		{stringStream, blank, 2, 5, oxmsg.Lost},
		{guidStream, cut(20), 4, 4, oxmsg.Lost},
	} {
		s := mapOf(t, sampleNames...).Storage()
		s.Put(cfb.NewStream(c.stream, c.spoil(streamOf(s, c.stream))))
		m, named, found := mustRead(t, s, nil), 0, 0
		for i, want := range sampleNames {
			if name, ok := m.Name(uint16(FirstID + i)); ok && name == want {
				named++
			} else if ok {
				t.Errorf("%s: %v has become %v", c.stream, want, name)
			}
			if id, _ := m.ID(want); int(id) == FirstID+i {
				found++
			}
		}
		if w := m.Warnings(); named != c.named || found != c.found || len(w) != 1 || w[0].Kind != c.kind {
			t.Errorf("%s: %d named and %d found, with %q", c.stream, named, found, w)
		}
		if _, err := Read(s, &Options{Strict: true}); !errors.Is(err, oxmsg.ErrCorrupt) {
			t.Errorf("%s: strict reading gives %v", c.stream, err)
		}
	}
}

// TestCorpus writes each real map again, and expects the hash records that the
// file has. It also rebuilds the map from them alone.
func TestCorpus(t *testing.T) {
	compared := 0
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		f, err := cfb.ReadBytes(testenv.ReadFile(t, path), &cfb.Options{Strict: true})
		if err != nil || f.Root().Child(StorageName) == nil {
			continue
		}
		stored := f.Root().Child(StorageName)
		m := mustRead(t, stored, nil)
		if len(m.Warnings()) > 0 {
			t.Errorf("%s: %q", path, m.Warnings())
		}
		written := m.Storage()
		if len(stored.Children()) == 3 ||
			!bytes.Equal(streamOf(written, stringStream), streamOf(stored, stringStream)) ||
			!bytes.Equal(streamOf(written, guidStream), streamOf(stored, guidStream)) {
			continue // no hash streams, junk padding, or another order
		}
		compared++
		for _, s := range written.Children() {
			if !bytes.Equal(streamOf(written, s.Name()), streamOf(stored, s.Name())) {
				t.Errorf("%s: %s differs", path, s.Name())
			}
		}
		without := stored.Clone(StorageName)
		without.Remove(entryStream)
		if !slices.Equal(mustRead(t, without, nil).slots, m.slots) {
			t.Errorf("%s: the hash streams give other names", path)
		}
	}
	if compared < 50 {
		t.Errorf("only %d maps were compared", compared)
	}
}

func FuzzRead(f *testing.F) {
	s := mapOf(f, sampleNames...).Storage()
	guids, entries, texts, hashes := streamOf(s, guidStream), streamOf(s, entryStream), streamOf(s,
		stringStream), streamOf(s, hashStream(0x15))
	f.Add(guids, entries, texts, hashes)
	f.Add(guids, entries[:3], texts, hashes)
	f.Fuzz(func(t *testing.T, guids, entries, texts, hashes []byte) {
		testenv.BoundCost(t, len(guids)+len(entries)+len(texts)+len(hashes))
		s := cfb.NewStorage(StorageName)
		s.Put(cfb.NewStream(guidStream, guids), cfb.NewStream(entryStream, entries),
			cfb.NewStream(stringStream, texts), cfb.NewStream(hashStream(0x15), hashes))
		m := mustRead(t, s, nil)
		again := mustRead(t, m.Storage(), &Options{Strict: true})
		for i, s := range m.slots {
			if _, found := again.ID(s.name); s.known && (again.slots[i] != s || !found) {
				t.Fatalf("%v comes back as %v", s.name, again.slots[i].name)
			}
		}
	})
}
