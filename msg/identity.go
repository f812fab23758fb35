package msg

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// identify adds what Outlook takes from its clock and from random numbers to a copy
// of a new message's properties. Here it all comes from the message.
func (m *Message) identify(bag *prop.Bag) {
	when := m.Date()
	for _, key := range [...]prop.Key[time.Time]{prop.LastModificationTime, prop.OwnerCriticalChange} {
		if when.IsZero() {
			when = plausibleTime(m, key)
		}
	}
	for _, key := range [...]prop.Key[time.Time]{prop.CreationTime, prop.LastModificationTime} {
		if !when.IsZero() && !key.Has(bag) {
			putComputed(bag, key, when)
		}
	}
	digest := m.digest()
	if !prop.SearchKey.Has(bag) {
		prop.SearchKey.Put(bag, digest[:16])
	}
	// An index of its own would take an answer, or mail that arrived, out of its thread.
	startsThread := !prop.TransportMessageHeaders.Has(m) && m.InReplyTo() == "" && len(m.References()) == 0 &&
		prop.SubjectPrefix.Or(m, "") == ""
	if startsThread && m.State() == Draft && !m.template && !prop.ConversationIndex.Has(bag) {
		prop.ConversationIndex.Put(bag, mapi.NewConversationIndex(when, digest[16:]))
	}
}

// digest differs for messages that a reader can tell apart. It reads no attachment.
func (m *Message) digest() []byte {
	h := sha256.New()
	if m.MessageID() != "" && m.State() != Draft {
		// This must not change: exports keep the hashes of the files that they made from attached mail.
		fmt.Fprint(h, m.MessageID(), m.Date().UnixNano(), m.Subject(), m.From(), prop.DisplayTo.Or(m, ""))
		return h.Sum(nil)
	}
	fmt.Fprintf(h, "%q %q %d %q %q", m.Class(), m.MessageID(), m.Date().Unix(), m.Subject(), m.From())
	for o := range m.objects {
		for p := range o.bag.All() {
			fmt.Fprintf(h, " %v %d ", p.ID, p.Value.Size())
			if p.ID == prop.AttachDataBinary.ID() || p.ID == prop.RtfCompressed.ID() && prop.Html.Has(m) {
				continue
			}
			items, _ := p.Value.Items() // saving reports what cannot be read
			for _, item := range items {
				data, _ := item.Bytes()
				h.Write(data)
			}
		}
	}
	return h.Sum(nil)
}

// SetModificationTime sets when the message was last changed, and when it was
// created if it does not say. Unlike [Message.SetDate] it suits a draft or a contact.
func (m *Message) SetModificationTime(t time.Time) {
	putComputed(m, prop.LastModificationTime, t)
	if !prop.CreationTime.Has(m) {
		putComputed(m, prop.CreationTime, t)
	}
}
