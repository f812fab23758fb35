package msg

import (
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/msg/prop"
)

// The names of streams and storages (MS-OXMSG 2.1 and 2.2).
const (
	propertiesName   = "__properties_version1.0"
	valuePrefix      = "__substg1.0_"
	recipientPrefix  = "__recip_version1.0_#"
	attachmentPrefix = "__attach_version1.0_#"
)

// The sizes of a property stream's headers and entries (MS-OXMSG 2.4).
const (
	topHeaderSize      = 32
	embeddedHeaderSize = 24
	childHeaderSize    = 8
	entrySize          = 16
)

const (
	// mostChildren is how many recipients, and how many attachments, MS-OXMSG
	// allows a message.
	mostChildren = 2048
	// storeUnicodeOK is the bit of PidTagStoreSupportMask that says that strings
	// are Unicode, and unicodeStoreMask is the whole value that Outlook writes.
	storeUnicodeOK   = 0x00040000
	unicodeStoreMask = 0x00040E79
	// objectSize is the size in the entry of an object.
	objectSize = 0xFFFFFFFF
)

// The root CLSIDs of a message and of a template.
var (
	messageCLSID  = uuid.UUID{0x00, 0x02, 0x0D, 0x0B, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46}
	templateCLSID = uuid.UUID{0x00, 0x06, 0xF0, 0x46, 0, 0, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0x46}
)

func numberedName(prefix string, n uint32) string { return fmt.Sprintf("%s%08X", prefix, n) }

func valueName(tag prop.Tag) string { return numberedName(valuePrefix, uint32(tag)) }

func itemName(tag prop.Tag, index int) string { return numberedName(valueName(tag)+"-", uint32(index)) }

// cutNumber reads a name that starts with a prefix and eight hexadecimal
// digits, in any letter case.
func cutNumber(name, prefix string) (n uint32, rest string, ok bool) {
	const digits = 8
	if len(name) < len(prefix)+digits || name[:len(prefix)] != prefix && !strings.EqualFold(name[:len(prefix)], prefix) {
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

// terminatorSize is the size of the zero character that ends a string of the
// type, or 0 for other types.
func terminatorSize(t prop.Type) int {
	switch t {
	case prop.TypeString:
		return 2
	case prop.TypeString8:
		return 1
	}
	return 0
}

// lengthSize is the size of an entry in the length stream of a list whose
// values have a stream each, or 0 for other types.
func lengthSize(t prop.Type) int {
	switch t {
	case prop.TypeMultiple | prop.TypeString, prop.TypeMultiple | prop.TypeString8:
		return 4
	case prop.TypeMultiple | prop.TypeBinary:
		return 8
	}
	return 0
}
