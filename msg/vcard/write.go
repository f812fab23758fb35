package vcard

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/contentline"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// WriteOptions adjust how a card is written.
type WriteOptions struct {
	// Version is 3 or 4. Zero means 3, which the most programs read.
	Version int
}

// Supports reports whether the message is a contact or a contact group.
func Supports(m *msg.Message) bool { return m.IsClass(classContact) || m.IsClass(classList) }

// Write writes a contact or a contact group as one vCard in UTF-8. For any
// other message the error wraps [oxmsg.ErrFormat]. The photo is the only
// attachment that a card holds.
func Write(w io.Writer, m *msg.Message, opts *WriteOptions) error {
	version := 3
	if opts != nil {
		version = cmp.Or(opts.Version, version)
	}
	if version != 3 && version != 4 {
		return fmt.Errorf("%w: the version of a vCard is 3 or 4, not %d", oxmsg.ErrInvalid, version)
	}
	out := writer{Writer: contentline.NewWriter(w), modern: version == 4}
	var (
		contact *item.Contact
		list    *item.DistributionList
		err     error
	)
	if m.IsClass(classList) {
		list, err = item.ReadDistributionList(m)
	} else {
		contact, err = item.ReadContact(m)
	}
	if err != nil {
		return err
	}
	note, err := m.Text()
	if err != nil {
		return err
	}
	out.Begin("VCARD")
	out.Raw("VERSION", strconv.Itoa(version)+".0")
	out.Raw("PRODID", "-//oxmsg//oxmsg//EN")
	if list != nil {
		out.list(list)
	} else {
		out.contact(contact, m.Subject())
	}
	out.Text("NOTE", strings.TrimSpace(note))
	out.common(m)
	out.End("VCARD")
	return cmp.Or(out.Flush(), m.Err())
}

type writer struct {
	*contentline.Writer
	modern bool // version 4
}

// either returns the form for version 3 or that for version 4.
func (w writer) either(old, modern string) string {
	if w.modern {
		return modern
	}
	return old
}

// typed returns the parameters for some types, of which PREF may be one.
func (w writer) typed(types ...string) []contentline.Param {
	if i := slices.Index(types, "PREF"); i >= 0 && w.modern {
		return []contentline.Param{
			contentline.P("TYPE", slices.Concat(types[:i], types[i+1:])...), contentline.P("PREF", "1"),
		}
	}
	return []contentline.Param{contentline.P("TYPE", types...)}
}

func (w writer) common(m *msg.Message) {
	w.List("CATEGORIES", m.Categories())
	if level := prop.Sensitivity.Or(m, 0); level > 0 && int(level) < len(classes) {
		w.Raw(w.either("CLASS", "X-OXMSG-CLASS"), classes[level])
	}
	for _, line := range carriedLines {
		w.Text(line, carriedKey(line).Or(m, ""))
	}
	w.picture("X-MS-CARDPICTURE", prop.BusinessCardCardPicture.Or(m, nil))
	if t := prop.LastModificationTime.Or(m, time.Time{}); mapi.IsTime(t) {
		w.Raw("REV", t.UTC().Format(w.either("2006-01-02T15:04:05Z", "20060102T150405Z")))
	}
}

func (w writer) list(l *item.DistributionList) {
	w.Fields("FN", []string{l.Name})
	w.Fields("N", []string{l.Name, "", "", "", ""})
	w.Raw(w.either("X-ADDRESSBOOKSERVER-KIND", "KIND"), "group")
	for _, a := range l.Members {
		uri := noMail
		if a.Email != "" {
			uri = "mailto:" + url.PathEscape(a.Email)
		}
		w.Raw(w.either("X-ADDRESSBOOKSERVER-MEMBER", "MEMBER"), uri, addressParams(a)...)
	}
}

func addressParams(a msg.Address) []contentline.Param {
	return []contentline.Param{
		contentline.P(paramName, a.Name), contentline.P(paramType, a.Type), contentline.P(paramNative, a.Native),
	}
}

