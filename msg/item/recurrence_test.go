package item_test

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

var calWorkingDays = []item.Weekday{item.Monday, item.Tuesday, item.Wednesday, item.Thursday, item.Friday}

func calStarts(a *item.Appointment, from, to time.Time, layout string) string {
	var starts []string
	for _, o := range calMust(a.Occurrences(from, to, nil)) {
		starts = append(starts, a.Zone.In(o.Start).Format(layout))
	}
	return strings.Join(starts, " ")
}

func TestRecurrencePatterns(t *testing.T) {
	alternate := []item.Weekday{item.Monday, item.Friday}
	for _, c := range []struct {
		pattern      item.Recurrence
		words, dates string
	}{
		{
			item.Recurrence{Frequency: item.Daily, Interval: 10, Count: 3}, "every 10 days, 3 times",
			"240131 240210 240220",
		},
		{
			item.Recurrence{Frequency: item.Weekly, Until: calUTC("2024-02-14 00:00")},
			"every week on Wednesday, until Wednesday 14 February 2024", "240131 240207 240214",
		},
		{
			item.Recurrence{Frequency: item.Weekly, Weekdays: calWorkingDays, Count: 4},
			"every week from Monday to Friday, 4 times", "240131 240201 240202 240205",
		},
		{
			item.Recurrence{Frequency: item.Weekly, Interval: 2, Weekdays: alternate, Count: 3},
			"every 2 weeks on Monday and Friday, 3 times", "240202 240212 240216",
		},
		{
			item.Recurrence{Frequency: item.Weekly, Interval: 2, Weekdays: alternate, WeekStart: item.Wednesday,
				Count: 3}, "every 2 weeks on Monday and Friday, 3 times", "240202 240205 240216",
		},
		{
			item.Recurrence{Frequency: item.Monthly, Count: 4}, "every month on day 31 (or the last day), 4 times",
			"240131 240229 240331 240430",
		},
		{
			item.Recurrence{Frequency: item.Monthly, Day: 30, Count: 3},
			"every month on day 30 (or the last day), 3 times", "240229 240330 240430",
		},
		{
			item.Recurrence{Frequency: item.Monthly, Interval: 5, Day: item.Last, Count: 2},
			"every 5 months on the last day, 2 times", "240131 240630",
		},
		{
			item.Recurrence{Frequency: item.Monthly, Week: 2, Weekdays: calWorkingDays, Count: 2},
			"every month on the second weekday, 2 times", "240202 240304",
		},
		{
			item.Recurrence{Frequency: item.Yearly, Month: time.February, Day: 29, Count: 2},
			"every year on day 29 of February, 2 times", "240229 250228",
		},
		{
			item.Recurrence{Frequency: item.Yearly, Interval: 2, Week: item.Last, Count: 2},
			"every 2 years on the last Wednesday of January, 2 times", "240131 260128",
		},
	} {
		a := calMust(item.ReadAppointment(calSaved(t,
			&item.Appointment{Start: calTime("Asia/Tokyo", "2024-01-31 07:00"), Recurrence: &c.pattern})))
		calSame(t, []string{a.Recurrence.String(), calStarts(a, time.Time{}, time.Time{}, "060102")},
			[]string{c.words, c.dates})
	}
}

