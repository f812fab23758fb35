package export_test

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/doctext/pdf"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/export"
)

func TestTermsAreFoundWhereSyntaxHidesThem(t *testing.T) {
	toCull(t, map[string]string{
		"a.msg": string(carrying(t, "a.ics", "BEGIN:VCALENDAR\r\nX-NOTE:one\\nMül\r\n ler\r\nEND:VCALENDAR\r\n")),
		"b.msg": string(carrying(t, "a.vcf",
			"BEGIN:VCARD\r\nNOTE;CHARSET=utf-8;ENCODING=QUOTED-PRINTABLE:M=C3=BCl=\r\nler\r\nEND:VCARD\r\n")),
		"c.msg": string(carrying(t, "a.xml", `<?xml version="1.0"?><a>M&#252;ller &#60;</a>&#`)),
		"d.msg": string(carrying(t, "a.doc", `{\rtf1{\header M\'fcller}body}`)),
		"e.msg": string(carrying(t, "a.rtf", `{\rtf1 body}`)),
	})
	opts := &export.Options{ProcessOptions: *thorough(), Cull: export.Culling{Terms: queries(t, "muller")}}
	fx.Equal(t, kept(t, opts), []string{
		"a.msg", "a.msg muller", "b.msg", "b.msg muller", "c.msg", "c.msg muller", "d.msg", "d.msg muller",
	})
}

func TestDocumentThatIsReadInPartIsNotSearched(t *testing.T) {
	scan := fx.PNG(640, 480)
	page := `See <img src="data:image/png;base64,` + base64.StdEncoding.EncodeToString(scan) + `">`
	office := func(main string, pairs ...string) string {
		links := `<Relationships><Relationship Type="x/officeDocument" Target="` + main + `"/></Relationships>`
		return fx.ZIP(t, append(pairs, "[Content_Types].xml", "<Types/>", "_rels/.rels", links)...)
	}
	files := map[string]string{
		"body.eml": "Content-Type: text/html\n\n" + page, "page.msg": string(carrying(t, "a.html", page)),
		"pasted.msg": string(fx.Message{Props: fx.Props{0x10130102: `See <img src="cid:p">`}, Attachments: []fx.Props{
			fx.File("p.png", string(scan)).With(fx.Props{0x3712001F: "p"}),
		}}.Bytes(t)),
		"flat.msg": string(carrying(t, "a.xml",
			`<?xml version="1.0"?><?mso-application progid="Word.Document"?><t>a</t>`)),
		"invitation.msg": string(carrying(t, "a.ics",
			"BEGIN:VCALENDAR\r\nATTACH;ENCODING=BASE64:emVicmE=\r\nEND:VCALENDAR\r\n")),
		"xlsb.msg": string(carrying(t, "a.xlsb", office("xl/workbook.bin", "xl/workbook.bin", "\x83\x01\x00"))),
		"embedded.msg": string(carrying(t, "a.docx", office("word/document.xml",
			"word/document.xml", "<document><p><t>outer</t></p></document>", "word/embeddings/a.txt", "zebra"))),
	}
	var want []string
	for name := range files {
		want = append(want, name+" not searched")
	}
	slices.Sort(want)
	toCull(t, files)
	opts := &export.Options{ProcessOptions: *thorough(), Cull: export.Culling{Terms: queries(t, "zebra")}}
	opts.Containers.InputsOnly = true
	fx.Equal(t, slices.Compact(kept(t, opts)), want)
}

func TestClosedArchiveWithAPasswordIsEncrypted(t *testing.T) {
	sample := func(name string) string { return string(testenv.ReadFile(t, "../../source/archives/testdata/"+name)) }
	opts := thorough()
	opts.Containers.InputsOnly = true
	f := family(t, "a.msg", carrying(t, "a.7z", sample("locked.7z"), "b.7z", sample("solid.7z")), opts)
	fx.Equal(t, outline(f)[1:], []string{"0 a.7z file encrypted", "0 b.7z file produced"})
}

func TestHyphenAtTheEndOfALineIsSearchedBothWays(t *testing.T) {
	if testing.Short() {
		t.Skip("it may have to compile PDFium")
	}
	page := fx.PDFText(72, 100, "A kick-") + fx.PDFText(72, 86, "back and price-") + fx.PDFText(72, 72, "fixing")
	file := fx.PDF("", nil, fx.PDFPage{Content: page})
	toCull(t, map[string]string{"a.msg": string(carrying(t, "a.pdf", string(file)))})
	engine := &pdf.Engine{}
	defer engine.Close()
	opts := &export.Options{ProcessOptions: *thorough()}
	opts.Documents.PDF, opts.Cull.Terms = engine, queries(t, "kickback\nprice fixing")
	fx.Equal(t, kept(t, opts), []string{"a.msg", "a.msg kickback,price fixing"})
}

func TestStartOfTheClockIsNoDate(t *testing.T) {
	toCull(t, map[string]string{"a.eml": "Date: 1 Jan 1970 00:00:00 +0000\n\n"})
	fx.Equal(t, kept(t, &export.Options{Cull: export.Culling{Since: "2024-01-01"}}), []string{"a.eml not dated"})
}

func TestManyPicturesInAPageKeepTheCostBound(t *testing.T) {
	var page strings.Builder
	for i := range 25_000 {
		fmt.Fprintf(&page, `<img src="data:;base64,/9j/4AAQ%08d">`, i)
	}
	file := carrying(t, "a.html.gz", gzipped(t, page.String()))
	toCull(t, map[string]string{"a.msg": string(file)})
	testenv.BoundCost(t, len(file))
	got := kept(t, &export.Options{ProcessOptions: *thorough(), Cull: export.Culling{Terms: queries(t, "zebra")}})
	fx.Equal(t, slices.Compact(got), []string{"a.msg not searched"})
}

func TestOwnerFileOfOfficeIsNoDamagedDocument(t *testing.T) {
	note := "\x03Ann" + strings.Repeat("\x00", 158)
	f := family(t, "a.msg", carrying(t, "a.zip", fx.ZIP(t, "work/~$plan.docx", note, "work/plan.docx", note)), thorough())
	fx.Equal(t, outline(f)[2:], []string{"1 ~$plan.docx file produced", "1 plan.docx file failed"})
}
