package compose

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// A template is a message whose placeholders have been found.
type template struct {
	// blank is what all drafts have in common.
	blank *msg.Message
	// identity differs between templates.
	identity                           string
	subject, location, text, html, rtf pattern
	// recipients are those of the template's rows that have a placeholder, by kind.
	recipients [msg.Bcc + 1]pattern
}

// ownIDs tie a message to one place in one mailbox, or to one sending.
var ownIDs = [...]uint16{
	0x0039, 0x0E06, 0x007D, 0x1035, // the times of sending and delivery, the headers and the message id
	0x0FF9, 0x0FFF, 0x65E0, 0x65E2, 0x65E3, // the keys of the store
	0x0062, 0x3013, 0x1080, 0x1081, 0x1082, // the ids of the meeting and the conversation, and what was done with it
}

func newTemplate(ctx context.Context, stored *msg.Message) (*template, error) {
	if kind := smime.Detect(stored); kind != smime.None {
		return nil, fmt.Errorf("%w: the template is %v, so its content cannot change", oxmsg.ErrUnsupported, kind)
	}
	m, err := tnef.Unpack(ctx, stored)
	if err != nil {
		return nil, err
	}
	t := &template{
		blank:    m.Clone(),
		subject:  compileText(m.Subject(), textutil.JoinLines),
		location: compileText(prop.Location.Or(m, ""), textutil.JoinLines),
	}
	if err := t.compileBody(ctx, m); err != nil {
		return nil, err
	}
	t.compileRecipients()
	t.identity = string(digest(m.Subject(), prop.Body.Or(m, ""), string(prop.SearchKey.Or(m, nil))))
	from := m.From()
	t.blank.SetTemplate(false)
	t.blank.SetState(msg.Sent) // which forgets who received it
	t.blank.SetState(msg.Draft)
	for _, number := range ownIDs {
		t.blank.Props().Remove(prop.Tagged(number))
	}
	t.blank.SetFrom(from)
	return t, m.Err()
}

func (t *template) compileBody(ctx context.Context, m *msg.Message) error {
	c, err := m.ContentContext(ctx)
	if err != nil {
		return err
	}
	// Each token of the markup is kept while the placeholders are found.
	const costOfByte = 16
	limits := m.Options().Limits.ForTask("template")
	if err := limits.Spend(oxmsg.LimitWork, costOfByte*int64(len(c.Text)+len(c.HTML))); err != nil {
		return err
	}
	t.text = compileText(c.Text, mime.WithCRLF)
	if c.Format == msg.FormatRTF {
		document, err := m.RTF()
		if err == nil {
			err = limits.Spend(oxmsg.LimitWork, costOfByte*int64(len(document)))
		}
		if err != nil {
			return err
		}
		if rtf.Detect(document) == rtf.Native {
			t.rtf, t.text = compileRTF(document), nil
			return nil
		}
	}
	if c.HTML != "" {
		t.html = compileHTML(c.HTML)
	}
	// Text that was derived from the HTML is derived anew, as the address of a link
	// may stand in the middle of a placeholder there.
	if c.HTML != "" && htmltext.Plain(c.HTML) == c.Text {
		t.text = nil
	}
	return nil
}

// compileRecipients takes out the rows such as "{{Manager}}", which Outlook keeps unresolved.
func (t *template) compileRecipients() {
	var open []*msg.Recipient
	for _, row := range t.blank.Recipients() {
		a, kind := row.Address(), max(row.Kind(), msg.To)
		if p := compileText(cmp.Or(a.Email, a.Native, a.Name), textutil.JoinLines); len(p.columns()) > 0 {
			t.recipients[kind] = append(append(t.recipients[kind], p...), part{source: ";"})
			open = append(open, row)
		}
	}
	t.blank.RemoveRecipients(open...)
}

// placeholders returns the name in each placeholder.
func (t *template) placeholders() []string {
	var names []string
	for _, p := range append([]pattern{t.subject, t.location, t.text, t.html, t.rtf}, t.recipients[:]...) {
		names = append(names, p.columns()...)
	}
	return names
}

// columns is placeholders with each spelling once.
func (t *template) columns() []string {
	return slices.Compact(slices.Sorted(slices.Values(t.placeholders())))
}

// addressees returns the recipients of one kind that a row adds.
func (t *template) addressees(kind msg.RecipientKind, value lookup) ([]msg.Address, error) {
	list := t.recipients[kind].fill(value) + strings.ReplaceAll(value(kind.String()), "\n", ";")
	addresses, err := msg.ParseAddresses(list)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", kind, err)
	}
	for _, a := range addresses {
		if a.Email == "" && a.Type == "SMTP" {
			return nil, fmt.Errorf("%v: %w: %q is not a mail address", kind, oxmsg.ErrInvalid, a.Native)
		}
	}
	return addresses, nil
}

// draft fills the template. The row's identity differs from that of any other.
func (t *template) draft(value lookup, rowIdentity string) (*msg.Message, error) {
	m := t.blank.Clone()
	// Each draft is an output of its own, and pays for itself.
	if opts := m.Options(); opts.Limits.Input() > 0 {
		opts.Limits = opts.Limits.ForPart(opts.Limits.Input())
		m.SetOptions(opts)
	}
	m.SetSubject(t.subject.fill(value))
	if err := t.fillBody(m, value); err != nil {
		return nil, err
	}
	seen := peopleOf(slices.Concat(m.Addresses(msg.To), m.Addresses(msg.Cc), m.Addresses(msg.Bcc))...)
	for kind := msg.To; kind <= msg.Bcc; kind++ {
		addresses, err := t.addressees(kind, value)
		if err != nil {
			return nil, err
		}
		m.AddRecipients(kind, seen.admit(addresses)...)
	}
	id := digest(t.identity, rowIdentity)
	prop.SearchKey.Put(m, id)
	prop.ConversationIndex.Put(m, mapi.NewConversationIndex(prop.CreationTime.Or(m, time.Time{}), id))
	if !item.IsAppointment(m) {
		return m, nil
	}
	a, err := item.ReadAppointment(m)
	if err != nil {
		return nil, err
	}
	a.UID, a.Sequence, a.Location = fmt.Sprintf("%x", id), 0, t.location.fill(value)
	return m, a.Apply(m)
}

func (t *template) fillBody(m *msg.Message, value lookup) error {
	if len(t.text.columns())+len(t.html.columns())+len(t.rtf.columns()) == 0 {
		return nil
	}
	if t.rtf != nil {
		return m.SetRTF([]byte(t.rtf.fill(value)))
	}
	setWords(m, t.text.fill(value), t.html.fill(value))
	return nil
}
