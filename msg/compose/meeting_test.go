package compose_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var start = time.Date(2026, time.April, 1, 9, 0, 0, 0, time.UTC)

func invitation(t *testing.T, changes ...func(*item.Appointment)) *msg.Message {
	t.Helper()
	a := &item.Appointment{
		Kind: item.MeetingRequest, UID: "plan-1", Sequence: 2, Stamp: sent, Subject: "Plan", Location: "Room 1",
		Start: start, End: start.Add(time.Hour), Zone: &item.TimeZone{Name: "Europe/Berlin"}, AnswerRequested: true,
		Organizer: ann, Attendees: []item.Attendee{{Address: bob, Answer: item.AnswerAccepted}, {Address: cy}},
	}
	for _, change := range changes {
		change(a)
	}
	m := msg.New()
	m.SetText("Agenda")
	m.AttachBytes("a.txt", []byte("A"))
	fixture.Check(t, a.Apply(m))
	return fixture.Reopen(t, m)
}

func daily(a *item.Appointment) {
	a.Recurrence = &item.Recurrence{Frequency: item.Daily, Count: 10}
	a.Exceptions = []item.Exception{{OriginalStart: start.AddDate(0, 0, 1), Start: start.AddDate(0, 0, 20)}}
}

func appointment(t *testing.T, m *msg.Message) *item.Appointment {
	t.Helper()
	return fixture.Must(item.ReadAppointment(fixture.Reopen(t, m)))(t)
}

func calendar(t *testing.T, m *msg.Message) string {
	t.Helper()
	var out strings.Builder
	fixture.Check(t, ical.Write(&out, fixture.Reopen(t, m), nil))
	return strings.NewReplacer("\r\n ", "", "\r\n", "\n").Replace(out.String())
}

func later(a *item.Appointment) { a.Start, a.End = a.Start.Add(time.Hour), a.End.Add(time.Hour) }

func TestNewTimesAskForNewAnswers(t *testing.T) {
	draft := fixture.Must(compose.Update(t.Context(), invitation(t), later, nil))(t)
	text := calendar(t, draft)
	fixture.Contains(t, text, "METHOD:REQUEST", "UID:plan-1\n", "DTSTAMP:20260305T102001Z", "SEQUENCE:3\n",
		"DTSTART;TZID=Europe/Berlin:20260401T120000", "DESCRIPTION:Agenda")
	fixture.Lacks(t, text, "ACCEPTED")
	fixture.Equal(t, []any{draft.State(), recipients(draft), prop.MeetingType.Or(draft, 0)},
		[]any{msg.Draft, "Bob; Cy /  / ", int32(0x10000)})
	fixture.Equal(t, prop.OldWhenStartWhole.Or(draft, time.Time{}), start)
	fixture.Equal(t, fixture.Names(content(t, draft).Files), []string{"a.txt"})
}

func TestNewPlaceOnlyInforms(t *testing.T) {
	move := func(a *item.Appointment) { a.Location = "Room 2" }
	draft := fixture.Must(compose.Update(t.Context(), invitation(t), move, nil))(t)
	fixture.Equal(t, []any{prop.MeetingType.Or(draft, 0), prop.OldLocation.Or(draft, "")},
		[]any{int32(0x20000), "Room 1"})
	fixture.Contains(t, calendar(t, draft), "LOCATION:Room 2", "PARTSTAT=ACCEPTED")
}

func TestNewTimesUndoChangedOccurrences(t *testing.T) {
	a := appointment(t, fixture.Must(compose.Update(t.Context(), invitation(t, daily), later, nil))(t))
	fixture.Equal(t, []int{a.Recurrence.Count, len(a.Exceptions)}, []int{10, 0})
}

func TestUpdateDropsTheOldTimesFromTheText(t *testing.T) {
	m := invitation(t)
	m.SetText("When: 11:00\r\n\r\n*~*~*~*~*~*~*~*~*~*\r\n\r\nAgenda")
	fixture.Equal(t, content(t, fixture.Must(compose.Update(t.Context(), m, later, nil))(t)).Text, "Agenda")
}

func TestCancel(t *testing.T) {
	draft := fixture.Must(compose.Cancel(t.Context(), invitation(t), &compose.MeetingOptions{Text: "Ill"}))(t)
	fixture.Contains(t, calendar(t, draft), "METHOD:CANCEL", "UID:plan-1\n", "SEQUENCE:3\n",
		"ORGANIZER;CN=Ann:mailto:ann@example.com", "mailto:cy@example.com", "STATUS:CANCELLED", "TRANSP:TRANSPARENT",
		"DESCRIPTION:Ill")
	fixture.Equal(t, []string{draft.Subject(), prop.SubjectPrefix.Or(draft, "")},
		[]string{"Canceled: Plan", "Canceled: "})
}

