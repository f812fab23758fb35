package item_test

import (
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The zones have changed their rules, moved for good, or save in odd ways.
func TestZoneOf(t *testing.T) {
	for _, name := range []string{
		"America/New_York", "Europe/Moscow", "Europe/Dublin", "Europe/Istanbul", "Australia/Lord_Howe",
		"America/Sao_Paulo", "America/Santiago", "Asia/Jerusalem", "Asia/Kathmandu", "America/Caracas",
	} {
		start := calTime(name, "2005-01-01 00:00")
		z := calMust(item.ReadAppointment(calSaved(t, &item.Appointment{Start: start}))).Zone
		calSame(t, z, item.ZoneOf(start))
		for at := start; at.Year() < 2035; {
			_, next := at.ZoneBounds()
			if !next.After(at) || next.Sub(at) > 500*time.Hour {
				next = at.Add(500 * time.Hour)
			}
			at = next
			calSame(t, []any{name, z.In(at.Add(-time.Second)), z.In(at)}, []any{name, at.Add(-time.Second), at})
		}
	}
}

// The clocks went from 00:00 on 1 January to 03:00.
func TestZoneOfChangeAtTurnOfYear(t *testing.T) {
	calSame(t, item.ZoneOf(calTime("America/Danmarkshavn", "1995-06-01 00:00")).Rules[1:],
		[]item.ZoneRule{{Year: 1996}})
}

func TestZoneAt(t *testing.T) {
	for _, c := range [][3]string{
		{"Eastern Standard Time", "2025-03-09 02:30", "2025-03-09 07:30"}, // skipped
		{"Eastern Standard Time", "2025-03-09 03:00", "2025-03-09 07:00"},
		{"Eastern Standard Time", "2025-11-02 01:30", "2025-11-02 05:30"}, // shown twice
		{"Eastern Standard Time", "2025-11-02 02:00", "2025-11-02 07:00"},
		{"america/new_york", "2006-03-20 12:00", "2006-03-20 17:00"},
		{"Pacific/Auckland", "2025-04-06 02:30", "2025-04-05 13:30"},
		{"no such zone", "2025-04-06 02:30", "2025-04-06 02:30"},
	} {
		calSame(t, item.LookupZone(c[0]).At(calTime("Asia/Tokyo", c[1])), calUTC(c[2]))
	}
}

func TestZoneSources(t *testing.T) {
	a := calSamples()["series"]
	a.Zone = &item.TimeZone{Name: "W. Europe Standard Time"}
	m := calSaved(t, a)
	april := func() time.Time {
		list := calMust(calMust(item.ReadAppointment(m)).Occurrences(calUTC("2025-04-04 00:00"), time.Time{}, nil))
		return list[0].Start
	}
	calSame(t, april(), calUTC("2025-04-04 07:00"))

	// The struct counts where the definition differs.
	other := calSaved(t, &item.Appointment{Start: calTime("Asia/Tokyo", "2025-01-01 00:00")})
	prop.AppointmentTimeZoneDefinitionRecur.Put(m, prop.AppointmentTimeZoneDefinitionStartDisplay.Or(other, nil))
	calSame(t, april(), calUTC("2025-04-04 07:00"))

	// With no sound zone, the start tells the offset.
	m = calPatched(item.Recurrence{Frequency: item.Daily, Count: 2}, func([]byte) {})
	prop.AppointmentTimeZoneDefinitionRecur.Remove(m)
	prop.AppointmentTimeZoneDefinitionStartDisplay.Remove(m)
	prop.TimeZoneStruct.Put(m, []byte{1, 2, 3})
	prop.TimeZoneDescription.Remove(m)
	calSame(t, calStarts(calMust(item.ReadAppointment(m)), time.Time{}, time.Time{}, "0102T15-07"),
		"0131T07+09 0201T07+09")
	calSame(t, calKinds(m), []oxmsg.WarningKind{oxmsg.Malformed, oxmsg.Malformed})
}
