package oleps

import (
	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Clipboard is data in a clipboard format (ClipboardData, section 2.11). The
// thumbnail of a document is stored this way.
type Clipboard struct {
	// Format is -1 if Data starts with the number of a Windows clipboard
	// format, -2 for a Macintosh one, -3 for a GUID, or the length of a name.
	Format int32  `json:"format"`
	Data   []byte `json:"data"`
}

const (
	windowsClipboard = -1
	cfMetafilePict   = 3 // a mapping mode, a size and a handle precede the metafile
	// In these mapping modes the size is in hundredths of a millimetre.
	mmIsotropic   = 7
	mmAnisotropic = 8
)

// Picture returns the picture in the data as a file, with its extension: ".png"
// for a bitmap, and ".wmf" or ".emf" for a drawing. If there is no picture of a
// kind that Windows uses, the error wraps [oxmsg.ErrFormat].
func (c Clipboard) Picture(opts *Options) (data []byte, extension string, err error) {
	in := wire.NewCursor(c.Data)
	var size picture.Size
	if c.Format == windowsClipboard && in.U32() == cfMetafilePict {
		mode, width, height, _ := in.U16(), in.U16(), in.U16(), in.U16()
		if mode == mmIsotropic || mode == mmAnisotropic {
			size = picture.Size{Width: int(width), Height: int(height)}
		}
	}
	p, err := picture.Decode(in.Rest(), size, opts.orDefault().Limits.ForInput(int64(len(c.Data))))
	if err != nil {
		return nil, "", err
	}
	if p.Damaged {
		opts.report([]oxmsg.Warning{{Kind: oxmsg.Lost, Text: "the picture is cut short"}})
	}
	return p.Data, p.Extension, nil
}

func (d *decoder) clipboardData() Clipboard {
	content := newCursor(d.blob(), d.bigEndian)
	if content.Len() < 4 { // writers leave out the format when there is no thumbnail
		return Clipboard{Data: content.Rest()}
	}
	return Clipboard{Format: content.I32(), Data: content.Rest()}
}

func (e *encoder) clipboardData(c Clipboard) {
	e.U32(uint32(4 + len(c.Data)))
	e.I32(c.Format)
	e.Bytes(c.Data)
	e.Align(alignment)
}
