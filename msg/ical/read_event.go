package ical

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// eventProperties are those that only a VEVENT maps.
const eventProperties = " DTEND LOCATION TRANSP RECURRENCE-ID EXDATE RDATE RESOURCES "

// mostRows keeps the recipients and the attachments of a message under the
// 2,048 that a file can hold, with room for those of the mail.
const mostRows = 1500

// occurrenceCost is the work of finding or storing one occurrence of a series.
const occurrenceCost = 256

// applyEvent makes m the item of the entry's VEVENTs.
func (e *entry) applyEvent(m *msg.Message) error {
	a, start := e.event(e.main)
	e.setKind(a)
	if a.Start.IsZero() && a.Kind != item.MeetingResponse && a.Kind != item.MeetingCancellation {
		return fmt.Errorf("%w: it has no start", oxmsg.ErrInvalid)
	}
	if id := e.moment(e.main.Get("RECURRENCE-ID")); !id.clock.IsZero() {
		if id.floating && !a.Start.IsZero() {
			id.zone = start.zone
		}
		a.OriginalStart = id.instant()
	}
	if err := e.series(a, start); err != nil {
		return err
	}
	first, last := yearsOf(a)
	a.Zone, a.EndZone = a.Zone.During(first, last), a.EndZone.During(first, last)
	if a.Zone != nil {
		const storedRule = 3 * 66 // in each of three properties
		if err := e.spend(storedRule * len(a.Zone.Rules)); err != nil {
			return err
		}
	}
	a.Subject = e.subjectFor(m)
	completeFromMail(a, m)
	e.addRecipients(a, m)
	if err := e.spend(len(a.Attendees)*mapi.RecipientCost + len(a.Deleted)*occurrenceCost); err != nil {
		return err
	}
	if err := a.Apply(m); err != nil {
		return err
	}
	summary := e.main.Get("SUMMARY").Text()
	if summary != "" && summary != a.Subject && strings.Contains(a.Subject, summary) {
		mapi.SummaryKey.Put(m, summary)
	}
	if a.Kind != "" || len(a.Attendees) > 0 {
		// Without it, Outlook says that the invitations were never sent.
		prop.FInvited.Put(m, a.Kind != "" || keyword(e.main.Get("X-MICROSOFT-ISDRAFT")) != "TRUE")
	}
	if id := number(e.main.Get(propOwnerID).Value); id != 0 {
		prop.OwnerAppointmentId.Put(m, int32(id))
	}
	return e.fill(m, e.main, eventProperties)
}

// event returns what a VEVENT says about one occurrence, and its DTSTART.
func (e *entry) event(c *contentline.Component) (*item.Appointment, moment) {
	a := &item.Appointment{
		UID: e.uid, Sequence: max(number(c.Get("SEQUENCE").Value), number(outlookValue(c, "APPT-SEQUENCE")), 0),
		Stamp:   stampOf(c, "DTSTAMP"),
		Subject: c.Get("SUMMARY").Text(), Location: textutil.JoinLines(c.Get("LOCATION").Text()), Busy: e.busy(c),
		Organizer: addressOf(c.Get("ORGANIZER")), Cancelled: keyword(c.Get("STATUS")) == "CANCELLED",
		NoProposals: keyword(c.Get("X-MICROSOFT-DISALLOW-COUNTER")) == "TRUE", Attendees: e.attendees(c),
	}
	e.addResources(a, c)
	for p := range c.All("ATTENDEE") {
		a.AnswerRequested = a.AnswerRequested || p.Is("RSVP", "TRUE")
	}
	start := e.moment(c.Get("DTSTART"))
	end := e.end(c, "DTEND", start)
	if start.clock.IsZero() {
		return a, start
	}
	stated := outlookValue(c, "ALLDAYEVENT")
	wholeDays := stated == "TRUE" || stated == "" && start.floating && end.floating && end.clock.After(start.clock)
	if wholeDays && start.clock.Equal(mapi.Day(start.clock)) && end.clock.Equal(mapi.Day(end.clock)) {
		start.isDate = true
	}
	if start.floating && !start.isDate && e.usual().guessed {
		e.cannotMap("a time without a zone")
	}
	a.Start, a.End, a.AllDay, a.Zone = start.instant(), cmp.Or(end, start).instant(), start.isDate, start.zone
	if a.End.Before(a.Start) {
		e.cannotMap("an end before the start")
		a.End = a.Start
	}
	if a.Zone != nil && end.zone != start.zone {
		a.EndZone = end.zone
	}
	if due := e.alarm(c, a.Start, a.End); !due.IsZero() {
		a.Reminder = new(int(a.Start.Sub(due) / time.Minute))
	}
	return a, start
}

