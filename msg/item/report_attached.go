package item

import (
	"cmp"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/dsn"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// longestStatus is enough for several hundred recipients, and is quickly read each time.
const longestStatus = 128 << 10

// loadAttachedStatus serves a report that some program has stored as the mail that it
// was, with the class of a report but none of its properties. The recipient rows are then
// those who got the report, and only the attached status tells whom it is about.
func (r *Report) loadAttachedStatus(m *msg.Message) bool {
	attachments := m.Attachments()
	i := slices.IndexFunc(attachments, func(a *msg.Attachment) bool { return dsn.Kind(a.MediaType()) != "" })
	if i < 0 || prop.ReportTime.Has(m) || slices.ContainsFunc(m.Recipients(), hasStatus) {
		return false
	}
	status := readStatus(attachments[i])
	if status == nil || r.Outcome.IsDelivery() != (len(status.Recipients) > 0) {
		return false
	}
	r.Server = cmp.Or(r.Server, status.Server)
	r.OriginalMessageID = cmp.Or(r.OriginalMessageID, status.OriginalMessageID, m.InReplyTo())
	if r.Original != nil {
		r.OriginalSubject = cmp.Or(r.OriginalSubject, r.Original.Subject())
		r.OriginalSent = cmp.Or(r.OriginalSent, r.Original.Date())
	}
	for _, s := range status.Recipients {
		r.Recipients = append(r.Recipients, RecipientStatus{
			Address: msg.Address{Name: s.Address.Name, Email: s.Address.Email},
			Status:  cmp.Or(s.Status, r.Outcome.generalStatus()), Diagnostic: s.Diagnostic,
			Server: s.Server, Text: s.Text, Time: s.Time,
		})
	}
	return true
}

func hasStatus(row *msg.Recipient) bool {
	return prop.SupplementaryInfo.Has(row) || prop.ReportTime.Has(row) || prop.DeliverTime.Has(row) ||
		prop.NonDeliveryReportReasonCode.Has(row) || prop.NonDeliveryReportDiagCode.Has(row) ||
		prop.NonDeliveryReportStatusCode.Has(row)
}

// readStatus returns nil if it fails. The message keeps an error in reading.
func readStatus(a *msg.Attachment) *dsn.Status {
	data, err := a.Open()
	if err != nil || data.Size() > longestStatus {
		return nil
	}
	text, err := io.ReadAll(data)
	if err != nil {
		return nil
	}
	status, _ := dsn.Parse(string(text), 0, oxmsg.Limits{}.ForInput(data.Size()))
	return status
}
