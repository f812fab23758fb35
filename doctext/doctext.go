// Package doctext reads the text and metadata of documents, for search and
// review. docs/documents.md describes the text of each format.
//
// [Read] tells a file's format by its content. By itself it reads Word, Excel
// and PowerPoint files of both generations, RTF and OpenDocument files. Three parts
// are heavy, and are used only if [Options] names them:
//
//   - package [github.com/oxmsg/oxmsg/doctext/pdf] reads PDF;
//   - package [github.com/oxmsg/oxmsg/doctext/xlsx] gives the cells of
//     an XLSX file as Excel shows them;
//   - [Tesseract] reads pictures and scanned pages.
//
// The text includes what a page does not show, such as comments and deleted
// text. Nothing in a document is run or fetched.
package doctext

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/spool"
)

// A Format is a kind of document. It covers the templates, shows and files with
// macros that are stored in the same way.
type Format string

// The formats.
const (
	PDF     Format = "pdf"
	DOC     Format = "doc"
	XLS     Format = "xls"
	PPT     Format = "ppt"
	DOCX    Format = "docx"
	XLSX    Format = "xlsx"
	PPTX    Format = "pptx"
	RTF     Format = "rtf"
	ODF     Format = "odf"     // any OpenDocument file
	Picture Format = "picture" // PNG, JPEG, GIF, TIFF, BMP or WebP
	// Other is any other compound file or Office Open XML package, such as a Visio
	// drawing, or one whose encryption hides its kind. It has metadata and embedded
	// files, but no text.
	Other Format = "other"
)

// Hidden is a set of kinds of content that a printed page would not show.
type Hidden uint

// The kinds of hidden content.
const (
	HiddenText     Hidden = 1 << iota // text, shapes or sections that are marked as hidden
	TrackedChanges                    // deleted, inserted or moved text
	Comments
	SpeakerNotes
	HiddenSlides
	HiddenSheets
	HiddenCells // rows or columns
)

