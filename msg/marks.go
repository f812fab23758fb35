package msg

import (
	"time"

	"github.com/oxmsg/oxmsg/msg/prop"
)

// What the owner last did with a message: PidTagLastVerbExecuted, the icon that
// shows it (MS-OXOMSG 2.2.1.10), and a bit of PidTagMessageStatus.
const (
	verbReply    = 102
	verbReplyAll = 103
	verbForward  = 104

	iconReplied   = 0x105
	iconForwarded = 0x106

	statusAnswered = 0x200
)

// The values of PidTagFlagStatus and PidTagToDoItemFlags (MS-OXOFLAG 2.2.1).
const (
	followUpFlagged = 2
	toDoFlagged     = 0x1
)

// SetRead marks the message as read or unread. [Message.SetState] marks it as
// read, so call that first.
func (m *Message) SetRead(read bool) {
	m.setFlags(flagRead, read)
	if prop.Read.Has(m) {
		prop.Read.Put(m, read)
	}
}

// IsAnswered reports whether the message's owner has replied to it.
func (m *Message) IsAnswered() bool {
	verb := prop.LastVerbExecuted.Or(m, 0)
	return verb == verbReply || verb == verbReplyAll || prop.IconIndex.Or(m, 0) == iconReplied ||
		prop.MessageStatus.Or(m, 0)&statusAnswered != 0
}

// IsForwarded reports whether the message's owner has forwarded it. Outlook
// forgets that when the owner replies afterwards.
func (m *Message) IsForwarded() bool {
	return prop.LastVerbExecuted.Or(m, 0) == verbForward || prop.IconIndex.Or(m, 0) == iconForwarded
}

// SetAnswered marks the message as replied to, or takes that mark off.
func (m *Message) SetAnswered(answered bool) {
	if answered != m.IsAnswered() {
		m.setActions(answered, m.IsForwarded())
	}
}

// SetForwarded marks the message as forwarded, or takes that mark off.
func (m *Message) SetForwarded(forwarded bool) {
	if forwarded != m.IsForwarded() {
		m.setActions(m.IsAnswered(), forwarded)
	}
}

// setActions gives the one verb to a forward, as a reply has a bit of its own too.
func (m *Message) setActions(answered, forwarded bool) {
	status := prop.MessageStatus.Or(m, 0) &^ statusAnswered
	if answered {
		status |= statusAnswered
	}
	if status != 0 || prop.MessageStatus.Has(m) {
		prop.MessageStatus.Put(m, status)
	}
	icon := int32(iconDefault)
	switch {
	case forwarded:
		icon = iconForwarded
		prop.LastVerbExecuted.Put(m, verbForward)
	case answered:
		icon = iconReplied
		prop.LastVerbExecuted.Put(m, verbReply)
	default:
		prop.LastVerbExecuted.Remove(m)
		prop.LastVerbExecutionTime.Remove(m)
	}
	if old := prop.IconIndex.Or(m, 0); m.IsClass(classNote) || old == iconReplied || old == iconForwarded {
		prop.IconIndex.Put(m, icon)
	}
}

// IsFlagged reports whether the message is flagged for follow-up, and that is
// not yet complete. Package item has the flag's text, colour and dates.
func (m *Message) IsFlagged() bool { return prop.FlagStatus.Or(m, 0) == followUpFlagged }

// SetFlagged flags the message for follow-up, or takes the flag off.
func (m *Message) SetFlagged(flagged bool) {
	if flagged == m.IsFlagged() {
		return
	}
	ids := []prop.ID{
		prop.FlagStatus.ID(), prop.FlagCompleteTime.ID(), prop.FollowupIcon.ID(), prop.ToDoItemFlags.ID(),
		prop.FlagRequest.ID(), prop.FlagString.ID(), prop.ToDoTitle.ID(),
	}
	if !m.IsClass("IPM.Task") {
		ids = append(ids, prop.TaskStatus.ID(), prop.TaskComplete.ID(), prop.PercentComplete.ID(),
			prop.TaskStartDate.ID(), prop.TaskDueDate.ID(), prop.TaskDateCompleted.ID())
	}
	request := prop.FlagRequest.Or(m, "Follow up")
	for _, id := range ids {
		m.bag.Remove(id)
	}
	if flagged {
		const red = 6
		prop.FlagStatus.Put(m, followUpFlagged)
		prop.FollowupIcon.Put(m, red)
		prop.ToDoItemFlags.Put(m, toDoFlagged)
		prop.FlagRequest.Put(m, request)
		prop.ToDoTitle.Put(m, m.Subject())
	}
}

// DeliveryTime returns, in UTC, when the message arrived in its mailbox, or the
// zero time. Outlook sorts by it, and gives one to sent mail too.
func (m *Message) DeliveryTime() time.Time { return plausibleTime(m, prop.MessageDeliveryTime) }

// SetDeliveryTime sets when the message arrived. The zero time removes that.
func (m *Message) SetDeliveryTime(t time.Time) {
	if t.IsZero() {
		prop.MessageDeliveryTime.Remove(m)
		return
	}
	prop.MessageDeliveryTime.Put(m, t)
}
