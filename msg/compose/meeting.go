package compose

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// MeetingOptions adjust a message about a meeting.
type MeetingOptions struct {
	// From is who answers. The default is whoever received the invitation, or its only
	// attendee. In an update or cancellation, it is a delegate of the organizer, or the
	// organizer of a meeting that names none.
	From msg.Address
	// Text and HTML are the body. An update without them keeps that of the meeting.
	Text, HTML string
	// Time is when the message is written, usually time.Now(). Calendars take the latest
	// message for the valid one, so the default is a second after the meeting's last.
	Time time.Time
	// Occurrence makes the message about one occurrence of a series: the one that the
	// pattern has on the day of this time, in the zone of the series.
	Occurrence time.Time
	// Only limits a cancellation to these people, for whom the meeting is off.
	Only []msg.Address
	// ProposedStart and ProposedEnd ask, in an answer, for another time. Without an end,
	// the meeting keeps its length.
	ProposedStart, ProposedEnd time.Time
}

// Update returns a draft that tells the attendees of a meeting what change has done to
// it (MS-OXOCAL 3.1.4.7.3). The meeting is an entry in a calendar or an invitation. It keeps
// its UID, and gets the next sequence number, so base the next update on this draft.
//
// New times ask everybody to answer again. For a series they also undo the changed and
// deleted occurrences, unless change has edited those.
func Update(
	ctx context.Context, meeting *msg.Message, change func(*item.Appointment), opts *MeetingOptions,
) (*msg.Message, error) {
	before, err := readMeeting(meeting, opts)
	if err != nil {
		return nil, err
	}
	// A second reading shares nothing with the first, whatever change does.
	n, err := readMeeting(meeting, opts)
	if err != nil {
		return nil, err
	}
	n.Cancelled = false
	if change != nil {
		change(n.Appointment)
	}
	n.Kind, n.UID = item.MeetingRequest, before.UID
	changes := changesSince(before.Appointment, n.Appointment)
	if changes&changedTimes != 0 {
		n.forgetOldTimes(before.Appointment)
	}
	if err := n.copyContent(ctx); err != nil {
		return nil, err
	}
	if err := n.fromOrganizer(); err != nil {
		return nil, err
	}
	describeUpdate(n.draft, before.Appointment, changes)
	return n.draft, nil
}

// Cancel returns a draft that tells the attendees that a meeting is off (MS-OXOCAL 3.1.4.9).
func Cancel(ctx context.Context, meeting *msg.Message, opts *MeetingOptions) (*msg.Message, error) {
	n, err := readMeeting(meeting, opts)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	n.Kind, n.Subject = item.MeetingCancellation, "Canceled: "+n.Subject
	n.keepOutline()
	if len(n.opts.Only) > 0 {
		n.Attendees = nil
		for _, a := range n.opts.Only {
			n.Attendees = append(n.Attendees, item.Attendee{Address: a})
		}
	}
	if err := n.fromOrganizer(); err != nil {
		return nil, err
	}
	const importanceHigh = 2
	prop.Importance.Put(n.draft, importanceHigh)
	return n.draft, nil
}

// Accept returns a draft that tells the organizer of a meeting that an attendee will
// come (MS-OXOCAL 3.1.4.8.4). The meeting is an invitation or an entry in a calendar.
func Accept(ctx context.Context, meeting *msg.Message, opts *MeetingOptions) (*msg.Message, error) {
	return answer(ctx, meeting, opts, item.AnswerAccepted, "Accepted: ")
}

// AcceptTentatively is [Accept] for an attendee who may come.
func AcceptTentatively(ctx context.Context, meeting *msg.Message, opts *MeetingOptions) (*msg.Message, error) {
	return answer(ctx, meeting, opts, item.AnswerTentative, "Tentative: ")
}

// Decline is [Accept] for an attendee who will not come.
func Decline(ctx context.Context, meeting *msg.Message, opts *MeetingOptions) (*msg.Message, error) {
	return answer(ctx, meeting, opts, item.AnswerDeclined, "Declined: ")
}

