package pdf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

type page = fixture.PDFPage

var shared Engine

func readWith(ctx context.Context, tb testing.TB, engine *Engine, data []byte) (*doctext.Document, error) {
	if testing.Short() {
		tb.Skip("PDFium may have to be compiled")
	}
	return doctext.Read(ctx, bytes.NewReader(data), int64(len(data)), &doctext.Options{PDF: engine, Files: true})
}

func read(t *testing.T, data []byte) *doctext.Document {
	t.Helper()
	return fixture.Must(readWith(t.Context(), t, &shared, data))(t)
}

func words(text string) page { return page{Content: fixture.PDFText(20, 100, text)} }

func TestTextAndMetadata(t *testing.T) {
	info := "<</Title(Zebra plan)/Author<FEFF4FA1>/CreationDate(D:20240305110000+01'00')>>"
	doc := read(t, fixture.PDF("", []string{info}, words("One"), page{}, words("Three")))
	fixture.Equal(t, doc.Text, "One\n\f\fThree\n\f")
	want := doctext.Metadata{
		Title: "Zebra plan", Author: "価", Created: time.Date(2024, 3, 5, 10, 0, 0, 0, time.UTC), Pages: 3,
	}
	if diff := cmp.Diff(want, doc.Metadata); diff != "" {
		t.Errorf("metadata (-want +got):\n%s", diff)
	}
}

func TestCommentsAndFormValues(t *testing.T) {
	doc := read(t, fixture.PDF("/AcroForm<</Fields[4 0 R]/XFA[(datasets) 6 0 R]>>", []string{
		"<<>>", "<</FT/Tx/T(name)/V(Inherited value)/Kids[5 0 R]>>", "<</Subtype/Widget/Parent 4 0 R/Rect[0 0 99 20]>>",
		fixture.PDFStream("", "<data><sum>XFA value</sum></data>"),
	}, page{Entries: "/Annots[5 0 R<</Subtype/Text/T(Bob)/Contents(Too dear)/Rect[0 0 9 9]>>]"}))
	fixture.Equal(t, doc.Text, "Inherited value\nBob\nToo dear\n\fXFA value\n")
	fixture.Equal(t, doc.Hidden, doctext.Comments)
}

func TestEmbeddedAndAttachedFiles(t *testing.T) {
	doc := read(t, fixture.PDF("/Names<</EmbeddedFiles<</Names[(a)<</F(dir/a.txt)/EF<</F 4 0 R>>>>]>>>>",
		[]string{"<<>>", fixture.PDFStream("", "first"), fixture.PDFStream("", "second")},
		page{Entries: "/Annots[<</Subtype/FileAttachment/Rect[0 0 9 9]/FS<</F(b.txt)/EF<</F 5 0 R>>>>>>]"}))
	var got []string
	for _, f := range doc.Files {
		got = append(got, f.Name, string(fixture.Must(io.ReadAll(f.Content))(t)))
	}
	fixture.Equal(t, got, []string{"a.txt", "first", "b.txt", "second"})
}

func TestWhichPagesNeedOCR(t *testing.T) {
	picture := func(width int) string {
		return fmt.Sprintf("q %d 0 0 200 0 0 cm BI /W 1/H 1/BPC 8/CS/G ID a EI Q\n", width)
	}
	doc := read(t, fixture.PDF("", nil,
		words("Text"),
		page{}, // blank
		page{Content: picture(300)},
		page{Content: picture(300) + words("ABC0001").Content},
		page{Content: picture(300) + "3 Tr " + words("Recognised before").Content},
		page{Content: picture(20) + words("Beside a logo").Content},
	))
	fixture.Equal(t, doc.NeedsOCR, []int{3, 4})
}

func TestLockedFiles(t *testing.T) {
	key := "(" + strings.Repeat("k", 32) + ")"
	for name, data := range map[string][]byte{
		"a password": bytes.Replace(fixture.PDF("", nil, words("a")), []byte("/Root"),
			[]byte("/Encrypt<</Filter/Standard/V 1/R 2/P -4/O"+key+"/U"+key+">>/Root"), 1),
		"a certificate": bytes.Replace(fixture.PDF("", nil, words("a")), []byte("/Root"),
			[]byte("/Encrypt<</Filter/Adobe.PubSec>>/Root"), 1),
		"rights management": fixture.PDF(
			"/Names<</EmbeddedFiles<</Names[(a)<</F(MicrosoftIRMServices Protected PDF.pdf)>>]>>>>", nil,
			words("Cover")),
	} {
		if doc := read(t, data); !doc.Encrypted || doc.Text != "" {
			t.Errorf("%s: Encrypted is %v, and the text is %q", name, doc.Encrypted, doc.Text)
		}
	}
}

