package vcard

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A card is one vCard, sorted into what a message will hold and what it will not.
type card struct {
	source   []byte
	lines    *contentline.Component
	unmapped []string // what has no place in the message
	faults   []oxmsg.Warning

	// labels and countries hold what Apple's and Google's cards say of a group
	// of lines in a line of its own.
	labels, countries map[string]string

	isGroup     bool
	fromOutlook bool
	members     []contentline.Property
	contact     item.Contact
	extraNumber string // the first that found its field taken
	name        string // what a group calls the contact
	preferred   int    // how many mail addresses are marked so
	userFields  int
	notes       []string
	categories  []string
	sensitivity int32
	revised     time.Time
	cardPicture []byte
	carried     [len(carriedLines)]string
}

func (c *card) read() {
	c.labels, c.countries = map[string]string{}, map[string]string{}
	for _, p := range c.lines.Properties {
		switch p.Name {
		case "X-ABLABEL":
			c.labels[p.Group] = text(p)
		case "X-ABADR":
			c.countries[p.Group] = strings.ToUpper(text(p))
		case "X-MS-OL-DEFAULT-POSTAL-ADDRESS":
			c.fromOutlook = true
		case "KIND", "X-ADDRESSBOOKSERVER-KIND":
			c.isGroup = c.isGroup || strings.EqualFold(text(p), "group")
		}
	}
	texts := textFields(&c.contact)
	for _, p := range c.lines.Properties {
		blank := strings.Trim(p.Value, "; \t") == "" && !isUserField(p) &&
			p.Param("LABEL")+p.Param("CC")+p.Param("X-CC") == ""
		if !blank && !c.readCommon(p) && (c.isGroup || !c.readContact(p, texts)) {
			c.cannotMap(p.Name)
		}
	}
	for _, child := range c.lines.Children {
		c.cannotMap("an inner " + child.Name)
	}
	c.contact.Phones.Other = cmp.Or(c.contact.Phones.Other, c.extraNumber)
	c.name = c.contact.Name()
}

// readCommon reads the lines that contacts and groups share. Like the other
// readers of lines, it reports whether all of the line found a place.
func (c *card) readCommon(p contentline.Property) bool {
	switch p.Name {
	case "VERSION", "PRODID", "MAILER", "PROFILE", "KIND", "X-ADDRESSBOOKSERVER-KIND", "X-IMAGETYPE", "X-IMAGEHASH":
	case "X-ABLABEL", "X-ABADR":
		return p.Group != ""
	case "FN":
		return setOnce(&c.contact.DisplayName, text(p))
	case "N":
		return c.readName(p)
	case "NOTE":
		c.notes = append(c.notes, text(p))
	case "CATEGORIES":
		for _, category := range p.List() {
			if category = clean(category); category != "" {
				c.categories = append(c.categories, category)
			}
		}
	case "CLASS", "X-OXMSG-CLASS":
		level := slices.Index(classes[:], strings.ToUpper(text(p)))
		c.sensitivity = int32(max(level, 0))
		return level >= 0
	case "REV":
		var ok bool
		c.revised, ok = parseInstant(text(p))
		return ok
	case "MEMBER", "X-ADDRESSBOOKSERVER-MEMBER":
		c.members = append(c.members, p)
		return c.isGroup
	default:
		i := slices.Index(carriedLines[:], p.Name)
		return i >= 0 && setOnce(&c.carried[i], text(p))
	}
	return true
}

func (c *card) readName(p contentline.Property) bool {
	k := &c.contact
	parts, ok := fields(p, 5), true
	for i, target := range [...]*string{&k.Surname, &k.GivenName, &k.MiddleName, &k.Prefix, &k.Suffix} {
		ok = setOnce(target, parts[i]) && ok
	}
	return ok && strings.Join(parts[5:], "") == ""
}

func (c *card) readContact(p contentline.Property, texts []textField) bool {
	k := &c.contact
	switch p.Name {
	case "ORG":
		units := fields(p, 1)
		return setOnce(&k.Company, units[0]) && setOnce(&k.Department, textutil.Join(", ", units[1:]...))
	case "TEL", "X-MS-TEL":
		return c.readPhone(p)
	case "EMAIL", otherEmail:
		return c.readEmail(p)
	case "ADR", "LABEL":
		return c.readPostal(p)
	case "X-MS-OL-DEFAULT-POSTAL-ADDRESS":
		n, err := strconv.Atoi(text(p))
		if all := postalFields(k); n > 0 && n <= len(all) {
			k.MailingAddress = all[n-1].place
		}
		return err == nil
	case "URL":
		return c.readURL(p)
	case "FBURL":
		return setOnce(&k.FreeBusyURL, text(p))
	case "PHOTO":
		return setData(&k.Photo, p)
	case "X-MS-CARDPICTURE":
		return setData(&c.cardPicture, p)
	case "KEY":
		return c.readKey(p)
	case "X-MS-TEXT", "X-CUSTOM":
		c.userFields++
		return c.userFields <= len(k.UserFields) && setOnce(&k.UserFields[c.userFields-1], text(p))
	}
	for _, f := range texts {
		if slices.Contains(f.names, p.Name) {
			return setOnce(f.value, text(p)) && c.labels[p.Group] == ""
		}
	}
	return c.readPersonal(p)
}

func isUserField(p contentline.Property) bool { return p.Name == "X-MS-TEXT" }

