package msg

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// unwrapMacBinary narrows a file from a Macintosh to its data fork, which is all
// that other systems can open (MS-OXCMAIL 2.1.3.4.3). A file without one, or that
// only claims to be MacBinary, stays as it is.
func (a *Attachment) unwrapMacBinary(f *File) {
	const block, longestName = 128, 63
	if string(prop.AttachEncoding.Or(a, nil)) != mapi.MacBinary {
		return
	}
	header := filetype.Head(f.Data)
	if len(header) < block || header[0] != 0 || header[1] == 0 || header[1] > longestName ||
		header[74] != 0 || header[82] != 0 {
		return
	}
	size, secondHeader := int64(binary.BigEndian.Uint32(header[83:])), int64(binary.BigEndian.Uint16(header[120:]))
	start := block + (secondHeader+block-1)/block*block
	if size == 0 || start+size > f.Data.Size() {
		return
	}
	if resources := binary.BigEndian.Uint32(header[87:]); resources > 0 {
		text := fmt.Sprintf("%q is given without its Macintosh resource fork of %d bytes", f.Name, resources)
		a.warn(oxmsg.Unsupported, text)
	}
	f.Data, f.MediaType = io.NewSectionReader(f.Data, start, size), filetype.ByExtension(f.Name)
	stated := strings.ToLower(prop.AttachmentMacContentType.Or(a, ""))
	if f.MediaType == filetype.Binary && isMediaType(stated) {
		f.MediaType = stated
	}
}