func TestOccurrences(t *testing.T) {
	a := calSamples()["series"]
	calSame(t, calStarts(a, time.Time{}, calUTC("2025-04-14 07:00"), "0102T15-07"),
		"0307T09+01 0320T14+01 0331T00+02 0404T09+02")
	// One that is under way counts, and one that is just over does not.
	calSame(t, calStarts(a, calUTC("2025-03-07 08:59"), calUTC("2025-03-08 00:00"), "0102"), "0307")
	calSame(t, calStarts(a, calUTC("2025-03-07 09:00"), calUTC("2025-03-08 00:00"), "0102"), "")
	o := calMust(a.Occurrences(calUTC("2025-03-20 00:00"), calUTC("2025-03-22 00:00"), nil))[0]
	calSame(t, []any{o.Subject, o.Location, o.Reminder, o.Exception.Text}, []any{"Обзор 会議", "", 45, "Bring slides."})
	calSame(t, calStarts(calSamples()["flight"], time.Time{}, time.Time{}, "0102"), "0307")

	endless := &item.Appointment{Start: a.Start, Zone: a.Zone, Recurrence: &item.Recurrence{Frequency: item.Daily}}
	calSame(t, calStarts(endless, calUTC("4499-12-30 00:00"), time.Time{}, time.RFC3339),
		"4499-12-30T09:00:00+01:00 4499-12-31T09:00:00+01:00")
	if n := testing.AllocsPerRun(1, func() {
		calStarts(endless, calUTC("4000-01-01 00:00"), calUTC("4000-01-02 00:00"), "")
	}); n > 500 {
		t.Errorf("%v allocations for a far range", n)
	}
	opts := &item.OccurrenceOptions{Limits: oxmsg.Limits{Occurrences: 3}}
	if list, err := endless.Occurrences(a.Start, a.Start.AddDate(0, 0, 3), opts); len(list) != 3 {
		t.Errorf("at the limit: %v", err)
	}
	for _, opts := range []*item.OccurrenceOptions{nil, opts} {
		if _, err := endless.Occurrences(time.Time{}, time.Time{}, opts); !errors.Is(err, oxmsg.ErrLimit) {
			t.Errorf("over the limit: %v", err)
		}
	}
}

// calPatched returns a saved series whose pattern was changed by hand.
func calPatched(r item.Recurrence, patch func(blob []byte)) *msg.Message {
	m := msg.New()
	calMust(0, (&item.Appointment{Start: calTime("Asia/Tokyo", "2024-01-31 07:00"), Recurrence: &r}).Apply(m))
	blob := slices.Clone(prop.AppointmentRecur.Or(m, nil))
	patch(blob)
	prop.AppointmentRecur.Put(m, blob)
	return m
}

func calKinds(m *msg.Message) (kinds []oxmsg.WarningKind) {
	for _, w := range m.Warnings() {
		kinds = append(kinds, w.Kind)
	}
	return kinds
}

func TestRecurrenceStoredForms(t *testing.T) {
	const frequency, patternType, calendar, firstDateTime = 4, 6, 8, 10
	dates := func(m *msg.Message) string {
		return calStarts(calMust(item.ReadAppointment(m)), time.Time{}, calUTC("2024-04-01 00:00"), "0102")
	}
	everyWeekday := calPatched(item.Recurrence{Frequency: item.Weekly, Weekdays: calWorkingDays, Count: 4},
		func(b []byte) {
			b[frequency] = 0x0B
		})
	calSame(t, dates(everyWeekday), "0131 0201 0202 0205")
	monthEnd := calPatched(item.Recurrence{Frequency: item.Monthly, Day: 31}, func(b []byte) {
		b[patternType], b[22] = 4, 1
	})
	calSame(t, dates(monthEnd), "0131 0229 0331")
	japanese := calPatched(item.Recurrence{Frequency: item.Monthly}, func(b []byte) { b[calendar] = 3 })
	calSame(t, []any{dates(japanese), calKinds(japanese)}, []any{"0131 0229 0331", nil})

	// Without a stated start, FirstDateTime says which months have occurrences.
	shifted := calPatched(item.Recurrence{Frequency: item.Monthly, Interval: 2}, func(b []byte) {
		binary.LittleEndian.PutUint32(b[firstDateTime:], 31*1440)
	})
	calSame(t, dates(shifted), "0131 0331")
	prop.AppointmentStartWhole.Put(shifted, calUTC("2024-02-28 22:00"))
	calSame(t, dates(shifted), "0229")

	for name, patch := range map[string]func([]byte){"hijri": func(b []byte) {
		b[patternType] = 0x0A
	}, "chinese_lunar": func(b []byte) { b[calendar] = 0x0F }} {
		m := calPatched(item.Recurrence{Frequency: item.Monthly, Day: 5}, patch)
		a, blob := calMust(item.ReadAppointment(m)), prop.AppointmentRecur.Or(m, nil)
		_, err := a.Occurrences(time.Time{}, time.Time{}, nil)
		a.Subject = "Renamed"
		calSame(t, []any{
			a.Recurrence.Calendar, calKinds(m), errors.Is(err, oxmsg.ErrUnsupported), a.Apply(m) == nil,
			prop.AppointmentRecur.Or(m, nil),
		},
			[]any{name, []oxmsg.WarningKind{oxmsg.Unsupported}, true, true, blob})
	}
}

