package ical

import (
	"cmp"
	"time"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
)

// A moment is a date or a time as the calendar gives it. The zero moment is
// none.
type moment struct {
	// clock is the date and time of day, as a time in UTC.
	clock  time.Time
	isDate bool
	// floating is set if the calendar names no zone for it.
	floating bool
	// zone is nil for UTC.
	zone *item.TimeZone
}

func (v moment) instant() time.Time {
	if v.clock.IsZero() {
		return time.Time{}
	}
	return v.zone.At(v.clock)
}

// moment reads a property that may be absent.
func (e *entry) moment(p contentline.Property) moment {
	if p.Name == "" {
		return moment{}
	}
	clock, isDate, isUTC, ok := parseClock(p.Value)
	if !ok || !mapi.IsTime(clock) {
		e.cannotMap(p.Name)
		return moment{}
	}
	v := moment{clock: clock, isDate: isDate}
	switch id := p.Param("TZID"); {
	case isUTC && !isDate:
	case id == "":
		v.floating, v.zone = true, e.usual().TimeZone
	default:
		z := e.zone(id)
		v.zone = z.TimeZone
		if !isDate && !z.isRightAt(v.instant()) {
			e.cannotMap("the time zone " + zoneName(id))
		}
	}
	return v
}

// end reads DTEND or DUE, or else works it out from DURATION.
func (e *entry) end(c *contentline.Component, name string, start moment) moment {
	if c.Has(name) || !c.Has("DURATION") {
		end := e.moment(c.Get(name))
		if end.floating && !start.clock.IsZero() {
			end.zone = start.zone
		}
		return end
	}
	d, ok := parseDuration(c.Get("DURATION").Value)
	if !ok || start.clock.IsZero() {
		e.cannotMap("DURATION")
		return moment{}
	}
	end := start
	end.clock = start.clock.AddDate(0, 0, d.days)
	if d.rest == 0 {
		return end
	}
	// In UTC, as the clocks may show the end twice.
	return moment{clock: end.instant().Add(d.rest)}
}

// stampOf reads a property that is meant to be in UTC, or returns zero.
func stampOf(c *contentline.Component, name string) time.Time { return parseStamp(c.Get(name).Value) }

func parseStamp(s string) time.Time {
	if t, _, _, ok := parseClock(s); ok && mapi.IsTime(t) {
		return t
	}
	return time.Time{}
}

// dayIn returns which day of a series an EXDATE, RECURRENCE-ID or UNTIL names,
// as its midnight in UTC. Programs mix dates and times freely here.
func (v moment) dayIn(series moment) time.Time {
	switch {
	case v.isDate, v.floating, series.isDate && v.clock.Equal(mapi.Day(v.clock)):
		return mapi.Day(v.clock)
	case series.isDate:
		return mapi.Day(series.zone.In(v.instant()).Add(day / 2))
	}
	return mapi.Day(series.zone.In(v.instant()))
}

// alarm returns when the component's reminder is due, or zero. Outlook has room
// for one, which is shown once.
func (e *entry) alarm(c *contentline.Component, start, end time.Time) (due time.Time) {
	var byMail time.Time
	for _, child := range c.Children {
		action := keyword(child.Get("ACTION"))
		if child.Name == "VALARM" && action == "NONE" {
			continue // Apple's way to say "not even the default"
		}
		trigger := child.Get("TRIGGER")
		at, from := parseStamp(trigger.Value), start
		if trigger.Is("RELATED", "END") {
			from = end
		}
		if d, ok := parseDuration(trigger.Value); ok && !from.IsZero() {
			at = from.Add(d.exact())
		}
		usable := child.Name == "VALARM" && mapi.IsTime(at) && (start.IsZero() || at.Sub(start).Abs() < 3650*day)
		if !usable || !due.IsZero() && !due.Equal(at) || action == "EMAIL" || action == "PROCEDURE" ||
			number(child.Get("REPEAT").Value) > 0 {
			e.cannotMap(child.Name)
		}
		if usable && action == "EMAIL" {
			byMail = cmp.Or(byMail, at)
		} else if usable {
			due = cmp.Or(due, at)
		}
	}
	return cmp.Or(due, byMail)
}
