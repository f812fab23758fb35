package item

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// An Exception is an occurrence that differs from its series. Fields with their
// zero value are as in the series.
type Exception struct {
	// OriginalStart is when the pattern has the occurrence start. Any time on the
	// same day in the series' zone will do.
	OriginalStart time.Time `json:"original_start,omitzero"`
	Start         time.Time `json:"start,omitzero"`
	End           time.Time `json:"end,omitzero"`
	AllDay        *bool     `json:"all_day,omitzero"`

	Subject    *string    `json:"subject,omitzero"`
	Location   *string    `json:"location,omitzero"`
	Busy       BusyStatus `json:"busy,omitzero"`
	Reminder   *int       `json:"reminder,omitzero"`
	NoReminder bool       `json:"no_reminder,omitzero"`
	Cancelled  bool       `json:"cancelled,omitzero"`
	Attendees  []Attendee `json:"attendees,omitzero"`

	// Text is the occurrence's own body as plain text.
	Text *string `json:"text,omitzero"`
	// Message holds the occurrence's files and, if Text is set, its body in full.
	// Where it is nil, [Appointment.Apply] keeps the one that is there.
	Message *msg.Message `json:"-"`
}

// attachmentIsException is the bit of PidTagAttachmentFlags.
const attachmentIsException = 0x2

// An exceptionIndex finds the attachments of changed occurrences, each once.
type exceptionIndex struct {
	all     []*msg.Attachment
	byDay   map[day]*msg.Attachment
	byStart map[int64]*msg.Attachment
	taken   map[*msg.Attachment]bool
}

func exceptionAttachments(m *msg.Message, z *TimeZone) *exceptionIndex {
	x := &exceptionIndex{
		byDay: map[day]*msg.Attachment{}, byStart: map[int64]*msg.Attachment{}, taken: map[*msg.Attachment]bool{},
	}
	for _, a := range m.Attachments() {
		if a.Message() == nil || prop.AttachmentFlags.Or(a, 0)&attachmentIsException == 0 ||
			!prop.AppointmentRecur.Has(m) {
			continue
		}
		x.all = append(x.all, a)
		if t := loadTime(a.Message(), prop.ExceptionReplaceTime); !t.IsZero() {
			x.byDay[dayOf(z.clock(t))] = a
		}
		x.byStart[loadTime(a, prop.ExceptionStartTime).Unix()] = a
	}
	return x
}

// take returns the attachment for an original day, or else for a new start as
// the clocks show it, or nil.
func (x *exceptionIndex) take(original day, start time.Time) *msg.Attachment {
	for _, a := range [...]*msg.Attachment{x.byDay[original], x.byStart[start.Unix()]} {
		if a != nil && !x.taken[a] {
			x.taken[a] = true
			return a
		}
	}
	return nil
}

func (x *exceptionIndex) rest() []*msg.Attachment {
	return slices.DeleteFunc(slices.Clone(x.all), func(a *msg.Attachment) bool { return x.taken[a] })
}

// loadMessage reads what only the embedded message holds. The emails are those
// of the series' people.
func (e *Exception) loadMessage(inner *msg.Message, series *Appointment, emails map[string]string) error {
	e.Message = inner
	subject := prop.Subject.Or(inner, "")
	if subject != "" && subject != valueOr(e.Subject, series.Subject) && e.Subject != nil {
		e.Subject = &subject // the pattern has it without its prefix, and maybe in 8 bits
	}
	if location := loadLocation(inner); location != "" && e.Location != nil {
		e.Location = &location
	}
	if len(inner.Recipients()) > 0 {
		_, attendees := loadRows(inner)
		for i := range attendees {
			who := &attendees[i].Address
			who.Email = cmp.Or(who.Email, emails[strings.ToLower(who.Native)])
		}
		attendees = withoutPerson(attendees, series.Organizer)
		if !slices.Equal(attendees, series.Attendees) {
			e.Attendees = attendees
		}
	}
	own, stated := prop.FExceptionalBody.Get(inner)
	if stated && !own {
		return nil
	}
	text, err := inner.Text()
	if own || text != "" {
		e.Text = &text
	}
	return err
}