func answer(
	ctx context.Context, meeting *msg.Message, opts *MeetingOptions, given item.Answer, prefix string,
) (*msg.Message, error) {
	n, err := readMeeting(meeting, opts)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	who := n.attendee()
	isProposal := !n.opts.ProposedStart.IsZero()
	switch {
	case n.Cancelled:
		return nil, invalid("the meeting is cancelled")
	case n.Organizer.IsZero():
		return nil, invalid("the meeting has no organizer to answer")
	case who.IsZero():
		return nil, invalid("the meeting does not say who received it; give MeetingOptions.From")
	case peopleOf(n.Organizer).has(who):
		return nil, invalid("the organizer cannot answer their own meeting")
	case isProposal && n.NoProposals:
		return nil, invalid("the organizer does not allow other times to be proposed")
	case isProposal && n.Recurrence != nil:
		return nil, invalid("another time can be proposed for one occurrence, but not for a series")
	case isProposal:
		prefix, n.ProposedStart = "New Time Proposed: ", n.opts.ProposedStart
		n.ProposedEnd = cmp.Or(n.opts.ProposedEnd, n.ProposedStart.Add(n.End.Sub(n.Start)))
	}
	n.Kind, n.Answer, n.Subject = item.MeetingResponse, given, prefix+n.Subject
	n.Attendees = []item.Attendee{{Address: who}}
	n.keepOutline()
	if err := n.finish(); err != nil {
		return nil, err
	}
	copyProperties(n.draft, meeting, prop.OwnerCriticalChange.ID())
	prop.IsSilent.Put(n.draft, n.opts.Text == "" && n.opts.HTML == "" && !isProposal)
	return n.draft, nil
}

func invalid(why string) error { return fmt.Errorf("%w: %s", oxmsg.ErrInvalid, why) }

// A notice is a message about a meeting while it is made.
type notice struct {
	*item.Appointment
	opts           MeetingOptions
	meeting, draft *msg.Message
	// content has the body and the files: the meeting, or a changed occurrence of it.
	content *msg.Message
}

func readMeeting(meeting *msg.Message, opts *MeetingOptions) (*notice, error) {
	a, err := item.ReadAppointment(meeting)
	switch {
	case err != nil:
		return nil, err
	case a.Kind == item.MeetingResponse || a.Kind == item.MeetingForwarded:
		return nil, invalid("the message is an attendee's; start from the invitation or the entry in the calendar")
	}
	n := &notice{
		Appointment: a, opts: *cmp.Or(opts, &MeetingOptions{}),
		meeting: meeting, content: meeting, draft: newDraft(meeting),
	}
	n.Subject, n.Answer = title(meeting), ""
	last := slices.MaxFunc([]time.Time{a.Stamp, meeting.Date()}, time.Time.Compare)
	n.Stamp = n.opts.Time
	if n.Stamp.IsZero() && !last.IsZero() {
		n.Stamp = last.Add(time.Second)
	}
	setWords(n.draft, n.opts.Text, n.opts.HTML)
	if n.opts.Occurrence.IsZero() {
		return n, nil
	}
	return n, n.narrowTo(n.opts.Occurrence)
}

// title returns the name of a meeting, without what its mail has added.
func title(meeting *msg.Message) string {
	subject := meeting.Subject()
	if meeting.IsClass("IPM.Schedule.Meeting.Canceled") {
		subject = strings.TrimPrefix(subject, mapi.MeetingPrefix(subject))
	}
	return mapi.Summary(meeting, withoutPrefixes(subject))
}

