package compose

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Options say who writes a reply or forward, and what.
type Options struct {
	// From is the author, who is not among the recipients of a reply. If it is zero,
	// the draft has no author, and whoever received the original is left out.
	From msg.Address
	// Aliases are other addresses of the author, which are left out too.
	Aliases []msg.Address
	// To and Cc are added to the recipients.
	To, Cc []msg.Address
	// Text and HTML are the new words, which stand above the quoted original. Either
	// is derived from the other. Text is never taken for markup.
	Text, HTML string
	// Time is when the draft is written. The default is the date of the original.
	Time time.Time
	// Location is the time zone of the date in the quote. The default is UTC.
	Location *time.Location
	// SMIME has the keys that open an encrypted original.
	SMIME *smime.Options
}

// Reply returns a draft to the author of a message, or to its Reply-To addresses. A
// reply to one's own message goes to those it went to. The draft continues the
// conversation, and quotes the original with its pictures but without its files.
func Reply(ctx context.Context, original *msg.Message, opts *Options) (*msg.Message, error) {
	return respond(ctx, original, opts, func(r *response) error { return r.reply(false) })
}

// ReplyAll is [Reply] that also goes to the To and Cc recipients, but never to Bcc.
func ReplyAll(ctx context.Context, original *msg.Message, opts *Options) (*msg.Message, error) {
	return respond(ctx, original, opts, func(r *response) error { return r.reply(true) })
}

// Forward returns a draft that quotes a message, and has all its pictures and files.
// An event, task or contact is attached as an .ics or .vcf file too. Encrypted mail
// that no key opens is forwarded as by [ForwardAttached].
func Forward(ctx context.Context, original *msg.Message, opts *Options) (*msg.Message, error) {
	return respond(ctx, original, opts, (*response).forward)
}

// ForwardAttached returns a draft that has a whole message as its attachment, with any
// signature or encryption, but without its Bcc recipients.
func ForwardAttached(ctx context.Context, original *msg.Message, opts *Options) (*msg.Message, error) {
	return respond(ctx, original, opts, (*response).forwardAttached)
}

// A response is a draft while it is made.
type response struct {
	Options
	ctx    context.Context
	draft  *msg.Message
	stored *msg.Message
	// original is the stored message without its signature, encryption or winmail.dat.
	original *reveal.Message
}

func respond(ctx context.Context, m *msg.Message, opts *Options, fill func(*response) error) (*msg.Message, error) {
	r := &response{Options: *cmp.Or(opts, &Options{}), ctx: ctx, draft: newDraft(m), stored: m}
	r.Time, r.Location = cmp.Or(r.Time, m.Date()), cmp.Or(r.Location, time.UTC)
	var err error
	if r.original, err = reveal.Open(ctx, m, r.SMIME); err != nil {
		return nil, err
	}
	r.draft.Own(releaser{r.original})
	r.draft.SetFrom(r.From)
	if err := cmp.Or(fill(r), m.Err()); err != nil {
		_ = r.draft.Close()
		return nil, err
	}
	for _, w := range r.original.Warnings() {
		m.Warn(w)
	}
	if sensitivity := prop.Sensitivity.Or(m, 0); sensitivity != 0 {
		prop.Sensitivity.Put(r.draft, sensitivity)
		prop.OriginalSensitivity.Put(r.draft, sensitivity)
	}
	continueThread(r.draft, r.original.Message, r.Time)
	return r.draft, nil
}

// newDraft returns an empty draft whose work is paid for by the message it is made from.
func newDraft(source *msg.Message) *msg.Message {
	draft := msg.New()
	draft.SetOptions(msg.Options{Limits: source.Options().Limits.ForTask("compose")})
	return draft
}

// A releaser frees what was opened to read a message, and leaves the message open.
type releaser struct{ opened *reveal.Message }

func (r releaser) Close() error {
	r.opened.Release()
	return nil
}

func (r *response) warn(text string) {
	r.stored.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
}

func (r *response) reply(toAll bool) error {
	setSubject(r.draft, "RE: ", r.original.Subject())
	r.address(r.replyRecipients(toAll))
	if r.original.Locked != nil {
		r.warn("the reply does not quote the encrypted content: " + r.original.Locked.Error())
		return r.setBody(r.heading(nil), "", "")
	}
	return r.quote(false)
}

func (r *response) forward() error {
	if r.original.Locked != nil {
		r.warn("the encrypted message is forwarded as an attachment: " + r.original.Locked.Error())
		return r.forwardAttached()
	}
	setSubject(r.draft, "FW: ", r.original.Subject())
	r.address(nil, nil)
	return r.quote(true)
}

func (r *response) forwardAttached() error {
	setSubject(r.draft, "FW: ", r.original.Subject())
	r.address(nil, nil)
	setWords(r.draft, r.Text, r.HTML)
	inner := r.draft.AttachMessage(r.stored).Message()
	isShown := func(row *msg.Recipient) bool { return row.Kind() != msg.Bcc }
	if blind := slices.DeleteFunc(inner.Recipients(), isShown); len(blind) > 0 {
		inner.RemoveRecipients(blind...)
	}
	inner.RemoveHeader("Bcc")
	if prop.DisplayBcc.Has(inner) {
		prop.DisplayBcc.Put(inner, "")
	}
	return nil
}

func setWords(draft *msg.Message, text, html string) {
	if text == "" && html != "" {
		draft.SetHTML(html)
	} else {
		draft.SetBody(mime.WithCRLF(text), html)
	}
}
