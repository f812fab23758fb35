package msg

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
)

// An Address is a person or a list. Any of its fields may be empty.
type Address struct {
	// Name is the display name.
	Name string `json:"name,omitempty"`
	// Email is the Internet address. It is empty unless the file holds it: one
	// is never made up from an Exchange address.
	Email string `json:"email,omitempty"`
	// Type and Native are the address in another mail system, such as "EX" and
	// "/O=EXAMPLE/OU=FIRST/CN=RECIPIENTS/CN=ANN". They are empty for Internet
	// mail.
	Type   string `json:"type,omitempty"`
	Native string `json:"native,omitempty"`
}

// The address types that get special treatment.
const (
	typeSMTP     = "SMTP"
	typeExchange = "EX"
	typeUnknown  = "UNKNOWN"
)

// ParseAddresses reads a list such as "Ann <ann@example.com>, bob@example.com".
// Entries are separated by commas, semicolons or the white space after an address,
// and each needs an address.
func ParseAddresses(list string) ([]Address, error) {
	var all []Address
	for _, parsed := range mime.ParseAddresses(withSeparators(list), 0) {
		a := addressOf(parsed.Name, "", parsed.Email)
		isSeveral := strings.Count(a.Email[strings.LastIndexByte(a.Email, '"')+1:], "@") > 1
		if a.Email == "" && a.Native == "" || isSeveral {
			entry := cmp.Or(parsed.Email, parsed.Name)
			return nil, fmt.Errorf("%w: %q is not a mail address", oxmsg.ErrInvalid, entry)
		}
		all = append(all, a)
	}
	return all, nil
}

// IsZero reports whether the address names nobody.
func (a Address) IsZero() bool { return a.Name == "" && a.Email == "" && a.Native == "" }

// String returns the address for people to read, as "Ann <ann@example.com>". It
// is not quoted or encoded for use in a header.
func (a Address) String() string {
	address := cmp.Or(a.Email, a.Native)
	if a.Name == "" || address == "" || a.Name == address {
		return cmp.Or(address, a.Name)
	}
	return a.Name + " <" + address + ">"
}

// displayName is what Outlook shows for the address.
func (a Address) displayName() string { return cmp.Or(a.Name, a.Email, a.Native) }

// stored returns the type and address that properties and entry ids hold.
func (a Address) stored() (addressType, address string) {
	if a.Native != "" {
		return cmp.Or(a.Type, typeUnknown), a.Native
	}
	return typeSMTP, a.Email
}

// addressOf sorts a stored address into the fields of an Address. The stated
// type is often missing or wrong, so the form of the address counts for more.
func addressOf(name, addressType, address string) Address {
	a := Address{Name: strings.TrimSpace(name)}
	address, addressType = strings.TrimSpace(address), strings.TrimSpace(addressType)
	switch inner, email := mapi.SplitMailbox(address); {
	case address == "":
	case email != "" && !strings.EqualFold(addressType, "FAX"):
		a.Email = email
		if inner != "" && (a.Name == "" || a.Name == address) {
			a.Name = inner
		}
	case mapi.IsDN(address):
		a.Type, a.Native = typeExchange, address
	case addressType == "" || strings.EqualFold(addressType, typeSMTP):
		a.Type, a.Native = typeSMTP, address // a local name, such as MAILER-DAEMON
	default:
		a.Type, a.Native = addressType, address
	}
	return a
}

// decodeLeftovers decodes the encoded words that some importers leave in a name.
// A name that a program has set is taken as it is.
func (m *Message) decodeLeftovers(name string) string {
	if m.authored || !strings.Contains(name, "=?") {
		return name
	}
	return strings.ReplaceAll(mime.DecodeWords(name, 0), "\x00", "")
}

// orNameAsEmail serves an entry whose Internet address is only in its name: one
// that was typed and never resolved, an Exchange user who is listed by address,
// or one whose name and address were stored in each other's place.
func (a Address) orNameAsEmail() Address {
	if a.Email != "" {
		return a
	}
	name, email := mapi.SplitMailbox(a.Name)
	switch {
	case email == "" || a.Native != "" && !mapi.HasDomain(email):
	case a.Native == "" || a.Type == typeExchange || strings.EqualFold(a.Type, typeUnknown):
		a.Name, a.Email = cmp.Or(name, a.Name), email
	case a.Type == typeSMTP:
		a = Address{Name: cmp.Or(name, a.Native), Email: email}
	}
	return a
}

// isNamedIn reports whether an entry of a header field has the words of a's name,
// in any order. An entry without a name must have one of them in its address, as
// "bray@example.com" has of "Bob Ray".
func (a Address) isNamedIn(entry Address) bool {
	if entry.Name == "" || nameKey(entry.Name) == nameKey(entry.Email) {
		return a.resembles(Address{Email: entry.Email})
	}
	ours, theirs := mapi.NameWords(a.Name), mapi.NameWords(entry.Name)
	if len(ours) > len(theirs) {
		ours, theirs = theirs, ours
	}
	return len(ours) > 0 && !slices.ContainsFunc(ours, func(word string) bool { return !slices.Contains(theirs, word) })
}

// resembles reports whether any word of a's name or Exchange alias is in the name
// or the local part of the other.
func (a Address) resembles(other Address) bool {
	const shortestWord = 3
	local, _, _ := strings.Cut(other.Email, "@")
	text := strings.ToLower(other.Name + " " + local)
	return slices.ContainsFunc(mapi.NameWords(a.Name+" "+lastComponent(a.Native)), func(word string) bool {
		return len(word) >= shortestWord && strings.Contains(text, word) || slices.Contains(mapi.NameWords(text), word)
	})
}

// fill takes over what a lacks from another record of the same person.
func (a *Address) fill(other Address) {
	a.Name, a.Email = cmp.Or(a.Name, other.Name), cmp.Or(a.Email, other.Email)
	if a.Native == "" {
		a.Type, a.Native = other.Type, other.Native
	}
}

// sameMailbox reports whether two records are certainly of one mailbox.
func (a Address) sameMailbox(other Address) bool {
	return a.Native != "" && strings.EqualFold(a.Native, other.Native) ||
		a.Email != "" && strings.EqualFold(a.Email, other.Email)
}

// nameKey is a display name without the quotes that Outlook adds.
func nameKey(name string) string { return mapi.NameKey(name) }

// headerKey is what finds the person in a stored header field.
func (a Address) headerKey() string { return nameKey(cmp.Or(a.Email, a.Native, a.Name)) }
