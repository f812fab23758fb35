package pdfium

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/enums"
	pdferrors "github.com/klippa-app/go-pdfium/errors"
	"github.com/klippa-app/go-pdfium/references"
	"github.com/klippa-app/go-pdfium/requests"
	"github.com/klippa-app/go-pdfium/structs"
)

// An openDocument is a document in the child, with its instance of PDFium.
type openDocument struct {
	lib      pdfium.Pdfium
	handle   references.FPDF_DOCUMENT
	pages    int
	form     references.FPDF_FORMHANDLE   // "" if it has no form
	attached []references.FPDF_ATTACHMENT // to the pages that were read
}

func (d *openDocument) open(file *io.SectionReader, r *reply) error {
	must(d.lib.FPDF_SetSandBoxPolicy(&requests.FPDF_SetSandBoxPolicy{
		Policy: requests.FPDF_SetSandBoxPolicyPolicyMachinetimeAccess, Enable: false,
	}))
	opened, err := d.lib.OpenDocument(&requests.OpenDocument{FileReader: file, FileReaderSize: file.Size()})
	switch {
	case errors.Is(err, pdferrors.ErrPassword), errors.Is(err, pdferrors.ErrSecurity):
		r.Encrypted = true
		return nil
	case errors.Is(err, pdferrors.ErrFormat):
		return errors.New("the PDF file cannot be opened")
	case err != nil:
		return err
	}
	d.handle = opened.Document
	d.pages = must(d.lib.FPDF_GetPageCount(&requests.FPDF_GetPageCount{Document: d.handle})).PageCount
	r.Encrypted = d.wrapsProtectedFile()
	meta := func(key string) string {
		value, err := d.lib.FPDF_GetMetaText(&requests.FPDF_GetMetaText{Document: d.handle, Tag: key})
		if err != nil {
			return "" // it has no information dictionary
		}
		return clip(value.Value)
	}
	r.Info = Info{
		Pages: d.pages, Title: meta("Title"), Subject: meta("Subject"), Keywords: meta("Keywords"),
		Author: meta("Author"), Created: meta("CreationDate"), Modified: meta("ModDate"),
	}
	form := must(d.lib.FPDF_GetFormType(&requests.FPDF_GetFormType{Document: d.handle}))
	if form.FormType != enums.FPDF_FORMTYPE_NONE {
		d.openForm()
		r.Info.FormData = d.formData()
	}
	return nil
}

// clip bounds a value that the parent cannot pay for beforehand.
func clip(s string) string { return strings.ToValidUTF8(s[:min(len(s), 64<<10)], "") }

// wrapsProtectedFile recognises a cover page around a file under Microsoft's rights
// management (ISO 32000-2, 7.6.7).
func (d *openDocument) wrapsProtectedFile() bool {
	if d.pages != 1 {
		return false
	}
	files := d.embedded()
	return len(files) == 1 && strings.HasPrefix(d.nameOf(files[0]), "MicrosoftIRMServices")
}

func (d *openDocument) openForm() {
	// No callback does anything: the form is never filled in, and has no scripts.
	d.form = must(d.lib.FPDFDOC_InitFormFillEnvironment(&requests.FPDFDOC_InitFormFillEnvironment{
		Document: d.handle,
		FormFillInfo: structs.FPDF_FORMFILLINFO{
			FFI_Invalidate:         func(references.FPDF_PAGE, float64, float64, float64, float64) {},
			FFI_SetCursor:          func(enums.FXCT) {},
			FFI_SetTimer:           func(int, func(int)) int { return 0 },
			FFI_KillTimer:          func(int) {},
			FFI_GetLocalTime:       func() structs.FPDF_SYSTEMTIME { return structs.FPDF_SYSTEMTIME{} },
			FFI_GetPage:            func(references.FPDF_DOCUMENT, int) *references.FPDF_PAGE { return nil },
			FFI_GetRotation:        func(references.FPDF_PAGE) enums.FPDF_PAGE_ROTATION { return 0 },
			FFI_ExecuteNamedAction: func(string) {},
		},
	})).FormHandle
}

// formData returns the values of an XFA form, whose pages may only ask for another viewer.
func (d *openDocument) formData() string {
	const most = 8 << 20
	count, err := d.lib.FPDF_GetXFAPacketCount(&requests.FPDF_GetXFAPacketCount{Document: d.handle})
	if err != nil {
		return ""
	}
	var values strings.Builder
	for i := range count.Count {
		name, err := d.lib.FPDF_GetXFAPacketName(&requests.FPDF_GetXFAPacketName{Document: d.handle, Index: i})
		if err != nil || name.Name != "datasets" {
			continue
		}
		packet := must(d.lib.FPDF_GetXFAPacketContent(&requests.FPDF_GetXFAPacketContent{Document: d.handle, Index: i}))
		decoder := xml.NewDecoder(bytes.NewReader(packet.Content[:min(len(packet.Content), most)]))
		for token, err := decoder.RawToken(); err == nil; token, err = decoder.RawToken() {
			if text, ok := token.(xml.CharData); ok {
				addLine(&values, string(text))
			}
		}
		break
	}
	return values.String()
}

