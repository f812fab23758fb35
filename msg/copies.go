package msg

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// removeProperties removes the properties that unwanted picks.
func (o *object) removeProperties(unwanted func(prop.Property) bool) {
	for p := range o.bag.All() {
		if unwanted(p) {
			o.bag = *prop.NewBag(slices.DeleteFunc(slices.Collect(o.bag.All()), unwanted))
			return
		}
	}
}

// removeNamed removes the named properties that unwanted picks.
func (o *object) removeNamed(unwanted func(namedprops.Name) bool) {
	o.removeProperties(func(p prop.Property) bool {
		name, named := p.ID.Name()
		return named && unwanted(name)
	})
}

func (o *object) removeTagged(numbers ...uint16) {
	for _, number := range numbers {
		o.bag.Remove(prop.Tagged(number))
	}
}

// isCopyOfBody knows the named properties that repeat the body, or the addresses,
// numbers and sentences that Exchange found in it.
func isCopyOfBody(name namedprops.Name) bool {
	text := strings.ToLower(name.Text)
	return name.Set == prop.SetXMLExtractedEntities || prop.Named(name) == inboundCalendar ||
		strings.HasPrefix(text, "entityextraction/") || strings.Contains(text, "keyphrases") ||
		strings.Contains(text, "bigfunnel") || slices.Contains([]string{
		"internet charset body", "bodytag", "uniquebody", "entitydocument", "urn:schemas:httpmail:textdescription",
		"urn:schemas:httpmail:htmldescription",
	}, text)
}

// inboundCalendar is PidLidInboundICalStream, the text that a meeting arrived as.
var inboundCalendar = prop.Named(namedprops.Numbered(prop.SetAppointment, 0x827A))

// replaceCopiesOfSubject brings what repeats the subject into step with a new one.
func (m *Message) replaceCopiesOfSubject(old, subject string) {
	if stated := m.stored().header.Get("Subject"); mime.DecodeWords(stated, 0) != subject {
		topic := subject[len(subjectPrefix(subject)):]
		m.rewriteHeader("Subject", func(f *mime.Fields) { f.Text("Subject", subject) })
		m.rewriteHeader("Thread-Topic", func(f *mime.Fields) { f.Text("Thread-Topic", topic) })
	}
	if old == "" {
		return
	}
	// Two names of the message in a URL, and the MIME header that it arrived with.
	m.removeTagged(0x10F3, 0x670E, 0x64F0)
	m.bag.Remove(inboundCalendar)
	mapi.SummaryKey.Remove(m)
	if prop.ToDoTitle.Or(m, "") == old {
		prop.ToDoTitle.Put(m, subject)
	}
	m.removeNamed(func(name namedprops.Name) bool {
		text := strings.ToLower(name.Text)
		return strings.HasPrefix(text, "urn:schemas:") && strings.Contains(text, "subject") ||
			strings.HasPrefix(text, "entityextraction/") || text == "entitydocument"
	})
}

// simpleName returns the property in which Exchange repeats the name of a role.
func (r *role) simpleName() (prop.ID, bool) {
	roles := [...]*role{&senderRole, &authorRole, &receiverRole, &representedRole, &creatorRole, &modifierRole}
	numbers := [...]uint16{0x4030, 0x4031, 0x4034, 0x4035, 0x4038, 0x4039}
	if i := slices.Index(roles[:], r); i >= 0 {
		return prop.Tagged(numbers[i]), true
	}
	return prop.ID{}, false
}

// A mailboxSet holds addresses in lower case.
type mailboxSet map[string]bool

func (s mailboxSet) has(a Address) bool {
	return s[strings.ToLower(a.Email)] || s[strings.ToLower(a.Native)]
}

// isIn reports whether a text has one of the addresses.
func (s mailboxSet) isIn(text string) bool {
	text = strings.ToLower(text)
	isDelimiter := func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>()[]",;:`, r) }
	for piece := range strings.FieldsFuncSeq(text, isDelimiter) {
		if s[strings.TrimSpace(piece)] { // an Exchange address may have spaces
			return true
		}
		for word := range strings.FieldsFuncSeq(piece, func(r rune) bool { return unicode.IsSpace(r) || r == '=' }) {
			if s[strings.Trim(word, "'.")] {
				return true
			}
		}
	}
	return false
}

