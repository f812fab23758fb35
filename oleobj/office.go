package oleobj

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// openXMLTypes relates the content type of a document's main part, and the
// ProgID of its object, to its extension. Office refuses a file whose extension
// disagrees with its content.
var openXMLTypes = [...]struct{ mainPart, progID, extension string }{
	{"ms-word.document.macroEnabled.main", "Word.DocumentMacroEnabled.", ".docm"},
	{"wordprocessingml.document.main", "Word.Document.", ".docx"},
	{"ms-word.template.macroEnabledTemplate.main", "Word.TemplateMacroEnabled.", ".dotm"},
	{"wordprocessingml.template.main", "Word.Template.", ".dotx"},
	{"ms-excel.sheet.macroEnabled.main", "Excel.SheetMacroEnabled.", ".xlsm"},
	{"spreadsheetml.sheet.main", "Excel.Sheet.", ".xlsx"},
	{"spreadsheetml.template.main", "Excel.Template.", ".xltx"},
	{"ms-powerpoint.presentation.macroEnabled.main", "PowerPoint.ShowMacroEnabled.", ".pptm"},
	{"presentationml.presentation.main", "PowerPoint.Show.", ".pptx"},
	{"presentationml.slideshow.main", "PowerPoint.SlideShow.", ".ppsx"},
	{"presentationml.template.main", "PowerPoint.Template.", ".potx"},
	{"ms-visio.drawing.macroEnabled.main", "Visio.DrawingMacroEnabled.", ".vsdm"},
	{"ms-visio.drawing.main", "Visio.Drawing.", ".vsdx"},
	{"ms-excel.sheet.binary.macroEnabled.main", "Excel.SheetBinaryMacroEnabled.", ".xlsb"},
}

func openXMLExtension(progID string) string {
	for _, t := range openXMLTypes {
		if textutil.HasPrefixFold(progID, t.progID) {
			return t.extension
		}
	}
	return ""
}

// archiveExtension tells which kind of document a ZIP archive is, or returns "".
func archiveExtension(data *io.SectionReader) string {
	archive, _ := zip.NewReader(data, data.Size())
	if archive == nil {
		return ""
	}
	for _, f := range archive.File {
		switch f.Name {
		case "mimetype":
			return filetype.Extension(string(startOf(f, data.Size())))
		case "[Content_Types].xml":
			types := startOf(f, data.Size())
			for _, t := range openXMLTypes {
				if bytes.Contains(types, []byte(t.mainPart)) {
					return t.extension
				}
			}
			return ""
		}
	}
	return ""
}

// startOf returns as much of a file as can be read, in proportion to its archive.
func startOf(f *zip.File, archiveSize int64) []byte {
	const most, expansion = 1 << 20, 8
	r, err := f.Open()
	if err != nil {
		return nil
	}
	defer r.Close()
	data, _ := io.ReadAll(io.LimitReader(r, min(most, expansion*archiveSize)))
	return data
}

func (o *Object) workbook() *cfb.Entry { return cmp.Or(o.stream("Workbook"), o.stream("Book")) }

// unhide returns a workbook stream whose window shows, or nil if it does
// already. Excel hides the window of a workbook that it embeds, and opens such
// a file to an empty screen.
func unhide(workbook *cfb.Entry) (*cfb.Entry, error) {
	const (
		recordEOF      = 0x000A
		recordFilePass = 0x002F // what follows is encrypted
		recordWindow1  = 0x003D
		flagsAt        = 8
		hidden         = 0x01
		searchSize     = 64 << 10 // the record is among the first
	)
	r := workbook.Reader()
	head, err := readUpTo(r, searchSize)
	if err != nil {
		return nil, err
	}
	for c := wire.NewCursor(head); c.Len() > 0; {
		kind, record := c.U16(), c.Bytes(int(c.U16()))
		if kind == recordWindow1 && len(record) > flagsAt && record[flagsAt]&hidden != 0 {
			record[flagsAt] &^= hidden
			return joined{wire.Section(head), from(r, int64(len(head)), r.Size())}.stream(workbook.Name()), nil
		}
		if kind == recordWindow1 || kind == recordFilePass || kind == recordEOF {
			break
		}
	}
	return nil, nil
}
