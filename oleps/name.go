package oleps

import (
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// The well-known format identifiers (sections 2.23 and 2.25).
var (
	FormatSummary         = uuid.UUID{0xF2, 0x9F, 0x85, 0xE0, 0x4F, 0xF9, 0x10, 0x68, 0xAB, 0x91, 0x08, 0x00, 0x2B, 0x27, 0xB3, 0xD9}
	FormatDocumentSummary = uuid.UUID{0xD5, 0xCD, 0xD5, 0x02, 0x2E, 0x9C, 0x10, 0x1B, 0x93, 0x97, 0x08, 0x00, 0x2B, 0x2C, 0xF9, 0xAE}
	FormatUserDefined     = uuid.UUID{0xD5, 0xCD, 0xD5, 0x05, 0x2E, 0x9C, 0x10, 0x1B, 0x93, 0x97, 0x08, 0x00, 0x2B, 0x2C, 0xF9, 0xAE}
	FormatGlobalInfo      = uuid.UUID{0x56, 0x61, 0x6F, 0x00, 0xC1, 0x54, 0x11, 0xCE, 0x85, 0x53, 0x00, 0xAA, 0x00, 0xA1, 0xF9, 0x5B}
	FormatImageContents   = uuid.UUID{0x56, 0x61, 0x64, 0x00, 0xC1, 0x54, 0x11, 0xCE, 0x85, 0x53, 0x00, 0xAA, 0x00, 0xA1, 0xF9, 0x5B}
	FormatImageInfo       = uuid.UUID{0x56, 0x61, 0x65, 0x00, 0xC1, 0x54, 0x11, 0xCE, 0x85, 0x53, 0x00, 0xAA, 0x00, 0xA1, 0xF9, 0x5B}
	FormatPropertyBag     = uuid.UUID{0x20, 0x00, 0x18, 0x01, 0x5D, 0xE6, 0x11, 0xD1, 0x8E, 0x38, 0x00, 0xC0, 0x4F, 0xB9, 0x38, 0x6D}
)

var wellKnown = [...]struct {
	format        *uuid.UUID
	title, stream string
}{
	{&FormatSummary, "SummaryInformation", "SummaryInformation"},
	{&FormatDocumentSummary, "DocumentSummaryInformation", "DocumentSummaryInformation"},
	{&FormatUserDefined, "UserDefinedProperties", "DocumentSummaryInformation"},
	{&FormatGlobalInfo, "GlobalInfo", "GlobalInfo"},
	{&FormatImageContents, "ImageContents", "ImageContents"},
	{&FormatImageInfo, "ImageInfo", "ImageInfo"},
	{&FormatPropertyBag, "PropertyBag", ""},
}

const (
	namePrefix   = "\x05"
	nameAlphabet = "abcdefghijklmnopqrstuvwxyz012345"
	nameLength   = 26
	bitsPerDigit = 5
	guidBits     = 128
)

// FormatName returns the specification's name for a well-known format
// identifier, such as "SummaryInformation", or else "".
func FormatName(format uuid.UUID) string {
	for _, known := range wellKnown {
		if *known.format == format {
			return known.title
		}
	}
	return ""
}

// standardFormat corrects the byte order of a well-known format identifier,
// which Word 6 for the Macintosh stores big-endian.
func standardFormat(format uuid.UUID) uuid.UUID {
	if other := swapped(format); FormatName(other) != "" {
		return other
	}
	return format
}

// StreamName returns the standard name of the stream or storage that holds the
// set with a format identifier (section 2.23). It starts with \x05.
func StreamName(format uuid.UUID) string {
	for _, known := range wellKnown {
		if *known.format == format && known.stream != "" {
			return namePrefix + known.stream
		}
	}
	var stored wire.Builder
	stored.GUID(format)
	stored.Zeros(1)
	name := []byte(namePrefix)
	for bit := 0; bit < guidBits; bit += bitsPerDigit {
		pair := int(stored[bit/8]) | int(stored[bit/8+1])<<8
		digit := nameAlphabet[pair>>(bit%8)%len(nameAlphabet)]
		if bit%8 == 0 && digit >= 'a' { // Windows capitalizes where a byte begins
			digit -= 'a' - 'A'
		}
		name = append(name, digit)
	}
	return string(name)
}

// ParseStreamName returns the format identifier that a standard name stands for,
// in any letter case. The stream of the document summary also holds the set
// with [FormatUserDefined].
func ParseStreamName(name string) (uuid.UUID, bool) {
	name, ok := strings.CutPrefix(name, namePrefix)
	if !ok || name == "" {
		return uuid.Nil, false
	}
	for _, known := range wellKnown {
		if strings.EqualFold(name, known.stream) {
			return *known.format, true
		}
	}
	if name = strings.ToLower(name); len(name) != nameLength {
		return uuid.Nil, false
	}
	var stored [guidBits/8 + 1]byte
	for i := range nameLength {
		digit := strings.IndexByte(nameAlphabet, name[i])
		if digit < 0 {
			return uuid.Nil, false
		}
		bit := i * bitsPerDigit
		stored[bit/8] |= byte(digit << (bit % 8))
		stored[bit/8+1] |= byte(digit << (bit % 8) >> 8)
	}
	if stored[guidBits/8] != 0 {
		return uuid.Nil, false
	}
	return wire.NewCursor(stored[:]).GUID(), true
}
