// Package pdf reads PDF files for package doctext, with PDFium. It is a package of
// its own so that only the programs that want it link that library.
//
// PDFium is compiled to WebAssembly, where it sees no file system and no network
// and has a cap on its memory. It runs in a child process, which is killed if it
// takes too long. The child is a second copy of the running program: this package
// takes it over before main starts, so the program needs no code for it, but the
// init functions of other packages may run in it. It cannot work in a plugin or a
// shared library.
package pdf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/pdfium"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// An Engine is the value for [doctext.Options.PDF]. The zero value is ready to use,
// also from several goroutines, and starts nothing until a PDF file comes. It then
// keeps a process for each file that it has read at one time. Do not change its
// fields after that.
type Engine struct {
	// CacheDir keeps the machine code that PDFium is compiled to, which saves some
	// seconds at each start. Since that code is run, nobody else may be able to write
	// there. The default is "oxmsg/pdfium" in [os.UserCacheDir].
	CacheDir string
	// Memory is the most that PDFium may use for one file, in bytes, from 32 MiB to
	// 2 GiB. The default is 512 MiB.
	Memory int64
	// Timeout is how long PDFium may work on one file. Each MiB of the file adds a
	// sixth of it, and each page that is drawn for OCR a twelfth. The default is a minute.
	Timeout time.Duration

	pool pdfium.Pool
}

// Close ends the engine's processes, once no file is being read. They also end when
// the program does.
func (e *Engine) Close() error {
	e.pool.Close()
	return nil
}

// ReadPDF is called by [doctext.Read], which also tidies the result.
func (e *Engine) ReadPDF(ctx context.Context, r *io.SectionReader, opts *doctext.Options) (*doctext.Document, error) {
	doc := &doctext.Document{Format: doctext.PDF}
	config := pdfium.Config{CacheDir: e.CacheDir, Memory: e.Memory, Timeout: e.Timeout}
	file, err := e.pool.Open(ctx, r, config, opts.Limits)
	if doc.Encrypted = errors.Is(err, pdfium.ErrEncrypted); doc.Encrypted {
		return doc, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	doc.Metadata = doctext.Metadata{
		Title: file.Title, Subject: file.Subject, Keywords: file.Keywords, Author: file.Author,
		Created: parseTime(file.Created), Modified: parseTime(file.Modified), Pages: file.Pages,
	}
	addXMP(&doc.Metadata, r, opts.Limits)
	x := &extraction{ctx: ctx, file: file, opts: opts, doc: doc}
	if err := x.read(); err != nil {
		return nil, err
	}
	return doc, nil
}

// An extraction is the state of reading one file.
type extraction struct {
	ctx      context.Context
	file     *pdfium.Document
	opts     *doctext.Options
	doc      *doctext.Document
	text     strings.Builder
	ocrPages int
}

func (x *extraction) read() error {
	for i := 0; i < x.file.Pages && !x.file.Stopped(); i++ {
		if err := x.tolerate(fmt.Sprintf("page %d", i+1), x.page(i)); err != nil {
			return err
		}
		x.text.WriteByte('\f')
	}
	x.doc.Text = x.text.String() + x.file.FormData
	if !x.opts.Files || x.file.Stopped() {
		return nil
	}
	return x.tolerate("embedded files", x.files())
}

// tolerate turns a fault of one part into a warning. It returns any other error.
func (x *extraction) tolerate(path string, err error) error {
	const mostWarnings = 100
	if !errors.Is(err, oxmsg.ErrCorrupt) && !errors.Is(err, oxmsg.ErrUnsupported) {
		return err
	}
	if x.file.Stopped() {
		path += " and all after it"
	} else if len(x.doc.Warnings) >= mostWarnings {
		return nil
	}
	x.doc.Warnings = append(x.doc.Warnings, oxmsg.Warning{Kind: oxmsg.Lost, Path: path, Text: err.Error()})
	return nil
}

func (x *extraction) page(index int) error {
	page, err := x.file.Page(x.ctx, index)
	if err != nil {
		return err
	}
	x.text.WriteString(strings.Map(pageCharacter, page.Text))
	if page.HasComments {
		x.doc.Hidden |= doctext.Comments
	}
	if !page.NeedsOCR {
		return nil
	}
	if x.opts.OCR != nil {
		if err = x.recognize(index, page.Size); err == nil {
			x.doc.Recognized = append(x.doc.Recognized, index+1)
			return nil
		}
	}
	x.doc.NeedsOCR = append(x.doc.NeedsOCR, index+1)
	return err
}

func pageCharacter(r rune) rune {
	switch r {
	case '\f': // which would pass for the page's end
		return ' '
	case '\x02', '\uFFFE': // PDFium's marks for a hyphen at the end of a line
		return '\u00AD'
	}
	return r
}

func (x *extraction) recognize(index int, size pdfium.Size) error {
	const dpi, mostPixels = 300, 20_000_000
	x.ocrPages++
	if most := cmp.Or(x.opts.OCR.MaxPages, raster.DefaultOCRPages); x.ocrPages > most {
		return fmt.Errorf("%w: OCR stops after %d pages", oxmsg.ErrUnsupported, most)
	}
	width, height := size.Pixels(dpi, mostPixels)
	pixels, err := x.file.Render(x.ctx, index, width, height)
	if err != nil {
		return err
	}
	words, err := x.opts.OCR.Recognize(x.ctx, pixels)
	if words != "" {
		x.text.WriteString(words + "\n")
	}
	return err
}

func (x *extraction) files() error {
	files, err := x.file.Files(x.ctx)
	if err != nil {
		return err
	}
	for _, f := range files {
		name := cmp.Or(f.Name[strings.LastIndexAny(f.Name, `/\`)+1:], "Attachment")
		x.doc.Files = append(x.doc.Files, doctext.File{
			Name: name, MediaType: filetype.ByExtension(name), Content: wire.Section(f.Data), Damaged: f.Damaged,
		})
	}
	return nil
}

// parseTime reads a date such as "D:20240305103000+01'00'", which can end after any
// field (ISO 32000-1, 7.9.4). It gives zero for anything else.
func parseTime(s string) time.Time {
	const layout = "20060102150405"
	s = strings.TrimPrefix(strings.TrimSpace(s), "D:")
	zone := strings.TrimLeft(s, "0123456789")
	digits := s[:len(s)-len(zone)]
	if len(digits) < 4 || len(digits) > len(layout) {
		return time.Time{}
	}
	t, err := time.Parse(layout[:len(digits)], digits)
	if err != nil {
		return time.Time{}
	}
	offset := strings.NewReplacer("'", "", ":", "").Replace(zone) + "0000"
	if zoned, err := time.Parse("-0700", offset[:min(len(offset), 5)]); err == nil {
		_, seconds := zoned.Zone()
		t = t.Add(-time.Duration(seconds) * time.Second)
	}
	return t
}
