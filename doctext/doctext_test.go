package doctext_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/oleobj"
)

func read(t *testing.T, data []byte, opts *doctext.Options) *doctext.Document {
	t.Helper()
	doc, err := doctext.Read(t.Context(), bytes.NewReader(data), int64(len(data)), opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { doc.Close() })
	return doc
}

func readError(data []byte, opts *doctext.Options) error {
	doc, err := doctext.Read(context.Background(), bytes.NewReader(data), int64(len(data)), opts)
	if err == nil {
		doc.Close()
	}
	return err
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// sample returns one of the files that testdata/convert makes.
func sample(tb testing.TB, name string) []byte {
	return testenv.ReadFile(tb, filepath.Join("testdata", name))
}

var samples = []string{
	"letter.doc", "letter.docx", "letter.odt", "book.xls", "book.xlsx", "book.ods", "talk.ppt", "talk.pptx", "talk.odp",
}

type parts = map[string]string

func zipOf(tb testing.TB, files parts) []byte {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		_, err := io.WriteString(fixture.Must(z.Create(name))(tb), files[name])
		fixture.Check(tb, err)
	}
	fixture.Check(tb, z.Close())
	return out.Bytes()
}

// changed returns a sample that is a ZIP file with some parts replaced, or with
// those left out that are given as "".
func changed(tb testing.TB, name string, changes parts) []byte {
	data, files := sample(tb, name), make(parts)
	for _, f := range fixture.Must(zip.NewReader(bytes.NewReader(data), int64(len(data))))(tb).File {
		files[f.Name] = string(fixture.Must(io.ReadAll(fixture.Must(f.Open())(tb)))(tb))
	}
	maps.Copy(files, changes)
	maps.DeleteFunc(files, func(_, content string) bool { return content == "" })
	return zipOf(tb, files)
}

// edited returns a sample that is a compound file, after edit has changed a stream.
func edited(tb testing.TB, name, stream string, edit func([]byte) []byte) []byte {
	root := rootOf(tb, name)
	root.Put(cfb.NewStream(stream, edit(bytes.Clone(fixture.Must(root.Child(stream).Bytes())(tb)))))
	return fixture.Compound(tb, root)
}

func rootOf(tb testing.TB, name string) *cfb.Entry {
	return fixture.Must(cfb.ReadBytes(sample(tb, name), nil))(tb).Root().Clone("")
}

func compoundOf(tb testing.TB, entries ...*cfb.Entry) []byte {
	root := cfb.NewStorage("")
	root.Put(entries...)
	return fixture.Compound(tb, root)
}

func hasLoss(doc *doctext.Document) bool {
	return slices.ContainsFunc(doc.Warnings, func(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost })
}

func TestEachFormatGivesWhatAPageHides(t *testing.T) {
	kinds := map[string]struct {
		lines  []string
		hidden doctext.Hidden
	}{
		"letter": {
			[]string{
				"The zebra price is 価格 €5\n", "Deleted words", "Smile ☺", "Hidden words", "Footnote words",
				"Comment words", "Bob Example", "Box words", "Header words", "Footer words", "Left\nRight",
			},
			doctext.HiddenText | doctext.TrackedChanges | doctext.Comments,
		},
		"book": {
			[]string{
				"Prices\n", "価格\t1250.5\t25%\t2024-03-05\n", "Row words", "Comment words", "Box words",
				"Secret\nHidden words", "Header words", "Footer words",
			},
			doctext.HiddenSheets | doctext.HiddenCells | doctext.Comments,
		},
		"talk": {
			[]string{"The zebra 価格", "Notes words", "Comment words", "Bob Example", "Hidden words", "Master words"},
			doctext.HiddenSlides | doctext.SpeakerNotes | doctext.Comments,
		},
	}
	for _, name := range samples {
		t.Run(name, func(t *testing.T) {
			kind, _, _ := strings.Cut(name, ".")
			doc := read(t, sample(t, name), &doctext.Options{Cells: xlsx.Cells})
			for _, line := range kinds[kind].lines {
				fixture.Contains(t, doc.Text, line)
			}
			fixture.Lacks(t, doc.Text, "Click to", "PAGE")
			same(t, "copies of the comment", strings.Count(doc.Text, "Comment words"), 1)
			same(t, "hidden content", doc.Hidden.String(), kinds[kind].hidden.String())
			same(t, "warnings", doc.Warnings, nil)
		})
	}
}

