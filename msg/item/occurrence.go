package item

import (
	"cmp"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
)

// An Occurrence is one time that an appointment takes place, with any changes
// that were made to it. Its times are in UTC.
type Occurrence struct {
	// OriginalStart is when the pattern has it start.
	OriginalStart time.Time  `json:"original_start,omitzero"`
	Start         time.Time  `json:"start,omitzero"`
	End           time.Time  `json:"end,omitzero"`
	AllDay        bool       `json:"all_day,omitzero"`
	Subject       string     `json:"subject,omitzero"`
	Location      string     `json:"location,omitzero"`
	Busy          BusyStatus `json:"busy,omitzero"`
	Reminder      *int       `json:"reminder,omitzero"`
	Cancelled     bool       `json:"cancelled,omitzero"`
	// Exception is nil unless the occurrence was changed.
	Exception *Exception `json:"-"`
}

// OccurrenceOptions adjust [Appointment.Occurrences].
type OccurrenceOptions struct {
	// Limits.Occurrences bounds the length of the list.
	Limits oxmsg.Limits
}

// Occurrences lists, by their starts, the occurrences that overlap the time
// from from up to but not including to. A zero time leaves that end open. The
// work does not depend on how far the range lies from the series' start.
//
// It fails with a [*oxmsg.LimitError] if there are too many, and with
// [oxmsg.ErrUnsupported] for a pattern in another calendar.
func (a *Appointment) Occurrences(from, to time.Time, opts *OccurrenceOptions) ([]Occurrence, error) {
	a, s, err := a.resolveTimes()
	if err != nil || a.Start.IsZero() {
		return nil, err
	}
	var list []Occurrence
	add := func(o Occurrence) {
		if (o.End.After(from) || !o.Start.Before(from)) && (to.IsZero() || o.Start.Before(to)) {
			list = append(list, o)
		}
	}
	if s == nil {
		o := a.unchanged(a.Start)
		o.OriginalStart, o.End = cmp.Or(a.OriginalStart, a.Start), a.End
		add(o)
		return list, nil
	}
	absent := make(map[day]bool)
	for _, t := range a.Deleted {
		absent[dayOf(a.Zone.clock(t))] = true
	}
	for i, e := range a.Exceptions {
		absent[dayOf(a.Zone.clock(e.OriginalStart))] = true
		add(a.changed(&a.Exceptions[i]))
	}
	// Two days allow for any offset and time of day.
	first, last := s.index(clampedDay(from)-day(a.endMinute()/minutesPerDay)-2), s.total
	if !to.IsZero() {
		last = s.index(clampedDay(to) + 2)
	}
	limits := valueOr(opts, OccurrenceOptions{}).Limits
	for i := first; i < last && int64(len(list)) <= limits.Max(oxmsg.LimitOccurrences); i++ {
		if d := s.day(i); !absent[d] {
			add(a.occurrenceOn(d))
		}
	}
	if err := limits.Check(oxmsg.LimitOccurrences, int64(len(list))); err != nil {
		return nil, err
	}
	slices.SortStableFunc(list, func(x, y Occurrence) int { return x.Start.Compare(y.Start) })
	return list, nil
}

// clampedDay is dayOf for a time that may lie far outside Outlook's years.
func clampedDay(t time.Time) day {
	switch {
	case t.Year() < firstYear:
		return 0
	case t.Year() > 2*lastYear:
		return 2 * lastDay
	}
	return dayOf(t.UTC())
}

// occurrenceOn returns the unchanged occurrence of a day. Both of its ends go
// by the clock, so one that spans a change of the clocks is longer or shorter.
func (a *Appointment) occurrenceOn(d day) Occurrence {
	o := a.unchanged(a.Zone.At(d.at(a.startMinute())))
	o.End = notBefore(o.Start, a.Zone.At(d.at(a.endMinute())))
	return o
}

func (a *Appointment) unchanged(start time.Time) Occurrence {
	return Occurrence{
		OriginalStart: start, Start: start, AllDay: a.AllDay, Subject: a.Subject, Location: a.Location,
		Busy: a.Busy, Reminder: a.Reminder, Cancelled: a.Cancelled,
	}
}

// changed returns the occurrence of an exception that has all its times.
func (a *Appointment) changed(e *Exception) Occurrence {
	o := Occurrence{
		OriginalStart: e.OriginalStart, Start: e.Start, End: e.End, AllDay: valueOr(e.AllDay, a.AllDay),
		Subject: valueOr(e.Subject, a.Subject), Location: valueOr(e.Location, a.Location), Busy: cmp.Or(e.Busy, a.Busy),
		Reminder: cmp.Or(e.Reminder, a.Reminder), Cancelled: a.Cancelled || e.Cancelled, Exception: e,
	}
	if e.NoReminder {
		o.Reminder = nil
	}
	return o
}