// narrowTo replaces a series with its occurrence on one day.
func (n *notice) narrowTo(day time.Time) error {
	date := func(t time.Time) string { return n.Zone.In(t).Format(time.DateOnly) }
	if n.Recurrence == nil {
		return invalid("the meeting is not a series, so it has no occurrence to choose")
	}
	around := day
	for _, e := range n.Exceptions {
		if date(e.OriginalStart) == date(day) {
			around = e.Start
		}
	}
	near, err := n.Occurrences(around.AddDate(0, 0, -2), around.AddDate(0, 0, 2), nil)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(near, func(o item.Occurrence) bool { return date(o.OriginalStart) == date(day) })
	if i < 0 {
		return invalid("the series has no occurrence on " + date(day))
	}
	o := near[i]
	n.Recurrence, n.Deleted, n.Exceptions = nil, nil, nil
	n.OriginalStart, n.Start, n.End, n.AllDay = o.OriginalStart, o.Start, o.End, o.AllDay
	n.Subject, n.Location, n.Busy, n.Reminder, n.Cancelled = o.Subject, o.Location, o.Busy, o.Reminder, o.Cancelled
	if e := o.Exception; e != nil && e.Attendees != nil {
		n.Attendees = e.Attendees
	}
	if e := o.Exception; e != nil && e.Message != nil {
		n.Sequence = max(n.Sequence, int(prop.AppointmentSequence.Or(e.Message, 0)))
		if e.Text != nil {
			n.content = e.Message
		}
	}
	return nil
}

// attendee returns who answers, as the invitation spells them if it has them.
func (n *notice) attendee() msg.Address {
	who := cmp.Or(n.opts.From, receiver(n.meeting))
	if who.IsZero() && len(n.Attendees) == 1 {
		return n.Attendees[0].Address
	}
	self := peopleOf(who)
	for _, at := range n.Attendees {
		if self.has(at.Address) {
			who.Name, who.Email = cmp.Or(who.Name, at.Address.Name), cmp.Or(at.Address.Email, who.Email)
		}
	}
	return who
}

// keepOutline drops what only an invitation has.
func (n *notice) keepOutline() {
	n.Deleted, n.Exceptions, n.Reminder, n.AnswerRequested = nil, nil, nil, false
	if n.Recurrence != nil && n.Recurrence.Calendar != "" {
		n.Recurrence = nil // which cannot be written anew; the UID alone names the whole series
	}
}

// fromOrganizer finishes the next version of a meeting.
func (n *notice) fromOrganizer() error {
	n.Organizer = cmp.Or(n.Organizer, n.opts.From)
	if len(n.Attendees) == 0 {
		return invalid("the appointment has no attendees")
	}
	n.Sequence = max(n.Sequence, int(prop.AppointmentLastSequence.Or(n.meeting, 0))) + 1
	if err := n.finish(); err != nil {
		return err
	}
	switch from := n.opts.From; {
	case from.IsZero():
	case !peopleOf(n.Organizer).has(from):
		n.draft.SetSender(from)
	case n.Organizer.Email == "":
		n.draft.SetFrom(from)
	}
	return nil
}

func (n *notice) finish() error {
	if err := n.Apply(n.draft); err != nil {
		return err
	}
	copyProperties(n.draft, n.meeting, prop.OwnerAppointmentId.ID(), prop.Sensitivity.ID(), prop.Private.ID())
	n.keepObjectID()
	continueThread(n.draft, n.meeting, n.Stamp)
	return n.meeting.Err()
}

// keepObjectID gives the draft the very bytes by which Outlook finds the meeting. Programs
// differ in how they wrap a UID. Only the date of the occurrence is the draft's own.
func (n *notice) keepObjectID() {
	const dateStart, dateEnd = 16, 20 // MS-OXOCAL 2.2.1.27
	id, own := slices.Clone(prop.GlobalObjectId.Or(n.meeting, nil)), prop.GlobalObjectId.Or(n.draft, nil)
	if len(id) < dateEnd || len(own) < dateEnd {
		return
	}
	copy(id[dateStart:dateEnd], own[dateStart:])
	prop.GlobalObjectId.Put(n.draft, id)
	clean := slices.Clone(id)
	clear(clean[dateStart:dateEnd])
	prop.CleanGlobalObjectId.Put(n.draft, prop.CleanGlobalObjectId.Or(n.meeting, clean))
}