func (w writer) contact(c *item.Contact, subject string) {
	w.Fields("FN", []string{cmp.Or(c.DisplayName, subject, c.Name())})
	w.Fields("N", []string{c.Surname, c.GivenName, c.MiddleName, c.Prefix, c.Suffix})
	if c.Department != "" {
		w.Fields("ORG", []string{c.Company, c.Department})
	} else {
		w.Text("ORG", c.Company)
	}
	w.emails(c)
	w.phones(&c.Phones)
	w.postal(c)
	w.uri("URL", c.BusinessPage, w.typed("WORK")...)
	w.uri("URL", c.PersonalPage, w.typed("HOME")...)
	w.uri("FBURL", c.FreeBusyURL)
	w.day("BDAY", c.Birthday)
	w.day(w.either("X-MS-ANNIVERSARY", "ANNIVERSARY"), c.Anniversary)
	if c.Gender != "" {
		w.Raw(w.either("X-GENDER", "GENDER"), strings.ToUpper(string(c.Gender[:1]))+w.either(string(c.Gender[1:]), ""))
	}
	for _, f := range textFields(c) {
		w.Text(f.names[0], *f.value)
	}
	for _, child := range c.Children {
		w.Text("X-MS-CHILD", child)
	}
	// A field is known by its position, so an empty one before the last is written.
	fields := c.UserFields[:]
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	for _, text := range fields {
		w.Fields("X-MS-TEXT", []string{text})
	}
	for _, certificate := range c.Certificates {
		w.data("KEY", "X509", "application/pkix-cert", certificate)
	}
	w.picture("PHOTO", c.Photo)
}

// uri leaves commas and semicolons as they are. A backslash, which no true URI
// has, is doubled so that it reads back.
func (w writer) uri(name, uri string, params ...contentline.Param) {
	w.Raw(name, strings.ReplaceAll(uri, `\`, `\\`), params...)
}

func (w writer) emails(c *item.Contact) {
	types := []string{"INTERNET", "PREF"}
	for _, a := range c.Emails {
		if a.Name == c.Name()+" ("+cmp.Or(a.Email, a.Native)+")" {
			a.Name = ""
		}
		if a.Email == "" {
			w.Text(otherEmail, a.Native, contentline.P(paramName, a.Name), contentline.P(paramType, a.Type))
		} else {
			w.Text("EMAIL", a.Email, append(w.typed(types...), addressParams(a)...)...)
		}
		types = types[:1]
	}
}

// phones puts first the numbers that are dialled most, since some programs
// show only the first.
func (w writer) phones(p *item.Phones) {
	rank := func(f phoneField) int {
		return -slices.Index([]*string{&p.Home, &p.Mobile, &p.Business, &p.Primary}, f.value)
	}
	fields := phoneFields(p)
	slices.SortStableFunc(fields, func(a, b phoneField) int { return rank(a) - rank(b) })
	for _, f := range fields {
		w.Text(f.name, *f.value, w.typed(f.types...)...)
	}
}

func (w writer) postal(c *item.Contact) {
	for _, f := range postalFields(c) {
		a := *f.value
		if a == (item.PostalAddress{}) {
			continue
		}
		types := []string{f.kind}
		if f.place == c.MailingAddress {
			types = append(types, "PREF")
		}
		params := append(w.typed(types...), contentline.P(w.either("X-CC", "CC"), a.CountryCode),
			contentline.P("LABEL", w.either("", a.Label)))
		w.Fields("ADR", []string{a.POBox, "", a.Street, a.City, a.State, a.PostalCode, a.Country}, params...)
		w.Text("LABEL", w.either(a.Label, ""), w.typed(types...)...)
	}
}

func (w writer) day(name string, day time.Time) {
	switch {
	case day.IsZero():
	case day.Year() != item.UnknownYear:
		w.Raw(name, day.Format(w.either(time.DateOnly, "20060102")))
	case w.modern:
		w.Raw(name, day.Format("--0102"))
	default:
		w.Raw(name, day.Format(time.DateOnly), contentline.P(paramOmitYear, strconv.Itoa(item.UnknownYear)))
	}
}

func (w writer) picture(name string, picture []byte) {
	kind, _ := filetype.Sniff(picture)
	format, ok := strings.CutPrefix(kind.MediaType, "image/")
	if !ok {
		format, kind.MediaType = "", filetype.Binary
	}
	w.data(name, strings.ToUpper(format), kind.MediaType, picture)
}

func (w writer) data(name, format, mediaType string, data []byte) {
	switch text := base64.StdEncoding.EncodeToString(data); {
	case text == "":
	case w.modern:
		w.Raw(name, "data:"+mediaType+";base64,"+text)
	default:
		w.Raw(name, text, contentline.P("ENCODING", "b"), contentline.P("TYPE", format))
	}
}
