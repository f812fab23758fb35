package tnef_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/tnef"
	"github.com/oxmsg/oxmsg/namedprops"
)

var legacy = stream(
	attribute(1, 0x89006, u32(0x10000)), attribute(1, 0x69007, u32(1251, 0)),
	attribute(1, 0x78008, "Microsoft Mail v3.0 IPM.Microsoft Schedule.MtgRespP\x00"),
	attribute(1, 0x8000, "\x04\x00\x2a\x00\x04\x00\x15\x00Ann\x00SMTP:ann@example.com\x00"+u32(0, 0)),
	attribute(1, 0x60000, "\x03\x00Bo\x00\x14\x00SMTP:bo@example.com\x00"),
	attribute(1, 0x18004, "RE: \xcf\xeb\xe0\xed\x00"), attribute(1, 0x2800C, "\xc4\xe0\x00"),
	attribute(1, 0x38005, "\xd4\x07\x02\x00\x11\x00\x0b\x00\x19\x00\x23\x00\x02\x00"),
	attribute(1, 0x4800D, "\x01\x00"), attribute(1, 0x68007, "\x21"), attribute(1, 0x18009, "012D\x00"),
	attribute(1, 0x69004,
		u32(1, 3, 0x0C150003, 2, 0x3001001E)+sized("\xdf\xed\x00")+u32(0x3003001E)+sized("jan@example.com\x00")),
	file("\xcf\xeb\xe0\xed.txt", "plan"),
	file("LONGNA~1.TXT", "long"), attribute(2, 0x69005, u32(1, 0x3707001F)+sized("l\x00.\x00t\x00\x00\x00")),
)

func TestAttributes(t *testing.T) {
	m := read(t, legacy, strict)
	same(t, []any{m.Class(), m.Subject(), prop.NormalizedSubject.Or(m, ""), prop.Body.Or(m, "")},
		[]any{"IPM.Schedule.Meeting.Resp.Pos", "RE: План", "План", "Да"})
	same(t, m.From(), msg.Address{Name: "Ann", Email: "ann@example.com"})
	same(t, prop.ReceivedRepresentingEmailAddress.Or(m, ""), "bo@example.com")
	same(t, m.Addresses(msg.Cc), []msg.Address{{Name: "Ян", Email: "jan@example.com"}})
	same(t, m.Date(), time.Date(2004, 2, 17, 11, 25, 35, 0, time.UTC))
	same(t, []any{prop.Importance.Or(m, 0), m.IsRead(), prop.SearchKey.Or(m, nil)},
		[]any{int32(2), true, []byte{1, 0x2D}})
	same(t, names(m), []string{"План.txt", "l.t"})
	same(t, content(t, m.Attachments()[1]), "long")
	lint(t, m)
}

func TestCodePages(t *testing.T) {
	subject := func(text string) []byte { return attribute(1, 0x18004, text+"\x00") }
	page := func(cp uint32) []byte { return attribute(1, 0x69007, u32(cp, 0)) }
	internet := func(cp uint32) []byte { return attribute(1, 0x69003, u32(1, 0x3FDE0003, cp)) }
	for want, c := range map[string]struct {
		data   []byte
		forced int
	}{
		"日本": {data: stream(page(932), subject("\x93\xfa\x96\x7b"))},
		"Да": {data: stream(page(0), subject("\xc4\xe0"), internet(20866))},
		"é":  {data: stream(page(1252), subject("é"), internet(65001))},
		"Δ":  {data: stream(page(1252), subject("\xc4")), forced: 1253},
	} {
		same(t, read(t, c.data, &msg.Options{CodePage: c.forced}).Subject(), want)
	}
}

// everything has a property of each type, and an attachment of each method.
func everything(t tester) *msg.Message {
	m := msg.New()
	m.SetSubject("Größe 日本")
	m.SetHTML("<p>Hello</p>")
	m.AddRecipients(msg.To, msg.Address{Name: "Ann", Email: "ann@example.com"}, msg.Address{Email: "bo@example.com"})
	when, id := time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC), uuid.UUID{1, 2, 3, 15: 4}
	for i, v := range []prop.Value{
		prop.Of(int16(-2)), prop.Of(int32(-3)), prop.Of(int64(-4)), prop.Of(float32(1.5)), prop.Of(2.5),
		prop.Of(oxmsg.Currency(5)),
		prop.Of(prop.FloatingTime(6)), prop.Of(prop.ErrorCode(7)), prop.Of(true), prop.Of("x"), prop.Of(when),
		prop.Of(id), prop.Of([]byte{1}),
		prop.Of([]int16{1, 2, 3}), prop.Of([]int64{1}), prop.Of([]string{"a", "", "ccc"}), prop.Of([]time.Time{when}),
		prop.Of([]uuid.UUID{id, id}), prop.Of([][]byte{{1}, {}, {2, 3}}), prop.Of([]int32{}),
	} {
		must(t, m.Props().Set(prop.Named(namedprops.Numbered(id, uint32(i))), v))
		must(t, m.Props().Set(prop.Named(namedprops.Named(id, strings.Repeat("é", i+1))), v))
	}
	m.AttachBytes("日本.txt", []byte("odd"))
	m.AttachBytes("empty", nil)
	m.AttachLink("far", "https://example.com/far")
	_, err := m.AttachObject("packed.txt", strings.NewReader("inside"))
	must(t, err)
	m.AttachMessage(m)
	return m
}

