package stage

import (
	"context"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
)

// An Imager makes the page images of a production. It is an interface so that only the
// programs that print link a browser's driver and PDFium. It is safe for concurrent use.
//
// The first stage lays out each document, which gives the count of its pages. The third
// stamps them with the numbers that the plan has given.
type Imager interface {
	// Settings returns what has an effect on the volume, or why it cannot be made.
	Settings() (ImageSettings, error)
	// LayOut writes a document's pages as a PDF file, and counts them. An original that
	// has no pages to show gives 0.
	LayOut(ctx context.Context, w io.Writer, o Original) (Pages, error)
	// Sheets returns pages that all have the same lines of text.
	Sheets(count int, lines ...string) Pages
	// Stamp makes the image files, and gives each to put with the index of its first page.
	Stamp(ctx context.Context, pages Pages, numbers []string, put func(page int, file []byte) error) error
}

// The formats of page images.
const (
	PDF  = "pdf"  // a file for each document
	TIFF = "tiff" // a file for each page
)

// ImageSettings are as export.json has them.
type ImageSettings struct {
	Format   string `json:"format"`
	Paper    string `json:"paper"`
	Legend   string `json:"legend,omitempty"`
	MaxPages int    `json:"max_pages"`
}

// An Original is a document to lay out: a message, or else a file.
type Original struct {
	Message *msg.Message
	Page    page.Options

	File *io.SectionReader
	// Text is set for a text file.
	Text   string
	Limits oxmsg.Limits
}

// Pages are a document that is laid out, and has no numbers yet.
type Pages struct {
	Count int
	// PDF is for the caller of LayOut to set, to what that wrote.
	PDF *io.SectionReader
	// Foreign pages come from a PDF file, and may need the machine's fonts.
	Foreign bool
}
