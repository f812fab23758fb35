package ical

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
)

// A rule is an RRULE of the kinds that Outlook or a time zone can have.
type rule struct {
	frequency         item.Frequency
	interval, count   int
	until             string
	weekdays          []item.Weekday
	months, monthDays []int
	weekStart         item.Weekday
	// position is BYSETPOS, or the number before a lone weekday.
	position int
	// clock has BYHOUR, BYMINUTE and BYSECOND.
	clock [3][]int
}

// numbers returns a sorted list, and whether all of it lies between two bounds.
func numbers(list string, least, most int) ([]int, bool) {
	var all []int
	for s := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(s))
		if err != nil || n < least || n > most {
			return nil, false
		}
		all = append(all, n)
	}
	slices.Sort(all)
	return slices.Compact(all), true
}

func parseRule(value string) (*rule, bool) {
	r := &rule{interval: 1, weekStart: item.Monday}
	for part := range strings.SplitSeq(strings.ToUpper(value), ";") {
		name, value, _ := strings.Cut(part, "=")
		if !r.set(strings.TrimSpace(name), strings.TrimSpace(value)) {
			return nil, false
		}
	}
	return r, r.frequency != ""
}

func (r *rule) set(name, value string) (ok bool) {
	switch name {
	case "FREQ":
		r.frequency = frequencyNames.value(value)
	case "INTERVAL":
		r.interval = number(value)
		return r.interval > 0 && r.interval < 10_000
	case "COUNT":
		r.count = number(value)
		return r.count > 0
	case "UNTIL":
		r.until = value
	case "WKST":
		r.weekStart = cmp.Or(weekdayNames.value(value), item.Monday)
	case "BYDAY":
		return r.setWeekdays(strings.Split(value, ","))
	case "BYSETPOS":
		return r.setPosition(value)
	case "BYMONTH":
		r.months, ok = numbers(value, 1, 12)
		return ok
	case "BYMONTHDAY":
		r.monthDays, ok = numbers(value, -31, 31)
		return ok && !slices.Contains(r.monthDays, 0)
	case "BYHOUR", "BYMINUTE", "BYSECOND":
		r.clock[strings.IndexByte("HMS", name[2])], ok = numbers(value, 0, 60)
		return ok
	default:
		return name == "" || strings.HasPrefix(name, "X-") || name == "RSCALE" && value == "GREGORIAN"
	}
	return true
}

func (r *rule) setPosition(value string) bool {
	was := r.position
	r.position = number(value)
	return was == 0 && r.position != 0
}

func (r *rule) setWeekdays(list []string) bool {
	for _, s := range list {
		s = strings.TrimSpace(s)
		cut := max(len(s)-2, 0)
		weekday := weekdayNames.value(s[cut:])
		if weekday == "" || cut > 0 && (len(list) > 1 || !r.setPosition(s[:cut])) {
			return false
		}
		if !slices.Contains(r.weekdays, weekday) {
			r.weekdays = append(r.weekdays, weekday)
		}
	}
	return true
}

// recurrence returns the pattern of an RRULE, or nil if Outlook has none like
// it. With skips, the rule leaves out the months that are too short for its
// day, where the pattern takes their last day.
func (e *entry) recurrence(value string, start moment) (_ *item.Recurrence, skips bool) {
	r, ok := parseRule(value)
	var p *item.Recurrence
	if ok {
		p, skips = r.pattern(start.clock)
		// Outlook writes its 30th as a plain one (MS-OXCICAL 2.1.3.2.3), and once
		// wrote the last day as if it were a time in UTC (2.1.3.2.4).
		skips = skips && !e.microsoft
		if e.legacy && strings.HasSuffix(r.until, "Z") {
			r.until, _, _ = strings.Cut(r.until, "T")
		}
	}
	if p == nil || !r.setEnd(p, start) {
		e.cannotMap("RRULE")
		return nil, false
	}
	// The first occurrence tells whether the view takes the pattern.
	trial := item.Appointment{Start: mapi.Day(start.clock), Recurrence: p}
	first, err := trial.Occurrences(time.Time{}, trial.Start.Add(day), nil)
	if err != nil {
		e.cannotMap("RRULE")
		return nil, false
	}
	if len(first) == 0 {
		e.cannotMap("a start that is not on a day of the RRULE")
	}
	return p, skips
}

