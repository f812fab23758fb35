package cfb

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
)

// TestWholeRecovery spoils one field of a sound file, or gives it an oddity of
// a real writer. All content must come back.
func TestWholeRecovery(t *testing.T) {
	const none, malformed, lost = oxmsg.WarningKind(0), oxmsg.Malformed, oxmsg.Lost
	for _, c := range []struct {
		name    string
		spoil   func(*image)
		worst   oxmsg.WarningKind
		damaged string // an entry that must be marked
		breach  string // a rule that Check must name
	}{
		{"minor version", func(m *image) { m.data[atMinor] = 0x21 }, none, "", "minor-version"},
		{"transaction signature", func(m *image) { m.set(atTransaction, 7) }, none, "", ""},
		{"version 4 with small sectors", func(m *image) { m.data[atMajor] = 4 }, none, "", "header"},
		{"FAT sector not marked", func(m *image) { m.set(m.fat(0), freeSector) }, none, "", "fat"},
		{"newline at the end", func(m *image) { m.data = append(m.data, '\n') }, none, "", "length"},
		{"junk at the end", func(m *image) { m.data = append(m.data, noise(9, 200<<10)...) }, none, "", "fat"},
		{"last sector short", func(m *image) { m.data = m.data[:len(m.data)-100] }, none, "", "length"},
		{
			"DIFAT padded with zeros", func(m *image) { clear(m.data[atFirstFAT+linkSize : headerSize]) },
			none, "", "difat",
		},
		{"DIFAT starts at FREESECT", func(m *image) { m.set(atDIFATStart, freeSector) }, none, "", "difat"},
		{
			"FAT padded with zeros",
			func(m *image) { clear(m.data[m.fat(uint32(len(m.data)>>shiftV3-1)):m.offset(1)]) }, none, "", "fat",
		},
		{
			"mini FAT padded with zeros", func(m *image) {
				clear(m.data[m.miniFAT(m.get(m.recordAt(0)+atSize)>>miniShift):m.miniFAT(128)])
			}, none, "", "fat",
		},
		{
			"mini stream of odd size", func(m *image) { m.set(m.recordAt(0)+atSize, m.get(m.recordAt(0)+atSize)-9) },
			none, "", "chain",
		},
		{"mini stream of no size", func(m *image) { m.set(m.recordAt(0)+atSize, 0) }, none, "", "leak"},
		{
			"wrong counts", func(m *image) { m.set(atFATCount, 0); m.set(atMiniFATCount, 0); m.set(atDIFATCount, 9) },
			none, "", "difat",
		},
		{"huge counts", func(m *image) {
			m.set(atFATCount, freeSector)
			m.set(atMiniFATCount, freeSector)
			m.set(atDirCount, freeSector)
		}, none, "", "header"},
		{
			"storage with a size", func(m *image) {
				m.set(m.record("first")+atSize, 99)
				m.set(m.record("first")+atStart, 3)
			}, none, "", "entry",
		},
		{"empty stream starts at 0", func(m *image) { m.set(m.record("empty")+atStart, 0) }, none, "", "leftover"},
		{"junk in a size's high half", func(m *image) { m.set(m.record("large")+atSize+4, 0xBAD) }, none, "", "entry"},
		{
			"stream with a time", func(m *image) { m.set(m.record("large")+atAttributes+atCreated, 5) },
			none, "", "entry",
		},
		{"stream with a child", func(m *image) { m.set(m.record("large")+atChild, 2) }, none, "", "entry"},
		{
			"root with another name", func(m *image) {
				m.data[m.recordAt(0)] = 'X'
				m.data[m.recordAt(0)+atNameLength] = 2
			}, none, "", "root",
		},
		{"red top", func(m *image) { m.data[m.top("first")+atColour] = red }, none, "", "colour"},
		{
			"red below red", func(m *image) {
				m.data[m.record("f0")+atColour], m.data[m.record("f1")+atColour] = red, red
			}, none, "", "colour",
		},
		{"siblings out of order", func(m *image) {
			top := m.top("first")
			left := m.get(top + atLeft)
			m.set(top+atLeft, m.get(top+atRight))
			m.set(top+atRight, left)
		}, none, "", "order"},
		{
			"unused entry of zeros", func(m *image) { clear(m.data[m.recordAt(23):m.recordAt(24)]) }, none,
			"", "unused-entry",
		},
		{
			"deleted entry left behind", func(m *image) {
				copy(m.data[m.recordAt(23):m.recordAt(24)], m.data[m.record("f1"):])
			}, none, "", "tree",
		},
		{"blank spare sector", func(m *image) {
			last := uint32(len(m.data)>>shiftV3 - 2)
			m.data = append(m.data, make([]byte, 512)...)
			m.set(m.fat(last), last+1)
			m.set(m.fat(last+1), endOfChain)
		}, none, "", "chain"},

		{"sector shift", func(m *image) { m.data[atShift] = 77 }, malformed, "", "header"},
		{"byte order", func(m *image) { m.data[atByteOrder] = 0 }, malformed, "", "header"},
		{"mini sector shift", func(m *image) { m.data[atMiniShift] = 7 }, malformed, "", "header"},
		{"cutoff", func(m *image) { m.set(atCutoff, 0) }, malformed, "", "header"},
		{"place of the FAT", func(m *image) { m.set(atFirstFAT, 20) }, malformed, "", "fat"},
		{"place of the directory", func(m *image) { m.set(atDirStart, 3) }, malformed, "", "root"},
		{"place of the mini FAT", func(m *image) { m.set(atMiniFATStart, 999) }, malformed, "", "chain"},
		{"directory loops", func(m *image) { m.set(m.fat(4), 2) }, malformed, "", "chain"},
		{"directory loops at its end", func(m *image) { m.set(m.fat(6), 2) }, malformed, "", "chain"},
		{"directory skips a sector", func(m *image) { m.set(m.fat(2), 4) }, malformed, "", "leak"},
		{"directory ends early", func(m *image) { m.set(m.fat(2), endOfChain) }, malformed, "", "tree"},
		{"directory runs into a stream", func(m *image) { m.set(m.fat(2), m.start("large")) }, malformed, "", "tree"},
		{
			"loop after the last byte", func(m *image) { m.set(m.miniFAT(m.start("small")+10), m.start("small")+4) },
			malformed, "", "chain",
		},
		{"no end mark", func(m *image) { m.set(m.miniFAT(m.start("tiny")), freeSector) }, malformed, "", "chain"},
		{"name length", func(m *image) { m.data[m.record("large")+atNameLength] = 200 }, malformed, "", "name"},
		{"name's terminator", func(m *image) { m.data[m.record("large")+10] = 1 }, malformed, "", "name"},
		{"stream's type", func(m *image) { m.data[m.record("large")+atKind] = typeUnused }, malformed, "", "tree"},
		{"storage's type", func(m *image) { m.data[m.record("first")+atKind] = 0x81 }, malformed, "", "entry"},
		{"link out of a leaf", func(m *image) { m.set(m.record("f0")+atLeft, 9999) }, malformed, "", "tree"},
		{
			"link back to the parent", func(m *image) { m.set(m.record("f0")+atLeft, m.id("first")) },
			malformed, "", "tree",
		},
		{
			"link into another storage", func(m *image) { m.set(m.record("f0")+atLeft, m.id("s5")) },
			malformed, "", "tree",
		},

		{
			"chain loops", func(m *image) { m.set(m.fat(m.start("large")+5), m.start("large")+2) }, lost,
			"large", "chain",
		},
		{
			"chain skips", func(m *image) { m.set(m.fat(m.start("large")+5), m.start("large")+9) }, lost,
			"large", "chain",
		},
		{"chain ends early", func(m *image) { m.set(m.fat(m.start("large")+5), endOfChain) }, lost, "large", "chain"},
		{
			"chain joins another", func(m *image) { m.set(m.fat(m.start("large")+12), m.start("other")+5) }, lost,
			"large", "chain",
		},
		{
			"mini chain loops", func(m *image) { m.set(m.miniFAT(m.start("small")+3), m.start("small")) }, lost,
			"small", "chain",
		},
		{"start out of range", func(m *image) { m.set(m.record("large")+atStart, 5000) }, lost, "large", "chain"},
		{
			"mini stream loops", func(m *image) { m.set(m.fat(m.start(rootName)+2), m.start(rootName)+2) }, lost,
			"second/s6", "chain",
		},
		{"FAT zeroed", func(m *image) { clear(m.sector(0)) }, lost, "large", "fat"},
		{"mini FAT zeroed", func(m *image) { clear(m.sector(m.get(atMiniFATStart))) }, lost, "small", "chain"},
		{"sibling link broken", func(m *image) { m.set(m.top("second")+atLeft, 9999) }, lost, "second", "tree"},
		{"sibling link blanked", func(m *image) { m.set(m.top("second")+atRight, noEntry) }, lost, "second", "tree"},
		{"sibling link skips", func(m *image) { m.set(m.top("second")+atLeft, m.id("s0")) }, lost, "second", "tree"},
		{"child link broken", func(m *image) { m.set(m.record("first")+atChild, 9999) }, lost, "first", "tree"},
		{"root's child link broken", func(m *image) { m.set(m.recordAt(0)+atChild, 0) }, lost, "", "tree"},
		{"root zeroed", func(m *image) { clear(m.data[m.recordAt(0):m.recordAt(1)]) }, lost, "small", "root"},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := &image{mustWrite(t, sample(), 3)}
			c.spoil(m)
			f := mustRead(t, m.data, nil)
			if d := difference(t, f.Root(), sample()); d != "" || worstWarning(f) != c.worst || len(f.Orphans()) > 0 {
				t.Fatalf("%s; warnings %q, want %v at worst", d, f.Warnings(), c.worst)
			}
			if c.damaged != "" && !entries(f.Root())[c.damaged].Damaged() {
				t.Errorf("%s is not marked as damaged", c.damaged)
			}
			if _, err := ReadBytes(m.data, &Options{Strict: true}); (err != nil) != (c.worst != none) {
				t.Errorf("strict reading gives %v", err)
			}
			breaches, err := Check(bytes.NewReader(m.data), int64(len(m.data)), nil)
			named := slices.ContainsFunc(breaches, func(b Breach) bool { return b.Rule == c.breach })
			if err != nil || !named && len(breaches)+len(c.breach) > 0 {
				t.Errorf("Check gives %v, %v; want the rule %q", breaches, err, c.breach)
			}
		})
	}
}