func TestCancelForSome(t *testing.T) {
	opts := &compose.MeetingOptions{Only: []msg.Address{cy}}
	draft := fixture.Must(compose.Cancel(t.Context(), invitation(t), opts))(t)
	fixture.Equal(t, recipients(draft), "Cy /  / ")
}

func TestCancelAMovedOccurrence(t *testing.T) {
	opts := &compose.MeetingOptions{Occurrence: start.AddDate(0, 0, 1)}
	text := calendar(t, fixture.Must(compose.Cancel(t.Context(), invitation(t, daily), opts))(t))
	_, event, _ := strings.Cut(text, "BEGIN:VEVENT")
	fixture.Contains(t, event, "RECURRENCE-ID;TZID=Europe/Berlin:20260402T110000", "Berlin:20260421T110000")
	fixture.Lacks(t, event, "RRULE")
}

func TestAnswers(t *testing.T) {
	type answer func(context.Context, *msg.Message, *compose.MeetingOptions) (*msg.Message, error)
	for status, give := range map[string]answer{
		"Accepted": compose.Accept, "Tentative": compose.AcceptTentatively, "Declined": compose.Decline,
	} {
		opts := &compose.MeetingOptions{From: msg.Address{Email: "CY@example.com"}, Time: start}
		draft := fixture.Must(give(t.Context(), invitation(t, daily), opts))(t)
		text := calendar(t, draft)
		fixture.Contains(t, text, "METHOD:REPLY", "UID:plan-1\n", "DTSTAMP:20260401T090000Z", "SEQUENCE:2\n",
			"ORGANIZER;CN=Ann:mailto:ann@example.com", "PARTSTAT="+strings.ToUpper(status)+":mailto:cy@example.com")
		fixture.Lacks(t, text, "bob@", "Agenda", "RECURRENCE-ID")
		fixture.Equal(t, []any{prop.SubjectPrefix.Or(draft, ""), draft.From(), recipients(draft)},
			[]any{status + ": ", cy, "Ann /  / "})
	}
}

func TestProposeAnotherTime(t *testing.T) {
	opts := &compose.MeetingOptions{From: bob, ProposedStart: start.Add(2 * time.Hour)}
	text := calendar(t, fixture.Must(compose.Decline(t.Context(), invitation(t), opts))(t))
	fixture.Contains(t, text, "METHOD:COUNTER", "DTEND;TZID=Europe/Berlin:20260401T140000")
}

func TestAnswersThatCannotBe(t *testing.T) {
	for cause, opts := range map[string]*compose.MeetingOptions{
		"give MeetingOptions.From":    {},
		"their own meeting":           {From: ann},
		"not for a series":            {From: bob, ProposedStart: start},
		"no occurrence on 2026-05-01": {From: bob, Occurrence: start.AddDate(0, 1, 0)},
	} {
		_, err := compose.Accept(t.Context(), invitation(t, daily), opts)
		fixture.Fails(t, err, oxmsg.ErrInvalid, cause)
	}
	_, err := compose.Accept(t.Context(), received(), nil)
	fixture.Fails(t, err, oxmsg.ErrFormat)
}

func TestAnswerKeepsTheBytesOfTheObjectID(t *testing.T) {
	m := invitation(t)
	id := prop.GlobalObjectId.Or(m, nil)
	id = id[:len(id)-1] // without the zero after the UID
	prop.GlobalObjectId.Put(m, id)
	draft := fixture.Must(compose.Accept(t.Context(), m, &compose.MeetingOptions{From: bob}))(t)
	fixture.Equal(t, prop.GlobalObjectId.Or(draft, nil), id)
}

func TestSummaryOutlivesALongerSubject(t *testing.T) {
	m := msg.New()
	m.SetSubject("Invitation: Plan @ Wed 1 Apr")
	fixture.Must(ical.Apply(m, []byte(calendar(t, invitation(t))), nil))(t)
	fixture.Contains(t, calendar(t, m), "SUMMARY:Plan\n")
	draft := fixture.Must(compose.Accept(t.Context(), m, &compose.MeetingOptions{From: bob}))(t)
	fixture.Equal(t, draft.Subject(), "Accepted: Plan")
	m.SetSubject("Plan B")
	fixture.Contains(t, calendar(t, m), "SUMMARY:Plan B\n")
}
