package eml_test

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

func invitation(t *testing.T, kind item.MeetingKind) *msg.Message {
	m := msg.New()
	m.SetFrom(fx.Ann)
	m.SetDate(fx.Date)
	m.SetHTML("<html><body><p>Agenda</p></body></html>")
	fx.Check(t, (&item.Appointment{
		Kind: kind, Subject: "Review", Location: "Room <1>", Start: fx.Date, End: fx.Date.Add(time.Hour),
		Recurrence: &item.Recurrence{Frequency: item.Weekly, Count: 3}, Organizer: fx.Ann,
		Attendees: []item.Attendee{{Address: fx.Bob}},
	}).Apply(m))
	return m
}

func TestInvitation(t *testing.T) {
	mail := convert(t, invitation(t, item.MeetingRequest), nil)
	types, contents := outline(t, mail)
	fx.Equal(t, types, []string{"multipart/alternative", ">text/plain", ">text/html", ">text/calendar"})
	fx.Contains(t, contents[1], "When:", "Where: Room <1>", "Agenda")
	fx.Contains(t, contents[2], "<body>", "Room &lt;1&gt;", "Agenda")
	fx.Contains(t, mail, "method=REQUEST")

	back := fx.Reopen(t, parse(t, mail, nil))
	c := fx.Must(back.Content())(t)
	fx.Equal(t, []string{back.Class(), strings.TrimSpace(c.Text), strings.TrimSpace(c.HTML), fmt.Sprint(len(c.Files))},
		[]string{"IPM.Schedule.Meeting.Request", "Agenda", "<html><body><p>Agenda</p></body></html>", "0"})
	fx.Equal(t, fx.Must(item.ReadAppointment(back))(t).Recurrence.Count, 3)
}

func TestItemsComeBackAsTheyWent(t *testing.T) {
	contact, list, task, note := msg.New(), msg.New(), msg.New(), msg.New()
	fx.Check(t, (&item.Contact{DisplayName: "Ann Müller", Company: "Example"}).Apply(contact))
	fx.Check(t, (&item.DistributionList{Name: "Team", Members: []msg.Address{fx.Ann, fx.Bob}}).Apply(list))
	fx.Check(t, (&item.Task{Subject: "Write", Due: fx.Date.Truncate(24 * time.Hour)}).Apply(task))
	fx.Check(t, (&item.Note{Text: "Milk"}).Apply(note))
	for want, m := range map[string]*msg.Message{
		"Example": contact, "bob@example.com": list, "Due": task, "Milk": note, "Room <1>": invitation(t, ""),
	} {
		mail := convert(t, m, nil)
		_, contents := outline(t, mail)
		fx.Contains(t, cmp.Or(contents...), want)
		back := fx.Reopen(t, parse(t, mail, nil))
		fx.Equal(t, []string{back.Class(), fmt.Sprint(len(back.Attachments()))}, []string{m.Class(), "0"})
		fx.Equal(t, strings.TrimSpace(fx.Must(back.Text())(t)), strings.TrimSpace(fx.Must(m.Text())(t)))
		fx.Equal(t, fx.Must(item.Details(back))(t), fx.Must(item.Details(m))(t))
	}
}

func TestCalendarsThatStayFiles(t *testing.T) {
	const event = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nDTSTART:20260301T093000Z\n%sEND:VEVENT\nEND:VCALENDAR\n"
	for name, c := range map[string]struct{ header, content, class string }{
		"merely attached": {
			"text/calendar\nContent-Disposition: attachment; filename=a.ics", fmt.Sprintf(event, ""), "IPM.Note",
		},
		"a card": {
			"text/vcard\nContent-Disposition: attachment; filename=a.vcf", "BEGIN:VCARD\nFN:Ann\nEND:VCARD\n",
			"IPM.Note",
		},
		"not a calendar": {"text/calendar; method=REQUEST", "nonsense\n", "IPM.Note"},
		"more than fits": {"text/calendar", fmt.Sprintf(event, "RRULE:FREQ=HOURLY\n"), "IPM.Appointment"},
	} {
		t.Run(name, func(t *testing.T) {
			m := parse(t, "Content-Type: multipart/mixed; boundary=b\n\n--b\n\ntext\n--b\nContent-Type: "+c.header+
				"\n\n"+c.content+"\n--b--\n", nil)
			files := fx.Must(fx.Reopen(t, m).Content())(t).Files
			fx.Equal(t, []string{m.Class(), strings.ReplaceAll(fx.Text(t, files[0]), "\r", "")},
				[]string{c.class, c.content})
		})
	}
}

