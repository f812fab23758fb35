package doctext_test

import (
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// docx returns the least DOCX file that has a body.
func docx(tb testing.TB, body string, others parts) []byte {
	files := parts{
		"[Content_Types].xml": "<Types/>",
		"_rels/.rels":         `<r><Relationship Type="a/officeDocument" Target="word/document.xml"/></r>`,
		"word/document.xml":   "<document>" + body + "</document>",
	}
	maps.Copy(files, others)
	return zipOf(tb, files)
}

func TestWordMarkup(t *testing.T) {
	const box = "<p><r><t>Box</t></r></p>"
	for name, test := range map[string]struct {
		body, want string
		hidden     doctext.Hidden
	}{
		"a field shows its result": {body: "<p><r><instrText>DATE</instrText><t>Monday</t></r></p>", want: "Monday\n"},
		"tab stops are no tabs": {
			body: "<p><pPr><tabs><tab/></tabs></pPr><r><t>a</t><tab/><t>b</t><br/><t>c</t></r></p>", want: "a\tb\nc\n",
		},
		"a text box comes once, after the word that it is in": {
			body: "<p><r><t>ze</t><Choice>" + box + "</Choice><Fallback>" + box + "</Fallback><t>bra</t></r></p>",
			want: "zebra\nBox\n",
		},
		"a fallback stands in for a choice without text": {
			body: "<Choice/><Fallback>" + box + "</Fallback>", want: "Box\n",
		},
		"a watermark":             {body: `<p><textpath string="DRAFT"/></p>`, want: "DRAFT\n"},
		"a symbol":                {body: `<p><r><sym w:font="Symbol" w:char="F070"/></r></p>`, want: "π\n"},
		"a soft hyphen":           {body: "<p><r><t>ze\u00ADbra</t></r></p>", want: "zebra\n"},
		"hiding switched off":     {body: `<p><r><rPr><vanish w:val="0"/></rPr><t>a</t></r></p>`, want: "a\n"},
		"a hidden paragraph mark": {body: "<p><pPr><rPr><vanish/></rPr></pPr><r><t>a</t></r></p>", want: "a\n"},
		"hidden by a style": {
			body: `<p><r><rPr><rStyle w:val="S"/></rPr><t>a</t></r></p>`, want: "a\n", hidden: doctext.HiddenText,
		},
		"a replaced word": {
			body: "<p><del><r><delText>ten</delText></r></del><ins><r><t>five</t></r></ins></p>",
			want: "five\nten\n", hidden: doctext.TrackedChanges,
		},
	} {
		doc := read(t, docx(t, test.body, parts{
			"word/_rels/document.xml.rels": `<r><Relationship Type="a/styles" Target="/Word/Styles.xml"/></r>`,
			"word/styles.xml":              `<styles><style w:styleId="S"><rPr><vanish/></rPr></style></styles>`,
		}), nil)
		same(t, name, doc.Text, test.want)
		same(t, name, doc.Hidden, test.hidden)
	}
}

func TestXMLInUTF16(t *testing.T) {
	body := codepage.AppendUTF16(nil, "\uFEFF"+`<?xml version="1.0" encoding="UTF-16"?><document><t>価格</t></document>`)
	same(t, "text", read(t, docx(t, "", parts{"word/document.xml": string(body)}), nil).Text, "価格\n")
}

func withSheet(tb testing.TB, rows, shared string) []byte {
	return changed(tb, "book.xlsx", parts{
		"xl/worksheets/sheet1.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/sharedStrings.xml":     "<sst>" + strings.Repeat("<si><t>"+shared+"</t></si>", 4) + "</sst>",
	})
}

func TestCellsWithoutAReaderAreAsStored(t *testing.T) {
	fixture.Contains(t, read(t, sample(t, "book.xlsx"), nil).Text, "価格\t1250.5\t0.25\t45356\n")
}

func TestSheetThatIsCostlyToFormatKeepsItsValues(t *testing.T) {
	data := withSheet(t, strings.Repeat(`<row><c r="XFD1"><v>7</v></c></row>`, 5000), "a")
	testenv.BoundCost(t, len(data))
	doc := read(t, data, &doctext.Options{Cells: xlsx.Cells})
	same(t, "values", strings.Count(doc.Text, "7\n"), 5000)
	if len(doc.Warnings) != 1 || doc.Warnings[0].Kind != oxmsg.Unsupported {
		t.Errorf("got %v, want one warning that nothing is formatted", doc.Warnings)
	}
}

func TestDatesStayDatesIfTheCellReaderFails(t *testing.T) {
	data := changed(t, "book.xlsx", parts{
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0%"/></numFmts>` +
			`<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
		"xl/worksheets/sheet1.xml": `<worksheet><sheetData><row><c s="1"><v>45356</v></c><c s="2"><v>0.25</v></c>` +
			`</row></sheetData></worksheet>`,
	})
	failing := func(io.Reader, func(string, []string) error) error { return oxmsg.ErrCorrupt }
	fixture.Contains(t, read(t, data, &doctext.Options{Cells: failing}).Text, "2024-03-05\t25%\n")
}

func TestSmallFilesThatStandForMuch(t *testing.T) {
	repeat := strings.Repeat
	for name, build := range map[string]func() []byte{
		"one long text":       func() []byte { return docx(t, "<t>"+repeat("a", 40<<20)+"</t>", nil) },
		"a tag of attributes": func() []byte { return docx(t, "<t"+repeat(` a=""`, 2<<20)+"/>", nil) },
		"deep paragraphs": func() []byte {
			return docx(t, repeat("<p>", 900)+"<t>"+repeat("a", 1<<20)+"</t>", nil)
		},
		"one string in many cells": func() []byte {
			return withSheet(t, repeat(`<row><c t="s"><v>0</v></c></row>`, 10000), repeat("a", 30000))
		},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() {
				t.Skip("it spends a whole budget")
			}
			data := build()
			testenv.BoundCost(t, len(data))
			fixture.Fails(t, readError(data, &doctext.Options{Cells: xlsx.Cells}), oxmsg.ErrLimit)
		})
	}
}
