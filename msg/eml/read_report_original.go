package eml

import (
	"cmp"
	"encoding/base64"
	"strings"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// correlationField of a read receipt returns the search key of the original.
const correlationField = "X-MSExch-Correlation-Key"

// reportPrefixes are what Exchange puts before the original's subject.
var reportPrefixes = [...]string{
	"Undeliverable: ", "Delivered: ", "Delivery delayed: ", "Relayed: ", "Expanded: ", "Read: ", "Not read: ",
}

// reportPrefix returns what a report's subject has before that of the original, or "".
func reportPrefix(subject, original string) string {
	if prefix, found := strings.CutSuffix(subject, original); found && strings.HasSuffix(prefix, ": ") {
		return prefix
	}
	for _, prefix := range reportPrefixes {
		if strings.HasPrefix(subject, prefix) {
			return prefix
		}
	}
	return ""
}

// completeReport takes what a report's parts do not say from the mail that carries it.
func completeReport(report *item.Report, m *msg.Message) {
	report.Time = m.Date()
	report.OriginalMessageID = cmp.Or(report.OriginalMessageID, m.InReplyTo())
	if prefix := reportPrefix(m.Subject(), report.OriginalSubject); prefix != "" {
		report.OriginalSubject = cmp.Or(report.OriginalSubject, strings.TrimPrefix(m.Subject(), prefix))
	}
	if !report.Outcome.IsDelivery() {
		report.OriginalTo = cmp.Or(report.OriginalTo, m.From().Name, m.From().Email)
	}
}

// tieToOriginal adds the properties by which Outlook finds and names the message that a
// report is about (MS-OXCMAIL 2.2.3.7).
func tieToOriginal(m *msg.Message, report *item.Report, status string) {
	if prefix := reportPrefix(m.Subject(), report.OriginalSubject); prefix != "" {
		topic := strings.TrimPrefix(m.Subject(), prefix)
		prop.SubjectPrefix.Put(m, prefix)
		prop.NormalizedSubject.Put(m, topic)
		if m.Header("Thread-Topic") == "" {
			prop.ConversationTopic.Put(m, topic)
		}
	}
	if !report.Outcome.IsDelivery() {
		key, err := base64.StdEncoding.DecodeString(mime.ParseHeader(status).Get(correlationField))
		if err == nil && len(key) > 0 {
			prop.ParentKey.Put(m, key)
		}
	}
	if report.Original == nil {
		return
	}
	for _, pair := range [...][2]prop.Key[string]{
		{prop.OriginalSenderName, prop.SenderName},
		{prop.OriginalSenderAddressType, prop.SenderAddressType},
		{prop.OriginalSenderEmailAddress, prop.SenderEmailAddress},
		{prop.OriginalSentRepresentingName, prop.SentRepresentingName},
		{prop.OriginalSentRepresentingAddressType, prop.SentRepresentingAddressType},
		{prop.OriginalSentRepresentingEmailAddress, prop.SentRepresentingEmailAddress},
	} {
		if value, found := pair[1].Get(report.Original); found {
			pair[0].Put(m, value)
		}
	}
}
