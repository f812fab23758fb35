package pst_test

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
	"github.com/oxmsg/oxmsg/pst"
)

// everything returns a message with a value of each kind, in each place that a
// store has for values.
func everything() *msg.Message {
	m := mail()
	for i, v := range []prop.Value{
		prop.Of(int16(-2)), prop.Of(int64(-1 << 40)), prop.Of(float32(1.5)), prop.Of(2.25), prop.Of(true),
		prop.Of(oxmsg.Currency(12345)), prop.Of(prop.FloatingTime(45000.5)), prop.Of(prop.ErrorCode(0x8004010F)),
		prop.Of(uuid.UUID{1, 2, 3}), prop.Of(""), prop.Of([]byte{}), prop.Of([]int32{1, 2, 3}),
		prop.Of([]time.Time{fx.Date}), prop.Of([][]byte{{1}, {}, noise(9000)}), prop.Of([]string{"rot", "", "grün"}),
		prop.Of([]string{}), prop.Of(strings.Repeat("long text ", 2000)),
	} {
		m.Props().Put(prop.Property{ID: prop.Named(namedprops.Numbered(uuid.UUID{7}, uint32(i))), Value: v})
		m.Recipients()[0].Props().Put(prop.Property{ID: prop.Tagged(uint16(0x6000 + i)), Value: v})
	}
	prop.Keywords.Put(m, []string{"Travel"})
	m.AttachBytes("large.bin", append(noise(100_000), make([]byte, 200_000)...))
	storage := cfb.NewStorage("Root Entry")
	storage.Put(cfb.NewStream("CONTENTS", noise(20_000)))
	m.AttachStorage("object", storage)
	return m
}

// roundTrip puts a message in a store, and opens it by its number.
func roundTrip(t *testing.T, opts teststore.Options, m *msg.Message) *msg.Message {
	t.Helper()
	b := teststore.New(opts)
	id := b.Add(b.Top, m)
	return fx.Must(read(t, b.Bytes()).Message(id))(t)
}

func TestEveryKindOfStoreKeepsEveryProperty(t *testing.T) {
	m := everything()
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		for _, encoding := range []ndb.Encoding{ndb.Plain, ndb.Permuted, ndb.Cyclic} {
			for _, fanout := range []int{0, 2} {
				got := roundTrip(t, teststore.Options{Format: format, Encoding: encoding, Fanout: fanout}, m)
				what := fmt.Sprint(encoding, " with the fanout ", fanout)
				same(t, what, dump(m), dump(got))
				same(t, "the warnings of "+what, "", texts(got.Warnings()))
			}
		}
	})
}

func TestItemIsSavedWithEveryProperty(t *testing.T) {
	m := fx.Reopen(t, everything())
	same(t, "the saved item", dump(m), dump(fx.Reopen(t, roundTrip(t, teststore.Options{}, m))))
}

func TestTablesAndListsOfManyBlocks(t *testing.T) {
	m := note("wide")
	for i := range 1000 {
		m.AddRecipients(msg.To, msg.Address{Name: fmt.Sprint("Person ", i), Email: fmt.Sprint(i, "@example.com")})
		prop.NewKey[int64](prop.Tagged(uint16(0x6000+i))).Put(m, int64(i))
	}
	for i := range 400 {
		m.AttachBytes(fmt.Sprint(i, ".txt"), []byte{byte(i)})
	}
	eachFormat(t, func(t *testing.T, format teststore.Format) {
		same(t, "a wide message", dump(m), dump(roundTrip(t, teststore.Options{Format: format}, m)))
	})
}

func TestSubjectLosesItsMarker(t *testing.T) {
	for stored, want := range map[string][3]string{
		"\x01\x0AUpdated: Plan": {"Updated: Plan", "Updated: ", "Plan"},
		"\x01\x01RE: Plan":      {"RE: Plan", "", "RE: Plan"},
		"\x01\x7FRE: Plan":      {"RE: Plan", "RE: ", "Plan"},
		"\x01\x01":              {"", "", ""},
		"AW:  Plan":             {"AW:  Plan", "AW:  ", "Plan"},
		"10: Plan":              {"10: Plan", "", "10: Plan"},
		"Note: Plan":            {"Note: Plan", "", "Note: Plan"},
	} {
		for _, format := range teststore.Formats {
			m := msg.Blank(nil)
			prop.Subject.Put(m, stored)
			m = roundTrip(t, teststore.Options{Format: format}, m)
			got := [3]string{prop.Subject.Or(m, "?"), prop.SubjectPrefix.Or(m, "?"), prop.NormalizedSubject.Or(m, "?")}
			same(t, fmt.Sprintf("the subject %q", stored), want, got)
		}
	}
}

