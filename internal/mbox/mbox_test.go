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

	"github.com/google/go-cmp/cmp"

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

// splitBySpans opens each message on its own.
func splitBySpans(t *testing.T, box string) (messages []string) {
	t.Helper()
	for span, err := range Spans(strings.NewReader(box)) {
		var message io.Reader
		var data []byte
		if err == nil {
			message, err = OpenSpan(strings.NewReader(box), span)
		}
		if err == nil {
			data, err = io.ReadAll(message)
		}
		if err != nil {
			t.Fatal(err)
		}
		messages = append(messages, string(data))
	}
	return messages
}

func FuzzSpansAgreeWithTheReader(f *testing.F) {
	f.Add("A: b\n\ntext\nmore\r\n\r\nFrom a 1:1\r\nB: c\n\nFrom here\n>From x\n\n\nFrom \nC:\n\n", uint16(0))
	f.Add("\n\nFrom a 1:1\nB: c\n", uint16(bufferSize-15))
	f.Fuzz(func(t *testing.T, rest string, padding uint16) {
		testenv.BoundCost(t, len(rest))
		box := "From a\n" + strings.Repeat("x\n", int(padding)/2) + rest
		if diff := cmp.Diff(split(t, strings.NewReader(box)), splitBySpans(t, box)); diff != "" {
			t.Errorf("reading in order (-) and by spans (+):\n%s", diff)
		}
	})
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
	add(t, &box, "jo@example.com", date,
		strings.NewReader("From: jo\r\n\r\nFrom here\r\n>>From there\r\n> From\r\nFro"))
	add(t, &box, "a\nb", time.Time{}, strings.NewReader("A: b\r\n"))
	const want = "From jo@example.com Mon Jan  2 14:04:05 2006\nFrom: jo\n\n>From here\n>>>From there\n" +
		"> From\nFro\n\n" +
		"From MAILER-DAEMON Thu Jan  1 00:00:00 1970\nA: b\n\n"
	if box.String() != want {
		t.Errorf("got %q", box.String())
	}
}

func TestReader(t *testing.T) {
	const from = "From jo Mon Jan  2 14:04:05 2006\n"
	long := strings.Repeat("x", bufferSize) + from + "C: d\n"
	box := byteOrderMark + from + "A: b\n\nFrom here on\nNote: unquoted\n>From x\n\n\n" + from + "B: c\n" + long +
		"From - \r\nD: e\r\n\r\n"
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
	r := NewReader(io.MultiReader(strings.NewReader("From jo\n"+strings.Repeat("A: b\n", 999)),
		iotest.ErrReader(broken)))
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
