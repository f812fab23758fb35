package ical_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func eventOf(lines ...string) []byte {
	return []byte("BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\n" + strings.Join(lines, "\n") + "\nEND:VEVENT\nEND:VCALENDAR")
}

func TestZoneLabelsInSummer(t *testing.T) {
	for id, want := range map[string]string{
		"GMT+05:30": "05:30", "GMT+05:30;VALUE=DATE-TIME": "05:30", "UTC-4": "15:00", "tzone://Microsoft/Utc": "11:00",
		"Europe/Oslo\x00\x00": "09:00", "America/New York": "15:00", "Pacific Standard Time 1": "18:00",
		"W. Europe Daylight Time": "09:00", "Eastern Time (US & Canada)": "15:00",
		`"(UTC-05:00) Eastern Time (US & Canada)"`:                  "15:00",
		`"(UTC-05:00) Heure de l'Est (États-Unis et Canada)"`:       "15:00",
		`"(GMT-04:00) Eastern Time - New York"`:                     "15:00",
		`"(GMT-06:00) Central Time - Mexico City"`:                  "17:00",
		`"(UTC-06:00) Central America"`:                             "17:00",
		`"(UTC-07:00) Arizona"`:                                     "18:00",
		`"(UTC-07:00) Chihuahua, La Paz, Mazatlan"`:                 "18:00",
		`"(GMT) Greenwich Mean Time : Dublin, Edinburgh, Lisbon"`:   "10:00",
		`"(GMT+01.00) Sarajevo/Warsaw/Zagreb"`:                      "09:00",
		"(UTC+01:00) Amsterdam, Berlin, Bern, Rom, Stockholm, Wien": "09:00",
		"(UTC+10:00) Canberra, Melbourne, Sydney":                   "01:00",
	} {
		a := must(item.ReadAppointment(readOne(t, eventOf("DTSTART;TZID="+id+":20240710T110000"))))
		if got := a.Start.Format("15:04"); got != want {
			t.Errorf("11:00 on 10 July in %q is %s UTC, want %s", id, got, want)
		}
	}
}

func TestLabelWhoseOffsetContradictsItsPlaceIsNoZone(t *testing.T) {
	if z := item.LookupZone("(UTC-06:00) Paris"); z != nil {
		t.Errorf("got %+v, want nil", z)
	}
}

func TestAttendeeWhoseAddressIsElsewhere(t *testing.T) {
	for _, line := range []string{
		"ATTENDEE;CN=Ann:invalid:nomail", // the mail has her
		"ATTENDEE;CN=Ann;EMAIL=ann@example.com:mailto:", "ATTENDEE:mailto:Ann <ann@example.com>",
		"ATTENDEE;CN=Ann (ann@example.com):invalid:nomail", "ATTENDEE;CN=Ann:SMTP:ann@example.com",
	} {
		m := msg.New()
		if strings.HasSuffix(line, "=Ann:invalid:nomail") {
			m.AddRecipients(msg.To, ann)
		}
		must(ical.Apply(m, eventOf("DTSTART:20240710T110000Z", "ORGANIZER:mailto:bob@example.com", line), nil))
		want := []item.Attendee{{Address: ann, Role: item.RoleRequired}}
		if diff := cmp.Diff(want, must(item.ReadAppointment(m)).Attendees); diff != "" {
			t.Errorf("%s (-want +got):\n%s", line, diff)
		}
	}
}

func TestAttendeesThatOnlyTheListsOfNamesHave(t *testing.T) {
	cy := msg.Address{Name: "Cy Ray", Email: "cy@example.com"}
	m := authored(&item.Appointment{
		Kind: item.MeetingRequest, Start: utc("2025-03-07 09:00"), Organizer: ann,
		Attendees: []item.Attendee{{Address: bob}, {Address: cy}},
	})
	prop.ToAttendeesString.Put(m, "Bob; Jr.; Ray, Cy; Di (di@example.com)")
	prop.CcAttendeesString.Put(m, "Ed")
	prop.AllAttendeesString.Put(m, "Ann; Di; 'Ed'")
	want := []item.Attendee{
		{Address: bob, Role: item.RoleRequired}, {Address: cy, Role: item.RoleRequired},
		{Address: msg.Address{Name: "Di", Email: "di@example.com"}, Role: item.RoleRequired},
		{Address: msg.Address{Name: "Ed"}, Role: item.RoleOptional},
	}
	if diff := cmp.Diff(want, must(item.ReadAppointment(m)).Attendees); diff != "" {
		t.Errorf("attendees (-want +got):\n%s", diff)
	}
}

func TestSeriesWithOnlyTheLabelOfItsZone(t *testing.T) {
	m := authored(&item.Appointment{
		Start: at("Europe/Berlin", "2025-03-24 09:00"), Recurrence: &item.Recurrence{Frequency: item.Weekly, Count: 2},
	})
	prop.TimeZoneStruct.Remove(m)
	prop.AppointmentTimeZoneDefinitionRecur.Remove(m)
	prop.AppointmentTimeZoneDefinitionStartDisplay.Remove(m)
	prop.TimeZoneDescription.Put(m, "(GMT+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna")
	if got, want := starts(m, 2), "250324T0800 250331T0700"; got != want {
		t.Errorf("the occurrences start at %s, want %s", got, want)
	}
}

func TestOneOccurrenceWithoutThePatternIsNoLoss(t *testing.T) {
	start := utc("2025-03-07 09:00")
	m := authored(&item.Appointment{Kind: item.MeetingRequest, Start: start, OriginalStart: start, Organizer: ann})
	prop.Recurring.Put(m, true)
	written(m)
	if warnings := m.Warnings(); len(warnings) > 0 {
		t.Errorf("got the warnings %v, want none", warnings)
	}
}

func TestAttendeesTimesOccurrencesAreRefusedBeforeWriting(t *testing.T) {
	a := &item.Appointment{Start: utc("2025-03-07 09:00"), Recurrence: &item.Recurrence{Frequency: item.Daily}}
	for i := range 60 {
		a.Attendees = append(a.Attendees, item.Attendee{Address: msg.Address{Email: fmt.Sprint(i, "@example.com")}})
		a.Exceptions = append(a.Exceptions, item.Exception{OriginalStart: a.Start.AddDate(0, 0, i), Location: new("x")})
	}
	m := authored(a)
	must(0, ical.Write(io.Discard, m, nil))
	m.SetOptions(msg.Options{Limits: oxmsg.Limits{Work: 1}})
	var out strings.Builder
	if err := ical.Write(&out, m, nil); !errors.Is(err, oxmsg.ErrLimit) || out.Len() > 0 {
		t.Errorf("got %v after %d bytes, want a limit and none", err, out.Len())
	}
}
