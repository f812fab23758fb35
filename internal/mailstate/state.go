// Package mailstate carries what the owner of a mailbox has done with a message
// between Outlook's properties and the header fields of mbox files.
package mailstate

import (
	"time"

	"github.com/oxmsg/oxmsg/internal/maildir"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A State is the marks that a message has in its mailbox.
type State = maildir.Flags

// Of returns the state of a message. Outlook also calls contacts and appointments
// unsent, but they are no drafts.
func Of(m *msg.Message) State {
	canBeSent := m.IsClass("IPM.Note") || m.IsClass("IPM.Schedule.Meeting")
	return State{
		Read: m.IsRead(), Answered: m.IsAnswered(), Forwarded: m.IsForwarded(), Flagged: m.IsFlagged(),
		Draft: canBeSent && m.State() == msg.Draft,
	}
}

// Apply gives a message the marks of a state. Whether it is a draft has to be
// settled when it is read.
func Apply(m *msg.Message, s State) {
	m.SetRead(s.Read)
	m.SetAnswered(s.Answered)
	m.SetForwarded(s.Forwarded)
	m.SetFlagged(s.Flagged)
}

// Arrival returns when a message came into its mailbox. What never did has the time
// of its Date field, and what has no time at all has the fallback.
func Arrival(m *msg.Message, fallback time.Time) time.Time {
	for _, t := range [...]time.Time{
		m.DeliveryTime(), m.Date(),
		prop.LastModificationTime.Or(m, time.Time{}), prop.CreationTime.Or(m, time.Time{}), fallback,
	} {
		// Mail servers count seconds from 1970, in 32 bits without a sign.
		if seconds := t.Unix(); 0 < seconds && seconds < 1<<32 {
			return t
		}
	}
	return time.Unix(0, 0)
}
