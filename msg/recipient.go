package msg

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A RecipientKind says in which field a recipient stands. In a meeting, To is
// for required attendees, Cc for optional ones and Bcc for resources.
type RecipientKind int32

// The kinds of recipient (MS-OXOMSG 2.2.3.1).
const (
	Originator RecipientKind = iota
	To
	Cc
	Bcc
)

// recipientKindMask leaves out the flags that resending adds to a kind.
const recipientKindMask = 0x0FFFFFFF

// String returns "To", "Cc", "Bcc" or "Originator".
func (k RecipientKind) String() string {
	if names := [...]string{"Originator", "To", "Cc", "Bcc"}; k >= 0 && int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("RecipientKind(%d)", int32(k))
}

// A Recipient is one row of a message's recipient table.
type Recipient struct {
	object
	owner *Message
}

// Kind returns in which field the recipient stands. It is To if the row does
// not say.
func (r *Recipient) Kind() RecipientKind {
	if kind := RecipientKind(prop.RecipientType.Or(r, int32(To)) & recipientKindMask); kind <= Bcc {
		return kind
	}
	return To
}

// Address returns who the recipient is. The Internet address of an Exchange
// user is taken from wherever the message holds it.
func (r *Recipient) Address() Address {
	a := r.owner.resolveRecipient(r.ownAddress())
	if a.Email == "" && a.Name != "" && prop.TransportMessageHeaders.Has(r.owner) {
		email := r.owner.lookUp(func(d *directory) listing { return d.inHeaders[r] })
		if !r.owner.belongsToAnother(email, a) {
			a.Email = email
		}
	}
	a = a.orNameAsEmail()
	// The row's other names are what the user typed or picked from a list.
	for _, key := range [...]*prop.Key[string]{
		&prop.RecipientDisplayName, &prop.TransmittableDisplayName, &nickname, &prop.AddressBookDisplayNamePrintable,
	} {
		if a.Email == "" {
			a.Email = Address{Name: key.Or(r, ""), Type: a.Type, Native: a.Native}.orNameAsEmail().Email
		}
	}
	return a
}

// ownAddress returns what the row itself says.
func (r *Recipient) ownAddress() Address {
	a := recipientRole.read(r, r.owner)
	if a.Name == "" {
		name := prop.RecipientDisplayName.Or(r, prop.TransmittableDisplayName.Or(r, ""))
		a.Name = strings.TrimSpace(r.owner.decodeLeftovers(name))
	}
	if a.Email == "" {
		a.Email = mapi.InternetAddress(originalAddress.Or(r, ""))
	}
	if a.Email == "" && prop.RecipientEntryId.Has(r) {
		if id, ok := ParseEntryID(prop.RecipientEntryId.Or(r, nil), r.owner.CodePage()); ok {
			a.fill(id)
		}
	}
	if a.Email == "" {
		all, _ := r.proxies()
		a.Email = all.email
	}
	return a
}

// Set changes the kind and the address of the recipient. The former ones leave the
// transport headers.
func (r *Recipient) Set(kind RecipientKind, a Address) {
	old := r.Address()
	if kind != r.Kind() || !a.sameMailbox(old) {
		r.owner.removeFromHeaders(r.Kind(), map[string]bool{old.headerKey(): true})
	}
	r.set(kind, a)
	r.owner.updateDisplayLists()
	if !a.sameMailbox(old) {
		r.owner.forget(old)
	}
}

// The values of PidTagObjectType.
const (
	objectMailUser   = 6
	objectAttachment = 7
)

func (r *Recipient) set(kind RecipientKind, a Address) {
	r.owner.mailboxes.Store(nil)
	prop.RecipientType.Put(r, int32(kind))
	recipientRole.write(r, a)
	for _, stale := range [...]prop.ID{
		prop.RecipientEntryId.ID(), prop.TransmittableDisplayName.ID(), prop.AddressBookDisplayNamePrintable.ID(),
		prop.RecordKey.ID(), prop.Account.ID(), originalAddress.ID(), nickname.ID(),
	} {
		r.bag.Remove(stale)
	}
	if stale, ok := r.proxies(); ok {
		r.bag.Remove(stale.id)
	}
	prop.RecipientDisplayName.Put(r, a.displayName())
	if id, ok := prop.EntryId.Get(r); ok {
		prop.RecipientEntryId.Put(r, id)
	}
	prop.ObjectType.Put(r, objectMailUser)
	prop.DisplayType.Put(r, 0)
}

