package oleobj

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Streams that applications, not OLE, put in an object's storage.
const (
	contentsName   = "CONTENTS"
	mailStreamName = "\x03MailStream" // Outlook's note of how an object is shown
	wordInfoName   = "\x03ObjInfo"
)

const compoundExtension = ".cfb"

// A content is where an object's file is. It has either data or a storage, or
// neither if the file is a presentation or there is none.
type content struct {
	kind      Kind
	name      string // as stored
	extension string // for when no name is
	stream    *cfb.Entry
	data      *io.SectionReader // part of stream
	cut       bool
	storage   *cfb.Entry
}

// findContent asks each kind of object in turn whether this is one.
func (o *Object) findContent() (content, error) {
	finders := [...]func() (*content, error){
		o.findNative, o.findArchive, o.findDocument, o.findAttachment, o.findContents,
	}
	for _, find := range finders {
		if c, err := find(); err != nil {
			return content{}, err
		} else if c != nil {
			return *c, nil
		}
	}
	if o.hasDataBesides(nil) {
		return content{kind: KindOther, storage: o.storage, extension: compoundExtension}, nil
	}
	previews, err := o.presentations()
	if len(previews) > 0 {
		return content{kind: KindPicture}, err
	}
	return content{kind: KindEmpty}, err
}

// hasDataBesides reports whether the storage has more than one stream and the
// bookkeeping of OLE and the container, whose names start with a control character.
func (o *Object) hasDataBesides(stream *cfb.Entry) bool {
	return slices.ContainsFunc(o.storage.Children(), func(e *cfb.Entry) bool {
		name := e.Name()
		bookkeeping := name != "" && name[0] < ' ' && !strings.EqualFold(name, NativeStreamName) ||
			strings.EqualFold(name, mailStreamName[1:])
		return e != stream && !bookkeeping && (e.Size() > 0 || len(e.Children()) > 0)
	})
}

// findNative looks at the data of an OLE 1.0 application.
func (o *Object) findNative() (*content, error) {
	stream := o.stream(NativeStreamName)
	if stream == nil {
		return nil, nil
	}
	prefix, err := readUpTo(stream.Reader(), lengthSize)
	if err != nil {
		return nil, err
	}
	// The sizes within a package are more reliable than the one before it.
	p, err := readPackage(from(stream.Reader(), lengthSize, stream.Size()), o.opts.CodePage)
	if err != nil {
		return nil, err
	}
	if p != nil {
		return o.packageContent(p, stream), nil
	}
	size := int64(wire.NewCursor(prefix).U32())
	native := from(stream.Reader(), lengthSize, size)
	c, err := o.recognize(stream, native)
	if c == nil && err == nil && o.class == oleClass(classPackage) && native.Size() == size && size > 0 {
		c = &content{kind: KindFile, stream: stream, data: native, extension: ".bin"}
	}
	if c != nil {
		o.checkSize(c, size)
	}
	return c, err
}

func (o *Object) packageContent(p *packaged, stream *cfb.Entry) *content {
	if p.data == nil {
		o.link.Path = p.path
		return &content{kind: KindLink}
	}
	c := &content{kind: KindFile, name: p.fileName(), stream: stream, data: p.data}
	if c.name == "" {
		c.extension = extensionOf(p.data, filetype.Head(p.data))
	}
	o.checkSize(c, p.size)
	return c
}

func (o *Object) checkSize(c *content, claimed int64) {
	c.cut = c.data.Size() < claimed
	if c.cut {
		o.warn(oxmsg.Lost, c.stream, "the embedded file has only %d of its %d bytes", c.data.Size(), claimed)
	}
}

// extensionOf tells the type of a file from its content, or returns "".
func extensionOf(data *io.SectionReader, head []byte) string {
	kind, _ := filetype.Sniff(head)
	if kind.Extension == ".zip" {
		return cmp.Or(archiveExtension(data), kind.Extension)
	}
	return kind.Extension
}

// recognize returns data as the content if it is a file of a known type. Next
// to other streams, most types could be a mere part of something larger.
func (o *Object) recognize(stream *cfb.Entry, data *io.SectionReader) (*content, error) {
	head, err := readUpTo(data, filetype.HeadSize)
	if err != nil {
		return nil, err
	}
	c := &content{kind: KindFile, stream: stream, data: data, extension: extensionOf(data, head)}
	alone := !o.hasDataBesides(stream)
	switch {
	case picture.Is(head) && (alone || isStaticClass(o.class)):
		c.kind = KindPicture
	case c.extension == "" && bytes.Contains(head, []byte("%PDF-")) && textutil.HasPrefixFold(o.ProgID(), "Acro"):
		c.extension = ".pdf"
	case c.extension == "" || !alone && c.extension != ".pdf":
		return nil, nil
	}
	return c, nil
}

