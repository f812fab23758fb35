package msg

import (
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The bits of PidTagMessageFlags (MS-OXCMSG 2.2.1.6).
const (
	flagRead           = 0x01
	flagUnsent         = 0x08
	flagHasAttachments = 0x10
	flagFromMe         = 0x20
)

const (
	accessRead       = 2 // of PidTagAccess
	importanceNormal = 1
	iconDefault      = -1
)

// New returns an empty draft of class "IPM.Note", with the properties that
// Outlook gives one. It has no date until [Message.SetDate] is called, so the
// same calls always save the same bytes.
func New() *Message {
	m := &Message{authored: true}
	m.SetClass(classNote)
	m.SetSubject("")
	m.SetState(Draft)
	m.updateDisplayLists()
	prop.AlternateRecipientAllowed.Put(m, true)
	prop.Importance.Put(m, importanceNormal)
	prop.Priority.Put(m, 0)
	prop.Sensitivity.Put(m, 0)
	prop.OriginatorDeliveryReportRequested.Put(m, false)
	prop.ReadReceiptRequested.Put(m, false)
	prop.DeleteAfterSubmit.Put(m, false)
	prop.IconIndex.Put(m, iconDefault)
	prop.InternetCodepage.Put(m, codepage.UTF8)
	putComputed(m, prop.Access, accessRead)
	putComputed(m, prop.AccessLevel, 0)
	putComputed(m, prop.StoreSupportMask, layout.UnicodeStoreMask)
	return m
}

// A State says where a message is on its way.
type State int

// The states of a message.
const (
	Draft    State = iota + 1 // Outlook opens it for editing and sending
	Sent                      // the sender's copy
	Received                  // a recipient's copy
)

// String returns "draft", "sent" or "received".
func (s State) String() string {
	names := [...]string{"draft", "sent", "received"}
	if s >= Draft && s <= Received {
		return names[s-Draft]
	}
	return fmt.Sprintf("State(%d)", int(s))
}

// MarshalText returns what [State.String] does.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText is the reverse of [State.String], in any letter case.
func (s *State) UnmarshalText(text []byte) error {
	for known := Draft; known <= Received; known++ {
		if strings.EqualFold(known.String(), string(text)) {
			*s = known
			return nil
		}
	}
	return fmt.Errorf("%w: %q is not a state: use draft, sent or received", oxmsg.ErrInvalid, text)
}

// State returns whether the message is a draft, was sent or was received.
func (m *Message) State() State {
	flags := prop.MessageFlags.Or(m, 0)
	switch {
	case flags&flagUnsent != 0:
		return Draft
	case prop.ReceivedByName.Has(m), flags&flagFromMe == 0 && prop.TransportMessageHeaders.Has(m):
		return Received
	}
	return Sent
}

// SetState makes the message a draft, a sent message or a received one. Mail that
// becomes a draft is new mail: it loses its message id and its time of sending.
func (m *Message) SetState(s State) {
	if wasDraft := m.State() == Draft; wasDraft != (s == Draft) {
		m.setSubmitted(wasDraft)
	}
	m.setFlags(flagRead, true)
	m.setFlags(flagUnsent, s == Draft)
	m.setFlags(flagFromMe, s == Sent)
	if s == Sent {
		receiverRole.write(m, Address{})
		representedRole.write(m, Address{})
	}
	if m.State() != s {
		prop.ReceivedByName.Put(m, "")
	}
	if prop.IconIndex.Has(m) && m.IsClass(classNote) {
		prop.IconIndex.Put(m, iconDefault)
	}
}

// setSubmitted changes what tells mail that was handed over for delivery from a draft.
func (m *Message) setSubmitted(submitted bool) {
	for _, r := range m.recipients {
		if prop.Responsibility.Has(r) {
			prop.Responsibility.Put(r, submitted)
		}
	}
	if !submitted {
		m.SetMessageID("")
		prop.ClientSubmitTime.Remove(m)
	}
}

func (m *Message) setFlags(mask int32, on bool) {
	flags := prop.MessageFlags.Or(m, 0) &^ mask
	if on {
		flags |= mask
	}
	prop.MessageFlags.Put(m, flags)
}

// IsRead reports whether the message is marked as read.
func (m *Message) IsRead() bool { return prop.MessageFlags.Or(m, 0)&flagRead != 0 }

// IsTemplate reports whether the message is an Outlook template, an .oft file.
func (m *Message) IsTemplate() bool { return m.template }

// SetTemplate chooses whether the message is saved as a template, which is
// always a draft.
func (m *Message) SetTemplate(template bool) {
	if m.template = template; template && m.State() != Draft {
		m.SetState(Draft)
	}
}
