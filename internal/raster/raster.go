// Package raster decodes the pages of picture files: PNG, JPEG, GIF, BMP, WebP,
// and TIFF with any number of pages.
package raster

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"io/fs"

	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/picture"
	"github.com/oxmsg/oxmsg/internal/wire"
)

type codec struct {
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var codecs = map[string]codec{
	".png":  {png.DecodeConfig, png.Decode},
	".jpg":  {jpeg.DecodeConfig, jpeg.Decode},
	".gif":  {gif.DecodeConfig, gif.Decode},
	".tif":  {tiff.DecodeConfig, tiff.Decode},
	".webp": {webp.DecodeConfig, webp.Decode},
	".bmp":  {}, // converted by package picture
}

// Is reports whether a file starts as a picture that [Open] knows.
func Is(head []byte) bool {
	kind, _ := filetype.Sniff(head)
	_, known := codecs[kind.Extension]
	return known
}

// A Picture is an open picture file.
type Picture struct {
	r         *io.SectionReader
	extension string
	limits    oxmsg.Limits
	// directories has one entry for each page of a TIFF file.
	directories []*directory
}

// Open finds the pages of a picture, and decodes none.
func Open(r *io.SectionReader, limits oxmsg.Limits) (*Picture, error) {
	head, err := filetype.ReadHead(r)
	if err != nil {
		return nil, err
	}
	if !Is(head) {
		return nil, fmt.Errorf("%w: not a picture; it is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	kind, _ := filetype.Sniff(head)
	p := &Picture{r: r, extension: kind.Extension, limits: limits.ForInput(r.Size())}
	if p.extension == ".tif" {
		p.directories, err = readDirectories(r, p.limits)
	}
	return p, err
}

// Pages returns how many pages there are. An animation has one.
func (p *Picture) Pages() int { return max(len(p.directories), 1) }

// A Page is a decoded page, the right way up.
type Page struct {
	Image image.Image
	// XDPI and YDPI are its pixels for each inch, or 0 if the file does not say.
	XDPI, YDPI float64
	// JPEG is the file itself, if that is a JPEG file which needs no turning.
	JPEG *io.SectionReader
}

// Page decodes a page, from 0. Only one is held at a time, and so pages are bound
// by [oxmsg.Limits.Pixels] and not by the input's budget.
func (p *Picture) Page(index int) (*Page, error) {
	r, extension := p.r, p.extension
	var tags *directory
	switch extension {
	case ".tif":
		tags = p.directories[index]
		r = tags.asFirst()
	case ".jpg":
		tags = exif(r, p.limits)
	case ".bmp":
		converted, err := p.convertBitmap()
		if err != nil {
			return nil, err
		}
		r, extension = wire.Section(converted.Data), converted.Extension
	}
	var pixels image.Image
	var err error
	switch {
	case extension == ".tif" && tags.number(tagCompression) == compressionJPEG:
		pixels, err = tags.decodeJPEG(p.limits)
	case extension == ".tif" && tags.isFax():
		pixels, err = tags.decodeFax(p.limits)
	default:
		pixels, err = decode(codecs[extension], r, p.limits)
	}
	if err != nil {
		return nil, err
	}
	page := &Page{Image: pixels}
	page.XDPI, page.YDPI = tags.resolution()
	if orientation := tags.number(tagOrientation); orientation > 1 && orientation <= 8 {
		page.turn(orientation)
	} else if p.extension == ".jpg" {
		page.JPEG = io.NewSectionReader(r, 0, r.Size())
	}
	return page, nil
}

func (p *Picture) convertBitmap() (*picture.Picture, error) {
	if err := p.limits.Spend(oxmsg.LimitWork, p.r.Size()); err != nil {
		return nil, err
	}
	data := make([]byte, p.r.Size())
	if n, err := p.r.ReadAt(data, 0); n < len(data) {
		return nil, err
	}
	return picture.DIB(data, p.limits)
}

func decode(c codec, r *io.SectionReader, limits oxmsg.Limits) (image.Image, error) {
	config, err := c.config(fromStart(r))
	if err != nil {
		return nil, decodingError(err)
	}
	if err := checkSize(config.Width, config.Height, limits); err != nil {
		return nil, err
	}
	pixels, err := c.decode(fromStart(r))
	return pixels, decodingError(err)
}

func checkSize(width, height int, limits oxmsg.Limits) error {
	if width <= 0 || height <= 0 {
		return fmt.Errorf("%w: a picture without pixels", oxmsg.ErrCorrupt)
	}
	return limits.Spend(oxmsg.LimitPixels, int64(width)*int64(height))
}

// fromStart returns a new reader that is buffered, and also serves the TIFF
// decoder's reads at offsets.
func fromStart(r *io.SectionReader) io.Reader {
	return struct {
		io.Reader
		io.ReaderAt
	}{bufio.NewReader(io.NewSectionReader(r, 0, r.Size())), r}
}

func decodingError(err error) error {
	_, oddTIFF := errors.AsType[tiff.UnsupportedError](err)
	_, oddJPEG := errors.AsType[jpeg.UnsupportedError](err)
	_, isIO := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil || isIO:
		return err
	case oddTIFF || oddJPEG:
		return fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	return fmt.Errorf("%w: the picture cannot be decoded: %w", oxmsg.ErrCorrupt, err)
}
