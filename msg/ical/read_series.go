package ical

import (
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// series gives an appointment the entry's pattern, and its deleted and changed
// occurrences.
func (e *entry) series(a *item.Appointment, start moment) error {
	added := slices.DeleteFunc(e.moments("RDATE"), func(v moment) bool { return v.instant().Equal(a.Start) })
	var skips bool
	if p := e.main.Get("RRULE"); p.Value != "" && !a.Start.IsZero() && !e.main.Has("RECURRENCE-ID") {
		a.Recurrence, skips = e.recurrence(p.Value, start)
	} else if p.Value != "" && !e.main.Has("RECURRENCE-ID") {
		e.cannotMap("RRULE")
	}
	if a.Recurrence == nil {
		if len(added) > 0 {
			e.cannotMap("RDATE")
		}
		if len(e.overrides) > 0 {
			e.cannotMap("further components with the same UID")
		}
		return nil
	}
	if a.Zone.In(a.Start).Hour() != start.clock.Hour() && !a.AllDay {
		e.cannotMap("a start that the clocks skip")
	}
	if skips {
		e.skipShortMonths(a, start)
	}
	plain := item.Appointment{
		Start: a.Start, AllDay: a.AllDay, Zone: a.Zone.During(a.Start.Year()-1, lastYear), Recurrence: a.Recurrence,
	}
	// startOn returns the start of the pattern's occurrence on a day, or zero.
	startOn := func(date time.Time) time.Time {
		from := a.Zone.At(date)
		found, _ := plain.Occurrences(from, a.Zone.At(date.Add(day)), nil) // Apply reports any fault
		if len(found) == 0 {
			return time.Time{}
		}
		return found[0].Start
	}
	excluded := map[int64]bool{}
	for _, v := range e.moments("EXDATE") {
		if err := e.spend(occurrenceCost); err != nil {
			return err
		}
		excluded[v.instant().Unix()] = true
		if t := startOn(v.dayIn(start)); !t.IsZero() {
			a.Deleted = append(a.Deleted, t)
		}
	}
	changed := map[int64]bool{}
	e.mainText, _ = bodyOf(e.main)
	e.mainText, e.mainRule = strings.TrimSpace(e.mainText), e.main.Get("RRULE").Value
	for _, c := range e.overrides {
		id := e.moment(c.Get("RECURRENCE-ID"))
		original := startOn(id.dayIn(start))
		if original.IsZero() || changed[original.Unix()] || e.attached >= mostRows {
			e.cannotMap("further components with the same UID")
			continue
		}
		x, err := e.exception(c, a, original)
		if err != nil {
			return err
		}
		a.Exceptions, changed[original.Unix()] = append(a.Exceptions, x), true
		e.attached++
	}
	// Some programs also list a changed occurrence as deleted.
	a.Deleted = slices.DeleteFunc(a.Deleted, func(t time.Time) bool { return changed[t.Unix()] })
	e.moveDeleted(a, &plain, slices.DeleteFunc(added, func(v moment) bool { return excluded[v.instant().Unix()] }))
	return nil
}

// moveDeleted takes each RDATE for the new start of a deleted occurrence next to
// it, as Outlook does (MS-OXCICAL 2.1.3.1.1.20.18). The series plain has only the
// pattern of a.
func (e *entry) moveDeleted(a, plain *item.Appointment, added []moment) {
	slices.SortFunc(a.Deleted, time.Time.Compare)
	slices.SortFunc(added, func(x, y moment) int { return x.instant().Compare(y.instant()) })
	dayOf := func(t time.Time) time.Time { return mapi.Day(a.Zone.In(t)) }
	moved, taken := map[int64]bool{}, map[int64]bool{}
	for _, x := range a.Exceptions {
		taken[dayOf(x.Start).Unix()] = true
	}
	for _, v := range added {
		if !e.work.Spend(occurrenceCost) {
			return
		}
		to := v.instant()
		// An occurrence can neither pass another nor share its day.
		canMove := func(from time.Time) bool {
			days := []time.Time{dayOf(from), dayOf(to)}
			slices.SortFunc(days, time.Time.Compare)
			met, _ := plain.Occurrences(a.Zone.At(days[0]), a.Zone.At(days[1].Add(day)),
				&item.OccurrenceOptions{Limits: oxmsg.Limits{Occurrences: 2}})
			return len(met) == 1 && !moved[from.Unix()]
		}
		next, _ := slices.BinarySearchFunc(a.Deleted, to, time.Time.Compare)
		near := a.Deleted[max(next-1, 0):min(next+1, len(a.Deleted))]
		i := slices.IndexFunc(near, canMove)
		if i < 0 || v.isDate != a.AllDay || taken[dayOf(to).Unix()] || e.attached >= mostRows {
			e.cannotMap("RDATE")
			continue
		}
		if !e.work.Spend(exceptionCost(a)) {
			return
		}
		a.Exceptions = append(a.Exceptions, item.Exception{OriginalStart: near[i], Start: to})
		moved[near[i].Unix()], taken[dayOf(to).Unix()] = true, true
		e.attached++
	}
	a.Deleted = slices.DeleteFunc(a.Deleted, func(t time.Time) bool { return moved[t.Unix()] })
}

// moments reads the lists in all of the main component's properties of a name.
func (e *entry) moments(name string) []moment {
	var all []moment
	for p := range e.main.All(name) {
		one := contentline.Property{Name: name, Params: []contentline.Param{contentline.P("TZID", p.Param("TZID"))}}
		for _, one.Value = range p.List() {
			if v := e.moment(one); !v.clock.IsZero() {
				all = append(all, v)
			}
		}
	}
	return all
}

// skipShortMonths deletes the occurrences that Outlook moves to the end of a
// month and iCalendar does not have. It can only do so for a limited time.
func (e *entry) skipShortMonths(a *item.Appointment, start moment) {
	const years, monthCost = 50, 32
	if !e.work.Spend(12 * years * monthCost) {
		return
	}
	r := a.Recurrence
	open := *r
	open.Count = 0
	horizon := mapi.Day(start.clock).AddDate(years, 0, 0)
	series := item.Appointment{Start: mapi.Day(start.clock), Recurrence: &open}
	all, _ := series.Occurrences(time.Time{}, horizon, nil)
	wanted := r.Count
	for _, o := range all {
		if o.Start.Day() != r.Day {
			a.Deleted = append(a.Deleted, a.Zone.At(o.Start.Add(start.clock.Sub(mapi.Day(start.clock)))))
			if r.Count > 0 {
				r.Count++
			}
			continue
		}
		wanted--
		if wanted == 0 {
			break
		}
	}
	ended := r.Count > 0 && wanted == 0 || !r.Until.IsZero() && r.Until.Before(horizon)
	if !ended && len(a.Deleted) > 0 {
		e.cannotMap("an RRULE that skips short months")
	}
}

// exceptionCost is that of a changed occurrence's message, which has copies of what
// it shares with its series in several properties.
func exceptionCost(series *item.Appointment) int {
	const copies = 8
	return mapi.MessageCost + copies*(len(series.Subject)+len(series.Location)+len(series.Organizer.String()))
}

// exception returns how a VEVENT differs from its series.
func (e *entry) exception(
	c *contentline.Component, series *item.Appointment, original time.Time,
) (item.Exception, error) {
	own, start := e.event(c)
	x := item.Exception{
		OriginalStart: original, Start: own.Start, Cancelled: own.Cancelled && !series.Cancelled, Message: msg.New(),
	}
	if c.Has("DTEND") || c.Has("DURATION") {
		x.End = own.End
	}
	if own.AllDay {
		// Whole days are those of the series' zone.
		x.Start, x.End = series.Zone.At(start.clock), series.Zone.At(mapi.Day(own.Zone.In(own.End)))
	}
	if own.AllDay != series.AllDay && !own.Start.IsZero() {
		x.AllDay = &own.AllDay
	}
	if c.Get("RECURRENCE-ID").Param("RANGE") != "" || c.Has("RRULE") && c.Get("RRULE").Value != e.mainRule {
		e.cannotMap("a change to all later occurrences")
	}
	e.compare(&x, c, own, series)
	if err := e.spend(exceptionCost(series) + len(x.Attendees)*mapi.RecipientCost); err != nil {
		return x, err
	}
	if own.Sequence > series.Sequence {
		prop.AppointmentSequence.Put(x.Message, int32(own.Sequence))
	}
	prop.Importance.Remove(x.Message) // so that the series' counts, unless c has its own
	if err := e.fill(x.Message, c, eventProperties); err != nil {
		return x, err
	}
	text, html := bodyOf(c)
	if strings.TrimSpace(text) != e.mainText && (text != "" || !e.microsoft) || html != "" {
		text, err := x.Message.Text()
		x.Text = &text
		return x, err
	}
	return x, nil
}

// compare notes in x the fields in which the event own, read from c, differs.
// Outlook leaves out those that are as in the series.
func (e *entry) compare(x *item.Exception, c *contentline.Component, own, series *item.Appointment) {
	if c.Has("SUMMARY") && own.Subject != series.Subject {
		x.Subject = &own.Subject
	}
	if (c.Has("LOCATION") || !e.microsoft) && own.Location != series.Location {
		x.Location = &own.Location
	}
	if (c.Has("TRANSP") || c.Has("X-MICROSOFT-CDO-BUSYSTATUS") || !e.microsoft) && own.Busy != series.Busy {
		x.Busy = own.Busy
	}
	if own.Reminder == nil {
		x.NoReminder = series.Reminder != nil && !e.microsoft
	} else if series.Reminder == nil || *own.Reminder != *series.Reminder {
		x.Reminder = own.Reminder
	}
	if len(own.Attendees) > 0 && !slices.Equal(own.Attendees, series.Attendees) {
		x.Attendees = own.Attendees
	}
}
