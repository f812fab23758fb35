package item

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/textutil"
)

// Details returns the fields that are filled in, as lines for people. A postal
// address is on one line.
func (c *Contact) Details() []Detail {
	all := []Detail{
		{"Name", cmp.Or(c.DisplayName, c.joinedName())}, {"Nickname", c.Nickname},
		{"Phonetic name", textutil.Join(" ", c.PhoneticGivenName, c.PhoneticSurname)},
		{"Job title", c.JobTitle}, {"Department", c.Department}, {"Company", c.Company},
		{"Phonetic company", c.PhoneticCompany}, {"Office", c.Office}, {"Profession", c.Profession},
	}
	for _, a := range c.Emails {
		all = append(all, Detail{"Email", cmp.Or(a.Email, a.Native)})
	}
	p := &c.Phones
	all = append(all, []Detail{
		{"Primary phone", p.Primary}, {"Business phone", p.Business}, {"Business phone", p.Business2},
		{"Mobile phone", p.Mobile}, {"Home phone", p.Home}, {"Home phone", p.Home2}, {"Other phone", p.Other},
		{"Company phone", p.Company}, {"Assistant's phone", p.Assistant}, {"Callback", p.Callback},
		{"Car phone", p.Car}, {"ISDN", p.ISDN}, {"Pager", p.Pager}, {"Radio", p.Radio}, {"Telex", p.Telex},
		{"Textphone", p.Textphone}, {"Business fax", p.BusinessFax}, {"Home fax", p.HomeFax}, {"Other fax", p.OtherFax},
		{"Instant messaging", c.InstantMessaging},

		{"Business address", c.WorkAddress.line()}, {"Home address", c.HomeAddress.line()},
		{"Other address", c.OtherAddress.line()},
		{"Web page", c.BusinessPage}, {"Personal page", c.PersonalPage}, {"Free/busy", c.FreeBusyURL},
		{"FTP site", c.FTPSite},

		{"Manager", c.Manager}, {"Assistant", c.Assistant},
		{"Birthday", annualDayText(c.Birthday)}, {"Anniversary", annualDayText(c.Anniversary)},
		{"Gender", string(c.Gender)},
		{"Spouse", c.Spouse}, {"Children", strings.Join(c.Children, "; ")}, {"Hobbies", c.Hobbies},
		{"Language", c.Language},

		{"Account", c.Account}, {"Customer ID", c.CustomerID}, {"Government ID", c.GovernmentID},
		{"Organizational ID", c.OrganizationalID}, {"Location", c.Location}, {"Referred by", c.ReferredBy},
		{"Billing information", c.BillingInformation}, {"Network name", c.NetworkName},
	}...)
	for i, text := range c.UserFields {
		all = append(all, Detail{"User field " + strconv.Itoa(i+1), text})
	}
	return filledIn(all)
}

func (a PostalAddress) line() string { return textutil.JoinLines(a.String()) }

// Details returns the name and a line for each member, for people.
func (l *DistributionList) Details() []Detail {
	all := []Detail{{"Name", l.Name}}
	for _, a := range l.Members {
		all = append(all, Detail{"Member", a.String()})
	}
	return filledIn(all)
}

// Details returns what a note has besides its text, as lines for people.
func (n *Note) Details() []Detail { return filledIn([]Detail{{"Color", string(n.Color)}}) }

// Details returns what a post has besides its subject and text, as lines for
// people.
func (p *Post) Details() []Detail {
	all := []Detail{{"Posted by", p.Author.String()}, {"Posted", utcText(p.Posted)}}
	if p.Topic != p.Subject {
		all = append(all, Detail{"Conversation", p.Topic})
	}
	return filledIn(append(all, Detail{"Feed", p.Feed}, Detail{"Feed address", p.FeedURL}, Detail{"Article", p.URL}))
}

// Details returns what a journal entry has besides its subject and text, as
// lines for people.
func (j *Journal) Details() []Detail {
	var done []string
	for i, was := range [...]bool{j.Printed, j.Saved, j.Routed, j.Posted} {
		if was {
			done = append(done, [...]string{"printed", "saved", "routed", "posted"}[i])
		}
	}
	return filledIn([]Detail{
		{"Type", cmp.Or(j.TypeDescription, j.Type)}, {"Start", utcText(j.Start)}, {"End", utcText(j.End)},
		{"Companies", strings.Join(j.Companies, "; ")}, {"Contacts", strings.Join(j.Contacts, "; ")},
		{"Document", strings.Join(done, ", ")},
	})
}

// filledIn puts each value on one line, and drops the lines without one.
func filledIn(all []Detail) []Detail {
	for i, d := range all {
		all[i].Value = textutil.Squeeze(d.Value)
	}
	return slices.DeleteFunc(all, func(d Detail) bool { return d.Value == "" })
}

func annualDayText(day time.Time) string {
	switch {
	case day.IsZero():
		return ""
	case day.Year() == UnknownYear:
		return day.Format("2 January")
	}
	return day.Format("2 January 2006")
}

func utcText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("Monday, 2 January 2006 15:04 UTC")
}
