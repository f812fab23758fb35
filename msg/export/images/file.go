package images

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg/internal/pdfium"
)

// A pdfFile writes the simple PDF files that need no browser: pictures and slip sheets.
type pdfFile struct {
	w       io.Writer
	size    int64
	err     error // the first
	offsets []int64
	pages   []string
}

// The objects that are written last.
const catalogObject, treeObject = 1, 2

func newPDFFile(w io.Writer) *pdfFile {
	f := &pdfFile{w: w, offsets: make([]int64, treeObject)}
	f.printf("%%PDF-1.4\n%%\xE2\xE3\xCF\xD3\n")
	return f
}

func (f *pdfFile) printf(format string, args ...any) {
	if f.err == nil {
		var n int
		n, f.err = fmt.Fprintf(f.w, format, args...)
		f.size += int64(n)
	}
}

func (f *pdfFile) set(number int, value string) {
	f.offsets[number-1] = f.size
	f.printf("%d 0 obj\n%s\nendobj\n", number, value)
}

// add writes an object, and returns a reference to it.
func (f *pdfFile) add(value string) string {
	f.offsets = append(f.offsets, 0)
	f.set(len(f.offsets), value)
	return fmt.Sprintf("%d 0 R", len(f.offsets))
}

func (f *pdfFile) stream(entries string, data []byte) string {
	return f.add(fmt.Sprintf("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(data), data))
}

func (f *pdfFile) page(size pdfium.Size, resources, content string) {
	f.pages = append(f.pages, f.add(fmt.Sprintf(
		"<</Type/Page/Parent %d 0 R/MediaBox[0 0 %.2f %.2f]/Resources<<%s>>/Contents %s>>",
		treeObject, size.Width, size.Height, resources, f.stream("", []byte(content)))))
}

func (f *pdfFile) close() error {
	f.set(treeObject, fmt.Sprintf("<</Type/Pages/Count %d/Kids[%s]>>", len(f.pages), strings.Join(f.pages, " ")))
	f.set(catalogObject, fmt.Sprintf("<</Type/Catalog/Pages %d 0 R>>", treeObject))
	var table bytes.Buffer
	for _, offset := range f.offsets {
		fmt.Fprintf(&table, "%010d 00000 n \n", offset)
	}
	count := len(f.offsets) + 1
	f.printf("xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root %d 0 R>>\nstartxref\n%d\n%%%%EOF\n",
		count, &table, count, catalogObject, f.size)
	return f.err
}
