package item

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
)

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrInvalid, fmt.Sprintf(format, args...))
}

// resolveSpan returns a copy whose times are checked and in UTC, and whose
// zones have their rules.
func (a *Appointment) resolveSpan() (*Appointment, error) {
	r := *a
	if r.End = cmp.Or(a.End, a.Start); r.End.Before(a.Start) || a.Start.IsZero() && !r.End.IsZero() {
		return nil, invalidf("the appointment ends before it starts")
	}
	err := checkTimes(a.Start, r.End, a.OriginalStart, a.Stamp, a.ProposedStart, a.ProposedEnd)
	if err != nil {
		return nil, err
	}
	if r.Zone, err = a.Zone.resolve(a.Start); err != nil {
		return nil, err
	}
	if a.AllDay || a.Recurrence != nil {
		r.Zone, r.EndZone = cmp.Or(r.Zone, fixedZone(0)), nil
	} else if a.EndZone != nil ||
		a.Zone == nil && r.Zone != nil && r.End.Location().String() != a.Start.Location().String() {
		if r.EndZone, err = a.EndZone.resolve(r.End); err != nil {
			return nil, err
		}
	}
	r.ProposedEnd = notBefore(a.ProposedStart, a.ProposedEnd)
	for _, t := range [...]*time.Time{&r.Start, &r.End, &r.OriginalStart, &r.Stamp, &r.ProposedStart, &r.ProposedEnd} {
		*t = t.UTC()
	}
	if r.AllDay && !r.Start.IsZero() {
		r.Start, r.End = wholeDays(r.Zone, r.Start, r.End)
	}
	return &r, nil
}

// resolveTimes is resolveSpan that also fills the gaps in a series, and returns
// its schedule. The copy is as it would be read back.
func (a *Appointment) resolveTimes() (*Appointment, *schedule, error) {
	r, err := a.resolveSpan()
	switch {
	case err != nil:
		return nil, nil, err
	case r.Recurrence == nil && len(r.Deleted)+len(r.Exceptions) > 0:
		return nil, nil, invalidf("the appointment has deleted or changed occurrences, but no recurrence")
	case r.Recurrence == nil:
		r.Deleted, r.Exceptions = nil, nil
		return r, nil, nil
	case r.Start.IsZero() || !r.OriginalStart.IsZero() || r.Recurrence.AfterCompletion:
		return nil, nil, invalidf("a series needs a start, has no original start and cannot repeat after completion")
	case r.End.Sub(r.Start) > minutes(longestSpan+minutesPerDay):
		return nil, nil, invalidf("each occurrence of the series lasts over ten years")
	}
	s, err := r.Recurrence.schedule(dayOf(r.Zone.clock(r.Start)))
	if err != nil {
		return nil, nil, err
	}
	first := r.occurrenceOn(s.day(0))
	r.Recurrence, r.Start, r.End = &s.Recurrence, first.Start, first.End
	if err := r.resolveExceptions(s); err != nil {
		return nil, nil, err
	}
	return r, s, nil
}

// resolveExceptions replaces Deleted and Exceptions with sorted, filled copies.
func (a *Appointment) resolveExceptions(s *schedule) error {
	changed := make(map[day]bool)
	find := func(t time.Time) (Occurrence, error) {
		d := dayOf(a.Zone.clock(t))
		if !s.has(d) || changed[d] {
			return Occurrence{}, invalidf("the series has no occurrence to change or delete on %s",
				d.at(0).Format(time.DateOnly))
		}
		return a.occurrenceOn(d), nil
	}
	deleted, exceptions := a.Deleted, a.Exceptions
	a.Deleted, a.Exceptions = nil, nil
	for _, e := range exceptions {
		o, err := find(e.OriginalStart)
		if err != nil {
			return err
		}
		changed[dayOf(a.Zone.clock(o.Start))] = true
		e.OriginalStart, e.Start = o.Start, cmp.Or(e.Start, o.Start).Truncate(time.Minute).UTC()
		e.End = cmp.Or(e.End, e.Start.Add(o.End.Sub(o.Start))).Truncate(time.Minute).UTC()
		if e.End.Before(e.Start) {
			return invalidf("a changed occurrence ends before it starts")
		}
		if err := checkTimes(e.Start, e.End); err != nil {
			return err
		}
		if valueOr(e.AllDay, a.AllDay) {
			e.Start, e.End = wholeDays(a.Zone, e.Start, e.End)
		}
		a.Exceptions = append(a.Exceptions, e)
	}
	for _, t := range deleted {
		o, err := find(t)
		if err != nil {
			return err
		}
		a.Deleted = append(a.Deleted, o.Start)
	}
	slices.SortFunc(a.Exceptions, func(x, y Exception) int { return x.OriginalStart.Compare(y.OriginalStart) })
	slices.SortFunc(a.Deleted, time.Time.Compare)
	a.Deleted = slices.CompactFunc(a.Deleted, time.Time.Equal)
	return nil
}

// resolveRest checks and fills all but the times, in a copy from resolveTimes,
// and returns the class that it needs.
func (a *Appointment) resolveRest() (class meetingClass, err error) {
	if a.Attendees, err = resolveAttendees(a.Attendees); err != nil {
		return class, err
	}
	if a.Kind == MeetingResponse && len(a.Attendees) > 0 {
		a.Answer = cmp.Or(a.Answer, a.Attendees[0].Answer)
		a.Attendees[0].Answer = a.Answer
	} else if a.Kind != MeetingForwarded {
		a.Attendees = withoutPerson(a.Attendees, a.Organizer)
	}
	a.Cancelled = a.Cancelled || a.Kind == MeetingCancellation
	_, badAnswer := numberOf(answers, a.Answer)
	faults := []error{badAnswer, checkShown(a.Busy, a.Reminder)}
	for i := range a.Exceptions {
		e := &a.Exceptions[i]
		e.Attendees, err = resolveAttendees(e.Attendees)
		e.Attendees = withoutPerson(e.Attendees, a.Organizer)
		faults = append(faults, err, checkShown(e.Busy, e.Reminder))
	}
	if a.Sequence < 0 || a.Sequence > math.MaxInt32 || len(a.Exceptions) > math.MaxUint16 {
		faults = append(faults, invalidf("the sequence or the number of exceptions is out of range"))
	}
	i := slices.IndexFunc(meetingClasses, func(c meetingClass) bool {
		return c.kind == a.Kind && (c.answer == "" || c.answer == a.Answer)
	})
	if i < 0 {
		return class, invalidf("no message about a meeting has the kind %q and the answer %q", a.Kind, a.Answer)
	}
	return meetingClasses[i], errors.Join(faults...)
}

func checkShown(busy BusyStatus, reminder *int) error {
	if n := valueOr(reminder, 0); n < -longestSpan || n > longestSpan {
		return invalidf("the reminder is over ten years away")
	}
	_, err := numberOf(busyStatuses, cmp.Or(busy, Busy))
	return err
}