func TestMetadata(t *testing.T) {
	for _, name := range samples {
		doc := read(t, sample(t, name), nil)
		same(t, "title and author of "+name, []string{doc.Title, doc.Author}, []string{"Zebra plan", "Ann Example"})
		same(t, "creation of "+name, doc.Created, time.Date(2024, 3, 5, 10, 0, 0, 0, time.UTC))
		if !strings.HasPrefix(name, "letter") {
			same(t, "sheets or slides of "+name, doc.Pages, 2)
		}
	}
	stated := changed(t, "letter.docx", parts{"docProps/app.xml": "<Properties><Pages>7</Pages></Properties>"})
	same(t, "pages of a text document", read(t, stated, nil).Pages, 7)
}

func TestOtherFilesAreNoDocuments(t *testing.T) {
	for name, data := range map[string][]byte{
		"nothing":           nil,
		"text":              []byte("A PDF file starts with %PDF-1.7."),
		"an archive":        zipOf(t, parts{"content.xml": "<a/>"}),
		"a damaged archive": zipOf(t, parts{"a.txt": "words"})[:40],
		"a message":         fixture.Save(t, fixture.Mail()),
	} {
		if err := readError(data, nil); !errors.Is(err, oxmsg.ErrFormat) {
			t.Errorf("%s gives %v, want ErrFormat", name, err)
		}
	}
}

func TestPDFNeedsAReader(t *testing.T) {
	fixture.Fails(t, readError([]byte("%PDF-1.7"), nil), oxmsg.ErrUnsupported, "Options.PDF")
}

func TestLockedFiles(t *testing.T) {
	for name, data := range map[string][]byte{
		"Office Open XML": compoundOf(t, cfb.NewStream("EncryptedPackage", []byte("x"))),
		"rights-managed": compoundOf(t, cfb.NewStream("\tDRMContent", nil),
			rootOf(t, "letter.doc").Child("WordDocument")),
		"OpenDocument": changed(t, "letter.odt", parts{"META-INF/manifest.xml": "<m><encryption-data/></m>"}),
		"OpenDocument as a whole": zipOf(t, parts{
			"encrypted-package": "x", "META-INF/manifest.xml": "<m><encryption-data/></m>",
		}),
		"DOC": edited(t, "letter.doc", "WordDocument", func(b []byte) []byte { b[11] |= 1; return b }),
		"XLS": edited(t, "book.xls", "Workbook", func(b []byte) []byte { return slices.Insert(b, 20, 0x2F, 0, 0, 0) }),
		"PPT": edited(t, "talk.ppt", "Current User", func(b []byte) []byte {
			return slices.Replace(b, 12, 16, 0xDF, 0xC4, 0xD1, 0xF3)
		}),
	} {
		if doc := read(t, data, nil); !doc.Encrypted || doc.Text != "" {
			t.Errorf("%s: Encrypted is %v, and the text is %q", name, doc.Encrypted, doc.Text)
		}
	}
}

func TestDamageGivesTheRestWithAWarning(t *testing.T) {
	for name, test := range map[string]struct {
		data []byte
		want string
	}{
		"a body cut short": {
			changed(t, "letter.docx", parts{"word/document.xml": "<document><p><t>Start</t>"}), "Start",
		},
		"no comments":    {changed(t, "letter.docx", parts{"word/comments.xml": ""}), "zebra"},
		"no first slide": {changed(t, "talk.pptx", parts{"ppt/slides/slide1.xml": ""}), "Hidden words"},
		"no first sheet": {changed(t, "book.xlsx", parts{"xl/worksheets/sheet1.xml": ""}), "Hidden words"},
		"no strings":     {changed(t, "book.xlsx", parts{"xl/sharedStrings.xml": ""}), "1250.5"},
		"a workbook cut short": {
			edited(t, "book.xls", "Workbook", func(b []byte) []byte { return b[:len(b)-100] }), "Row words",
		},
		"no directory of slides": {edited(t, "talk.ppt", "Current User", func([]byte) []byte { return nil }), "zebra"},
	} {
		doc := read(t, test.data, &doctext.Options{Cells: xlsx.Cells})
		if !strings.Contains(doc.Text, test.want) || !hasLoss(doc) {
			t.Errorf("%s gives %q with %v, want %q and a loss", name, doc.Text, doc.Warnings, test.want)
		}
	}
}

