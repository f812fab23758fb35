package ical

import (
	"cmp"
	"strconv"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func (w *writer) appointment() error {
	a, err := item.ReadAppointment(w.m)
	if err != nil {
		return err
	}
	a.Subject = mapi.Summary(w.m, a.Subject)
	content, err := contentOf(w.m, w.embed)
	if err != nil {
		return err
	}
	if err := w.checkRepeats(a, content); err != nil {
		return err
	}
	if a.Start.IsZero() && a.Kind == "" {
		w.m.Warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: "the appointment has no start"})
	}
	w.beginCalendar(a.Recurrence)
	w.defineZones(a)
	if err := w.event(a, a, w.m, content); err != nil {
		return err
	}
	for _, e := range a.Exceptions {
		if err := w.Flush(); err != nil {
			return err
		}
		own := &msg.Content{}
		if e.Message != nil {
			if own, err = e.Message.Content(); err != nil {
				return err
			}
		}
		if e.Text == nil {
			own = &msg.Content{Text: content.Text, Files: append(own.Inline, own.Files...)}
		}
		if err := w.event(occurrenceOf(a, e), a, cmp.Or(e.Message, w.m), own); err != nil {
			return err
		}
	}
	return nil
}

// checkRepeats refuses, before anything is written, a series whose changed
// occurrences would repeat more of it than the budget allows.
func (w *writer) checkRepeats(a *item.Appointment, content *msg.Content) error {
	const shortestAttendee = 60
	shared := int64(len(content.Text) + len(a.Subject) + len(a.Location) + len(a.UID) + len(a.Organizer.String()))
	for _, id := range [...]prop.ID{prop.Keywords.ID(), prop.Contacts.ID(), prop.SearchKey.ID()} {
		p, _ := w.m.Props().Get(id)
		shared += p.Value.Size()
	}
	var attendees, total int64
	for _, at := range a.Attendees {
		attendees += int64(shortestAttendee + len(at.Address.String()))
	}
	for _, e := range a.Exceptions {
		total += shared
		if e.Attendees == nil {
			total += attendees
		}
	}
	limits := w.out.limits
	if lineCost*total > limits.Left(oxmsg.LimitWork) {
		return &oxmsg.LimitError{Limit: oxmsg.LimitWork, Max: limits.Max(oxmsg.LimitWork)}
	}
	return limits.Spend(oxmsg.LimitExpansion, total)
}

// occurrenceOf returns a changed occurrence as an appointment of its own.
func occurrenceOf(series *item.Appointment, e item.Exception) *item.Appointment {
	a := *series
	a.Recurrence, a.Deleted, a.Exceptions = nil, nil, nil
	a.OriginalStart, a.Start, a.End, a.AllDay = e.OriginalStart, e.Start, e.End, *cmp.Or(e.AllDay, &a.AllDay)
	a.Subject, a.Location = *cmp.Or(e.Subject, &a.Subject), *cmp.Or(e.Location, &a.Location)
	a.Busy, a.Reminder, a.Cancelled = cmp.Or(e.Busy, a.Busy), cmp.Or(e.Reminder, a.Reminder), a.Cancelled || e.Cancelled
	a.ProposedStart, a.ProposedEnd = time.Time{}, time.Time{}
	if e.NoReminder {
		a.Reminder = nil
	}
	if e.Attendees != nil {
		a.Attendees = e.Attendees
	}
	return &a
}

// event writes a, which is the series itself or one of its occurrences.
func (w *writer) event(a, series *item.Appointment, own *msg.Message, content *msg.Content) error {
	w.Begin("VEVENT")
	w.identity(a.UID, a.Stamp, series.Start)
	w.Raw("SEQUENCE", strconv.Itoa(max(a.Sequence, int(prop.AppointmentSequence.Or(own, 0)))))
	w.moment("RECURRENCE-ID", a.OriginalStart, a.Zone, series.AllDay && isMidnight(a.Zone, a.OriginalStart))
	w.Text("SUMMARY", a.Subject)
	w.Text("LOCATION", a.Location)
	if a.ProposedStart.IsZero() {
		w.span("DTSTART", "DTEND", a, a.Start, a.End)
	} else {
		w.span("DTSTART", "DTEND", a, a.ProposedStart, a.ProposedEnd)
		w.span("X-MS-OLK-ORIGINALSTART", "X-MS-OLK-ORIGINALEND", a, a.Start, a.End)
	}
	if r := a.Recurrence; r != nil {
		w.rule(r, until(a))
		name := "EXDATE"
		if r.Calendar != "" {
			name = "X-MICROSOFT-EXDATE"
		}
		for _, t := range a.Deleted {
			w.moment(name, t, a.Zone, a.AllDay)
		}
	}
	w.person("ORGANIZER", a.Organizer)
	for _, at := range a.Attendees {
		w.attendee(at, a.AnswerRequested && a.Kind != item.MeetingResponse)
	}
	if a.Kind == item.MeetingResponse && len(a.Attendees) == 0 {
		// The answer has no other place, and a draft names no author.
		w.Raw("ATTENDEE", noAddress, contentline.P("PARTSTAT", answerNames.name(a.Answer)))
	}
	w.state(a)
	w.marks(own)
	if err := w.content(content); err != nil {
		return err
	}
	if a.Reminder != nil && (w.method == methodPublish || w.method == methodRequest) {
		w.alarm(formatMinutes(-*a.Reminder))
	}
	w.End("VEVENT")
	return nil
}

