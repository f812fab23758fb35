package item_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func noticeOf(kind item.MeetingKind) *item.Appointment {
	start := time.Date(2026, time.April, 1, 9, 0, 0, 0, time.UTC)
	return &item.Appointment{
		Kind: kind, Subject: "Plan", Start: start, End: start.Add(time.Hour), Stamp: start.AddDate(0, -1, 0),
		Organizer: msg.Address{Email: "ann@example.com"},
		Attendees: []item.Attendee{{Address: msg.Address{Email: "bob@example.com"}}},
	}
}

func storedNotice(t *testing.T, a *item.Appointment) *msg.Message {
	t.Helper()
	m := msg.New()
	m.SetHTML("<p>Agenda</p>")
	fixture.Check(t, a.Apply(m))
	return fixture.Reopen(t, m)
}

func TestChangedAppointmentKeepsItsUID(t *testing.T) {
	a := noticeOf("")
	m := storedNotice(t, a)
	before := fixture.Must(item.ReadAppointment(m))(t).UID
	a.Subject = "Other"
	fixture.Check(t, a.Apply(m))
	fixture.Equal(t, fixture.Must(item.ReadAppointment(m))(t).UID, before)
}

func TestCancellationFreesTheTime(t *testing.T) {
	a := noticeOf(item.MeetingCancellation)
	a.Busy, a.Subject = item.Busy, "Abgesagt: Plan"
	m := storedNotice(t, a)
	fixture.Equal(t, []int32{prop.BusyStatus.Or(m, -1), prop.IntendedBusyStatus.Or(m, -1), prop.MeetingType.Or(m, -1)},
		[]int32{0, 0, 0})
	fixture.Equal(t, []string{prop.SubjectPrefix.Or(m, ""), prop.NormalizedSubject.Or(m, "")},
		[]string{"Abgesagt: ", "Plan"})
}

func TestRequestForASeries(t *testing.T) {
	a := noticeOf(item.MeetingRequest)
	a.Recurrence = &item.Recurrence{Frequency: item.Daily, Count: 5}
	a.Exceptions = []item.Exception{
		{OriginalStart: a.Start, Location: new("Garden")},
		{OriginalStart: a.Start.AddDate(0, 0, 1), Text: new("Own agenda")},
	}
	m := storedNotice(t, a)
	read := fixture.Must(item.ReadAppointment(m))(t)
	fixture.Equal(t, []string{*read.Exceptions[0].Location, *read.Exceptions[1].Text}, []string{"Garden", "Own agenda"})
	fixture.Equal(t, len(m.Attachments()), 1)
	fixture.Equal(t, []any{prop.CalendarType.Or(m, -1), prop.AttendeeCriticalChange.Or(m, time.Time{})},
		[]any{int32(0), a.Stamp})
}

func TestMeetingHasItsHTMLOnlyInRTF(t *testing.T) {
	m := storedNotice(t, noticeOf(item.MeetingRequest))
	fixture.Equal(t, []any{prop.Html.Has(m), fixture.Must(m.HTML())(t)}, []any{false, "<p>Agenda</p>"})
}

func TestZoneIsStoredUnderItsWindowsName(t *testing.T) {
	for key, zone := range map[string]*item.TimeZone{
		"W. Europe Standard Time": {Name: "Europe/Berlin"},
		"India Standard Time":     {Name: "Asia/Kolkata"},
		"Europe/Paris":            {Name: "Europe/Paris", Rules: []item.ZoneRule{{Offset: 30}}}, // not its rules
	} {
		a := noticeOf("")
		a.Zone = zone
		m := storedNotice(t, a)
		definition := prop.AppointmentTimeZoneDefinitionStartDisplay.Or(m, nil)
		if !bytes.Contains(definition, codepage.AppendUTF16(nil, key)) {
			t.Errorf("%s is not stored as %s", zone.Name, key)
		}
		fixture.Equal(t, fixture.Must(item.ReadAppointment(m))(t).Zone.Name, zone.Name)
	}
}
