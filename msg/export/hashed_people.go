package export

import (
	"cmp"
	"strings"
	"sync"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// This file says which addresses go into version 1 of the content hash. Package msg
// looks in more places for them, and may learn of others. Users have stored these
// hashes, so the rules here never change.

// A role has the ids of the properties that describe one person.
type role struct{ name, addressType, address, smtp, entryID, searchKey uint16 }

var (
	authorRole      = role{0x0042, 0x0064, 0x0065, 0x5D02, 0x0041, 0x003B}
	senderRole      = role{0x0C1A, 0x0C1E, 0x0C1F, 0x5D01, 0x0C19, 0x0C1D}
	receiverRole    = role{0x0040, 0x0075, 0x0076, 0x5D07, 0x003F, 0x0051}
	representedRole = role{0x0044, 0x0077, 0x0078, 0x5D08, 0x0043, 0x0052}
	receiptRole     = role{0x402B, 0x4029, 0x402A, 0x5D05, 0x0046, 0x0053}
	creatorRole     = role{0x3FF8, 0x4022, 0x4023, 0x5D0A, 0x3FF9, 0}
	modifierRole    = role{0x3FFA, 0x4024, 0x4025, 0x5D0B, 0x3FFB, 0}
	recipientRole   = role{0x3001, 0x3002, 0x3003, 0x39FE, 0x0FFF, 0x300B}
)

// originalAddress is what a recipient's address was before it was resolved.
const originalAddress = 0x403E

func tagged[T string | []byte](h prop.Holder, id uint16) (value T) {
	return prop.NewKey[T](prop.Tagged(id)).Or(h, value)
}

// A person is somebody as the hash knows them.
type person struct{ name, email, native string }

func personOf(name, addressType, address string) person {
	p := person{name: strings.TrimSpace(name), email: bareAddress(address)}
	if p.email == "" || strings.EqualFold(strings.TrimSpace(addressType), "FAX") {
		p.email, p.native = "", strings.TrimSpace(address)
	}
	return p
}

// bareAddress returns s as an Internet address, or "" if it is none.
func bareAddress(s string) string {
	s = strings.TrimSpace(s)
	s, _ = textutil.CutPrefixFold(s, "smtp:")
	s, _ = textutil.CutPrefixFold(s, "mailto:")
	if n := len(s); n > 2 && (s[0] == '<' && s[n-1] == '>' || s[0] == '\'' && s[n-1] == '\'') {
		s = s[1 : n-1]
	}
	at := strings.LastIndexByte(s, '@')
	if at < 1 || at == len(s)-1 || mapi.IsDN(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return ""
	}
	unquoted := s
	if s[0] == '"' && s[at-1] == '"' {
		unquoted = s[at:]
	}
	if strings.ContainsAny(unquoted, " <>,;\"") {
		return ""
	}
	return s
}

func (p *person) fill(other person) {
	*p = person{cmp.Or(p.name, other.name), cmp.Or(p.email, other.email), cmp.Or(p.native, other.native)}
}

func (p *person) hasMailboxOf(other person) bool {
	return p.native != "" && strings.EqualFold(p.native, other.native) ||
		p.email != "" && strings.EqualFold(p.email, other.email)
}

func (p *person) nameKey() string { return strings.ToLower(strings.Trim(p.name, `'" `)) }

// key is what the hash takes of the person.
func (p *person) key() string {
	return strings.ToLower(cmp.Or(p.email, p.native, bareAddress(p.name), p.name))
}

// hashedPeople reads the people of one message. It parses the headers only for
// somebody who lacks an Internet address.
type hashedPeople struct {
	m        *msg.Message
	codePage int
	header   mime.Header
	// byName has the address for each name in To, Cc and Bcc, or "" if there are several.
	byName map[string]string
}

func (h *hashedPeople) inHeader(fields ...string) []person {
	if h.header == nil {
		h.header = mime.ParseHeader(prop.TransportMessageHeaders.Or(h.m, ""))
	}
	var all []person
	for _, field := range fields {
		for _, value := range h.header.Values(field) {
			for _, a := range mime.ParseAddresses(value, 0) {
				all = append(all, personOf(a.Name, "", a.Email))
			}
		}
	}
	return all
}

func (h *hashedPeople) inEntryID(id []byte) person {
	a, ok := msg.ParseEntryID(id, h.codePage)
	if !ok {
		return person{}
	}
	return person{a.Name, a.Email, a.Native}
}

func (h *hashedPeople) read(holder prop.Holder, r role) person {
	text := func(id uint16) string { return tagged[string](holder, id) }
	p := personOf(text(r.name), text(r.addressType), text(r.address))
	if p.email == "" {
		p.email = bareAddress(text(r.smtp))
	}
	if p.email == "" || p.name == "" {
		p.fill(h.inEntryID(tagged[[]byte](holder, r.entryID)))
	}
	if p.email == "" && r.searchKey != 0 {
		key, _, _ := strings.Cut(string(tagged[[]byte](holder, r.searchKey)), "\x00")
		if addressType, address, _ := strings.Cut(key, ":"); codepage.IsASCII([]byte(address)) {
			p.fill(personOf("", addressType, address))
		}
	}
	return p
}

// stated returns the people in some roles of the message that state an Internet address.
func (h *hashedPeople) stated(roles ...role) []person {
	var all []person
	for _, r := range roles {
		if prop.NewKey[string](prop.Tagged(r.smtp)).Has(h.m) {
			all = append(all, h.read(h.m, r))
		}
	}
	return all
}

// takeEmail gives somebody who has none the Internet address of the same mailbox.
func (p *person) takeEmail(others ...person) {
	for _, other := range others {
		if p.email == "" && p.hasMailboxOf(other) {
			p.email = other.email
		}
	}
}

func (h *hashedPeople) from() string {
	author, sender := h.read(h.m, authorRole), h.read(h.m, senderRole)
	namesOnly := author.email+author.native == "" || sender.email+sender.native == ""
	isOne := author == person{} || sender == person{} || author.hasMailboxOf(sender) ||
		namesOnly && author.name == sender.name
	if isOne {
		author.fill(sender)
	}
	if author.email != "" {
		return author.key()
	}
	if stored := h.inHeader("From"); len(stored) > 0 {
		author.fill(stored[0])
	}
	author.takeEmail(h.stated(receiverRole, representedRole, receiptRole, creatorRole, modifierRole)...)
	for _, row := range h.m.Recipients() {
		author.takeEmail(h.read(row, recipientRole))
	}
	for _, r := range [...]role{creatorRole, modifierRole} {
		other := h.read(h.m, r)
		if author.email == "" && author.name != "" && other.native == "" && other.nameKey() == author.nameKey() {
			author.email = other.email
		}
	}
	return author.key()
}

func (h *hashedPeople) row(row *msg.Recipient) person {
	p := h.read(row, recipientRole)
	if p.email != "" {
		return p
	}
	if p.name == "" {
		p.name = strings.TrimSpace(prop.RecipientDisplayName.Or(row, prop.TransmittableDisplayName.Or(row, "")))
	}
	p.email = bareAddress(tagged[string](row, originalAddress))
	if p.email == "" {
		p.fill(h.inEntryID(prop.RecipientEntryId.Or(row, nil)))
	}
	return p
}

func (h *hashedPeople) emailOfName(p person) string {
	if h.byName == nil {
		h.byName = make(map[string]string)
		for _, listed := range h.inHeader("To", "Cc", "Bcc") {
			if known, seen := h.byName[listed.nameKey()]; seen && !strings.EqualFold(known, listed.email) {
				listed.email = ""
			}
			h.byName[listed.nameKey()] = listed.email
		}
		delete(h.byName, "")
	}
	return h.byName[p.nameKey()]
}

// recipients returns the people of one kind, and takes the property that lists them.
func (h *hashedPeople) recipients(kind msg.RecipientKind, display prop.Key[string]) string {
	rows := h.m.Recipients()
	var people []person
	if len(rows) == 0 {
		people = h.withoutRows(kind, display)
	}
	stated := sync.OnceValue(func() []person {
		return h.stated(authorRole, senderRole, receiverRole, representedRole, creatorRole, modifierRole)
	})
	for _, row := range rows {
		if row.Kind() != kind {
			continue
		}
		p := h.row(row)
		if p.email == "" && p.native != "" {
			p.takeEmail(stated()...)
		}
		if p.email == "" && p.name != "" {
			p.email = h.emailOfName(p)
		}
		if p != (person{}) {
			people = append(people, p)
		}
	}
	keys := make([]string, len(people))
	for i := range people {
		keys[i] = people[i].key()
	}
	return sortedLines(keys)
}

func (h *hashedPeople) withoutRows(kind msg.RecipientKind, display prop.Key[string]) []person {
	names, listed := display.Get(h.m)
	if listed && names == "" {
		return nil
	}
	people := h.inHeader(kind.String())
	if len(people) > 0 {
		return people
	}
	for name := range strings.SplitSeq(names, ";") {
		if name = strings.TrimSpace(name); name != "" {
			people = append(people, person{name: name})
		}
	}
	return people
}
