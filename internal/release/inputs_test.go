package release_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

const (
	internetMail = "From: ann@example.com\nTo: bob@example.com\nSubject: Offer\n" +
		"Date: Mon, 2 Mar 2026 09:30:00 +0000\n\nThe zebra price stands.\n"
	mailbox  = "From ann@example.com Mon Mar  2 09:30:00 2026\n" + internetMail + "\n"
	calendar = "BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\nUID:review@example.com\nSUMMARY:Review\n" +
		"DTSTART:20260302T090000Z\nDTEND:20260302T100000Z\nEND:VEVENT\nEND:VCALENDAR\n"
	richText = `{\rtf1\ansi The \b plan\b0  stands.\par}`
)

// copiedInputs are the inputs that are files of the repository.
var copiedInputs = map[string]string{
	"testdata/sample.msg":  "testdata/sample.msg",
	"testdata/sample.json": "testdata/sample.json",
	"testdata/chart.png":   "testdata/chart.png",
	"chart.png":            "testdata/chart.png",
	"plan.doc":             "doctext/testdata/letter.doc",
	"report.doc":           "doctext/testdata/letter.doc",
	"minutes.docx":         "doctext/testdata/letter.docx",
	"slides.ppt":           "doctext/testdata/talk.ppt",
	"ann.pfx":              "internal/cms/testdata/rsa.pfx",
	"roots.p7b":            "internal/cms/testdata/two.p7b",
}

// manualInputs returns the content of each file that the manual's samples read.
func manualInputs(t *testing.T) map[string]string {
	t.Helper()
	mail := string(fx.Save(t, letter("Plan")))
	document := string(fx.PDF("", nil, fx.PDFPage{Content: fx.PDFText(20, 100, "The plan")}))
	var winmail strings.Builder
	fx.Check(t, tnef.Write(t.Context(), &winmail, letter("Plan")))
	store := mailStore()
	files := map[string]string{
		"mail.msg": mail, "in.msg": mail, "archive/a/b.msg": mail, "collection/ann/a.msg": mail,
		"mail.eml": internetMail, "offer.eml": internetMail, "collection/bob/offer.eml": internetMail,
		"inbox.mbox": mailbox, "Mail/Inbox": mailbox, "Mail/Inbox.sbd/Plans": mailbox,
		"a.pst": store, "ann.pst": store, "cy.pst": store, "archive.pst": store,
		"plan.pdf": document, "invoices/17.pdf": document,
		"in.zip":       fx.ZIP(t, "box/a.msg", mail, "Inbox/Plans/b.msg", mail),
		"bob.zip":      fx.ZIP(t, "inbox/a.msg", mail),
		"meeting.msg":  string(fx.Save(t, meeting(t))),
		"contact.msg":  string(fx.Save(t, contact(t))),
		"winmail.dat":  winmail.String(),
		"review.ics":   calendar,
		"ann.vcf":      "BEGIN:VCARD\nVERSION:3.0\nFN:Ann Lee\nN:Lee;Ann;;;\nEND:VCARD\n",
		"report.rtf":   richText,
		"body.html":    "<p>The plan stands.</p>",
		"terms.txt":    "zebra W/3 price\n",
		"password.txt": "sécret\n",
	}
	for name, path := range copiedInputs {
		files[name] = string(testenv.ReadFile(t, filepath.Join(testenv.Root(t), path)))
	}
	return files
}

// folderWith returns a new folder that holds the files.
func folderWith(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		fx.Write(t, filepath.Join(dir, name), content)
	}
	return dir
}

// letter returns received mail with all that the samples look for and remove.
func letter(subject string) *msg.Message {
	m := msg.New()
	m.SetSubject(subject)
	m.SetFrom(fx.Ann)
	m.AddRecipients(msg.To, fx.Bob, msg.Address{Name: "Cy Lee", Email: "cy@example.com"})
	m.SetDate(fx.Date)
	m.SetHTML(`<p>The price of Project Zebra:</p><img src="cid:chart">`)
	m.AttachBytes("chart.png", fx.PNG(3, 2)).SetInline("chart")
	m.AttachBytes("secret.xlsx", []byte("Secret figures"))
	m.AttachBytes("pay.xlsx", []byte("Wages"))
	m.SetState(msg.Received)
	return m
}

func mailStore() string {
	b := teststore.New(teststore.Options{})
	inbox := b.Folder(b.Top, "Inbox")
	first := letter("Plan")
	first.AttachBytes("advice.txt", []byte("test")) // docs/printing.md withholds it by its hash
	b.Add(inbox, first)
	b.Add(b.Folder(inbox, "Plans"), letter("Next year"))
	advice := msg.New()
	advice.SetSubject("Advice")
	advice.SetText("Do not sign.")
	b.Add(b.Folder(inbox, "Counsel"), advice)
	b.Add(b.Folder(b.Top, "Sent Items"), letter("RE: Plan"))
	return string(b.Bytes())
}

func meeting(t *testing.T) *msg.Message {
	t.Helper()
	start := time.Date(2026, time.March, 2, 9, 0, 0, 0, time.UTC)
	request := item.Appointment{
		Kind: item.MeetingRequest, Subject: "Review", Start: start, End: start.Add(time.Hour),
		Recurrence: &item.Recurrence{Frequency: item.Weekly, Count: 10},
		Organizer:  fx.Ann, Attendees: []item.Attendee{{Address: fx.Bob}},
	}
	m := msg.New()
	fx.Check(t, request.Apply(m))
	return m
}

func contact(t *testing.T) *msg.Message {
	t.Helper()
	person := item.Contact{DisplayName: "Ann Lee"}
	m := msg.New()
	fx.Check(t, person.Apply(m))
	return m
}