func TestEverythingComesBack(t *testing.T) {
	m := everything(t)
	data := write(t, m)
	back := read(t, data, strict)
	holdsAll(t, m, back)
	same(t, write(t, m), data)
	f, err := back.Attachments()[4].Message().Attachments()[3].File()
	must(t, err)
	inside, err := io.ReadAll(f.Data)
	must(t, err)
	same(t, f.Name+string(inside), "packed.txtinside")
	lint(t, back)
}

func TestOLE1Object(t *testing.T) {
	object := u32(0x501, 2, 6) + "Thing\x00" + u32(0, 0, 6) + "native" + u32(0x501, 0)
	m := read(t,
		stream(rendering(2), attribute(2, 0x6800F, object), rendering(2), attribute(2, 0x6800F, "no object")), strict)
	same(t, m.Attachments()[0].Method(), msg.MethodStorage)
	same(t, content(t, m.Attachments()[1]), "no object")
	lint(t, m)
}

func TestCutAnywhere(t *testing.T) {
	data := stream(file("a.txt", "first"), file("b.txt", "second"))
	boundaries := []int{len(stream(file("a.txt", "first"))), len(data)}
	for size := 4; size <= len(data); size++ {
		m := read(t, data[:size], nil)
		same(t, hasLost(m), !slices.Contains(boundaries, size))
		if size > boundaries[0] {
			same(t, content(t, m.Attachments()[0]), "first")
		}
	}
	same(t, content(t, read(t, data[:len(data)-5], nil).Attachments()[1]), "sec")

	data = write(t, everything(t))
	for size := 4; size < len(data); size += 61 {
		must(t, read(t, data[:size], nil).Write(t.Context(), io.Discard))
	}
}

func TestCutBodyIsKept(t *testing.T) {
	m := msg.Blank(nil)
	must(t, m.SetRTF([]byte(`{\rtf1 The start of a body, and then 0123456789 abcdefghijklmnopqrstuvwxyz}`)))
	compressed := string(prop.RtfCompressed.Or(m, nil))
	data := stream(attribute(1, 0x69003, u32(1, 0x10090102)+sized(compressed)))
	cut := read(t, data[:len(data)-20], nil)
	text, err := cut.Text()
	must(t, err)
	same(t, strings.HasPrefix(text, "The start of a body") && hasLost(cut), true)
	lint(t, cut)
}

func TestDamage(t *testing.T) {
	a, b := file("a.txt", "first"), file("b.txt", "second")
	for name, c := range map[string]struct {
		data []byte
		lost bool
	}{
		"line end after it": {stream(a, b, []byte("\r\n")), false},
		"no rendering":      {stream(a, b[len(rendering(1)):]), false},
		"garbage":           {stream(a, bytes.Repeat([]byte("?"), 20000), b), true},
		"changed byte":      {bytes.Replace(stream(a, b), []byte("first"), []byte("First"), 1), true},
		"unknown type":      {stream(attribute(1, 0x69003, u32(1, 0x123400FB, 0)), a, b), true},
		"huge count":        {stream(attribute(1, 0x69003, u32(1<<32-1, 0x12341102, 1<<32-1)), a, b), true},
	} {
		t.Run(name, func(t *testing.T) {
			m := read(t, c.data, nil)
			same(t, []any{names(m), content(t, m.Attachments()[1]), hasLost(m)},
				[]any{[]string{"a.txt", "b.txt"}, "second", c.lost})
			_, err := tnef.Read(t.Context(), bytes.NewReader(c.data), int64(len(c.data)), strict)
			same(t, errors.Is(err, oxmsg.ErrCorrupt), c.lost)
		})
	}
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.bytes += len(p)
	return r.ReaderAt.ReadAt(p, offset)
}

