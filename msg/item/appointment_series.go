package item

import (
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The versions of an AppointmentRecurrencePattern (MS-OXOCAL 2.2.1.44.5).
const (
	seriesReaderVersion = 0x3006
	seriesWriterVersion = 0x3009 // the first with change highlights
)

// loadSeries reads the pattern and its exceptions. The pattern decides the
// times, as it does in Outlook.
func (a *Appointment) loadSeries(m *msg.Message) error {
	blob := prop.AppointmentRecur.Or(m, nil)
	lost := func(why string) {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "only the first occurrence of the series is known: " + why})
	}
	if len(blob) == 0 || !loadTime(m, prop.ExceptionReplaceTime).IsZero() && !prop.Recurring.Or(m, false) {
		// A response, a cancellation or one occurrence has no need of the pattern.
		if prop.Recurring.Or(m, false) && a.loadOriginalStart(m).IsZero() &&
			(a.Kind == "" || a.Kind == MeetingRequest) {
			lost("it has no pattern")
		}
		return nil
	}
	c := wire.NewCursor(blob)
	p := readPattern(c)
	c.Skip(4)
	version, from, to := c.U32(), int(c.I32()), int(c.I32())
	if from < 0 || from >= minutesPerDay || to < from || to-from > longestSpan {
		c.Failf("the times of day are out of range")
	}
	var (
		first  day
		occurs func(day) bool
	)
	err := c.Err()
	p.AfterCompletion = false
	if err == nil {
		first, occurs, err = p.fillGaps(a.Start, from)
	}
	if err != nil {
		lost(err.Error())
		return nil
	}
	a.Recurrence = &p.Recurrence
	if p.Calendar != "" {
		warnOfCalendar(m, a.Recurrence)
	}
	a.placeSeries(m, first, from, to)
	return a.loadExceptions(m, readExceptions(m, c, version), p.absent, occurs)
}

// fillGaps completes the pattern, and returns its first day and a test for
// its days. The item's stated start and time of day help where the fields of
// the pattern contradict each other.
func (p *storedPattern) fillGaps(stated time.Time, minute int) (first day, occurs func(day) bool, err error) {
	if p.Calendar != "" {
		return p.start, func(day) bool { return true }, nil
	}
	if p.start.at(minute).Sub(stated).Abs() <= 14*time.Hour {
		first = p.start
		if p.Frequency == Yearly {
			p.Month = first.at(0).Month()
		}
	} else if first, err = p.inPhase(); err != nil {
		return 0, nil, err
	}
	s, err := p.schedule(first)
	if p.Count > 0 && p.end >= first && p.end <= lastDay && (err != nil || s.end() != p.end) {
		// Outlook goes by the last day.
		p.Count, p.Until = 0, p.end.at(0)
		s, err = p.schedule(first)
	}
	if err != nil {
		return 0, nil, err
	}
	p.Recurrence = s.Recurrence
	return s.day(0), s.has, nil
}

// placeSeries sets the zone and the times of the first occurrence.
func (a *Appointment) placeSeries(m *msg.Message, first day, from, to int) {
	a.Zone = loadSeriesZone(m)
	if a.Zone == nil {
		// Some programs store only the zone's label.
		named := LookupZone(strings.TrimSpace(prop.TimeZoneDescription.Or(m, "")))
		if named != nil && named.At(first.at(from)).Equal(a.Start) {
			a.Zone = named
		}
	}
	if a.Zone == nil {
		// The stated start gives the offset away, unless it is of another day.
		offset := first.at(from).Sub(a.Start)
		if offset.Abs() > 14*time.Hour {
			offset = 0
		}
		a.Zone = fixedZone(int(offset / time.Minute))
		m.Warn(oxmsg.Warning{
			Kind: oxmsg.Malformed, Text: "the series has no time zone, and keeps the offset of its start all year",
		})
	}
	a.Start = a.Zone.At(first.at(from))
	a.End = notBefore(a.Start, a.Zone.At(first.at(to)))
	if a.AllDay {
		a.Start, a.End = wholeDays(a.Zone, a.Start, a.End)
	} else if !a.Zone.clock(a.Start).Equal(first.at(from)) {
		m.Warn(oxmsg.Warning{
			Kind: oxmsg.Unsupported, Text: "the series starts at a time that the clocks skip, and is moved past it",
		})
	}
}

