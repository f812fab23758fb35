package oleobj

import (
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

// The names of the streams in an object's storage.
const (
	OLEStreamName     = "\x01Ole"
	CompObjStreamName = "\x01CompObj"
	NativeStreamName  = "\x01Ole10Native"
	// PresentationStreamPrefix is followed by three digits.
	PresentationStreamPrefix = "\x02OlePres"
)

const (
	oleStreamVersion = 0x02000001
	classIndicator   = -1
)

// The bits of [OLEStream.Flags].
const (
	// FlagLinked marks a linked object.
	FlagLinked = 0x00000001
	// FlagCache is a hint that the storage may be cached.
	FlagCache = 0x00001000
)

// An OLEStream says whether an object is embedded or linked, and to what (2.3.3).
type OLEStream struct {
	Flags  uint32
	Update UpdateOption
	// Reserved1 is zero by the specification.
	Reserved1 uint32
	// Moniker names the object within its container. Like the other monikers,
	// it is nil if absent.
	Moniker *Moniker

	// The other fields are stored only if Flags has FlagLinked.

	RelativeSource, AbsoluteSource *Moniker
	// Class is that of the application that made the source.
	Class       uuid.UUID
	DisplayName string
	Reserved2   uint32
	// RemoteUpdate is when the source last changed. LocalUpdate is when the
	// container noted that, and LocalCheck when it last looked.
	LocalUpdate, LocalCheck, RemoteUpdate time.Time
}

// UnmarshalBinary decodes the structure.
func (s *OLEStream) UnmarshalBinary(data []byte) error { return unmarshal(s, data) }

// MarshalBinary encodes the structure. A link needs its AbsoluteSource.
func (s *OLEStream) MarshalBinary() ([]byte, error) {
	return marshalIf(s, !s.linked() || s.AbsoluteSource != nil, "a linked object needs an absolute source")
}

func (s *OLEStream) linked() bool { return s.Flags&FlagLinked != 0 }

func (s *OLEStream) times() [3]*time.Time {
	return [...]*time.Time{&s.LocalUpdate, &s.LocalCheck, &s.RemoteUpdate}
}

func (s *OLEStream) read(c *wire.Cursor) {
	if version := c.U32(); version != oleStreamVersion {
		c.Failf("version 0x%08X", version)
	}
	s.Flags, s.Update, s.Reserved1 = c.U32(), UpdateOption(c.U32()), c.U32()
	if c.Len() == 0 && !s.linked() { // as in the specification's own example
		return
	}
	s.Moniker = readMoniker(c)
	if !s.linked() {
		return
	}
	s.RelativeSource, s.AbsoluteSource = readMoniker(c), readMoniker(c)
	if indicator := c.I32(); indicator != classIndicator {
		c.Failf("ClsidIndicator is %d", indicator)
	}
	s.Class, s.DisplayName, s.Reserved2 = c.GUID(), readUnicode(c), c.U32()
	for _, t := range s.times() {
		*t = wire.FromFiletime(c.U64())
	}
}

func (s *OLEStream) write(b *builder) {
	b.U32(oleStreamVersion)
	b.U32(s.Flags)
	b.U32(uint32(s.Update))
	b.U32(s.Reserved1)
	b.moniker(s.Moniker)
	if !s.linked() {
		b.require(s.RelativeSource == nil && s.AbsoluteSource == nil, "an object with a source needs FlagLinked")
		return
	}
	b.moniker(s.RelativeSource)
	b.moniker(s.AbsoluteSource)
	b.I32(classIndicator)
	b.GUID(s.Class)
	b.unicode(s.DisplayName)
	b.U32(s.Reserved2)
	for _, t := range s.times() {
		b.U64(wire.ToFiletime(*t))
	}
}

// readMoniker reads a size and a moniker. The size counts itself, as in the
// specification's example, though not in its text.
func readMoniker(c *wire.Cursor) *Moniker {
	size := int(c.U32())
	if size == 0 || size == lengthSize {
		return nil
	}
	m := new(Moniker)
	readInto(m, c, c.Sub(size-lengthSize))
	if c.Err() != nil {
		return nil
	}
	return m
}

func (b *builder) moniker(m *Moniker) {
	if m == nil {
		b.U32(0)
		return
	}
	b.sized(lengthSize, m.write)
}

// A NativeStream holds the data of an OLE 1.0 object in a storage (2.3.6).
type NativeStream struct {
	Data []byte
}

// UnmarshalBinary decodes the structure.
func (s *NativeStream) UnmarshalBinary(data []byte) error { return unmarshal(s, data) }

// MarshalBinary encodes the structure.
func (s *NativeStream) MarshalBinary() ([]byte, error) { return marshal(s) }

func (s *NativeStream) read(c *wire.Cursor) { s.Data = readBlob(c) }
func (s *NativeStream) write(b *builder)    { b.blob(s.Data) }

// A CompObjHeader starts a [CompObjStream] (2.3.7). The specification gives its
// fields no meaning. Windows puts -1 and the object's class in Reserved2.
type CompObjHeader struct {
	Reserved1, Version uint32
	Reserved2          [20]byte
}

// NewCompObjHeader returns the header that Windows writes for a class.
func NewCompObjHeader(class uuid.UUID) CompObjHeader {
	var b wire.Builder
	b.I32(classIndicator)
	b.GUID(class)
	return CompObjHeader{Reserved1: 0xFFFE0001, Version: 0x0A03, Reserved2: [20]byte(b)}
}

// class returns the class in Reserved2, if it has one.
func (h *CompObjHeader) class() uuid.UUID {
	if c := wire.NewCursor(h.Reserved2[:]); c.I32() == classIndicator {
		return c.GUID()
	}
	return uuid.Nil
}

// A CompObjStream names the type of an object (2.3.8).
type CompObjStream struct {
	Header CompObjHeader
	// UserType is the type's name for people, such as "Microsoft Word Document".
	UserType ANSIString
	Format   ClipboardFormat
	// ProgID is the field Reserved1, such as "Word.Document.8". It has at most
	// 39 bytes.
	ProgID ANSIString

	// HasUnicode means that the other fields are stored. They are mostly empty.
	HasUnicode      bool
	UnicodeUserType string
	UnicodeFormat   ClipboardFormat
	// UnicodeProgID is the field Reserved2.
	UnicodeProgID string
}

// UnmarshalBinary decodes the structure.
func (s *CompObjStream) UnmarshalBinary(data []byte) error { return unmarshal(s, data) }

// MarshalBinary encodes the structure.
func (s *CompObjStream) MarshalBinary() ([]byte, error) { return marshal(s) }

const (
	longestCompObjFormat = 0x190
	longestProgID        = 0x28
	unicodeMarker        = 0x71B239F4
)

func (s *CompObjStream) read(c *wire.Cursor) {
	s.Header.Reserved1, s.Header.Version = c.U32(), c.U32()
	copy(s.Header.Reserved2[:], c.Bytes(len(s.Header.Reserved2)))
	s.UserType = readANSI(c)
	s.Format = formatField{longest: longestCompObjFormat}.read(c)

	// The rest is optional, and is ignored from the first field that is amiss.
	rest := wire.NewCursor(c.Rest())
	progID := readANSI(rest)
	if len(progID) >= longestProgID {
		return
	}
	s.ProgID = progID
	if rest.U32() != unicodeMarker {
		return
	}
	userType, format := readUnicode(rest), formatField{true, longestCompObjFormat}.read(rest)
	if rest.Err() == nil {
		s.HasUnicode, s.UnicodeUserType, s.UnicodeFormat, s.UnicodeProgID = true, userType, format, readUnicode(rest)
	}
}

func (s *CompObjStream) write(b *builder) {
	b.U32(s.Header.Reserved1)
	b.U32(s.Header.Version)
	b.Bytes(s.Header.Reserved2[:])
	b.ansi(s.UserType)
	formatField{longest: longestCompObjFormat}.write(b, s.Format)
	b.require(len(s.ProgID) < longestProgID, "a ProgID is over 39 bytes")
	b.ansi(s.ProgID)
	if !s.HasUnicode {
		b.require(s.UnicodeUserType+s.UnicodeProgID == "" && s.UnicodeFormat == ClipboardFormat{},
			"Unicode fields need HasUnicode")
		return
	}
	b.U32(unicodeMarker)
	b.unicode(s.UnicodeUserType)
	formatField{true, longestCompObjFormat}.write(b, s.UnicodeFormat)
	b.unicode(s.UnicodeProgID)
}
