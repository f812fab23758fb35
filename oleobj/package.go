package oleobj

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The native data of Windows' Object Packager, which no specification covers:
//
//	uint16     2: shown as an icon
//	string     label
//	string     path of the icon's file, mostly the original file
//	uint16     index of the icon
//	uint16     3 for a file, 1 for a command
//	file:      uint32 length and string: path of a temporary copy
//	           uint32 size and the content
//	command:   uint16, 1 if the command is a link to a file
//	           string: the command
//	optional   the last path, the label and the first path again, each as a
//	           uint32 count and that many UTF-16 code units
//
// A string is ANSI and ends with a null character.
const (
	packageIcon    = 2
	packageCommand = 1
	packageFile    = 3

	// packageTextSize is more than the strings on either side of the content need.
	packageTextSize = 32 << 10
	longestFileName = 1024
)

// A packaged is the decoded data of a package.
type packaged struct {
	label, iconPath string
	path            string            // or the command
	data            *io.SectionReader // nil for a command
	size            int64             // as claimed
}

// readPackage returns nil if native is not a package.
func readPackage(native *io.SectionReader, codePage int) (*packaged, error) {
	head, err := readUpTo(native, packageTextSize)
	if err != nil {
		return nil, err
	}
	c := wire.NewCursor(head)
	appearance, label, iconPath := c.U16(), ANSIString(c.Terminated(1)), ANSIString(c.Terminated(1))
	c.Skip(2)
	var source ANSIString
	p := new(packaged)
	switch c.U16() {
	case packageFile:
		source, p.size = readANSI(c), int64(c.U32())
		p.data = from(native, int64(c.Offset()), p.size)
	case packageCommand:
		c.Skip(2)
		source = ANSIString(c.Terminated(1))
	default:
		return nil, nil
	}
	if appearance != packageIcon || c.Err() != nil {
		return nil, nil //nolint:nilerr // data of another application is no error
	}
	if codePage == 0 {
		codePage = codepage.Guess([]byte(label + " " + iconPath + " " + source))
	}
	p.label, p.iconPath, p.path = label.Decode(codePage), iconPath.Decode(codePage), source.Decode(codePage)

	tail, err := readUpTo(from(native, int64(c.Offset())+p.size, packageTextSize), packageTextSize)
	if err != nil {
		return nil, err
	}
	c = wire.NewCursor(tail)
	for _, field := range [...]*string{&p.path, &p.label, &p.iconPath} {
		*field = cmp.Or(unicodeOf(c.Bytes(2*c.Count(c.U32(), 2))), *field)
	}
	return p, nil
}

// fileName returns the label, unless that was edited into something other than
// a name for the file: the temporary copy always has the true extension.
func (p *packaged) fileName() string {
	stored := baseName(p.path)
	for _, name := range [...]string{baseName(p.label), baseName(p.iconPath)} {
		want, have := path.Ext(stored), path.Ext(name)
		shortened := len(want) == len(".doc") && strings.Contains(stored, "~") && textutil.HasPrefixFold(have, want)
		if name != "" && (stored == "" || strings.EqualFold(have, want) || shortened) {
			return name
		}
	}
	return stored
}

// baseName returns the last element of a Windows path.
func baseName(name string) string {
	name = name[strings.LastIndexAny(name, `\/`)+1:]
	if name == "." || name == ".." {
		return ""
	}
	return name
}

// NewPackage returns the storage of an object that embeds a file, shown as an
// icon with its name. The first size bytes of content are read when the storage
// is. The name has no folders.
func NewPackage(name string, content io.ReaderAt, size int64) (*cfb.Entry, error) {
	if name == "" || name != baseName(name) || len(name) > longestFileName {
		return nil, fmt.Errorf("%w: %q is not the name of a file", oxmsg.ErrInvalid, name)
	}
	ansi := EncodeANSI(name, codepage.Western)
	var head, tail builder
	head.require(size >= 0 && size <= math.MaxUint32-packageTextSize, "a package holds less than 4 GiB")
	head.U16(packageIcon)
	head.terminated(ansi)
	head.terminated(ansi)
	head.U16(0)
	head.U16(packageFile)
	head.ansi(ansi)
	head.U32(uint32(size))
	if head.err != nil {
		return nil, head.err
	}
	for range 3 {
		tail.characters(name)
	}
	icon, extent := picture.Icon([]byte(ansi))
	preview := newPresentation(FormatMetafile, int32(extent.Width), int32(extent.Height), icon)
	storage, err := newStorage(oleClass(classPackage), progIDPackage, new(OLEStream), preview)
	if err != nil {
		return nil, err
	}
	storage.Put(nativeStream(wire.Section(head.Builder), io.NewSectionReader(content, 0, size),
		wire.Section(tail.Builder)))
	return storage, nil
}
