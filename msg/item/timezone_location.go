package item

import (
	"slices"
	"time"
)

// ZoneOf looks at least this far ahead, by when the rules of nearly every zone
// have settled.
const (
	settledYear = 2040
	yearsAhead  = 12
)

// ZoneOf returns the zone of t's location, with the rules from t's year on.
// Outlook's rules allow two changes of the clocks in a year: of more, the first
// and the last are kept.
func ZoneOf(t time.Time) *TimeZone {
	z := &TimeZone{Name: t.Location().String()}
	if t.Location() == time.Local {
		z.Name = ""
	}
	// fitting holds the ways to state the newest rule that suit all its years.
	var fitting []ZoneRule
	for year := t.Year(); year <= max(t.Year()+yearsAhead, settledYear); year++ {
		ways := rulesOfYear(t.Location(), year)
		fitting = slices.DeleteFunc(fitting, func(r ZoneRule) bool { return !slices.Contains(ways, r) })
		since := year
		if len(fitting) == 0 {
			fitting = ways
			z.Rules = append(z.Rules, ZoneRule{})
		} else {
			since = z.Rules[len(z.Rules)-1].Year
		}
		newest := &z.Rules[len(z.Rules)-1]
		*newest, newest.Year = fitting[0], since
	}
	z.Rules[0].Year = 0
	return z
}

// A clockChange is a change of offset, at a clock reading from before it.
type clockChange struct {
	clock    time.Time
	from, to int
}

// changesOfYear returns the offset with which a year starts, and its changes.
func changesOfYear(loc *time.Location, year int) (initial int, changes []clockChange) {
	offset := func(t time.Time) int {
		_, seconds := t.Zone()
		return seconds / 60
	}
	turn := time.Date(year, time.January, 1, 0, 0, 0, 0, time.UTC)
	t := turn.Add(-24 * time.Hour).In(loc)
	initial = offset(t)
	for {
		_, next := t.ZoneBounds()
		if next.IsZero() {
			return initial, changes
		}
		if !next.After(t) {
			next = t.Add(time.Hour) // ZoneBounds stalls on the last day of some leap years
		}
		clock := next.UTC().Add(minutes(offset(t)))
		if clock.Year() > year {
			return initial, changes
		}
		if !clock.After(turn) {
			initial = offset(next)
		} else if offset(next) != offset(t) {
			changes = append(changes, clockChange{clock, offset(t), offset(next)})
		}
		t = next
	}
}

// rulesOfYear returns every rule that describes one year, the likeliest first.
func rulesOfYear(loc *time.Location, year int) []ZoneRule {
	initial, changes := changesOfYear(loc, year)
	if len(changes) == 0 {
		return []ZoneRule{{Offset: initial}}
	}
	start, end := changes[0], changes[len(changes)-1]
	if end.to != initial {
		// The zone moves for good, which Windows states as a period of saving
		// that has one end at the turn of the year.
		start = clockChange{dayOf(end.clock).newYear().at(0), end.to, initial}
	}
	standard, daylight := start.from, start.to
	if daylight < standard {
		start, end, standard, daylight = end, start, daylight, standard
	}
	var ways []ZoneRule
	for _, from := range transitionsAt(start.clock) {
		for _, to := range transitionsAt(end.clock) {
			ways = append(ways,
				ZoneRule{Offset: standard, Saving: daylight - standard, SavingStart: from, SavingEnd: to})
		}
	}
	return ways
}

// transitionsAt returns the transitions that fall on a clock reading.
func transitionsAt(clock time.Time) []Transition {
	var ways []Transition
	add := func(date time.Time, minute int) {
		t := Transition{Month: date.Month(), Week: Last, Weekday: weekdays[date.Weekday()], Minute: minute}
		if date.AddDate(0, 0, 7).Month() != date.Month() {
			ways = append(ways, t)
		}
		if t.Week = (date.Day() + 6) / 7; validWeek(t.Week) {
			ways = append(ways, t)
		}
	}
	add(clock, minuteOfDay(clock))
	if minuteOfDay(clock) == 0 && clock.YearDay() > 1 {
		add(clock.AddDate(0, 0, -1), minutesPerDay)
	}
	return ways
}
