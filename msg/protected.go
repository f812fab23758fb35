package msg

import (
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// protectedContent returns the attachment that holds the body and the files of
// signed or encrypted mail (MS-OXOSMIME 2.1.3), or nil for any other message.
func (m *Message) protectedContent() *Attachment {
	if len(m.attachments) != 1 || !m.hasProtectedClass() {
		return nil
	}
	a := m.attachments[0]
	mediaType := a.MediaType()
	if mediaType == "multipart/signed" || strings.HasSuffix(mediaType, "pkcs7-mime") ||
		strings.HasSuffix(strings.ToLower(a.Name()), ".p7m") {
		return a
	}
	return nil
}

func (m *Message) hasProtectedClass() bool {
	return (strings.Contains(strings.ToUpper(m.Class()), ".SMIME") || m.IsClass("IPM.Note.Secure")) &&
		!m.IsClass("REPORT")
}

// noteBodyEdit records a new body that readers would ignore.
func (m *Message) noteBodyEdit() {
	if a := m.protectedContent(); a != nil {
		a.contradicted = true
	}
}

// noteNewAttachment records a file beside protected content. One that was not
// read from a file may be part of a message that a decoder is still building.
func (m *Message) noteNewAttachment() {
	if a := m.protectedContent(); a != nil && a.storage != nil {
		a.contradicted = true
	}
}

var errProtected = fmt.Errorf("%w: the body and attachments of signed or encrypted mail cannot change; "+
	"edit what smime.Open returns, which has no signature", oxmsg.ErrInvalid)

// checkProtected fails while an edit contradicts the message's protected content.
func (m *Message) checkProtected() error {
	if len(m.attachments) > 0 && m.attachments[0].contradicted && m.hasProtectedClass() {
		return errProtected
	}
	return nil
}
