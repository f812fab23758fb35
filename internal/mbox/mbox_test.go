package mbox

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func split(t *testing.T, r io.Reader) (messages []string) {
	t.Helper()
	for box := NewReader(r); ; {
		if err := box.Next(); errors.Is(err, io.EOF) {
			return messages
		} else if err != nil {
			t.Fatal(err)
		}
		data, err := io.ReadAll(box)
		if err != nil {
			t.Fatal(err)
		}
		messages = append(messages, string(data))
	}
}

func add(t *testing.T, box io.Writer, sender string, date time.Time, message io.Reader) {
	t.Helper()
	w := NewWriter(box, sender, date)
	if _, err := io.Copy(w, message); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
}

func TestWriter(t *testing.T) {
	var box bytes.Buffer
	date := time.Date(2006, 1, 2, 15, 4, 5, 0, time.FixedZone("", 3600))
	add(t, &box, "jo@example.com", date, strings.NewReader("From: jo\r\n\r\nFrom here\r\n>>From there\r\n> From\r\nFro"))
	add(t, &box, "a\nb", time.Time{}, strings.NewReader("A: b\r\n"))
	const want = "From jo@example.com Mon Jan  2 14:04:05 2006\nFrom: jo\n\n>From here\n>>>From there\n> From\nFro\n\n" +
		"From MAILER-DAEMON Thu Jan  1 00:00:00 1970\nA: b\n\n"
	if box.String() != want {
		t.Errorf("got %q", box.String())
	}
}

func TestReader(t *testing.T) {
	const from = "From jo Mon Jan  2 14:04:05 2006\n"
	long := strings.Repeat("x", bufferSize) + from + "C: d\n"
	box := byteOrderMark + from + "A: b\n\nFrom here on\nNote: unquoted\n>From x\n\n\n" + from + "B: c\n" + long + "From - \r\nD: e\r\n\r\n"
	want := []string{"A: b\n\nFrom here on\nNote: unquoted\nFrom x\n\n", "B: c\n" + long, "D: e\r\n"}
	if got := split(t, strings.NewReader(box)); !slices.Equal(got, want) {
		t.Errorf("got %.99q", got)
	}
	if got := split(t, strings.NewReader("")); got != nil {
		t.Errorf("an empty mailbox gives %q", got)
	}
	if err := NewReader(strings.NewReader("From : jo\n")).Next(); !errors.Is(err, oxmsg.ErrFormat) {
		t.Errorf("a message gives %v", err)
	}
}

func TestFaults(t *testing.T) {
	broken := errors.New("broken")
	r := NewReader(io.MultiReader(strings.NewReader("From jo\n"+strings.Repeat("A: b\n", 999)), iotest.ErrReader(broken)))
	if err := errors.Join(r.Next(), r.Next()); !errors.Is(err, broken) {
		t.Errorf("reading gives %v", err)
	}
	pr, pw := io.Pipe()
	pr.CloseWithError(broken)
	if err := NewWriter(pw, "", time.Time{}).Close(); !errors.Is(err, broken) {
		t.Errorf("writing gives %v", err)
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add("From a 1:1\r\nB: c\r\n\r\n>From \rFrom\n\n")
	f.Fuzz(func(t *testing.T, body string) {
		testenv.BoundCost(t, len(body))
		message := "A: b\n\n" + body + "\n"
		var box bytes.Buffer
		add(t, &box, "", time.Time{}, strings.NewReader(message))
		add(t, &box, "", time.Time{}, iotest.OneByteReader(strings.NewReader(message)))
		want := strings.ReplaceAll(message, "\r\n", "\n")
		if got := split(t, &box); !slices.Equal(got, []string{want, want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