// addResources invites the rooms and equipment, which only a meeting can have.
func (e *entry) addResources(a *item.Appointment, c *contentline.Component) {
	listed := map[string]bool{"": true}
	for _, at := range a.Attendees {
		listed[at.Address.Name] = true
	}
	for p := range c.All("RESOURCES") {
		for _, name := range p.List() {
			switch name = strings.TrimSpace(name); {
			case listed[name]:
			case a.Organizer.IsZero() || len(a.Attendees) >= mostRows || e.method == methodReply ||
				e.method == methodCounter:
				e.cannotMap(p.Name)
			default:
				listed[name] = true
				resource := item.Attendee{Address: msg.Address{Name: name}, Role: item.RoleResource}
				a.Attendees = append(a.Attendees, resource)
			}
		}
	}
}

func (e *entry) busy(c *contentline.Component) item.BusyStatus {
	status := busyNames.value(outlookValue(c, "BUSYSTATUS"))
	if e.method == methodRequest {
		status = cmp.Or(busyNames.value(outlookValue(c, "INTENDEDSTATUS")), status)
	}
	switch {
	case status != "":
		return status
	case keyword(c.Get("TRANSP")) == "TRANSPARENT", !c.Has("TRANSP") && keyword(c.Get("STATUS")) == "CANCELLED":
		return item.BusyFree
	case keyword(c.Get("STATUS")) == "TENTATIVE":
		return item.BusyTentative
	}
	return item.Busy
}

func (e *entry) attendees(c *contentline.Component) []item.Attendee {
	var all []item.Attendee
	seen := map[string]bool{}
	for p := range c.All("ATTENDEE") {
		at := item.Attendee{
			Address: addressOf(p), Role: item.RoleRequired, Answer: answerNames.value(p.Param("PARTSTAT")),
			Answered: parseStamp(p.Param("X-MS-OLK-RESPTIME")),
		}
		switch {
		case p.Is("CUTYPE", "RESOURCE"), p.Is("CUTYPE", "ROOM"):
			at.Role = item.RoleResource
		case p.Is("ROLE", "OPT-PARTICIPANT"), p.Is("ROLE", "NON-PARTICIPANT"):
			at.Role = item.RoleOptional
		}
		if p.Is("PARTSTAT", "DELEGATED") {
			e.cannotMap("a delegation")
		}
		if key := personKey(at.Address); key != "" && !seen[key] {
			all, seen[key] = append(all, at), true
		}
	}
	if len(all) > mostRows {
		e.cannotMap("further attendees")
	}
	return all[:min(len(all), mostRows)]
}

// setKind says what the calendar's method makes of the event.
func (e *entry) setKind(a *item.Appointment) {
	switch e.method {
	case methodPublish:
	case methodRequest:
		a.Kind = item.MeetingRequest
	case methodCancel:
		a.Kind = item.MeetingCancellation
	case methodReply, methodCounter:
		e.setResponse(a)
	default:
		e.cannotMap("the method " + e.method)
	}
}

