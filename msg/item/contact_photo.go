package item

import (
	"bytes"
	"slices"

	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// photoOf returns the attachment that is a contact's picture, or nil.
func photoOf(m *msg.Message) *msg.Attachment {
	for _, a := range m.Attachments() {
		if prop.AttachmentContactPhoto.Or(a, false) && a.Size() > 0 {
			return a
		}
	}
	return nil
}

func loadPhoto(m *msg.Message) ([]byte, error) {
	a := photoOf(m)
	if a == nil {
		return nil, nil
	}
	return prop.AttachDataBinary.Or(a, nil), m.Err()
}

// storePhoto follows MS-OXOCNTC 2.2.1.8.
func storePhoto(m *msg.Message, photo []byte) error {
	if old, err := loadPhoto(m); err != nil || bytes.Equal(old, photo) {
		return err
	}
	if old := photoOf(m); old != nil {
		m.RemoveAttachments(old)
	}
	store(m, prop.HasPicture, len(photo) > 0)
	if len(photo) > 0 {
		prop.AttachmentContactPhoto.Put(attachPhoto(m, photo), true)
	}
	return nil
}

// attachPhoto returns the attachment that has a picture's bytes, which it adds
// if there is none.
func attachPhoto(m *msg.Message, photo []byte) *msg.Attachment {
	for _, a := range m.Attachments() {
		if a.Size() == int64(len(photo)) && bytes.Equal(prop.AttachDataBinary.Or(a, nil), photo) {
			return a
		}
	}
	kind, ok := filetype.Sniff(photo)
	if !ok {
		kind.Extension = ".jpg"
	}
	return m.AttachBytes("ContactPicture"+kind.Extension, photo)
}

// Outlook stores a certificate as a list of records, each a tag, a size that
// counts both, and data. Other programs store it bare.
const (
	recordCertificate = 0x0003
	recordHeader      = 4
	derSequence       = 0x30
)

func loadCertificates(m *msg.Message) [][]byte {
	var all [][]byte
	for _, stored := range prop.UserX509Certificate.Or(m, nil) {
		if len(stored) > 0 {
			all = append(all, unwrapCertificate(stored))
		}
	}
	return all
}

func unwrapCertificate(stored []byte) []byte {
	if stored[0] == derSequence {
		return stored
	}
	for c := wire.NewCursor(stored); c.Len() > 0; {
		tag, size := c.U16(), c.U16()
		data := c.Bytes(int(size) - recordHeader)
		if tag == recordCertificate && len(data) > 0 && data[0] == derSequence {
			return data
		}
	}
	return stored
}

func storeCertificates(m *msg.Message, certificates [][]byte) {
	if !slices.EqualFunc(certificates, loadCertificates(m), bytes.Equal) {
		storeList(m, prop.UserX509Certificate, certificates, len(certificates))
	}
}
