package export

import (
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

func mailOf(m *msg.Message) Mail {
	mail := Mail{
		Class: m.Class(), Subject: m.Subject(), From: m.From(), To: m.Addresses(msg.To), Cc: m.Addresses(msg.Cc), Bcc: m.Addresses(msg.Bcc),
		Sent: plausible(m.Date()), Received: timeOf(m, prop.MessageDeliveryTime),
		Start: timeOf(m, prop.AppointmentStartWhole), End: timeOf(m, prop.AppointmentEndWhole),
		Read: m.IsRead(), Categories: m.Categories(), Headers: prop.TransportMessageHeaders.Or(m, ""),
		MessageID: m.MessageID(), MessageHash: MessageHash(m.MessageID()),
	}
	if names, n := [...]string{"low", "normal", "high"}, prop.Importance.Or(m, -1); n >= 0 && int(n) < len(names) {
		mail.Importance = names[n]
	}
	if sent, ok := mime.ParseDate(m.Header("Date")); ok {
		mail.SentOffset = sent.Format("-07:00")
	}
	mail.addThread(m)
	return mail
}

// describe adds what takes the content of a message: its attachments and its text.
func (d *Document) describe(m *reveal.Message, stored *msg.Message, c *msg.Content, zone *time.Location) error {
	if m.Message != stored {
		d.Mail = mailOf(m.Message)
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

	details, err := item.Details(m.Message)
	lines := append(reveal.Envelope(m.Message, zone),
		item.Detail{Label: "Subject", Value: d.Subject}, item.Detail{Label: "Attachments", Value: strings.Join(d.Attachments, "; ")})
	var text strings.Builder
	for _, line := range append(lines, details...) {
		if line.Value != "" {
			text.WriteString(line.Label + ": " + textutil.Squeeze(line.Value) + "\r\n")
		}
	}
	d.Text = text.String() + "\r\n" + c.Text
	return err
}
