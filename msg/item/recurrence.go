package item

import (
	"cmp"
	"fmt"
	"sort"
	"time"

	"github.com/oxmsg/oxmsg"
)

// A Frequency is the unit of time in which an item repeats.
type Frequency string

// The frequencies.
const (
	Daily   Frequency = "daily"
	Weekly  Frequency = "weekly"
	Monthly Frequency = "monthly"
	Yearly  Frequency = "yearly"
)

var frequencies = []Frequency{Daily, Weekly, Monthly, Yearly}

// A Recurrence says on which days an appointment or a task repeats. Only
// Frequency is needed: what is left out is taken from the item's start.
type Recurrence struct {
	Frequency Frequency `json:"frequency,omitzero"`
	// Interval is how many units lie between repeats: at most 999 days, 99 weeks,
	// 99 months or 8 years. Zero means 1.
	Interval int `json:"interval,omitzero"`
	// Weekdays are the days of a weekly pattern, or those that Week counts.
	Weekdays []Weekday `json:"weekdays,omitzero"`
	// Week picks the first to the fourth, or the [Last], of the Weekdays in a
	// month. With Monday to Friday, 2 is the second working day.
	Week int `json:"week,omitzero"`
	// Day is the day of the month, or [Last], if Week is zero. A month that is
	// too short has the occurrence on its last day.
	Day int `json:"day,omitzero"`
	// Month is that of a yearly pattern.
	Month time.Month `json:"month,omitzero"`
	// WeekStart decides which days belong to one week. It is Sunday if empty.
	WeekStart Weekday `json:"week_start,omitzero"`

	// Count is the number of occurrences, deleted ones included.
	Count int `json:"count,omitzero"`
	// Until is the last day on which there may be one, given as its midnight in
	// UTC. A pattern has Count or Until, or neither if it never ends.
	Until time.Time `json:"until,omitzero"`

	// AfterCompletion makes a task's Interval count from when it is completed.
	AfterCompletion bool `json:"after_completion,omitzero"`
	// Calendar names the calendar, such as "hijri" or "hebrew", if its months are
	// not the Gregorian ones. The dates of such a pattern cannot be worked out.
	Calendar string `json:"calendar,omitzero"`
}

// A schedule is a checked pattern without gaps. It finds any occurrence
// without stepping through those before it.
type schedule struct {
	Recurrence
	mask dayMask
	// origin is the first day of the period with the first occurrence.
	origin day
	// offsets are the days of a weekly period, counted from origin, and skipped
	// is how many of them lie before the start.
	offsets []day
	skipped int
	// total is the number of occurrences up to the pattern's end or lastDay.
	total int
}

// check refuses a pattern that means nothing. Outlook's bounds on the interval
// are for checkStorable.
func (r *Recurrence) check() error {
	var fault string
	_, err := numberOf(frequencies, r.Frequency)
	switch {
	case err != nil:
		return err
	case r.Calendar != "":
		return fmt.Errorf("%w: a recurrence in the %s calendar", oxmsg.ErrUnsupported, r.Calendar)
	case r.Interval < 0 || r.Interval > int(lastDay) || r.Count < 0:
		fault = "an interval or a count out of range"
	case r.Count > 0 && !r.Until.IsZero():
		fault = "both a count and a last day"
	case len(r.Weekdays) > 0 && maskOf(r.Weekdays...) == 0, maskOf(cmp.Or(r.WeekStart, Sunday)) == 0:
		fault = "an unknown weekday"
	case r.Week != 0 && !validWeek(r.Week), r.Day < Last, r.Day > 31, r.Month < 0, r.Month > time.December:
		fault = "a week, day or month out of range"
	case !r.fieldsFit():
		fault = "fields that do not go with its frequency or each other"
	default:
		return checkTimes(r.Until)
	}
	return fmt.Errorf("%w: the recurrence has %s", oxmsg.ErrInvalid, fault)
}

func (r *Recurrence) fieldsFit() bool {
	if r.Frequency == Daily || r.Frequency == Weekly {
		return r.Week == 0 && r.Day == 0 && r.Month == 0 && (r.Frequency == Weekly || len(r.Weekdays) == 0)
	}
	return (r.Frequency == Yearly || r.Month == 0) && (r.Week != 0 && r.Day == 0 || r.Week == 0 && len(r.Weekdays) == 0)
}

