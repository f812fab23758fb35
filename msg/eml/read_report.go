package eml

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

const multipartReport = "multipart/report"

// findStatus returns the position of a report's second part, or -1.
func findStatus(root *mime.Part, files []*mime.Part) int {
	i := slices.IndexFunc(files, func(p *mime.Part) bool {
		return statusKind(p.Type) != "" && p.RawBody().Size() <= smallFile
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

// actions are the outcomes of delivery, the gravest last.
var actions = []item.Outcome{
	item.OutcomeDelivered, item.OutcomeExpanded, item.OutcomeRelayed, item.OutcomeDelayed, item.OutcomeFailed,
}

// parseStatus keeps the recipients with the gravest outcome, as a report in
// Outlook has only one.
func (r *reader) parseStatus(text string) (*item.Report, error) {
	report, gravest := &item.Report{}, -1
	for _, block := range statusBlocks(text) {
		h, err := mime.ReadHeader(block, r.limits)
		if err != nil {
			return nil, err
		}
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
		rank := slices.Index(actions, actionOf(h))
		if rank < 0 || rank < gravest {
			continue
		}
		if rank > gravest {
			gravest, report.Outcome, report.Recipients = rank, actions[rank], nil
		}
		report.Recipients = append(report.Recipients, r.recipientStatus(h))
	}
	return report, nil
}

// statusBlocks splits a status at its empty lines. Some servers leave them out, so
// a field that each recipient has once also starts a block when it comes again.
func statusBlocks(text string) []string {
	var blocks []string
	start, end := 0, 0
	seen := map[string]bool{}
	flush := func() {
		if start < end {
			blocks = append(blocks, text[start:end])
		}
		start = end
		clear(seen)
	}
	for line := range strings.Lines(text) {
		name, _, _ := strings.Cut(line, ":")
		switch name = strings.ToLower(name); name {
		case "original-recipient", "final-recipient", "action":
			if seen[name] {
				flush()
			}
			seen[name] = true
		}
		if strings.TrimSpace(line) == "" {
			flush()
			start += len(line)
		}
		end += len(line)
	}
	flush()
	return blocks
}

// The codes of RFC 3463 and of RFC 5321.
var (
	statusCode = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:^|[^\d.])([245]\.\d{1,3}\.\d{1,3})(?:$|[^\d.]|\.$|\.\D)`)
	})
	replyCode = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([245])\d\d\b`) })
)

// codeOf returns a recipient's status, such as "5.1.1", or "". Where its own
// field has none, the server's reply tells.
func codeOf(h mime.Header) string {
	const searched = 200
	for _, value := range [...]string{h.Get("Status"), untyped(h.Get("Diagnostic-Code"))} {
		value = value[:min(len(value), searched)]
		if match := statusCode().FindStringSubmatch(value); match != nil {
			return match[1]
		}
		if match := replyCode().FindStringSubmatch(value); match != nil {
			return match[1] + ".0.0"
		}
	}
	return ""
}

// actionOf returns what became of the message for one recipient, or "". Where
// the Action field is missing or is not a word of RFC 3464, the status tells.
func actionOf(h mime.Header) item.Outcome {
	action := strings.ToLower(h.Get("Action"))
	for _, known := range actions {
		// The stem also fits "failure" and "delay".
		if strings.HasPrefix(action, strings.TrimSuffix(string(known), "ed")) {
			return known
		}
	}
	switch class, _, _ := strings.Cut(codeOf(h), "."); {
	case class == "5", class == "4" && strings.HasPrefix(action, "expired"):
		return item.OutcomeFailed
	case class == "4":
		return item.OutcomeDelayed
	case class == "2":
		return item.OutcomeDelivered
	}
	return ""
}

func (r *reader) recipientStatus(h mime.Header) item.RecipientStatus {
	recipient := r.text(cmp.Or(h.Get("Final-Recipient"), h.Get("Original-Recipient")))
	address := untyped(recipient)
	if textutil.HasPrefixFold(recipient, "utf-8") {
		address = unescapeAddress(address)
	}
	s := item.RecipientStatus{
		Address: person(mime.Address{Name: r.text(h.Get("X-Display-Name")), Email: address}),
		Status:  codeOf(h), Diagnostic: r.text(h.Get("Diagnostic-Code")),
		Server: untyped(r.text(h.Get("Remote-MTA"))), Text: r.text(h.Get("X-Supplementary-Info")),
	}
	s.Time, _ = mime.ParseDate(h.Get("Last-Attempt-Date"))
	return s
}

// unescapeAddress undoes the escapes of RFC 6533, as in "j\x{F6}rg@example.com".
func unescapeAddress(address string) string {
	pieces := strings.Split(address, `\x{`)
	for i := 1; i < len(pieces); i++ {
		digits, rest, closed := strings.Cut(pieces[i], "}")
		if code, err := strconv.ParseUint(digits, 16, 21); closed && err == nil && code >= ' ' {
			pieces[i] = string(rune(code)) + rest
		} else {
			pieces[i] = `\x{` + pieces[i]
		}
	}
	return strings.Join(pieces, "")
}
