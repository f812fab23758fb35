package parts

import (
	"strings"

	"github.com/oxmsg/oxmsg/msg"
)

// Protected returns the one attachment that holds all the content of an S/MIME
// message (MS-OXOSMIME 2.1.3), or nil for any other message.
func Protected(m *msg.Message) *msg.Attachment {
	isSMIME := strings.Contains(strings.ToUpper(m.Class()), ".SMIME") || m.IsClass("IPM.Note.Secure")
	if !isSMIME || m.IsClass("REPORT") {
		return nil
	}
	attachments := m.Attachments()
	if len(attachments) != 1 || attachments[0].Method() != msg.MethodValue {
		return nil
	}
	return attachments[0]
}
