package item

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A Contact is an entry of an address book (MS-OXOCNTC 2.2.1), of class
// "IPM.Contact". Its notes are the body of the message.
type Contact struct {
	// DisplayName is the whole name. Where it is empty, [Contact.Apply] joins
	// the parts that follow.
	DisplayName string `json:"display_name,omitempty"`
	Prefix      string `json:"prefix,omitempty"`
	GivenName   string `json:"given_name,omitempty"`
	MiddleName  string `json:"middle_name,omitempty"`
	Surname     string `json:"surname,omitempty"`
	Suffix      string `json:"suffix,omitempty"`
	Nickname    string `json:"nickname,omitempty"`
	Initials    string `json:"initials,omitempty"`
	// FileAs is what the contact is sorted by. Where it is empty,
	// [Contact.Apply] makes it from the name.
	FileAs string `json:"file_as,omitempty"`

	PhoneticGivenName string `json:"phonetic_given_name,omitempty"`
	PhoneticSurname   string `json:"phonetic_surname,omitempty"`
	PhoneticCompany   string `json:"phonetic_company,omitempty"`

	Company    string `json:"company,omitempty"`
	Department string `json:"department,omitempty"`
	JobTitle   string `json:"job_title,omitempty"`
	Profession string `json:"profession,omitempty"`
	Office     string `json:"office,omitempty"`
	Manager    string `json:"manager,omitempty"`
	Assistant  string `json:"assistant,omitempty"`

	// Emails holds at most three addresses. That of an Exchange user also has
	// the Internet address, if the contact holds it anywhere.
	Emails           []msg.Address `json:"emails,omitempty"`
	InstantMessaging string        `json:"instant_messaging,omitempty"`
	Phones           Phones        `json:"phones,omitzero"`

	HomeAddress  PostalAddress `json:"home_address,omitzero"`
	WorkAddress  PostalAddress `json:"work_address,omitzero"`
	OtherAddress PostalAddress `json:"other_address,omitzero"`
	// MailingAddress says to which of the three letters go, if to any.
	MailingAddress Place `json:"mailing_address,omitempty"`

	BusinessPage string `json:"business_page,omitempty"`
	PersonalPage string `json:"personal_page,omitempty"`
	FreeBusyURL  string `json:"free_busy_url,omitempty"`

	// Birthday and Anniversary are days, given as their midnight in UTC.
	// [UnknownYear] stands for a year that is not known.
	Birthday    time.Time `json:"birthday,omitzero"`
	Anniversary time.Time `json:"anniversary,omitzero"`
	Gender      Gender    `json:"gender,omitempty"`
	Spouse      string    `json:"spouse,omitempty"`
	Children    []string  `json:"children,omitempty"`
	Hobbies     string    `json:"hobbies,omitempty"`
	Language    string    `json:"language,omitempty"`

	Account            string    `json:"account,omitempty"`
	CustomerID         string    `json:"customer_id,omitempty"`
	GovernmentID       string    `json:"government_id,omitempty"`
	OrganizationalID   string    `json:"organizational_id,omitempty"`
	Location           string    `json:"location,omitempty"`
	ReferredBy         string    `json:"referred_by,omitempty"`
	BillingInformation string    `json:"billing_information,omitempty"`
	FTPSite            string    `json:"ftp_site,omitempty"`
	NetworkName        string    `json:"network_name,omitempty"`
	UserFields         [4]string `json:"user_fields,omitzero"`

	// Certificates are X.509 certificates in DER.
	Certificates [][]byte `json:"certificates,omitempty"`
	// Photo is a picture file, usually a JPEG. It is stored as an attachment.
	Photo []byte `json:"-"`
}

// Phones are the telephone numbers of a [Contact], as they were typed.
type Phones struct {
	Primary     string `json:"primary,omitempty"`
	Business    string `json:"business,omitempty"`
	Business2   string `json:"business2,omitempty"`
	Home        string `json:"home,omitempty"`
	Home2       string `json:"home2,omitempty"`
	Mobile      string `json:"mobile,omitempty"`
	Other       string `json:"other,omitempty"`
	Assistant   string `json:"assistant,omitempty"`
	Callback    string `json:"callback,omitempty"`
	Car         string `json:"car,omitempty"`
	Company     string `json:"company,omitempty"`
	ISDN        string `json:"isdn,omitempty"`
	Pager       string `json:"pager,omitempty"`
	Radio       string `json:"radio,omitempty"`
	Telex       string `json:"telex,omitempty"`
	Textphone   string `json:"textphone,omitempty"`
	BusinessFax string `json:"business_fax,omitempty"`
	HomeFax     string `json:"home_fax,omitempty"`
	OtherFax    string `json:"other_fax,omitempty"`
}

// A Gender is that of a [Contact]. It is empty if none is given.
type Gender string

// The genders that Outlook stores.
const (
	GenderFemale Gender = "female"
	GenderMale   Gender = "male"
)

