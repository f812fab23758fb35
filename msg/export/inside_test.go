package export_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/pdf"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/source/archives"
)

// thorough reads all that takes no other process.
func thorough() *export.ProcessOptions {
	return &export.ProcessOptions{
		Documents: &doctext.Options{}, Containers: &export.Containers{Formats: archives.All()},
	}
}

// carrying returns a .msg file whose attachments have these names and contents.
func carrying(tb testing.TB, pairs ...string) []byte {
	m := msg.New()
	m.SetText("See the files.")
	for i := 0; i < len(pairs); i += 2 {
		m.AttachBytes(pairs[i], []byte(pairs[i+1]))
	}
	return fx.Save(tb, m)
}

func sampleDocument(tb testing.TB, name string) string {
	return string(testenv.ReadFile(tb, "../../doctext/testdata/"+name))
}

func gzipped(tb testing.TB, content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fx.Must(w.Write([]byte(content)))(tb)
	fx.Check(tb, w.Close())
	return packed.String()
}

func TestOfficeFilesHaveTextAndMetadata(t *testing.T) {
	for _, name := range []string{
		"letter.doc", "letter.docx", "letter.odt", "book.xls", "book.xlsx", "talk.ppt", "talk.pptx",
	} {
		content := sampleDocument(t, name)
		want := fx.Must(doctext.Read(t.Context(), strings.NewReader(content), int64(len(content)), nil))(t)
		d := family(t, "a.msg", carrying(t, "misnamed.bin", content), thorough()).Documents[1]
		if d.Text == "" || d.Hidden == "" || d.Title == "" {
			t.Errorf("%s has the text %q, the hidden content %q and the title %q", name, d.Text, d.Hidden, d.Title)
		}
		fx.Equal(t, []string{d.Text, d.Author}, []string{want.Text, want.Author})
	}
}

func TestWithoutOptionsNothingIsLookedInto(t *testing.T) {
	file := carrying(t, "a.docx", sampleDocument(t, "letter.docx"), "b.zip", fx.ZIP(t, "c.txt", "c"))
	f := family(t, "a.msg", file, nil)
	fx.Equal(t, outline(f)[1:], []string{"0 a.docx file produced", "0 b.zip file produced"})
	fx.Equal(t, f.Documents[1].Text, "")
	fx.Equal(t, family(t, "a.msg", file, thorough()).Key(), f.Key())
}

func TestPDFAttachments(t *testing.T) {
	if testing.Short() {
		t.Skip("it may have to compile PDFium")
	}
	opts, engine := thorough(), &pdf.Engine{}
	defer engine.Close()
	opts.Documents.PDF = engine
	written := fx.PDF("", nil, fx.PDFPage{Content: fx.PDFText(72, 700, "zebra")})
	drawn := fx.PDF("", nil, fx.PDFPage{Content: "0 0 99 99 re f"})
	f := family(t, "a.msg", carrying(t, "a.txt", string(written), "b.pdf", string(drawn), "c.pdf", "%PDF-1.4"), opts)
	fx.Equal(t, outline(f)[1:], []string{"0 a.txt file produced", "0 b.pdf file produced", "0 c.pdf file failed"})
	d := f.Documents
	fx.Equal(t, fmt.Sprint(d[1].Pages, d[1].NeedsOCR, d[2].NeedsOCR, strings.Fields(d[1].Text)), "1 false true [zebra]")
}

func TestPicturesAreMarkedAsNeedingOCR(t *testing.T) {
	d := family(t, "a.msg", carrying(t, "scan.png", string(fx.PNG(40, 40))), thorough()).Documents[1]
	fx.Equal(t, fmt.Sprint(d.Status, " ", d.NeedsOCR), "produced true")
}

func TestTextIsFoundUnderAnyName(t *testing.T) {
	f := family(t, "a.msg", carrying(t,
		"a.xls", "x\ty", "b.doc", "<html><p>page",
		"c.mht", "MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: base64\n\nemVicmE=",
	), thorough())
	fx.Equal(t, []string{f.Documents[1].Text, f.Documents[2].Text}, []string{"x\ty", "page"})
	fx.Contains(t, f.Documents[3].Text, "zebra")
}