// store writes the exception's attachment, and returns its part of the pattern.
func (e Exception) store(m *msg.Message, series *Appointment, index *exceptionIndex) (storedException, error) {
	s := storedException{
		series.Zone.clock(e.Start), series.Zone.clock(e.End), series.Zone.clock(e.OriginalStart),
		map[uint16]string{}, map[uint16]int32{},
	}
	attachment := index.take(dayOf(s.original), s.start)
	switch {
	case attachment == nil && e.Message == nil:
		attachment = m.AttachMessage(msg.New())
		prop.Importance.Remove(attachment.Message()) // it is that of the series
	case attachment == nil:
		attachment = m.AttachMessage(e.Message)
	case e.Message != nil && e.Message != attachment.Message():
		attachment.SetMessage(e.Message)
	}
	o, inner := series.changed(&e), attachment.Message()
	prop.DisplayName.Put(attachment, o.Subject)
	prop.AttachmentFlags.Put(attachment, attachmentIsException)
	prop.AttachmentHidden.Put(attachment, true)
	prop.ExceptionStartTime.Put(attachment, s.start)
	prop.ExceptionEndTime.Put(attachment, s.end)
	prop.AttachExceptionReplaceTime.Put(attachment, s.original)

	inner.SetClass(classException)
	retitle(inner, o.Subject)
	storeSpan(inner, e.Start, e.End, o.AllDay)
	prop.StartDate.Put(inner, e.OriginalStart)
	prop.EndDate.Put(inner, series.occurrenceOn(dayOf(s.original)).End)
	prop.ExceptionReplaceTime.Put(inner, e.OriginalStart)
	store(inner, prop.Location, o.Location)
	storeReminder(inner, o.Reminder, e.Start)
	if e.Attendees != nil {
		storeRows(inner, series.Organizer, e.Attendees, true)
	} else {
		inner.RemoveRecipients(inner.Recipients()...)
	}
	e.storeOverrides(inner, prop.AppointmentStateFlags.Or(m, 0), s)
	prop.FExceptionalBody.Put(inner, e.Text != nil)
	if e.Text == nil {
		return s, nil
	}
	s.numbers[overridesBody] = 1
	text, err := inner.Text()
	if err == nil && text != *e.Text {
		inner.SetText(*e.Text)
	}
	return s, err
}

// storeOverrides notes in s, and in the embedded message, what differs from a
// series with the given state flags.
func (e Exception) storeOverrides(inner *msg.Message, state int32, s storedException) {
	if e.Subject != nil {
		s.texts[overridesSubject] = *e.Subject
	}
	if e.Location != nil {
		s.texts[overridesLocation] = *e.Location
		prop.Location.Put(inner, *e.Location)
	}
	if e.AllDay != nil {
		s.numbers[overridesAllDay] = bit(*e.AllDay)
	}
	prop.BusyStatus.Remove(inner)
	if e.Busy != "" {
		s.numbers[overridesBusy] = int32(slices.Index(busyStatuses, e.Busy))
		prop.BusyStatus.Put(inner, s.numbers[overridesBusy])
	}
	if e.NoReminder {
		s.numbers[overridesReminderSet] = 0
	} else if e.Reminder != nil {
		s.numbers[overridesReminderSet], s.numbers[overridesReminderDelta] = 1, int32(*e.Reminder)
	}
	own := state | bit(e.Cancelled)*stateCancelled | bit(e.Attendees != nil)*stateMeeting
	prop.AppointmentStateFlags.Remove(inner)
	if own != state || e.Cancelled {
		s.numbers[overridesState] = own
		prop.AppointmentStateFlags.Put(inner, own)
	}
	if len(inner.Attachments()) > 0 {
		s.numbers[overridesFiles] = 1
	}
}
