package parts

import "github.com/oxmsg/oxmsg/msg"

// Size returns about how large a message is, with those embedded in it. It stands
// in for the size of the input, for a message that was not read from one.
func Size(m *msg.Message) int64 {
	var size int64
	for p := range m.Props().All() {
		size += p.Value.Size()
	}
	for _, a := range m.Attachments() {
		size += a.Size()
		if a.Message() != nil {
			size += Size(a.Message())
		}
	}
	return size
}
