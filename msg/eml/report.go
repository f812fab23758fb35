package eml

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The types of a report's second part: RFC 3464 and RFC 8098.
const (
	deliveryStatus = "message/delivery-status"
	readingStatus  = "message/disposition-notification"
)

// reportOf returns nil for a message that is not a report.
func reportOf(m *msg.Message) *item.Report {
	if !m.IsClass("REPORT") {
		return nil
	}
	r, _ := item.ReadReport(m) // the message keeps an error in reading
	return r
}

// readerOf returns who got a report on delivery, whose recipient rows are about
// other people.
func readerOf(m *msg.Message) []msg.Address {
	a := msg.Address{Name: prop.ReceivedByName.Or(m, ""), Email: prop.ReceivedBySmtpAddress.Or(m, "")}
	if address := prop.ReceivedByEmailAddress.Or(m, ""); a.Email == "" {
		a = person(mime.Address{Name: a.Name, Email: address})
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

func untyped(value string) string {
	if _, rest, found := strings.Cut(value, ";"); found {
		value = rest
	}
	return strings.Trim(value, "<> \t")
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
		return readingStatus, block("Final-Recipient", finalRecipient(m.From()), "Original-Message-ID", r.OriginalMessageID,
			"Disposition", "automatic-action/MDN-sent-automatically; "+action)
	}
	blocks := []string{block("Reporting-MTA", typed("dns", cmp.Or(r.Server, "unknown")), "Arrival-Date", dateOrNothing(r.OriginalSent))}
	for _, s := range r.Recipients {
		blocks = append(blocks, block(
			"Final-Recipient", finalRecipient(s.Address), "Action", string(r.Outcome), "Status", s.Status, "Remote-MTA", typed("dns", s.Server),
			"Diagnostic-Code", typed("smtp", s.Diagnostic), "Last-Attempt-Date", dateOrNothing(s.Time),
			"X-Display-Name", s.Address.Name, "X-Supplementary-Info", s.Text))
	}
	return deliveryStatus, strings.Join(blocks, "\r\n")
}

// report builds a multipart/report (RFC 6522): the text with any other files,
// the status, and the original message.
func (b *builder) report(m *msg.Message, r *item.Report, c *msg.Content, limits oxmsg.Limits) (*mime.Entity, error) {
	status := &mime.Entity{}
	status.Type, status.Text = statusOf(m, r)
	var returned []msg.File
	c.Files = slices.DeleteFunc(c.Files, func(f msg.File) bool {
		if f.MediaType == status.Type && f.Data != nil { // the status as it arrived
			if stored, failed := fileEntity(f); failed == nil && stored.Type == status.Type {
				status.Text = stored.Text
				return true
			}
		}
		isOriginal := returned == nil && (f.Message != nil && f.Message == r.Original || r.Original == nil && f.MediaType == "text/rfc822-headers")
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
	e := mime.NewMultipart("report", append([]*mime.Entity{first, status}, original...)...)
	e.Params = []mime.Param{{Name: "report-type", Value: strings.TrimPrefix(status.Type, "message/")}}
	return e, nil
}

// findStatus returns the position of a report's second part, or -1.
func findStatus(root *mime.Part, files []*mime.Part) int {
	if root.Type != "multipart/report" {
		return -1
	}
	return slices.IndexFunc(files, func(p *mime.Part) bool {
		return (p.Type == deliveryStatus || p.Type == readingStatus) && p.RawBody().Size() <= smallFile
	})
}

// readReport makes the message a report (MS-OXCMAIL 2.2.3.7). The status is also
// attached, unless the properties hold all that it says.
func (r *reader) readReport(m *msg.Message, p *mime.Part) error {
	text, err := p.Text(r.ctx, r.codePage)
	if err != nil {
		return err
	}
	report := r.parseStatus(text)
	for _, a := range m.Attachments() {
		if original := a.Message(); original != nil && report.OriginalSubject == "" {
			report.OriginalSubject, report.OriginalSent = original.Subject(), original.Date()
			report.OriginalMessageID = cmp.Or(report.OriginalMessageID, original.MessageID())
		}
	}
	applied := report.Outcome != "" && len(report.Recipients) <= layout.MostChildren && report.Apply(m) == nil
	if read := reportOf(m); applied && read != nil {
		if _, again := statusOf(m, read); strings.TrimSpace(again) == strings.TrimSpace(text) {
			return nil
		}
	}
	a, err := r.attach(m, p)
	if err == nil && applied {
		prop.AttachmentHidden.Put(a, true)
	}
	return err
}

// actions are the outcomes of delivery, the gravest last.
var actions = []item.Outcome{item.OutcomeDelivered, item.OutcomeExpanded, item.OutcomeRelayed, item.OutcomeDelayed, item.OutcomeFailed}

// parseStatus keeps the recipients with the gravest outcome, as a report in
// Outlook has only one.
func (r *reader) parseStatus(text string) *item.Report {
	report, gravest := &item.Report{}, -1
	for block := range strings.SplitSeq(text, "\r\n\r\n") {
		h := mime.ParseHeader(strings.TrimLeft(block, "\r\n"))
		report.Server = cmp.Or(report.Server, untyped(r.text(h.Get("Reporting-MTA"))))
		report.OriginalMessageID = cmp.Or(report.OriginalMessageID, r.raw(h.Get("Original-Message-ID")))
		if t, ok := mime.ParseDate(h.Get("Arrival-Date")); ok {
			report.OriginalSent = t
		}
		switch action := strings.ToLower(untyped(h.Get("Disposition"))); {
		case strings.HasPrefix(action, "displayed"):
			report.Outcome = item.OutcomeRead
		case strings.HasPrefix(action, "deleted"):
			report.Outcome = item.OutcomeNotRead
		}
		rank := slices.Index(actions, item.Outcome(strings.ToLower(firstWord(h.Get("Action")))))
		if rank < 0 || rank < gravest {
			continue
		}
		if rank > gravest {
			gravest, report.Outcome, report.Recipients = rank, actions[rank], nil
		}
		s := item.RecipientStatus{
			Address: person(mime.Address{Name: r.text(h.Get("X-Display-Name")), Email: untyped(r.text(cmp.Or(h.Get("Final-Recipient"), h.Get("Original-Recipient"))))}),
			Status:  firstWord(h.Get("Status")), Diagnostic: r.text(h.Get("Diagnostic-Code")),
			Server: untyped(r.text(h.Get("Remote-MTA"))), Text: r.text(h.Get("X-Supplementary-Info")),
		}
		s.Time, _ = mime.ParseDate(h.Get("Last-Attempt-Date"))
		report.Recipients = append(report.Recipients, s)
	}
	return report
}

func firstWord(value string) string {
	word, _, _ := strings.Cut(value, " ")
	return word
}
