package eml_test

import (
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func reportMail(t *testing.T, subject string, parts ...string) *msg.Message {
	t.Helper()
	text := "From: Bob <bob@example.com>\nSubject: " + subject + "\nDate: Thu, 5 Mar 2026 10:20:00 +0000\n" +
		"In-Reply-To: <1@example.com>\nContent-Type: multipart/report; boundary=b\n\n--b\n\nText\n--b\n" +
		strings.Join(parts, "\n--b\n") + "\n--b--\n"
	return fixture.Reopen(t, fixture.Must(eml.Read(t.Context(), strings.NewReader(text), int64(len(text)), nil))(t))
}

var reportDate = time.Date(2026, time.March, 5, 10, 20, 0, 0, time.UTC)

func TestReceiptIsTiedToItsOriginal(t *testing.T) {
	m := reportMail(t, "Read: Plan", "Content-Type: message/disposition-notification\n\n"+
		"Disposition: manual-action/MDN-sent-manually; displayed\nX-MSExch-Correlation-Key: AQID\n")
	fixture.Equal(t, []any{
		prop.ReportTime.Or(m, time.Time{}), prop.ReceiptTime.Or(m, time.Time{}), prop.ParentKey.Or(m, nil),
		prop.OriginalSubject.Or(m, ""), prop.OriginalMessageId.Or(m, ""), prop.OriginalDisplayTo.Or(m, ""),
	}, []any{reportDate, reportDate, []byte{1, 2, 3}, "Plan", "<1@example.com>", "Bob"})
}

func TestBounceIsTiedToItsOriginal(t *testing.T) {
	m := reportMail(t, "Unzustellbar: Plan",
		"Content-Type: message/delivery-status\n\nFinal-Recipient: rfc822; cy@example.com\nAction: failed\n",
		"Content-Type: message/rfc822\n\nFrom: ann@example.com\nSubject: Plan\n\nHello")
	fixture.Equal(t, []any{
		prop.ReportTime.Or(m, time.Time{}), prop.SubjectPrefix.Or(m, ""), prop.NormalizedSubject.Or(m, ""),
		prop.OriginalSenderEmailAddress.Or(m, ""),
	}, []any{reportDate, "Unzustellbar: ", "Plan", "ann@example.com"})
}
