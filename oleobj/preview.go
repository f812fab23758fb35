package oleobj

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A Preview is a picture of an object, as a file.
type Preview struct {
	// Data may share memory with the object, so it must not be changed.
	Data      []byte
	MediaType string
	// Extension is ".png", ".jpg", ".gif", ".emf" or ".wmf".
	Extension string
	// Displayable means that browsers and mail programs show the format, as
	// they do not a metafile.
	Displayable bool
	// Width and Height are the size to show it at, in pixels of 1/96 inch, or 0.
	Width, Height int
	// Icon means that it shows the object's icon, not its content.
	Icon bool

	ofContent, damaged bool
}

// A candidate is a picture that has not been decoded yet.
type candidate struct {
	stream *cfb.Entry // nil for the presentation of an OLE 1.0 object
	data   *io.SectionReader
	format StandardFormat
	size   picture.Size
	icon   bool
}

// Preview returns the best picture that the object stores: its content if it is
// a picture, else a presentation. Bitmaps become PNG, and so do metafiles that
// only wrap bitmaps. If none can be decoded, the error wraps [ErrAbsent].
func (o *Object) Preview() (*Preview, error) {
	if kept := o.picture.Load(); kept != nil {
		return new(*kept), nil
	}
	candidates, err := o.presentations()
	if err != nil {
		return nil, err
	}
	limits := o.opts.Limits.ForTask("preview")
	if c := o.content; c.kind == KindPicture && c.data != nil {
		own := candidate{stream: c.stream, data: c.data}
		if len(candidates) > 0 && !candidates[0].icon {
			own.size = candidates[0].size
		}
		p, err := o.decode(own, limits)
		if err != nil {
			return nil, err
		}
		if p != nil {
			o.picture.Store(new(*p))
			return p, nil
		}
	}
	var best *Preview
	for _, c := range candidates {
		if best != nil && (best.Displayable || c.icon != best.Icon) {
			break
		}
		p, err := o.decode(c, limits)
		if err != nil {
			return nil, err
		}
		if p != nil && (best == nil || p.Displayable) {
			best = p
		}
	}
	if best == nil {
		return nil, fmt.Errorf("preview: %w", ErrAbsent)
	}
	return best, nil
}

// decode returns nil for a picture that cannot be decoded.
func (o *Object) decode(c candidate, limits oxmsg.Limits) (*Preview, error) {
	if c.data.Size() > math.MaxInt32 {
		o.warn(oxmsg.Unsupported, c.stream, "a picture of over 2 GiB is not converted")
		return nil, nil
	}
	if err := limits.ForInput(c.data.Size()).Spend(oxmsg.LimitWork, c.data.Size()); err != nil {
		return nil, o.unconverted(c, err)
	}
	data, err := readUpTo(c.data, c.data.Size())
	if err != nil {
		return nil, err
	}
	var p *picture.Picture
	if c.format == FormatBitmap && !picture.Is(data) {
		p, err = picture.Bitmap16(data, limits)
	} else {
		p, err = picture.Decode(data, c.size, limits)
	}
	if err != nil {
		return nil, o.unconverted(c, err)
	}
	if p.OverLimit != nil {
		o.warn(oxmsg.Unsupported, c.stream, "the picture stays a metafile: %v", p.OverLimit)
	}
	if p.Damaged && o.content.kind == KindPicture {
		o.warn(oxmsg.Lost, c.stream, "the picture is cut short")
	} else if p.Damaged {
		o.warn(oxmsg.Malformed, c.stream, "the preview is cut short")
	}
	preview := &Preview{
		Data: p.Data, MediaType: p.MediaType, Extension: p.Extension, Displayable: p.Displayable(), Icon: c.icon,
		ofContent: c.data == o.content.data, damaged: p.Damaged,
	}
	if preview.Width, preview.Height = c.size.Pixels(); preview.Width == 0 || preview.Height == 0 {
		preview.Width, preview.Height = p.Size.Pixels()
	}
	return preview, nil
}

// unconverted makes a warning of the reason why a picture is not converted. Only
// the end of the limits' context stays an error.
func (o *Object) unconverted(c candidate, err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	o.warn(faultKind(err), c.stream, "the picture is not converted: %v", err)
	return nil
}

// presentations lists the pictures of the object, with icons last.
func (o *Object) presentations() ([]candidate, error) {
	var pictures, icons []candidate
	add := func(stream *cfb.Entry, s *PresentationStream, data *io.SectionReader) {
		c := candidate{
			stream, data, s.Format.Standard, picture.Size{Width: int(s.Width), Height: int(s.Height)},
			s.Aspect == AspectIcon,
		}
		if c.icon && data.Size() > 0 {
			icons = append(icons, c)
		} else if data.Size() > 0 {
			pictures = append(pictures, c)
		}
	}
	if o.outer != nil {
		add(nil, o.outer, wire.Section(o.outer.Data))
	}
	if o.converted {
		return pictures, nil // the storage has only a copy of that
	}
	for _, e := range o.storage.Children() {
		switch {
		case textutil.HasPrefixFold(e.Name(), PresentationStreamPrefix):
			s, data, err := o.openPresentation(e)
			if err != nil {
				return nil, err
			}
			add(e, s, data)
		case isWordPicture(e.Name()):
			add(e, new(PresentationStream), e.Reader())
		}
	}
	return append(pictures, icons...), nil
}

// isWordPicture reports whether Word keeps a metafile of an object in a stream.
func isWordPicture(name string) bool {
	return slices.ContainsFunc([]string{"\x03EPRINT", "\x03PRINT", "\x03META"}, func(s string) bool {
		return strings.EqualFold(name, s)
	})
}

// openPresentation reads the fields of a presentation, and finds its data.
func (o *Object) openPresentation(e *cfb.Entry) (*PresentationStream, *io.SectionReader, error) {
	const headSize = 256 << 10 // more than the largest target device
	head, err := readUpTo(e.Reader(), headSize)
	if err != nil {
		return nil, nil, err
	}
	s, c := new(PresentationStream), wire.NewCursor(head)
	s.readHeader(c)
	size := int64(c.U32())
	if c.Err() != nil && s.Format != (ClipboardFormat{}) {
		o.warn(oxmsg.Malformed, e, "the presentation is ignored: %v", c.Err())
	}
	return s, from(e.Reader(), int64(c.Offset()), size), nil
}
