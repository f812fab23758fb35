package reveal

import (
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
)

// Protection says whether the message is encrypted, and who signed it.
func (r *Message) Protection() []item.Detail {
	if r.Locked != nil {
		return []item.Detail{{Label: "Encrypted", Value: r.Locked.Error()}}
	}
	if r.Opened == nil {
		return nil
	}
	var details []item.Detail
	if r.Opened.Encrypted {
		details = append(details, item.Detail{Label: "Encrypted", Value: "yes, and decrypted"})
	}
	for _, s := range r.Opened.Signatures {
		details = append(details, item.Detail{Label: "Signed by", Value: s.Summary})
	}
	return details
}

// Envelope lists the people, the date and the categories of a message.
func Envelope(m *msg.Message, zone *time.Location) []item.Detail {
	var details []item.Detail
	add := func(label, value string) {
		if value != "" {
			details = append(details, item.Detail{Label: label, Value: value})
		}
	}
	list := func(addresses []msg.Address) string {
		texts := make([]string, len(addresses))
		for i, a := range addresses {
			texts[i] = a.String()
		}
		return strings.Join(texts, "; ")
	}
	from := m.From()
	add("From", from.String())
	if m.Sender() != from {
		add("Sender", m.Sender().String())
	}
	if date := m.Date(); !date.IsZero() {
		add("Sent", date.In(zone).Format("Mon, 2 Jan 2006 15:04:05 MST"))
	}
	for kind := msg.To; kind <= msg.Bcc; kind++ {
		add(kind.String(), list(m.Addresses(kind)))
	}
	add("Reply-To", list(m.ReplyTo()))
	add("Categories", strings.Join(m.Categories(), "; "))
	return details
}
