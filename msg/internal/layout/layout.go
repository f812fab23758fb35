// Package layout holds the names and sizes that MS-OXMSG gives the parts of a
// file.
package layout

import (
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/msg/prop"
)

// The names of streams and storages (MS-OXMSG 2.1 and 2.2).
const (
	PropertiesName   = "__properties_version1.0"
	ValuePrefix      = "__substg1.0_"
	RecipientPrefix  = "__recip_version1.0_#"
	AttachmentPrefix = "__attach_version1.0_#"
)

// The sizes of a property stream's headers and entries (MS-OXMSG 2.4).
const (
	TopHeaderSize      = 32
	EmbeddedHeaderSize = 24
	ChildHeaderSize    = 8
	EntrySize          = 16
)

const (
	// MostChildren is how many recipients, and how many attachments, MS-OXMSG
	// allows a message.
	MostChildren = 2048
	// StoreUnicodeOK is the bit of PidTagStoreSupportMask that says that strings
	// are Unicode.
	StoreUnicodeOK = 0x00040000
	// UnicodeStoreMask is the whole value that Outlook writes.
	UnicodeStoreMask = 0x00040E79
	// ObjectSize is the size in the entry of an object.
	ObjectSize = 0xFFFFFFFF
)

// The root CLSIDs of a message and of a template.
var (
	MessageCLSID  = uuid.UUID{0x00, 0x02, 0x0D, 0x0B, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46}
	TemplateCLSID = uuid.UUID{0x00, 0x06, 0xF0, 0x46, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46}
)

// NumberedName is the reverse of [CutNumber].
func NumberedName(prefix string, n uint32) string { return fmt.Sprintf("%s%08X", prefix, n) }

// ValueName returns the name of the stream or storage of a value.
func ValueName(tag prop.Tag) string { return NumberedName(ValuePrefix, uint32(tag)) }

// ItemName returns the name of the stream of one value of a list.
func ItemName(tag prop.Tag, index int) string { return NumberedName(ValueName(tag)+"-", uint32(index)) }

// CutNumber reads a name that starts with a prefix and eight hexadecimal
// digits, in any letter case.
func CutNumber(name, prefix string) (n uint32, rest string, ok bool) {
	const digits = 8
	if len(name) < len(prefix)+digits ||
		name[:len(prefix)] != prefix && !strings.EqualFold(name[:len(prefix)], prefix) {
		return 0, "", false
	}
	for _, c := range []byte(name[len(prefix) : len(prefix)+digits]) {
		switch {
		case '0' <= c && c <= '9':
			n = n<<4 | uint32(c-'0')
		case 'a' <= c|0x20 && c|0x20 <= 'f':
			n = n<<4 | uint32(c|0x20-'a'+10)
		default:
			return 0, "", false
		}
	}
	return n, name[len(prefix)+digits:], true
}

// TerminatorSize is the size of the zero character that ends a string of the
// type, or 0 for other types.
func TerminatorSize(t prop.Type) int {
	switch t {
	case prop.TypeString:
		return 2
	case prop.TypeString8:
		return 1
	}
	return 0
}

// LengthSize is the size of an entry in the length stream of a list whose
// values have a stream each, or 0 for other types.
func LengthSize(t prop.Type) int {
	switch t {
	case prop.TypeMultiple | prop.TypeString, prop.TypeMultiple | prop.TypeString8:
		return 4
	case prop.TypeMultiple | prop.TypeBinary:
		return 8
	}
	return 0
}
