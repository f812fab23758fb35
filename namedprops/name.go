package namedprops

import (
	"fmt"
	"strings"

	"github.com/google/uuid"
)

// The property sets that the mapping treats specially (MS-OXPROPS 1.3.2).
var (
	// MAPI is PS_MAPI.
	MAPI = uuid.UUID{0x00, 0x02, 0x03, 0x28, 8: 0xC0, 15: 0x46}
	// PublicStrings is PS_PUBLIC_STRINGS.
	PublicStrings = uuid.UUID{0x00, 0x02, 0x03, 0x29, 8: 0xC0, 15: 0x46}
	// InternetHeaders is PS_INTERNET_HEADERS, whose names ignore letter case.
	InternetHeaders = uuid.UUID{0x00, 0x02, 0x03, 0x86, 8: 0xC0, 15: 0x46}
)

// A Name identifies a named property in any file: a property set, and within
// it a number or a string. Names are comparable, and a static table can hold
// them as literals.
type Name struct {
	// Set is the GUID of the property set.
	Set uuid.UUID
	// LID is the number of a numbered property.
	LID uint32
	// IsString says that the property is known by Text rather than by LID.
	IsString bool
	// Text is the name of a string-named property. It can be empty.
	Text string
}

// Numbered returns the name of the property with a number in a set.
func Numbered(set uuid.UUID, lid uint32) Name { return Name{Set: set, LID: lid} }

// Named returns the name of the property with a string name in a set. A name
// in [InternetHeaders] is put in lower case.
func Named(set uuid.UUID, text string) Name {
	if set == InternetHeaders {
		text = strings.ToLower(text)
	}
	return Name{Set: set, IsString: true, Text: text}
}

// String returns the set in braces, a colon, and the number in hexadecimal or
// the quoted string: {00062008-0000-0000-C000-000000000046}:0x8503.
func (n Name) String() string {
	set := strings.ToUpper(n.Set.String())
	if n.IsString {
		return fmt.Sprintf("{%s}:%q", set, n.Text)
	}
	return fmt.Sprintf("{%s}:0x%04X", set, n.LID)
}

// isBlank reports whether a string name looks to have been overwritten.
func (n Name) isBlank() bool {
	return n.IsString && (n.Text == "" || strings.ContainsRune(n.Text, 0))
}

// canonical returns the form in which names are compared and written.
func (n Name) canonical() Name {
	if n.IsString || n.Text != "" {
		return Named(n.Set, n.Text)
	}
	return n
}