// setEnd gives the pattern the rule's end.
func (r *rule) setEnd(p *item.Recurrence, start moment) bool {
	p.Count = r.count
	if r.until == "" || r.count > 0 {
		return r.until == ""
	}
	clock, isDate, isUTC, ok := parseClock(r.until)
	if !ok || clock.Year() >= lastYear {
		return ok
	}
	withinDay := !clock.Equal(mapi.Day(clock)) && clock.Sub(mapi.Day(clock)) < day-time.Minute
	if isUTC && !isDate && (!start.isDate || withinDay) {
		local := start.zone.In(clock)
		clock = time.Date(local.Year(), local.Month(), local.Day(), local.Hour(), local.Minute(), local.Second(), 0,
			time.UTC)
	}
	// The last day counts if its occurrence starts in time.
	if p.Until = mapi.Day(clock); !isDate && clock.Sub(p.Until) < start.clock.Sub(mapi.Day(start.clock)) {
		p.Until = p.Until.Add(-day)
	}
	return true
}

// simplify rewrites the rule with the frequency that Outlook would use.
func (r *rule) simplify() {
	if len(r.months) == 12 && r.frequency != item.Yearly {
		r.months = nil
	}
	if r.interval > 1 {
		return
	}
	plainDays := len(r.weekdays) > 0 && r.position == 0 && len(r.monthDays) == 0 && len(r.months) == 0
	switch {
	case plainDays:
		r.frequency = item.Weekly
	case r.frequency == item.Monthly && len(r.months) == 1:
		r.frequency = item.Yearly
	}
}

func (r *rule) pattern(start time.Time) (_ *item.Recurrence, skips bool) {
	for i, own := range [...]int{start.Hour(), start.Minute(), start.Second()} {
		if len(r.clock[i]) > 0 && !slices.Equal(r.clock[i], []int{own}) {
			return nil, false
		}
	}
	r.simplify()
	longest := map[item.Frequency]int{item.Daily: 999, item.Weekly: 99, item.Monthly: 99, item.Yearly: 8}
	if r.interval > longest[r.frequency] {
		return nil, false
	}
	p := &item.Recurrence{Frequency: r.frequency, Interval: r.interval, Weekdays: r.weekdays}
	if r.frequency == item.Daily || r.frequency == item.Weekly {
		if len(r.months)+len(r.monthDays) > 0 || r.position != 0 {
			return nil, false
		}
		if r.frequency == item.Weekly && r.weekStart != item.Sunday {
			p.WeekStart = r.weekStart
		}
		return p, false
	}
	switch {
	case r.frequency == item.Yearly && len(r.months) == 1:
		p.Month = time.Month(r.months[0])
	case r.frequency == item.Yearly && len(r.months)+len(r.weekdays) == 0 &&
		(len(r.monthDays) == 0 || slices.Equal(r.monthDays, []int{start.Day()})):
		p.Month = start.Month() // with a day, RFC 5545 means every month, but no producer does
	case r.frequency == item.Yearly || len(r.months) > 0:
		return nil, false
	}
	ok, skips := r.setDay(p, start)
	if !ok {
		return nil, false
	}
	return p, skips
}

// setDay gives a monthly or yearly pattern its day of the month.
func (r *rule) setDay(p *item.Recurrence, start time.Time) (ok, skips bool) {
	days := r.monthDays
	switch n := len(days); {
	case len(r.weekdays) > 0 && n == 7 && r.position == 0 && len(r.weekdays) == 1:
		p.Week = days[6] / 7 // such as the Tuesday among the days 8 to 14
		return days[0] > 0 && days[6]%7 == 0 && days[6]-days[0] == 6, false
	case len(r.weekdays) > 0:
		p.Week = r.position
		return n == 0 && (p.Week == item.Last || p.Week >= 1 && p.Week <= 4), false
	case n > 1:
		// The last of 28, 29 and 30 is Outlook's 30th.
		p.Day = days[n-1]
		return r.position == -1 && days[0] > 0 && days[0] <= shortestMonth && p.Day-days[0] == n-1, false
	case n == 1:
		p.Day = days[0]
	default:
		p.Day = start.Day()
	}
	fewest := shortestMonth
	if p.Month != 0 {
		fewest = daysIn(2001, p.Month)
	}
	return p.Day >= item.Last && r.position >= -1 && r.position <= 1, p.Day > fewest
}
