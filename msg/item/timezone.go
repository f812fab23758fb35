package item

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/oxmsg/oxmsg"
)

// A TimeZone is a zone as Outlook stores it: with its rules, so that it means
// the same on every machine. Get one from [ZoneOf] or [LookupZone]. A nil
// TimeZone is UTC.
type TimeZone struct {
	// Name is such as "W. Europe Standard Time" or "Europe/Berlin". It may be
	// empty.
	Name string `json:"name,omitzero"`
	// Rules are in the order of their years. An [Appointment] whose zone has
	// none takes them from [LookupZone].
	Rules []ZoneRule `json:"rules,omitzero"`
}

// A ZoneRule says what the clocks of a zone show in some years.
type ZoneRule struct {
	// Year is when the rule takes effect, on 1 January. A zone's first rule also
	// covers all earlier years.
	Year int `json:"year,omitzero"`
	// Offset is that of standard time, in minutes east of UTC.
	Offset int `json:"offset,omitzero"`
	// Saving is how many minutes daylight saving time adds to Offset. Where it is
	// zero, so are the transitions.
	Saving      int        `json:"saving,omitzero"`
	SavingStart Transition `json:"saving_start,omitzero"`
	SavingEnd   Transition `json:"saving_end,omitzero"`
}

// A Transition is the moment of each year at which the clocks change.
type Transition struct {
	Month time.Month `json:"month,omitzero"`
	// Week is 1 to 4 for the first to the fourth Weekday of the month, or [Last].
	Week    int     `json:"week,omitzero"`
	Weekday Weekday `json:"weekday,omitzero"`
	// Minute is the time of day before the change, from 0 to 1440.
	Minute int `json:"minute,omitzero"`
}

// Clock returns what the clocks show just as they are changed in a year, as a
// time in UTC.
func (t Transition) Clock(year int) time.Time {
	return nthDay(year, t.Month, maskOf(t.Weekday), t.Week).at(t.Minute)
}

func (t Transition) valid() bool {
	return t.Month >= time.January && t.Month <= time.December && validWeek(t.Week) &&
		maskOf(t.Weekday) != 0 && t.Minute >= 0 && t.Minute <= minutesPerDay
}

// passed reports whether the transition of a year lies at or before a clock
// reading. One at the turn of the year is how Windows says "from the start".
func (t Transition) passed(year int, clock time.Time) bool {
	at := t.Clock(year)
	return !clock.Before(at) || t.Minute == 0 && at.YearDay() == 1
}

// offset returns the minutes east of UTC at an instant in or near a year.
func (r ZoneRule) offset(year int, t time.Time) int {
	if r.Saving == 0 {
		return r.Offset
	}
	started := r.SavingStart.passed(year, t.Add(minutes(r.Offset)))
	ended := r.SavingEnd.passed(year, t.Add(minutes(r.Offset+r.Saving)))
	saving := started && !ended
	if r.SavingEnd.Clock(year).Before(r.SavingStart.Clock(year)) {
		saving = started || !ended
	}
	if saving {
		return r.Offset + r.Saving
	}
	return r.Offset
}

func (r ZoneRule) valid() bool {
	inDay := func(n int) bool { return n > -minutesPerDay && n < minutesPerDay }
	return r.Year >= 0 && r.Year <= lastYear && inDay(r.Offset) && inDay(r.Offset+r.Saving) &&
		(r.Saving == 0 || r.SavingStart.valid() && r.SavingEnd.valid())
}

// mostZoneRules is the limit of MS-OXOCAL 2.2.1.41.
const mostZoneRules = 1024

func (z *TimeZone) valid() bool {
	for i, r := range z.Rules {
		if !r.valid() || i > 0 && r.Year <= max(z.Rules[i-1].Year, firstYear) {
			return false
		}
	}
	return len(z.Rules) > 0 && len(z.Rules) <= mostZoneRules
}

// ruleIndex returns which rule covers a year.
func (z *TimeZone) ruleIndex(year int) int {
	return max(sort.Search(len(z.Rules), func(i int) bool { return z.Rules[i].Year > year })-1, 0)
}

func (z *TimeZone) offset(t time.Time) int {
	if z == nil || len(z.Rules) == 0 {
		return 0
	}
	t = t.UTC()
	offset := z.Rules[z.ruleIndex(t.Year())].offset(t.Year(), t)
	if year := t.Add(minutes(offset)).Year(); year != t.Year() {
		return z.Rules[z.ruleIndex(year)].offset(year, t)
	}
	return offset
}

// In returns the instant t as the zone's clocks show it.
func (z *TimeZone) In(t time.Time) time.Time {
	return t.In(time.FixedZone("", z.offset(t)*60))
}

// clock is In with the reading given as a time in UTC.
func (z *TimeZone) clock(t time.Time) time.Time { return t.UTC().Add(minutes(z.offset(t))) }

// At returns, in UTC, the instant at which the zone's clocks show the date and
// time of day of clock, whose own location is ignored. As in RFC 5545, a time
// that is shown twice is the first, and one that is skipped has the offset from
// before the change.
func (z *TimeZone) At(clock time.Time) time.Time {
	_, seconds := clock.Zone()
	clock = clock.UTC().Add(time.Duration(seconds) * time.Second)
	before, after := z.offset(clock.Add(-24*time.Hour)), z.offset(clock.Add(24*time.Hour))
	first, second := clock.Add(-minutes(before)), clock.Add(-minutes(after))
	if before != after && z.offset(first) != before && z.offset(second) == after {
		return second
	}
	return first
}

// During returns a copy of the zone that has only the rules for the years from
// first to last.
func (z *TimeZone) During(first, last int) *TimeZone {
	if z == nil || len(z.Rules) == 0 {
		return z
	}
	rules := slices.Clone(z.Rules[z.ruleIndex(first) : z.ruleIndex(max(first, last))+1])
	rules[0].Year = 0
	return &TimeZone{Name: z.Name, Rules: rules}
}

func fixedZone(offset int) *TimeZone {
	if offset == 0 {
		return &TimeZone{Name: "UTC", Rules: []ZoneRule{{}}}
	}
	return &TimeZone{Rules: []ZoneRule{{Offset: offset}}}
}

// resolve returns the zone in which the time t of an item is meant: z with its
// rules, or else that of t's location. It is nil for UTC.
func (z *TimeZone) resolve(t time.Time) (*TimeZone, error) {
	_, seconds := t.Zone()
	switch {
	case z == nil && t.Location() != time.Local && t.Location() != time.UTC:
		z = ZoneOf(t)
	case z == nil && seconds != 0:
		z = fixedZone(seconds / 60) // decoders choose time.Local by chance
	case z == nil:
		return nil, nil
	case len(z.Rules) == 0:
		known := LookupZone(z.Name)
		if known == nil {
			return nil, fmt.Errorf("%w: the time zone %q is unknown and has no rules", oxmsg.ErrInvalid, z.Name)
		}
		z = known.During(t.Year(), lastYear)
	}
	if !z.valid() {
		return nil, fmt.Errorf("%w: the rules of the time zone %q are out of range or out of order", oxmsg.ErrInvalid,
			z.Name)
	}
	return z, nil
}
