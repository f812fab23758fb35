package redact

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// people are those who are to be taken out, by address and by name in lower case.
type people struct{ addresses, names map[string]bool }

func (p people) has(a msg.Address) bool {
	return p.addresses[strings.ToLower(a.Email)] || p.addresses[strings.ToLower(a.Native)] ||
		slices.ContainsFunc(spellings(a.Name), func(name string) bool {
			return p.names[strings.ToLower(name)] || p.addresses[strings.ToLower(name)] && a.Email == ""
		})
}

// spellings returns a name without quotes or a remark, and with the surname first and last.
func spellings(name string) []string {
	const longestName = 256
	name = strings.Trim(name, `'" `)
	if name == "" || len(name) > longestName {
		return nil
	}
	all := []string{name}
	if bare, _, found := strings.Cut(name, " ("); found {
		name, all = bare, append(all, bare)
	}
	surname, given, found := strings.Cut(name, ",")
	switch words := strings.Fields(name); {
	case found:
		all = append(all, strings.TrimSpace(given)+" "+surname, surname+given)
	case len(words) == 2:
		all = append(all, words[1]+", "+words[0], words[1]+" "+words[0])
	case len(words) == 3 && len(strings.TrimSuffix(words[1], ".")) == 1:
		all = append(all, words[0]+" "+words[2])
	}
	return all
}

// parsePerson reads one of Options.People.
func parsePerson(who string) msg.Address {
	name, email := mapi.SplitMailbox(who)
	a := msg.Address{Name: name, Email: email}
	if mapi.IsDN(who) {
		a.Native = who
	} else if email == "" {
		a.Name = strings.TrimSpace(who)
	}
	return a
}

// peopleNamed returns those who have an address or, if there is none, a name.
func peopleNamed(all ...msg.Address) people {
	p := people{map[string]bool{}, map[string]bool{}}
	for _, a := range all {
		p.addresses[strings.ToLower(a.Email)], p.addresses[strings.ToLower(a.Native)] = true, true
		if a.Email == "" && a.Native == "" {
			for _, spelling := range spellings(a.Name) {
				p.names[strings.ToLower(spelling)] = true
			}
		}
	}
	delete(p.addresses, "")
	return p
}

// hasMet reports whether the message had one of Options.People.
func (e *editor) hasMet(who string) bool {
	a := parsePerson(who)
	isSeen := func(text string) bool { return e.hasSeen(text, true) }
	return slices.ContainsFunc(e.known, peopleNamed(a).has) ||
		slices.ContainsFunc(append(spellings(a.Name), a.Email, a.Native), isSeen)
}

// identifyPeople finds every name and address that the message has for those named.
func (e *editor) identifyPeople(m *msg.Message) error {
	var named []msg.Address
	for _, who := range e.opts.People {
		a := parsePerson(who)
		if len(spellings(a.Name)) == 0 && a.Email == "" && a.Native == "" {
			return fmt.Errorf("%w: %q is not a name or an address", oxmsg.ErrInvalid, who)
		}
		named = append(named, a)
	}
	if len(named) == 0 {
		return nil
	}
	e.people, e.known = peopleNamed(named...), e.peopleIn(m)
	for _, a := range named {
		e.learn(a)
	}
	// An Internet address may lead to that in Exchange, and that to another name.
	const rounds = 3
	for range rounds {
		for _, a := range e.known {
			if e.work.Spend(len(e.terms)) && e.people.has(a) {
				e.learn(a)
			}
		}
	}
	for _, a := range e.known {
		if e.work.Spend(len(e.terms)) && !e.people.has(a) {
			e.exempt(a.Email)
		}
	}
	return nil
}

func (e *editor) learn(a msg.Address) {
	for _, address := range [...]string{a.Email, a.Native} {
		if address != "" {
			e.people.addresses[strings.ToLower(address)] = true
			e.add(address, true)
		}
	}
	for _, name := range spellings(a.Name) {
		if len(name) > 1 {
			e.add(name, true)
		}
	}
}

// roles has the name, address and Internet address of the people in a message's own properties.
var roles = [...][3]uint16{
	{0x0042, 0x0065, 0x5D02}, {0x0C1A, 0x0C1F, 0x5D01}, // author and sender
	{0x0040, 0x0076, 0x5D07}, {0x0044, 0x0078, 0x5D08}, // who received it, and for whom
	{0x3FF8, 0x4023, 0x5D0A}, {0x3FFA, 0x4025, 0x5D0B}, // who made and last changed it
	{0x005A, 0x0067, 0x5D03}, {0x005D, 0x0069, 0x5D04}, // who sent the original
	{0x402B, 0x402A, 0x5D05}, // who gets the read receipt
}

