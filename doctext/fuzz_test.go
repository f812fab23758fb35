package doctext_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"testing"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func checkAnyInput(t *testing.T, data []byte) {
	testenv.BoundCost(t, len(data))
	opts := &doctext.Options{Cells: xlsx.Cells, Files: true}
	doc, err := doctext.Read(t.Context(), bytes.NewReader(data), int64(len(data)), opts)
	if err == nil {
		defer doc.Close()
		if !utf8.ValidString(doc.Text) {
			t.Errorf("the text %q is not UTF-8", doc.Text)
		}
		return
	}
	for _, kind := range []error{oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit} {
		if errors.Is(err, kind) {
			return
		}
	}
	t.Errorf("the error %q is of no kind", err)
}

func FuzzRead(f *testing.F) {
	for _, name := range samples {
		f.Add(sample(f, name))
	}
	f.Add([]byte(richText))
	f.Fuzz(checkAnyInput)
}

// FuzzPart changes what is inside the container, where a change of the whole file
// would only spoil a checksum or a table.
func FuzzPart(f *testing.F) {
	places := []struct {
		sample, part string
		zipped       bool
	}{
		{"letter.doc", "WordDocument", false}, {"letter.doc", "1Table", false}, {"book.xls", "Workbook", false},
		{"talk.ppt", "PowerPoint Document", false}, {"letter.docx", "word/document.xml", true},
		{"letter.odt", "content.xml", true}, {"book.ods", "content.xml", true},
		{"talk.pptx", "ppt/slides/slide1.xml", true},
		{"book.xlsx", "xl/worksheets/sheet1.xml", true}, {"book.xlsx", "xl/styles.xml", true},
		{"book.xlsx", "xl/workbook.xml", true}, {"book.xlsx", "xl/sharedStrings.xml", true},
	}
	for i, place := range places {
		data := sample(f, place.sample)
		if place.zipped {
			z := fixture.Must(zip.NewReader(bytes.NewReader(data), int64(len(data))))(f)
			f.Add(uint8(i), fixture.Must(io.ReadAll(fixture.Must(z.Open(place.part))(f)))(f))
		} else {
			f.Add(uint8(i), fixture.Must(rootOf(f, place.sample).Child(place.part).Bytes())(f))
		}
	}
	f.Fuzz(func(t *testing.T, i uint8, content []byte) {
		if place := places[int(i)%len(places)]; place.zipped {
			checkAnyInput(t, changed(t, place.sample, parts{place.part: string(content)}))
		} else {
			checkAnyInput(t, edited(t, place.sample, place.part, func([]byte) []byte { return content }))
		}
	})
}
