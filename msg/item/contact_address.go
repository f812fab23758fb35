package item

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A PostalAddress is where a [Contact] lives or works.
type PostalAddress struct {
	Street      string `json:"street,omitempty"`
	POBox       string `json:"po_box,omitempty"`
	City        string `json:"city,omitempty"`
	State       string `json:"state,omitempty"`
	PostalCode  string `json:"postal_code,omitempty"`
	Country     string `json:"country,omitempty"`
	CountryCode string `json:"country_code,omitempty"`
	// Label is the address as it is printed, on several lines. Where it is
	// empty, or is all that stays of a changed address, [Contact.Apply] makes it
	// from the parts.
	Label string `json:"label,omitempty"`
}

// String returns the label, or else one that is made from the parts.
func (a PostalAddress) String() string {
	town := textutil.Join(" ", textutil.Join(", ", a.City, a.State), a.PostalCode)
	return cmp.Or(a.Label, textutil.Join("\r\n", a.Street, a.POBox, town, a.Country))
}

// A Place names one of the postal addresses of a [Contact].
type Place string

// The places that a contact has addresses for.
const (
	PlaceHome  Place = "home"
	PlaceWork  Place = "work"
	PlaceOther Place = "other"
)

// places is in the order of PidLidPostalAddressId.
var places = []Place{"", PlaceHome, PlaceWork, PlaceOther}

// postalKeys has a row for each of places. The first is a copy of the mailing
// address.
var postalKeys = [...][8]*prop.Key[string]{
	{
		&prop.StreetAddress, &prop.PostOfficeBox, &prop.Locality, &prop.StateOrProvince,
		&prop.PostalCode, &prop.Country, &prop.AddressCountryCode, &prop.PostalAddress,
	},
	{
		&prop.HomeAddressStreet, &prop.HomeAddressPostOfficeBox, &prop.HomeAddressCity,
		&prop.HomeAddressStateOrProvince,
		&prop.HomeAddressPostalCode, &prop.HomeAddressCountry, &prop.HomeAddressCountryCode, &prop.HomeAddress,
	},
	{
		&prop.WorkAddressStreet, &prop.WorkAddressPostOfficeBox, &prop.WorkAddressCity, &prop.WorkAddressState,
		&prop.WorkAddressPostalCode, &prop.WorkAddressCountry, &prop.WorkAddressCountryCode, &prop.WorkAddress,
	},
	{
		&prop.OtherAddressStreet, &prop.OtherAddressPostOfficeBox, &prop.OtherAddressCity,
		&prop.OtherAddressStateOrProvince,
		&prop.OtherAddressPostalCode, &prop.OtherAddressCountry, &prop.OtherAddressCountryCode, &prop.OtherAddress,
	},
}

func (a *PostalAddress) texts(row int) []textField {
	k := &postalKeys[row]
	return []textField{
		{k[0], &a.Street}, {k[1], &a.POBox}, {k[2], &a.City}, {k[3], &a.State},
		{k[4], &a.PostalCode}, {k[5], &a.Country}, {k[6], &a.CountryCode}, {k[7], &a.Label},
	}
}

// postal returns the addresses in the order of places, the first being blank.
func (c *Contact) postal() [len(postalKeys)]*PostalAddress {
	return [...]*PostalAddress{{}, &c.HomeAddress, &c.WorkAddress, &c.OtherAddress}
}

func (c *Contact) loadPostal(m *msg.Message) {
	all := c.postal()
	for row, a := range all {
		loadTexts(m, a.texts(row))
	}
	c.MailingAddress = nameOf(places, prop.PostalAddressId.Or(m, 0))
	// Programs without named properties write the mailing address alone, and
	// Outlook before 2002 keeps only the label of a work address apart from it.
	mailing := *all[0]
	if mailing == (PostalAddress{}) ||
		c.MailingAddress == "" && (mailing == c.HomeAddress || mailing == c.OtherAddress) {
		return
	}
	place := cmp.Or(c.MailingAddress, PlaceWork)
	if a := all[slices.Index(places, place)]; *a == (PostalAddress{Label: a.Label}) {
		mailing.Label = cmp.Or(a.Label, mailing.Label)
		*a, c.MailingAddress = mailing, place
	}
}

func (c *Contact) storePostal(m *msg.Message, old *Contact) {
	next, before := c.postal(), old.postal()
	same := func(a, b *PostalAddress) bool { return *a == *b }
	if c.MailingAddress == old.MailingAddress && slices.EqualFunc(next[:], before[:], same) {
		return
	}
	mailing := slices.Index(places, c.MailingAddress)
	for row := range next {
		a := *next[row]
		if a != *before[row] && a.Label == before[row].Label {
			a.Label = ""
		}
		a.Label = a.String()
		storeTexts(m, a.texts(row))
		if row == mailing {
			storeTexts(m, a.texts(0))
		}
	}
	store(m, prop.PostalAddressId, int32(mailing))
}

