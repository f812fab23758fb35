package item

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// The constants of a RecurrencePattern (MS-OXOCAL 2.2.1.44.1).
const (
	patternVersion = 0x3004
	frequencyDaily = 0x200A // the others follow it

	patternDay      = 0x0
	patternWeek     = 0x1
	patternMonth    = 0x2
	patternMonthNth = 0x3
	patternMonthEnd = 0x4
	patternHijri    = 0x8 // added to one of the three before it

	endByDate  = 0x2021
	endByCount = 0x2022
	endNever   = 0x2023

	endlessCount = 10
	endlessDate  = 0x5AE980DF
)

// A storedPattern is a decoded RecurrencePattern.
type storedPattern struct {
	Recurrence
	// phase is the first day since 1601 of a period that has occurrences.
	phase      day
	start, end day
	// absent are the days of the deleted and the changed occurrences.
	absent []day
}

func readDay(c *wire.Cursor) day { return day(c.U32() / minutesPerDay) }

func (d day) write(b *wire.Builder) { b.U32(uint32(d) * minutesPerDay) }

func readPattern(c *wire.Cursor) storedPattern {
	var p storedPattern
	if version := c.U16(); version != patternVersion {
		c.Failf("unknown version %#x", version)
	}
	c.Skip(2)
	frequency, kind, calendar := nameOf(frequencies, int32(c.U16())-frequencyDaily), c.U16(), c.U16()
	p.phase = readDay(c)
	period := int(c.I32())
	p.AfterCompletion = c.U32() != 0
	if kind >= patternHijri+patternMonth {
		kind, calendar = kind-patternHijri, cmp.Or(calendar, calendarHijri)
	}
	p.readDays(c, frequency, kind, period)
	if kind >= patternMonth {
		p.Calendar = calendarName(calendar)
	}
	if p.Frequency == Yearly && p.Calendar == "" {
		p.Month = p.phase.at(0).Month()
	}
	ending, count := c.U32(), int(c.I32())
	if p.WeekStart = nameOf(weekdays, c.I32()); p.WeekStart == Sunday {
		p.WeekStart = ""
	}
	for range c.Count(c.U32(), 4) {
		p.absent = append(p.absent, readDay(c))
	}
	c.Skip(4 * c.Count(c.U32(), 4)) // the new days of changed occurrences, which have them too
	p.start, p.end = readDay(c), readDay(c)
	switch {
	case ending == endByCount && count > 0:
		p.Count = count
	case (ending == endByDate || ending == endByCount) && p.end <= lastDay:
		p.Until = max(p.start, p.end).at(0)
	}
	if p.Interval < 1 || !mapi.IsTime(p.start.at(0)) {
		c.Failf("the interval or the start is out of range")
	}
	return p
}

// readDays reads the part that depends on the type of the pattern, which says
// more than the frequency: "every weekday" is daily there.
func (p *storedPattern) readDays(c *wire.Cursor, frequency Frequency, kind uint16, period int) {
	p.Frequency, p.Interval = Monthly, period
	if frequency == Yearly && period%12 == 0 {
		p.Frequency, p.Interval = Yearly, period/12
	}
	switch kind {
	case patternDay:
		p.Frequency, p.Interval = Daily, period/minutesPerDay
		if p.AfterCompletion && frequency == Weekly && p.Interval%7 == 0 {
			// Some programs give this period in weeks, not in minutes.
			p.Frequency, p.Interval = Weekly, cmp.Or(p.Interval/7, period)
		}
	case patternWeek:
		p.Frequency, p.Interval, p.Weekdays = Weekly, period, dayMask(c.U32()).list()
		if frequency == Daily && period == minutesPerDay {
			p.Interval = 1
		}
	case patternMonth:
		p.Day = int(c.I32())
	case patternMonthEnd:
		c.Skip(4)
		p.Day = Last
	case patternMonthNth:
		p.Weekdays = dayMask(c.U32()).list()
		p.Week = loadWeek(int(c.I32()))
	default:
		c.Failf("unknown type of pattern %#x", kind)
	}
	// Outlook has no month-end pattern of its own, and says "the last of any day".
	if p.Week == Last && maskOf(p.Weekdays...) == everyDay {
		p.Day, p.Week, p.Weekdays = Last, 0, nil
	}
}

