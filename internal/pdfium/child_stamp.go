package pdfium

import (
	"errors"

	"github.com/klippa-app/go-pdfium/enums"
	"github.com/klippa-app/go-pdfium/references"
	"github.com/klippa-app/go-pdfium/requests"
	"github.com/klippa-app/go-pdfium/responses"
	"github.com/klippa-app/go-pdfium/structs"
)

// A sheet is a page as it is shown: cropped and turned.
type sheet struct {
	page  requests.Page
	box   structs.FPDF_FS_RECTF
	turns enums.FPDF_PAGE_ROTATION
	Size
}

func (d *openDocument) sheetOf(page requests.Page) sheet {
	return sheet{
		page:  page,
		box:   must(d.lib.FPDF_GetPageBoundingBox(&requests.FPDF_GetPageBoundingBox{Page: page})).Rect,
		turns: must(d.lib.FPDFPage_GetRotation(&requests.FPDFPage_GetRotation{Page: page})).PageRotation,
		Size:  d.size(page),
	}
}

// margin is the height of the strip for the stamp. It grows with the page, so that the
// stamp can still be read when a large one is shrunk.
func (s *sheet) margin() float32 { return float32(max(s.Width/612, 0.6) * 30) }

// toPage leads from the corner that is shown at the bottom left to the page's own space.
func (s *sheet) toPage() structs.FPDF_FS_MATRIX {
	return [...]structs.FPDF_FS_MATRIX{
		{A: 1, D: 1, E: s.box.Left, F: s.box.Bottom},
		{B: 1, C: -1, E: s.box.Right, F: s.box.Bottom},
		{A: -1, D: -1, E: s.box.Right, F: s.box.Top},
		{B: -1, C: 1, E: s.box.Left, F: s.box.Top},
	}[s.turns&3]
}

// copyPages returns a document that has nothing but the pages: no metadata, scripts or
// embedded files.
func (d *openDocument) copyPages() *openDocument {
	handle := must(d.lib.FPDF_CreateNewDocument(&requests.FPDF_CreateNewDocument{})).Document
	must(d.lib.FPDF_ImportPages(&requests.FPDF_ImportPages{Source: d.handle, Destination: handle}))
	return &openDocument{lib: d.lib, handle: handle, pages: d.pages}
}

func (d *openDocument) save() []byte {
	return *must(d.lib.FPDF_SaveAsCopy(&requests.FPDF_SaveAsCopy{Document: d.handle})).FileBytes
}

// flatten makes a page's annotations and form fields part of its content.
func (d *openDocument) flatten(page requests.Page) {
	done := must(d.lib.FPDFPage_Flatten(&requests.FPDFPage_Flatten{
		Page: page, Usage: requests.FPDFPage_FlattenUsageNormalDisplay,
	}))
	if done.Result == responses.FPDFPage_FlattenResultFail {
		panic(failure{errors.New("the annotations of a page cannot be drawn")})
	}
}

// withMargins returns the pages, each made longer by a margin for the stamp.
func (d *openDocument) withMargins() []byte {
	for i := range d.pages {
		page, unload := d.load(i)
		if must(d.lib.FPDFPage_GetAnnotCount(&requests.FPDFPage_GetAnnotCount{Page: page})).Count > 0 {
			d.draw(page, 1, 1) // which gives an appearance to those that have none
		}
		unload()
	}
	// In a copy, no page inherits its resources, which flattening would lose.
	longer := d.copyPages()
	for i := range longer.pages {
		page, unload := longer.load(i)
		longer.addMargin(longer.sheetOf(page))
		longer.flatten(page)
		unload()
	}
	return longer.copyPages().save() // without what the annotations held
}

func (d *openDocument) addMargin(s sheet) {
	// Each call puts the content between q and Q. That ends a clipping path which the
	// page leaves open, even if it also has some q too many.
	for range 4 {
		same := &structs.FPDF_FS_MATRIX{A: 1, D: 1}
		_, _ = d.lib.FPDFPage_TransFormWithClip(&requests.FPDFPage_TransFormWithClip{
			Page: s.page, Matrix: same,
		}) // an empty page fails
	}
	b := s.box
	switch s.turns & 3 {
	case 0:
		b.Bottom -= s.margin()
	case 1:
		b.Right += s.margin()
	case 2:
		b.Top += s.margin()
	case 3:
		b.Left -= s.margin()
	}
	must(d.lib.FPDFPage_SetMediaBox(&requests.FPDFPage_SetMediaBox{
		Page: s.page, Left: b.Left, Bottom: b.Bottom, Right: b.Right, Top: b.Top,
	}))
	must(d.lib.FPDFPage_SetCropBox(&requests.FPDFPage_SetCropBox{
		Page: s.page, Left: b.Left, Bottom: b.Bottom, Right: b.Right, Top: b.Top,
	}))
}

