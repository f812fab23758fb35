package msgjson

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// addresses gives one for an object, and for a string as many as it lists.
func (p *person) addresses() ([]msg.Address, error) {
	if p.text != "" {
		return msg.ParseAddresses(p.text)
	}
	if p.Email != "" && !strings.Contains(p.Email, "@") {
		return nil, fmt.Errorf("%q is not a mail address", p.Email)
	}
	return []msg.Address{p.Address}, nil
}

func (p people) addresses(field string) ([]msg.Address, error) {
	var all []msg.Address
	for i := range p {
		addresses, err := p[i].addresses()
		if err != nil {
			return nil, at(field, i, err)
		}
		all = append(all, addresses...)
	}
	return all, nil
}

func (d *document) applyOriginators(m *msg.Message) error {
	for _, f := range [...]struct {
		name   string
		person *person
		get    func() msg.Address
		set    func(msg.Address)
		smtp   prop.Key[string]
	}{
		{"from", d.From, m.From, m.SetFrom, prop.SentRepresentingSmtpAddress},
		{"sender", d.Sender, m.Sender, m.SetSender, prop.SenderSmtpAddress},
	} {
		if f.person == nil {
			continue
		}
		switch addresses, err := f.person.addresses(); {
		case err != nil:
			return in(f.name, err)
		case len(addresses) != 1:
			return in(f.name, errors.New("it takes one address"))
		case d.isFull() && addresses[0].Native != "" && !f.smtp.Has(m) && lacksOnlyEmail(addresses[0], f.get()):
		case addresses[0] != f.get():
			f.set(addresses[0])
		}
	}
	replyTo, err := d.ReplyTo.addresses("reply_to")
	if err == nil && d.ReplyTo != nil && !slices.Equal(replyTo, m.ReplyTo()) {
		m.SetReplyTo(replyTo...)
	}
	return err
}

// lacksOnlyEmail recognises a person for whom the release that wrote a document found no
// Internet address, although a later one does. That is no edit.
func lacksOnlyEmail(stated, found msg.Address) bool {
	found.Email = ""
	return stated == found
}

// A row is a recipient that is still to be added.
type row struct {
	kind    msg.RecipientKind
	address msg.Address
	stored  prop.Bag
}

func (r *row) number() int32 { return prop.Rowid.Or(&r.stored, math.MaxInt32) }

// rows lists the recipients in the order of their stored numbers.
func (dec decoder) rows(d *document) ([]*row, error) {
	var rows []*row
	for k, list := range d.recipients() {
		kind := msg.RecipientKind(k)
		for i, p := range *list {
			var stored prop.Bag
			addresses, err := p.addresses()
			err = cmp.Or(err, dec.properties(&stored, p.Properties))
			if err == nil && p.text == "" && p.IsZero() && stored.Len() == 0 && !d.isFull() {
				err = errors.New("it names nobody")
			}
			if err = cmp.Or(err, dec.spend(costOfRecipient*len(addresses))); err != nil {
				return nil, at(strings.ToLower(kind.String()), i, err)
			}
			for _, a := range addresses {
				rows = append(rows, &row{kind, a, stored})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b *row) int { return cmp.Compare(a.number(), b.number()) })
	return rows, nil
}

func (dec decoder) recipients(m *msg.Message, d *document) error {
	rows, err := dec.rows(d)
	if err != nil || len(rows) == 0 || d.isFull() && isListedWithoutRows(m, rows) {
		return err
	}
	if err := dec.Limits.Check(oxmsg.LimitEntries, int64(len(rows))); err != nil {
		return err
	}
	added := make([]*msg.Recipient, len(rows))
	for i := 0; i < len(rows); {
		if prop.RecipientType.Has(&rows[i].stored) {
			added[i] = m.NewRecipient()
			i++
			continue
		}
		// Each call rebuilds the display lists, so add a whole run at once.
		var run []msg.Address
		for _, r := range rows[i:] {
			if r.kind != rows[i].kind || prop.RecipientType.Has(&r.stored) {
				break
			}
			run = append(run, r.address)
		}
		if err := dec.spend(costOfListing * i); err != nil {
			return err
		}
		i += copy(added[i:], m.AddRecipients(rows[i].kind, run...))
	}
	for i, r := range rows {
		for p := range r.stored.All() {
			added[i].Props().Put(p)
		}
	}
	unedited := d.isFull() && d.Digests.Recipients == d.recipientsDigest()
	// Each call of Set rebuilds the display lists, and may search the headers and other notes.
	costOfSet := costOfListing*len(rows) + sizeOfNotes(m)
	for i, r := range rows {
		if !prop.RecipientType.Has(&r.stored) {
			continue
		}
		found := added[i].Address()
		if added[i].Kind() == r.kind && (found == r.address || unedited && lacksOnlyEmail(r.address, found)) {
			continue
		}
		if err := dec.spend(costOfSet); err != nil {
			return err
		}
		added[i].Set(r.kind, r.address)
	}
	return nil
}

// sizeOfNotes returns the size of a message's text properties, but for the body.
func sizeOfNotes(m *msg.Message) int {
	size := 0
	for p := range m.Props().All() {
		if p.Value.Type().IsText() && p.ID != prop.Body.ID() {
			size += int(p.Value.Size())
		}
	}
	return size
}

// isListedWithoutRows recognises the recipients of a message that has them only
// in its headers or display lists.
func isListedWithoutRows(m *msg.Message, rows []*row) bool {
	listed := slices.Concat(m.Addresses(msg.To), m.Addresses(msg.Cc), m.Addresses(msg.Bcc))
	return slices.EqualFunc(listed, rows, func(a msg.Address, r *row) bool {
		return a == r.address && r.stored.Len() == 0
	})
}
