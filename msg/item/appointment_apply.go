package item

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The values of PidLidSideEffects and PidLidMeetingType that Outlook writes.
const (
	calendarSideEffects = 0x0171
	meetingSideEffects  = 0x1C61

	firstRequest = 0x00000001
	fullUpdate   = 0x00010000
)

// Apply writes the appointment to a message, which becomes an item of the class
// that Kind asks for. What already reads the same keeps its stored bytes.
//
// A series that does not start on one of its own days starts on the next. Values
// that Outlook cannot hold give [oxmsg.ErrInvalid], and new times for a pattern
// in another calendar [oxmsg.ErrUnsupported]; the message is then unchanged.
func (a *Appointment) Apply(m *msg.Message) error {
	old, converting := &Appointment{}, !IsAppointment(m)
	if !converting {
		var err error
		if old, err = loadAppointment(m); err != nil {
			return err
		}
	}
	next, s, err := a.resolveTimes()
	if errors.Is(err, oxmsg.ErrUnsupported) && a.sameTimes(old) {
		next, err = a.resolveSpan()
		if err == nil {
			next.Exceptions = slices.Clone(old.Exceptions)
		}
	}
	if err != nil {
		return err
	}
	class, err := next.resolveRest()
	if err != nil {
		return err
	}
	// The message of an exception repeats what it takes over from the series.
	retime := converting || !next.sameTimes(old) || s != nil && len(next.Exceptions) > 0 &&
		(next.Subject != old.Subject || next.Location != old.Location ||
			!reflect.DeepEqual(next.Reminder, old.Reminder))
	if retime && s != nil {
		if err := s.checkStorable(); err != nil {
			return err
		}
	}
	next.UID = cmp.Or(next.UID, old.UID)
	next.storePeople(m, old)
	next.storeState(m, class, old, converting)
	next.storeDetails(m, old, converting)
	if retime && !next.Start.IsZero() {
		next.storeTimes(m)
		err = next.storeSeries(m, s, old)
	}
	next.storeNotice(m, old, converting)
	if converting {
		dropRedundantHTML(m)
	}
	return cmp.Or(err, m.Err())
}

// sameTimes reports whether the times, the pattern and its exceptions are as in
// the appointment that was read.
func (a *Appointment) sameTimes(old *Appointment) bool {
	sameException := func(e, o Exception) bool {
		kept := e.Message == nil || e.Message == o.Message
		e.Message, o.Message = nil, nil
		return kept && reflect.DeepEqual(e, o)
	}
	return a.Start.Equal(old.Start) && a.End.Equal(old.End) && a.AllDay == old.AllDay &&
		reflect.DeepEqual(a.Zone, old.Zone) && reflect.DeepEqual(a.EndZone, old.EndZone) &&
		reflect.DeepEqual(a.Recurrence, old.Recurrence) && slices.EqualFunc(a.Deleted, old.Deleted, time.Time.Equal) &&
		slices.EqualFunc(a.Exceptions, old.Exceptions, sameException)
}

// storeState writes the class, and what else says where a meeting stands.
func (a *Appointment) storeState(m *msg.Message, class meetingClass, old *Appointment, converting bool) {
	if !converting && a.Kind == old.Kind && a.Answer == old.Answer && a.Cancelled == old.Cancelled &&
		a.isMeeting() == old.isMeeting() && (a.Recurrence == nil) == (old.Recurrence == nil) {
		return
	}
	received := prop.AppointmentStateFlags.Or(m, 0) & stateReceived
	state := received | bit(a.isMeeting())*stateMeeting | bit(a.Cancelled)*stateCancelled
	status, icon, effects := int32(slices.Index(answers, a.Answer)), class.icon, int32(meetingSideEffects)
	if a.Kind == "" {
		convertTo(m, class.class, icon)
		icon, effects = icon+bit(a.Recurrence != nil)+2*bit(a.isMeeting()), calendarSideEffects
		state |= bit(a.Answer != "") * stateReceived
	} else {
		if !m.IsClass(class.class) {
			m.SetClass(class.class)
		}
		state |= stateReceived
	}
	switch {
	case a.Kind == MeetingResponse || !a.isMeeting() && a.Answer == "":
		status = 0
	case a.Answer == "" && state&stateReceived != 0:
		status = statusUnanswered
	case a.Answer == "":
		status = statusOrganized
	}
	prop.IconIndex.Put(m, icon)
	prop.SideEffects.Put(m, effects)
	prop.AppointmentStateFlags.Put(m, state)
	prop.ResponseStatus.Put(m, status)
	if a.Kind == MeetingCancellation {
		prop.MeetingType.Put(m, 0)
		prop.ResponseStatus.Put(m, statusUnanswered)
	}
	if a.Kind == MeetingRequest {
		prop.FInvited.Put(m, true)
		prop.AppointmentMessageClass.Put(m, classAppointment)
		prop.MeetingType.Put(m, firstRequest)
		if a.Sequence > 0 {
			prop.MeetingType.Put(m, fullUpdate)
		}
	}
}