// stamped returns the pages, each with its number and the legend.
func (d *openDocument) stamped(numbers []string, legend string) []byte {
	if len(numbers) != d.pages {
		panic(failure{errors.New("the number of pages has changed")})
	}
	for i, number := range numbers {
		page, unload := d.load(i)
		d.stamp(d.sheetOf(page), number, legend)
		unload()
	}
	return d.copyPages().save()
}

// stamp goes through an annotation, since PDFium would write the content of a page anew
// for any other change, and not always as it was.
func (d *openDocument) stamp(s sheet, number, legend string) {
	annotation := must(d.lib.FPDFPage_CreateAnnot(&requests.FPDFPage_CreateAnnot{
		Page: s.page, Subtype: enums.FPDF_ANNOT_SUBTYPE_STAMP,
	})).Annotation
	must(d.lib.FPDFAnnot_SetRect(&requests.FPDFAnnot_SetRect{Annotation: annotation, Rect: s.box}))
	add := func(object references.FPDF_PAGEOBJECT, place structs.FPDF_FS_MATRIX) {
		for _, matrix := range [...]structs.FPDF_FS_MATRIX{place, s.toPage()} {
			must(d.lib.FPDFPageObj_Transform(&requests.FPDFPageObj_Transform{PageObject: object, Transform: matrix}))
		}
		must(d.lib.FPDFAnnot_AppendObject(&requests.FPDFAnnot_AppendObject{Annotation: annotation, PageObject: object}))
	}
	width, margin := float32(s.Width), s.margin()
	add(d.whiteSquare(), structs.FPDF_FS_MATRIX{A: width, D: margin}) // over what was cropped away

	side, baseline := min(1.4*margin, width/14), margin/2
	text, length := d.text(number)
	size := min(margin/3, (width-2*side)/length)
	start := width - side - size*length
	add(text, structs.FPDF_FS_MATRIX{A: size, D: size, E: start, F: baseline})
	if legend != "" {
		text, length = d.text(legend)
		size = max(min(size, (start-1.5*side)/length), 0.1)
		add(text, structs.FPDF_FS_MATRIX{A: size, D: size, E: side, F: baseline})
	}
	must(d.lib.FPDFPage_CloseAnnot(&requests.FPDFPage_CloseAnnot{Annotation: annotation}))
	d.flatten(s.page)
}

func (d *openDocument) whiteSquare() references.FPDF_PAGEOBJECT {
	square := must(d.lib.FPDFPageObj_CreateNewRect(&requests.FPDFPageObj_CreateNewRect{W: 1, H: 1})).PageObject
	must(d.lib.FPDFPageObj_SetFillColor(&requests.FPDFPageObj_SetFillColor{
		PageObject: square, FillColor: structs.FPDF_COLOR{R: 255, G: 255, B: 255, A: 255},
	}))
	must(d.lib.FPDFPath_SetDrawMode(&requests.FPDFPath_SetDrawMode{
		PageObject: square, FillMode: enums.FPDF_FILLMODE_WINDING,
	}))
	return square
}

// text returns a line of text at the size of one point, and its length.
func (d *openDocument) text(line string) (references.FPDF_PAGEOBJECT, float32) {
	object := must(d.lib.FPDFPageObj_NewTextObj(&requests.FPDFPageObj_NewTextObj{
		Document: d.handle, Font: "Helvetica-Bold", FontSize: 1,
	})).PageObject
	must(d.lib.FPDFText_SetText(&requests.FPDFText_SetText{PageObject: object, Text: line}))
	return object, max(must(d.lib.FPDFPageObj_GetBounds(&requests.FPDFPageObj_GetBounds{PageObject: object})).Right, 1)
}

func (d *openDocument) sizes() []Size {
	sizes := make([]Size, d.pages)
	for i := range sizes {
		size := must(d.lib.FPDF_GetPageSizeByIndex(&requests.FPDF_GetPageSizeByIndex{Document: d.handle, Index: i}))
		sizes[i] = Size{size.Width, size.Height}
	}
	return sizes
}
