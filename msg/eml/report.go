package eml

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/dsn"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// returnedHeader is the type of the original's header in a report.
const returnedHeader = "text/rfc822-headers"

func isReturnedHeader(mediaType string) bool {
	return mediaType == returnedHeader || mediaType == "message/global-headers" || mediaType == "message/rfc822-headers"
}

// originalHeaders names the original of a report on delivery that does not return
// it. It is "" if the report does not know it.
func originalHeaders(r *item.Report) string {
	var f mime.Fields
	if r.OriginalSubject != "" {
		f.Text("Subject", r.OriginalSubject)
	}
	if r.OriginalMessageID != "" {
		f.IDs("Message-ID", r.OriginalMessageID)
	}
	return string(f.Bytes())
}

// reportOf returns nil for a message that is not a report.
func reportOf(m *msg.Message) *item.Report {
	if !m.IsClass("REPORT") {
		return nil
	}
	r, _ := item.ReadReport(m) // the message keeps an error in reading
	return r
}

// isAboutRows reports whether the recipient rows of a message are those that it reports on.
func isAboutRows(m *msg.Message, r *item.Report) bool {
	if r == nil || !r.Outcome.IsDelivery() {
		return false
	}
	return len(r.Recipients) == 0 || len(m.Recipients()) == 0 ||
		slices.ContainsFunc(m.Recipients(), func(row *msg.Recipient) bool {
			return row.Address() == r.Recipients[0].Address
		})
}

// readerOf returns who got a report on delivery, whose recipient rows are about
// other people.
func readerOf(m *msg.Message, r *item.Report) []msg.Address {
	a := msg.Address{Name: prop.ReceivedByName.Or(m, ""), Email: prop.ReceivedBySmtpAddress.Or(m, "")}
	if a.Email == "" {
		a = person(mime.Address{Name: a.Name, Email: prop.ReceivedByEmailAddress.Or(m, "")})
	}
	if a.Email == "" && a.Native != "" && r.Original != nil {
		if sender := r.Original.Sender(); strings.EqualFold(sender.Native, a.Native) {
			a.Email = sender.Email
		}
	}
	return []msg.Address{a}
}

// typed gives a value the form "type; value" that the fields of a report have.
func typed(kind, value string) string {
	if before, _, found := strings.Cut(value, ";"); value == "" || found && !strings.Contains(before, " ") {
		return value
	}
	return kind + "; " + value
}

func finalRecipient(a msg.Address) string {
	if a.Email == "" {
		return "unknown; " + cmp.Or(a.Native, a.Name)
	}
	return "rfc822; " + a.Email
}

func dateOrNothing(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return mime.FormatDate(t)
}

// statusOf returns the type and the text of a report's second part.
func statusOf(m *msg.Message, r *item.Report) (mediaType, text string) {
	block := func(pairs ...string) string {
		var f mime.Fields
		for pair := range slices.Chunk(pairs, 2) {
			if pair[1] != "" {
				f.Text(pair[0], pair[1])
			}
		}
		return string(f.Bytes())
	}
	if !r.Outcome.IsDelivery() {
		action := "displayed"
		if r.Outcome == item.OutcomeNotRead {
			action = "deleted"
		}
		return dsn.Reading, block(
			"Final-Recipient", finalRecipient(m.From()), "Original-Message-ID", r.OriginalMessageID,
			"Disposition", "automatic-action/MDN-sent-automatically; "+action,
			correlationField, base64.StdEncoding.EncodeToString(prop.ParentKey.Or(m, nil)))
	}
	server := typed("dns", cmp.Or(r.Server, "unknown"))
	blocks := []string{block("Reporting-MTA", server, "Arrival-Date", dateOrNothing(r.OriginalSent))}
	for _, s := range r.Recipients {
		blocks = append(blocks, block(
			"Final-Recipient", finalRecipient(s.Address), "Action", string(r.Outcome), "Status", s.Status,
			"Remote-MTA", typed("dns", s.Server), "Diagnostic-Code", typed("smtp", s.Diagnostic),
			"Last-Attempt-Date", dateOrNothing(s.Time),
			"X-Display-Name", s.Address.Name, "X-Supplementary-Info", s.Text))
	}
	return dsn.Delivery, strings.Join(blocks, "\r\n")
}

// report builds a multipart/report (RFC 6522): the text with any other files,
// the status, and the original message.
func (b *builder) report(m *msg.Message, r *item.Report, c *msg.Content, limits oxmsg.Limits) (*mime.Entity, error) {
	status := &mime.Entity{}
	status.Type, status.Text = statusOf(m, r)
	var returned []msg.File
	c.Files = slices.DeleteFunc(c.Files, func(f msg.File) bool {
		if dsn.Kind(f.MediaType) == status.Type && f.Data != nil { // the status as it arrived
			if stored, failed := fileEntity(f); failed == nil && stored.Type == f.MediaType {
				status = stored
				return true
			}
		}
		isOriginal := returned == nil &&
			(f.Message != nil && f.Message == r.Original || r.Original == nil && isReturnedHeader(f.MediaType))
		if isOriginal {
			returned = append(returned, f)
		}
		return isOriginal
	})
	if c.Text == "" && r.Text != "" {
		c.Text = r.Text
	}
	first, err := b.sections(m, c, limits)
	if err != nil {
		return nil, err
	}
	original, err := b.files(returned, "attachment", limits)
	if err != nil {
		return nil, err
	}
	if text := originalHeaders(r); len(original) == 0 && text != "" && r.Outcome.IsDelivery() {
		original = []*mime.Entity{{Type: returnedHeader, Text: text}}
	}
	e := mime.NewMultipart("report", append([]*mime.Entity{first, status}, original...)...)
	e.Params = []mime.Param{{Name: "report-type", Value: strings.TrimPrefix(status.Type, "message/")}}
	return e, nil
}
