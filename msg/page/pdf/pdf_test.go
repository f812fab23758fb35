package pdf_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
	"github.com/oxmsg/oxmsg/msg/page/pdf"
)

// printer saves each test the start of a browser.
var printer = &pdf.Printer{Paper: pdf.A4}

func TestMain(m *testing.M) {
	m.Run()
	_ = printer.Close()
}

// printed returns the path of a PDF file.
func printed(t *testing.T, m *msg.Message, opts *page.Options) string {
	testenv.Program(t, "chromium")
	var out bytes.Buffer
	fx.Must(printer.Print(t.Context(), &out, m, opts))(t)
	return fx.Write(t, filepath.Join(t.TempDir(), "a.pdf"), out.Bytes())
}

func poppler(t *testing.T, program string, args ...string) string {
	return string(testenv.Run(t, testenv.Program(t, program), args...))
}

func withHTML(html string) *msg.Message {
	m := msg.New()
	m.SetHTML(html)
	return m
}

func TestPrintNamesAttachmentsAndHoldsNone(t *testing.T) {
	file := printed(t, fx.Mail(), nil)
	fx.Contains(t, poppler(t, "pdftotext", file, "-"), "RE: Plan für März", "plan.pdf", "Grüße", "The first plan.")
	fx.Lacks(t, poppler(t, "pdfinfo", "-url", file), "data:")
	fx.Contains(t, poppler(t, "pdfinfo", file), "(A4)")
}

func TestEveryWordPrints(t *testing.T) {
	var cells, words []string
	for i := range 30 {
		words = append(words, fmt.Sprintf("Column%02damount", i))
		cells = append(cells, "<td nowrap width=160>"+words[i])
	}
	all := strings.Join(words, " ")
	for name, html := range map[string]string{
		"table":         "<table width=4800>" + strings.Join(cells, ""),
		"large letters": `<table style="font-size:60px">` + strings.Join(cells, ""),
		"right to left": `<div dir=rtl><table style="font-size:60px">` + strings.Join(cells, ""),
		"preformatted":  "<pre>" + all,
		"wide box":      `<div style="width:3000px;white-space:nowrap">` + all,
		"scrolling box": `<div style="height:10px;overflow:auto">` + all,
		"placed":        `<p>a<div style="position:absolute;left:1500px;top:0;width:400px">` + all,
		"rule of print": "<style>@media print { p { display: none } }</style><p>" + all,
	} {
		t.Run(name, func(t *testing.T) {
			text := poppler(t, "pdftotext", "-raw", printed(t, withHTML(html), nil), "-")
			for _, word := range words {
				fx.Contains(t, text, word)
			}
		})
	}
}

func TestVeryWideTablePrintsInParts(t *testing.T) {
	var amounts strings.Builder
	for i := range 40 {
		fmt.Fprintf(&amounts, "<td>Amount%02d", i)
	}
	html := "<table><tr><td rowspan=2>Label<td colspan=40>Heading<tr>" + amounts.String()
	text := poppler(t, "pdftotext", "-raw", printed(t, withHTML(html), nil), "-")
	fx.Contains(t, text, "Columns 1 and 2 to", "to 41 of 41")
	parts := strings.Count(text, "Columns")
	counts := []int{strings.Count(text, "Label"), strings.Count(text, "Heading"), strings.Count(text, "Amount")}
	fx.Equal(t, counts, []int{parts, parts, 40})
}

func TestWhatCannotFitIsAnnounced(t *testing.T) {
	file := printed(t, withHTML(`<p>a<span style="position:relative;left:900000px">far</span>`), nil)
	fx.Contains(t, poppler(t, "pdftotext", file, "-"), "lies outside the paper")
}

func TestPictureInACellKeepsItsSize(t *testing.T) {
	source := "data:image/png;base64," + base64.StdEncoding.EncodeToString(fx.PNG(48, 48))
	file := printed(t, withHTML(`<table><td><img src="`+source+`"><td width="100%">text`), nil)
	columns := strings.Fields(regexp.MustCompile(`(?m)^ +1 +0 image.*`).FindString(
		poppler(t, "pdfimages", "-list", file)))
	const pixelsInInch = 12 // the column that has them
	fx.Equal(t, columns[pixelsInInch], "96")
}

func TestUnseenTextFollowsTheBody(t *testing.T) {
	m := withHTML(`<p>Sho<b>wn</b> words</p><p style="display:none">Hidden words</p>`)
	text := poppler(t, "pdftotext", printed(t, m, &page.Options{UnseenText: true}), "-")
	_, unseen, _ := strings.Cut(text, "not shown above")
	fx.Contains(t, unseen, "Hidden words")
	fx.Lacks(t, unseen, "Shown")
}

func TestFormFeedStartsAPage(t *testing.T) {
	testenv.Program(t, "chromium")
	fx.Equal(t, fx.Must(printer.PrintText(t.Context(), io.Discard, "one\f<b>two\f"))(t), 2)
}

func TestCheck(t *testing.T) {
	fx.Fails(t, (&pdf.Printer{Paper: "legal"}).Check(), oxmsg.ErrInvalid, "letter or a4")
	fx.Fails(t, (&pdf.Printer{MaxPages: -1}).Check(), oxmsg.ErrInvalid)
	fx.Fails(t, (&pdf.Printer{Browser: "no-such-browser"}).Check(), pdf.ErrNoBrowser)
}

func ExamplePrinter() {
	printer := &pdf.Printer{Paper: pdf.A4}
	defer printer.Close()
	m, err := msg.Open("mail.msg", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	if _, err := printer.Print(context.Background(), os.Stdout, m, nil); err != nil {
		log.Fatal(err)
	}
}
