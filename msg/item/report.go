package item

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A Report says what became of a message (MS-OXOMSG 2.2.2): a bounce, a
// delivery receipt or a read receipt. Its class starts with "REPORT.".
type Report struct {
	Outcome Outcome `json:"outcome,omitempty"`
	// Time is when the outcome came about.
	Time time.Time `json:"time,omitzero"`
	// Text explains the outcome. Outlook shows it if there is no body.
	Text string `json:"text,omitempty"`
	// Server is the name of the mail server that made the report.
	Server string `json:"server,omitempty"`
	// Recipients are those that a report on delivery is about. A report on
	// reading has none: it is about its own sender.
	Recipients []RecipientStatus `json:"recipients,omitempty"`

	// These describe the message that the report is about. An empty class means
	// "IPM.Note".
	OriginalClass     string    `json:"original_class,omitempty"`
	OriginalSubject   string    `json:"original_subject,omitempty"`
	OriginalMessageID string    `json:"original_message_id,omitempty"`
	OriginalTo        string    `json:"original_to,omitempty"`
	OriginalCc        string    `json:"original_cc,omitempty"`
	OriginalSent      time.Time `json:"original_sent,omitzero"`
	// Original is that message, if the report returns it. It is stored as an
	// attachment.
	Original *msg.Message `json:"-"`
}

// An Outcome is what a [Report] tells.
type Outcome string

// The outcomes. The first five are the actions of RFC 3464.
const (
	OutcomeDelivered Outcome = "delivered"
	OutcomeExpanded  Outcome = "expanded" // handed on to the members of a list
	OutcomeRelayed   Outcome = "relayed"  // handed to a system that sends no reports
	OutcomeDelayed   Outcome = "delayed"
	OutcomeFailed    Outcome = "failed"
	OutcomeRead      Outcome = "read"
	OutcomeNotRead   Outcome = "not_read" // deleted unread
)

// IsDelivery reports whether the outcome is about delivery, not about reading.
func (o Outcome) IsDelivery() bool { return o != OutcomeRead && o != OutcomeNotRead }

const reportPrefix = "REPORT."

// A report's class ends in the suffix of its outcome (MS-OXCMAIL 2.2.3.7).
var (
	outcomes = []Outcome{
		OutcomeExpanded, OutcomeRelayed, OutcomeDelayed, OutcomeDelivered, OutcomeFailed, OutcomeRead, OutcomeNotRead,
	}
	reportSuffixes = []string{".Expanded.DR", ".Relayed.DR", ".Delayed.DR", ".DR", ".NDR", ".IPNRN", ".IPNNRN"}
)

// parseReportClass returns "" for a class that is no report's.
func parseReportClass(class string) (outcome Outcome, original string) {
	if !textutil.HasPrefixFold(class, reportPrefix) {
		return "", ""
	}
	rest := class[len(reportPrefix)-1:]
	for i, suffix := range reportSuffixes {
		if n := len(rest) - len(suffix); n >= 0 && strings.EqualFold(rest[n:], suffix) {
			return outcomes[i], strings.TrimPrefix(rest[:n], ".")
		}
	}
	return "", ""
}

func (r *Report) texts() []textField {
	return []textField{
		{&prop.ReportText, &r.Text}, {&prop.OriginalSubject, &r.OriginalSubject},
		{&prop.OriginalMessageId, &r.OriginalMessageID},
		{&prop.OriginalDisplayTo, &r.OriginalTo}, {&prop.OriginalDisplayCc, &r.OriginalCc},
	}
}

// ReadReport returns the report that a message is. For a message of another
// class the error wraps [oxmsg.ErrFormat].
func ReadReport(m *msg.Message) (*Report, error) {
	r := loadReport(m)
	if r.Outcome == "" {
		return nil, &classError{found: m.Class(), wanted: "that of a report"}
	}
	return finished(m, r)
}

