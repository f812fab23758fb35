package msg

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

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
)

// ParseAddresses reads a list such as "Ann <ann@example.com>, bob@example.com".
// Entries are separated by commas or semicolons, and each needs an address.
func ParseAddresses(list string) ([]Address, error) {
	var all []Address
	for _, parsed := range mime.ParseAddresses(list, 0) {
		a := addressOf(parsed.Name, "", parsed.Email)
		if a.Email == "" && a.Native == "" {
			return nil, fmt.Errorf("%w: %q is not a mail address", oxmsg.ErrInvalid, cmp.Or(parsed.Email, parsed.Name))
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
		return cmp.Or(a.Type, "UNKNOWN"), a.Native
	}
	return typeSMTP, a.Email
}

// addressOf sorts a stored address into the fields of an Address. The stated
// type is often missing or wrong, so the form of the address counts for more.
func addressOf(name, addressType, address string) Address {
	a := Address{Name: strings.TrimSpace(name)}
	address, addressType = strings.TrimSpace(address), strings.TrimSpace(addressType)
	switch email := internetAddress(address); {
	case address == "":
	case email != "" && !strings.EqualFold(addressType, "FAX"):
		a.Email = email
	case mapi.IsDN(address):
		a.Type, a.Native = typeExchange, address
	case addressType == "" || strings.EqualFold(addressType, typeSMTP):
		a.Type, a.Native = typeSMTP, address // a local name, such as MAILER-DAEMON
	default:
		a.Type, a.Native = addressType, address
	}
	return a
}

// internetAddress returns s as a bare Internet address, or "" if it is none.
func internetAddress(s string) string {
	s = strings.TrimSpace(s)
	for _, scheme := range [...]string{"smtp:", "mailto:"} {
		if len(s) > len(scheme) && strings.EqualFold(s[:len(scheme)], scheme) {
			s = s[len(scheme):]
		}
	}
	if n := len(s); n > 2 && (s[0] == '<' && s[n-1] == '>' || s[0] == '\'' && s[n-1] == '\'') {
		s = s[1 : n-1]
	}
	at := strings.LastIndexByte(s, '@')
	if at < 1 || at == len(s)-1 || mapi.IsDN(s) || strings.ContainsFunc(s, unicode.IsControl) {
		return ""
	}
	unquoted := s
	if s[0] == '"' && s[at-1] == '"' {
		unquoted = s[at:]
	}
	if strings.ContainsAny(unquoted, " <>,;\"") {
		return ""
	}
	return s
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
	return a.Native != "" && strings.EqualFold(a.Native, other.Native) || a.Email != "" && strings.EqualFold(a.Email, other.Email)
}

// nameKey is a display name without the quotes that Outlook adds.
func nameKey(name string) string { return strings.ToLower(strings.Trim(name, `'" `)) }

// headerKey is what finds the person in a stored header field.
func (a Address) headerKey() string { return nameKey(cmp.Or(a.Email, a.Native, a.Name)) }