// String lists the kinds, as in "comments, hidden sheets". It is "" for none.
func (h Hidden) String() string {
	var names []string
	for i, name := range [...]string{
		"hidden text", "tracked changes", "comments", "speaker notes",
		"hidden slides", "hidden sheets", "hidden rows or columns",
	} {
		if h&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Metadata is what a document says about itself. Times are in UTC, and one that
// is stored without a zone is taken as UTC. What is not stated is zero.
type Metadata struct {
	Title, Subject, Keywords string
	// LastAuthor is who saved the document last.
	Author, LastAuthor         string
	Created, Modified, Printed time.Time
	// Pages counts pages, slides or sheets. For a text document it is the number
	// that the program which saved it has stated.
	Pages int
}

// A Document is what was read from a file.
type Document struct {
	Format Format
	Metadata
	// Text is UTF-8. Lines end with a line feed, tabs part the cells of a sheet, and
	// a form feed ends each page of a PDF or a picture.
	Text string
	// Hyphens are the offsets in the Text of a PDF at which a word was joined across the
	// end of a line. The hyphen may have been the word's own, as in "price-fixing".
	Hyphens []int
	// Hidden says which hidden content the document has. Text includes it.
	Hidden Hidden
	// Encrypted means that the content needs a password or a licence, and so there
	// is no text.
	Encrypted bool
	// NeedsOCR lists the pages, from 1, that show something whose words are not in
	// Text. Recognized lists those whose words came from OCR. The pictures in a
	// word processor's file, a workbook or a presentation all count as page 1.
	NeedsOCR, Recognized []int
	// Files are those embedded in the document, if [Options.Files] is set. They are
	// not searched in turn.
	Files []File
	// Warnings of the kind [oxmsg.Lost] mean that text or files are missing.
	Warnings []oxmsg.Warning

	spool *spool.Spool
}

// Close releases the embedded files. It is needed only with [Options.Files].
func (d *Document) Close() error {
	if d.spool == nil {
		return nil
	}
	return d.spool.Close()
}

// A File is embedded in a document. It can be read until the document is closed.
type File struct {
	// Name has no folders, but is a stranger's text.
	Name      string
	MediaType string
	Content   *io.SectionReader
	// Damaged means that part of the content is missing or cannot be trusted.
	Damaged bool
}

// A PDFReader reads PDF files. Package pdf has one.
type PDFReader interface {
	// ReadPDF is [Read] for a PDF file. Its options are never nil, and their limits
	// have a budget. In place of [Document.Hyphens], its text has U+00AD.
	ReadPDF(ctx context.Context, r *io.SectionReader, opts *Options) (*Document, error)
}

// A CellReader calls row with each row of a workbook that has values, as they are
// shown. Package xlsx has one. [Read] has paid for the workbook beforehand, and
// passes only the parts that cells depend on.
type CellReader func(workbook io.Reader, row func(sheet string, cells []string) error) error

// Options adjust reading.
type Options struct {
	Limits oxmsg.Limits
	// PDF reads PDF files. Without it, they give [oxmsg.ErrUnsupported].
	PDF PDFReader
	// Cells reads the cells of XLSX files. Without it, numbers and dates are given
	// as they are stored: 0.25 for 25%, and 45356 for 5 March 2024.
	Cells CellReader
	// OCR reads what would otherwise be listed in [Document.NeedsOCR].
	OCR *Tesseract
	// Files asks for [Document.Files].
	Files bool
}

// Read reads the document in the first size bytes of r. It is safe to call from
// several goroutines with the same options.
//
// The error wraps [oxmsg.ErrFormat] if the file is no document, as a message, a
// plain ZIP archive and a text file are not. Of a damaged document comes what can
// still be read, with warnings; if that is nothing, the error wraps
// [oxmsg.ErrCorrupt]. An encrypted document is no error: see [Document.Encrypted].
func Read(ctx context.Context, r io.ReaderAt, size int64, opts *Options) (*Document, error) {
	var settings Options
	if opts != nil {
		settings = *opts
	}
	settings.Limits = settings.Limits.ForInput(size).WithContext(ctx)
	input := &watchedReader{r: r, size: size}
	x := newExtraction(ctx, &settings)
	err := x.read(io.NewSectionReader(input, 0, size))
	if failure := input.watch.Err(); failure != nil {
		err = fmt.Errorf("reading the document: %w", failure)
	}
	if err == nil {
		err = x.finish()
	}
	if err != nil {
		x.doc.Close()
		return nil, err
	}
	return x.doc, nil
}

func (x *extraction) read(r *io.SectionReader) error {
	head, err := filetype.ReadHead(r)
	if err != nil {
		return err
	}
	kind, known := filetype.Sniff(head)
	switch {
	case filetype.IsCompound(head):
		return x.compound(r)
	case kind.Extension == ".zip":
		return x.zipped(r)
	case kind.Extension == ".rtf":
		return x.richText(r)
	case raster.Is(head):
		return x.picture(r)
	case kind.Extension == ".pdf", !known && hasLatePDFHeader(head):
		return x.pdf(r)
	}
	return fmt.Errorf("%w: not a document; it is %s", oxmsg.ErrFormat, filetype.Describe(head))
}

// hasLatePDFHeader recognises a PDF file that has something before its header,
// such as a print ticket. Readers look through the first 1,024 bytes.
func hasLatePDFHeader(head []byte) bool {
	at := bytes.Index(head, []byte("%PDF-"))
	return at >= 0 && at <= 1024 && bytes.Contains(head[at:], []byte(" obj"))
}

const softHyphen = "\u00AD"

func (x *extraction) pdf(r *io.SectionReader) error {
	if x.opts.PDF == nil {
		return fmt.Errorf("%w: a PDF document, and Options.PDF is not set", oxmsg.ErrUnsupported)
	}
	doc, err := x.opts.PDF.ReadPDF(x.ctx, r, x.opts)
	if err != nil {
		return err
	}
	x.doc = doc
	text := doc.Text
	for {
		before, after, found := strings.Cut(text, softHyphen)
		x.text.add(before)
		const offsetCost = 32
		if !found || !x.work.Spend(offsetCost) {
			return nil
		}
		doc.Hyphens, text = append(doc.Hyphens, len(x.text.buffer)), after
	}
}

// A watchedReader keeps the first error of its input, which the decoders above
// it could not tell from damage.
type watchedReader struct {
	r     io.ReaderAt
	size  int64
	watch spool.Watch
}

func (w *watchedReader) ReadAt(p []byte, offset int64) (int, error) {
	return w.watch.ReadAt(w.r, w.size, p, offset)
}
