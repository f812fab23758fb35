package doctext

import (
	"archive/zip"
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/oxmsg/oxmsg"
)

// A workbook is an XLSX file that is being read.
//
// Its sheets are read here first, for what lies around the cells, for the values
// as they are stored, and to learn what the [CellReader] will cost. That is paid
// before it starts, since a library cannot be stopped halfway.
type workbook struct {
	*archive
	sheets   []*sheet
	shared   []string
	needed   []*zip.File  // by the CellReader
	cost     int64        // of the CellReader
	formats  []cellFormat // for each style, if there is a CellReader
	from1904 bool         // its dates count from that year
}

// A cellFormat is what is known here of a number format.
type cellFormat struct {
	kind   numberKind
	weight int // of applying it
}

type sheet struct {
	name    string
	part    *zip.File
	cells   *text
	margins *text // its headers and footers
}

func (a *archive) xlsx(main *zip.File) error {
	list, err := a.relationships(main.Name)
	if err != nil {
		return err
	}
	w := &workbook{archive: a}
	w.need(a.part("[Content_Types].xml"), a.relationshipsPart(""), main, a.relationshipsPart(main.Name))
	if err := w.listSheets(main, byID(list)); err != nil {
		return err
	}
	a.doc.Pages = len(w.sheets)
	if err := w.readStrings(find(list, "sharedStrings").part); err != nil {
		return err
	}
	if err := w.readFormats(find(list, "styles").part); err != nil {
		return err
	}
	for _, s := range w.sheets {
		if err := w.readSheet(s); err != nil {
			return err
		}
	}
	if err := w.showCells(); err != nil {
		return err
	}
	for _, s := range w.sheets {
		a.text.line(s.name)
		a.text.take(s.cells)
		a.text.take(s.margins)
		if err := a.related(s.part, nil, 0); err != nil {
			return err
		}
	}
	return w.revisions()
}

func (w *workbook) need(parts ...*zip.File) {
	for _, f := range parts {
		if f != nil {
			w.needed = append(w.needed, f)
			w.cost += openCost + int64(min(f.UncompressedSize64, math.MaxInt32*1024))
		}
	}
}

func (w *workbook) listSheets(main *zip.File, index map[string]relationship) error {
	return w.walk(main, visitor{start: func(e *element) bool {
		w.cost += structureCost
		if e.name == "workbookPr" && isTrue(e.attr("date1904")) {
			w.from1904 = true
		}
		if e.name != "sheet" {
			return true
		}
		w.cost += int64(len(index)) // each sheet is looked up among all
		if state := e.attr("state"); state == "hidden" || state == "veryHidden" {
			w.doc.Hidden |= HiddenSheets
		}
		switch r := index[e.relationship()]; {
		case w.firstVisit(r.part):
			w.sheets = append(w.sheets, &sheet{e.attr("name"), r.part, w.newText(), w.newText()})
			w.need(r.part)
		case r.part != nil:
			w.cost = math.MaxInt64 / 2 // one part would be read for many sheets
		case e.relationship() != "": // a module of macros is listed without a part
			w.lost(r.target, "the sheet %q is missing", e.attr("name"))
		}
		return true
	}})
}

// What the CellReader takes, in units of work.
const (
	structureCost = 96 // for an element that it keeps, as a structure with a field for each attribute
	cellCost      = 24
	formatCost    = 4 // for each byte of a cell's number format
	columnCost    = 16
	rowCost       = 2
)

func (w *workbook) readStrings(f *zip.File) error {
	w.need(f)
	item := w.newText()
	return w.walk(f, visitor{
		start: func(e *element) bool {
			w.cost += structureCost / 4
			return e.name != "rPh" // a reading aid, which is not shown
		},
		chars: func(e *element, s string) {
			if e.name == "t" {
				item.add(unescapeCell(s))
			}
		},
		end: func(e *element) {
			const stringCost = 24
			if e.name == "si" && w.work.Spend(stringCost) {
				w.shared = append(w.shared, item.String())
				item.buffer = item.buffer[:0]
			}
		},
	})
}