func TestNothingLeftIsCorrupt(t *testing.T) {
	fixture.Fails(t, readError(sample(t, "letter.docx")[:2000], nil), oxmsg.ErrCorrupt)
	fixture.Fails(t, readError(changed(t, "letter.docx", parts{"word/document.xml": ""}), nil), oxmsg.ErrCorrupt)
	fixture.Fails(t, readError(edited(t, "letter.doc", "1Table", func([]byte) []byte { return nil }), nil),
		oxmsg.ErrCorrupt)
}

// A failingReader fails from one of its reads on.
type failingReader struct {
	io.ReaderAt
	reads int
}

func (r *failingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.reads--
	if r.reads < 0 {
		return 0, fixture.ErrInjected
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func TestReadErrorIsNeverTakenForDamage(t *testing.T) {
	for _, name := range samples {
		data := sample(t, name)
		for reads := 0; ; reads += 1 + reads/4 {
			r := &failingReader{bytes.NewReader(data), reads}
			_, err := doctext.Read(t.Context(), r, int64(len(data)), nil)
			if r.reads >= 0 {
				break
			}
			if !errors.Is(err, fixture.ErrInjected) || errors.Is(err, oxmsg.ErrCorrupt) {
				t.Errorf("%s, failing after %d reads, gives %v", name, reads, err)
			}
		}
	}
}

func TestCancelledContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range samples {
		data := sample(t, name)
		_, err := doctext.Read(ctx, bytes.NewReader(data), int64(len(data)), nil)
		fixture.Fails(t, err, context.Canceled)
	}
}

func TestEmbeddedFiles(t *testing.T) {
	object := fixture.Must(oleobj.NewPackage("advice.txt", strings.NewReader("zebra"), 5))(t)
	wrapped := string(fixture.Compound(t, object))
	pool, letter := cfb.NewStorage("ObjectPool"), rootOf(t, "letter.doc")
	pool.Put(object.Clone("_1"))
	letter.Put(pool)
	for name, data := range map[string][]byte{
		"an object in DOCX": changed(t, "letter.docx", parts{"word/embeddings/oleObject1.bin": wrapped}),
		"a file in PPTX":    changed(t, "talk.pptx", parts{"ppt/embeddings/advice.txt": "zebra"}),
		"an object in ODF":  changed(t, "letter.odt", parts{"Object 1": wrapped}),
		"an object in DOC":  fixture.Compound(t, letter),
	} {
		got := make(parts)
		for _, f := range read(t, data, &doctext.Options{Files: true}).Files {
			got[f.Name] += string(fixture.Must(io.ReadAll(f.Content))(t))
		}
		same(t, name, got, parts{"advice.txt": "zebra"})
		same(t, name+", not asked for", len(read(t, data, nil).Files), 0)
	}
}

func TestPicturesNeedOCR(t *testing.T) {
	picture := fixture.PNG(40, 40)
	same(t, "a picture", read(t, picture, nil).NeedsOCR, []int{1})
	scan := docx(t, "<p/>", parts{"word/media/image1.png": string(picture)})
	same(t, "a document with only a picture", read(t, scan, nil).NeedsOCR, []int{1})
	letter := docx(t, "<p><r><t>Words</t></r></p>", parts{"word/media/image1.png": string(picture)})
	same(t, "a document with words too", read(t, letter, nil).NeedsOCR, nil)
}

func TestMissingTesseractIsNotThePicturesFault(t *testing.T) {
	ocr := &doctext.Tesseract{Program: filepath.Join(t.TempDir(), "tesseract")}
	err := readError(fixture.PNG(40, 40), &doctext.Options{OCR: ocr})
	if err == nil || errors.Is(err, oxmsg.ErrUnsupported) || errors.Is(err, oxmsg.ErrCorrupt) {
		t.Errorf("got %v, want an error of the system", err)
	}
	if err := ocr.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "tesseract-ocr") {
		t.Errorf("Check gives %v, want the package to install", err)
	}
}

func TestTesseractHasADeadline(t *testing.T) {
	ocr := &doctext.Tesseract{Program: testenv.Program(t, "tesseract"), Timeout: time.Nanosecond}
	doc := read(t, fixture.PNG(40, 40), &doctext.Options{OCR: ocr})
	same(t, "pages left", doc.NeedsOCR, []int{1})
	same(t, "a loss is reported", hasLoss(doc), true)
}