var genders = []Gender{"", GenderFemale, GenderMale}

// UnknownYear is the year of a birthday or anniversary that has only a month
// and a day, as Exchange and Apple's address books store it.
const UnknownYear = 1604

const (
	classContact = "IPM.Contact"
	iconContact  = 0x200
	// fileAsTyped is the PidLidFileUnderId of a text that follows no pattern.
	fileAsTyped = -1
)

func (c *Contact) texts() []textField {
	p := &c.Phones
	return []textField{
		{&prop.DisplayName, &c.DisplayName}, {&prop.DisplayNamePrefix, &c.Prefix},
		{&prop.GivenName, &c.GivenName}, {&prop.MiddleName, &c.MiddleName}, {&prop.Surname, &c.Surname},
		{&prop.Generation, &c.Suffix}, {&prop.Nickname, &c.Nickname}, {&prop.Initials, &c.Initials},
		{&prop.FileUnder, &c.FileAs}, {&prop.YomiFirstName, &c.PhoneticGivenName},
		{&prop.YomiLastName, &c.PhoneticSurname}, {&prop.YomiCompanyName, &c.PhoneticCompany},

		{&prop.CompanyName, &c.Company}, {&prop.DepartmentName, &c.Department}, {&prop.Title, &c.JobTitle},
		{&prop.Profession, &c.Profession}, {&prop.OfficeLocation, &c.Office},
		{&prop.ManagerName, &c.Manager}, {&prop.Assistant, &c.Assistant},

		{&prop.InstantMessagingAddress, &c.InstantMessaging}, {&prop.BusinessHomePage, &c.BusinessPage},
		{&prop.PersonalHomePage, &c.PersonalPage}, {&prop.FreeBusyLocation, &c.FreeBusyURL},
		{&prop.SpouseName, &c.Spouse}, {&prop.Hobbies, &c.Hobbies}, {&prop.Language, &c.Language},

		{&prop.Account, &c.Account}, {&prop.CustomerId, &c.CustomerID},
		{&prop.GovernmentIdNumber, &c.GovernmentID}, {&prop.OrganizationalIdNumber, &c.OrganizationalID},
		{&prop.ContactLocation, &c.Location}, {&prop.ReferredByName, &c.ReferredBy},
		{&prop.Billing, &c.BillingInformation}, {&prop.FtpSite, &c.FTPSite},
		{&prop.ComputerNetworkName, &c.NetworkName},
		{&prop.ContactUserField1, &c.UserFields[0]}, {&prop.ContactUserField2, &c.UserFields[1]},
		{&prop.ContactUserField3, &c.UserFields[2]}, {&prop.ContactUserField4, &c.UserFields[3]},

		{&prop.PrimaryTelephoneNumber, &p.Primary}, {&prop.BusinessTelephoneNumber, &p.Business},
		{&prop.Business2TelephoneNumber, &p.Business2}, {&prop.HomeTelephoneNumber, &p.Home},
		{&prop.Home2TelephoneNumber, &p.Home2}, {&prop.MobileTelephoneNumber, &p.Mobile},
		{&prop.OtherTelephoneNumber, &p.Other}, {&prop.AssistantTelephoneNumber, &p.Assistant},
		{&prop.CallbackTelephoneNumber, &p.Callback}, {&prop.CarTelephoneNumber, &p.Car},
		{&prop.CompanyMainTelephoneNumber, &p.Company}, {&prop.IsdnNumber, &p.ISDN},
		{&prop.PagerTelephoneNumber, &p.Pager}, {&prop.RadioTelephoneNumber, &p.Radio}, {&prop.TelexNumber, &p.Telex},
		{&prop.TelecommunicationsDeviceForDeafTelephoneNumber, &p.Textphone},
		{&prop.BusinessFaxNumber, &p.BusinessFax}, {&prop.HomeFaxNumber, &p.HomeFax},
		{&prop.PrimaryFaxNumber, &p.OtherFax},
	}
}

// ReadContact returns the contact that a message is. For a message of another
// class the error wraps [oxmsg.ErrFormat].
func ReadContact(m *msg.Message) (*Contact, error) {
	if err := requireClass(m, classContact); err != nil {
		return nil, err
	}
	c := loadContact(m)
	var err error
	if c.Photo, err = loadPhoto(m); err != nil {
		return nil, err
	}
	return finished(m, c)
}

// loadContact reads all but the photo.
func loadContact(m *msg.Message) *Contact {
	c := &Contact{
		Emails:       loadEmails(m),
		Birthday:     birthday.load(m),
		Anniversary:  anniversary.load(m),
		Gender:       nameOf(genders, int32(prop.Gender.Or(m, 0))),
		Children:     prop.ChildrensNames.Or(m, nil),
		Certificates: loadCertificates(m),
	}
	loadTexts(m, c.texts())
	c.BusinessPage = cmp.Or(c.BusinessPage, prop.ContactWebPage.Or(m, ""))
	c.loadPostal(m)
	return c
}