var cellEscape = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`) })

// unescapeCell decodes the characters that XML cannot hold, such as "_x000D_".
func unescapeCell(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	return cellEscape().ReplaceAllStringFunc(s, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern admits only digits
		return string(rune(code))
	})
}

func (w *workbook) readFormats(f *zip.File) error {
	if w.opts.Cells == nil {
		return nil
	}
	w.need(f)
	custom := make(map[string]cellFormat)
	return w.walk(f, visitor{start: func(e *element) bool {
		const builtInLength = 8
		w.cost += structureCost
		switch {
		case e.name == "numFmt" && e.within("numFmts"):
			// The square stands for a parser that copies as it goes.
			id, code := e.attr("numFmtId"), e.attr("formatCode")
			n := min(len(code), 1<<15)
			custom[id] = cellFormat{kindOf(code), max(custom[id].weight, len(code)+n*n/256)}
		case e.name == "xf" && e.within("cellXfs"):
			format, ok := custom[e.attr("numFmtId")]
			if !ok {
				format = cellFormat{builtInKind(uint16(number(e.attr("numFmtId")))), builtInLength}
			}
			format.weight += len(custom) / 64
			w.formats = append(w.formats, format)
		}
		return true
	}})
}

// A sheetReader reads the part of one sheet.
type sheetReader struct {
	*workbook
	*sheet
	value        string // of the current cell
	column, last int    // of the current cell, and the furthest in its row
	row          int
}

func (w *workbook) readSheet(s *sheet) error {
	r := &sheetReader{workbook: w, sheet: s}
	return w.walk(s.part, visitor{start: r.start, chars: r.chars, end: r.end})
}

func (r *sheetReader) start(e *element) bool {
	r.cost += 2 * tokenCost
	switch e.name {
	case "row":
		next := cmp.Or(number(e.attr("r")), r.row+1)
		r.cost += rowCost * int64(max(next-r.row, 1))
		r.row, r.column, r.last = next, 0, 0
		fallthrough
	case "col":
		if isTrue(e.attr("hidden")) {
			r.doc.Hidden |= HiddenCells
		}
	case "c":
		r.value, r.column = "", cmp.Or(columnOf(e.attr("r")), r.column+1)
	case "rPh":
		return false
	}
	return true
}

// columnOf returns the column of a reference such as "AB12", from 1.
func columnOf(reference string) int {
	const mostColumns = 1 << 14
	column := 0
	for _, c := range []byte(reference) {
		c |= 'a' - 'A'
		if c >= 'a' && c <= 'z' {
			column = min(column*26+int(c-'a'+1), mostColumns)
		}
	}
	return column
}

func (r *sheetReader) chars(e *element, s string) {
	switch {
	case e.name == "v" && e.within("c"), e.name == "t":
		r.extend(&r.value, unescapeCell(s))
	case e.name == "f":
		r.reach()
	case e.within("headerFooter"):
		r.margins.line(marginText(s))
	}
}

// reach counts the empty cells that the CellReader puts before the current one.
func (r *sheetReader) reach() {
	r.cost += columnCost * int64(max(r.column-r.last-1, 0))
	r.last = max(r.last, r.column)
}

func (r *sheetReader) end(e *element) {
	switch e.name {
	case "row":
		r.cells.endLine()
	case "f":
		r.reach()
	case "c":
		r.endCell(e.attr("t"), number(e.attr("s")))
	}
}

func (r *sheetReader) endCell(kind string, style int) {
	var format cellFormat
	if style > 0 && style < len(r.formats) {
		format = r.formats[style]
	}
	value := r.stored(kind)
	r.cost += cellCost + int64(len(value)) + int64(format.weight)*int64(formatCost+len(value)/16)
	if r.value == "" {
		return
	}
	r.reach()
	// This stands if the CellReader turns out to cost too much.
	if format.kind != plainNumber && (kind == "" || kind == "n") {
		if n, err := strconv.ParseFloat(value, 64); err == nil {
			value = numberText(n, format.kind, r.from1904)
		}
	}
	r.cells.cell(value)
}

// stored returns the value of the current cell, which is of the given type.
func (r *sheetReader) stored(kind string) string {
	switch {
	case r.value == "":
	case kind == "b":
		return truthText(r.value != "0")
	case kind == "s":
		if i := number(r.value); i >= 0 && i < len(r.shared) {
			return r.shared[i]
		}
		r.lost(r.part.Name, "a cell's text is missing")
		return ""
	}
	return r.value
}

// showCells replaces the stored values by those that the CellReader gives.
func (w *workbook) showCells() error {
	if w.opts.Cells == nil || len(w.doc.Warnings) > 0 {
		return nil // the library would pass over damage in silence
	}
	// Half of what is left stays for the text, and for the rest of the input.
	if w.cost > w.opts.Limits.Left(oxmsg.LimitWork)/2 {
		w.keepStored(&oxmsg.LimitError{Limit: oxmsg.LimitWork, Max: w.opts.Limits.Max(oxmsg.LimitWork)})
		return nil
	}
	if err := w.opts.Limits.Spend(oxmsg.LimitWork, w.cost); err != nil {
		return err
	}
	shown := make(map[string]*text, len(w.sheets))
	for _, s := range w.sheets {
		shown[s.name] = w.newText()
	}
	trimmed, err := w.trimmed()
	if err == nil {
		err = w.opts.Cells(trimmed, func(sheet string, cells []string) error {
			if out := shown[sheet]; out != nil {
				for _, cell := range cells {
					out.cell(strings.TrimSpace(cell))
				}
				out.endLine()
			}
			return w.work.Err()
		})
	}
	if err != nil {
		w.keepStored(err)
		return w.work.Err()
	}
	for _, s := range w.sheets {
		if len(shown) == len(w.sheets) && !shown[s.name].empty() {
			s.cells = shown[s.name]
		}
	}
	return nil
}

func (w *workbook) keepStored(cause error) {
	text := fmt.Sprintf("numbers and dates are given in a plain form: %v", cause)
	w.warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
}

// trimmed returns the workbook with only the parts that were paid for.
func (w *workbook) trimmed() (*bytes.Buffer, error) {
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	for _, f := range w.needed {
		if err := w.opts.Limits.Spend(oxmsg.LimitWork, 2*int64(min(f.CompressedSize64, math.MaxInt32))); err != nil {
			return nil, err
		}
		if err := z.Copy(f); err != nil {
			return nil, err
		}
	}
	return &file, z.Close()
}

// revisions adds the earlier values that a shared workbook has kept.
func (w *workbook) revisions() error {
	for _, f := range w.files {
		if !strings.HasPrefix(partKey(f.Name), "xl/revisions/revisionlog") {
			continue
		}
		err := w.walk(f, visitor{chars: func(e *element, s string) {
			if e.name == "t" || e.name == "v" {
				w.doc.Hidden |= TrackedChanges
				w.text.line(s)
			}
		}})
		if err != nil {
			return err
		}
	}
	return nil
}
