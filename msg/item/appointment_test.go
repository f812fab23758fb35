package item_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var (
	calAnn  = msg.Address{Name: "Ann", Email: "ann@example.com"}
	calBob  = msg.Address{Name: "Bob", Email: "bob@example.com"}
	calRoom = msg.Address{Name: "Room 1", Email: "room@example.com"}
)

// calFailer is what *testing.T and *rapid.T have in common.
type calFailer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func calMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// calTime reads such as "2025-03-07 09:00" in a named zone.
func calTime(zone, clock string) time.Time {
	return calMust(time.ParseInLocation("2006-01-02 15:04", clock, calMust(time.LoadLocation(zone))))
}

func calUTC(clock string) time.Time { return calTime("UTC", clock) }

func calBytes(m *msg.Message) []byte {
	var b bytes.Buffer
	calMust(0, m.Write(context.Background(), &b))
	return b.Bytes()
}

// calSaved applies a view to a new message, and returns that as it reads back.
func calSaved(t calFailer, view interface{ Apply(*msg.Message) error }) *msg.Message {
	t.Helper()
	m := msg.New()
	if err := view.Apply(m); err != nil {
		t.Fatalf("Apply: %v", err)
	}
	return calMust(msg.Parse(calBytes(m), &msg.Options{Strict: true}))
}

func calSame(t calFailer, got, want any) {
	t.Helper()
	if g, w := calMust(json.Marshal(got)), calMust(json.Marshal(want)); !bytes.Equal(g, w) {
		t.Fatalf("\n got %s\nwant %s", g, w)
	}
}

func calViaJSON[T any](view *T) *T {
	copied := new(T)
	return calMust(copied, json.Unmarshal(calMust(json.Marshal(view)), copied))
}

// calSamples returns appointments in the form in which they are read.
func calSamples() map[string]*item.Appointment {
	start, end := calUTC("2025-03-07 08:00"), calUTC("2025-03-07 09:00")
	berlin := item.ZoneOf(calTime("Europe/Berlin", "2025-03-07 09:00"))
	guests := []item.Attendee{
		{
			Address: calBob, Role: item.RoleOptional, Answer: item.AnswerTentative, Answered: start.Add(-time.Hour),
			ProposedStart: end, ProposedEnd: end.Add(time.Hour),
		},
		{Address: calRoom, Role: item.RoleResource},
	}
	return map[string]*item.Appointment{
		"plain": {
			UID: "plain@example.com", Subject: "Dentist", Start: start, End: end, Busy: item.BusyOutOfOffice,
			Reminder: new(0),
		},
		"flight": {
			UID: "f", Start: start, End: end.Add(8 * time.Hour), Zone: berlin, Busy: item.Busy,
			EndZone: item.ZoneOf(calTime("America/New_York", "2025-03-07 09:00")),
		},
		"days": {
			UID: "d", Start: calUTC("2025-03-28 23:00"), End: calUTC("2025-03-31 22:00"), AllDay: true, Zone: berlin,
			Busy: item.BusyFree,
		},
		"series": {
			Kind: item.MeetingRequest, UID: "s", Sequence: 3, Stamp: start, Subject: "Review", Location: "Room 1",
			Start: start, End: end,
			Zone: berlin, Busy: item.Busy, Reminder: new(10), Organizer: calAnn, Attendees: guests,
			AnswerRequested: true, NoProposals: true,
			Recurrence: &item.Recurrence{
				Frequency: item.Weekly, Interval: 2, Weekdays: []item.Weekday{item.Monday, item.Friday}, Count: 9,
			},
			Deleted: []time.Time{calUTC("2025-03-17 08:00")},
			Exceptions: []item.Exception{
				{
					OriginalStart: calUTC("2025-03-21 08:00"), Start: calUTC("2025-03-20 13:00"),
					End:     calUTC("2025-03-20 15:00"),
					Subject: new("Обзор 会議"), Location: new(""), Busy: item.BusyElsewhere, Reminder: new(45),
					Text: new("Bring slides."), Attendees: guests[1:],
				},
				{
					OriginalStart: calUTC("2025-03-31 07:00"), Start: calUTC("2025-03-30 22:00"),
					End:    calUTC("2025-03-31 22:00"),
					AllDay: new(true), NoReminder: true, Cancelled: true,
				},
			},
		},
		"attendee's copy": {
			UID: "a", Start: start, End: end, Busy: item.Busy, Organizer: calAnn, Attendees: guests,
			Answer: item.AnswerAccepted,
		},
		"counter": {
			Kind: item.MeetingResponse, UID: "s", Stamp: end, Start: start, End: end, Busy: item.Busy,
			Organizer: calAnn, Answer: item.AnswerDeclined,
			Attendees:     []item.Attendee{{Address: calBob, Role: item.RoleRequired, Answer: item.AnswerDeclined}},
			ProposedStart: end, ProposedEnd: end.Add(time.Hour),
		},
		"cancellation": {
			Kind: item.MeetingCancellation, UID: "s", Start: start, End: end, Zone: berlin,
			OriginalStart: start.Add(-time.Hour),
			Busy:          item.BusyFree, Organizer: calAnn, Attendees: guests, Cancelled: true,
		},
	}
}

