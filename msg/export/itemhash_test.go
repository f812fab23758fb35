package export_test

import (
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// itemOf returns an item with a named property, a recipient, a file and a hidden message.
func itemOf(class string) *msg.Message {
	m := msg.New()
	prop.MessageClass.Put(m, class)
	m.SetSubject("Plan")
	m.SetText("The plan")
	m.AddRecipients(msg.To, fx.Ann)
	prop.Keywords.Put(m, []string{"red", "blue"})
	prop.BusinessTelephoneNumber.Put(m, "555 0100")
	m.AttachBytes("plan.txt", []byte("plan"))
	exception := msg.New()
	exception.SetText("Moved")
	prop.AttachmentHidden.Put(m.AttachMessage(exception), true)
	return m
}

func TestStoredItemIsADuplicateOfItsMsgFile(t *testing.T) {
	for _, class := range []string{"IPM.Contact", "IPM.Appointment", "IPM.Task", "IPM.StickyNote"} {
		for name, format := range teststore.Formats {
			t.Run(class+"/"+name, func(t *testing.T) {
				t.Chdir(t.TempDir())
				b := teststore.New(teststore.Options{Format: format})
				b.Add(b.Top, itemOf(class))
				saved := itemOf(class)
				prop.CreationTime.Put(saved, fx.Date)
				prop.LastModificationTime.Put(saved, fx.Date)
				prop.EntryId.Put(saved, []byte{1, 2, 3})
				paths := []string{fx.Write(t, "a.pst", b.Bytes()), fx.Write(t, "b.msg", fx.Save(t, saved))}
				fx.Equal(t, exportTo(t, "out", &export.Options{Deduplicate: export.Global}, paths...).Duplicates, 1)
			})
		}
	}
}

func TestItemsThatDifferInOneValueAreNotDuplicates(t *testing.T) {
	for name, change := range map[string]func(*msg.Message){
		"telephone": func(m *msg.Message) { prop.BusinessTelephoneNumber.Put(m, "555 0101") },
		"category":  func(m *msg.Message) { prop.Keywords.Put(m, []string{"redblue"}) },
		"number":    func(m *msg.Message) { prop.Importance.Put(m, 2) },
		"body":      func(m *msg.Message) { m.SetText("Another plan") },
		"answer":    func(m *msg.Message) { prop.RecipientTrackStatus.Put(m.Recipients()[0], 3) },
		"file":      func(m *msg.Message) { prop.AttachDataBinary.Put(m.Attachments()[0], []byte("plot")) },
		"exception": func(m *msg.Message) { m.Attachments()[1].Message().SetText("Cancelled") },
	} {
		t.Run(name, func(t *testing.T) {
			other := itemOf("IPM.Appointment")
			change(other)
			fx.Equal(t, duplicatesAmong(t, ".msg", fx.Save(t, itemOf("IPM.Appointment")), fx.Save(t, other)), 0)
		})
	}
}
