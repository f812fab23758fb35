package doctext_test

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/pdf"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func everything(t *testing.T) *doctext.Options {
	t.Helper()
	if testing.Short() {
		t.Skip("PDFium may have to be compiled")
	}
	engine := new(pdf.Engine)
	t.Cleanup(func() { engine.Close() })
	return &doctext.Options{PDF: engine, Cells: xlsx.Cells, Files: true}
}

var wordPattern = regexp.MustCompile(`[\x{3040}-\x{9FFF}]|[^\PL\x{3040}-\x{9FFF}]{4,}`)

// The expected words are those that pdftotext or LibreOffice shows.
func TestRealDocumentsHaveTheirWords(t *testing.T) {
	folder, opts := testenv.Shared(t, "corpus/documents"), everything(t)
	var expected map[string][]string
	fixture.Check(t, json.Unmarshal(testenv.ReadFile(t, filepath.Join(folder, "expected.json")), &expected))
	sums, counts := make(map[doctext.Format]float64), make(map[doctext.Format]float64)
	for _, name := range slices.Sorted(maps.Keys(expected)) {
		doc := read(t, testenv.ReadFile(t, filepath.Join(folder, name)), opts)
		found := wordPattern.FindAllString(cases.Fold().String(norm.NFKC.String(doc.Text)), -1)
		missing := slices.DeleteFunc(slices.Clone(expected[name]),
			func(w string) bool { return slices.Contains(found, w) })
		if len(missing) > 0 {
			t.Logf("%s lacks %s", name, strings.Join(missing, " "))
		}
		for _, w := range doc.Warnings {
			if w.Kind != oxmsg.Malformed {
				t.Errorf("%s: %v", name, w)
			}
		}
		sums[doc.Format] += 1 - float64(len(missing))/float64(len(expected[name]))
		counts[doc.Format]++
	}
	for _, format := range slices.Sorted(maps.Keys(sums)) {
		share := sums[format] / counts[format]
		t.Logf("%s: %.1f%% of %v", format, 100*share, counts[format])
		if share < 0.95 {
			t.Errorf("%s files have %.1f%% of their words, want 95%%", format, 100*share)
		}
	}
}

func readSample(t *testing.T, name string, opts *doctext.Options) *doctext.Document {
	t.Helper()
	return read(t, testenv.ReadFile(t, testenv.Shared(t, "corpus/"+name)), opts)
}

func TestRealLockedFiles(t *testing.T) {
	opts := everything(t)
	for name, want := range map[string]bool{
		"testODTEncrypted.odt":                               true,
		"testWORD_protected_drm.doc":                         true,
		"testPDF_no_extract_no_accessibility_owner_user.pdf": true,
		"testPDF_protected.pdf":                              false, // only changing it needs a password
	} {
		if doc := readSample(t, "containers/"+name, opts); doc.Encrypted != want || (doc.Text == "") != want {
			t.Errorf("%s: Encrypted is %v with %d bytes of text, want %v", name, doc.Encrypted, len(doc.Text), want)
		}
	}
}

func TestRealEmbeddedFiles(t *testing.T) {
	opts := everything(t)
	for name, want := range map[string]string{
		"containers/EmbeddedOutlook.docx":               ".msg",
		"containers/EmbeddedPDF.docx":                   ".pdf",
		"documents/tika-test-embedded-zip.pptx":         ".zip",
		"documents/tika-testpdffileembinannotation.pdf": ".xlsx",
	} {
		var got []string
		for _, f := range readSample(t, name, opts).Files {
			got = append(got, filepath.Ext(f.Name))
		}
		if !slices.Contains(got, want) {
			t.Errorf("%s has files %q, want a %s file", name, got, want)
		}
	}
}

func TestRealScans(t *testing.T) {
	testenv.Program(t, "tesseract")
	opts := everything(t)
	for name, want := range map[string]string{"testOCR.pdf": "Happy New Year", "testOCR.jpg": "OCR Testing"} {
		opts.OCR = nil
		fixture.Equal(t, readSample(t, "containers/"+name, opts).NeedsOCR, []int{1})
		opts.OCR = new(doctext.Tesseract)
		doc := readSample(t, "containers/"+name, opts)
		fixture.Contains(t, doc.Text, want)
		fixture.Equal(t, [][]int{doc.NeedsOCR, doc.Recognized}, [][]int{nil, {1}})
	}
}
