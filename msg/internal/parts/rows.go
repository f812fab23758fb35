package parts

import "github.com/oxmsg/oxmsg/msg"

// ClearRows empties the recipient table for other rows to take their place. Unlike
// [msg.Message.ClearRecipients] it leaves the record of who got the message.
func ClearRows(m *msg.Message) {
	kept := m.Props().Clone()
	m.ClearRecipients()
	*m.Props() = *kept
}
