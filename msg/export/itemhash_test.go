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

// Ledgers hold this hash, by which later volumes know the invitation.
func TestInvitationKeepsItsDuplicateHash(t *testing.T) {
	const invitation = "From: ann@example.com\r\nTo: bob@example.com\r\nSubject: Invitation: Plan @ Fri\r\n" +
		"Date: Mon, 3 Mar 2025 09:00:00 +0000\r\nContent-Type: text/calendar; method=REQUEST\r\n\r\n" +
		"BEGIN:VCALENDAR\r\nVERSION:2.0\r\nMETHOD:REQUEST\r\nBEGIN:VEVENT\r\nUID:1\r\nSUMMARY:Plan\r\n" +
		"DTSTART;TZID=Europe/Rome:20250307T090000\r\nDTEND;TZID=America/Toronto:20250307T120000\r\n" +
		"END:VEVENT\r\nEND:VCALENDAR\r\n"
	t.Chdir(t.TempDir())
	exportTo(t, "out", nil, fx.Write(t, "a.eml", invitation))
	fx.Equal(t, records(t, "out")[0].DuplicateHash, "1:02892483ec5878ce21ea2f4e500ac4afbee3afd764ba4fd5bd3742aa9833cd1f")
}