func TestRecurrenceCutShort(t *testing.T) {
	want := calSamples()["series"]
	whole := msg.New()
	calMust(0, want.Apply(whole))
	blob := prop.AppointmentRecur.Or(whole, nil)
	for n := range blob {
		m := whole.Clone()
		prop.AppointmentRecur.Put(m, blob[:n])
		a := calMust(item.ReadAppointment(m))
		if intact := len(a.Exceptions) == 2 &&
			*a.Exceptions[0].Subject == *want.Exceptions[0].Subject; !a.Start.Equal(want.Start) ||
			intact == slices.Contains(calKinds(m), oxmsg.Lost) {
			t.Fatalf("%d bytes: %+v with %v", n, a, m.Warnings())
		}
	}
}

// FuzzCalendarBlobs checks that whatever is read from a pattern and its zones
// can be listed, and is either refused or written so that it reads the same.
func FuzzCalendarBlobs(f *testing.F) {
	for _, r := range []*item.Recurrence{
		nil, {Frequency: item.Daily}, {Frequency: item.Monthly, Count: 7}, {
			Frequency: item.Yearly, Week: 2, Until: calUTC("2030-01-01 00:00"),
		},
	} {
		a := calSamples()["series"]
		if r != nil {
			a.Recurrence, a.Deleted, a.Exceptions = r, nil, nil
		}
		m := calSaved(f, a)
		f.Add(prop.AppointmentRecur.Or(m, nil), prop.AppointmentTimeZoneDefinitionRecur.Or(m, nil),
			prop.TimeZoneStruct.Or(m, nil), prop.GlobalObjectId.Or(m, nil), r == nil)
	}
	f.Fuzz(func(t *testing.T, pattern, definition, brief, id []byte, allDay bool) {
		testenv.BoundCost(t, len(pattern)+len(definition)+len(brief)+len(id))
		m := msg.New()
		m.SetClass("IPM.Appointment")
		prop.AppointmentStartWhole.Put(m, calUTC("2025-03-07 08:00"))
		prop.AppointmentSubType.Put(m, allDay)
		prop.AppointmentRecur.Put(m, pattern)
		prop.AppointmentTimeZoneDefinitionRecur.Put(m, definition)
		prop.TimeZoneStruct.Put(m, brief)
		prop.GlobalObjectId.Put(m, id)
		a, fresh := calMust(item.ReadAppointment(m)), msg.New()
		a.Details()
		list := func(a *item.Appointment) []item.Occurrence {
			return calMust(a.Occurrences(time.Time{}, a.Start.AddDate(1, 0, 0), nil))
		}
		if err := a.Apply(fresh); err == nil {
			got := calMust(item.ReadAppointment(fresh))
			a.Busy = item.Busy
			calSame(t, []any{got.Recurrence, len(list(got))}, []any{a.Recurrence, len(list(a))})
		} else if !errors.Is(err, oxmsg.ErrInvalid) && !errors.Is(err, oxmsg.ErrUnsupported) {
			t.Fatal(err)
		}

		m.SetClass("IPM.Task")
		prop.TaskRecurrence.Put(m, pattern)
		task := calMust(item.ReadTask(m))
		task.Details()
		if task.Apply(fresh) == nil {
			calSame(t, calMust(item.ReadTask(fresh)).Recurrence, task.Recurrence)
		}
	})
}