func addLine(text *strings.Builder, line string) {
	if line = strings.TrimSpace(line); line != "" {
		text.WriteString(line)
		text.WriteByte('\n')
	}
}

// load returns a page of the document, and the function that closes it.
func (d *openDocument) load(index int) (requests.Page, func()) {
	loaded, err := d.lib.FPDF_LoadPage(&requests.FPDF_LoadPage{Document: d.handle, Index: index})
	if errors.Is(err, pdferrors.ErrPage) {
		err = errors.New("the page cannot be read")
	}
	page := requests.Page{ByReference: &must(loaded, err).Page}
	if d.form != "" {
		must(d.lib.FORM_OnAfterLoadPage(&requests.FORM_OnAfterLoadPage{Page: page, FormHandle: d.form}))
	}
	return page, func() {
		if d.form != "" {
			must(d.lib.FORM_OnBeforeClosePage(&requests.FORM_OnBeforeClosePage{Page: page, FormHandle: d.form}))
		}
		must(d.lib.FPDF_ClosePage(&requests.FPDF_ClosePage{Page: loaded.Page}))
	}
}

func (d *openDocument) size(page requests.Page) Size {
	return Size{
		Width:  must(d.lib.FPDF_GetPageWidth(&requests.FPDF_GetPageWidth{Page: page})).Width,
		Height: must(d.lib.FPDF_GetPageHeight(&requests.FPDF_GetPageHeight{Page: page})).Height,
	}
}

func (d *openDocument) page(index int) Page {
	page, unload := d.load(index)
	defer unload()
	var text strings.Builder
	handle := must(d.lib.FPDFText_LoadPage(&requests.FPDFText_LoadPage{Page: page})).TextPage
	if count := must(d.lib.FPDFText_CountChars(&requests.FPDFText_CountChars{TextPage: handle})).Count; count > 0 {
		addLine(&text, must(d.lib.FPDFText_GetText(&requests.FPDFText_GetText{TextPage: handle, Count: count})).Text)
	}
	must(d.lib.FPDFText_ClosePage(&requests.FPDFText_ClosePage{TextPage: handle}))
	result := Page{Size: d.size(page)}
	result.NeedsOCR = d.needsOCR(page, result.Size, text.String())
	for i := range must(d.lib.FPDFPage_GetAnnotCount(&requests.FPDFPage_GetAnnotCount{Page: page})).Count {
		found, err := d.lib.FPDFPage_GetAnnot(&requests.FPDFPage_GetAnnot{Page: page, Index: i})
		if err != nil {
			continue // the entry is no annotation
		}
		result.HasComments = d.annotation(found.Annotation, &text) || result.HasComments
		must(d.lib.FPDFPage_CloseAnnot(&requests.FPDFPage_CloseAnnot{Annotation: found.Annotation}))
	}
	result.Text = text.String()
	return result
}

func (d *openDocument) subtype(a references.FPDF_ANNOTATION) enums.FPDF_ANNOTATION_SUBTYPE {
	return must(d.lib.FPDFAnnot_GetSubtype(&requests.FPDFAnnot_GetSubtype{Annotation: a})).Subtype
}

// annotation adds the text of an annotation, and reports whether it is a comment.
func (d *openDocument) annotation(a references.FPDF_ANNOTATION, text *strings.Builder) bool {
	value := func(key string) string {
		v, err := d.lib.FPDFAnnot_GetStringValue(&requests.FPDFAnnot_GetStringValue{Annotation: a, Key: key})
		if err != nil {
			return ""
		}
		return v.Value
	}
	switch d.subtype(a) {
	case enums.FPDF_ANNOT_SUBTYPE_LINK, enums.FPDF_ANNOT_SUBTYPE_POPUP:
		return false
	case enums.FPDF_ANNOT_SUBTYPE_WIDGET:
		filled := value("V")
		field, err := d.lib.FPDFAnnot_GetFormFieldValue(&requests.FPDFAnnot_GetFormFieldValue{
			FormHandle: d.form, Annotation: a,
		})
		if err == nil && field.FormFieldValue != "" {
			filled = field.FormFieldValue // it can be inherited
		}
		if filled != "Off" {
			addLine(text, filled)
		}
		return false
	case enums.FPDF_ANNOT_SUBTYPE_FILEATTACHMENT:
		file, err := d.lib.FPDFAnnot_GetFileAttachment(&requests.FPDFAnnot_GetFileAttachment{
			Document: d.handle, Annotation: a,
		})
		if err == nil {
			d.attached = append(d.attached, file.Attachment)
		}
	}
	contents := strings.TrimSpace(value("Contents"))
	if contents != "" {
		addLine(text, value("T")) // the author
		addLine(text, contents)
	}
	return contents != ""
}

