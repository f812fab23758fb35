package oleps

import (
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// The well-known format identifiers (sections 2.23 and 2.25).
var (
	FormatSummary         = uuid.MustParse("F29F85E0-4FF9-1068-AB91-08002B27B3D9")
	FormatDocumentSummary = uuid.MustParse("D5CDD502-2E9C-101B-9397-08002B2CF9AE")
	FormatUserDefined     = uuid.MustParse("D5CDD505-2E9C-101B-9397-08002B2CF9AE")
	FormatGlobalInfo      = uuid.MustParse("56616F00-C154-11CE-8553-00AA00A1F95B")
	FormatImageContents   = uuid.MustParse("56616400-C154-11CE-8553-00AA00A1F95B")
	FormatImageInfo       = uuid.MustParse("56616500-C154-11CE-8553-00AA00A1F95B")
	FormatPropertyBag     = uuid.MustParse("20001801-5DE6-11D1-8E38-00C04FB9386D")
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
	name = strings.ToLower(name)
	if len(name) != nameLength {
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
