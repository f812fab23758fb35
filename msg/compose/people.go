package compose

import (
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// people is a set in which somebody is found by any of their addresses.
type people map[string]bool

func peopleOf(addresses ...msg.Address) people {
	p := people{}
	for _, a := range addresses {
		p.add(a)
	}
	return p
}

// A name counts only for an entry without an address, as two people may share one.
func nameKey(a msg.Address) string { return "name:" + strings.ToLower(strings.Trim(a.Name, `'" `)) }

func (p people) add(a msg.Address) {
	p[strings.ToLower(a.Email)], p[strings.ToLower(a.Native)], p[nameKey(a)] = true, true, true
	delete(p, "")
	delete(p, nameKey(msg.Address{}))
}

func (p people) has(a msg.Address) bool {
	if a.Email == "" && a.Native == "" {
		return p[nameKey(a)]
	}
	return p[strings.ToLower(a.Email)] || p[strings.ToLower(a.Native)]
}

// admit adds those of a list who are new, and returns them.
func (p people) admit(list []msg.Address) []msg.Address {
	var admitted []msg.Address
	for _, a := range list {
		if !a.IsZero() && !p.has(a) {
			p.add(a)
			admitted = append(admitted, a)
		}
	}
	return admitted
}

// receiver returns the owner of the mailbox that a message was delivered to, if it says so.
func receiver(m *msg.Message) msg.Address {
	a := msg.Address{Name: prop.ReceivedByName.Or(m, ""), Email: prop.ReceivedBySmtpAddress.Or(m, "")}
	address, addressType := prop.ReceivedByEmailAddress.Or(m, ""), prop.ReceivedByAddressType.Or(m, "")
	if addressType != "" && !strings.EqualFold(addressType, "SMTP") {
		a.Type, a.Native = addressType, address
	} else if a.Email == "" {
		a.Email = address
	}
	return a
}

// self returns all the addresses that the author of a response is known by.
func (r *response) self() people {
	self := peopleOf(append([]msg.Address{r.From}, r.Aliases...)...)
	if mailbox := receiver(r.stored); r.From.IsZero() || self.has(mailbox) {
		self.add(mailbox)
	}
	return self
}

func (r *response) replyRecipients(toAll bool) (to, cc []msg.Address) {
	m, seen := r.original, r.self()
	author := m.From()
	isOwn := seen.has(author) || author.IsZero() && m.State() != msg.Received
	first := m.ReplyTo()
	switch {
	case isOwn && !slices.ContainsFunc(first, func(a msg.Address) bool { return !seen.has(a) }):
		first = m.Addresses(msg.To)
	case len(first) == 0:
		first = []msg.Address{author}
	}
	to = seen.admit(first)
	// The recipients of a report are those that it is about.
	if toAll && !m.IsClass("REPORT") {
		to = append(to, seen.admit(m.Addresses(msg.To))...)
		cc = seen.admit(m.Addresses(msg.Cc))
	}
	if len(to)+len(cc) == 0 && !author.IsZero() {
		to = []msg.Address{author} // a note to oneself
	}
	return to, cc
}

// address gives the draft recipients, and those of the options. Each stands once.
func (r *response) address(to, cc []msg.Address) {
	seen := people{}
	r.draft.AddRecipients(msg.To, seen.admit(slices.Concat(to, r.To))...)
	r.draft.AddRecipients(msg.Cc, seen.admit(slices.Concat(cc, r.Cc))...)
}
