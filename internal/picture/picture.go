// Package picture turns the bitmaps and metafiles of Windows, as RTF and OLE
// objects store them, into files that other programs open.
//
// A bitmap becomes a PNG file. So does a metafile that does nothing but place
// bitmaps; any other becomes a well-formed .wmf or .emf file. Pixels are
// paid for from the input's budget of work before they are decoded.
package picture

import (
	"cmp"
	"fmt"
	"image"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/stablepng"
)

// Units of length.
const (
	himetricPerInch = 2540
	twipsPerInch    = 1440
	pixelsPerInch   = 96
)

// A Size is the extent of a picture in hundredths of a millimetre (HIMETRIC).
// The zero Size stands for "unknown".
type Size struct{ Width, Height int }

// Twips returns the Size of a picture that is measured in twentieths of a point.
func Twips(width, height int) Size {
	return scaled(int64(width), int64(height), twipsPerInch)
}

// Pixels returns the size on a screen of 96 pixels an inch.
func (s Size) Pixels() (width, height int) {
	width = rescale(int64(s.Width), pixelsPerInch, himetricPerInch)
	height = rescale(int64(s.Height), pixelsPerInch, himetricPerInch)
	return width, height
}

func (s Size) known() bool { return s.Width > 0 && s.Height > 0 }

func (s Size) or(other Size) Size {
	if s.known() {
		return s
	}
	return other
}

func scaled(width, height, perInch int64) Size {
	return Size{rescale(width, himetricPerInch, perInch), rescale(height, himetricPerInch, perInch)}
}

// rescale returns the magnitude of v*mul/div, rounded, and small enough for an int.
func rescale(v, mul, div int64) int {
	const most = 1 << 30
	return int(min((min(max(v, -v), most)*mul+div/2)/div, most))
}

// A Picture is a picture file.
type Picture struct {
	// Data is the content of the file. It may share memory with the input.
	Data      []byte
	MediaType string
	// Extension has its dot.
	Extension string
	// Size is how large the picture is meant to be shown, if that is known.
	Size Size
	// Damaged reports that the input was cut short, so that part of the
	// picture is missing.
	Damaged bool
	// OverLimit, if set, says which limit kept a metafile from becoming a PNG file.
	OverLimit error
}

func newPicture(data []byte, extension string, size Size, damaged bool) *Picture {
	return &Picture{
		Data: data, MediaType: filetype.ByExtension(extension), Extension: extension, Size: size, Damaged: damaged,
	}
}

// Displayable reports whether browsers and mail programs can show the picture.
func (p *Picture) Displayable() bool {
	return p.Extension == ".png" || p.Extension == ".jpg" || p.Extension == ".gif"
}

// Decode converts a picture of any kind that can be told by its content: a DIB
// with or without a file header, or a metafile. PNG, JPEG and GIF files are
// returned as they are. Size is what the container says of the picture, and
// may be zero. For other data, the error wraps [oxmsg.ErrFormat].
func Decode(data []byte, size Size, limits oxmsg.Limits) (p *Picture, err error) {
	switch {
	case findEMF(data) != nil:
		p, err = EMF(data, limits)
	case findWMF(data) >= 0:
		p, err = WMF(data, size, limits)
	case isDIB(data):
		p, err = DIB(data, limits)
	default:
		if p = displayable(data); p == nil {
			err = fmt.Errorf("%w: not a picture", oxmsg.ErrFormat)
		}
	}
	if err != nil {
		return nil, err
	}
	p.Size = size.or(p.Size)
	return p, nil
}

// Is reports whether [Decode] knows the kind of a picture that starts with head.
func Is(head []byte) bool {
	return findEMF(head) != nil || findWMF(head) >= 0 || isDIB(head) || displayable(head) != nil
}

// displayable returns data as a Picture if it needs no conversion.
func displayable(data []byte) *Picture {
	kind, _ := filetype.Sniff(data)
	if p := newPicture(data, kind.Extension, Size{}, false); p.Displayable() {
		return p
	}
	return nil
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, fmt.Sprintf(format, args...))
}

// encoderCost is the work of starting a PNG file, however small.
const encoderCost = 4 << 10

// A meteredBuffer pays for what is written to it.
type meteredBuffer struct {
	data []byte
	work *meter.Meter
}

func (b *meteredBuffer) Write(p []byte) (int, error) {
	if !b.work.Spend(len(p)) {
		return 0, b.work.Err()
	}
	b.data = append(b.data, p...)
	return len(p), nil
}

func encodePNG(img image.Image, damaged bool, work *meter.Meter) (*Picture, error) {
	out := meteredBuffer{work: work}
	if err := stablepng.Encode(&out, img); err != nil {
		return nil, cmp.Or(work.Err(), corrupt("bitmap: %v", err))
	}
	size := img.Bounds().Size()
	return newPicture(out.data, ".png", scaled(int64(size.X), int64(size.Y), pixelsPerInch), damaged), nil
}