func loadReport(m *msg.Message) *Report {
	r := &Report{}
	if r.Outcome, r.OriginalClass = parseReportClass(m.Class()); r.Outcome == "" {
		return r
	}
	loadTexts(m, r.texts())
	r.Time = cmp.Or(loadTime(m, prop.ReportTime), loadTime(m, prop.ReceiptTime))
	r.Server = serverName(prop.ReportingMessageTransferAgent.Or(m, ""))
	r.OriginalSent = loadTime(m, prop.OriginalSubmitTime)
	if a := returnedMessage(m); a != nil {
		r.Original = a.Message()
	}
	if !r.loadAttachedStatus(m) && r.Outcome.IsDelivery() {
		for _, row := range m.Recipients() {
			if row.Kind() != msg.Originator {
				r.Recipients = append(r.Recipients, loadStatus(row, r.Outcome))
			}
		}
	}
	return r
}

// serverName drops the type from a name such as "dns; mail.example.com".
func serverName(name string) string {
	name, _ = textutil.CutPrefixFold(name, "dns;")
	return strings.TrimSpace(name)
}

func returnedMessage(m *msg.Message) *msg.Attachment {
	for _, a := range m.Attachments() {
		if a.Message() != nil {
			return a
		}
	}
	return nil
}

// Apply makes the message this report. For a report on delivery, Recipients
// replace the message's own, as in Outlook. A nil Original leaves the
// attachments as they are. It changes nothing if it fails with
// [oxmsg.ErrInvalid].
func (r *Report) Apply(m *msg.Message) error {
	outcome, err := numberOf(outcomes, r.Outcome)
	if err != nil {
		return err
	}
	if err := r.check(); err != nil {
		return err
	}
	old := loadReport(m)
	class := reportPrefix + cmp.Or(r.OriginalClass, "IPM.Note") + reportSuffixes[outcome]
	if !strings.EqualFold(class, m.Class()) {
		m.SetClass(class)
	}
	if m.State() == msg.Draft {
		m.SetState(msg.Received)
	}
	storeTexts(m, r.texts())
	storeTime(m, prop.OriginalSubmitTime, r.OriginalSent)
	if r.Server != old.Server {
		store(m, prop.ReportingMessageTransferAgent, r.Server)
	}
	if !r.Time.Equal(old.Time) {
		storeTime(m, prop.ReportTime, r.Time)
		if !r.Outcome.IsDelivery() || prop.ReceiptTime.Has(m) {
			storeTime(m, prop.ReceiptTime, r.Time)
		}
	}
	if r.Outcome.IsDelivery() && (r.Outcome != old.Outcome || !slices.Equal(r.Recipients, old.Recipients)) {
		r.storeRecipients(m)
	}
	if a := returnedMessage(m); r.Original != nil && a == nil {
		m.AttachMessage(r.Original)
	} else if r.Original != nil && a.Message() != r.Original {
		a.SetMessage(r.Original)
	}
	return m.Err()
}

func (r *Report) check() error {
	if !r.Outcome.IsDelivery() && len(r.Recipients) > 0 {
		return fmt.Errorf("%w: a report on reading is about its sender, and has no recipients' status",
			oxmsg.ErrInvalid)
	}
	for _, s := range r.Recipients {
		if _, ok := parseStatus(s.Status); !ok && s.Status != "" {
			return fmt.Errorf("%w: %q is not a status such as 5.1.1", oxmsg.ErrInvalid, s.Status)
		}
		if err := checkTimes(s.Time); err != nil {
			return err
		}
	}
	return checkTimes(r.Time, r.OriginalSent)
}

func (r *Report) storeRecipients(m *msg.Message) {
	parts.ClearRows(m) // the headers go on saying who got the report
	addresses := make([]msg.Address, len(r.Recipients))
	for i, s := range r.Recipients {
		addresses[i] = s.Address
	}
	for i, row := range m.AddRecipients(msg.To, addresses...) {
		r.Recipients[i].store(row, r.Outcome)
	}
}
