package oleobj

import (
	"fmt"

	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A StandardFormat is the number of a standard clipboard format (2.1.1).
type StandardFormat uint32

// The standard formats of presentation data.
const (
	FormatBitmap           StandardFormat = 0x02
	FormatMetafile         StandardFormat = 0x03
	FormatDIB              StandardFormat = 0x08
	FormatEnhancedMetafile StandardFormat = 0x0E
)

// String returns the format's name in the specification, such as "CF_DIB".
func (f StandardFormat) String() string {
	switch f {
	case FormatBitmap:
		return "CF_BITMAP"
	case FormatMetafile:
		return "CF_METAFILEPICT"
	case FormatDIB:
		return "CF_DIB"
	case FormatEnhancedMetafile:
		return "CF_ENHMETAFILE"
	}
	return fmt.Sprintf("0x%08X", uint32(f))
}

// A ClipboardFormat says what data is, by a standard number or by a registered
// name (2.3.1 and 2.3.2). The zero value is no format.
type ClipboardFormat struct {
	Standard StandardFormat
	// Macintosh means that Standard has the marker 0xFFFFFFFE, which Macintosh
	// programs put before their four-letter types.
	Macintosh bool
	// Name is a registered format. From an ANSI field it has the bytes as stored.
	Name string
}

// String returns the name of the format, or "" if there is none.
func (f ClipboardFormat) String() string {
	if f.Standard != 0 {
		return f.Standard.String()
	}
	return f.Name
}

const (
	markerWindows   = 0xFFFFFFFF
	markerMacintosh = 0xFFFFFFFE
)

// A formatField describes a place where a ClipboardFormat is stored.
type formatField struct {
	unicode bool
	longest uint32 // in characters, with the terminator
}

func (field formatField) read(c *wire.Cursor) ClipboardFormat {
	switch marker := c.U32(); {
	case marker == markerWindows || marker == markerMacintosh:
		return ClipboardFormat{Standard: StandardFormat(c.U32()), Macintosh: marker == markerMacintosh}
	case marker > field.longest:
		c.Failf("clipboard format of %d characters", marker)
		return ClipboardFormat{}
	case field.unicode:
		return field.named(c, readCharacters(c, marker))
	default:
		return field.named(c, string(ansiOf(c.Bytes(int(marker)))))
	}
}

func (field formatField) named(c *wire.Cursor, name string) ClipboardFormat {
	if !field.fits(name) {
		c.Failf("clipboard format without a terminator")
	}
	return ClipboardFormat{Name: name}
}

func (field formatField) fits(name string) bool {
	length := len(name)
	if field.unicode {
		length = len(codepage.AppendUTF16(nil, name)) / 2
	}
	return length < int(field.longest)
}

func (field formatField) write(b *builder, f ClipboardFormat) {
	b.require(f.Standard == 0 && !f.Macintosh || f.Name == "", "a clipboard format has a number or a name, not both")
	b.require(field.fits(f.Name), "the name of a clipboard format is too long")
	switch {
	case f.Macintosh:
		b.U32(markerMacintosh)
		b.U32(uint32(f.Standard))
	case f.Standard != 0:
		b.U32(markerWindows)
		b.U32(uint32(f.Standard))
	case field.unicode:
		b.unicode(f.Name)
	default:
		b.ansi(ANSIString(f.Name))
	}
}
