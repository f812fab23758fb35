package vcard_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

type applier interface{ Apply(*msg.Message) error }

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

func authored(t tester, view applier) *msg.Message {
	t.Helper()
	m := msg.New()
	must(t, view.Apply(m))
	return m
}

func write(t tester, m *msg.Message, version int) string {
	t.Helper()
	var b strings.Builder
	must(t, vcard.Write(&b, m, &vcard.WriteOptions{Version: version}))
	return b.String()
}

// readWhole reads one card of which nothing may be left over.
func readWhole(t tester, card string) *msg.Message {
	t.Helper()
	all, err := vcard.Read([]byte(card), &vcard.Options{Strict: true})
	must(t, err)
	same(t, len(all), 1)
	return all[0]
}

func saved(t *testing.T, m *msg.Message) *msg.Message {
	t.Helper()
	var b bytes.Buffer
	must(t, m.Write(t.Context(), &b))
	again, err := msg.Parse(b.Bytes(), &msg.Options{Strict: true})
	must(t, err)
	return again
}

func lint(t *testing.T, m *msg.Message) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "item.msg")
	must(t, m.Save(t.Context(), path))
	testenv.Tool(t, "msglint", "--strict", path)
}

func contactOf(t tester, m *msg.Message) *item.Contact {
	t.Helper()
	c, err := item.ReadContact(m)
	must(t, err)
	return c
}

func day(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

const png = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"

// fillTexts gives every plain string in v a value.
func fillTexts(v reflect.Value, name string, text func(name string) string) {
	switch {
	case v.Type() == reflect.TypeFor[string]():
		v.SetString(text(name))
	case v.Kind() == reflect.Array:
		for i := range v.Len() {
			fillTexts(v.Index(i), name+string(rune('1'+i)), text)
		}
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for i := range v.NumField() {
			fillTexts(v.Field(i), name+v.Type().Field(i).Name, text)
		}
	}
}

func fullContact() *item.Contact {
	c := &item.Contact{
		Emails: []msg.Address{
			{Email: "ann@example.com"},
			{Name: "Lee; Ann", Email: "a@example.com", Type: "EX", Native: "/o=Example/cn=ann"},
			{Type: "EX", Native: "/o=Example/cn=lee"},
		},
		MailingAddress: item.PlaceOther, Birthday: day(item.UnknownYear, 2, 29), Anniversary: day(2001, 12, 31),
		Gender: item.GenderFemale, Children: []string{"Bo, Jr", "Cy"}, Certificates: [][]byte{{0x30, 1, 0}, {0x30, 0}},
		Photo: []byte(png),
	}
	fillTexts(reflect.ValueOf(c).Elem(), "", func(name string) string { return name + `, é;\n` })
	c.WorkAddress.Label, c.HomeAddress.Label, c.OtherAddress.Label = "1 Main St\r\nTown", "Home", "Other"
	return c
}

func team() *item.DistributionList {
	return &item.DistributionList{Name: "Team; A", Members: []msg.Address{
		{Name: "Lee, Ann", Email: "ann@example.com"}, {Email: "b+%?@example.com"}, {Name: "Inner group"},
		{Name: "Cy", Type: "EX", Native: "/o=Example/cn=cy"},
	}}
}

func TestEveryFieldComesBack(t *testing.T) {
	for _, version := range []int{3, 4} {
		m := authored(t, fullContact())
		m.SetText("One\r\nTwo")
		prop.Keywords.Put(m, []string{"Red, dark", "Blue"})
		prop.Sensitivity.Put(m, 2)
		back := saved(t, readWhole(t, write(t, m, version)))
		same(t, contactOf(t, back), contactOf(t, m))
		same(t, prop.Body.Or(back, ""), "One\r\nTwo")
		same(t, back.Categories(), m.Categories())
		same(t, prop.Sensitivity.Or(back, 0), 2)

		list, err := item.ReadDistributionList(saved(t, readWhole(t, write(t, authored(t, team()), version))))
		must(t, err)
		same(t, list, team())
	}
}

func TestReadCardsPassLint(t *testing.T) {
	for _, view := range []applier{fullContact(), team(), &item.Contact{}} {
		lint(t, readWhole(t, write(t, authored(t, view), 3)))
	}
}

func TestAnyTextStaysText(t *testing.T) {
	pieces := rapid.SliceOfN(rapid.SampledFrom([]string{
		"a", "é", "語", " ", ",", ";", ":", `\`, `\n`, `"`, "^", "=", "\r\n", "\r\nEND:VCARD\r\n",
	}), 0, 6)
	testenv.Property(t, func(t *rapid.T) {
		c := &item.Contact{}
		fillTexts(reflect.ValueOf(c).Elem(), "",
			func(name string) string { return "<" + strings.Join(pieces.Draw(t, name), "") + ">" })
		m := authored(t, c)
		same(t, contactOf(t, readWhole(t, write(t, m, 3))), contactOf(t, m))
	})
}

func TestWriteRefuses(t *testing.T) {
	var b bytes.Buffer
	if err := vcard.Write(&b, msg.New(), nil); !errors.Is(err, oxmsg.ErrFormat) || vcard.Supports(msg.New()) {
		t.Errorf("mail: %v", err)
	}
	if err := vcard.Write(&b, authored(t, team()), &vcard.WriteOptions{Version: 2}); !errors.Is(err, oxmsg.ErrInvalid) {
		t.Errorf("version 2: %v", err)
	}
	same(t, b.Len(), 0)
}