func TestLargeFilesAreNotRead(t *testing.T) {
	data := stream(file("big", strings.Repeat("x", 4<<20)), file("small", "y"))
	r := &countingReader{ReaderAt: bytes.NewReader(data)}
	m, err := tnef.Read(t.Context(), r, int64(len(data)), nil)
	must(t, err)
	same(t, []any{m.Attachments()[0].Size(), r.bytes < 64<<10}, []any{int64(4 << 20), true})
	same(t, len(read(t, data, strict).Attachments()), 2)
}

func TestErrors(t *testing.T) {
	deep := msg.New()
	for range 4 {
		deep.AttachMessage(deep)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	try := func(ctx context.Context, data []byte, extra int64, limits oxmsg.Limits, want error) {
		t.Helper()
		_, err := tnef.Read(ctx, bytes.NewReader(data), int64(len(data))+extra, &msg.Options{Limits: limits})
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	try(t.Context(), nil, 0, oxmsg.Limits{}, oxmsg.ErrFormat)
	try(t.Context(), []byte("hello, world"), 0, oxmsg.Limits{}, oxmsg.ErrFormat)
	try(t.Context(), write(t, deep), 0, oxmsg.Limits{Depth: 3}, oxmsg.ErrLimit)
	try(t.Context(), write(t, deep), 0, oxmsg.Limits{Depth: 4}, nil)
	try(t.Context(), legacy, 0, oxmsg.Limits{Entries: 20}, oxmsg.ErrLimit)
	try(t.Context(), legacy, 100, oxmsg.Limits{}, io.ErrUnexpectedEOF)
	try(cancelled, legacy, 0, oxmsg.Limits{}, context.Canceled)

	huge := msg.New()
	huge.Attach("huge", io.NewSectionReader(strings.NewReader(""), 0, 2<<30))
	same(t, errors.Is(tnef.Write(t.Context(), io.Discard, huge), oxmsg.ErrInvalid), true)
}

// FuzzRead checks that whatever is read comes back from being written, and can
// be unpacked and saved.
func FuzzRead(f *testing.F) {
	f.Add(legacy)
	f.Add(write(f, everything(f)))
	f.Fuzz(func(t *testing.T, data []byte) {
		output := testenv.BoundCost(t, len(data))
		m, err := tnef.Read(t.Context(), bytes.NewReader(data), int64(len(data)), nil)
		if errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrLimit) {
			return
		}
		must(t, err)
		var b bytes.Buffer
		if err := tnef.Write(t.Context(), &b, m); !errors.Is(err, oxmsg.ErrInvalid) {
			must(t, err)
			holdsAll(t, m, read(t, b.Bytes(), nil))
		}
		unpacked, err := tnef.Unpack(t.Context(), mailWith("Hello", data))
		if err == nil {
			err = unpacked.Write(t.Context(), output)
		}
		if !errors.Is(err, oxmsg.ErrLimit) && !errors.Is(err, oxmsg.ErrInvalid) {
			must(t, err)
		}
	})
}

func TestAttributesAreKnownWithoutTheirType(t *testing.T) {
	data := stream(attribute(1, 0x8004, "Hello\x00"), attribute(2, 0x9002, ""), attribute(2, 0x0002800F, "content"))
	m := read(t, data, nil)
	same(t, m.Subject(), "Hello")
	same(t, content(t, m.Attachments()[0]), "content")
}

func TestWriteKeepsOddPropertiesAndAddsNoWarning(t *testing.T) {
	m := msg.New()
	m.Props().Put(prop.Property{ID: prop.Tagged(0x8123), Value: prop.Of("nameless")})
	m.Props().Put(prop.Property{ID: prop.Tagged(0x6123), Value: prop.Stored(0x0777, bytes.NewReader([]byte("odd")))})
	back := read(t, write(t, m), strict)
	same(t, len(m.Warnings()), 0)
	same(t, prop.NewKey[string](prop.Named(namedprops.Numbered(namedprops.MAPI, 0x8123))).Or(back, ""), "nameless")
	same(t, prop.NewKey[[]byte](prop.Tagged(0x6123)).Or(back, nil), []byte("odd"))
}

func TestRecipientsSpendTheBudget(t *testing.T) {
	const count = 200_000
	data := stream(attribute(1, 0x00069004, u32(count)+string(make([]byte, 4*count))))
	_, err := tnef.Read(t.Context(), bytes.NewReader(data), int64(len(data)), nil)
	fixture.Fails(t, err, oxmsg.ErrLimit, "max-work")
}