func TestContainersJoinTheFamilyDepthFirst(t *testing.T) {
	inner := fx.ZIP(t, "deep.txt", "deep")
	outer := fx.ZIP(t, "mail/a.msg", string(carrying(t, "inner.zip", inner)), "__MACOSX/._a.msg", "\x00\x05\x16\x07",
		"b.txt", "b")
	f := family(t, "a.msg", carrying(t, "outer.zi_", outer, "log.txt.gz", gzipped(t, "log")), thorough())
	fx.Equal(t, outline(f)[1:], []string{
		"0 outer.zi_ file produced", "1 a.msg message produced", "2 inner.zip file produced",
		"3 deep.txt file produced",
		"1 ._a.msg file produced", "1 b.txt file produced", "0 log.txt.gz file produced", "7 log.txt file produced",
	})
	d := f.Documents
	fx.Equal(t, []string{d[2].Entry, d[3].Text, d[4].Text, d[8].Text},
		[]string{"mail/a.msg", "deep.txt\r\n", "deep", "log"})
}

func TestFileEmbeddedInADocumentJoinsTheFamily(t *testing.T) {
	document := fx.ZIP(t, "[Content_Types].xml", "<Types/>", "word/document.xml",
		"<document><p><t>outer</t></p></document>",
		"_rels/.rels",
		`<Relationships><Relationship Type="officeDocument" Target="word/document.xml"/></Relationships>`,
		"word/embeddings/book.xlsx", sampleDocument(t, "book.xlsx"))
	f := family(t, "a.docx", []byte(document), thorough())
	fx.Equal(t, outline(f), []string{"-1 a.docx file produced", "0 book.xlsx object produced"})
	fx.Contains(t, f.Documents[1].Text, "価格")
}

func TestEntryWithAWrongSumFails(t *testing.T) {
	stored := fx.ZIPWith(t, func(h *zip.FileHeader) { h.Method = zip.Store }, "a.txt", "first", "b.txt", "second")
	f := family(t, "a.msg", carrying(t, "a.zip", strings.Replace(stored, "first", "fIrst", 1)), thorough())
	fx.Equal(t, outline(f)[1:], []string{"0 a.zip file partial", "1 a.txt file failed", "1 b.txt file produced"})
}

func TestArchiveCannotSpendTheBudgetOfALaterAttachment(t *testing.T) {
	opts := thorough()
	opts.Read.Limits.Expansion = 1
	half := strings.Repeat("a", 400<<10)
	bomb := fx.ZIPWith(t, func(h *zip.FileHeader) { h.Method = zip.Deflate }, "a.txt", half, "b.txt", half)
	f := family(t, "a.msg", carrying(t, "a.zip", bomb, "last.txt", half), opts)
	fx.Equal(t, outline(f), []string{
		"-1 a.msg message produced", "0 a.zip file partial", "1 a.txt file produced", "1 b.txt file failed",
		"0 last.txt file produced",
	})
}

