package vcard

import (
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A textField is a text of a contact and the lines that hold it. The first name
// is the one that is written.
type textField struct {
	value *string
	names []string
}

func textFields(c *item.Contact) []textField {
	field := func(value *string, names ...string) textField { return textField{value, names} }
	return []textField{
		field(&c.Nickname, "NICKNAME"),
		field(&c.JobTitle, "TITLE"),
		field(&c.Profession, "ROLE"),
		field(&c.PhoneticGivenName, "X-PHONETIC-FIRST-NAME"),
		field(&c.PhoneticSurname, "X-PHONETIC-LAST-NAME"),
		field(&c.PhoneticCompany, "X-PHONETIC-ORG"),
		field(&c.InstantMessaging, "X-MS-IMADDRESS", "X-MS-RM-IMACCOUNT", "IMPP"),
		field(&c.Spouse, "X-MS-SPOUSE", "X-SPOUSE", "X-EVOLUTION-SPOUSE"),
		field(&c.Manager, "X-MS-MANAGER", "X-MANAGER", "X-EVOLUTION-MANAGER"),
		field(&c.Assistant, "X-MS-ASSISTANT", "X-ASSISTANT", "X-EVOLUTION-ASSISTANT"),
		field(&c.Hobbies, "X-MS-INTERESTS", "X-INTERESTS", "HOBBY"),
		field(&c.FileAs, "X-OXMSG-FILE-AS", "SORT-STRING", "X-EVOLUTION-FILE-AS", "X-FILE-AS"),
		field(&c.Initials, "X-OXMSG-INITIALS"),
		field(&c.Office, "X-OXMSG-OFFICE"),
		field(&c.Language, "X-OXMSG-LANGUAGE", "LANG"),
		field(&c.Account, "X-OXMSG-ACCOUNT"),
		field(&c.CustomerID, "X-OXMSG-CUSTOMER-ID"),
		field(&c.GovernmentID, "X-OXMSG-GOVERNMENT-ID"),
		field(&c.OrganizationalID, "X-OXMSG-ORGANIZATIONAL-ID"),
		field(&c.Location, "X-OXMSG-LOCATION"),
		field(&c.ReferredBy, "X-OXMSG-REFERRED-BY"),
		field(&c.BillingInformation, "X-OXMSG-BILLING"),
		field(&c.FTPSite, "X-OXMSG-FTP-SITE"),
		field(&c.NetworkName, "X-OXMSG-NETWORK-NAME"),
	}
}

// A phoneField is a number of a contact, with the line and types it is written as.
type phoneField struct {
	value *string
	name  string
	types []string
}

// phoneFields is in the order in which a number's types are tried: it goes to
// the first field whose types it has, VOICE aside.
func phoneFields(p *item.Phones) []phoneField {
	field := func(value *string, name string, types ...string) phoneField { return phoneField{value, name, types} }
	return []phoneField{
		field(&p.BusinessFax, "TEL", "WORK", "FAX"),
		field(&p.HomeFax, "TEL", "HOME", "FAX"),
		field(&p.OtherFax, "TEL", "FAX"),
		field(&p.Pager, "TEL", "PAGER"),
		field(&p.Mobile, "TEL", "CELL", "VOICE"),
		field(&p.Car, "TEL", "CAR", "VOICE"),
		field(&p.ISDN, "TEL", "ISDN"),
		field(&p.Assistant, "X-MS-TEL", "ASSISTANT", "VOICE"),
		field(&p.Callback, "X-MS-TEL", "CALLBACK", "VOICE"),
		field(&p.Company, "X-MS-TEL", "COMPANY", "VOICE"),
		field(&p.Radio, "X-MS-TEL", "RADIO", "VOICE"),
		field(&p.Textphone, "X-MS-TEL", "TTYTDD"),
		field(&p.Telex, "EMAIL", "TLX"),
		field(&p.Business, "TEL", "WORK", "VOICE"),
		field(&p.Business2, "TEL", "WORK", "VOICE"),
		field(&p.Home, "TEL", "HOME", "VOICE"),
		field(&p.Home2, "TEL", "HOME", "VOICE"),
		field(&p.Primary, "TEL", "PREF"),
		field(&p.Other, "TEL", "VOICE"),
	}
}

// A postalField is an address of a contact, with its TYPE.
type postalField struct {
	value *item.PostalAddress
	place item.Place
	kind  string
}

// postalFields is in the order of X-MS-OL-DEFAULT-POSTAL-ADDRESS, from 1.
func postalFields(c *item.Contact) [3]postalField {
	return [...]postalField{
		{&c.HomeAddress, item.PlaceHome, "HOME"},
		{&c.WorkAddress, item.PlaceWork, "WORK"},
		{&c.OtherAddress, item.PlaceOther, "POSTAL"},
	}
}

// The lines and parameters for addresses that are more or less than Internet ones.
const (
	otherEmail  = "X-OXMSG-EMAIL"
	paramName   = "X-CN"
	paramType   = "X-ADDRESS-TYPE"
	paramNative = "X-NATIVE-ADDRESS"
	// noMail stands for the URI of a member without an Internet address.
	noMail = "invalid:nomail"
)

// carriedLines mean nothing to Outlook, but do to the card's program. Their
// values are kept in named properties and written again.
var carriedLines = [...]string{"UID", "X-ABUID", "X-ABSHOWAS", "X-MS-OL-DESIGN"}

func carriedKey(line string) prop.Key[string] {
	return prop.NewKey[string](prop.Named(namedprops.Named(prop.SetPublicStrings, "vCard:"+line)))
}

// classes is in the order of PidTagSensitivity.
var classes = [...]string{"PUBLIC", "PERSONAL", "PRIVATE", "CONFIDENTIAL"}

const (
	classContact = "IPM.Contact"
	classList    = "IPM.DistList"
)