// requireHonest fails if a stream is wrong without being marked, or if something
// is wrong or missing without a warning.
func requireHonest(t *testing.T, what string, f *File, want *Entry) {
	t.Helper()
	wanted := entries(want)
	for path := range entries(f.Root()) {
		if wanted[path] == nil {
			t.Fatalf("%s: %s is misplaced", what, path)
		}
	}
	requireNoSilentChange(t, what, f, want)
}

// requireNoSilentChange allows an entry in a wrong storage, as long as that is reported.
func requireNoSilentChange(t *testing.T, what string, f *File, want *Entry) {
	t.Helper()
	wanted := entries(want)
	for path, e := range entries(f.Root()) {
		w := wanted[path]
		if w != nil && !e.IsStorage() && !e.Damaged() && !bytes.Equal(content(t, e), content(t, w)) {
			t.Fatalf("%s: %s is wrong, but passes as good", what, path)
		}
	}
	if d := difference(t, f.Root(), want); d != "" && worstWarning(f) != oxmsg.Lost {
		t.Fatalf("%s: %s without a warning", what, d)
	}
}

// TestEveryWrongLink tries every value in every link and starting sector.
func TestEveryWrongLink(t *testing.T) {
	want := sample()
	m := &image{mustWrite(t, want, 3)}
	var places []int
	sectors, miniSectors := uint32(len(m.data)>>shiftV3-1), m.get(m.recordAt(0)+atSize)>>miniShift
	for s := range sectors {
		places = append(places, m.fat(s))
	}
	for s := range miniSectors {
		places = append(places, m.miniFAT(s))
	}
	for id := range uint32(len(entries(want)) + 1) {
		places = append(places, m.recordAt(id)+atStart)
	}
	for i, at := range append(places, atDirStart, atMiniFATStart, atFirstFAT) {
		if testing.Short() && i%8 != 0 {
			continue
		}
		right := m.get(at)
		for v := uint32(maxSector); v != miniSectors+2; v++ {
			m.set(at, v)
			f, err := ReadBytes(m.data, nil)
			if err != nil {
				t.Fatalf("%#x at %#x: %v", v, at, err)
			}
			requireHonest(t, fmt.Sprintf("%#x at %#x", v, at), f, want)
		}
		m.set(at, right)
	}
}