// Name returns what to call the contact: the display name or, failing that,
// the parts of the name, the company or an address.
func (c *Contact) Name() string {
	name := cmp.Or(c.DisplayName, c.joinedName(), c.Company, c.FileAs, c.Nickname)
	if name == "" && len(c.Emails) > 0 {
		return cmp.Or(c.Emails[0].Email, c.Emails[0].Name)
	}
	return name
}

func (c *Contact) joinedName() string {
	return textutil.Join(" ", c.Prefix, c.GivenName, c.MiddleName, c.Surname, c.Suffix)
}

// subject is the name without a title such as "Dr", as Outlook has it.
func (c *Contact) subject() string {
	if c.Prefix != "" && c.GivenName != "" {
		return textutil.Join(" ", c.GivenName, c.MiddleName, c.Surname, c.Suffix)
	}
	return c.Name()
}

// Apply makes the message this contact. It leaves alone what a Contact has no
// field for, and changes nothing if it fails with [oxmsg.ErrInvalid].
func (c *Contact) Apply(m *msg.Message) error {
	gender, genderErr := numberOf(genders, c.Gender)
	_, placeErr := numberOf(places, c.MailingAddress)
	if err := errors.Join(genderErr, placeErr, checkTimes(c.Birthday, c.Anniversary)); err != nil {
		return err
	}
	if len(c.Emails) > len(emailSlots) {
		return fmt.Errorf("%w: a contact holds %d mail addresses, not %d", oxmsg.ErrInvalid, len(emailSlots),
			len(c.Emails))
	}
	old, next := loadContact(m), *c
	next.DisplayName = cmp.Or(c.DisplayName, c.joinedName())
	next.FileAs = cmp.Or(c.FileAs, textutil.Join(", ", c.Surname, textutil.Join(" ", c.GivenName, c.MiddleName)),
		c.Name())
	if err := storePhoto(m, c.Photo); err != nil {
		return err
	}
	convertToContact(m, classContact, iconContact)
	if next.Name() != old.Name() || m.Subject() == "" {
		m.SetSubject(next.subject())
	}
	storeTexts(m, next.texts())
	if next.FileAs != old.FileAs {
		prop.FileUnderId.Put(m, fileAsTyped)
	}
	if c.BusinessPage != old.BusinessPage {
		store(m, prop.ContactWebPage, c.BusinessPage)
	}
	store(m, prop.Gender, int16(gender))
	storeList(m, prop.ChildrensNames, c.Children, len(c.Children))
	storeCertificates(m, c.Certificates)
	birthday.store(m, c.Birthday)
	anniversary.store(m, c.Anniversary)
	c.storeElectronic(m, old)
	c.storePostal(m, old)
	return m.Err()
}

// An annualEvent is the two properties of a day: its start in the zone of
// whoever entered it, and its start in UTC, which only newer programs write.
type annualEvent struct{ instant, local *prop.Key[time.Time] }

var (
	birthday    = annualEvent{&prop.Birthday, &prop.BirthdayLocal}
	anniversary = annualEvent{&prop.WeddingAnniversary, &prop.WeddingAnniversaryLocal}
)

// zoneless is the time of day that Exchange gives an event whose zone it does
// not know. It falls on the same day from UTC-11 to UTC+12.
const zoneless = 11*time.Hour + 59*time.Minute

func (e annualEvent) load(m *msg.Message) time.Time {
	instant, local := loadTime(m, *e.instant), loadTime(m, *e.local)
	// A program that knows only the instant leaves the local day stale.
	if !local.IsZero() && (!e.instant.Has(m) || instant.Sub(local).Abs() < 24*time.Hour) {
		return mapi.Day(local)
	}
	if instant.IsZero() {
		return instant
	}
	// The instant is a midnight in some zone from UTC-10 to UTC+13.
	day := mapi.Day(instant)
	if clock := instant.Sub(day); clock > 10*time.Hour && clock.Truncate(time.Minute)%time.Hour != zoneless%time.Hour {
		return day.AddDate(0, 0, 1)
	}
	return day
}

func (e annualEvent) store(m *msg.Message, day time.Time) {
	switch day = mapi.Day(day); {
	case day.Equal(e.load(m)):
	case day.IsZero():
		e.instant.Remove(m)
		e.local.Remove(m)
	default:
		e.instant.Put(m, day.Add(zoneless))
		e.local.Put(m, day)
	}
}

// convertToContact is convertTo for a contact or a list of them.
func convertToContact(m *msg.Message, class string, icon int32) {
	const coerceToInbox = 0x10 // of PidLidSideEffects (MS-OXCMSG 2.2.1.16)
	if !m.IsClass(class) {
		prop.SideEffects.Put(m, coerceToInbox)
	}
	convertTo(m, class, icon)
}