// findContents looks at the stream where static pictures and PDF files are.
func (o *Object) findContents() (*content, error) {
	if stream := o.stream(contentsName); stream != nil {
		return o.recognize(stream, stream.Reader())
	}
	return nil, nil
}

// findArchive looks for an Office Open XML or OpenDocument file.
func (o *Object) findArchive() (*content, error) {
	stream := cmp.Or(o.stream("Package"), o.stream("EmbeddedOdf"), o.stream("package_stream"))
	if stream == nil {
		return nil, nil
	}
	head, err := readUpTo(stream.Reader(), filetype.HeadSize)
	if err != nil {
		return nil, err
	}
	extension := extensionOf(stream.Reader(), head)
	if extension == ".zip" || extension == compoundExtension { // damaged, or encrypted
		extension = cmp.Or(openXMLExtension(o.ProgID()), extension)
	}
	if extension == "" {
		return nil, nil
	}
	return &content{kind: KindFile, stream: stream, data: stream.Reader(), extension: extension}, nil
}

// findDocument looks for the main stream of a known application.
func (o *Object) findDocument() (*content, error) {
	progID, extension := o.ProgID(), ""
	switch {
	case textutil.HasPrefixFold(progID, "MSGraph."): // has a Workbook stream that no spreadsheet opens
	case o.stream("WordDocument") != nil:
		extension = ".doc"
	case o.workbook() != nil:
		extension = ".xls"
	case o.stream("PowerPoint Document") != nil:
		extension = ".ppt"
	case o.stream("VisioDocument") != nil:
		extension = ".vsd"
	case o.stream("__properties_version1.0") != nil:
		extension = ".msg"
	case o.stream("EncryptedPackage") != nil:
		extension = openXMLExtension(progID)
	case o.storage.Child("Quill") != nil:
		extension = ".pub"
	case textutil.HasPrefixFold(progID, "MSProject.") && o.hasDataBesides(nil):
		extension = ".mpp"
	}
	if extension == "" {
		return nil, nil
	}
	return &content{kind: KindDocument, storage: o.storage, extension: extension}, nil
}

// findAttachment looks for a file or message that was dragged out of Outlook.
func (o *Object) findAttachment() (*content, error) {
	c := &content{kind: KindFile}
	if c.stream = o.storage.Child("AttachContents"); c.stream != nil && !c.stream.IsStorage() {
		c.data = c.stream.Reader()
		c.extension = extensionOf(c.data, filetype.Head(c.data))
	} else if c.storage = o.storage.Child("MAPIMessage"); len(c.storage.Children()) > 0 {
		c.extension = ".msg"
	} else {
		return nil, nil
	}
	if description := o.stream("AttachDesc"); description != nil {
		data, err := description.Bytes()
		if err != nil {
			return nil, err
		}
		c.name = attachmentName(wire.NewCursor(data), o.opts.CodePage)
	}
	if c.storage != nil && c.name != "" && !strings.HasSuffix(strings.ToLower(c.name), c.extension) {
		c.name += c.extension
	}
	return c, nil
}

// attachmentName reads the stream AttachDesc: six ANSI strings, and later the
// same in Unicode. They are the long and short path, the display name, the long
// and short file name, and the extension.
func attachmentName(c *wire.Cursor, codePage int) string {
	names := func(width int, decode func([]byte) string) (name, displayName string) {
		var s [6]string
		for i := range s {
			s[i] = decode(c.Bytes(width * int(c.U8())))
		}
		return baseName(cmp.Or(s[3], s[0], s[4], s[1])), strings.NewReplacer(`\`, "_", "/", "_").Replace(s[2])
	}
	c.Skip(2) // version
	ansiName, ansiDisplayName := names(1, func(b []byte) string { return ansiOf(b).Decode(codePage) })
	c.Skip(20) // two times, and the method
	for range 2 {
		c.Skip(2 * int(c.U8())) // content ID, content location
	}
	name, displayName := names(2, unicodeOf)
	return cmp.Or(name, ansiName, baseName(displayName), baseName(ansiDisplayName))
}
