package eml_test

import (
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/item"
)

// The reports here have the shapes of those in real stores, with our own people.

const (
	exchangeBounce = "Reporting-MTA: dns; mx.example.com\r\n\r\nFinal-recipient: RFC822; cy@example.com\r\n" +
		"Action: failed\r\nStatus: 5.1.1\r\nX-Supplementary-Info: < #5.1.1 smtp;550 5.1.1 RecipNotFound;\r\n" +
		" not found>\r\n"
	exchangeReceipt = "Reporting-MTA: dns; mx.example.com\r\n\r\nFinal-recipient: RFC822; cy@example.com\r\n" +
		"Action: delivered\r\nStatus: 5.4.0\r\nX-Supplementary-Info: < #2.0.0>\r\n"
)

var (
	cy      = msg.Address{Email: "cy@example.com"}
	bounced = []item.RecipientStatus{
		{Address: cy, Status: "5.1.1", Diagnostic: "smtp;550 5.1.1 RecipNotFound; not found"},
	}
	delivered = []item.RecipientStatus{{Address: cy, Status: "2.0.0"}}
)

// storedAsMail has the class of a report, a row for Ann who got it, and the status attached.
func storedAsMail(t *testing.T, class, mediaType, status string) *msg.Message {
	t.Helper()
	return fx.Message{
		Props:       fx.Props{0x001A001F: class, 0x1042001F: "<1@example.com>"},
		Recipients:  []fx.Props{{0x0C150003: 1, 0x3002001F: "SMTP", 0x3003001F: "ann@example.com"}},
		Attachments: []fx.Props{fx.File("details.txt", status).With(fx.Props{0x370E001F: mediaType})},
	}.Open(t)
}

func mailText(t *testing.T, m *msg.Message) string {
	t.Helper()
	var out strings.Builder
	fx.Check(t, eml.Write(t.Context(), &out, m, nil))
	return out.String()
}

func TestReportStoredAsMailIsAboutThoseInItsStatus(t *testing.T) {
	bounce := storedAsMail(t, "REPORT.IPM.Note.NDR", "message/delivery-status", exchangeBounce)
	fx.Equal(t, fx.Must(item.ReadReport(bounce))(t), &item.Report{
		Outcome: item.OutcomeFailed, Server: "mx.example.com", OriginalMessageID: "<1@example.com>",
		Recipients:    bounced,
		OriginalClass: "IPM.Note",
	})
	receipt := storedAsMail(t, "REPORT.IPM.Note.DR", "message/delivery-status", exchangeReceipt)
	fx.Equal(t, fx.Must(item.ReadReport(receipt))(t).Recipients, delivered)
}

func TestReportStoredAsMailGoesToItsRows(t *testing.T) {
	bounce := storedAsMail(t, "REPORT.IPM.Note.NDR", "message/delivery-status", exchangeBounce)
	fx.Contains(t, "\n"+mailText(t, bounce), "\nTo: ann@example.com\r\n", "RFC822; cy@example.com")
}

func TestReadReceiptStoredAsMailNamesItsOriginal(t *testing.T) {
	m := storedAsMail(t, "REPORT.IPM.Note.IPNRN", "message/disposition-notification",
		"Final-recipient: RFC822; cy@example.com\r\n"+
			"Disposition: automatic-action/MDN-sent-automatically; displayed\r\n")
	fx.Equal(t, fx.Must(item.ReadReport(m))(t), &item.Report{
		Outcome: item.OutcomeRead, OriginalClass: "IPM.Note", OriginalMessageID: "<1@example.com>",
	})
}

func TestSupplementaryInfoOfExchangeGivesTheStatus(t *testing.T) {
	for status, want := range map[string][]item.RecipientStatus{exchangeBounce: bounced, exchangeReceipt: delivered} {
		m := reportMail(t, "Plan", "Content-Type: message/delivery-status\n\n"+status)
		got := fx.Must(item.ReadReport(m))(t).Recipients
		got[0].Address.Name = "" // a row always has one
		fx.Equal(t, got, want)
	}
}

func TestBounceOfExchangeGoesToItsReceiver(t *testing.T) {
	m := fx.Message{
		Props: fx.Props{0x001A001F: "REPORT.IPM.Note.NotSupportedICal.NDR", 0x5D07001F: "ann@example.com"},
		Recipients: []fx.Props{{
			0x0C150003: 1, 0x3002001F: "SMTP", 0x3003001F: "cy@example.com", 0x0C040003: 0, 0x0C050003: 5,
			0x0C200003: 447, 0x0C1B001F: "< #4.4.7 smtp;550 4.4.7 QUEUE.Expired; message expired>",
		}},
	}.Open(t)
	fx.Contains(t, "\n"+mailText(t, m), "\nTo: ann@example.com\r\n", "rfc822; cy@example.com\r\nAction: failed\r\n",
		"Status: 4.4.7\r\nDiagnostic-Code: smtp;550 4.4.7 QUEUE.Expired; message expired\r\n")
}
