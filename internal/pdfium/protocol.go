package pdfium

const (
	childVariable = "OXMSG_PDFIUM_CHILD"
	greeting      = "oxmsg PDFium child\n"
	// blockSize is how much of the file a child asks for at a time.
	blockSize = 128 << 10
)

type operation int

const (
	opStart operation = iota + 1
	opOpen
	opClose
	opPage
	opFiles
	opSizes
	opRender
	opMargins
	opStamp
)

// A request goes to the child. One without an operation holds a block of the file.
type request struct {
	Op     operation
	Config Config
	// Size is that of the file to open, or the most that the result may have.
	Size          int64
	Index         int      // of a page
	Width, Height int      // in pixels
	Numbers       []string // of the pages
	Legend        string
	Data          []byte
}

// A reply comes from the child.
type reply struct {
	// WantsBlock asks for the block of the file at Offset, before the real reply.
	WantsBlock bool
	Offset     int64

	Fault     string // why the request has failed
	Encrypted bool
	TooLarge  bool // the result is over the request's Size

	Info  Info
	Page  Page
	Files []File
	Sizes []Size
	Data  []byte
}

// Info describes a document.
type Info struct {
	Pages int
	// These are as the information dictionary has them.
	Title, Subject, Keywords, Author, Created, Modified string
	// FormData has the values of an XFA form, one on each line.
	FormData string
}

// A Page is the text of a page.
type Page struct {
	// Text is followed by that of annotations and form fields.
	Text string
	// HasComments means that an annotation has text which the page does not show.
	HasComments bool
	// NeedsOCR means that the page shows something, and has next to no text for it.
	NeedsOCR bool
	Size     Size
}

// A File is embedded in a document, or attached to one of its pages.
type File struct {
	Name    string
	Data    []byte
	Damaged bool
}

// A Size is that of a page as it is shown, cropped and turned, in points.
type Size struct{ Width, Height float64 }
