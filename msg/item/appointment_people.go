package item

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// An Attendee is somebody, or something, that is invited to a meeting.
type Attendee struct {
	Address msg.Address `json:"address,omitzero"`
	// Role is [RoleRequired] if empty.
	Role Role `json:"role,omitzero"`
	// Answer is empty if none is known, and Answered is when it was given.
	Answer   Answer    `json:"answer,omitzero"`
	Answered time.Time `json:"answered,omitzero"`
	// ProposedStart and ProposedEnd are the attendee's counter proposal.
	ProposedStart time.Time `json:"proposed_start,omitzero"`
	ProposedEnd   time.Time `json:"proposed_end,omitzero"`
}

// A Role says why an attendee is invited.
type Role string

// The roles.
const (
	RoleRequired Role = "required"
	RoleOptional Role = "optional"
	RoleResource Role = "resource" // a room or equipment
)

// roles is indexed by msg.RecipientKind.
var roles = []Role{"", RoleRequired, RoleOptional, RoleResource}

// An Answer is what an attendee says to an invitation.
type Answer string

// The answers.
const (
	AnswerAccepted  Answer = "accepted"
	AnswerTentative Answer = "tentative"
	AnswerDeclined  Answer = "declined"
)

// answers is indexed by PidLidResponseStatus, whose other values follow.
var answers = []Answer{"", "", AnswerTentative, AnswerAccepted, AnswerDeclined}

const (
	statusOrganized  = 1
	statusUnanswered = 5
)

// The bits of PidTagRecipientFlags.
const (
	recipientOrganizer = 0x02
	recipientLeftOut   = 0x20 // of one occurrence
)

// personKey is equal for two records of one person.
func personKey(a msg.Address) string { return strings.ToLower(cmp.Or(a.Email, a.Native, a.Name)) }

func isOrganizer(row *msg.Recipient) bool {
	return row.Kind() == msg.Originator || prop.RecipientFlags.Or(row, 0)&recipientOrganizer != 0
}

func (a *Appointment) isMeeting() bool {
	return a.Kind != "" || len(a.Attendees) > 0 || !a.Organizer.IsZero()
}

func (a *Appointment) loadPeople(m *msg.Message) {
	if a.Kind == MeetingResponse || a.Kind == MeetingForwarded {
		// These travel from an attendee to the organizer.
		a.Organizer, _ = loadRows(m)
		if to := m.Addresses(msg.To); len(to) > 0 {
			a.Organizer = cmp.Or(a.Organizer, to[0])
		}
		if from := m.From(); !from.IsZero() {
			a.Attendees = []Attendee{{Address: from, Role: RoleRequired, Answer: a.Answer}}
		}
		return
	}
	state, stated := prop.AppointmentStateFlags.Get(m)
	if a.Kind == "" && stated && state&stateMeeting == 0 {
		return
	}
	a.Organizer, a.Attendees = loadRows(m)
	a.addListed(m)
	if a.Kind == "" && !stated && len(a.Attendees) == 0 {
		a.Organizer = msg.Address{}
		return
	}
	a.Organizer = cmp.Or(a.Organizer, m.From())
	a.Attendees = withoutPerson(a.Attendees, a.Organizer)
}

// emailsByNative returns the Internet addresses of the meeting's people, by their
// native addresses in lower case.
func (a *Appointment) emailsByNative() map[string]string {
	emails := map[string]string{strings.ToLower(a.Organizer.Native): a.Organizer.Email}
	for _, at := range a.Attendees {
		emails[strings.ToLower(at.Address.Native)] = at.Address.Email
	}
	delete(emails, "")
	return emails
}

func withoutPerson(attendees []Attendee, who msg.Address) []Attendee {
	attendees = slices.DeleteFunc(attendees, func(at Attendee) bool { return personKey(at.Address) == personKey(who) })
	if len(attendees) == 0 {
		return nil
	}
	return attendees
}

func loadRows(m *msg.Message) (organizer msg.Address, attendees []Attendee) {
	rows := m.Recipients()
	for kind := msg.To; len(rows) == 0 && kind <= msg.Bcc; kind++ {
		for _, address := range firstListed(m, m.Addresses(kind)) {
			attendees = append(attendees, Attendee{Address: address, Role: roles[kind]})
		}
	}
	for _, row := range rows {
		at := Attendee{
			Address: row.Address(), Role: roles[row.Kind()],
			Answer: nameOf(answers, prop.RecipientTrackStatus.Or(row, 0)),
		}
		if at.Answer != "" {
			at.Answered = loadTime(row, prop.RecipientTrackStatusTime)
		}
		if prop.RecipientProposed.Or(row, false) {
			at.ProposedStart = loadTime(row, prop.RecipientProposedStartTime)
			at.ProposedEnd = loadTime(row, prop.RecipientProposedEndTime)
		}
		switch {
		case isOrganizer(row):
			organizer = cmp.Or(organizer, at.Address)
		case !at.Address.IsZero() && prop.RecipientFlags.Or(row, 0)&recipientLeftOut == 0:
			attendees = append(attendees, at)
		}
	}
	return organizer, attendees
}

