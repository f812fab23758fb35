package ical_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func samples() map[string]*item.Appointment {
	start := at("Europe/Berlin", "2025-03-07 09:00")
	end, stamp := start.Add(time.Hour), utc("2025-03-01 12:00")
	guests := []item.Attendee{
		{Address: bob, Role: item.RoleOptional, Answer: item.AnswerAccepted, Answered: stamp},
		{Address: msg.Address{Name: "Room 1"}, Role: item.RoleResource},
	}
	return map[string]*item.Appointment{
		"request": {
			Kind: item.MeetingRequest, UID: "a,b@example.com", Sequence: 2, Stamp: stamp, Subject: "Review\nEND:VEVENT",
			Location: "Room 1",
			Start:    start, End: end, Recurrence: &item.Recurrence{Frequency: item.Weekly, Count: 6},
			Deleted: []time.Time{start.AddDate(0, 0, 7)},
			Exceptions: []item.Exception{
				{
					OriginalStart: start.AddDate(0, 0, 14), Location: new(""), NoReminder: true, Text: new("Own text"),
					Attendees: guests[:1],
				},
				{
					OriginalStart: start.AddDate(0, 0, 28), AllDay: new(true), Cancelled: true, Busy: item.BusyFree,
					Subject: new("Off"),
				},
			},
			Busy: item.BusyOutOfOffice, Reminder: new(30), Organizer: ann, Attendees: guests, AnswerRequested: true,
			NoProposals: true,
		},
		"counter": {
			Kind: item.MeetingResponse, UID: "1", Stamp: stamp, Start: start, End: end, Organizer: ann,
			Answer:    item.AnswerTentative,
			Attendees: []item.Attendee{{Address: bob}}, ProposedStart: end, ProposedEnd: end.Add(time.Hour),
		},
		"reply": {
			Kind: item.MeetingResponse, UID: "1", Stamp: stamp, Organizer: ann,
			Attendees: []item.Attendee{{Address: bob, Answer: item.AnswerDeclined}},
		},
		"cancellation": {
			Kind: item.MeetingCancellation, UID: "1", Stamp: stamp, Start: start, End: end, OriginalStart: end,
			Organizer: ann, Attendees: guests,
		},
		"flight": {UID: "1", Stamp: stamp, Start: start, End: at("America/New_York", "2025-03-07 12:00")},
		"second 02:30": {
			UID: "1", Stamp: stamp, Start: at("Europe/Berlin", "2025-10-26 01:00"),
			End: utc("2025-10-26 01:30").In(start.Location()),
		},
	}
}

// wantLines checks that a calendar has lines that start with each text.
func wantLines(t *testing.T, calendar string, lines ...string) {
	t.Helper()
	calendar = strings.ReplaceAll(calendar, "\r\n ", "")
	for _, line := range lines {
		if !strings.Contains(calendar, "\r\n"+line) {
			t.Errorf("no line %q in\n%s", line, calendar)
		}
	}
}

func TestMeetings(t *testing.T) {
	for name, lines := range map[string][]string{
		"request": {
			"METHOD:REQUEST", `UID:a\,b@example.com`, "SEQUENCE:2", `SUMMARY:Review\nEND:VEVENT`, "TRIGGER:-PT30M",
			"STATUS:CANCELLED",
			"ORGANIZER;CN=Ann:mailto:ann@example.com", "EXDATE;TZID=Europe/Berlin:20250314T090000",
			"DTSTART;VALUE=DATE:20250404",
			`ATTENDEE;CN="Bob; Jr.";ROLE=OPT-PARTICIPANT;PARTSTAT=ACCEPTED;RSVP=TRUE`,
			"RECURRENCE-ID;TZID=Europe/Berlin:20250404T090000",
		},
		"counter": {
			"METHOD:COUNTER", "DTSTART;TZID=Europe/Berlin:20250307T100000",
			"X-MS-OLK-ORIGINALSTART;TZID=Europe/Berlin:20250307T090000",
		},
		"reply":        {"METHOD:REPLY", `ATTENDEE;CN="Bob; Jr.";ROLE=REQ-PARTICIPANT;PARTSTAT=DECLINED:`},
		"cancellation": {"METHOD:CANCEL", "STATUS:CANCELLED", "RECURRENCE-ID;TZID=Europe/Berlin:20250307T100000"},
		"flight":       {"METHOD:PUBLISH", "DTEND;TZID=America/New_York:20250307T120000"},
		"second 02:30": {"METHOD:PUBLISH", "DTEND:20251026T013000Z"},
	} {
		t.Run(name, func(t *testing.T) {
			m := authored(samples()[name])
			data := written(m)
			wantLines(t, string(data), lines...)
			same(t, "METHOD:"+ical.Method(m), lines[0])
			back := readOne(t, data)
			same(t, must(item.ReadAppointment(back)), must(item.ReadAppointment(m)))
			lint(t, back)
		})
	}
}