func TestAppointmentRoundTrip(t *testing.T) {
	for name, want := range calSamples() {
		t.Run(name, func(t *testing.T) {
			m := calSaved(t, calViaJSON(want))
			got := calMust(item.ReadAppointment(m))
			calSame(t, got, want)
			if c := calMust(m.Content()); len(c.Files) != 0 {
				t.Errorf("%d exceptions count as files", len(c.Files))
			}
			before := calBytes(m)
			if err := calViaJSON(got).Apply(m); err != nil || !bytes.Equal(calBytes(m), before) {
				t.Errorf("applying the same view changed the message; error %v", err)
			}
			path := filepath.Join(t.TempDir(), "item.msg")
			calMust(0, os.WriteFile(path, before, 0o600))
			testenv.Tool(t, "msglint", "--strict", path)
		})
	}
}

func TestAppointmentClasses(t *testing.T) {
	for name, class := range map[string]string{
		"plain": "IPM.Appointment", "series": "IPM.Schedule.Meeting.Request",
		"counter": "IPM.Schedule.Meeting.Resp.Neg", "cancellation": "IPM.Schedule.Meeting.Canceled",
	} {
		calSame(t, calSaved(t, calSamples()[name]).Class(), class)
	}
	m := calSaved(t, calSamples()["counter"])
	calSame(t, []any{m.From(), m.Addresses(msg.To)}, []any{calBob, []msg.Address{calAnn}})
	if _, err := item.ReadAppointment(msg.New()); !errors.Is(err, oxmsg.ErrFormat) {
		t.Errorf("mail: %v", err)
	}
}

// A message about one occurrence may name it only by the date in its id.
func TestAppointmentOccurrenceInObjectID(t *testing.T) {
	m := calSaved(t, calSamples()["cancellation"])
	calSame(t, prop.GlobalObjectId.Or(m, nil)[16:20], []byte{0x07, 0xE9, 3, 7})
	prop.ExceptionReplaceTime.Remove(m)
	prop.StartRecurrenceTime.Put(m, 11<<12|30<<6)
	calSame(t, calMust(item.ReadAppointment(m)).OriginalStart, calUTC("2025-03-07 10:30"))
}

func TestAppointmentEditKeepsExceptionFiles(t *testing.T) {
	a := calSamples()["series"]
	own := msg.New()
	own.SetHTML("<b>Bring slides.</b>")
	own.AttachBytes("slides.pdf", []byte("%PDF"))
	a.Exceptions[0].Message, a.Exceptions[0].Text = own, new(calMust(own.Text()))
	m := calSaved(t, a)

	a = calViaJSON(calMust(item.ReadAppointment(m)))
	a.Subject, a.Exceptions = "Retrospective", a.Exceptions[:1]
	calMust(0, a.Apply(m))
	content := calMust(calMust(item.ReadAppointment(m)).Exceptions[0].Message.Content())
	if len(m.Attachments()) != 1 || len(content.Files) != 1 || !strings.Contains(content.HTML, "<b>") {
		t.Errorf("%d attachments, and in the exception %+v", len(m.Attachments()), content)
	}

	a.Recurrence, a.Deleted, a.Exceptions = nil, nil, nil
	calMust(0, a.Apply(m))
	if len(m.Attachments()) != 0 || prop.AppointmentRecur.Has(m) {
		t.Error("the series is still there")
	}
}

func TestAppointmentWholeDaysWithoutZone(t *testing.T) {
	for stored, want := range map[string]string{
		"2025-01-09 15:00": "2025-01-10T00:00:00+09:00", "2025-01-10 08:00": "2025-01-10T00:00:00-08:00",
		"2025-01-09 11:00": "2025-01-10T00:00:00+13:00", "2025-01-10 00:00": "2025-01-10T00:00:00Z",
	} {
		m := msg.New()
		m.SetClass("IPM.Appointment")
		prop.AppointmentSubType.Put(m, true)
		prop.AppointmentStartWhole.Put(m, calUTC(stored))
		a := calMust(item.ReadAppointment(m))
		calSame(t, []any{a.Zone.In(a.Start), a.End.Sub(a.Start)}, []any{want, 24 * time.Hour})
	}
}