func japanese(subject string) *msg.Message {
	m := note(subject)
	prop.InternetCodepage.Put(m, 50220)
	prop.MessageLocaleId.Put(m, 0x411)
	return m
}

func TestANSIItemIsReadInItsCodePage(t *testing.T) {
	m := roundTrip(t, teststore.Options{Format: teststore.ANSI}, japanese("返信: 会議の予定"))
	same(t, "the subject", "返信: 会議の予定", m.Subject())
	same(t, "its parts", m.Subject(), prop.SubjectPrefix.Or(m, "")+prop.NormalizedSubject.Or(m, ""))
}

func TestPropertyWithoutANameKeepsItsNumber(t *testing.T) {
	m, key := note("a"), prop.NewKey[int32](prop.Tagged(0x9000))
	key.Put(m, 7)
	m = roundTrip(t, teststore.Options{}, m)
	same(t, "the value", 7, key.Or(m, 0))
	fx.Contains(t, texts(m.Warnings()), "malformed: property 90000003", "no name")
}

func TestSummary(t *testing.T) {
	m := note("RE: Plan")
	prop.MessageSize.Put(m, -1)
	b := teststore.New(teststore.Options{})
	id := b.Add(b.Top, m)
	want := pst.Summary{Class: "IPM.Note", Subject: "RE: Plan", Date: fx.Date.UTC(), Size: 1<<32 - 1}
	same(t, "the summary", want, fx.Must(read(t, b.Bytes()).Summary(id))(t))
}

// A probe counts what is read, and fails on request.
type probe struct {
	data    []byte
	read    int
	failing bool
}

func (p *probe) ReadAt(dst []byte, offset int64) (int, error) {
	if p.failing {
		return 0, fx.ErrInjected
	}
	p.read += len(dst)
	return bytes.NewReader(p.data).ReadAt(dst, offset)
}

func (p *probe) open(t *testing.T) *pst.Store {
	return fx.Must(pst.Read(p, int64(len(p.data)), nil))(t)
}

func TestOpeningAnItemReadsLittle(t *testing.T) {
	b := teststore.New(teststore.Options{})
	other := note("other")
	for range 2000 {
		b.Add(b.Top, other)
	}
	id := b.Add(b.Top, withFile("large", noise(1<<20)))
	input := &probe{data: b.Bytes()}
	fx.Must(input.open(t).Message(id))(t)
	if input.read > 20_000 {
		t.Errorf("opening one item read %d bytes of %d", input.read, len(input.data))
	}
}

func TestReadErrorIsNoDamage(t *testing.T) {
	b := teststore.New(teststore.Options{})
	id := b.Add(b.Top, everything())
	input := &probe{data: b.Bytes()}
	s := input.open(t)

	input.failing = true
	_, err := s.Message(id)
	fx.Fails(t, err, fx.ErrInjected)
	_, err = s.List(t.Context())
	fx.Fails(t, err, fx.ErrInjected)

	input.failing = false
	m := fx.Must(s.Message(id))(t)
	input.failing = true
	fx.Fails(t, m.Write(t.Context(), io.Discard), fx.ErrInjected)
	fx.Fails(t, m.Err(), fx.ErrInjected)
	same(t, "the warnings", "", texts(m.Warnings()))
}

func TestManyGoroutinesReadOneStore(t *testing.T) {
	b, m := teststore.New(teststore.Options{Format: teststore.Unicode4K}), everything()
	ids := []pst.NodeID{b.Add(b.Top, m), b.Add(b.Top, m)}
	s, want := read(t, b.Bytes()), dump(m)
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() {
			got, err := s.Message(ids[i%2])
			if err != nil {
				t.Error(err)
				return
			}
			defer got.Close()
			same(t, "an item", want, dump(got))
		})
	}
	group.Wait()
}

func TestNumbersThatAreNoItems(t *testing.T) {
	b := teststore.New(teststore.Options{})
	s := read(t, b.Bytes())
	_, err := s.Message(b.Top)
	fx.Fails(t, err, oxmsg.ErrInvalid, "item 32802")
	_, err = s.Message(0x200004)
	fx.Fails(t, err, oxmsg.ErrCorrupt, "item 2097156")
}

func TestOpenNamesTheFile(t *testing.T) {
	folder := t.TempDir()
	_, err := pst.Open(filepath.Join(folder, "none.pst"), nil)
	fx.Fails(t, err, fs.ErrNotExist, "none.pst")
	_, err = pst.Open(fx.Write(t, filepath.Join(folder, "mail.pst"), fx.Save(t, note("a"))), nil)
	fx.Fails(t, err, oxmsg.ErrFormat, "mail.pst", "not a PST or OST file")
}