func TestTasks(t *testing.T) {
	start, due := utc("2025-03-03 00:00"), utc("2025-03-07 00:00")
	for line, task := range map[string]*item.Task{
		"RRULE:FREQ=WEEKLY;UNTIL=20251231;BYDAY=MO": {
			Start: start, Due: due, Status: item.TaskWaiting, Percent: 20, Reminder: utc("2025-03-06 08:00"),
			Owner: "Bob", Assigner: "Ann",
			EstimatedWork: 90, ActualWork: 5,
			Recurrence: &item.Recurrence{Frequency: item.Weekly, Until: utc("2025-12-31 00:00")},
		},
		"COMPLETED:20250307T120000Z": {Completed: due},
		"METHOD:REQUEST":             {Kind: item.TaskRequest, Due: due},
		"METHOD:REPLY":               {Kind: item.TaskDeclined, Due: due},
	} {
		task.UID, task.Subject = "t@example.com", "Report"
		m := authored(task)
		if task.Kind != "" {
			m.SetFrom(ann)
			m.AddRecipients(msg.To, bob)
		}
		wantLines(t, string(written(m)), "BEGIN:VTODO", line)
		back := readOne(t, written(m))
		same(t, []any{must(item.ReadTask(back)), back.From(), back.Addresses(msg.To)},
			[]any{must(item.ReadTask(m)), m.From(), m.Addresses(msg.To)})
	}
}

func TestContent(t *testing.T) {
	m, inner := authored(samples()["flight"]), msg.New()
	inner.SetSubject("Booking")
	m.SetHTML(`<p>Gate <img src="cid:map"></p>`)
	m.AttachBytes("map.png", []byte("picture")).SetInline("map")
	m.AttachBytes("ticket; 1.pdf", []byte("%PDF"))
	m.AttachLink("Plan", "https://example.com/plan")
	m.AttachMessage(inner)
	prop.Keywords.Put(m, []string{"a,b", "c"})
	prop.Sensitivity.Put(m, 3)
	prop.Importance.Put(m, 0)

	back := readOne(t, written(m))
	c := must(back.Content())
	same(t, []any{len(c.Inline), c.Files[0].Name, must(io.ReadAll(c.Files[0].Data)), c.Files[1].Link},
		[]any{1, "ticket; 1.pdf", []byte("%PDF"), "https://example.com/plan"})
	same(t, must(msg.Read(c.Files[2].Data, c.Files[2].Data.Size(), nil)).Subject(), "Booking")
	same(t, []any{back.Categories(), prop.Sensitivity.Or(back, 0), prop.Importance.Or(back, 1)},
		[]any{m.Categories(), 3, 0})

	var plain bytes.Buffer
	must(0, ical.Write(&plain, m, nil))
	if text := plain.String(); strings.Contains(text, "ATTACH") || strings.Contains(text, "X-ALT-DESC") ||
		!strings.Contains(text, "DESCRIPTION:Gate") {
		t.Errorf("without attachments:\n%s", text)
	}
}

func TestOtherCalendar(t *testing.T) {
	m := authored(&item.Appointment{
		Start: utc("2025-03-07 09:00"), Recurrence: &item.Recurrence{Frequency: item.Monthly},
		Deleted: []time.Time{utc("2025-04-07 09:00")},
	})
	blob := slices.Clone(prop.AppointmentRecur.Or(m, nil))
	blob[8] = 8
	prop.AppointmentRecur.Put(m, blob)
	data := written(m)
	wantLines(t, string(data), "METHOD:PUBLISH\r\nX-MICROSOFT-CALSCALE:HEBREW", "X-MICROSOFT-EXDATE:20250407T090000Z",
		"X-MICROSOFT-RRULE:FREQ=MONTHLY")
	same(t, []any{bytes.Contains(data, []byte("\nRRULE")), len(m.Warnings()), must(ical.Apply(msg.New(), data, nil))},
		[]any{false, 1, false})
}

func TestWriteRefusals(t *testing.T) {
	mail := msg.New()
	if err := ical.Write(io.Discard, mail, nil); !errors.Is(err, oxmsg.ErrFormat) || ical.Supports(mail) ||
		ical.Method(mail) != "" {
		t.Errorf("mail: %v", err)
	}
	m := msg.Blank(&msg.Options{Limits: oxmsg.Limits{Expansion: 1}})
	must(0, samples()["request"].Apply(m))
	m.SetText(strings.Repeat("a", 1<<20))
	if err := ical.Write(io.Discard, m, nil); !errors.Is(err, oxmsg.ErrLimit) {
		t.Errorf("a long text in every occurrence: %v", err)
	}
}