func (a *Appointment) storeDetails(m *msg.Message, old *Appointment, converting bool) {
	retitle(m, a.Subject)
	if a.Location != old.Location {
		store(m, prop.Location, a.Location)
		if a.Kind != "" || prop.Where.Has(m) {
			store(m, prop.Where, a.Location)
		}
	}
	if converting || a.UID != old.UID || !a.OriginalStart.Equal(old.OriginalStart) {
		a.storeUID(m)
	}
	if converting || a.Sequence != old.Sequence {
		prop.AppointmentSequence.Put(m, int32(a.Sequence))
	}
	storeTime(m, stampKey(a.Kind), a.Stamp)
	if (a.Recurrence == nil) != (old.Recurrence == nil) || !a.OriginalStart.Equal(old.OriginalStart) {
		store(m, prop.IsRecurring, a.Recurrence != nil || !a.OriginalStart.IsZero())
	}
	if converting || a.Busy != old.Busy || a.Kind != old.Kind {
		busy := int32(slices.Index(busyStatuses, cmp.Or(a.Busy, Busy)))
		if a.Kind == MeetingRequest {
			prop.IntendedBusyStatus.Put(m, busy)
			busy = min(busy, 1) // free or tentative
		}
		if a.Kind == MeetingCancellation {
			busy = 0
			prop.IntendedBusyStatus.Put(m, busy)
		}
		prop.BusyStatus.Put(m, busy)
	}
	if converting || !reflect.DeepEqual(a.Reminder, old.Reminder) || !a.Start.Equal(old.Start) {
		storeReminder(m, a.Reminder, a.Start)
	}
	if a.AnswerRequested != old.AnswerRequested || converting {
		prop.ResponseRequested.Put(m, a.AnswerRequested)
		prop.ReplyRequested.Put(m, a.AnswerRequested)
	}
	store(m, prop.AppointmentNotAllowPropose, a.NoProposals)
	if a.Kind == MeetingResponse {
		store(m, prop.AppointmentCounterProposal, !a.ProposedStart.IsZero())
		storeTime(m, prop.AppointmentProposedStartWhole, a.ProposedStart)
		storeTime(m, prop.AppointmentProposedEndWhole, a.ProposedEnd)
		store(m, prop.AppointmentProposedDuration, minutesBetween(a.ProposedStart, a.ProposedEnd))
	}
}

func minutesBetween(start, end time.Time) int32 { return int32((end.Unix() - start.Unix()) / 60) }

func storeReminder(m *msg.Message, reminder *int, start time.Time) {
	prop.ReminderSet.Put(m, reminder != nil)
	if reminder == nil {
		prop.ReminderSignalTime.Remove(m)
		return
	}
	prop.ReminderDelta.Put(m, int32(*reminder))
	if !start.IsZero() {
		prop.ReminderTime.Put(m, start)
		prop.ReminderSignalTime.Put(m, start.Add(-minutes(*reminder)))
	}
}

// storeSpan writes a start and an end to all the properties that hold them.
func storeSpan(m *msg.Message, start, end time.Time, allDay bool) {
	for _, keys := range [...][2]prop.Key[time.Time]{
		{prop.AppointmentStartWhole, prop.AppointmentEndWhole}, {prop.CommonStart, prop.CommonEnd},
		{prop.StartDate, prop.EndDate}, {prop.ClipStart, prop.ClipEnd},
	} {
		keys[0].Put(m, start)
		keys[1].Put(m, end)
	}
	prop.AppointmentDuration.Put(m, minutesBetween(start, end))
	prop.AppointmentSubType.Put(m, allDay)
}

func (a *Appointment) storeTimes(m *msg.Message) {
	storeSpan(m, a.Start, a.End, a.AllDay)
	var start, end, series, brief []byte
	var name string
	if z, year := a.Zone, a.Zone.clock(a.Start).Year(); z != nil {
		name, start = z.Name, z.definition(year, zoneRuleInForce)
		end = cmp.Or(a.EndZone, z).definition(a.End.Year(), zoneRuleInForce)
		if a.Recurrence != nil {
			series, brief = z.definition(year, zoneRuleInForce|zoneRuleRecurs), z.zoneStruct(year)
		}
	}
	store(m, prop.TimeZoneDescription, name)
	mapi.EndZoneKey.Remove(m)
	if a.EndZone != nil && windowsName(a.EndZone.Name) != "" {
		mapi.EndZoneKey.Put(m, a.EndZone.Name)
	}
	storeList(m, prop.AppointmentTimeZoneDefinitionStartDisplay, start, len(start))
	storeList(m, prop.AppointmentTimeZoneDefinitionEndDisplay, end, len(end))
	storeList(m, prop.AppointmentTimeZoneDefinitionRecur, series, len(series))
	storeList(m, prop.TimeZoneStruct, brief, len(brief))
}
