package vcard

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
)

// A typeSet is what the types and the label of a line say, in upper case.
type typeSet []string

func (s typeSet) has(kind string) bool { return slices.Contains(s, kind) }

// standard reports whether the set is without a label of the user's own, for
// which a contact has no place.
func (s typeSet) standard() bool {
	const known = " HOME WORK OTHER PREF VOICE FAX CELL PAGER CAR ISDN MSG TEXT VIDEO BBS MODEM PCS" +
		" ASSISTANT CALLBACK COMPANY RADIO TTYTDD TLX INTERNET IM POSTAL PARCEL DOM INTL HOMEPAGE "
	return !slices.ContainsFunc(s, func(kind string) bool {
		return strings.Contains(kind, " ") || !strings.Contains(known, " "+kind+" ")
	})
}

func (c *card) types(p contentline.Property) typeSet {
	// No line of a real card comes near this, and it keeps the work linear.
	const mostTypes, longestLabel = 32, 64
	var words []string
	if label := c.labels[p.Group]; label != "" {
		label = strings.TrimPrefix(label[:min(len(label), longestLabel)], "_$!<")
		words = append(words, strings.TrimSuffix(label, ">!$_"))
	}
	for _, param := range p.Params {
		switch {
		case param.Name == "TYPE":
			words = append(words, strings.Split(strings.Join(param.Values, ","), ",")...)
		case param.Name == "PREF" && param.Values[0] == "1":
			words = append(words, "PREF")
		case param.Name == "LABEL" && p.Name != "ADR":
			words = append(words, param.Values[0])
		}
	}
	var set typeSet
	for _, word := range words[:min(len(words), mostTypes)] {
		switch word = strings.TrimPrefix(strings.ToUpper(strings.TrimSpace(word)), "X-"); word {
		case "":
		case "MOBILE", "IPHONE":
			set = append(set, "CELL")
		case "MAIN", "COMPANY-MAIN":
			set = append(set, "COMPANY")
		case "TEXTPHONE", "TTY-TDD":
			set = append(set, "TTYTDD")
		case "HOMEFAX", "WORKFAX", "OTHERFAX":
			set = append(set, strings.TrimSuffix(word, "FAX"), "FAX")
		default:
			set = append(set, word)
		}
	}
	return set
}

func (c *card) readPhone(p contentline.Property) bool {
	number, kinds := cutScheme(text(p), "tel:"), c.types(p)
	fits := func(f phoneField) bool {
		return !slices.ContainsFunc(f.types, func(kind string) bool { return kind != "VOICE" && !kinds.has(kind) })
	}
	all := phoneFields(&c.contact.Phones)
	best := all[slices.IndexFunc(all, fits)] // the last fits any number
	for _, f := range all {
		if slices.Equal(f.types, best.types) && *f.value == "" {
			*f.value = number
			return kinds.standard()
		}
	}
	if !kinds.has("FAX") {
		c.extraNumber = cmp.Or(c.extraNumber, number)
	}
	return *best.value == number && kinds.standard()
}

func (c *card) readEmail(p contentline.Property) bool {
	const mostEmails = 3
	k, kinds := &c.contact, c.types(p)
	switch {
	case kinds.has("TLX"):
		return setOnce(&k.Phones.Telex, text(p))
	case kinds.has("IM"):
		return setOnce(&k.InstantMessaging, text(p))
	}
	a := addressIn(p)
	if p.Name == otherEmail {
		a.Native = text(p)
	} else {
		a.Email = cutScheme(text(p), "mailto:")
	}
	if a.Email == "" && a.Native == "" {
		return false
	}
	if kinds.has("PREF") {
		k.Emails = slices.Insert(k.Emails, min(c.preferred, len(k.Emails)), a)
		c.preferred++
	} else {
		k.Emails = append(k.Emails, a)
	}
	if len(k.Emails) > mostEmails {
		k.Emails = k.Emails[:mostEmails]
		return false
	}
	return kinds.standard()
}

// addressIn returns what the parameters of a line say of an address.
func addressIn(p contentline.Property) msg.Address {
	return msg.Address{
		Name: clean(cmp.Or(p.Param(paramName), p.Param("CN"))), Type: clean(p.Param(paramType)),
		Native: clean(p.Param(paramNative)),
	}
}

func (c *card) readURL(p contentline.Property) bool {
	k, kinds, uri := &c.contact, c.types(p), text(p)
	switch {
	case kinds.has("WORK"):
		return setOnce(&k.BusinessPage, uri) && kinds.standard()
	case kinds.has("HOME"):
		return setOnce(&k.PersonalPage, uri) && kinds.standard()
	}
	return (setOnce(&k.PersonalPage, uri) || setOnce(&k.BusinessPage, uri)) && kinds.standard()
}

func (c *card) readPostal(p contentline.Property) bool {
	kinds, all := c.types(p), postalFields(&c.contact)
	home, work, other := all[0], all[1], all[2]
	f := other
	if kinds.has("WORK") {
		f = work
	} else if kinds.has("HOME") {
		f = home
	}
	if p.Name == "LABEL" {
		return setOnce(&f.value.Label, text(p))
	}
	// Google adds the label as an eighth part.
	parts := fields(p, 8)
	a := item.PostalAddress{
		POBox: parts[0], Street: parts[2], City: parts[3], State: parts[4], PostalCode: parts[5], Country: parts[6],
		CountryCode: clean(cmp.Or(p.Param("CC"), p.Param("X-CC"), c.countries[p.Group])),
		Label:       cmp.Or(clean(strings.ReplaceAll(p.Param("LABEL"), `\n`, "\n")), parts[7], f.value.Label),
	}
	if *f.value != (item.PostalAddress{Label: f.value.Label}) {
		return false
	}
	// Outlook puts the office where others have a second line of the street.
	if f != work || !c.fromOutlook || !setOnce(&c.contact.Office, parts[1]) {
		a.Street = textutil.Join("\r\n", a.Street, parts[1])
	}
	*f.value = a
	if kinds.has("PREF") {
		c.contact.MailingAddress = cmp.Or(c.contact.MailingAddress, f.place)
	}
	return kinds.standard() && strings.Join(parts[8:], "") == ""
}

// index finds cards by the UID that a group cites them by.
func index(cards []*card) map[string]*card {
	known := map[string]*card{}
	for _, c := range cards {
		if uid := uidKey(text(c.lines.Get("UID"))); uid != "" {
			known[uid] = c
		}
	}
	return known
}

func uidKey(uri string) string { return strings.ToLower(cutScheme(uri, "urn:uuid:")) }

func (c *card) group(known map[string]*card) *item.DistributionList {
	l := &item.DistributionList{Name: c.contact.Name()}
	for _, p := range c.members {
		a, uri := addressIn(p), text(p)
		if email := cutScheme(uri, "mailto:"); email != uri {
			if a.Email, _ = url.PathUnescape(email); a.Email == "" {
				a.Email = email
			}
			a.Email = clean(a.Email)
		} else if member := known[uidKey(uri)]; member != nil {
			a = (msg.Address{})
			if len(member.contact.Emails) > 0 {
				a = member.contact.Emails[0]
			}
			// Many lines may cite one card, so what each takes from it is bounded.
			const longestMember = 1024
			if a.Name = member.name; len(a.Name)+len(a.Email)+len(a.Type)+len(a.Native) > longestMember {
				a = msg.Address{}
			}
		} else if uri != noMail {
			c.cannotMap(p.Name)
		}
		if a.IsZero() {
			c.cannotMap(p.Name)
		} else {
			l.Members = append(l.Members, a)
		}
	}
	return l
}