func (a *Appointment) loadExceptions(
	m *msg.Message, stored []storedException, absent []day, occurs func(day) bool,
) error {
	attachments, seen := exceptionAttachments(m, a.Zone), map[day]bool{}
	minute, emails := a.startMinute(), a.emailsByNative()
	for _, s := range stored {
		d := dayOf(s.original)
		if seen[d] || !occurs(d) || !mapi.IsTime(s.start) || !mapi.IsTime(s.original) {
			const text = "a changed occurrence is left out, as the series has none to change on "
			m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: text + d.at(0).Format(time.DateOnly)})
			continue
		}
		seen[d] = true
		e := s.exception(a)
		e.OriginalStart = a.Zone.At(d.at(minute))
		if attachment := attachments.take(d, s.start); attachment != nil {
			if err := e.loadMessage(attachment.Message(), a, emails); err != nil {
				return err
			}
		}
		a.Exceptions = append(a.Exceptions, e)
	}
	slices.SortFunc(a.Exceptions, func(x, y Exception) int { return x.OriginalStart.Compare(y.OriginalStart) })
	slices.Sort(absent)
	for _, d := range slices.Compact(absent) {
		if !seen[d] && occurs(d) && mapi.IsTime(d.at(0)) {
			a.Deleted = append(a.Deleted, a.Zone.At(d.at(minute)))
		}
	}
	if len(attachments.rest()) > 0 {
		m.Warn(oxmsg.Warning{
			Kind: oxmsg.Malformed,
			Text: "the attachment of a changed occurrence is ignored, as the pattern does not list it",
		})
	}
	return nil
}

// startMinute returns the time of day at which the occurrences start.
func (a *Appointment) startMinute() int {
	if a.AllDay {
		return 0
	}
	return minuteOfDay(a.Zone.clock(a.Start))
}

// endMinute returns when the occurrences end, from the start of their first day.
func (a *Appointment) endMinute() int {
	end := a.Zone.clock(a.End)
	days := int(dayOf(end) - dayOf(a.Zone.clock(a.Start)))
	if a.AllDay {
		return days * minutesPerDay
	}
	return max(days*minutesPerDay+minuteOfDay(end), a.startMinute())
}

// storeSeries writes the pattern, which is nil for a single appointment, and an
// attachment for each exception.
func (a *Appointment) storeSeries(m *msg.Message, s *schedule, old *Appointment) error {
	attachments := exceptionAttachments(m, old.Zone)
	defer func() {
		if rest := attachments.rest(); len(rest) > 0 {
			m.RemoveAttachments(rest...)
		}
	}()
	prop.Recurring.Put(m, s != nil)
	if s == nil {
		prop.RecurrenceType.Put(m, 0)
		prop.AppointmentRecur.Remove(m)
		prop.RecurrencePattern.Remove(m)
		return nil
	}
	var (
		absent, changed []day
		stored          []storedException
		attended        bool
	)
	for _, t := range a.Deleted {
		absent = append(absent, dayOf(a.Zone.clock(t)))
	}
	byStart := func(x, y Exception) int { return x.Start.Compare(y.Start) }
	for _, e := range slices.SortedStableFunc(slices.Values(a.Exceptions), byStart) {
		x, err := e.store(m, a, attachments)
		if err != nil {
			return err
		}
		absent, changed, stored = append(absent, dayOf(x.original)), append(changed, dayOf(x.start)), append(stored, x)
		attended = attended || e.Attendees != nil
	}
	var b wire.Builder
	s.write(&b, absent, changed)
	b.U32(seriesReaderVersion)
	b.U32(seriesWriterVersion)
	b.U32(uint32(a.startMinute()))
	b.U32(uint32(a.endMinute()))
	writeExceptions(&b, stored, m.CodePage())
	prop.AppointmentRecur.Put(m, b)
	prop.RecurrenceType.Put(m, int32(s.frequencyIndex()+1))
	prop.RecurrencePattern.Put(m, s.String())
	store(m, prop.FExceptionalAttendees, attended)
	prop.ClipStart.Put(m, a.Zone.At(s.day(0).at(0)))
	if s.ends() {
		prop.ClipEnd.Put(m, a.Zone.At(s.end().at(0)))
	} else {
		prop.ClipEnd.Put(m, time.Date(4500, time.August, 31, 23, 59, 0, 0, time.UTC))
	}
	return nil
}
