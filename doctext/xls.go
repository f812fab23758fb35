package doctext

import (
	"cmp"
	"math"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The types of record (MS-XLS 2.3).
const (
	xlsFormula    = 0x0006
	xlsEOF        = 0x000A
	xlsHeader     = 0x0014
	xlsFooter     = 0x0015
	xlsNote       = 0x001C
	xlsDate1904   = 0x0022
	xlsFilePass   = 0x002F
	xlsContinue   = 0x003C
	xlsCodePage   = 0x0042
	xlsColInfo    = 0x007D
	xlsBoundSheet = 0x0085
	xlsMulRK      = 0x00BD
	xlsRString    = 0x00D6
	xlsXF         = 0x00E0
	xlsPictures   = 0x00EB // MsoDrawingGroup
	xlsDrawing    = 0x00EC
	xlsSST        = 0x00FC
	xlsLabelSST   = 0x00FD
	xlsTextObject = 0x01B6
	xlsNumber     = 0x0203
	xlsLabel      = 0x0204
	xlsBoolErr    = 0x0205
	xlsString     = 0x0207
	xlsRow        = 0x0208
	xlsRK         = 0x027E
	xlsFormat     = 0x041E
	xlsBOF        = 0x0809
	xlsSeriesText = 0x100D
)

// workbookStream returns the stream of Excel 97-2003, or else that of Excel 5 and 95.
func workbookStream(root *cfb.Entry) *cfb.Entry {
	return cmp.Or(root.Child("Workbook"), root.Child("Book"))
}

// A binaryWorkbook is an XLS file that is being read. Its stream has the records
// of the whole workbook, and then those of each sheet.
type binaryWorkbook struct {
	*extraction
	old      bool // of Excel 5 or 95, whose text is in a code page
	codePage int
	from1904 bool
	names    map[int]string // of the sheets that are still to come, by offset
	shared   []string
	formats  map[uint16]numberKind
	styles   []uint16 // the number format of each

	begun  int   // substreams so far, apart from nested ones
	depth  int   // open substreams: a chart can be inside a sheet
	row    int   // of the last cell
	extras *text // what follows the sheet's cells
}

func (x *extraction) xls(root *cfb.Entry) error {
	stream := workbookStream(root)
	data, err := x.stream(stream)
	if err != nil {
		return err
	}
	if wire.NewCursor(data).U16() != xlsBOF {
		return corrupt("the workbook does not start as one")
	}
	w := &binaryWorkbook{
		extraction: x, codePage: codepage.Western, extras: x.newText(),
		names: make(map[int]string), formats: make(map[uint16]numberKind),
	}
	x.doc.Pages = 0
	const recordCost = 16
	for c := wire.NewCursor(data); c.Len() >= 4 && x.work.Spend(recordCost); {
		offset := c.Offset()
		kind, r := readContinued(c)
		switch {
		case kind == xlsFilePass:
			x.doc.Encrypted = true
			return nil
		case kind == xlsBOF:
			w.begin(offset, r)
		case w.depth > 0: // what lies between substreams is padding
			w.global(kind, r)
			w.cell(kind, r)
			w.aroundCells(kind, r)
		}
	}
	x.text.take(w.extras)
	if w.depth > 0 {
		x.lost(stream.Name(), "the workbook is cut short")
	} else if x.doc.Pages > w.begun-1 {
		x.lost(stream.Name(), "a sheet is missing")
	}
	return nil
}

func (w *binaryWorkbook) begin(offset int, r *continued) {
	const excel97 = 0x0600
	if offset == 0 {
		w.old = r.U16() < excel97
	}
	if w.depth == 0 {
		w.begun++
	}
	w.text.line(w.names[offset])
	w.depth++
	w.row = -1
}

// global reads the records that describe the whole workbook.
func (w *binaryWorkbook) global(kind uint16, r *continued) {
	switch kind {
	case xlsCodePage:
		if page := int(r.U16()); codepage.Known(page) && page != codepage.UTF16 {
			w.codePage = page
		}
	case xlsPictures:
		for r.more() && w.work.Spend(2*r.Len()) {
			w.drawingGroup = append(w.drawingGroup, r.Bytes(r.Len())...)
		}
	case xlsDate1904:
		w.from1904 = r.U16() == 1
	case xlsBoundSheet:
		const macroModule = 6
		offset, state, kind := int(r.U32()), r.U8(), r.U8()
		if kind == macroModule {
			return
		}
		if state&3 != 0 {
			w.doc.Hidden |= HiddenSheets
		}
		w.names[offset] = w.string(r, int(r.U8()))
		w.doc.Pages++
	case xlsFormat:
		id := r.U16()
		w.formats[id] = kindOf(w.string(r, w.count(r)))
	case xlsXF:
		w.styles = append(w.styles, r.At(2).U16())
	case xlsSST:
		const stringCost = 64
		r.Skip(8) // two counts, which some programs get wrong
		for r.more() && w.work.Spend(stringCost) {
			w.shared = append(w.shared, w.string(r, int(r.U16())))
		}
	}
}

// count reads the length of a string that Excel 97 has widened to 16 bits.
func (w *binaryWorkbook) count(r *continued) int {
	if w.old {
		return int(r.U8())
	}
	return int(r.U16())
}

func (w *binaryWorkbook) string(r *continued, count int) string {
	if w.old {
		return codepage.Decode(w.codePage, r.Bytes(min(count, r.Len())))
	}
	return r.string(count)
}

// cell reads the records that hold values.
func (w *binaryWorkbook) cell(kind uint16, r *continued) {
	switch kind {
	case xlsLabelSST:
		w.place(r)
		if i := r.U32(); int64(i) < int64(len(w.shared)) {
			w.text.cell(w.shared[i])
		} else {
			w.lost("", "a cell's text is missing")
		}
	case xlsLabel, xlsRString:
		w.place(r)
		w.text.cell(w.string(r, int(r.U16())))
	case xlsString: // the result of the formula before it
		w.text.cell(w.string(r, int(r.U16())))
	case xlsNumber:
		style := w.place(r)
		w.number(style, r.F64())
	case xlsRK, xlsMulRK:
		for style := w.place(r); r.Len() >= 4; style = r.U16() {
			w.number(style, fromRK(r.U32()))
		}
	case xlsBoolErr:
		w.place(r)
		if value, isError := r.U8(), r.U8(); isError == 0 {
			w.text.cell(truthText(value != 0))
		}
	case xlsFormula:
		const notANumber, truthValue = 0xFFFF, 1
		style, result := w.place(r), r.U64()
		if result>>48 != notANumber {
			w.number(style, math.Float64frombits(result))
		} else if byte(result) == truthValue {
			w.text.cell(truthText(byte(result>>16) != 0))
		}
	}
}

// place reads the start of a cell's record, starts its row, and returns its style.
func (w *binaryWorkbook) place(r *continued) uint16 {
	row, _, style := int(r.U16()), r.U16(), r.U16()
	if row != w.row {
		w.text.endLine()
		w.row = row
	}
	return style
}

func (w *binaryWorkbook) number(style uint16, value float64) {
	kind := plainNumber
	if int(style) < len(w.styles) {
		var defined bool
		if kind, defined = w.formats[w.styles[style]]; !defined {
			kind = builtInKind(w.styles[style])
		}
	}
	w.text.cell(numberText(value, kind, w.from1904))
}

// fromRK decodes a number of 30 bits (MS-XLS 2.5.217).
func fromRK(rk uint32) float64 {
	const inHundredths, isInteger = 1, 2
	value := math.Float64frombits(uint64(rk&^3) << 32)
	if rk&isInteger != 0 {
		value = float64(int32(rk) >> 2)
	}
	if rk&inHundredths != 0 {
		value /= 100
	}
	return value
}

// aroundCells reads the other records of a sheet.
func (w *binaryWorkbook) aroundCells(kind uint16, r *continued) {
	const rowFlags, rowHidden, columnFlags, columnHidden, textLength = 12, 0x20, 8, 1, 10
	switch kind {
	case xlsEOF:
		w.depth--
		if w.depth == 0 {
			w.text.endLine()
			w.text.take(w.extras)
		}
	case xlsHeader, xlsFooter:
		w.extras.line(marginText(w.string(r, w.count(r))))
	case xlsRow, xlsColInfo:
		if kind == xlsRow && r.At(rowFlags).U8()&rowHidden != 0 ||
			kind == xlsColInfo && r.At(columnFlags).U8()&columnHidden != 0 {
			w.doc.Hidden |= HiddenCells
		}
	case xlsTextObject: // a text box or comment, whose text is in the next record
		count := int(r.At(textLength).U16())
		r.Rest()
		w.extras.line(r.characters(count, false))
	case xlsNote:
		w.doc.Hidden |= Comments
		r.Skip(4)
		if !w.old {
			r.Skip(4) // then comes the author, where Excel 95 has the text
		}
		w.extras.line(w.string(r, int(r.U16())))
	case xlsSeriesText:
		r.Skip(2)
		w.extras.line(w.string(r, int(r.U8())))
	case xlsDrawing:
		w.drawing(r.Rest(), 0, w.extras)
	}
}
