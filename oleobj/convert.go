package oleobj

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// objectStorageName is the name of the storages that this package makes.
const objectStorageName = "Object"

// ParseOLE1 reads an OLE 1.0 object: embedded, linked, or a static picture. It
// does not copy data. An object that is cut short gives what it has, with a
// warning.
func ParseOLE1(data []byte, opts *Options) (*Object, error) {
	o := newObject(opts)
	o.opts.Limits = o.opts.Limits.ForInput(int64(len(data)))
	o.converted = true
	var storage *cfb.Entry
	var err error
	switch c := wire.NewCursor(data); c.At(4).U32() {
	case idEmbedded:
		storage, err = o.convertEmbedded(c)
	case idLinked:
		storage, err = o.convertLinked(c)
	case idStatic, idPresentation:
		storage, err = o.convertStatic(c)
	default:
		err = fmt.Errorf("%w: not an OLE 1.0 object", oxmsg.ErrFormat)
	}
	if err != nil {
		return nil, err
	}
	return o.load(storage)
}

func (o *Object) convertEmbedded(c *wire.Cursor) (*cfb.Entry, error) {
	var embedded EmbeddedObject
	embedded.readContent(c)
	switch {
	case c.Err() == nil:
		o.setOuter(readPresentation(c), c)
	case embedded.NativeData == nil:
		return nil, fmt.Errorf("OLE 1.0 object: %w", c.Err())
	default:
		o.warn(oxmsg.Lost, nil, "the object's data is cut short after %d bytes", len(embedded.NativeData))
	}
	o.ole1Class = embedded.ClassName

	file, err := cfb.ReadBytes(embedded.NativeData, &cfb.Options{Limits: o.opts.Limits})
	switch {
	case err == nil:
		o.warnings, o.converted = append(o.warnings, file.Warnings()...), false
		return file.Root(), nil
	case errors.Is(err, oxmsg.ErrCorrupt):
		o.warn(oxmsg.Lost, nil, "the object's storage cannot be read, and is passed on as it is: %v", err)
	case !errors.Is(err, oxmsg.ErrFormat):
		return nil, err
	}
	storage, err := newStorage(ole1Class(embedded.ClassName), embedded.ClassName, new(OLEStream), o.outer)
	if err == nil && embedded.NativeData != nil {
		storage.Put(nativeStream(wire.Section(embedded.NativeData)))
	}
	return storage, err
}

func (o *Object) convertLinked(c *wire.Cursor) (*cfb.Entry, error) {
	var linked LinkedObject
	linked.read(c)
	// Word ends a link after its class name, and keeps the target in a field.
	if c.Err() != nil && linked.ClassName == "" {
		return nil, fmt.Errorf("OLE 1.0 link: %w", c.Err())
	}
	o.setOuter(linked.Presentation, c)
	o.ole1Class = linked.ClassName

	ole := &OLEStream{Flags: FlagLinked, Update: linked.Update}
	if path := cmp.Or(linked.NetworkName, linked.TopicName); path != "" {
		ole.AbsoluteSource = fileMoniker(path, path.Decode(o.opts.CodePage))
		if item := linked.ItemName; item != "" {
			ole.AbsoluteSource = CompositeMoniker(ole.AbsoluteSource, itemMoniker(item, item.Decode(o.opts.CodePage)))
		}
	}
	return newStorage(oleClass(classLink), linked.ClassName, ole, o.outer)
}

func (o *Object) convertStatic(c *wire.Cursor) (*cfb.Entry, error) {
	p := new(PresentationObject)
	p.read(c)
	if c.Err() != nil && p.Data == nil {
		return nil, fmt.Errorf("OLE 1.0 picture: %w", c.Err())
	}
	o.setOuter(p, c)
	class := oleClass(classStaticDIB)
	if p.ClassName == ClassMetafile {
		class = oleClass(classStaticMetafile)
	}
	return newStorage(class, "", new(OLEStream), o.outer)
}

// setOuter keeps an OLE 1.0 presentation in the form of OLE 2.0.
func (o *Object) setOuter(p *PresentationObject, c *wire.Cursor) {
	if p == nil {
		return
	}
	if c.Err() != nil {
		o.warn(oxmsg.Malformed, nil, "the object's presentation is damaged: %v", c.Err())
	}
	o.outer = newPresentation(cmp.Or(p.standardFormat(), p.Format.Standard), p.Width, p.Height, p.Data)
}

func newPresentation(format StandardFormat, width, height int32, data []byte) *PresentationStream {
	return &PresentationStream{
		Format: ClipboardFormat{Standard: format}, Aspect: AspectContent, Lindex: -1,
		Width: width, Height: height, Data: data,
	}
}

// newStorage makes the storage of an object without its data.
func newStorage(class uuid.UUID, progID ANSIString, ole *OLEStream, p *PresentationStream) (*cfb.Entry, error) {
	storage := cfb.NewStorage(objectStorageName)
	storage.SetCLSID(class)
	put := func(name string, s structure) error {
		data, err := marshal(s)
		storage.Put(cfb.NewStream(name, data))
		return err
	}
	compObj := &CompObjStream{Header: NewCompObjHeader(class), UserType: progID, HasUnicode: true}
	if len(progID) < longestProgID {
		compObj.Format.Name, compObj.ProgID = string(progID), progID
	}
	err := cmp.Or(put(OLEStreamName, ole), put(CompObjStreamName, compObj))
	// A stream may not hold a device-dependent bitmap (2.3.4).
	if err == nil && p != nil && p.Format.Standard != 0 && p.Format.Standard != FormatBitmap {
		err = put(PresentationStreamPrefix+"000", p)
	}
	if err != nil {
		return nil, err
	}
	return storage, nil
}

// nativeStream returns a NativeStream that reads its data from parts.
func nativeStream(parts ...*io.SectionReader) *cfb.Entry {
	var size wire.Builder
	size.U32(uint32(joined(parts).size()))
	return append(joined{wire.Section(size)}, parts...).stream(NativeStreamName)
}
