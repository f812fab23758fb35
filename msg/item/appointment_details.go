package item

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// calendarLines collects the details of an appointment or a task.
type calendarLines []Detail

// add leaves out an empty value, and keeps any other on one line.
func (l *calendarLines) add(label, value string) {
	if value = textutil.Squeeze(value); value != "" {
		*l = append(*l, Detail{label, value})
	}
}

// Details lists the appointment for people, in English: when and where it is,
// how it repeats and who takes part. Each value is one line.
func (a *Appointment) Details() []Detail { return a.detailsIn(nil) }

// detailsIn gives times of day in a zone, or for nil in the event's own.
func (a *Appointment) detailsIn(shown *time.Location) []Detail {
	if r, _, err := a.resolveTimes(); err == nil {
		a = r
	}
	span := func(start, end time.Time, allDay bool, endZone *TimeZone) string {
		if shown == nil || allDay { // a whole day is the same date everywhere
			return spanInWords(start, end, allDay, a.Zone, endZone)
		}
		return spanInWords(start, end, false, ZoneOf(start.In(shown)), ZoneOf(end.In(shown)))
	}
	var lines calendarLines
	if a.Cancelled {
		lines.add("Status", "Cancelled")
	}
	lines.add("When", span(a.Start, a.End, a.AllDay, a.EndZone))
	lines.add("Proposed", span(a.ProposedStart, a.ProposedEnd, false, nil))
	lines.add("Where", a.Location)
	lines.add("Repeats", capitalized(a.Recurrence.String()))
	if shown != nil && a.Recurrence != nil && !a.AllDay {
		// The days of a series are those of its own zone.
		lines.add("Zone of the series", a.Zone.inWords(a.Start))
	}
	date := func(t time.Time) string { return a.Zone.In(t).Format(dayLayout) }
	if !a.OriginalStart.IsZero() {
		lines.add("Occurrence", "That of "+date(a.OriginalStart))
	}
	var deleted []string
	for _, t := range a.Deleted {
		deleted = append(deleted, date(t))
	}
	lines.add("Except", strings.Join(deleted, "; "))
	for _, e := range a.Exceptions {
		change := span(e.Start, e.End, valueOr(e.AllDay, a.AllDay), nil)
		if e.Cancelled {
			change = "cancelled"
		}
		change = textutil.Join("; ", change, valueOr(e.Subject, ""), valueOr(e.Location, ""))
		lines.add("Changed", date(e.OriginalStart)+": "+change)
	}
	lines.add("Organizer", a.Organizer.String())
	if a.Kind != MeetingResponse && a.Kind != MeetingForwarded {
		lines.add("Required", attendeesInWords(a.Attendees, RoleRequired))
		lines.add("Optional", attendeesInWords(a.Attendees, RoleOptional))
		lines.add("Resources", attendeesInWords(a.Attendees, RoleResource))
	}
	lines.add("Answer", capitalized(string(a.Answer)))
	return lines
}

func attendeesInWords(attendees []Attendee, role Role) string {
	var names []string
	for _, at := range attendees {
		if cmp.Or(at.Role, RoleRequired) == role {
			name := at.Address.String()
			if at.Answer != "" {
				name += " (" + string(at.Answer) + ")"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, "; ")
}

// spanInWords returns such as "Friday 6 January 2023, 12:00 to 13:00 (Tokyo
// Standard Time, UTC+09:00)".
func spanInWords(start, end time.Time, allDay bool, zone, endZone *TimeZone) string {
	if start.IsZero() {
		return ""
	}
	const clock = "15:04"
	endZone = cmp.Or(endZone, zone)
	from, to := zone.In(start), endZone.In(end)
	if allDay {
		if last := nearestDay(to) - 1; last > dayOf(from) {
			return from.Format(dayLayout) + " to " + last.at(0).Format(dayLayout) + ", all day"
		}
		return from.Format(dayLayout) + ", all day"
	}
	text, until := from.Format(dayLayout+", "+clock), to.Format(dayLayout+", "+clock)
	if dayOf(from) == dayOf(to) {
		until = to.Format(clock)
	}
	switch here, there := zone.inWords(start), endZone.inWords(end); {
	case !end.After(start):
		return fmt.Sprintf("%s (%s)", text, here)
	case here != there:
		return fmt.Sprintf("%s (%s) to %s (%s)", text, here, until, there)
	default:
		return fmt.Sprintf("%s to %s (%s)", text, until, here)
	}
}

// inWords names the zone and its offset at an instant.
func (z *TimeZone) inWords(t time.Time) string {
	offset := strings.TrimSuffix("UTC"+z.In(t).Format("-07:00"), "+00:00")
	if z == nil || z.Name == offset {
		return offset
	}
	return textutil.Join(", ", z.Name, offset)
}
