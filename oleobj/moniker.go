package oleobj

import (
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A Moniker names the source of a link (MONIKERSTREAM, 2.3.3.1). The layout of
// Data depends on Class; [Moniker.Target] knows those of MS-OSHARED 2.3.7.
type Moniker struct {
	Class uuid.UUID
	Data  []byte
}

// UnmarshalBinary decodes the structure, which takes all of data.
func (m *Moniker) UnmarshalBinary(data []byte) error { return unmarshal(m, data) }

// MarshalBinary encodes the structure.
func (m *Moniker) MarshalBinary() ([]byte, error) { return marshal(m) }

func (m *Moniker) read(c *wire.Cursor) { m.Class, m.Data = c.GUID(), orNil(c.Rest()) }

func (m *Moniker) write(b *builder) {
	b.GUID(m.Class)
	b.Bytes(m.Data)
}

const (
	parentFolder  = `..\`
	mostParents   = 255
	itemDelimiter = "!"

	notUNC             = 0xFFFF
	fileMonikerVersion = 0xDEAD
	fileReservedSize   = 20
	unicodePathKey     = 3
)

// FileMoniker returns the moniker of a Windows path.
func FileMoniker(path string) *Moniker {
	return fileMoniker(EncodeANSI(path, codepage.Western), path)
}

// fileMoniker stores the path in Unicode too, unless that is empty or ASCII.
func fileMoniker(ansi ANSIString, unicode string) *Moniker {
	var parents uint16
	for ; parents < mostParents && strings.HasPrefix(string(ansi), parentFolder); parents++ {
		ansi, unicode = ansi[len(parentFolder):], strings.TrimPrefix(unicode, parentFolder)
	}
	serverEnd := notUNC
	if rest, ok := strings.CutPrefix(string(ansi), `\\`); ok {
		server, _, _ := strings.Cut(rest, `\`)
		serverEnd = len(`\\`) + len(server)
	}
	var b builder
	b.U16(parents)
	b.Sized([]byte(ansi + "\x00"))
	b.U16(uint16(serverEnd))
	b.U16(fileMonikerVersion)
	b.Zeros(fileReservedSize)
	b.sized(0, func(b *builder) {
		if !codepage.IsASCII([]byte(unicode)) {
			text := codepage.AppendUTF16(nil, unicode)
			b.U32(uint32(len(text)))
			b.U16(unicodePathKey)
			b.Bytes(text)
		}
	})
	return &Moniker{oleClass(classFileMoniker), b.Builder}
}

// ItemMoniker returns the moniker of a place within a file, such as "Sheet1!R1C1".
func ItemMoniker(item string) *Moniker {
	return itemMoniker(EncodeANSI(item, codepage.Western), item)
}

func itemMoniker(ansi ANSIString, unicode string) *Moniker {
	name := []byte(ansi + "\x00")
	if !codepage.IsASCII([]byte(unicode)) {
		name = codepage.AppendUTF16(name, unicode)
	}
	var b wire.Builder
	b.Sized([]byte(itemDelimiter + "\x00"))
	b.Sized(name)
	return &Moniker{oleClass(classItemMoniker), b}
}

// URLMoniker returns the moniker of a URL.
func URLMoniker(url string) *Moniker {
	var b wire.Builder
	b.Sized(codepage.AppendUTF16(nil, url+"\x00"))
	return &Moniker{urlMonikerClass(), b}
}

// CompositeMoniker returns a moniker made of others, such as a file and an item.
func CompositeMoniker(parts ...*Moniker) *Moniker {
	var b builder
	b.U32(uint32(len(parts)))
	for _, part := range parts {
		part.write(&b)
	}
	return &Moniker{oleClass(classCompositeMoniker), b.Builder}
}

// A Target is what a link points to.
type Target struct {
	// Path is a Windows path, a URL, or the command line of a package.
	Path string
	// Item is a place within the file, such as "Sheet1!R1C1:R4C2", or empty.
	Item string
}

// String returns the target as Windows displays it: the path, "!" and the item.
func (t Target) String() string {
	if t.Item == "" {
		return t.Path
	}
	return t.Path + itemDelimiter + t.Item
}

// Target decodes a file, item, URL, class, anti or composite moniker. For any
// other, the error wraps [oxmsg.ErrUnsupported]. ANSI text is read as
// [ANSIString.Decode] reads it.
func (m *Moniker) Target(codePage int) (Target, error) {
	t, err := m.target(codePage)
	if err != nil {
		return Target{}, err
	}
	return t, nil
}

// target also returns the parts that come before a fault.
func (m *Moniker) target(codePage int) (Target, error) {
	var paths, items []string
	var err error
	c := wire.NewCursor(m.Data)
	// A composite's parts follow it directly, so nesting only adds to their count.
	for class, pending := m.Class, int64(1); err == nil; class = c.GUID() {
		switch class {
		case oleClass(classCompositeMoniker):
			pending += int64(c.U32())
		case oleClass(classFileMoniker):
			paths = append(paths, readFileMoniker(c, codePage))
		case oleClass(classItemMoniker):
			readBlob(c) // the delimiter
			items = append(items, itemName(c.Bytes(int(c.U32())), codePage))
		case oleClass(classAntiMoniker):
			paths = append(paths, strings.TrimSuffix(readParents(c, c.U32()), `\`))
		case oleClass(classClassMoniker):
			paths = append(paths, "clsid:"+strings.ToUpper(c.GUID().String())+":")
			readBlob(c)
		case urlMonikerClass():
			paths = append(paths, unicodeOf(readBlob(c)))
		default:
			err = fmt.Errorf("%w: moniker of class %s", oxmsg.ErrUnsupported, class)
		}
		if c.Err() != nil {
			err = fmt.Errorf("moniker: %w", c.Err())
		}
		pending--
		if pending == 0 {
			break
		}
	}
	return Target{join(paths, `\`), join(items, itemDelimiter)}, err
}

func join(parts []string, separator string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}

func readParents(c *wire.Cursor, count uint32) string {
	if count > mostParents {
		c.Failf("%d parent folders", count)
		return ""
	}
	return strings.Repeat(parentFolder, int(count))
}

func readFileMoniker(c *wire.Cursor, codePage int) string {
	parents := readParents(c, uint32(c.U16()))
	path := readANSI(c).Decode(codePage)
	c.Skip(4 + fileReservedSize) // with endServer and versionNumber
	// Extensions follow, each with a size and a key. Others hold a shell link.
	for extensions := wire.NewCursor(readBlob(c)); extensions.Len() > 0; {
		size, key := extensions.U32(), extensions.U16()
		if text := unicodeOf(extensions.Bytes(int(size))); key == unicodePathKey && text != "" {
			return parents + text
		}
	}
	return parents + path
}

// itemName decodes an ANSI string, or the Unicode one that may follow it.
func itemName(field []byte, codePage int) string {
	ansi := ansiOf(field)
	if text := unicodeOf(field[min(len(ansi)+1, len(field)):]); text != "" {
		return text
	}
	return ansi.Decode(codePage)
}
