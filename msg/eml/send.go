package eml

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// SendOptions adjust [ForSending].
type SendOptions struct {
	// From is the author, in place of the message's own. Most drafts have none.
	From msg.Address
	// Date is when the mail is sent, usually time.Now(). The default is the message's
	// date or, for a draft, when it was last changed.
	Date time.Time
	// MessageID is the id of the mail. By default a draft keeps one that it has. Other
	// mail gets one from its content and date, in the domain of its sender.
	MessageID string
}

// Outgoing is a message in the form that is handed to an SMTP server.
type Outgoing struct {
	// From and To are the envelope. To has all recipients once, with those in Bcc.
	From string
	To   []string
	// MessageID is the id that the mail has, with its angle brackets.
	MessageID string

	// message is a copy that has the author, and original is the caller's.
	message, original *msg.Message
	date              time.Time
}

// ForSending returns the envelope and the content for sending a message. The content is
// as [Write] gives it, with a Date and a Message-ID, and without Bcc, X-Unsent, or the
// fields that servers added on an earlier way, such as Received and DKIM-Signature.
//
// It fails with [oxmsg.ErrInvalid] if there is no author, recipient or date, or if
// somebody has no Internet address. The message stays as it is, and must stay open.
func ForSending(ctx context.Context, m *msg.Message, opts *SendOptions) (*Outgoing, error) {
	opts = cmp.Or(opts, &SendOptions{})
	changed, _ := plausibleTime(m, &prop.LastModificationTime)
	o := &Outgoing{message: m.Clone(), original: m, date: cmp.Or(opts.Date, m.Date(), changed)}
	if !opts.From.IsZero() {
		o.message.SetFrom(opts.From)
	}
	if err := cmp.Or(o.setEnvelope(), m.Err()); err != nil {
		return nil, err
	}
	if o.date.Year() < 1900 {
		return nil, fmt.Errorf("%w: the message has no date; give one in SendOptions.Date", oxmsg.ErrInvalid)
	}
	id := opts.MessageID
	if id == "" && m.State() == msg.Draft {
		id = m.MessageID()
	}
	// Servers drop mail whose id they have seen, so mail that is sent again needs a new one.
	if id == "" {
		sum := sha256.New()
		fmt.Fprintln(sum, o.date.UnixNano(), o.To)
		if err := o.Write(ctx, sum); err != nil {
			return nil, err
		}
		id = fmt.Sprintf("%.16x%s", sum.Sum(nil), o.From[strings.LastIndexByte(o.From, '@'):])
	}
	o.MessageID = "<" + strings.Trim(id, "<> ") + ">"
	return o, nil
}

func (o *Outgoing) setEnvelope() error {
	m := o.message
	if m.Sender().IsZero() {
		return fmt.Errorf("%w: the message has no author; give one in SendOptions.From", oxmsg.ErrInvalid)
	}
	var err error
	if o.From, err = envelopeAddress(m.Sender()); err != nil {
		return err
	}
	if r := reportOf(m); r != nil && r.Outcome.IsDelivery() {
		return fmt.Errorf("%w: the recipients of a report on delivery are those it is about; forward it instead",
			oxmsg.ErrInvalid)
	}
	seen := map[string]bool{}
	for _, a := range slices.Concat(m.Addresses(msg.To), m.Addresses(msg.Cc), m.Addresses(msg.Bcc)) {
		address, err := envelopeAddress(a)
		if err != nil {
			return err
		}
		if key := strings.ToLower(address); !seen[key] {
			seen[key] = true
			o.To = append(o.To, address)
		}
	}
	if len(o.To) == 0 {
		return fmt.Errorf("%w: the message has no recipient", oxmsg.ErrInvalid)
	}
	return nil
}

func envelopeAddress(a msg.Address) (string, error) {
	address, valid := mime.EnvelopeAddress(a.Email)
	if !valid {
		return "", fmt.Errorf("%w: %q has no valid Internet address", oxmsg.ErrInvalid, a.String())
	}
	return address, nil
}

// Write writes the content with CRLF line ends, for the writer that [net/smtp.Client.Data]
// returns. Attachments stream through.
func (o *Outgoing) Write(ctx context.Context, w io.Writer) error {
	m := o.message
	b := builder{ctx: ctx, sending: true}
	defer b.spool.Close()
	root, err := b.message(m, m.Options().Limits.ForTask("write mail").WithContext(ctx))
	for _, warning := range m.Warnings() {
		o.original.Warn(warning)
	}
	if err := cmp.Or(err, m.Err()); err != nil {
		return err
	}
	root.Head = withoutFields(root.Head, isFromEarlier)
	if len(m.Addresses(msg.To))+len(m.Addresses(msg.Cc)) == 0 {
		root.Head = withoutFields(root.Head, func(f mime.Field) bool { return f.Is("To") })
		root.Head.Text("To", "undisclosed-recipients:;")
	}
	root.Head.Text("Date", mime.FormatDate(o.date))
	if o.MessageID != "" {
		root.Head.IDs("Message-ID", o.MessageID)
	}
	return cmp.Or(mime.Write(ctx, w, root), m.Err())
}

// Bytes returns what [Outgoing.Write] writes, for [net/smtp.SendMail].
func (o *Outgoing) Bytes(ctx context.Context) ([]byte, error) {
	var content bytes.Buffer
	if err := o.Write(ctx, &content); err != nil {
		return nil, err
	}
	return content.Bytes(), nil
}

func withoutFields(head mime.Fields, unwanted func(mime.Field) bool) mime.Fields {
	var kept mime.Fields
	for _, field := range mime.ParseHeader(string(head.Bytes())) {
		if !unwanted(field) {
			kept.Copy(field, 0)
		}
	}
	return kept
}

func isBlindCopy(f mime.Field) bool { return f.Is("Bcc") || f.Is("Resent-Bcc") || f.Is("X-Bcc") }

// earlierFields tell of an earlier sending, delivery or storing. Some name blind
// recipients, and the rest would now be false. A "*" stands for any ending.
const earlierFields = `date message-id x-unsent resent-* x-original* x-originating-*
	received received-spf x-received return-path delivered-to delivery-date envelope-* x-envelope-*
	apparently-to x-apparently-to original-recipient x-rcpt-to x-receiver x-sender x-forwarded-to x-forwarded-for
	dkim-* domainkey-* arc-* authentication-results* x-google-* x-gm-* x-gmail-* x-ymail-* x-sonic-*
	x-ms-exchange-* x-ms-office365-* x-ms-tnef-correlator x-ms-traffictypediagnostic x-ms-publictraffictype
	x-microsoft-antispam* x-microsoft-exchange-* x-exchange-antispam* x-forefront-* x-eop* x-originatororg
	x-spam* x-virus-* x-ironport-* ironport-* x-proofpoint-* x-mimecast-* x-barracuda-* x-rspamd-*
	status x-status x-uid x-uidl x-keywords x-mozilla-*`

func isFromEarlier(f mime.Field) bool {
	name := strings.ToLower(f.Name)
	for known := range strings.FieldsSeq(earlierFields) {
		if start, isOpen := strings.CutSuffix(known, "*"); name == known || isOpen && strings.HasPrefix(name, start) {
			return true
		}
	}
	return false
}