const calendarHijri = 0x06

// calendarName is empty for the calendars that have the Gregorian months.
func calendarName(number uint16) string {
	switch number {
	case 0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x07, 0x09, 0x0A, 0x0B, 0x0C:
		return ""
	case calendarHijri:
		return "hijri"
	case 0x08:
		return "hebrew"
	case 0x0E, 0x13:
		return "japanese_lunar"
	case 0x0F, 0x11:
		return "chinese_lunar"
	case 0x10:
		return "saka"
	case 0x12, 0x14:
		return "korean_lunar"
	case 0x17:
		return "umalqura"
	}
	return "unknown"
}

func warnOfCalendar(m *msg.Message, r *Recurrence) {
	m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: fmt.Sprintf(
		"the item repeats in the %s calendar, whose dates are not worked out", capitalized(r.Calendar))})
}

// inPhase returns the first day from the start on that lies in a period with
// occurrences (MS-OXOCAL 2.2.1.44.1.2).
func (p *storedPattern) inPhase() (day, error) {
	endless := p.Recurrence
	endless.Count, endless.Until = 0, time.Time{}
	s, err := endless.schedule(p.start)
	if err != nil {
		return 0, err
	}
	switch p.Frequency {
	case Daily:
		return p.start + day(modulo(int(p.phase-p.start), p.Interval)), nil
	case Weekly:
		return max(p.start, s.origin+day(modulo(int(p.weekOf(p.phase)-s.origin), 7*p.Interval))), nil
	}
	month := s.origin.month()
	return max(p.start, monthStart(month+modulo(p.phase.month()-month, p.months()))), nil
}

// write encodes the pattern with the old days of the deleted and the changed
// occurrences, and the new days of the changed ones.
func (s *schedule) write(b *wire.Builder, absent, changed []day) {
	kind, period, phase, specific := s.storedForm()
	b.U16(patternVersion)
	b.U16(patternVersion)
	if kind == patternWeek && period == 1 && s.mask == workingDays {
		b.U16(frequencyDaily) // "every weekday"
	} else {
		b.U16(uint16(frequencyDaily + s.frequencyIndex()))
	}
	b.U16(kind)
	b.U16(0)
	phase.write(b)
	b.U32(uint32(period))
	b.I32(bit(s.AfterCompletion))
	for _, n := range specific {
		b.U32(uint32(n))
	}
	ending, count, end := endNever, endlessCount, uint32(endlessDate)
	if s.ends() {
		ending, count, end = endByDate, s.total, uint32(s.end())*minutesPerDay
	}
	if s.Count > 0 {
		ending = endByCount
	}
	b.U32(uint32(ending))
	b.U32(uint32(count))
	b.U32(uint32(s.WeekStart.number()))
	for _, days := range [...][]day{absent, changed} {
		b.U32(uint32(len(days)))
		for _, d := range slices.Sorted(slices.Values(days)) {
			d.write(b)
		}
	}
	s.day(0).write(b)
	b.U32(end)
}

// storedForm returns the fields PatternType, Period, FirstDateTime and
// PatternTypeSpecific.
func (s *schedule) storedForm() (kind uint16, period int, phase day, specific []int) {
	switch {
	case s.Frequency == Daily:
		return patternDay, s.Interval * minutesPerDay, s.origin % day(s.Interval), nil
	case s.Frequency == Weekly && s.AfterCompletion:
		return patternDay, 7 * s.Interval * minutesPerDay, s.day(0) % day(7*s.Interval), nil
	case s.Frequency == Weekly:
		return patternWeek, s.Interval, s.origin % day(7*s.Interval), []int{int(s.mask)}
	case s.Week != 0:
		kind, specific = patternMonthNth, []int{int(s.mask), storedWeek(s.Week)}
	case s.Day == Last:
		kind, specific = patternMonthNth, []int{int(everyDay), storedLastWeek}
	default:
		kind, specific = patternMonth, []int{s.Day}
	}
	return kind, s.months(), monthStart(s.origin.month() % s.months()), specific
}

// bit returns 1 for true and 0 for false.
func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