// Addresses returns the recipients of one kind. A message without a recipient
// table, as some exporters write it, gives those in its transport headers or
// else the names in its display list.
func (m *Message) Addresses(kind RecipientKind) []Address {
	var all []Address
	for _, r := range m.recipients {
		if r.Kind() == kind {
			if a := r.Address(); !a.IsZero() {
				all = append(all, a)
			}
		}
	}
	if len(m.recipients) > 0 || kind < To || kind > Bcc {
		return all
	}
	names, listed := displayKey(kind).Get(m)
	if listed && names == "" {
		return nil
	}
	if all = m.stored().addresses(kind.String()); len(all) > 0 {
		return all
	}
	for name := range strings.SplitSeq(names, ";") {
		if name = strings.TrimSpace(name); name != "" {
			all = append(all, Address{Name: m.decodeLeftovers(name)}.orNameAsEmail())
		}
	}
	return all
}

func displayKey(kind RecipientKind) prop.Key[string] {
	switch kind {
	case Cc:
		return prop.DisplayCc
	case Bcc:
		return prop.DisplayBcc
	}
	return prop.DisplayTo
}

// AddRecipients adds recipients of one kind, and returns them.
func (m *Message) AddRecipients(kind RecipientKind, addresses ...Address) []*Recipient {
	added := make([]*Recipient, len(addresses))
	for i, a := range addresses {
		added[i] = m.NewRecipient()
		added[i].set(kind, a)
		prop.InstanceKey.Put(added[i], binary.BigEndian.AppendUint32(nil, uint32(len(m.recipients))))
		prop.Responsibility.Put(added[i], m.State() != Draft)
		prop.RecipientFlags.Put(added[i], 1) // sendable
	}
	m.updateDisplayLists()
	return added
}

// NewRecipient adds a row that has only its number, for decoders that supply
// its properties. The message's display lists stay as they are.
func (m *Message) NewRecipient() *Recipient {
	r := &Recipient{owner: m}
	r.bag.SetCodePage(m.opts.CodePage)
	prop.Rowid.Put(r, int32(len(m.recipients)))
	m.recipients = append(m.recipients, r)
	return r
}

// RemoveRecipients removes recipients of the message, also from its transport headers
// and the properties that say who received it. Text that names them, as in the body,
// stays: package redact removes that.
func (m *Message) RemoveRecipients(recipients ...*Recipient) {
	var gone [Bcc + 1]map[string]bool
	var people []Address
	for _, r := range recipients {
		people = append(people, r.Address())
		if gone[r.Kind()] == nil {
			gone[r.Kind()] = make(map[string]bool)
		}
		gone[r.Kind()][r.Address().headerKey()] = true
	}
	for kind := To; kind <= Bcc; kind++ {
		if gone[kind] != nil {
			m.removeFromHeaders(kind, gone[kind])
		}
	}
	m.recipients = without(m.recipients, recipients)
	m.mailboxes.Store(nil)
	for i, r := range m.recipients {
		if prop.Rowid.Has(r) {
			prop.Rowid.Put(r, int32(i))
		}
	}
	m.updateDisplayLists()
	if len(people) > 0 {
		m.forget(people...)
	}
}

// ClearRecipients removes all recipients as [Message.RemoveRecipients] does, and
// also those whom only the transport headers name.
func (m *Message) ClearRecipients() {
	people := m.stored().addresses("To", "Cc", "Bcc")
	for _, r := range m.recipients {
		people = append(people, r.Address())
	}
	for kind := To; kind <= Bcc; kind++ {
		m.removeHeader(kind.String())
	}
	m.recipients = nil
	m.mailboxes.Store(nil)
	m.updateDisplayLists()
	m.forget(people...)
}

func without[T comparable](all, unwanted []T) []T {
	gone := make(map[T]bool, len(unwanted))
	for _, v := range unwanted {
		gone[v] = true
	}
	return slices.DeleteFunc(all, func(v T) bool { return gone[v] })
}

func (m *Message) updateDisplayLists() {
	var lists [Bcc + 1][]Address
	for _, r := range m.recipients {
		a := Address{Name: prop.DisplayName.Or(r, "")}
		if a.Name == "" {
			a = r.Address()
		}
		lists[r.Kind()] = append(lists[r.Kind()], a)
	}
	for kind := To; kind <= Bcc; kind++ {
		if names := displayList(lists[kind]); names != displayKey(kind).Or(m, "\x00") {
			putComputed(m, displayKey(kind), names)
		}
	}
}
