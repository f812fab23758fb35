package images

import (
	"context"
	"image"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/pdfium"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const dpi = 300

// paidFor are the limits for a file that was made here, and is bound by its count of pages.
var paidFor = oxmsg.Limits{Work: -1}

func (m imager) Stamp(ctx context.Context, pages stage.Pages, numbers []string, put func(int, []byte) error) error {
	file, err := m.own.Open(ctx, pages.PDF, m.config(), paidFor)
	if err != nil {
		return err
	}
	stamped, err := file.Stamp(ctx, numbers, m.Legend)
	file.Close()
	if err != nil {
		return err
	}
	if m.Format == PDF {
		return put(0, stamped)
	}
	pool, config := &m.own, m.config()
	if pages.Foreign {
		pool, config.FontFolders = &m.foreign, fontFolders()
	}
	if file, err = pool.Open(ctx, wire.Section(stamped), config, paidFor); err != nil {
		return err
	}
	defer file.Close()
	sizes, err := file.Sizes(ctx)
	if err != nil {
		return err
	}
	for i, size := range sizes {
		pixels, err := m.draw(ctx, file, i, size)
		if err != nil {
			return err
		}
		if err := put(i, raster.Group4(pixels, dpi)); err != nil {
			return err
		}
	}
	return nil
}

// draw fits a page to the paper, unless it is much larger, as a plan is.
func (m imager) draw(ctx context.Context, file *pdfium.Document, index int, size pdfium.Size) (*image.Gray, error) {
	const mostPixels, slack = 36_000_000, 1.2
	paper := orient(m.paper(), size.Width > size.Height)
	scale := min(paper.Width/size.Width, paper.Height/size.Height)
	if scale < 1/slack {
		width, height := size.Pixels(dpi, mostPixels)
		return file.Render(ctx, index, width, height)
	}
	width, height := paper.Pixels(dpi, mostPixels)
	fitted := func(side float64, most int) int { return min(max(int(math.Round(side*scale*dpi/72)), 1), most) }
	page, err := file.Render(ctx, index, fitted(size.Width, width), fitted(size.Height, height))
	if err != nil || page.Rect.Size() == image.Pt(width, height) {
		return page, err
	}
	sheet := &image.Gray{
		Pix: slices.Repeat([]byte{0xFF}, width*height), Stride: width, Rect: image.Rect(0, 0, width, height),
	}
	left, top := (width-page.Stride)/2, height-page.Rect.Dy() // the stamp stays at the bottom
	for y := range page.Rect.Dy() {
		copy(sheet.Pix[sheet.PixOffset(left, top+y):], page.Pix[y*page.Stride:][:page.Stride])
	}
	return sheet, nil
}

func orient(paper pdfium.Size, landscape bool) pdfium.Size {
	if landscape {
		paper.Width, paper.Height = paper.Height, paper.Width
	}
	return paper
}

// fontFolders have the fonts for a PDF file that does not embed its own.
func fontFolders() []string {
	folders := []string{"/usr/share/fonts", "/usr/local/share/fonts"}
	switch runtime.GOOS {
	case "darwin":
		folders = []string{"/System/Library/Fonts", "/Library/Fonts"}
	case "windows":
		folders = []string{filepath.Join(os.Getenv("SystemRoot"), "Fonts")}
	}
	return slices.DeleteFunc(folders, func(folder string) bool {
		_, err := os.Stat(folder)
		return err != nil
	})
}
