package item

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// An attendeeList is a property that names attendees, with semicolons between them.
type attendeeList struct {
	key  *prop.Key[string]
	role Role
	// answers has a PidLidResponseStatus for each name. Only the lists of those
	// whom the message was not sent to have it.
	answers *prop.Key[[]int32]
}

// attendeeLists name attendees who may have no recipient row. The first list
// that has a person gives the role.
var attendeeLists = [...]attendeeList{
	{&prop.NonSendableTo, RoleRequired, &prop.NonSendToTrackStatus},
	{&prop.NonSendableCc, RoleOptional, &prop.NonSendCcTrackStatus},
	{&prop.NonSendableBcc, RoleResource, &prop.NonSendBccTrackStatus},
	{&prop.ToAttendeesString, RoleRequired, nil},
	{&prop.CcAttendeesString, RoleOptional, nil},
	{&prop.RequiredAttendees, RoleRequired, nil},
	{&prop.OptionalAttendees, RoleOptional, nil},
	{&prop.ResourceAttendees, RoleResource, nil},
	{&prop.AllAttendeesString, RoleRequired, nil},
}

// mostListed bounds the names that are read from one list. It is far more than
// Exchange lets a meeting have.
const mostListed = 10_000

func (l attendeeList) load(m *msg.Message) []Attendee {
	var statuses []int32
	if l.answers != nil {
		statuses = l.answers.Or(m, nil)
	}
	var all []Attendee
	for entry := range strings.SplitSeq(l.key.Or(m, ""), ";") {
		if entry = strings.TrimSpace(entry); entry == "" {
			continue
		}
		if len(all) > mostListed {
			break
		}
		name, email := mapi.SplitMailbox(entry)
		at := Attendee{Address: msg.Address{Name: cmp.Or(name, entry), Email: email}, Role: l.role}
		if len(all) < len(statuses) {
			at.Answer = nameOf(answers, statuses[len(all)])
		}
		all = append(all, at)
	}
	return firstListed(m, all)
}

// firstListed cuts a list to mostListed, with a warning.
func firstListed[T any](m *msg.Message, list []T) []T {
	if len(list) > mostListed {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: fmt.Sprintf("a list of attendees is cut to %d", mostListed)})
	}
	return list[:min(len(list), mostListed)]
}

// addListed adds the attendees that only the message's lists of names have.
func (a *Appointment) addListed(m *msg.Message) {
	var listed []Attendee
	for _, list := range attendeeLists {
		listed = append(listed, list.load(m)...)
	}
	if len(listed) == 0 {
		return
	}
	people := []msg.Address{cmp.Or(a.Organizer, m.From())}
	for _, at := range a.Attendees {
		people = append(people, at.Address)
	}
	for _, row := range m.Recipients() {
		if prop.RecipientFlags.Or(row, 0)&recipientLeftOut != 0 {
			people = append(people, row.Address())
		}
	}
	known, inLists := personSet{}, personSet{}
	for _, at := range listed {
		inLists.add(at.Address)
	}
	// Somebody whom no list has by the same name may be there in another spelling,
	// such as "Ray, Bob".
	respelled := map[string]bool{}
	for _, who := range people {
		known.add(who)
		if !inLists.has(who) {
			for _, word := range mapi.NameWords(who.Name) {
				respelled[word] = true
			}
		}
	}
	a.completeAddresses(listed)
	for _, at := range listed {
		words := mapi.NameWords(at.Address.Name)
		isNew := len(words) == 0 || slices.ContainsFunc(words, func(word string) bool { return !respelled[word] })
		if isNew && !known.has(at.Address) {
			a.Attendees = append(a.Attendees, at)
			known.add(at.Address)
		}
	}
}

// completeAddresses gives attendees without an Internet address the one that
// stands beside their name in a list, unless two do.
func (a *Appointment) completeAddresses(listed []Attendee) {
	emails := map[string]string{}
	for _, at := range listed {
		name, email := mapi.NameKey(at.Address.Name), at.Address.Email
		if other, seen := emails[name]; seen && email != "" && !strings.EqualFold(other, email) {
			emails[name] = ""
		} else if email != "" {
			emails[name] = email
		}
	}
	for i := range a.Attendees {
		who := &a.Attendees[i].Address
		who.Email = cmp.Or(who.Email, emails[mapi.NameKey(who.Name)])
	}
}

// A personSet has people by Internet address and by name. The value of a name
// says whether somebody of that name has no address.
type personSet map[string]bool

func (s personSet) add(who msg.Address) {
	name := mapi.NameKey(who.Name)
	s[name] = s[name] || who.Email == ""
	if who.Email != "" {
		s[mapi.NameKey(who.Email)] = true
	}
}

// has takes namesakes with different addresses for two people.
func (s personSet) has(who msg.Address) bool {
	lacksAddress, named := s[mapi.NameKey(who.Name)]
	if who.Email == "" {
		return named
	}
	return s[mapi.NameKey(who.Email)] || lacksAddress && who.Name != ""
}
