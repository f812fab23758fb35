package images_test

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/export/images"
	"github.com/oxmsg/oxmsg/msg/page/pdf"
)

// These save each test the start of PDFium.
var (
	asPDF  = &images.Maker{Format: images.PDF, Legend: "SECRET – café", Printer: pdf.Printer{MaxPages: 5}}
	asTIFF = &images.Maker{Format: images.TIFF}
)

func TestMain(m *testing.M) {
	m.Run()
	_, _ = asPDF.Close(), asTIFF.Close()
}

func layOut(t *testing.T, maker *images.Maker, file []byte) (stage.Pages, error) {
	if testing.Short() {
		t.Skip("PDFium takes some seconds to start")
	}
	var out bytes.Buffer
	pages, err := maker.Imager().LayOut(t.Context(), &out, stage.Original{File: wire.Section(file)})
	pages.PDF = wire.Section(out.Bytes())
	return pages, err
}

// produce returns the images of a file, whose pages have the numbers N1, N2 and so on.
func produce(t *testing.T, maker *images.Maker, file []byte) (files [][]byte) {
	pages := fx.Must(layOut(t, maker, file))(t)
	var numbers []string
	for i := range pages.Count {
		numbers = append(numbers, fmt.Sprint("N", i+1))
	}
	fx.Check(t, maker.Imager().Stamp(t.Context(), pages, numbers, func(page int, file []byte) error {
		fx.Equal(t, page, len(files))
		files = append(files, file)
		return nil
	}))
	return files
}

func pagesOf(t *testing.T, file []byte) []string {
	path := fx.Write(t, filepath.Join(t.TempDir(), "a.pdf"), file)
	text := testenv.Run(t, testenv.Program(t, "pdftotext"), "-raw", path, "-")
	return strings.Split(strings.TrimSuffix(string(text), "\f"), "\f")
}

func TestEachPageHasItsNumberAndTheLegend(t *testing.T) {
	file := fx.PDF("", nil, fx.PDFPage{Content: fx.PDFText(9, 9, "one")}, fx.PDFPage{Content: fx.PDFText(9, 9, "two")})
	pages := pagesOf(t, produce(t, asPDF, file)[0])
	fx.Contains(t, pages[0], "one", "N1", "SECRET – café")
	fx.Contains(t, pages[1], "two", "N2", "SECRET – café")
}

func TestSameFileGivesTheSameBytes(t *testing.T) {
	first := produce(t, asPDF, fx.PNG(20, 10))
	fx.Check(t, asPDF.Close())
	fx.Equal(t, produce(t, asPDF, fx.PNG(20, 10)), first)
}

func TestImageHasFormsAndNoEmbeddedFile(t *testing.T) {
	file := fx.PDF("/AcroForm<</Fields[4 0 R]/DA(/Helv 12 Tf 0 g)>>", []string{
		"<</Title(zebra)>>", "<</Subtype/Widget/FT/Tx/T(a)/V(Filled)/Rect[50 100 200 130]/F 4/DA(/Helv 12 Tf 0 g)>>",
		fx.PDFStream("", "zebra"),
	}, fx.PDFPage{
		Entries: "/Annots[4 0 R<</Subtype/FileAttachment/Rect[0 0 9 9]/FS<</F(zebra.txt)/EF<</F 5 0 R>>>>>>]",
		Content: fx.PDFText(9, 9, "one"),
	})
	stamped := produce(t, asPDF, file)[0]
	fx.Contains(t, pagesOf(t, stamped)[0], "one", "Filled")
	fx.Lacks(t, string(stamped), "zebra", "/EF")
}

// ink returns the share of black pixels in the rows between two fractions of the height.
func ink(m *image.Gray, from, to float64) float64 {
	height := float64(m.Rect.Dy())
	rows := m.Pix[int(from*height)*m.Stride : int(to*height)*m.Stride]
	return float64(bytes.Count(rows, []byte{0})) / float64(len(rows))
}

func TestStampCoversNoContent(t *testing.T) {
	// Each is black all over, and leaves a clipping path open.
	const black = "-99 -99 999 999 re f q 0 0 1 1 re W n"
	const upright, lying = "/MediaBox[0 0 612 762]", "/MediaBox[0 0 762 612]"
	files := produce(t, asTIFF, fx.PDF("", nil,
		fx.PDFPage{Entries: upright, Content: black}, fx.PDFPage{Entries: lying + "/Rotate 90", Content: black},
		fx.PDFPage{Entries: upright + "/Rotate 180", Content: black},
		fx.PDFPage{Entries: lying + "/Rotate 270", Content: black},
		fx.PDFPage{Entries: "/MediaBox[0 0 800 900]/CropBox[50 50 662 812]", Content: black}))
	fx.Equal(t, len(files), 5)
	for i, file := range files {
		m := fx.Must(tiff.Decode(bytes.NewReader(file)))(t).(*image.Gray)
		fx.Equal(t, m.Rect.Size(), image.Pt(2550, 3300))
		content, margin := ink(m, 0, 761.0/792), ink(m, 763.0/792, 1)
		if content < 0.999 || margin == 0 || margin > 0.05 {
			t.Errorf("page %d: the content is %.3f black, and the margin %.3f", i+1, content, margin)
		}
	}
}

func TestOtherFilesHaveNoPages(t *testing.T) {
	archive := fx.ZIP(t, "a.pdf", "%PDF-1.4")
	fx.Equal(t, fx.Must(layOut(t, asPDF, []byte(archive)))(t).Count, 0)
}

func TestFaultsOfFiles(t *testing.T) {
	_, err := layOut(t, asPDF, fx.PDF("", nil, make([]fx.PDFPage, 6)...))
	fx.Fails(t, err, oxmsg.ErrLimit, "more than 5 pages")
	_, err = layOut(t, asPDF, []byte("%PDF-1.4 and no more"))
	fx.Fails(t, err, oxmsg.ErrCorrupt)
	_, err = layOut(t, asPDF, fx.PNG(20, 20)[:50])
	fx.Fails(t, err, oxmsg.ErrCorrupt)
}

func TestWrongSettings(t *testing.T) {
	for want, maker := range map[string]*images.Maker{
		"pdf or tiff": {Format: "png"}, "Western": {Format: images.PDF, Legend: "机密"},
		"one line": {Format: images.PDF, Legend: "a\nb"},
	} {
		_, err := export.Run(t.Context(), filepath.Join(t.TempDir(), "out"), nil, &export.Options{Images: maker})
		fx.Fails(t, err, oxmsg.ErrInvalid, want)
	}
}

func ExampleMaker() {
	maker := &images.Maker{Format: images.TIFF, Legend: "CONFIDENTIAL"}
	defer maker.Close()
	opts := &export.Options{Numbering: export.Numbering{Prefix: "ABC"}, Images: maker}
	counts, err := export.Run(context.Background(), "production", []string{"ann.pst"}, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintln(os.Stderr, counts.Documents, "documents")
}
