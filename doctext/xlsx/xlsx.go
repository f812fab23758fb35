// Package xlsx gives package doctext the cells of XLSX files as Excel shows them,
// through excelize. It is a package of its own so that only the programs that
// want it link that library.
//
//	doc, err := doctext.Read(ctx, r, size, &doctext.Options{Cells: xlsx.Cells})
package xlsx

import (
	"fmt"
	"io"
	"math"

	"github.com/xuri/excelize/v2"

	"github.com/oxmsg/oxmsg"
)

// Cells is a [doctext.CellReader]. It has no limits of its own, so give it
// strangers' files only through [doctext.Read].
//
// A date in the reader's regional format is given as in "2024-03-05".
//
// [doctext.CellReader]: https://pkg.go.dev/github.com/oxmsg/oxmsg/doctext#CellReader
// [doctext.Read]: https://pkg.go.dev/github.com/oxmsg/oxmsg/doctext#Read
func Cells(workbook io.Reader, row func(sheet string, cells []string) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: excelize failed: %v", oxmsg.ErrCorrupt, cause)
		}
	}()
	// With these sizes, nothing goes to a temporary file.
	f, err := excelize.OpenReader(workbook, excelize.Options{
		UnzipSizeLimit: math.MaxInt64, UnzipXMLSizeLimit: math.MaxInt64, ShortDatePattern: "yyyy-mm-dd",
	})
	if err != nil {
		return err
	}
	defer f.Close()
	for _, sheet := range f.GetSheetList() {
		if err := readSheet(f, sheet, row); err != nil {
			return err
		}
	}
	return nil
}

func readSheet(f *excelize.File, sheet string, row func(sheet string, cells []string) error) error {
	rows, err := f.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		cells, err := rows.Columns()
		if err == nil && len(cells) > 0 {
			err = row(sheet, cells)
		}
		if err != nil {
			return err
		}
	}
	return rows.Error()
}
