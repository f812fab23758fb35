package item

import (
	"cmp"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// An Appointment is an entry in a calendar, or a message about a meeting
// (MS-OXOCAL). Its text and files are those of its message.
type Appointment struct {
	// Kind is empty for an entry in a calendar.
	Kind MeetingKind `json:"kind,omitzero"`
	// UID ties together the copies of a meeting, as in iCalendar. Where it is
	// empty, [Appointment.Apply] keeps that of the message, or else derives one
	// from the other fields.
	UID string `json:"uid,omitzero"`
	// Sequence counts the organizer's updates, and Stamp is when this version
	// was sent.
	Sequence int       `json:"sequence,omitzero"`
	Stamp    time.Time `json:"stamp,omitzero"`

	Subject  string `json:"subject,omitzero"`
	Location string `json:"location,omitzero"`

	// Start and End are read in UTC. For a series they are those of the pattern's
	// first occurrence, and for whole days they are midnights in Zone.
	Start  time.Time `json:"start,omitzero"`
	End    time.Time `json:"end,omitzero"`
	AllDay bool      `json:"all_day,omitzero"`
	// Zone is where the times are meant. If it is nil, Start's location is used.
	// Of time.Local only the offset is taken: [ZoneOf] gives all its rules.
	Zone *TimeZone `json:"zone,omitzero"`
	// EndZone is set if a single appointment ends in another zone.
	EndZone *TimeZone `json:"end_zone,omitzero"`

	Recurrence *Recurrence `json:"recurrence,omitzero"`
	// Deleted are the starts of the occurrences that are taken out of the series.
	// Any time on the same day in Zone will do.
	Deleted []time.Time `json:"deleted,omitzero"`
	// Exceptions are the occurrences that differ from the series.
	Exceptions []Exception `json:"exceptions,omitzero"`
	// OriginalStart is set if the item is about one occurrence of a series that
	// is stored elsewhere. It is when the pattern has that occurrence start.
	OriginalStart time.Time `json:"original_start,omitzero"`

	Busy BusyStatus `json:"busy,omitzero"`
	// Reminder is in minutes before the start. It is nil if there is none.
	Reminder *int `json:"reminder,omitzero"`

	// Organizer and Attendees are empty unless the item is a meeting. The
	// organizer is not among the attendees. A response has one: who answers.
	Organizer msg.Address `json:"organizer,omitzero"`
	Attendees []Attendee  `json:"attendees,omitzero"`
	// Answer is that of a response, or of the calendar's owner.
	Answer          Answer `json:"answer,omitzero"`
	AnswerRequested bool   `json:"answer_requested,omitzero"`
	// ProposedStart and ProposedEnd make a response a counter proposal, and
	// NoProposals forbids those.
	ProposedStart time.Time `json:"proposed_start,omitzero"`
	ProposedEnd   time.Time `json:"proposed_end,omitzero"`
	NoProposals   bool      `json:"no_proposals,omitzero"`
	Cancelled     bool      `json:"cancelled,omitzero"`
}

// A MeetingKind says what a message about a meeting is for.
type MeetingKind string

// The kinds of message about a meeting.
const (
	MeetingRequest      MeetingKind = "request" // an invitation or an update
	MeetingResponse     MeetingKind = "response"
	MeetingCancellation MeetingKind = "cancellation"
	MeetingForwarded    MeetingKind = "forwarded" // tells the organizer of a forwarded request
)

// A BusyStatus says how an appointment's time is shown to others.
type BusyStatus string

// The ways to show time.
const (
	BusyFree        BusyStatus = "free"
	BusyTentative   BusyStatus = "tentative"
	Busy            BusyStatus = "busy"
	BusyOutOfOffice BusyStatus = "out_of_office"
	BusyElsewhere   BusyStatus = "working_elsewhere"
)

var busyStatuses = []BusyStatus{BusyFree, BusyTentative, Busy, BusyOutOfOffice, BusyElsewhere}

const (
	classAppointment = "IPM.Appointment"
	classMeeting     = "IPM.Schedule.Meeting"
	classException   = "IPM.OLE.CLASS.{00061055-0000-0000-C000-000000000046}"
)

// The bits of PidLidAppointmentStateFlags.
const (
	stateMeeting   = 0x1
	stateReceived  = 0x2
	stateCancelled = 0x4
)

// A meetingClass ties a message class to what it means, and to its icon.
type meetingClass struct {
	class  string
	kind   MeetingKind
	answer Answer
	icon   int32
}

var meetingClasses = []meetingClass{
	{classAppointment, "", "", 0x400},
	{classMeeting + ".Request", MeetingRequest, "", 0x404},
	{classMeeting + ".Resp.Pos", MeetingResponse, AnswerAccepted, 0x405},
	{classMeeting + ".Resp.Neg", MeetingResponse, AnswerDeclined, 0x406},
	{classMeeting + ".Resp.Tent", MeetingResponse, AnswerTentative, 0x407},
	{classMeeting + ".Canceled", MeetingCancellation, "", 0x408},
	{classMeeting + ".Notification.Forward", MeetingForwarded, "", 0x40B},
}

func meetingClassOf(m *msg.Message) (meetingClass, bool) {
	for _, c := range meetingClasses {
		if m.IsClass(c.class) {
			return c, true
		}
	}
	return meetingClasses[0], m.IsClass(classMeeting) || m.IsClass(classException)
}

// IsAppointment reports whether [ReadAppointment] takes the message's class.
func IsAppointment(m *msg.Message) bool {
	_, ok := meetingClassOf(m)
	return ok
}

// ReadAppointment returns the view of an appointment or of a message about a
// meeting. For any other class the error wraps [oxmsg.ErrFormat]. A damaged
// pattern or zone is a warning on the message.
func ReadAppointment(m *msg.Message) (*Appointment, error) {
	if !IsAppointment(m) {
		return nil, &classError{found: m.Class(), wanted: classAppointment + " or " + classMeeting}
	}
	a, err := loadAppointment(m)
	if err != nil {
		return nil, err
	}
	return finished(m, a)
}

func loadAppointment(m *msg.Message) (*Appointment, error) {
	class, _ := meetingClassOf(m)
	a := &Appointment{
		Kind: class.kind, UID: loadUID(m), Sequence: int(max(prop.AppointmentSequence.Or(m, 0), 0)),
		Stamp: loadTime(m, stampKey(class.kind)), Subject: m.Subject(), Location: loadLocation(m),
		Start: cmp.Or(loadTime(m, prop.AppointmentStartWhole), loadTime(m, prop.StartDate),
			loadTime(m, prop.CommonStart)),
		End:    cmp.Or(loadTime(m, prop.AppointmentEndWhole), loadTime(m, prop.EndDate), loadTime(m, prop.CommonEnd)),
		AllDay: prop.AppointmentSubType.Or(m, false), Busy: nameOf(busyStatuses, prop.BusyStatus.Or(m, -1)),
		Answer:          cmp.Or(class.answer, nameOf(answers, prop.ResponseStatus.Or(m, 0))),
		AnswerRequested: prop.ResponseRequested.Or(m, false), NoProposals: prop.AppointmentNotAllowPropose.Or(m, false),
		Cancelled: class.kind == MeetingCancellation || prop.AppointmentStateFlags.Or(m, 0)&stateCancelled != 0,
	}
	if a.Kind == MeetingRequest {
		// Until it is answered, a request itself is only tentative.
		a.Busy = cmp.Or(nameOf(busyStatuses, prop.IntendedBusyStatus.Or(m, -1)), a.Busy)
	}
	if prop.ReminderSet.Or(m, false) {
		a.Reminder = new(reminderMinutes(prop.ReminderDelta.Or(m, defaultReminder)))
	}
	if a.Kind == MeetingResponse && prop.AppointmentCounterProposal.Or(m, false) {
		a.ProposedStart = loadTime(m, prop.AppointmentProposedStartWhole)
		a.ProposedEnd = notBefore(a.ProposedStart, loadTime(m, prop.AppointmentProposedEndWhole))
	}
	if a.End.IsZero() {
		a.End = a.Start.Add(minutes(int(min(prop.AppointmentDuration.Or(m, 0), longestSpan))))
	}
	a.End = notBefore(a.Start, a.End)
	a.loadPeople(m)
	if err := a.loadSeries(m); err != nil {
		return nil, err
	}
	if a.Recurrence == nil {
		a.loadSingle(m)
	}
	return a, nil
}

// longestSpan, of ten years in minutes, bounds reminders and the occurrences of
// a series.
const longestSpan = 3653 * minutesPerDay

const defaultReminder = 15

// reminderMinutes replaces the huge number by which Outlook means "the default".
func reminderMinutes(stored int32) int {
	if stored < -longestSpan || stored > longestSpan {
		return defaultReminder
	}
	return int(stored)
}

// notBefore returns end, or start if there is no sound range from it to end.
func notBefore(start, end time.Time) time.Time {
	if start.IsZero() || end.Before(start) || !mapi.IsTime(end) {
		return start
	}
	return end
}

func stampKey(kind MeetingKind) prop.Key[time.Time] {
	if kind == MeetingResponse {
		return prop.AttendeeCriticalChange
	}
	return prop.OwnerCriticalChange
}

func loadLocation(m *msg.Message) string { return prop.Location.Or(m, prop.Where.Or(m, "")) }

// loadSingle reads the zones of an item that does not repeat, and which
// occurrence it is about.
func (a *Appointment) loadSingle(m *msg.Message) {
	if a.Zone = loadZone(m, prop.AppointmentTimeZoneDefinitionStartDisplay, parseZoneDefinition); a.Zone == nil {
		a.Zone = loadSeriesZone(m)
	}
	end := loadZone(m, prop.AppointmentTimeZoneDefinitionEndDisplay, parseZoneDefinition)
	if end != nil && a.Zone != nil && !a.AllDay && !strings.EqualFold(end.Name, a.Zone.Name) {
		a.EndZone = end
	}
	if a.AllDay && !a.Start.IsZero() {
		a.alignWholeDays()
	}
	a.OriginalStart = a.loadOriginalStart(m)
}

// alignWholeDays makes Zone one in which Start is a midnight. Outlook keeps
// whole days in the zone where they were last seen, and may not say which.
func (a *Appointment) alignWholeDays() {
	first := nearestDay(a.Zone.clock(a.Start))
	if a.Zone == nil {
		first = dayOf(a.Start.Add(13 * time.Hour)) // +13:00 is New Zealand's summer
	}
	if a.Zone == nil || !a.Zone.At(first.at(0)).Equal(a.Start) {
		a.Zone = fixedZone(int(first.at(0).Sub(a.Start).Round(time.Minute) / time.Minute))
	}
	a.Start, a.End = wholeDays(a.Zone, a.Zone.At(first.at(0)), a.End)
}

// wholeDays moves a range to midnights that are at least a day apart.
func wholeDays(z *TimeZone, start, end time.Time) (from, to time.Time) {
	first := dayOf(z.clock(start))
	return z.At(first.at(0)), z.At(max(nearestDay(z.clock(end)), first+1).at(0))
}
