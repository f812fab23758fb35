package images

import (
	"bytes"
	"compress/zlib"
	"context"
	"fmt"
	"image"
	"io"

	"github.com/oxmsg/oxmsg/internal/browser"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/stage"
)

func (m imager) layOutPicture(ctx context.Context, w io.Writer, o stage.Original) (int, error) {
	picture, err := raster.Open(o.File, o.Limits)
	if err != nil {
		return 0, err
	}
	if picture.Pages() > m.maxPages() {
		return 0, browser.TooManyPages(m.maxPages())
	}
	f := newPDFFile(w)
	for i := range picture.Pages() {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		page, err := picture.Page(i)
		if err != nil {
			return 0, err
		}
		if err := m.addPicture(f, page); err != nil {
			return 0, err
		}
	}
	return picture.Pages(), f.close()
}

// addPicture keeps the picture's own size, unless that is more than fits within the margins.
func (m imager) addPicture(f *pdfFile, page *raster.Page) error {
	const screenDPI, leastDPI = 96, 30
	entries, data, err := encode(page)
	if err != nil {
		return err
	}
	pixels, xDPI, yDPI := page.Image.Bounds().Size(), page.XDPI, page.YDPI
	if min(xDPI, yDPI) < leastDPI {
		xDPI, yDPI = screenDPI, screenDPI
	}
	width, height := float64(pixels.X)*72/xDPI, float64(pixels.Y)*72/yDPI
	paper := orient(m.paper(), width > height && width > m.paper().Width)
	scale := min((paper.Width-2*browser.Margin)/width, (paper.Height-2*browser.Margin)/height, 1)
	width, height = width*scale, height*scale
	object := f.stream(fmt.Sprintf("/Type/XObject/Subtype/Image/Width %d/Height %d/BitsPerComponent 8%s",
		pixels.X, pixels.Y, entries), data)
	f.page(paper, "/XObject<</P "+object+">>", fmt.Sprintf("q %.3f 0 0 %.3f %.3f %.3f cm /P Do Q",
		width, height, (paper.Width-width)/2, paper.Height-browser.Margin-height))
	return f.err
}

// encode returns the pixels without loss, and the entries that say how they are stored.
func encode(page *raster.Page) (entries string, data []byte, err error) {
	_, isGray := page.Image.(*image.Gray)
	_, isPhotograph := page.Image.(*image.YCbCr)
	entries = "/ColorSpace/DeviceRGB"
	if isGray {
		entries = "/ColorSpace/DeviceGray"
	}
	if page.JPEG != nil && (isGray || isPhotograph) {
		data, err = io.ReadAll(page.JPEG)
		return entries + "/Filter/DCTDecode", data, err
	}
	var out bytes.Buffer // which takes everything
	z := zlib.NewWriter(&out)
	if isGray {
		_, _ = z.Write(raster.Gray(page.Image).Pix)
	} else {
		var colours []byte
		raster.Rows(page.Image, func(_ int, row []byte) {
			colours = colours[:0]
			for i := 0; i < len(row); i += 4 {
				colours = append(colours, row[i:i+3]...)
			}
			_, _ = z.Write(colours)
		})
	}
	err = z.Close()
	return entries + "/Filter/FlateDecode", out.Bytes(), err
}
