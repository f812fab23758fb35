package anymail

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// Revealed is a message with the content of its signature, encryption and
// winmail.dat in their place.
type Revealed struct {
	*msg.Message
	// Locked says why encrypted content stays as it is.
	Locked error
	// Opened is nil unless a signature or an encryption was removed.
	Opened *smime.Result

	stored *msg.Message
}

// Reveal leaves embedded messages as they are. Content that cannot be opened
// stays an attachment.
func Reveal(ctx context.Context, stored *msg.Message, keys *smime.Options) (*Revealed, error) {
	r := &Revealed{Message: stored, stored: stored}
	if kind := smime.Detect(stored); kind != smime.None {
		// The result owns what it is made from, which must not be the caller's.
		switch opened, err := smime.Open(ctx, stored.Clone(), keys); {
		case err == nil:
			r.Message, r.Opened = opened.Message, opened
		case errors.Is(err, smime.ErrNoKey), kind == smime.Encrypted && errors.Is(err, oxmsg.ErrUnsupported):
			r.Locked = err
		case errors.Is(err, oxmsg.ErrCorrupt), errors.Is(err, oxmsg.ErrUnsupported), errors.Is(err, oxmsg.ErrFormat):
			stored.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "the protected content cannot be opened: " + err.Error()})
		default:
			return nil, err
		}
	}
	unpacked, err := tnef.Unpack(ctx, r.Message)
	if err != nil {
		r.Release()
		return nil, err
	}
	r.Message = unpacked
	return r, nil
}

// Release gives the stored message all warnings, and frees what was opened.
func (r *Revealed) Release() {
	if r.Message != r.stored {
		for _, w := range r.Warnings() {
			r.stored.Warn(w)
		}
	}
	if r.Opened != nil {
		_ = r.Opened.Message.Close()
	}
}

// Protection says whether the message is encrypted, and who signed it.
func (r *Revealed) Protection() []item.Detail {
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
		match, trust := "the signature matches", "the signer is trusted"
		if errors.Is(s.Err, oxmsg.ErrUnsupported) {
			match = "the signature cannot be checked"
		} else if !s.Matches {
			match = "the signature DOES NOT MATCH"
		}
		if !s.Trusted {
			trust = "the signer is not known to be trusted"
		}
		signer := cmp.Or(msg.Address{Name: s.Name, Email: s.Email}.String(), "an unknown signer")
		details = append(details, item.Detail{Label: "Signed by", Value: signer + " (" + match + "; " + trust + ")"})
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
	if add("From", from.String()); m.Sender() != from {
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