// peopleIn lists the people in a message and in those inside it.
func (e *editor) peopleIn(m *msg.Message) []msg.Address {
	// What cannot be opened here is reported when it is edited or searched.
	if opened, err := smime.Open(e.ctx, m, e.opts.SMIME); err == nil {
		m = opened.Message
	}
	if unpacked, err := tnef.Unpack(e.ctx, m); err == nil {
		m = unpacked
	}
	all := append(m.ReplyTo(), m.From(), m.Sender())
	for _, r := range m.Recipients() {
		a := r.Address()
		all = append(all, a)
		for _, key := range [...]prop.Key[string]{prop.RecipientDisplayName, prop.TransmittableDisplayName} {
			all = append(all, msg.Address{Name: key.Or(r, ""), Email: a.Email, Native: a.Native})
		}
	}
	for _, role := range roles {
		text := func(i int) string { return prop.NewKey[string](prop.Tagged(role[i])).Or(m, "") }
		all = append(all, msg.Address{Name: text(0), Native: text(1), Email: text(2)})
	}
	for _, field := range mime.ParseHeader(prop.TransportMessageHeaders.Or(m, "")) {
		if isAddressField(field) {
			for _, a := range mime.ParseAddresses(field.Value, e.codePage) {
				all = append(all, msg.Address{Name: a.Name, Email: a.Email})
			}
		}
	}
	all = append(all, peopleOfItem(m)...)
	if text, err := m.TextContext(e.ctx); err == nil && e.work.Spend(len(text)) {
		all = append(all, quotedPeople(text)...)
	}
	for _, a := range m.Attachments() {
		if a.Message() != nil {
			all = append(all, e.peopleIn(a.Message())...)
		}
	}
	return all
}

// peopleOfItem lists the members of a group, or the names and addresses of a contact.
func peopleOfItem(m *msg.Message) []msg.Address {
	if list, err := item.ReadDistributionList(m); err == nil && list != nil {
		return list.Members
	}
	if !m.IsClass("IPM.Contact") {
		return nil
	}
	var all []msg.Address
	name := prop.DisplayName.Or(m, "")
	first := cmp.Or(prop.Email1EmailAddress.Or(m, ""), name)
	for _, key := range [...]prop.Key[string]{prop.Email2EmailAddress, prop.Email3EmailAddress} {
		all = append(all, msg.Address{Name: name, Email: key.Or(m, ""), Native: first})
	}
	for _, key := range [...]prop.Key[string]{prop.GivenName, prop.Surname, prop.Nickname} {
		all = append(all, msg.Address{Name: key.Or(m, ""), Native: first})
	}
	return all
}

// removePeople takes them off the lists that the message has.
func (e *editor) removePeople(m *msg.Message, place string) error {
	gone := slices.DeleteFunc(m.Recipients(), func(r *msg.Recipient) bool { return !e.people.has(r.Address()) })
	for _, r := range gone {
		e.removed(within(place, "recipient %v", r.Address()))
	}
	if len(gone) > 0 {
		m.RemoveRecipients(gone...)
	}
	if replyTo := m.ReplyTo(); slices.ContainsFunc(replyTo, e.inAddress) {
		m.SetReplyTo(e.addresses(replyTo)...)
	}
	if list, err := item.ReadDistributionList(m); err == nil && list != nil &&
		slices.ContainsFunc(list.Members, e.inAddress) {
		list.Members = e.addresses(list.Members)
		e.changed(within(place, "the members"))
		return list.Apply(m)
	}
	return nil
}

func (e *editor) inAddress(a msg.Address) bool {
	return e.has(a.Name) || e.has(a.Email) || e.has(a.Native)
}

// addresses returns a list without the people, and without the terms in the others.
func (e *editor) addresses(list []msg.Address) []msg.Address {
	var kept []msg.Address
	for _, a := range list {
		if !e.people.has(a) {
			kept = append(kept, e.address(a))
		}
	}
	return kept
}

// address replaces the terms in a name. An address with a match goes altogether.
func (e *editor) address(a msg.Address) msg.Address {
	a.Name = e.text(a.Name)
	if e.has(a.Email) || e.has(a.Native) {
		return msg.Address{Name: cmp.Or(a.Name, e.opts.Replacement)}
	}
	return a
}