// readPersonal reads dates and relations, for which each program has lines of
// its own.
func (c *card) readPersonal(p contentline.Property) bool {
	k := &c.contact
	switch p.Name {
	case "BDAY":
		return setDay(&k.Birthday, text(p), p)
	case "ANNIVERSARY", "X-MS-ANNIVERSARY", "X-ANNIVERSARY", "X-EVOLUTION-ANNIVERSARY":
		return setDay(&k.Anniversary, text(p), p)
	case "X-ABDATE":
		return c.types(p).has("ANNIVERSARY") && setDay(&k.Anniversary, text(p), p)
	case "GENDER", "X-GENDER", "X-WAB-GENDER":
		switch strings.ToUpper(strings.TrimSuffix(text(p), ";")) {
		case "F", "FEMALE", "1":
			k.Gender = item.GenderFemale
		case "M", "MALE", "2":
			k.Gender = item.GenderMale
		default:
			return false
		}
		return true
	case "X-MS-CHILD", "X-CHILD":
		return c.relate(typeSet{"CHILD"}, text(p))
	case "RELATED":
		return p.Is("VALUE", "text") && c.relate(c.types(p), text(p))
	case "X-ABRELATEDNAMES":
		return c.relate(c.types(p), text(p))
	case "X-ANDROID-CUSTOM":
		return c.readAndroid(p)
	}
	return false
}

func (c *card) relate(kind typeSet, name string) bool {
	switch k := &c.contact; {
	case kind.has("SPOUSE"), kind.has("PARTNER"):
		return setOnce(&k.Spouse, name)
	case kind.has("MANAGER"):
		return setOnce(&k.Manager, name)
	case kind.has("ASSISTANT"), kind.has("AGENT"):
		return setOnce(&k.Assistant, name)
	case kind.has("CHILD") && name != "":
		k.Children = append(k.Children, name)
		return true
	}
	return false
}

// readAndroid reads a row of Android's contact table: its kind, its value and
// the number that ContactsContract gives its type.
func (c *card) readAndroid(p contentline.Property) bool {
	row := fields(p, 3)
	switch strings.TrimPrefix(row[0], "vnd.android.cursor.item/") {
	case "nickname":
		return setOnce(&c.contact.Nickname, row[1])
	case "contact_event":
		return row[2] == "1" && setDay(&c.contact.Anniversary, row[1], p) ||
			row[2] == "3" && setDay(&c.contact.Birthday, row[1], p)
	case "relation":
		kinds := map[string]string{"1": "ASSISTANT", "3": "CHILD", "7": "MANAGER", "10": "PARTNER", "14": "SPOUSE"}
		return c.relate(typeSet{kinds[row[2]]}, row[1])
	}
	return false
}

// readKey takes X.509 certificates, which start as any DER sequence does.
func (c *card) readKey(p contentline.Property) bool {
	const derSequence = 0x30
	var key []byte
	if !setData(&key, p) || key[0] != derSequence {
		return false
	}
	c.contact.Certificates = append(c.contact.Certificates, key)
	return true
}

// apply makes the message the card's contact or group.
func (c *card) apply(m *msg.Message, known map[string]*card, opts *Options) error {
	body, err := m.Text()
	if err != nil {
		return err
	}
	note := textutil.Join("\r\n\r\n", c.notes...)
	hasBody := strings.TrimSpace(body) != "" || prop.Html.Has(m)
	if hasBody && !strings.Contains(textutil.WithoutSpace(body), textutil.WithoutSpace(note)) {
		c.cannotMap("a NOTE beside its body")
	}
	var view interface{ Apply(*msg.Message) error } = &c.contact
	if c.isGroup {
		list := c.group(known)
		if err := opts.Limits.Spend(oxmsg.LimitWork, membersCost(list.Members)); err != nil {
			return err
		}
		view = list
	}
	if err := c.report(m, opts.Strict); err != nil {
		return err
	}
	subject := m.Subject()
	if err := view.Apply(m); err != nil {
		return err
	}
	if subject != "" && subject != m.Subject() {
		m.SetSubject(subject)
	}
	if !hasBody && note != "" {
		m.SetText(note)
	}
	c.applyCommon(m)
	return nil
}

// membersCost is that of storing each member twice, as an entry id in UTF-16.
func membersCost(members []msg.Address) int64 {
	const fixed, perByte = 512, 16
	var cost int64
	for _, a := range members {
		cost += fixed + perByte*int64(len(a.Name)+len(a.Email)+len(a.Native))
	}
	return cost
}

func (c *card) applyCommon(m *msg.Message) {
	if len(c.categories) > 0 {
		all, seen := m.Categories(), map[string]bool{}
		prop.Keywords.Put(m, slices.DeleteFunc(append(all, c.categories...), func(name string) bool {
			repeated := seen[name]
			seen[name] = true
			return repeated
		}))
	}
	if c.sensitivity != 0 {
		prop.Sensitivity.Put(m, c.sensitivity)
		prop.Private.Put(m, classes[c.sensitivity] == "PRIVATE")
	}
	if !c.revised.IsZero() {
		prop.LastModificationTime.Put(m, c.revised)
	}
	if c.cardPicture != nil {
		prop.BusinessCardCardPicture.Put(m, c.cardPicture)
	}
	for i, value := range c.carried {
		if value != "" {
			carriedKey(carriedLines[i]).Put(m, value)
		}
	}
}
