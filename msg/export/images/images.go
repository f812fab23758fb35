// Package images makes the numbered pages of a production, for package export. It is a
// package of its own so that only the programs that want them link a browser's driver
// and PDFium. docs/printing.md describes the production.
//
// PDFium runs in a child process, as package doctext/pdf explains.
package images

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/browser"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/pdfium"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/page/pdf"
)

// A Format is a kind of page image.
type Format string

// The formats.
const (
	PDF  Format = stage.PDF  // a file for each document
	TIFF Format = stage.TIFF // a file for each page: black and white, Group 4, 300 dpi
)

// A Maker is the value for [export.Options.Images]. It starts nothing until it is used.
// Do not change its fields after that.
type Maker struct {
	Format Format
	// Legend, such as "CONFIDENTIAL", is stamped on each page beside its number. It has
	// at most 100 characters, all of them in Windows-1252.
	Legend string
	// Printer prints messages and text files. Its paper and limits hold for all documents.
	Printer pdf.Printer

	// Only the processes of foreign may read the machine's fonts, which takes time.
	own, foreign pdfium.Pool
}

// Close ends the browser and the processes of PDFium.
func (m *Maker) Close() error {
	m.own.Close()
	m.foreign.Close()
	return m.Printer.Close()
}

// Imager is called by package export. Its type is internal.
func (m *Maker) Imager() stage.Imager { return imager{m} }

type imager struct{ *Maker }

func (m imager) maxPages() int { return cmp.Or(m.Printer.MaxPages, pdf.DefaultMaxPages) }

func (m imager) paper() pdfium.Size {
	width, height := browser.PaperSize(string(m.Printer.Paper))
	return pdfium.Size{Width: width, Height: height}
}

func (m imager) Settings() (stage.ImageSettings, error) {
	const longestLegend = 100
	s := stage.ImageSettings{
		Format: string(m.Format), Paper: string(cmp.Or(m.Printer.Paper, pdf.Letter)), Legend: m.Legend,
		MaxPages: m.maxPages(),
	}
	if m.Format != PDF && m.Format != TIFF {
		return s, fmt.Errorf("%w: images are %s or %s, not %q", oxmsg.ErrInvalid, PDF, TIFF, m.Format)
	}
	encoded, err := charmap.Windows1252.NewEncoder().String(m.Legend)
	if err != nil || len(encoded) > longestLegend || strings.ContainsFunc(m.Legend, unicode.IsControl) {
		return s, fmt.Errorf("%w: a legend is one line of at most %d Western European characters",
			oxmsg.ErrInvalid, longestLegend)
	}
	return s, m.Printer.Check()
}

func (m imager) LayOut(ctx context.Context, w io.Writer, o stage.Original) (pages stage.Pages, err error) {
	if o.Message != nil {
		pages.Count, err = m.Printer.Print(ctx, w, o.Message, &o.Page)
		return pages, err
	}
	head, err := filetype.ReadHead(o.File)
	switch {
	case err != nil:
	case raster.Is(head) && o.Text == "":
		pages.Count, err = m.layOutPicture(ctx, w, o)
	case o.Text != "":
		pages.Count, err = m.Printer.PrintText(ctx, w, o.Text)
	case isPDF(head):
		pages.Foreign = true
		pages.Count, err = m.layOutPDF(ctx, w, o)
	}
	return pages, err
}

// isPDF allows for something before the header, as readers do, but not for an archive
// whose first entry is a PDF file.
func isPDF(head []byte) bool {
	kind, _ := filetype.Sniff(head)
	return kind.Extension == ".pdf" || kind.Extension == "" && bytes.Contains(head, []byte("%PDF-"))
}

func (m imager) layOutPDF(ctx context.Context, w io.Writer, o stage.Original) (int, error) {
	file, err := m.own.Open(ctx, o.File, m.config(), o.Limits)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if file.Pages > m.maxPages() {
		return 0, browser.TooManyPages(m.maxPages())
	}
	if file.Pages == 0 {
		return 0, fmt.Errorf("%w: the PDF file has no pages", oxmsg.ErrCorrupt)
	}
	longer, err := file.WithMargins(ctx)
	if err != nil {
		return 0, err
	}
	_, err = w.Write(longer)
	return file.Pages, err
}

func (m imager) config() pdfium.Config { return pdfium.Config{Timeout: m.Printer.Timeout} }