func TestEveryCut(t *testing.T) {
	want := sample()
	data, wanted := mustWrite(t, want, 3), entries(want)
	const firstRecordsEnd = 2*headerSize + recordSize
	previous := int64(0)
	for n := 0; n < len(data); n += 37 {
		f, err := ReadBytes(data[:n], nil)
		if n < firstRecordsEnd {
			if err == nil {
				t.Fatalf("%d bytes are read", n)
			}
			continue
		} else if err != nil {
			t.Fatalf("%d bytes: %v", n, err)
		}
		total := int64(0)
		for path, e := range entries(f.Root()) {
			if e.Size() > 0 && !bytes.HasPrefix(content(t, wanted[path]), content(t, e)) {
				t.Fatalf("%d bytes: %s is not the start of the stream", n, path)
			}
			total += e.Size()
		}
		if total < previous {
			t.Fatalf("%d bytes give %d of content, after %d", n, total, previous)
		}
		previous = total
		if total > 0 {
			requireHonest(t, fmt.Sprint(n, " bytes"), f, want)
		}
	}
	f := mustRead(t, data[:len(data)-1000], nil)
	if e := f.Root().Child("other"); e.Size() != 5120-1000 || !e.Damaged() || f.Warnings()[0].Path != "other" {
		t.Errorf("the cut stream has %d bytes, and the warnings are %q", e.Size(), f.Warnings())
	}
}

