package oleobj

import "github.com/oxmsg/oxmsg/internal/wire"

// An Aspect is a way to show an object (DVASPECT).
type Aspect uint32

// The aspects.
const (
	AspectContent   Aspect = 1
	AspectThumbnail Aspect = 2
	AspectIcon      Aspect = 4
	AspectPrint     Aspect = 8
)

// A PresentationStream is a picture of an OLE 2.0 object, which a container
// shows without the creating application (OLEPresentationStream, 2.3.4).
type PresentationStream struct {
	// Format is the zero value in the empty streams that Word leaves.
	Format ClipboardFormat
	// Device is nil for the screen.
	Device    *TargetDevice
	Aspect    Aspect
	Lindex    int32
	Advf      uint32
	Reserved1 uint32
	// Width and Height are in hundredths of a millimetre.
	Width, Height int32
	Data          []byte
	// Reserved2 is stored only after a metafile.
	Reserved2 [18]byte
	// TOC lists the object's other presentations. If it is nil, not even its
	// signature is stored.
	TOC []TOCEntry
}

// UnmarshalBinary decodes the structure.
func (s *PresentationStream) UnmarshalBinary(data []byte) error { return unmarshal(s, data) }

// MarshalBinary encodes the structure. Its format cannot be [FormatBitmap].
func (s *PresentationStream) MarshalBinary() ([]byte, error) {
	return marshalIf(s, s.Format.Standard != FormatBitmap, "a presentation cannot be CF_BITMAP; use CF_DIB")
}

const (
	longestPresentationFormat = 0x201
	tocSignature              = "NANI"
	leastTOCEntrySize         = 40
)

func (s *PresentationStream) read(c *wire.Cursor) {
	s.readHeader(c)
	s.Data = readBlob(c)
	atTOC := func() bool { return string(c.Peek(len(tocSignature))) == tocSignature }
	if s.Format.Standard == FormatMetafile && c.Len() >= len(s.Reserved2) && (!atTOC() || c.Len() == len(s.Reserved2) ||
		string(c.At(c.Offset()+len(s.Reserved2)).Peek(len(tocSignature))) == tocSignature) {
		copy(s.Reserved2[:], c.Bytes(len(s.Reserved2)))
	}
	if !atTOC() {
		return
	}
	c.Skip(len(tocSignature))
	s.TOC = make([]TOCEntry, c.Count(c.U32(), leastTOCEntrySize))
	for i := range s.TOC {
		s.TOC[i].read(c)
	}
}

// readHeader reads the fields before the size of the data.
func (s *PresentationStream) readHeader(c *wire.Cursor) {
	s.Format = formatField{longest: longestPresentationFormat}.read(c)
	start := c.Offset()
	if size := int(c.U32()); size != 0 && size != lengthSize {
		if !lacksSize(c) {
			c.Skip(size - lengthSize)
		} else {
			start = c.Offset()
			c.Skip(size)
		}
		s.Device = new(TargetDevice)
		readInto(s.Device, c, c.At(start).Sub(size))
	}
	s.Aspect, s.Lindex, s.Advf, s.Reserved1 = Aspect(c.U32()), c.I32(), c.U32(), c.U32()
	s.Width, s.Height = c.I32(), c.I32()
}

func (s *PresentationStream) write(b *builder) {
	formatField{longest: longestPresentationFormat}.write(b, s.Format)
	if s.Device == nil {
		b.U32(lengthSize)
	} else {
		s.Device.write(b)
	}
	b.U32(uint32(s.Aspect))
	b.I32(s.Lindex)
	b.U32(s.Advf)
	b.U32(s.Reserved1)
	b.I32(s.Width)
	b.I32(s.Height)
	b.blob(s.Data)
	if s.Format.Standard == FormatMetafile {
		b.Bytes(s.Reserved2[:])
	}
	if s.TOC == nil {
		return
	}
	b.Bytes([]byte(tocSignature))
	b.U32(uint32(len(s.TOC)))
	for i := range s.TOC {
		s.TOC[i].write(b)
	}
}

// A TOCEntry describes one more presentation of an object (TOCENTRY, 2.3.5).
type TOCEntry struct {
	Format    ClipboardFormat
	Aspect    Aspect
	Lindex    int32
	Tymed     uint32
	Reserved1 [3]uint32
	Advf      uint32
	Reserved2 uint32
	// Device is nil for the screen.
	Device *TargetDevice
}

// UnmarshalBinary decodes the structure.
func (e *TOCEntry) UnmarshalBinary(data []byte) error { return unmarshal(e, data) }

// MarshalBinary encodes the structure.
func (e *TOCEntry) MarshalBinary() ([]byte, error) { return marshal(e) }

func (e *TOCEntry) read(c *wire.Cursor) {
	e.Format = formatField{longest: longestPresentationFormat}.read(c)
	deviceSize := int(c.U32())
	e.Aspect, e.Lindex, e.Tymed = Aspect(c.U32()), c.I32(), c.U32()
	e.Reserved1, e.Advf, e.Reserved2 = [3]uint32{c.U32(), c.U32(), c.U32()}, c.U32(), c.U32()
	if deviceSize != 0 {
		e.Device = new(TargetDevice)
		readInto(e.Device, c, c.Sub(deviceSize))
	}
}

func (e *TOCEntry) write(b *builder) {
	formatField{longest: longestPresentationFormat}.write(b, e.Format)
	sizeAt := len(b.Builder)
	for _, field := range [...]uint32{
		0, uint32(e.Aspect), uint32(e.Lindex), e.Tymed, e.Reserved1[0], e.Reserved1[1], e.Reserved1[2],
		e.Advf, e.Reserved2,
	} {
		b.U32(field)
	}
	if e.Device != nil {
		start := len(b.Builder)
		e.Device.write(b)
		b.SetU32(sizeAt, uint32(len(b.Builder)-start))
	}
}