func TestDamagedFile(t *testing.T) {
	_, err := readWith(t.Context(), t, &shared, []byte("%PDF-1.7\nnothing"))
	fixture.Fails(t, err, oxmsg.ErrCorrupt, "cannot be opened")
}

// costly has a second page whose forms each draw the next ten times.
func costly() []byte {
	objects := []string{"<<>>"}
	const depth = 12
	for i := range depth {
		entries := fmt.Sprintf("/Subtype/Form/BBox[0 0 9 9]/Resources<</XObject<</X %d 0 R>>>>", 5+i)
		objects = append(objects, fixture.PDFStream(entries, strings.Repeat("/X Do ", 10)))
	}
	objects = append(objects, "<<>>")
	return fixture.PDF("", objects, words("First"),
		page{Entries: "/Resources<</XObject<</X 4 0 R>>>>", Content: "/X Do"})
}

func TestCapsSpareEarlierPagesAndLaterFiles(t *testing.T) {
	for cause, engine := range map[string]*Engine{
		"time limit":   {Timeout: 2 * time.Second, Memory: 2 << 30},
		"memory limit": {Memory: 32 << 20},
	} {
		defer engine.Close()
		doc := fixture.Must(readWith(t.Context(), t, engine, costly()))(t)
		fixture.Contains(t, doc.Text, "First")
		fixture.Contains(t, fmt.Sprint(doc.Warnings), "page 2", cause)
		doc = fixture.Must(readWith(t.Context(), t, engine, fixture.PDF("", nil, words("Next"))))(t)
		fixture.Equal(t, doc.Text, "Next\n\f")
	}
}

func TestCancellingStopsPDFium(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	_, err := readWith(ctx, t, &shared, costly())
	fixture.Fails(t, err, context.DeadlineExceeded)
}

func TestSeveralAtOnce(t *testing.T) {
	read(t, fixture.PDF("", nil, words("a")))
	var group sync.WaitGroup
	for _, text := range []string{"One", "Two", "Three"} {
		group.Go(func() {
			doc, err := readWith(t.Context(), t, &shared, fixture.PDF("", nil, words(text)))
			if err != nil || doc.Text != text+"\n\f" {
				t.Errorf("%s gives %+v and %v", text, doc, err)
			}
		})
	}
	group.Wait()
}

func TestParseTime(t *testing.T) {
	for stored, want := range map[string]string{
		"D:20240305100000Z":       "2024-03-05 10:00:00",
		"D:20240305100000-03'30'": "2024-03-05 13:30:00",
		"20240305100000+09":       "2024-03-05 01:00:00",
		"D:2024":                  "2024-01-01 00:00:00",
		"D:20241":                 "0001-01-01 00:00:00",
		"last Tuesday":            "0001-01-01 00:00:00",
	} {
		if got := parseTime(stored).Format(time.DateTime); got != want {
			t.Errorf("%q is %s, want %s", stored, got, want)
		}
	}
}

func FuzzReadPDF(f *testing.F) {
	f.Add(fixture.PDF("/AcroForm<</Fields[]>>", []string{"<</ModDate(D:2024)>>"},
		page{Entries: "/Annots[<</Subtype/Widget/V(a)>>]", Content: words("Text").Content}))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		_, err := readWith(t.Context(), t, &shared, data)
		for _, kind := range []error{nil, oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit} {
			if errors.Is(err, kind) {
				return
			}
		}
		t.Errorf("the error %q is of no kind", err)
	})
}

func TestSlowFilesShareOneBudget(t *testing.T) {
	if testing.Short() {
		t.Skip("PDFium may have to be compiled")
	}
	engine := &Engine{Timeout: 500 * time.Millisecond, Memory: 2 << 30}
	defer engine.Close()
	opts := &doctext.Options{PDF: engine, Limits: oxmsg.Limits{}.ForInput(1 << 20)}
	fixture.Check(t, opts.Limits.Spend(oxmsg.LimitWork, opts.Limits.Left(oxmsg.LimitWork)-8<<20))
	slow, quick := costly(), fixture.PDF("", nil, words("Next"))
	// How far it gets depends on the machine.
	_, _ = doctext.Read(t.Context(), bytes.NewReader(slow), int64(len(slow)), opts)
	_, err := doctext.Read(t.Context(), bytes.NewReader(quick), int64(len(quick)), opts)
	fixture.Fails(t, err, oxmsg.ErrLimit)
}
