package pdf

import (
	"bytes"
	"compress/zlib"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
)

func xmp(format, title string) string {
	return `<x:xmpmeta xmlns:x="adobe:ns:meta/"><r:RDF xmlns:r="r" xmlns:dc="http://purl.org/dc/elements/1.1/"` +
		` xmlns:a="http://ns.adobe.com/xap/1.0/"><r:Description dc:format="` + format + `"` +
		` a:CreateDate="2024-03-05T05:00:00.25-05:00"><a:ModifyDate>2024-04</a:ModifyDate>` +
		`<dc:title><r:Alt><r:li>` + title + `</r:li></r:Alt></dc:title>` +
		`<dc:creator><r:Seq><r:li>Ann</r:li><r:li>Bob</r:li></r:Seq></dc:creator></r:Description></r:RDF></x:xmpmeta>`
}

// withXMP has the metadata of a picture after its own.
func withXMP(tb testing.TB, catalog, info string) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	fixture.Must(w.Write([]byte(xmp("application/pdf", "Plan"))))(tb)
	fixture.Check(tb, w.Close())
	return fixture.PDF(catalog, []string{
		info, fixture.PDFStream("/Type/Metadata/Filter/FlateDecode", packed.String()),
		fixture.PDFStream("/Type/Metadata", xmp("image/png", "Logo")), "<</Subtype/Image/Metadata 5 0 R>>",
	}, words("One"))
}

func TestXMPFillsWhatTheDictionaryLacks(t *testing.T) {
	want := doctext.Metadata{
		Title: "Plan", Author: "Ann; Bob", Pages: 1,
		Created: time.Date(2024, 3, 5, 10, 0, 0, 0, time.UTC), Modified: time.Date(2024, 4, 1, 0, 0, 0, 0, time.UTC),
	}
	fixture.Equal(t, read(t, withXMP(t, "/Metadata 4 0 R", "<<>>")).Metadata, want)
	want.Author = "Cy"
	fixture.Equal(t, read(t, withXMP(t, "/Metadata 4 0 R", "<</Author(Cy)>>")).Metadata, want)
}

func TestXMPIsFoundWithoutTheCatalog(t *testing.T) {
	fixture.Equal(t, findPacket(withXMP(t, "", "<<>>"), oxmsg.Limits{}).first("title"), "Plan")
}

func FuzzXMP(f *testing.F) {
	f.Add(withXMP(f, "/Metadata 5 0 R", "<<>>"))
	f.Add(withXMP(f, "", "<<>>"))
	f.Fuzz(func(t *testing.T, file []byte) {
		testenv.BoundCost(t, len(file))
		addXMP(&doctext.Metadata{}, wire.Section(file), oxmsg.Limits{}.ForInput(int64(len(file))))
	})
}