// schedule returns the occurrences on and after a day.
func (r *Recurrence) schedule(start day) (*schedule, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	s := &schedule{Recurrence: *r, origin: start}
	s.Interval = max(r.Interval, 1)
	if r.Frequency == Weekly || r.Week != 0 {
		s.mask = cmp.Or(maskOf(r.Weekdays...), 1<<start.weekday())
	}
	s.Weekdays = s.mask.list()
	switch r.Frequency {
	case Weekly:
		s.startWeekly(start)
	case Monthly, Yearly:
		s.startMonthly(start)
	}
	end := lastDay
	if !r.Until.IsZero() {
		end = dayOf(r.Until)
		s.Until = end.at(0)
	}
	shortest := [...]int{1, 7, 28, 365}[s.frequencyIndex()] * s.Interval
	s.total = max(int(end-s.origin)/shortest+2, 0) * max(len(s.offsets), 1)
	if s.total = s.index(end + 1); s.total == 0 || r.Count > s.total {
		return nil, fmt.Errorf("%w: the recurrence ends before it starts, or after the year %d", oxmsg.ErrInvalid,
			lastYear)
	}
	s.total = cmp.Or(r.Count, s.total)
	return s, nil
}

func (r *Recurrence) frequencyIndex() int {
	i, _ := numberOf(frequencies, r.Frequency)
	return int(i)
}

func (r *Recurrence) weekOf(d day) day { return d - day(modulo(d.weekday()-r.WeekStart.number(), 7)) }

func (s *schedule) startWeekly(start day) {
	for !s.mask.has(start) {
		start++
	}
	s.origin = s.weekOf(start)
	for d := s.origin; d < s.origin+7; d++ {
		if s.mask.has(d) {
			s.offsets = append(s.offsets, d-s.origin)
			if d < start {
				s.skipped++
			}
		}
	}
}

func (s *schedule) startMonthly(start day) {
	date, month, step := start.at(0), start.month(), 1
	if s.Week == 0 {
		s.Day = cmp.Or(s.Day, date.Day())
	}
	if s.Frequency == Yearly {
		s.Month = cmp.Or(s.Month, date.Month())
		month, step = month+int(s.Month-date.Month()), 12
	}
	if s.dayIn(month) < start {
		month += step
	}
	s.origin = monthStart(month)
}

// dayIn returns the day that a monthly or yearly pattern picks in a month.
func (s *schedule) dayIn(month int) day {
	if s.Week != 0 {
		return nthDay(firstYear, time.Month(month+1), s.mask, s.Week)
	}
	last := monthStart(month+1) - 1
	if s.Day == Last {
		return last
	}
	return min(monthStart(month)+day(s.Day-1), last)
}

// months returns the interval of a monthly or yearly pattern in months.
func (r *Recurrence) months() int {
	if r.Frequency == Yearly {
		return 12 * r.Interval
	}
	return r.Interval
}

// day returns the date of an occurrence, counted from 0.
func (s *schedule) day(i int) day {
	switch s.Frequency {
	case Daily:
		return s.origin + day(i*s.Interval)
	case Weekly:
		i += s.skipped
		return s.origin + day(i/len(s.offsets)*7*s.Interval) + s.offsets[i%len(s.offsets)]
	}
	return s.dayIn(s.origin.month() + i*s.months())
}

// index returns how many occurrences lie before a day.
func (s *schedule) index(d day) int {
	return sort.Search(s.total, func(i int) bool { return s.day(i) >= d })
}

func (s *schedule) has(d day) bool {
	i := s.index(d)
	return i < s.total && s.day(i) == d
}

func (s *schedule) ends() bool { return s.Count > 0 || !s.Until.IsZero() }

// end returns the day after which there is no occurrence.
func (s *schedule) end() day {
	if !s.Until.IsZero() {
		return dayOf(s.Until)
	}
	return s.day(s.total - 1)
}

// checkStorable refuses an interval over the bounds of MS-OXOCAL 2.2.1.44.1.
func (s *schedule) checkStorable() error {
	if most := [...]int{999, 99, 99, 8}[s.frequencyIndex()]; s.Interval > most {
		return fmt.Errorf("%w: the interval of a %s recurrence is at most %d", oxmsg.ErrInvalid, s.Frequency, most)
	}
	return nil
}