func isMidnight(z *item.TimeZone, t time.Time) bool { return z.At(mapi.Day(z.In(t))).Equal(t) }

func (w *writer) span(startName, endName string, a *item.Appointment, start, end time.Time) {
	allDay := a.AllDay && isMidnight(a.Zone, start) && isMidnight(a.Zone, end)
	w.moment(startName, start, a.Zone, allDay)
	// RFC 5545 wants an end after the start, and takes none for an instant.
	if end.After(start) {
		w.moment(endName, end, cmp.Or(a.EndZone, a.Zone), allDay)
	}
}

// moment writes a day, a time in a zone, or a time in UTC if the zone's clocks
// do not tell it from another.
func (w *writer) moment(name string, t time.Time, z *item.TimeZone, isDate bool) {
	switch id := w.zoneIDs[z]; {
	case t.IsZero():
	case isDate:
		w.date(name, z.In(t))
	case id != "" && z.At(z.In(t)).Equal(t):
		w.Raw(name, z.In(t).Format(clockLayout), contentline.P("TZID", id))
	default:
		w.utc(name, t)
	}
}

// until returns the end of a series in the form that its start calls for.
func until(a *item.Appointment) string {
	last := a.Recurrence.Until
	if a.AllDay {
		return last.Format(dateLayout)
	}
	hour, minute, _ := a.Zone.In(a.Start).Clock()
	return a.Zone.At(last.Add(time.Duration(hour*60+minute) * time.Minute)).Format(utcLayout)
}

func (w *writer) attendee(at item.Attendee, rsvp bool) {
	role, kind := "REQ-PARTICIPANT", ""
	switch at.Role {
	case item.RoleOptional:
		role = "OPT-PARTICIPANT"
	case item.RoleResource:
		role, kind = "NON-PARTICIPANT", "RESOURCE"
	}
	params := []contentline.Param{
		contentline.P("CUTYPE", kind), contentline.P("ROLE", role),
		contentline.P("PARTSTAT", answerNames.name(at.Answer)),
	}
	if rsvp {
		params = append(params, contentline.P("RSVP", "TRUE"))
	}
	if !at.Answered.IsZero() {
		params = append(params, contentline.P("X-MS-OLK-RESPTIME", at.Answered.Format(utcLayout)))
	}
	w.person("ATTENDEE", at.Address, params...)
}

func (w *writer) state(a *item.Appointment) {
	if a.Cancelled {
		w.Raw("STATUS", "CANCELLED")
	} else if a.Kind == item.MeetingRequest {
		w.Raw("STATUS", "CONFIRMED")
	}
	if a.Busy == item.BusyFree || a.Busy == item.BusyElsewhere {
		w.Raw("TRANSP", "TRANSPARENT")
	} else {
		w.Raw("TRANSP", "OPAQUE")
	}
	w.Raw("X-MICROSOFT-CDO-BUSYSTATUS", busyNames.name(a.Busy))
	if a.Kind == item.MeetingRequest {
		w.Raw("X-MICROSOFT-CDO-INTENDEDSTATUS", busyNames.name(a.Busy))
	}
	w.Raw("X-MICROSOFT-CDO-ALLDAYEVENT", truth(a.AllDay))
	w.number(propOwnerID, int(prop.OwnerAppointmentId.Or(w.m, 0)))
	if a.NoProposals {
		w.Raw("X-MICROSOFT-DISALLOW-COUNTER", "TRUE")
	}
}
