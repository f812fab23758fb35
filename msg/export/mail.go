package export

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// plausible leaves out the years 1601 and 4501, which both mean "none".
func plausible(t time.Time) time.Time {
	if t.Year() < 1900 || t.Year() >= 4500 {
		return time.Time{}
	}
	return t.UTC()
}

func timeOf(m *msg.Message, key prop.Key[time.Time]) time.Time {
	return plausible(key.Or(m, time.Time{}))
}

// levelName returns the name of a property's value, or "".
func levelName(m *msg.Message, key prop.Key[int32], names ...string) string {
	if n := key.Or(m, -1); n >= 0 && int(n) < len(names) {
		return names[n]
	}
	return ""
}

// setMail fills in the fields that take no more than a message's properties.
func (d *Document) setMail(m *msg.Message, opts *ProcessOptions) {
	d.Mail = Mail{
		Class: m.Class(), Subject: m.Subject(), From: m.From(),
		To: m.Addresses(msg.To), Cc: m.Addresses(msg.Cc), Bcc: m.Addresses(msg.Bcc),
		Sent: plausible(m.Date()), Received: timeOf(m, prop.MessageDeliveryTime),
		Start: timeOf(m, prop.AppointmentStartWhole), End: timeOf(m, prop.AppointmentEndWhole),
		Importance: levelName(m, prop.Importance, "low", "normal", "high"),
		Read:       m.IsRead(), Categories: m.Categories(), Headers: prop.TransportMessageHeaders.Or(m, ""),
		MessageID: m.MessageID(), MessageHash: MessageHash(m.MessageID()),
	}
	if sent, ok := mime.ParseDate(m.Header("Date")); ok {
		d.SentOffset = sent.Format("-07:00")
	}
	d.addThread(m)
	if opts.firstRules {
		return
	}
	d.InReplyTo, d.threadKeys = strings.TrimSpace(inReplyTo(m)), threadKeys(m)
	d.Sensitivity = levelName(m, prop.Sensitivity, "normal", "personal", "private", "confidential")
	if sender := m.Sender(); sender != d.From {
		d.Sender = sender
	}
	if !d.isInternetMail { // which has no such times, whatever its properties were given
		d.Created, d.Modified = timeOf(m, prop.CreationTime), timeOf(m, prop.LastModificationTime)
	}
	if isUnsent(m) {
		// A draft's time of delivery is when it was saved.
		d.Draft, d.Modified = isMailItem(m), cmp.Or(d.Modified, d.Sent)
		d.Sent, d.Received, d.SentOffset = time.Time{}, time.Time{}, ""
	}
}

// isUnsent is false for mail that has passed through a server. Some programs that
// save such mail as a .msg file leave it marked as a draft.
func isUnsent(m *msg.Message) bool { return m.State() == msg.Draft && m.Header("Received") == "" }

// isMailItem is false for a contact, a task and the like.
func isMailItem(m *msg.Message) bool {
	return m.IsClass("IPM.Note") || m.IsClass("IPM.Schedule") || m.IsClass("REPORT") || m.IsClass("IPM.Post")
}

// askedZone is nil for the default, in which an event's time is given in its own zone.
func (o *ProcessOptions) askedZone() *time.Location {
	if o.firstRules || o.location().String() == "UTC" {
		return nil
	}
	return o.Location
}

// describe adds what takes the content of a message: its attachments and its text.
func (d *Document) describe(m *reveal.Message, stored *msg.Message, c *msg.Content, opts *ProcessOptions) error {
	if m.Message != stored {
		d.setMail(m.Message, opts)
		d.Class = stored.Class()
	}
	for _, f := range c.Files {
		d.Attachments = append(d.Attachments, f.Name)
	}
	var protection []string
	for _, detail := range m.Protection() {
		protection = append(protection, detail.Label+": "+detail.Value)
	}
	d.Protection = strings.Join(protection, "; ")

	details, err := item.DetailsIn(m.Message, opts.askedZone())
	lines := reveal.Envelope(m.Message, opts.location())
	if !opts.firstRules && isUnsent(m.Message) {
		lines = slices.DeleteFunc(lines, func(line item.Detail) bool { return line.Label == "Sent" })
	}
	lines = append(lines,
		item.Detail{Label: "Subject", Value: d.Subject},
		item.Detail{Label: "Attachments", Value: strings.Join(d.Attachments, "; ")})
	var text strings.Builder
	for _, line := range append(lines, details...) {
		if line.Value != "" {
			text.WriteString(line.Label + ": " + textutil.Squeeze(line.Value) + "\r\n")
		}
	}
	d.Text = text.String() + "\r\n" + c.Text
	return err
}
