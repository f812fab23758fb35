package msg

import (
	"cmp"
	"strings"

	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A directory holds all that one message says about which Internet address
// belongs to which Exchange mailbox. It is built when somebody lacks an address.
type directory struct {
	// sources and rows are what it was built from.
	sources directorySources
	rows    int
	// emails has the address of each native address, and owners is the reverse.
	// The keys of both, and the values of owners, are in lower case.
	emails map[string]listing
	owners map[string]string
	// inHeaders has the addresses that rows get by their place in a header field.
	inHeaders map[*Recipient]listing
}

// directorySources are the message's own values that a directory depends on.
type directorySources struct {
	headers  prop.Value
	people   [len(messageRoles)]roleValues
	accounts [len(accountKeys)]prop.Value
}

// A listing is an Internet address, with the recipient row that it depends on.
type listing struct {
	email  string
	row    *Recipient // nil for the message's own properties
	values *roleValues
}

func listingOf(email string, row *Recipient) listing {
	return listing{email, row, new(recipientRole.values(row))}
}

func (l listing) isStale() bool {
	return l.row != nil && *l.values != recipientRole.values(l.row)
}

// accountKeys describe the account that Outlook sent or received a message with.
var accountKeys = [...]*prop.Key[string]{
	&prop.PrimarySendAccount, &prop.NextSendAcct, &prop.InternetAccountStamp, &prop.InternetAccountName,
}

func valueOf(h prop.Holder, id prop.ID) prop.Value {
	p, _ := h.Props().Get(id)
	return p.Value
}

// directory returns the message's directory, built anew if what it came from
// has changed.
func (m *Message) directory() *directory {
	sources := directorySources{headers: valueOf(m, prop.TransportMessageHeaders.ID())}
	for i, r := range messageRoles {
		sources.people[i] = r.values(m)
	}
	for i, key := range accountKeys {
		sources.accounts[i] = valueOf(m, key.ID())
	}
	if d := m.mailboxes.Load(); d != nil && d.rows == len(m.recipients) && d.sources == sources {
		return d
	}
	d := &directory{
		sources: sources, rows: len(m.recipients),
		emails: map[string]listing{}, owners: map[string]string{}, inHeaders: map[*Recipient]listing{},
	}
	d.build(m)
	m.mailboxes.Store(d)
	return d
}

// build lists the surest sources first, as the first address of a mailbox stands.
func (d *directory) build(m *Message) {
	codePage := m.CodePage()
	people := make([]Address, len(messageRoles))
	for i, r := range messageRoles {
		people[i] = r.read(m, m)
		if people[i].Email != "" {
			d.add(listing{email: people[i].Email}, r.natives(m, codePage)...)
		}
	}
	rows := make([]Address, len(m.recipients))
	for i, row := range m.recipients {
		if rows[i] = row.ownAddress(); rows[i].Email != "" {
			natives := append(recipientRole.natives(row, codePage), rows[i].Native)
			others, _ := row.proxies()
			d.add(listingOf(rows[i].Email, row), append(natives, others.natives...)...)
		}
	}
	for _, account := range [...]string{
		prop.PrimarySendAccount.Or(m, ""), prop.NextSendAcct.Or(m, ""),
		prop.InternetAccountStamp.Or(m, "") + "\x01" + prop.InternetAccountName.Or(m, ""),
	} {
		dn, email := parseAccount(account)
		d.add(listing{email: email}, dn)
	}
	for _, a := range people {
		d.add(listing{email: a.orNameAsEmail().Email}, a.Native)
	}
	for kind := To; kind <= Bcc; kind++ {
		d.matchHeader(m, kind, rows)
	}
	d.addFromHeaders(m, people, rows)
}

// fieldOfRole has the header field that names the person in a role.
var fieldOfRole = map[*role]string{
	&authorRole: "From", &senderRole: "Sender", &receiptRole: "Disposition-Notification-To",
}

// addFromHeaders lists the address that a header field gives somebody, so that it
// also serves where the same mailbox has another part in the message.
func (d *directory) addFromHeaders(m *Message, people, rows []Address) {
	stored := m.stored()
	if len(stored.header) == 0 {
		return
	}
	add := func(a Address, l listing) {
		if d.owners[strings.ToLower(l.email)] == "" {
			d.add(l, a.Native)
		}
	}
	for i, r := range messageRoles {
		if field := fieldOfRole[r]; field != "" && people[i].Email == "" {
			if listed := stored.addresses(field); len(listed) > 0 && people[i].isNamedIn(listed[0]) {
				add(people[i], listing{email: listed[0].Email})
			}
		}
	}
	for i, row := range m.recipients {
		if rows[i].Email == "" && rows[i].Native != "" {
			email := cmp.Or(stored.recipients()[nameKey(rows[i].Name)], d.inHeaders[row].email)
			add(rows[i], listingOf(email, row))
		}
	}
}

func (d *directory) add(l listing, natives ...string) {
	if l.email == "" {
		return
	}
	for _, native := range natives {
		native = strings.ToLower(native)
		if native == "" || native == "unknown" { // Outlook's word for nobody
			continue
		}
		if _, known := d.emails[native]; !known {
			d.emails[native] = l
		}
		if email := strings.ToLower(l.email); d.owners[email] == "" {
			d.owners[email] = native
		}
	}
}

// parseAccount reads "number \x01 server/o=... \x01 name". The name of an Exchange
// account is its Internet address, unless the user has changed it.
func parseAccount(account string) (dn, email string) {
	_, rest, _ := strings.Cut(account, "\x01")
	stamp, name, _ := strings.Cut(rest, "\x01")
	_, path, _ := strings.Cut(stamp, "/")
	if email = mapi.InternetAddress(name); !mapi.IsDN("/"+path) || !mapi.HasDomain(email) {
		return "", ""
	}
	return strings.TrimSpace("/" + path), email
}

// matchHeader pairs the rows of a kind with the entries of its stored field, if
// there are as many of both. A pair counts only if the two resemble each other,
// and no other row has that address.
func (d *directory) matchHeader(m *Message, kind RecipientKind, rows []Address) {
	var places []int
	taken := map[string]bool{}
	for i, row := range m.recipients {
		if row.Kind() == kind {
			places = append(places, i)
			taken[strings.ToLower(rows[i].Email)] = true
		}
	}
	if !taken[""] {
		return
	}
	stored := m.stored().addresses(kind.String())
	if len(stored) != len(places) {
		return
	}
	for n, i := range places {
		if rows[i].Email == "" && !taken[strings.ToLower(stored[n].Email)] && rows[i].isNamedIn(stored[n]) {
			d.inHeaders[m.recipients[i]] = listingOf(stored[n].Email, m.recipients[i])
		}
	}
}

// lookUp returns the address that find picks from the directory, or "".
func (m *Message) lookUp(find func(*directory) listing) string {
	l := find(m.directory())
	if l.isStale() {
		m.mailboxes.Store(nil)
		l = find(m.directory())
	}
	return l.email
}

// emailOf returns the Internet address that the message ties to a's native one.
func (m *Message) emailOf(a Address) string {
	if a.Native == "" {
		return ""
	}
	return m.lookUp(func(d *directory) listing { return d.emails[strings.ToLower(a.Native)] })
}

// belongsToAnother reports whether the message ties an Internet address to
// another Exchange mailbox than a's.
func (m *Message) belongsToAnother(email string, a Address) bool {
	if email == "" || !mapi.IsDN(a.Native) {
		return false
	}
	owner := m.directory().owners[strings.ToLower(email)]
	// A mailbox that has moved keeps its old name as well, which ends the same.
	return mapi.IsDN(owner) && !strings.EqualFold(lastComponent(owner), lastComponent(a.Native))
}

func lastComponent(dn string) string { return dn[strings.LastIndexByte(dn, '=')+1:] }