// needsOCR guesses whether a page shows words that its text lacks.
func (d *openDocument) needsOCR(page requests.Page, size Size, text string) bool {
	// A scan can have this much text from a stamp or the header of a fax.
	const fewLetters = 200
	letters, unknown := 0, 0
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			letters++
		} else if !unicode.IsGraphic(r) && !unicode.IsSpace(r) || r == unicode.ReplacementChar {
			unknown++
		}
	}
	if unknown > letters || letters >= fewLetters {
		return unknown > letters // a font does not say what its characters are
	}
	count := must(d.lib.FPDFPage_CountObjects(&requests.FPDFPage_CountObjects{Page: page})).Count
	if letters == 0 {
		return count > 0
	}
	var covered float64
	for i := range count {
		object := must(d.lib.FPDFPage_GetObject(&requests.FPDFPage_GetObject{Page: page, Index: i})).PageObject
		picture, recognized := d.contents(object, 0)
		if recognized {
			return false
		}
		box, err := d.lib.FPDFPageObj_GetBounds(&requests.FPDFPageObj_GetBounds{PageObject: object})
		if err == nil && picture {
			covered += float64(box.Right-box.Left) * float64(box.Top-box.Bottom)
		}
	}
	return covered > size.Width*size.Height/3
}

// contents reports whether an object has a picture, and whether it has the
// invisible text that OCR programs lay over one.
func (d *openDocument) contents(object references.FPDF_PAGEOBJECT, depth int) (picture, recognized bool) {
	const deepest = 4
	switch must(d.lib.FPDFPageObj_GetType(&requests.FPDFPageObj_GetType{PageObject: object})).Type {
	case enums.FPDF_PAGEOBJ_IMAGE:
		return true, false
	case enums.FPDF_PAGEOBJ_TEXT:
		mode := must(d.lib.FPDFTextObj_GetTextRenderMode(&requests.FPDFTextObj_GetTextRenderMode{PageObject: object}))
		return false, mode.TextRenderMode == enums.FPDF_TEXTRENDERMODE_INVISIBLE
	case enums.FPDF_PAGEOBJ_FORM:
		count := must(d.lib.FPDFFormObj_CountObjects(&requests.FPDFFormObj_CountObjects{PageObject: object})).Count
		for i := 0; i < count && depth < deepest && !recognized; i++ {
			inner := must(d.lib.FPDFFormObj_GetObject(&requests.FPDFFormObj_GetObject{
				PageObject: object, Index: uint64(i),
			}))
			var has bool
			has, recognized = d.contents(inner.PageObject, depth+1)
			picture = picture || has
		}
	}
	return picture, recognized
}

func (d *openDocument) embedded() []references.FPDF_ATTACHMENT {
	var files []references.FPDF_ATTACHMENT
	counted := must(d.lib.FPDFDoc_GetAttachmentCount(&requests.FPDFDoc_GetAttachmentCount{Document: d.handle}))
	for i := range counted.AttachmentCount {
		file, err := d.lib.FPDFDoc_GetAttachment(&requests.FPDFDoc_GetAttachment{Document: d.handle, Index: i})
		if err == nil {
			files = append(files, file.Attachment)
		}
	}
	return files
}

func (d *openDocument) nameOf(file references.FPDF_ATTACHMENT) string {
	name, err := d.lib.FPDFAttachment_GetName(&requests.FPDFAttachment_GetName{Attachment: file})
	if err != nil {
		return ""
	}
	return clip(name.Name)
}

func (d *openDocument) files(budget int64) (files []File, tooLarge bool) {
	for _, handle := range slices.Concat(d.embedded(), d.attached) {
		content, err := d.lib.FPDFAttachment_GetFile(&requests.FPDFAttachment_GetFile{Attachment: handle})
		file := File{Name: d.nameOf(handle), Damaged: err != nil}
		if err == nil {
			file.Data = bytes.Clone(content.Contents)
		}
		budget -= sizeOf([]File{file})
		if budget < 0 {
			return nil, true
		}
		files = append(files, file)
	}
	return files, false
}