func (e *entry) setResponse(a *item.Appointment) {
	// Some programs list the organizer too, who does not answer.
	if len(a.Attendees) > 1 {
		a.Attendees = slices.DeleteFunc(a.Attendees, func(at item.Attendee) bool {
			return samePerson(at.Address, a.Organizer)
		})
	}
	a.Kind, a.Answer = item.MeetingResponse, answerNames.value(e.main.Get("ATTENDEE").Param("PARTSTAT"))
	if len(a.Attendees) > 1 {
		e.cannotMap("further answers")
	}
	if len(a.Attendees) > 0 {
		i := max(slices.IndexFunc(a.Attendees, func(at item.Attendee) bool { return at.Answer != "" }), 0)
		a.Attendees, a.Answer = a.Attendees[i:i+1], a.Attendees[i].Answer
	}
	if a.Answer == "" && e.method == methodReply {
		e.cannotMap("a reply without an answer")
	}
	a.Answer = cmp.Or(a.Answer, item.AnswerTentative)
	if e.method == methodReply {
		return
	}
	a.ProposedStart, a.ProposedEnd = a.Start, a.End
	if start := e.moment(e.main.Get("X-MS-OLK-ORIGINALSTART")); !start.clock.IsZero() {
		a.Start, a.End = start.instant(), cmp.Or(e.moment(e.main.Get("X-MS-OLK-ORIGINALEND")), start).instant()
		a.AllDay = a.AllDay || start.isDate
	}
}

// subjectFor returns the subject that a message is to have: its own, or else
// the entry's.
func (e *entry) subjectFor(m *msg.Message) string {
	summary := e.main.Get("SUMMARY").Text()
	if m.Subject() != "" && !contains(m.Subject(), summary) {
		e.cannotMap("SUMMARY")
	}
	return cmp.Or(m.Subject(), summary)
}

// completeFromMail finds the people that the calendar knows only by name among
// those of the mail. A name that two of these have tells nothing.
func completeFromMail(a *item.Appointment, m *msg.Message) {
	people := []msg.Address{m.From()}
	for _, row := range m.Recipients() {
		people = append(people, row.Address())
	}
	emails := map[string]string{}
	for _, who := range people {
		name := mapi.NameKey(who.Name)
		if known, seen := emails[name]; seen && !strings.EqualFold(known, who.Email) {
			who.Email = ""
		}
		emails[name] = who.Email
	}
	delete(emails, "")
	complete := func(who *msg.Address) { who.Email = cmp.Or(who.Email, emails[mapi.NameKey(who.Name)]) }
	complete(&a.Organizer)
	for i := range a.Attendees {
		complete(&a.Attendees[i].Address)
	}
}

// addRecipients makes sure that nobody to whom the mail was sent drops out of
// it, and that those keep the names that it gives them.
func (e *entry) addRecipients(a *item.Appointment, m *msg.Message) {
	if a.Kind == item.MeetingResponse {
		if from := m.From(); !from.IsZero() && len(a.Attendees) > 0 {
			// Outlook takes the answer for that of the mail's author.
			if who := a.Attendees[0].Address; who.Email != "" && !samePerson(who, from) {
				e.cannotMap("an answer on behalf of somebody else")
			}
			a.Attendees[0].Address = from
		}
		return
	}
	if a.Kind == "" && len(a.Attendees) == 0 && a.Organizer.IsZero() {
		return
	}
	listed := map[string]int{}
	for i, at := range a.Attendees {
		listed[personKey(at.Address)] = i + 1
	}
	for _, row := range m.Recipients() {
		who := row.Address()
		switch i := listed[personKey(who)]; {
		case samePerson(who, a.Organizer):
			a.Organizer = who
		case i > 0:
			known := &a.Attendees[i-1].Address
			if who.Name != "" && !strings.EqualFold(who.Name, who.Email) || known.Name == "" {
				*known = who
			}
		case !who.IsZero():
			roles := [...]item.Role{item.RoleRequired, item.RoleRequired, item.RoleOptional, item.RoleResource}
			a.Attendees = append(a.Attendees, item.Attendee{Address: who, Role: roles[row.Kind()]})
		}
	}
}
