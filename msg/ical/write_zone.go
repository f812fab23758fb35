package ical

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/oxmsg/oxmsg/msg/item"
)

// yearsOf returns the years whose zone rules an appointment needs.
func yearsOf(a *item.Appointment) (first, last int) {
	first = lastYear
	note := func(times ...time.Time) {
		for _, t := range times {
			if !t.IsZero() {
				first, last = min(first, t.Add(-day).Year()), max(last, t.Add(day).Year())
			}
		}
	}
	note(a.Start, a.End, a.OriginalStart, a.ProposedStart, a.ProposedEnd)
	for _, e := range a.Exceptions {
		note(e.Start, e.End)
	}
	if r := a.Recurrence; r != nil && r.Until.IsZero() {
		last = lastYear
	} else if r != nil {
		note(r.Until.Add(day + a.End.Sub(a.Start)))
	}
	return first, last
}

// defineZones writes a VTIMEZONE for each zone of an appointment but UTC. Whole
// days need none, but it tells where they were planned.
func (w *writer) defineZones(a *item.Appointment) {
	first, last := yearsOf(a)
	w.zoneIDs = map[*item.TimeZone]string{}
	for _, z := range [...]*item.TimeZone{a.Zone, a.EndZone} {
		if z == nil || last < first {
			continue
		}
		rules := z.During(first, last).Rules
		id := zoneID(z.Name, rules[0])
		if len(rules) == 1 && rules[0] == (item.ZoneRule{}) && strings.Contains(strings.ToUpper(id), "UTC") {
			continue
		}
		if strings.EqualFold(id, w.zoneIDs[a.Zone]) {
			id += " 2"
		}
		w.zoneIDs[z] = id
		w.Begin("VTIMEZONE")
		w.Raw("TZID", id)
		w.observances(rules, first)
		w.End("VTIMEZONE")
	}
}

// zoneID returns a name that needs no quotes or escapes, on which readers
// disagree.
func zoneID(name string, r item.ZoneRule) string {
	name = strings.Map(func(c rune) rune {
		if strings.ContainsRune(`",:;\^`, c) || !unicode.IsGraphic(c) {
			return -1
		}
		return c
	}, name)
	offsets := "UTC" + formatOffset(r.Offset)
	if r.Saving != 0 {
		offsets += "/" + formatOffset(r.Offset+r.Saving)
	}
	return cmp.Or(strings.TrimSpace(name), offsets)
}

// An onset is a change of the clocks, once or in a run of years.
type onset struct {
	kind     string
	clock    time.Time
	from, to int
	rule     string
}

func (w *writer) observances(rules []item.ZoneRule, first int) {
	var onsets []onset
	for i, r := range rules {
		since, until := r.Year, lastYear
		if i+1 < len(rules) {
			until = rules[i+1].Year - 1
		}
		if i == 0 {
			since = 1601
			if len(rules) > 1 {
				since = max(first-1, since)
			}
		}
		// The offset can also change from one rule to the next.
		turn := onset{
			kind: "STANDARD", clock: time.Date(since, time.January, 1, 0, 0, 0, 0, time.UTC),
			to: offsetOn(r, since, time.January, 1),
		}
		turn.from = turn.to
		if i > 0 {
			turn.from = offsetOn(rules[i-1], since-1, time.December, 31)
		}
		if turn.to != r.Offset {
			turn.kind = "DAYLIGHT"
		}
		if turn.from != turn.to || i == 0 && r.Saving == 0 {
			onsets = append(onsets, turn)
		}
		if r.Saving != 0 {
			yearly := []onset{
				repeated("STANDARD", r.SavingEnd, r.Offset+r.Saving, r.Offset, since, until),
				repeated("DAYLIGHT", r.SavingStart, r.Offset, r.Offset+r.Saving, since, until),
			}
			onsets = append(onsets, slices.DeleteFunc(yearly, func(o onset) bool {
				return o.rule == "" && o.clock.Equal(turn.clock)
			})...)
		}
	}
	for _, o := range onsets {
		w.Begin(o.kind)
		w.Raw("DTSTART", o.clock.Format(clockLayout))
		w.Raw("RRULE", o.rule)
		w.Raw("TZOFFSETFROM", formatOffset(o.from))
		w.Raw("TZOFFSETTO", formatOffset(o.to))
		w.End(o.kind)
	}
}

// offsetOn returns a rule's offset around noon on a day.
func offsetOn(r item.ZoneRule, year int, month time.Month, d int) int {
	z := item.TimeZone{Rules: []item.ZoneRule{r}}
	_, seconds := z.In(time.Date(year, month, d, 12, -r.Offset, 0, 0, time.UTC)).Zone()
	return seconds / 60
}

func repeated(kind string, t item.Transition, from, to, since, until int) onset {
	o := onset{kind: kind, clock: t.Clock(since), from: from, to: to}
	if since == until {
		return o
	}
	if t.Minute == 24*60 {
		o.clock = o.clock.Add(-time.Second) // stay on the weekday of the rule
	}
	o.rule = fmt.Sprintf("FREQ=YEARLY;BYMONTH=%d;BYDAY=%d%s", t.Month, t.Week, weekdayNames.name(t.Weekday))
	if until < lastYear {
		// Some readers take this for local time, so it leaves them room.
		o.rule += fmt.Sprintf(";UNTIL=%d1231T235959Z", until)
	}
	return o
}
