package eml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/dsn"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const multipartReport = "multipart/report"

// findStatus returns the position of a report's second part, or -1.
func findStatus(root *mime.Part, files []*mime.Part) int {
	i := slices.IndexFunc(files, func(p *mime.Part) bool {
		return dsn.Kind(p.Type) != "" && p.RawBody().Size() <= smallFile
	})
	if i < 0 || !isReport(root) {
		return -1
	}
	return i
}

// isReport tells a report from mail that forwards the parts of one. Gateways wrap
// a report to add a notice, and some servers send theirs as multipart/mixed.
func isReport(root *mime.Part) bool {
	if root.Type == multipartReport || len(root.Children) > 0 && root.Children[0].Type == multipartReport {
		return true
	}
	from := strings.ToLower(root.Header.Get("From"))
	return root.Header.Get("Return-Path") == "<>" ||
		strings.Contains(from, "mailer-daemon") || strings.Contains(from, "postmaster@")
}

// readReport makes the message a report (MS-OXCMAIL 2.2.3.7). The status is also
// attached, unless the properties hold all that it says.
func (r *reader) readReport(m *msg.Message, p *mime.Part) error {
	text, err := p.Text(r.ctx, r.codePage)
	if err != nil {
		return err
	}
	report, err := r.parseStatus(text)
	if err != nil {
		return err
	}
	if err := r.spend(min(len(report.Recipients), layout.MostChildren) * mapi.RecipientCost); err != nil {
		return err
	}
	headers, headersText, err := r.describeOriginal(m, report)
	if err != nil {
		return err
	}
	completeReport(report, m)
	applied := report.Outcome != "" && len(report.Recipients) <= layout.MostChildren && report.Apply(m) == nil
	if read := reportOf(m); applied && read != nil {
		tieToOriginal(m, read, text)
		_, again := statusOf(m, read)
		isOwnStatus := strings.TrimSpace(again) == strings.TrimSpace(text)
		if headers != nil && headersText == originalHeaders(read) && isOwnStatus {
			m.RemoveAttachments(headers)
		}
		if isOwnStatus {
			return nil
		}
	}
	a, err := r.attach(m, p)
	if err == nil && applied {
		prop.AttachmentHidden.Put(a, true)
	}
	return err
}

// describeOriginal fills in what the report returns of the original: the whole
// message, or else its header, whose attachment and text are the results.
func (r *reader) describeOriginal(m *msg.Message, report *item.Report) (*msg.Attachment, string, error) {
	attachments := m.Attachments()
	if i := slices.IndexFunc(attachments, func(a *msg.Attachment) bool { return a.Message() != nil }); i >= 0 {
		nameOriginal(report, attachments[i].Message())
		return nil, "", nil
	}
	i := slices.IndexFunc(attachments, func(a *msg.Attachment) bool { return isReturnedHeader(a.MediaType()) })
	if i < 0 {
		return nil, "", nil
	}
	data, err := attachments[i].Open()
	if err != nil {
		return nil, "", err
	}
	text, err := readSmall(data)
	if err != nil {
		return nil, "", err
	}
	h, err := mime.ReadHeader(strings.TrimLeft(string(text), "\r\n"), r.limits)
	if err != nil {
		return nil, "", err
	}
	original := msg.New()
	if err := r.readHeader(original, h); err != nil {
		return nil, "", err
	}
	nameOriginal(report, original)
	return attachments[i], string(text), nil
}

func nameOriginal(report *item.Report, original *msg.Message) {
	report.OriginalSubject = original.Subject()
	report.OriginalSent = cmp.Or(original.Date(), report.OriginalSent)
	report.OriginalMessageID = cmp.Or(report.OriginalMessageID, original.MessageID())
	report.OriginalTo, report.OriginalCc = prop.DisplayTo.Or(original, ""), prop.DisplayCc.Or(original, "")
}

// parseStatus reads a report's second part.
func (r *reader) parseStatus(text string) (*item.Report, error) {
	status, err := dsn.Parse(text, r.codePage, r.limits)
	if err != nil {
		return nil, err
	}
	report := &item.Report{
		Outcome: item.Outcome(status.Action), Server: status.Server,
		OriginalMessageID: status.OriginalMessageID, OriginalSent: status.Arrival,
	}
	for _, s := range status.Recipients {
		report.Recipients = append(report.Recipients, item.RecipientStatus{
			Address: person(s.Address), Status: s.Status, Diagnostic: s.Diagnostic, Server: s.Server,
			Text: s.Text, Time: s.Time,
		})
	}
	return report, nil
}