func TestWrongSize(t *testing.T) {
	for _, name := range []string{"large", "small"} {
		for _, size := range []uint32{0, 70, 4500, 20000, 0xFFFFFFFF} {
			m := &image{mustWrite(t, sample(), 3)}
			m.set(m.record(name)+atSize, size)
			f := mustRead(t, m.data, nil)
			requireHonest(t, fmt.Sprint(name, size), f, sample())
			got, want := content(t, f.Root().Child(name)), content(t, sample().Child(name))
			n := min(len(got), len(want))
			if n < min(int(size>>1), len(want)) || n == 0 || !bytes.Equal(got[:n], want[:n]) {
				t.Errorf("%s with the size %d gives %d bytes, or wrong ones", name, size, len(got))
			}
		}
	}
}

func TestSharedStart(t *testing.T) {
	m := &image{mustWrite(t, sample(), 3)}
	m.set(m.record("wee")+atStart, m.start("tiny"))
	if root := mustRead(t, m.data, nil).Root(); !root.Child("wee").Damaged() || !root.Child("tiny").Damaged() {
		t.Error("of two streams with one sector, one passes as good")
	}
}

func TestDuplicateName(t *testing.T) {
	m := &image{mustWrite(t, sample(), 3)}
	m.data[m.record("f1")+2] = '5'
	f := mustRead(t, m.data, nil)
	first := sample().Child("first")
	if kept := f.Root().Child("first").Child("f5"); !kept.Damaged() ||
		!bytes.Equal(content(t, kept), content(t, first.Child("f5"))) {
		t.Error("the entry that is in its place is not kept and marked")
	}
	if o := f.Orphans(); len(o) != 1 || !bytes.Equal(content(t, o[0]), content(t, first.Child("f1"))) {
		t.Errorf("there are %d orphans, or the wrong one", len(o))
	}
}

// pagesInChapters is a schema that allows no page in the root.
type pagesInChapters struct{}

func (pagesInChapters) MayHold(storage, entry string) bool {
	return !strings.HasPrefix(entry, "page") || storage == "chapter"
}

// The streams of a lost storage must not pass for those of the root.
func TestLostStorage(t *testing.T) {
	m := &image{mustWrite(t, storageOf("",
		storageOf("chapter", NewStream("page 02", []byte("file")), NewStream("page 01", []byte("name"))),
		NewStream("title", []byte("subject")),
		storageOf("appendices", NewStream("index", nil))), 3)}
	clear(m.data[m.record("chapter"):][:recordSize])
	f := mustRead(t, m.data, &Options{Schema: pagesInChapters{}})
	if o := f.Orphans(); len(o) != 2 || o[1].Path() != "page 02" || string(content(t, o[1])) != "file" {
		t.Errorf("there are %d orphans, or wrong ones", len(o))
	}
	if !f.Root().Damaged() || len(f.Root().Children()) != 2 || worstWarning(f) != oxmsg.Lost {
		t.Errorf("the root has %d children, and the warnings are %q", len(f.Root().Children()), f.Warnings())
	}
}

func TestLostFATSkipsEmbeddedFile(t *testing.T) {
	want := storageOf("", NewStream("inner", mustWrite(t, sample(), 3)), NewStream("note", []byte("text")))
	m := &image{mustWrite(t, want, 3)}
	clear(m.sector(0))
	m.set(m.record("note")+atRight, 50) // makes the directory seem to go on
	if d := difference(t, mustRead(t, m.data, nil).Root(), want); d != "" {
		t.Error(d)
	}
}

func TestLostDIFAT(t *testing.T) {
	want := storageOf("", NewStream("huge", noise(1, 8<<20)))
	m := &image{mustWrite(t, want, 3)}
	m.set(atDIFATStart, endOfChain)
	f := mustRead(t, m.data, nil)
	if d := difference(t, f.Root(), want); d != "" || worstWarning(f) != oxmsg.Malformed {
		t.Errorf("%s; warnings %q", d, f.Warnings())
	}
}

// Streams that all claim one chain must not multiply its bytes, and their
// warnings must be bounded.
func TestManyFaults(t *testing.T) {
	const count = 5000
	root := storageOf("", NewStream("large", noise(1, 1<<20)))
	for i := range count {
		root.Put(NewStream(fmt.Sprint(i), nil))
	}
	m := &image{mustWrite(t, root, 3)}
	start := m.start("large")
	for id := range uint32(count) {
		m.set(m.recordAt(id+1)+atStart, start)
		m.set(m.recordAt(id+1)+atSize, 1<<20)
	}
	f := mustRead(t, m.data, nil)
	var total int64
	for _, e := range f.Root().Children() {
		total += e.Size()
		if !e.Damaged() {
			t.Fatalf("%s passes as good", e.Name())
		}
	}
	if w := f.Warnings(); total != 1<<20 || len(w) != maxWarnings+1 || w[maxWarnings].Kind != oxmsg.Lost {
		t.Errorf("%d bytes and %d warnings", total, len(w))
	}
}
