package tnef_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

func mailWith(text string, winmail []byte) *msg.Message {
	m := msg.New()
	m.SetSubject("Outer")
	m.SetFrom(msg.Address{Email: "ann@example.com"})
	m.AddRecipients(msg.To, msg.Address{Email: "bo@example.com"})
	m.SetText(text)
	m.AttachBytes("winmail.dat", winmail)
	return m
}

func unpack(t *testing.T, m *msg.Message) *msg.Message {
	t.Helper()
	before := names(m)
	unpacked, err := tnef.Unpack(t.Context(), m)
	must(t, err)
	same(t, names(m), before)
	return unpacked
}

const boldPlan = `{\rtf1 See the {\b plan}.}`

func inner(t *testing.T) *msg.Message {
	t.Helper()
	m := msg.New()
	m.SetSubject("Inner")
	m.SetFrom(msg.Address{Name: "Other", Email: "other@example.com"})
	must(t, m.SetRTF([]byte(boldPlan)))
	m.AttachBytes("plan.txt", []byte("plan"))
	prop.TnefCorrelationKey.Put(m, []byte("<1@example.com>\x00"))
	return m
}

func TestUnpackLeavesOtherMailAlone(t *testing.T) {
	m := mailWith("Hello", []byte("not TNEF at all"))
	m.AttachBytes("sample.txt", legacy)
	same(t, unpack(t, m) == m, true)
}

func TestUnpackFindsItByType(t *testing.T) {
	m := msg.New()
	m.AttachBytes("ATT00001.xyz", legacy).SetMediaType("application/vnd.ms-tnef")
	m = unpack(t, m)
	same(t, []any{names(m), m.Subject(), prop.DisplayCc.Or(m, "")},
		[]any{[]string{"План.txt", "l.t"}, "RE: План", "Ян"})
	lint(t, m)
}

func TestUnpackItem(t *testing.T) {
	in := inner(t)
	in.SetClass("IPM.Schedule.Meeting.Request")
	in.AddRecipients(msg.To, msg.Address{Email: "cy@example.com"})
	prop.Location.Put(in, "Room 1")
	prop.Importance.Put(in, 2)
	must(t, (&item.Voting{Options: []string{"Yes", "No"}}).Apply(in))
	m := unpack(t, mailWith("See the plan.\r\n <<plan.txt>>", write(t, in)))
	voting, err := item.ReadVoting(m)
	must(t, err)
	same(t, []any{m.Class(), prop.Location.Or(m, ""), prop.Importance.Or(m, 0), voting.Options},
		[]any{in.Class(), "Room 1", int32(2), []string{"Yes", "No"}})
	same(t, []any{m.Subject(), m.From().Email, m.Addresses(msg.To)[0].Email, names(m)},
		[]any{"Outer", "ann@example.com", "bo@example.com", []string{"plan.txt"}})
	lint(t, m)
}

func TestUnpackBodies(t *testing.T) {
	confirm := func(m *msg.Message) {
		prop.TransportMessageHeaders.Put(m, "X-MS-TNEF-Correlator: <1@example.com>\r\n\r\n")
	}
	for name, c := range map[string]struct {
		text           string
		inner, outer   func(*msg.Message)
		wantText, file string
		wantFormat     msg.Format
	}{
		"no body":        {wantText: "See the plan.", wantFormat: msg.FormatRTF},
		"its plain text": {text: "See the\r\nplan.", wantText: "See the\r\nplan.", wantFormat: msg.FormatRTF},
		"another text":   {text: "FYI", wantText: "FYI", wantFormat: msg.FormatText, file: "body.rtf"},
		"with a footer": {
			text: "See the plan. Footer", outer: confirm, wantText: "See the plan. Footer", wantFormat: msg.FormatRTF,
		},
		"HTML outside": {
			outer: func(m *msg.Message) { m.SetBody("Hi", "<p>Hi") }, wantText: "Hi", wantFormat: msg.FormatHTML,
			file: "body.rtf",
		},
		"HTML inside": {
			text: "Hi", inner: func(m *msg.Message) { m.SetHTML("<b>Hi</b>") }, wantText: "Hi",
			wantFormat: msg.FormatHTML,
		},
		"other HTML": {
			text: "Ho", inner: func(m *msg.Message) { m.SetHTML("<b>Hi</b>") }, wantText: "Ho",
			wantFormat: msg.FormatText, file: "body.html",
		},
		"longer text": {
			text: "Hi", inner: func(m *msg.Message) { m.SetText("Hi there") }, wantText: "Hi there",
			wantFormat: msg.FormatText,
		},
		"shorter text": {
			text: "Hi there", inner: func(m *msg.Message) { m.SetText("Hi") }, wantText: "Hi there",
			wantFormat: msg.FormatText,
		},
		"other plain text": {
			text: "Ho", inner: func(m *msg.Message) { m.SetText("Hi") }, wantText: "Ho", wantFormat: msg.FormatText,
			file: "body.txt",
		},
	} {
		t.Run(name, func(t *testing.T) {
			in := inner(t)
			if c.inner != nil {
				c.inner(in)
			}
			m := mailWith(c.text, write(t, in))
			if c.outer != nil {
				c.outer(m)
			}
			m = unpack(t, m)
			got, err := m.Content()
			must(t, err)
			same(t, []any{strings.TrimSpace(got.Text), got.Format, names(m)},
				[]any{c.wantText, c.wantFormat, strings.Fields(c.file + " plan.txt")})
		})
	}
}

func TestUnpackStreamOfOtherMail(t *testing.T) {
	m := mailWith("See the plan.", write(t, inner(t)))
	prop.TransportMessageHeaders.Put(m, "X-MS-TNEF-Correlator: <2@example.com>\r\n\r\n")
	m = unpack(t, m)
	same(t, names(m), []string{"plan.txt", "Inner"})
	document, err := m.Attachments()[1].Message().RTF()
	must(t, err)
	same(t, string(document), boldPlan)

	meeting := inner(t)
	meeting.SetClass("IPM.Schedule.Meeting.Request")
	m = unpack(t, mailWith("Did you get this?", write(t, meeting)))
	same(t, []any{m.Class(), m.Attachments()[0].Message().Class()}, []any{"IPM.Note", meeting.Class()})
}

func TestUnpackNested(t *testing.T) {
	data := stream(file("a.txt", "a"))
	for range 3 {
		data = stream(file("winmail.dat", string(data)), file("b.txt", "b"))
	}
	m := mailWith("Hello", data)
	m.AttachBytes("second.dat", stream(file("c.txt", "c")))
	m.AttachMessage(mailWith("", data))
	m = unpack(t, m)
	same(t, names(m), []string{"Outer", "b.txt", "b.txt", "b.txt", "a.txt", "c.txt"})
	same(t, names(m.Attachments()[0].Message()), []string{"winmail.dat"})

	shallow := msg.Blank(&msg.Options{Limits: oxmsg.Limits{Depth: 3}})
	shallow.AttachBytes("winmail.dat", data)
	_, err := tnef.Unpack(t.Context(), shallow)
	same(t, errors.Is(err, oxmsg.ErrLimit), true)
}

func TestUnpackKeepsDamagedStream(t *testing.T) {
	data := stream(file("a.txt", "first"), file("b.txt", "second"))
	m := unpack(t, mailWith("Hello", data[:len(data)-4]))
	same(t, []any{names(m), hasLost(m), m.Warnings()[0].Path},
		[]any{[]string{"winmail.dat", "a.txt", "b.txt"}, true, "winmail.dat"})
}