// resolveAttendees returns checked copies in the form in which they are read.
func resolveAttendees(attendees []Attendee) ([]Attendee, error) {
	var all []Attendee
	for _, at := range attendees {
		if at.Address.IsZero() {
			return nil, fmt.Errorf("%w: an attendee has neither name nor address", oxmsg.ErrInvalid)
		}
		at.Role = cmp.Or(at.Role, RoleRequired)
		_, badRole := numberOf(roles, at.Role)
		_, badAnswer := numberOf(answers, at.Answer)
		badTime := checkTimes(at.Answered, at.ProposedStart, at.ProposedEnd)
		if err := errors.Join(badRole, badAnswer, badTime); err != nil {
			return nil, err
		}
		at.Answered, at.ProposedStart, at.ProposedEnd = at.Answered.UTC(), at.ProposedStart.UTC(), at.ProposedEnd.UTC()
		all = append(all, at)
	}
	return all, nil
}

func (a *Appointment) storePeople(m *msg.Message, old *Appointment) {
	if a.Kind == old.Kind && a.Organizer == old.Organizer && slices.Equal(a.Attendees, old.Attendees) {
		return
	}
	author, former := a.Organizer, old.Organizer
	answering := a.Kind == MeetingResponse || a.Kind == MeetingForwarded
	if answering {
		author = m.From()
		if len(a.Attendees) > 0 {
			author, former = a.Attendees[0].Address, m.From()
		}
	}
	// Mail from a third party, such as a booking service, keeps its author.
	from := m.From()
	if personKey(from) != personKey(author) && (from.IsZero() || personKey(from) == personKey(former)) {
		m.SetFrom(author)
	}
	if answering {
		a.addressToOrganizer(m, old)
		return
	}
	storeRows(m, a.Organizer, a.Attendees, a.Kind == "" || personKey(m.From()) != personKey(a.Organizer))
	var names [msg.Bcc + 1][]string
	for _, at := range a.Attendees {
		kind, name := slices.Index(roles, at.Role), cmp.Or(at.Address.Name, at.Address.String())
		names[0], names[kind] = append(names[0], name), append(names[kind], name)
	}
	for _, list := range attendeeLists {
		list.key.Remove(m)
		if list.answers != nil {
			list.answers.Remove(m)
		}
	}
	for i, key := range [...]prop.Key[string]{prop.AllAttendeesString, prop.ToAttendeesString, prop.CcAttendeesString} {
		store(m, key, strings.Join(names[i], "; "))
	}
	prop.AppointmentUnsendableRecipients.Remove(m)
}

// addressToOrganizer makes the organizer a recipient of a response.
func (a *Appointment) addressToOrganizer(m *msg.Message, old *Appointment) {
	rows := m.Recipients()
	if old.isMeeting() {
		m.RemoveRecipients(rows...)
		rows = nil
	}
	i := slices.IndexFunc(rows, func(row *msg.Recipient) bool {
		return personKey(row.Address()) == personKey(a.Organizer)
	})
	switch {
	case a.Organizer.IsZero():
	case i >= 0:
		markOrganizer(rows[i], true)
	default:
		markOrganizer(m.AddRecipients(msg.To, a.Organizer)[0], true)
	}
}

func markOrganizer(row *msg.Recipient, on bool) {
	flags := prop.RecipientFlags.Or(row, 1) &^ (recipientOrganizer | recipientLeftOut)
	prop.RecipientFlags.Put(row, flags|bit(on)*recipientOrganizer)
}

// storeRows makes the recipients a meeting's people. The rows of those who stay
// are kept, with whatever else they hold.
func storeRows(m *msg.Message, organizer msg.Address, attendees []Attendee, organizerNeedsRow bool) {
	free, kept := map[string]*msg.Recipient{}, map[*msg.Recipient]bool{}
	for _, row := range slices.Backward(m.Recipients()) {
		free[personKey(row.Address())] = row
	}
	take := func(who msg.Address) *msg.Recipient {
		row := free[personKey(who)]
		delete(free, personKey(who))
		kept[row] = true
		return row
	}
	if row := take(organizer); row != nil {
		markOrganizer(row, true)
	} else if organizerNeedsRow && !organizer.IsZero() {
		row = m.AddRecipients(msg.To, organizer)[0]
		kept[row] = true
		markOrganizer(row, true)
	}
	var (
		newcomers []Attendee
		addresses []msg.Address
	)
	for _, at := range attendees {
		if row := take(at.Address); row != nil {
			at.store(row)
		} else {
			newcomers, addresses = append(newcomers, at), append(addresses, at.Address)
		}
	}
	gone := slices.DeleteFunc(m.Recipients(), func(row *msg.Recipient) bool { return kept[row] })
	for i, row := range m.AddRecipients(msg.To, addresses...) {
		newcomers[i].store(row)
	}
	m.RemoveRecipients(gone...) // also brings the display lists up to date
}

func (at Attendee) store(row *msg.Recipient) {
	markOrganizer(row, false)
	prop.RecipientType.Put(row, int32(slices.Index(roles, at.Role)))
	if at.Address.Name != "" {
		store(row, prop.DisplayName, at.Address.Name)
		store(row, prop.RecipientDisplayName, at.Address.Name)
	}
	prop.RecipientTrackStatus.Put(row, int32(slices.Index(answers, at.Answer)))
	storeTime(row, prop.RecipientTrackStatusTime, at.Answered)
	store(row, prop.RecipientProposed, !at.ProposedStart.IsZero())
	storeTime(row, prop.RecipientProposedStartTime, at.ProposedStart)
	storeTime(row, prop.RecipientProposedEndTime, at.ProposedEnd)
}
