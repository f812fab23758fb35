package item

import (
	"slices"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// storeNotice writes what a message about a meeting has, and an entry in a calendar
// lacks (MS-OXOCAL 2.2.5 to 2.2.8).
func (a *Appointment) storeNotice(m *msg.Message, old *Appointment, converting bool) {
	if a.Kind == "" {
		return
	}
	isNew := converting || a.Kind != old.Kind
	if a.Kind != MeetingResponse && (isNew || !a.Stamp.Equal(old.Stamp)) {
		storeTime(m, prop.AttendeeCriticalChange, a.Stamp)
	}
	if a.Kind != MeetingRequest && isNew && mapi.MeetingPrefix(a.Subject) != "" {
		m.SetSubject(a.Subject) // in this class, a word such as "Accepted: " is its prefix
	}
	if a.Kind != MeetingRequest || !isNew && a.sameTimes(old) {
		return
	}
	if isNew {
		a.storeRequestDefaults(m)
	}
	if (a.Recurrence != nil || !a.OriginalStart.IsZero()) && !prop.CalendarType.Has(m) {
		prop.CalendarType.Put(m, 0) // the default, which is Gregorian
	}
	a.dropPlainExceptions(m)
}

// storeRequestDefaults writes what Exchange states in every request, even where it is false or empty.
func (a *Appointment) storeRequestDefaults(m *msg.Message) {
	storeTime(m, prop.AppointmentSequenceTime, a.Stamp)
	prop.ChangeHighlight.Put(m, 0)
	for _, key := range [...]prop.Key[bool]{prop.IsException, prop.IsRecurring} {
		key.Put(m, key.Or(m, false))
	}
	for _, key := range [...]prop.Key[string]{prop.CcAttendeesString, prop.RecurrencePattern} {
		key.Put(m, key.Or(m, ""))
	}
}

// dropPlainExceptions removes the attachments of changed occurrences, which a request is
// not to have (MS-OXOCAL 2.2.6.10). One stays if it holds more than the pattern does.
func (a *Appointment) dropPlainExceptions(m *msg.Message) {
	plain := slices.DeleteFunc(exceptionAttachments(m, a.Zone).all, func(x *msg.Attachment) bool {
		inner := x.Message()
		return prop.FExceptionalBody.Or(inner, true) || len(inner.Recipients())+len(inner.Attachments()) > 0 ||
			len(inner.Categories()) > 0 || prop.AppointmentSequence.Or(inner, 0) > int32(a.Sequence)
	})
	if len(plain) > 0 {
		m.RemoveAttachments(plain...)
	}
}

// dropRedundantHTML removes PidTagHtml where the RTF wraps the same page. An item in a calendar
// has only the RTF (MS-OXCMAIL 2.2.3.3.2.1).
func dropRedundantHTML(m *msg.Message) {
	if !prop.Html.Has(m) || !prop.RtfInSync.Or(m, false) {
		return
	}
	if document, err := m.RTF(); err == nil && rtf.Detect(document) == rtf.FromHTML {
		prop.Html.Remove(m)
	}
}