func TestFilesThatAreNotWhole(t *testing.T) {
	sessionKey := "\x8c\x0d\x04\x09\x03\x02saltsalt\xff\xd2\x20" + strings.Repeat("x", 32)
	armoured := "-----BEGIN PGP MESSAGE-----\r\nVersion: 1\r\n\r\n" +
		base64.StdEncoding.EncodeToString([]byte(sessionKey))
	locked := fx.ZIPWith(t, func(h *zip.FileHeader) { h.Flags |= uint16(len(h.Name) & 1) }, "open", "x", "locked1", "x")
	lockedODF := fx.ZIP(t, "mimetype", "application/vnd.oasis.opendocument.text", "content.xml", "x",
		"META-INF/manifest.xml",
		`<m:manifest><m:file-entry m:full-path="content.xml"><m:encryption-data/></m:file-entry></m:manifest>`)
	for _, c := range []struct {
		name, content string
		want          export.Status
	}{
		{"a.gpg", sessionKey, export.Encrypted},
		{"a.txt", armoured, export.Encrypted},
		{"quoted.txt", "> " + armoured, export.Produced},
		{"a.bin", sessionKey[:15] + "other data", export.Produced},
		{"a.rpmsg", "\x76\xe8\x04\x60\xc4\x11\xe3\x86", export.Encrypted},
		{"a.zip", locked, export.Encrypted},
		{"a.odt", lockedODF, export.Encrypted},
		{"a.pdf", "%PDF-1.4\ntrailer<</Encrypt 5 0 R>>", export.Encrypted},
		{"empty.pdf", "", export.Absent},
	} {
		for _, opts := range []*export.ProcessOptions{nil, thorough()} {
			d := family(t, "a.msg", carrying(t, c.name, c.content), opts).Documents[1]
			if d.Status != c.want || (d.Reason == "") != (c.want == export.Produced) {
				t.Errorf("%s is %s (%q), want %s", c.name, d.Status, d.Reason, c.want)
			}
		}
	}
}

func TestFailedExtractionIsAnException(t *testing.T) {
	letter := sampleDocument(t, "letter.docx")
	f := family(t, "a.msg", carrying(t, "cut.docx", letter[:len(letter)/2], "zeros.xls", "\x00\x00\x00"), thorough())
	fx.Equal(t, outline(f)[1:], []string{"0 cut.docx file failed", "0 zeros.xls file failed"})
}

func TestStubIsAnExceptionAndKeepsItsHash(t *testing.T) {
	for class, want := range map[string]export.Status{
		"IPM.Note.EnterpriseVault.Shortcut": export.Absent, "IPM.Note.CommVault.Galaxy.Stub": export.Absent,
		"IPM.Note.EAS": export.Absent, "IPM.Note.EnterpriseVault.PendingArchive": export.Produced,
	} {
		d := family(t, "a.msg", fx.Message{Props: fx.Props{0x001A001F: class}}.Bytes(t), nil).Documents[0]
		if d.Status != want || d.ContentHash == "" {
			t.Errorf("%s is %s with the hash %q, want %s", class, d.Status, d.ContentHash, want)
		}
	}
}

func TestMessageHasTheWordsThatItsReaderSees(t *testing.T) {
	for _, c := range []struct{ plain, page, want string }{
		{
			"Use another viewer.", "<p>The <b>zebra</b>",
			"The zebra\r\n\r\n[Only in the plain-text body]\r\nUse another viewer.",
		},
		{"The *zebra*", "<p>The <b>zebra</b>", "The *zebra*"},
		{"Thanks J", `Thanks <span style="font-family:Wingdings">J</span>`, "Thanks ☺"},
	} {
		file := fx.Message{Props: fx.Props{0x1000001F: c.plain, 0x10130102: c.page}}.Bytes(t)
		fx.Equal(t, strings.TrimSpace(family(t, "a.msg", file, nil).Documents[0].Text), c.want)
	}
}

func FuzzAttachment(f *testing.F) {
	f.Add("a.zip", []byte(fx.ZIP(f, "a.eml", "Subject: a\n\nb", "b.gz", gzipped(f, "c"))))
	f.Add("a.docx", []byte(sampleDocument(f, "letter.docx")))
	f.Add("a.html", []byte(`<font face=Symbol>a<p style="font:7pt Wingdings">J`))
	f.Add("a.asc", []byte("-----BEGIN PGP MESSAGE-----\n\njA0ECQMCc2FsdHNhbHT/0iA="))
	f.Add("a.gpg", []byte("\xca\x03PGP\xc1\xc0\x01\x03"))
	f.Fuzz(func(t *testing.T, name string, content []byte) {
		testenv.BoundCost(t, len(content))
		for i, d := range family(t, "a.msg", carrying(t, name, string(content)), thorough()).Documents {
			if d.Parent >= i || (d.Status == export.Produced) != (d.Reason == "") {
				t.Errorf("document %d has the parent %d, and is %s (%q)", i, d.Parent, d.Status, d.Reason)
			}
		}
	})
}