// forget removes what else records people who have left the message: as its
// receiver or creator, as the account that it belongs to, and in header fields such
// as Delivered-To. It spares those who still have another part in it.
func (m *Message) forget(people ...Address) {
	m.removeFromAttendeeLists(people)
	gone := m.withoutPart(people)
	if len(gone) == 0 {
		return
	}
	state := m.State()
	for _, r := range [...]*role{&receiverRole, &representedRole, &receiptRole, &creatorRole, &modifierRole} {
		a := r.read(m, m)
		if gone.has(a) || gone.isIn(a.Name) || a.Email == "" && a.Native == "" && hasName(people, a.Name) {
			r.write(m, Address{})
		}
	}
	m.removeProperties(func(p prop.Property) bool {
		if !isBookkeeping(p.ID) {
			return false
		}
		text, _ := prop.As[string](p.Value)
		if p.ID == prop.Tagged(redirectionHistory) {
			data, _ := p.Value.Bytes()
			text = strings.ReplaceAll(string(data), "\x00", "")
		}
		return gone.isIn(text)
	})
	m.removeFields(func(f mime.Field) bool { return !isOwnField(f) && gone.isIn(mime.DecodeWords(f.Value, 0)) })
	if state == Received && m.State() != Received {
		prop.ReceivedByName.Put(m, "")
	}
}

// removeFromAttendeeLists takes people off the lists of names from which a meeting would
// get them back, unless a recipient still has that name.
func (m *Message) removeFromAttendeeLists(people []Address) {
	lists := slices.DeleteFunc([]*prop.Key[string]{
		&prop.AllAttendeesString, &prop.ToAttendeesString, &prop.CcAttendeesString,
		&prop.RequiredAttendees, &prop.OptionalAttendees, &prop.ResourceAttendees,
	}, func(key *prop.Key[string]) bool { return !key.Has(m) })
	if len(lists) == 0 {
		return
	}
	gone := map[string]bool{}
	for _, a := range people {
		gone[nameKey(a.Name)], gone[nameKey(a.Email)] = true, true
	}
	delete(gone, "")
	for _, r := range m.recipients {
		delete(gone, nameKey(prop.DisplayName.Or(r, "")))
		delete(gone, nameKey(prop.SmtpAddress.Or(r, prop.EmailAddress.Or(r, ""))))
	}
	isGone := func(entry string) bool {
		_, email := mapi.SplitMailbox(strings.TrimSpace(entry))
		return gone[nameKey(cmp.Or(email, strings.TrimSpace(entry)))]
	}
	for _, key := range lists {
		if entries := strings.Split(key.Or(m, ""), ";"); slices.ContainsFunc(entries, isGone) {
			key.Put(m, strings.TrimSpace(strings.Join(slices.DeleteFunc(entries, isGone), ";")))
		}
	}
}

const redirectionHistory = 0x002C

// notesOfAddresses are the properties in which real files repeat the address of the sender
// or the receiver. MS-OXPROPS lists none for that use.
var notesOfAddresses = []uint16{redirectionHistory, 0x0082, 0x1046, 0x5D09, 0x5FE5, 0x680D}

// isBookkeeping reports whether a property is a note of Outlook or of a server, and
// not something that a user wrote: a mail account, or most with a name in text.
func isBookkeeping(id prop.ID) bool {
	const primaryAccount, nextAccount, accountName, accountStamp = 0x0E28, 0x0E29, 0x8580, 0x8581
	name, named := id.Name()
	switch {
	case !named:
		number, _ := id.Number()
		return number == primaryAccount || number == nextAccount || slices.Contains(notesOfAddresses, number)
	case name.IsString:
		return name.Set != prop.SetPublicStrings
	}
	return name.Set == prop.SetCommon && (name.LID == accountName || name.LID == accountStamp)
}

func hasName(people []Address, name string) bool {
	return name != "" && slices.ContainsFunc(people, func(a Address) bool { return nameKey(a.Name) == nameKey(name) })
}

// withoutPart returns the addresses of those people who are neither the author, the
// sender nor a recipient.
func (m *Message) withoutPart(people []Address) mailboxSet {
	staying := mailboxSet{}
	note := func(h prop.Holder, r *role) {
		staying[strings.ToLower(r.address.Or(h, ""))] = true
		staying[strings.ToLower(r.smtp.Or(h, ""))] = true
	}
	note(m, &authorRole)
	note(m, &senderRole)
	for _, r := range m.recipients {
		note(r, &recipientRole)
	}
	delete(staying, "")
	gone := mailboxSet{}
	for _, a := range people {
		if !staying.has(a) {
			gone[strings.ToLower(a.Email)], gone[strings.ToLower(a.Native)] = true, true
		}
	}
	delete(gone, "")
	return gone
}

// isOwnField reports whether a field has a setter, which keeps it in step.
func isOwnField(f mime.Field) bool {
	return setterOfField(f.Name) != "" || f.Is("Subject") || f.Is("Thread-Topic") || f.Is("Message-ID") ||
		f.Is("In-Reply-To") || f.Is("References")
}

// removeFields removes the transport header fields that unwanted picks.
func (m *Message) removeFields(unwanted func(mime.Field) bool) {
	header := m.stored().header
	if kept := slices.DeleteFunc(slices.Clone(header), unwanted); len(kept) < len(header) {
		m.writeHeaders(kept, "", func(*mime.Fields) {})
	}
}
