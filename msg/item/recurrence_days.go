package item

import (
	"slices"
	"time"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// A Weekday is a day of the week.
type Weekday string

// The days of the week.
const (
	Sunday    Weekday = "sunday"
	Monday    Weekday = "monday"
	Tuesday   Weekday = "tuesday"
	Wednesday Weekday = "wednesday"
	Thursday  Weekday = "thursday"
	Friday    Weekday = "friday"
	Saturday  Weekday = "saturday"
)

// weekdays is in the order of Outlook and of package time.
var weekdays = []Weekday{Sunday, Monday, Tuesday, Wednesday, Thursday, Friday, Saturday}

// number counts from Sunday, which is also what no day at all stands for.
func (w Weekday) number() int { return max(slices.Index(weekdays, w), 0) }

// Last stands for the last week of a month in a [Recurrence] or a [Transition],
// and for its last day in a Recurrence.
const Last = -1

// storedLastWeek is Outlook's number for Last.
const storedLastWeek = 5

func validWeek(week int) bool { return week == Last || week >= 1 && week < storedLastWeek }

func loadWeek(stored int) int {
	if stored == storedLastWeek {
		return Last
	}
	return stored
}

func storedWeek(week int) int {
	if week == Last {
		return storedLastWeek
	}
	return week
}

// A dayMask has a bit for each weekday, from Sunday on.
type dayMask uint32

const (
	everyDay    dayMask = 0x7F
	workingDays dayMask = 0x3E
	weekendDays dayMask = 0x41
)

// maskOf returns 0 if one of the days is unknown.
func maskOf(days ...Weekday) (mask dayMask) {
	for _, w := range days {
		if !slices.Contains(weekdays, w) {
			return 0
		}
		mask |= 1 << w.number()
	}
	return mask
}

func (mask dayMask) has(d day) bool { return mask&(1<<d.weekday()) != 0 }

func (mask dayMask) list() []Weekday {
	var days []Weekday
	for i, w := range weekdays {
		if mask&(1<<i) != 0 {
			days = append(days, w)
		}
	}
	return days
}

// A day is a date, counted from Monday 1 January 1601.
type day int

const (
	minutesPerDay = 24 * 60
	firstYear     = 1601
	lastYear      = 4499
	lastDay       = day(1_058_837)  // 31 December of lastYear
	dayZero       = -11_644_473_600 // in Unix time
)

func minutes(n int) time.Duration { return time.Duration(n) * time.Minute }

func minuteOfDay(t time.Time) int { return t.Hour()*60 + t.Minute() }

// dayOf returns the date that t shows in its own location.
func dayOf(t time.Time) day { return day((mapi.Day(t).Unix() - dayZero) / (minutesPerDay * 60)) }

// nearestDay returns the date whose midnight is nearest to what t shows.
func nearestDay(t time.Time) day { return dayOf(t.Add(12 * time.Hour)) }

// at returns a clock reading so many minutes after the day's start.
func (d day) at(minute int) time.Time {
	return time.Unix(dayZero+(int64(d)*minutesPerDay+int64(minute))*60, 0).UTC()
}

func (d day) weekday() int { return modulo(int(d)+1, 7) }

func (d day) newYear() day { return d - day(d.at(0).YearDay()-1) }

// month counts the months from January 1601 to the day's.
func (d day) month() int {
	year, month, _ := d.at(0).Date()
	return (year-firstYear)*12 + int(month) - 1
}

// monthStart is the reverse of day.month.
func monthStart(month int) day {
	return dayOf(time.Date(firstYear, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC))
}

// nthDay returns the first to fourth, or the last, of a month's days in a mask.
func nthDay(year int, month time.Month, mask dayMask, week int) day {
	number := (year-firstYear)*12 + int(month) - 1
	d, step := monthStart(number), day(1)
	if week == Last {
		d, step, week = monthStart(number+1)-1, -1, 1
	}
	for range 4 * 7 {
		if mask.has(d) {
			week--
			if week == 0 {
				break
			}
		}
		d += step
	}
	return d
}

func modulo(a, n int) int { return (a%n + n) % n }
