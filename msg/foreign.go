package msg

import (
	"fmt"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

func wrongFormat(description string) error {
	return fmt.Errorf("%w: this is not an Outlook message; it is %s", oxmsg.ErrFormat, description)
}

// describeContainer names the common compound files that are not messages.
func describeContainer(root *cfb.Entry) string {
	for _, kind := range [...]struct{ stream, description string }{
		{"WordDocument", "a Word document"},
		{"Workbook", "an Excel workbook"},
		{"Book", "an Excel workbook"},
		{"PowerPoint Document", "a PowerPoint presentation"},
		{"VisioDocument", "a Visio drawing"},
		{"Quill", "a Publisher document"},
		{"EncryptedPackage", "an encrypted Office document"},
		{"\x01Ole10Native", "an OLE object"},
	} {
		if root.Child(kind.stream) != nil {
			return kind.description
		}
	}
	return ""
}
