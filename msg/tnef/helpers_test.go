package tnef_test

import (
	"bytes"
	"context"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

type tester interface {
	Helper()
	Context() context.Context
	Fatalf(format string, args ...any)
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func same[T any](t tester, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

func read(t tester, data []byte, opts *msg.Options) *msg.Message {
	t.Helper()
	m, err := tnef.Read(t.Context(), bytes.NewReader(data), int64(len(data)), opts)
	must(t, err)
	return m
}

var strict = &msg.Options{Strict: true}

func write(t tester, m *msg.Message) []byte {
	t.Helper()
	var b bytes.Buffer
	must(t, tnef.Write(t.Context(), &b, m))
	return b.Bytes()
}

func lint(t *testing.T, m *msg.Message) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "item.msg")
	must(t, m.Save(t.Context(), path))
	testenv.Tool(t, "msglint", "--strict", path)
}

func content(t tester, a *msg.Attachment) string {
	t.Helper()
	r, err := a.Open()
	must(t, err)
	data, err := io.ReadAll(r)
	must(t, err)
	return string(data)
}

func names(m *msg.Message) []string {
	var all []string
	for _, a := range m.Attachments() {
		all = append(all, a.Name())
	}
	return all
}

func hasLost(m *msg.Message) bool {
	return slices.ContainsFunc(m.Warnings(), func(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost })
}

// holdsAll checks that b has every property, recipient and attachment of a.
func holdsAll(t tester, a, b *msg.Message) {
	t.Helper()
	compare := func(x, y prop.Holder) {
		t.Helper()
		for p := range x.Props().All() {
			p, _ = x.Props().Get(p.ID)
			number, tagged := p.ID.Number()
			derived := slices.Contains([]prop.ID{
				prop.MessageFlags.ID(), prop.HasAttachments.ID(), prop.Rowid.ID(), prop.AttachNumber.ID(),
				prop.AttachMethod.ID(),
			}, p.ID)
			if derived || p.Value.Type() == prop.TypeObject || tagged && number >= 0x8000 || !p.Value.Type().Known() {
				continue
			}
			if q, _ := y.Props().Get(p.ID); !p.Value.Equal(q.Value) {
				t.Fatalf("%s: %.80v became %.80v", p.Label(), p.Value, q.Value)
			}
		}
	}
	compare(a, b)
	same(t, [2]int{len(b.Recipients()), len(b.Attachments())}, [2]int{len(a.Recipients()), len(a.Attachments())})
	for i, r := range a.Recipients() {
		compare(r, b.Recipients()[i])
	}
	for i, x := range a.Attachments() {
		y := b.Attachments()[i]
		compare(x, y)
		if x.Method() != msg.MethodNone {
			same(t, y.Method(), x.Method())
		}
		if x.Message() != nil {
			holdsAll(t, x.Message(), y.Message())
		}
	}
}

// The functions below build streams byte by byte, apart from the package's writer.

func stream(attributes ...[]byte) []byte {
	return slices.Concat([]byte("\x78\x9f\x3e\x22\x01\x00"), slices.Concat(attributes...))
}

func attribute(level uint8, id uint32, data string) []byte {
	b, sum := wire.Builder{level}, uint16(0)
	b.U32(id)
	b.Sized([]byte(data))
	for _, c := range []byte(data) {
		sum += uint16(c)
	}
	b.U16(sum)
	return b
}

func u32(values ...uint32) string {
	var b wire.Builder
	for _, v := range values {
		b.U32(v)
	}
	return string(b)
}

// sized is a property's one value of variable length.
func sized(value string) string {
	return u32(1, uint32(len(value))) + value + "\x00\x00\x00"[:-len(value)&3]
}

func rendering(kind byte) []byte {
	return attribute(2, 0x69002, string([]byte{kind, 0})+u32(7, 0, 0))
}

func file(name, data string) []byte {
	return slices.Concat(rendering(1), attribute(2, 0x18010, name+"\x00"), attribute(2, 0x6800F, data))
}
