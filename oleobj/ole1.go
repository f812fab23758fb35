package oleobj

import "github.com/oxmsg/oxmsg/internal/wire"

// The values of FormatID, which says what follows in OLE 1.0.
const (
	idNone         = 0
	idLinked       = 1
	idEmbedded     = 2
	idStatic       = 3 // a picture on its own; not in the specification
	idPresentation = 5
)

// An ObjectHeader starts an OLE 1.0 object (2.2.4).
type ObjectHeader struct {
	// Version is 0x0501 in what Windows writes.
	Version uint32
	// ClassName is the ProgID of the creating application.
	ClassName ANSIString
	// TopicName is the path of a linked file, and ItemName a place in it.
	TopicName, ItemName ANSIString
}

func (h *ObjectHeader) read(c *wire.Cursor, id uint32) {
	h.Version = c.U32()
	if found := c.U32(); found != id {
		c.Failf("FormatID is %d, not %d", found, id)
	}
	h.ClassName, h.TopicName, h.ItemName = readANSI(c), readANSI(c), readANSI(c)
}

func (h *ObjectHeader) write(b *builder, id uint32) {
	b.U32(h.Version)
	b.U32(id)
	b.ansi(h.ClassName)
	b.ansi(h.TopicName)
	b.ansi(h.ItemName)
}

// An EmbeddedObject is an OLE 1.0 object that holds its data (2.2.5).
type EmbeddedObject struct {
	ObjectHeader
	// NativeData is a compound file if the application is one of OLE 2.0.
	NativeData []byte
	// Presentation is nil if there is none.
	Presentation *PresentationObject
}

// UnmarshalBinary decodes the structure.
func (o *EmbeddedObject) UnmarshalBinary(data []byte) error { return unmarshal(o, data) }

// MarshalBinary encodes the structure.
func (o *EmbeddedObject) MarshalBinary() ([]byte, error) { return marshal(o) }

func (o *EmbeddedObject) read(c *wire.Cursor) {
	o.readContent(c)
	o.Presentation = readPresentation(c)
}

func (o *EmbeddedObject) readContent(c *wire.Cursor) {
	o.ObjectHeader.read(c, idEmbedded)
	o.NativeData = readBlob(c)
}

func (o *EmbeddedObject) write(b *builder) {
	o.ObjectHeader.write(b, idEmbedded)
	b.blob(o.NativeData)
	b.presentation(o.Presentation, o.Version)
}

// An UpdateOption says when a link is refreshed (OLEUPDATE).
type UpdateOption uint32

// The update options of OLE 2.0. OLE 1.0 applications use other values too.
const (
	UpdateAlways UpdateOption = 1
	UpdateOnCall UpdateOption = 3
)

// A LinkedObject is an OLE 1.0 object whose data is in another file (2.2.6).
type LinkedObject struct {
	ObjectHeader
	// NetworkName is the UNC path of a file that is on a mapped drive.
	NetworkName ANSIString
	Reserved    uint32
	Update      UpdateOption
	// Presentation is nil if there is none.
	Presentation *PresentationObject
}

// UnmarshalBinary decodes the structure.
func (o *LinkedObject) UnmarshalBinary(data []byte) error { return unmarshal(o, data) }

// MarshalBinary encodes the structure. It needs a TopicName.
func (o *LinkedObject) MarshalBinary() ([]byte, error) {
	return marshalIf(o, o.TopicName != "", "a linked object needs the path of its source as TopicName")
}

func (o *LinkedObject) read(c *wire.Cursor) {
	o.ObjectHeader.read(c, idLinked)
	o.NetworkName, o.Reserved, o.Update = readANSI(c), c.U32(), UpdateOption(c.U32())
	o.Presentation = readPresentation(c)
}

func (o *LinkedObject) write(b *builder) {
	o.ObjectHeader.write(b, idLinked)
	b.ansi(o.NetworkName)
	b.U32(o.Reserved)
	b.U32(uint32(o.Update))
	b.presentation(o.Presentation, o.Version)
}

// The class names of the standard presentation objects (2.2.2).
const (
	ClassMetafile ANSIString = "METAFILEPICT"
	ClassBitmap   ANSIString = "BITMAP"
	ClassDIB      ANSIString = "DIB"
)