func TestBounceFromProperties(t *testing.T) {
	mail := convert(t, fx.Message{
		Props: fx.Props{
			0x001A001F: "REPORT.IPM.Note.NDR", 0x0037001F: "Undeliverable", 0x1001001F: "It did not arrive.",
			0x0040001F: "Ann", 0x5D07001F: "ann@example.com",
		},
		Recipients: []fx.Props{
			{
				0x0C150003: 1, 0x3003001F: "gone@example.com", 0x0C040003: 1, 0x0C050003: 0,
				0x0C1B001F: "<mx.example.com #5.1.1 smtp;550 unknown>",
			},
			{0x0C150003: 1, 0x3003001F: "full@example.com"},
		},
		Attachments: []fx.Props{
			fx.File("log.txt", "log"), {0x37050003: 5, 0x3701000D: fx.Message{Props: fx.Props{0x0037001F: "Plan"}}},
		},
	}.Open(t), nil)
	types, contents := outline(t, mail)
	fx.Equal(t, types, []string{
		"multipart/report", ">multipart/mixed", ">>text/plain", ">>text/plain", ">message/delivery-status",
		">message/rfc822",
	})
	fx.Contains(t, mail, "To: Ann <ann@example.com>\r\n", "report-type=delivery-status", "It did not arrive.",
		"Subject: Plan")
	fx.Contains(t, contents[4], "Reporting-MTA:", "\r\n\r\nFinal-Recipient: rfc822; gone@example.com", "Action: failed",
		"Status: 5.1.1", "\r\n\r\nFinal-Recipient: rfc822; full@example.com", "Status: 5.")

	back := fx.Reopen(t, parse(t, mail, nil))
	report := fx.Must(item.ReadReport(back))(t)
	fx.Equal(t, []string{back.Class(), report.Recipients[0].Status, report.Original.Subject()},
		[]string{"REPORT.IPM.Note.NDR", "5.1.1", "Plan"})
	again, _ := outline(t, convert(t, back, nil))
	fx.Equal(t, again, types)
}

func TestStatusFromAServerSurvives(t *testing.T) {
	const status = "Reporting-MTA: dns; mx.example.com\r\nX-Queue-ID: 17\r\n\r\nFinal-Recipient: " +
		"rfc822;late@example.com\r\nAction: delayed\r\nStatus: 4.4.1\r\n\r\n" +
		"Final-Recipient: rfc822;gone@example.com\r\nAction: Failed\r\nStatus: 5.1.1 (unknown)\r\n"
	m := fx.Reopen(t, parse(t,
		"To: ann@example.com\r\nContent-Type: multipart/report; report-type=delivery-status; boundary=b\r\n\r\n"+
			"--b\r\n\r\nSorry.\r\n--b\r\nContent-Type: message/delivery-status\r\n\r\n"+status+"\r\n--b--\r\n", nil))
	fx.Equal(t, fmt.Sprint(m.Class(), m.Addresses(msg.To)[0].Email), "REPORT.IPM.Note.NDRgone@example.com")
	mail := convert(t, m, nil)
	types, contents := outline(t, mail)
	fx.Equal(t, append(types, contents[2]),
		[]string{"multipart/report", ">text/plain", ">message/delivery-status", status})
	fx.Contains(t, mail, "To: ann@example.com\r\n")
}

func TestReadReceipt(t *testing.T) {
	m := msg.New()
	m.SetFrom(fx.Bob)
	fx.Check(t, (&item.Report{Outcome: item.OutcomeNotRead, OriginalMessageID: "<plan@example.com>"}).Apply(m))
	mail := convert(t, m, nil)
	fx.Contains(t, mail, "report-type=disposition-notification", "Final-Recipient: rfc822; bob@example.com",
		"Original-Message-ID: <plan@example.com>", "deleted")
	fx.Equal(t, parse(t, mail, nil).Class(), "REPORT.IPM.Note.IPNNRN")
}

func TestWinmailIsUnpackedEitherWay(t *testing.T) {
	inner, outer, top := msg.New(), msg.New(), msg.New()
	inner.AttachBytes("inside.txt", []byte("content"))
	var stream bytes.Buffer
	fx.Check(t, tnef.Write(t.Context(), &stream, inner))
	outer.SetText("text")
	outer.AttachBytes("winmail.dat", stream.Bytes())
	top.AttachMessage(outer)
	name := func(m *msg.Message) string { return m.Attachments()[0].Message().Attachments()[0].Name() }
	kept := convert(t, top, &eml.WriteOptions{KeepTNEF: true})
	asItIs := &eml.Options{KeepTNEF: true}
	fx.Equal(t, []string{name(parse(t, kept, asItIs)), name(parse(t, kept, nil)),
		name(parse(t, convert(t, top, nil), asItIs))}, []string{"winmail.dat", "inside.txt", "inside.txt"})
}