func TestAppointmentRefusals(t *testing.T) {
	for i, spoil := range []func(*item.Appointment){
		func(a *item.Appointment) { a.End = a.Start.Add(-1) },
		func(a *item.Appointment) { a.Kind = "party" },
		func(a *item.Appointment) { a.Kind, a.Attendees = item.MeetingResponse, nil },
		func(a *item.Appointment) { a.Busy = "asleep" },
		func(a *item.Appointment) { a.Zone = &item.TimeZone{Name: "Mars/Olympus"} },
		func(a *item.Appointment) { a.Zone.Rules[0].SavingEnd.Month = 13 },
		func(a *item.Appointment) { a.Attendees[0].Role = "guest" },
		func(a *item.Appointment) { a.Deleted[0] = a.Deleted[0].AddDate(0, 0, 1) },
		func(a *item.Appointment) { a.Deleted[0] = a.Exceptions[0].OriginalStart },
		func(a *item.Appointment) { a.Recurrence = nil },
		func(a *item.Appointment) { a.Recurrence.Until = a.End },
		func(a *item.Appointment) { a.Recurrence.Day = 3 },
		func(a *item.Appointment) { a.Recurrence.Count = 1 << 30 },
		func(a *item.Appointment) { a.Recurrence.Interval, a.Deleted, a.Exceptions = 100, nil, nil },
	} {
		a, m := calSamples()["series"], msg.New()
		spoil(a)
		if err := a.Apply(m); !errors.Is(err, oxmsg.ErrInvalid) || !bytes.Equal(calBytes(m), calBytes(msg.New())) {
			t.Errorf("case %d: error %v, or the message was changed", i, err)
		}
	}
}

func calLines(details []item.Detail) []string {
	var lines []string
	for _, d := range details {
		lines = append(lines, d.Label+": "+d.Value)
	}
	return lines
}

func TestAppointmentDetails(t *testing.T) {
	a := calSamples()["series"]
	a.Location = "Room\r\n1"
	calSame(t, calLines(a.Details()), []string{
		"When: Friday 7 March 2025, 09:00 to 10:00 (Europe/Berlin, UTC+01:00)",
		"Where: Room 1",
		"Repeats: Every 2 weeks on Monday and Friday, 9 times",
		"Except: Monday 17 March 2025",
		"Changed: Friday 21 March 2025: Thursday 20 March 2025, 14:00 to 16:00 (Europe/Berlin, UTC+01:00); Обзор 会議",
		"Changed: Monday 31 March 2025: cancelled",
		"Organizer: Ann <ann@example.com>",
		"Optional: Bob <bob@example.com> (tentative)",
		"Resources: Room 1 <room@example.com>",
	})
	calSame(t, calLines(calSamples()["days"].Details()),
		[]string{"When: Saturday 29 March 2025 to Monday 31 March 2025, all day"})
	calSame(t, calLines(calSamples()["flight"].Details()), []string{
		"When: Friday 7 March 2025, 09:00 (Europe/Berlin, UTC+01:00) to 12:00 (America/New_York, UTC-05:00)",
	})
}

// Real items read without a warning, stay as they are under their own view, and
// get the same pattern from it that Outlook wrote.
func TestAppointmentCorpus(t *testing.T) {
	var seen int
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		m, err := msg.Parse(testenv.ReadFile(t, path), nil)
		if err != nil || !item.IsAppointment(m) {
			continue
		}
		seen++
		t.Run(filepath.Base(path), func(t *testing.T) {
			before := calBytes(m)
			a := calMust(item.ReadAppointment(m))
			calSame(t, []any{a.Start, a.End, m.Warnings()},
				[]any{prop.AppointmentStartWhole.Or(m, time.Time{}), prop.AppointmentEndWhole.Or(m, time.Time{}), nil})
			if err := calViaJSON(a).Apply(m); err != nil || !bytes.Equal(calBytes(m), before) {
				t.Errorf("applying the same view changed the message; error %v", err)
			}
			fresh := calSaved(t, calViaJSON(a))
			calSame(t, calMust(item.ReadAppointment(fresh)), a)
			keys := []prop.Key[[]byte]{prop.GlobalObjectId, prop.AppointmentRecur}
			for _, key := range keys[:2-min(len(a.Exceptions), 1)] {
				// Outlook may leave spare zeros at the end.
				calSame(t, fmt.Sprintf("%x", bytes.TrimRight(key.Or(fresh, nil), "\x00")),
					fmt.Sprintf("%x", bytes.TrimRight(key.Or(m, nil), "\x00")))
			}
			if a.Recurrence != nil &&
				!slices.Equal(prop.AppointmentRecur.Or(fresh, nil)[:38], prop.AppointmentRecur.Or(m, nil)[:38]) {
				t.Error("the pattern differs from Outlook's")
			}
		})
	}
	if seen < 14 {
		t.Errorf("only %d appointments", seen)
	}
}