// A PresentationObject is the picture of an OLE 1.0 object (2.2.1 to 2.2.3).
// With the class name [ClassMetafile], [ClassBitmap] or [ClassDIB] it is a
// standard one, which has a size. With any other it is a generic one, which has
// a clipboard format.
type PresentationObject struct {
	Version   uint32
	ClassName ANSIString
	// Width and Height are in hundredths of a millimetre. Height is stored
	// negated, and is here the right way round.
	Width, Height int32
	// Reserved comes before the data of a metafile.
	Reserved [4]uint16
	Format   ClipboardFormat
	// UnicodeName means that the name of Format is stored as UTF-16.
	UnicodeName bool
	Data        []byte
}

// UnmarshalBinary decodes the structure.
func (p *PresentationObject) UnmarshalBinary(data []byte) error { return unmarshal(p, data) }

// MarshalBinary encodes the structure.
func (p *PresentationObject) MarshalBinary() ([]byte, error) { return marshal(p) }

// standardFormat returns the format that the class name stands for, or 0.
func (p *PresentationObject) standardFormat() StandardFormat {
	switch p.ClassName {
	case ClassMetafile:
		return FormatMetafile
	case ClassBitmap:
		return FormatBitmap
	case ClassDIB:
		return FormatDIB
	}
	return 0
}

// readPresentation reads the end of an object. Where there is no picture, some
// writers leave out even the header that says so.
func readPresentation(c *wire.Cursor) *PresentationObject {
	if c.Len() == 0 || c.At(c.Offset()+4).U32() == idNone {
		return nil
	}
	p := new(PresentationObject)
	p.read(c)
	return p
}

func (b *builder) presentation(p *PresentationObject, version uint32) {
	if p != nil {
		p.write(b)
		return
	}
	b.U32(version)
	b.U32(idNone)
}

func (p *PresentationObject) read(c *wire.Cursor) {
	p.Version = c.U32()
	if id := c.U32(); id != idPresentation && id != idStatic {
		c.Failf("a presentation has FormatID %d", id)
	}
	p.ClassName = readANSI(c)
	if p.standardFormat() != 0 {
		p.Width, p.Height = c.I32(), -c.I32()
	} else if p.Format.Standard = StandardFormat(c.U32()); p.Format.Standard == 0 {
		p.readFormatName(readBlob(c))
	}
	p.Data = readBlob(c)
	if p.ClassName == ClassMetafile {
		data := wire.NewCursor(p.Data)
		p.Reserved = [4]uint16{data.U16(), data.U16(), data.U16(), data.U16()}
		p.Data = orNil(data.Rest())
	}
}

// readFormatName reads StringFormatData, whose own length tells its encoding.
// A name without a length of its own is read too.
func (p *PresentationObject) readFormatName(field []byte) {
	c := wire.NewCursor(field)
	switch length := int64(c.U32()); {
	case c.Err() == nil && length == int64(c.Len()):
		p.Format.Name = string(ansiOf(c.Rest()))
	case c.Err() == nil && 2*length == int64(c.Len()):
		p.Format.Name = unicodeOf(c.Rest())
		p.UnicodeName = p.Format.Name != ""
	default:
		p.Format.Name = string(ansiOf(field))
	}
}

func (p *PresentationObject) write(b *builder) {
	b.U32(p.Version)
	b.U32(idPresentation)
	b.ansi(p.ClassName)
	if p.standardFormat() != 0 {
		b.require(p.Format == ClipboardFormat{}, "a standard presentation has no clipboard format")
		b.I32(p.Width)
		b.I32(-p.Height)
	} else {
		b.require(p.Width == 0 && p.Height == 0, "a generic presentation has no size")
		p.writeFormat(b)
	}
	b.sized(0, func(b *builder) {
		if p.ClassName == ClassMetafile {
			for _, word := range p.Reserved {
				b.U16(word)
			}
		}
		b.Bytes(p.Data)
	})
}

func (p *PresentationObject) writeFormat(b *builder) {
	b.U32(uint32(p.Format.Standard))
	switch {
	case p.Format.Standard != 0:
		b.require(p.Format.Name == "" && !p.Format.Macintosh, "a standard clipboard format of OLE 1.0 is only a number")
	case p.UnicodeName:
		b.sized(0, func(b *builder) { b.unicode(p.Format.Name) })
	default:
		b.sized(0, func(b *builder) { b.ansi(ANSIString(p.Format.Name)) })
	}
}
