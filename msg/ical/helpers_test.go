package ical_test

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
)

var (
	ann = msg.Address{Name: "Ann", Email: "ann@example.com"}
	bob = msg.Address{Name: "Bob; Jr.", Email: "bob@example.com"}
)

// failer is what *testing.T and *rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func same(t failer, got, want any) {
	t.Helper()
	if g, w := must(json.Marshal(got)), must(json.Marshal(want)); !bytes.Equal(g, w) {
		t.Fatalf("\n got %s\nwant %s", g, w)
	}
}

// at reads such as "2025-03-07 09:00" in a named zone.
func at(zone, clock string) time.Time {
	return must(time.ParseInLocation("2006-01-02 15:04", clock, must(time.LoadLocation(zone))))
}

func utc(clock string) time.Time { return at("UTC", clock) }

func fileOf(m *msg.Message) []byte {
	var b bytes.Buffer
	must(0, m.Write(context.Background(), &b))
	return b.Bytes()
}

func saved(m *msg.Message) *msg.Message { return must(msg.Parse(fileOf(m), nil)) }

func authored(view interface{ Apply(*msg.Message) error }) *msg.Message {
	m := msg.New()
	return must(m, view.Apply(m))
}

func written(m *msg.Message) []byte {
	var b bytes.Buffer
	must(0, ical.Write(&b, m, &ical.WriteOptions{Attachments: true}))
	return b.Bytes()
}

// readOne returns the one item of a calendar, which must map in full, after it
// was saved.
func readOne(t failer, data []byte) *msg.Message {
	t.Helper()
	all, err := ical.Read(data, &ical.Options{Strict: true})
	if err != nil || len(all) != 1 {
		t.Fatalf("%d items, error %v, from\n%s", len(all), err, data)
	}
	return saved(all[0])
}

// calendar wraps lines that are separated by spaces.
func calendar(lines string) []byte {
	return []byte(strings.Join(strings.Fields("BEGIN:VCALENDAR VERSION:2.0 "+lines+" END:VCALENDAR"), "\r\n"))
}

func event(lines string) string { return " BEGIN:VEVENT UID:1 SUMMARY:Plan " + lines + " END:VEVENT " }

// starts lists the first occurrences of an item in UTC.
func starts(m *msg.Message, most int) string {
	a := must(item.ReadAppointment(m))
	var list []string
	for _, o := range must(a.Occurrences(time.Time{}, a.Start.AddDate(20, 0, 0), nil)) {
		list = append(list, o.Start.Format("060102T1504"))
	}
	return strings.Join(list[:min(len(list), most)], " ")
}

func lint(t *testing.T, messages ...*msg.Message) {
	args := []string{"--strict"}
	for _, m := range messages {
		path := filepath.Join(t.TempDir(), "item.msg")
		must(0, os.WriteFile(path, fileOf(m), 0o600))
		args = append(args, path)
	}
	testenv.Tool(t, "msglint", args...)
}

// corpus returns the supported samples by their paths under corpus/msg.
func corpus(t *testing.T) map[string]*msg.Message {
	all := map[string]*msg.Message{}
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		if m, err := msg.Parse(testenv.ReadFile(t, path), nil); err == nil && ical.Supports(m) {
			all[filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path)] = m
		}
	}
	if len(all) < 15 {
		t.Fatalf("only %d appointments and tasks", len(all))
	}
	return all
}