// An addressSlot is the properties of one electronic address (MS-OXOCNTC
// 2.2.1.2). Those of a fax have no name.
type addressSlot struct {
	name, addressType, address, shown *prop.Key[string]
	entryID                           *prop.Key[[]byte]
}

var (
	emailSlots = [...]addressSlot{
		{
			&prop.Email1DisplayName, &prop.Email1AddressType, &prop.Email1EmailAddress, &prop.Email1OriginalDisplayName,
			&prop.Email1OriginalEntryId,
		},
		{
			&prop.Email2DisplayName, &prop.Email2AddressType, &prop.Email2EmailAddress, &prop.Email2OriginalDisplayName,
			&prop.Email2OriginalEntryId,
		},
		{
			&prop.Email3DisplayName, &prop.Email3AddressType, &prop.Email3EmailAddress, &prop.Email3OriginalDisplayName,
			&prop.Email3OriginalEntryId,
		},
	}
	// faxSlots are the business, home and other fax.
	faxSlots = [...]addressSlot{
		{nil, &prop.Fax2AddressType, &prop.Fax2EmailAddress, &prop.Fax2OriginalDisplayName, &prop.Fax2OriginalEntryId},
		{nil, &prop.Fax3AddressType, &prop.Fax3EmailAddress, &prop.Fax3OriginalDisplayName, &prop.Fax3OriginalEntryId},
		{nil, &prop.Fax1AddressType, &prop.Fax1EmailAddress, &prop.Fax1OriginalDisplayName, &prop.Fax1OriginalEntryId},
	}
)

func loadEmails(m *msg.Message) []msg.Address {
	var all []msg.Address
	for i := range emailSlots {
		if a := emailSlots[i].load(m); a.Email != "" || a.Native != "" {
			all = append(all, a)
		}
	}
	return all
}

func (s *addressSlot) load(m *msg.Message) msg.Address {
	a := typedAddress(s.addressType.Or(m, ""), s.address.Or(m, ""))
	inID, _ := msg.ParseEntryID(s.entryID.Or(m, nil), m.CodePage())
	if a.IsZero() {
		a = inID
	}
	a.Name = s.name.Or(m, "")
	if a.Email == "" {
		a.Email = cmp.Or(typedAddress("", s.shown.Or(m, "")).Email, inID.Email, emailInName(a.Name))
	}
	if a.Email == "" && a.Native != "" {
		if owner := m.From(); strings.EqualFold(owner.Native, a.Native) {
			a.Email = owner.Email
		}
	}
	return a
}

// emailInName finds the address in a name such as "Ann (ann@example.com)".
func emailInName(name string) string {
	if inner, ok := strings.CutSuffix(name, ")"); ok {
		name = inner[strings.LastIndexByte(inner, '(')+1:]
	}
	return typedAddress("", name).Email
}

// store writes an address, and clears the slot for one without any.
func (s *addressSlot) store(m *msg.Message, a msg.Address, shown string) {
	addressType, id := cmp.Or(a.Type, "SMTP"), a.EntryID()
	if a.Native == "" {
		addressType, a.Native = "SMTP", a.Email
	}
	if a.Native == "" {
		a.Name, addressType, shown, id = "", "", "", nil
	}
	if s.name != nil {
		store(m, *s.name, a.Name)
	}
	store(m, *s.addressType, addressType)
	store(m, *s.address, a.Native)
	store(m, *s.shown, shown)
	storeList(m, *s.entryID, id, len(id))
}

func (p *Phones) faxes() [len(faxSlots)]string {
	return [...]string{p.BusinessFax, p.HomeFax, p.OtherFax}
}

// storeElectronic writes the addresses that Outlook offers when mail is
// addressed to the contact.
func (c *Contact) storeElectronic(m *msg.Message, old *Contact) {
	if slices.Equal(c.Emails, old.Emails) && c.Phones.faxes() == old.Phones.faxes() {
		return
	}
	var (
		used   []int32
		mask   int32
		emails [len(emailSlots)]msg.Address
	)
	copy(emails[:], c.Emails)
	for i, a := range emails {
		address := cmp.Or(a.Email, a.Native)
		if a != emailSlots[i].load(m) {
			a.Name = cmp.Or(a.Name, c.emailName(address))
			emailSlots[i].store(m, a, address)
		}
		if address != "" {
			used, mask = append(used, int32(i)), mask|1<<i
		}
	}
	for i, number := range c.Phones.faxes() {
		var a msg.Address
		if number != "" {
			bit := len(emailSlots) + i
			a = msg.Address{Name: c.Name(), Type: "FAX", Native: c.Name() + "@" + number}
			used, mask = append(used, int32(bit)), mask|1<<bit
		}
		if number != old.Phones.faxes()[i] {
			faxSlots[i].store(m, a, a.Name)
		}
	}
	storeList(m, prop.AddressBookProviderEmailList, used, len(used))
	store(m, prop.AddressBookProviderArrayType, mask)
}

// emailName is the name that Outlook gives a new address of the contact.
func (c *Contact) emailName(address string) string {
	if name := c.Name(); name != "" && name != address {
		return name + " (" + address + ")"
	}
	return address
}
