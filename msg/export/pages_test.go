package export_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/page"
)

// A typewriter makes images without a browser. A message is its HTML, and a text has a
// page for each line. The word "jam" fails a layout, and "smudge" a stamp.
type typewriter struct {
	format   string
	maxPages int
}

func (y typewriter) Imager() stage.Imager { return y }

func (y typewriter) Settings() (stage.ImageSettings, error) {
	return stage.ImageSettings{Format: y.format, MaxPages: y.maxPages}, nil
}

func (typewriter) LayOut(ctx context.Context, w io.Writer, o stage.Original) (stage.Pages, error) {
	if o.Message != nil {
		return stage.Pages{Count: 1}, page.Write(ctx, w, o.Message, &o.Page)
	}
	if strings.Contains(o.Text, "jam") {
		return stage.Pages{}, oxmsg.ErrLimit
	}
	_, err := io.WriteString(w, o.Text)
	return stage.Pages{Count: strings.Count(o.Text, "\n")}, err
}

func (typewriter) Sheets(count int, lines ...string) stage.Pages {
	return stage.Pages{Count: count, PDF: wire.Section([]byte(strings.Join(lines, "\n")))}
}

func (y typewriter) Stamp(_ context.Context, pages stage.Pages, numbers []string, put func(int, []byte) error) error {
	content, err := io.ReadAll(io.NewSectionReader(pages.PDF, 0, pages.PDF.Size()))
	if strings.Contains(string(content), "smudge") {
		return oxmsg.ErrCorrupt
	}
	if y.format == stage.PDF {
		numbers = []string{strings.Join(numbers, " ")}
	}
	for i := 0; i < len(numbers) && err == nil; i++ {
		err = put(i, fmt.Appendf(nil, "%s %s", numbers[i], content))
	}
	return err
}

// toProduce writes a message with files of the given names and contents, and three without.
func toProduce(t *testing.T, format string, pairs ...string) *export.Options {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.msg", carrying(t, pairs...))
	for _, name := range []string{"b", "c", "d"} {
		fx.Write(t, "in/"+name+".eml", note(name))
	}
	return &export.Options{Images: typewriter{format, 100}, Numbering: export.Numbering{Digits: 1}}
}

func TestNumbersCountPages(t *testing.T) {
	opts := toProduce(t, stage.TIFF, "a.txt", "1\n2\n3\n", "b.bin", "\x00\x01")
	opts.Fields = fields("FIRSTBATES", "LASTBATES", "PGCOUNT", "ATTACHRANGE", "PARENT_BATES")
	exportTo(t, "out", opts, "in/a.msg", "in/b.eml")
	files := fx.Tree(t, "out")
	fx.Equal(t, strings.Split(strings.ReplaceAll(files["VOL001/DATA/VOL001.csv"], `"`, ""), "\r\n")[1:], []string{
		"DOC1,DOC1,1,DOC1 - DOC5,", "DOC2,DOC4,3,DOC1 - DOC5,DOC1", "DOC5,DOC5,1,DOC1 - DOC5,DOC1",
		"DOC6,DOC6,1,DOC6 - DOC6,", "",
	})
	fx.Contains(t, files["VOL001/IMAGES/0001/DOC5.tif"], "DOC5 Produced as a native file")
	fx.Equal(t, problems(t, "out"), nil)
}

func TestOpticonFile(t *testing.T) {
	for format, want := range map[string]string{
		stage.TIFF: "DOC1,VOL001,@DOC1.tif,Y,,,1\r\nDOC2,VOL001,@DOC2.tif,Y,,,2\r\nDOC3,VOL001,@DOC3.tif,,,,\r\n",
		stage.PDF:  "DOC1,VOL001,@DOC1.pdf,Y,,,1\r\nDOC2,VOL001,@DOC2.pdf,Y,,,2\r\n",
	} {
		exportTo(t, "out", toProduce(t, format, "a.txt", "1\n2\n"), "in/a.msg")
		fx.Equal(t, fx.Tree(t, "out")["VOL001/DATA/VOL001.opt"], strings.ReplaceAll(want, "@", `VOL001\IMAGES\0001\`))
	}
}

func TestDocumentThatFailsGetsSheets(t *testing.T) {
	exportTo(t, "out", toProduce(t, stage.TIFF, "a.txt", "jam\n\n", "b.txt", "smudge\n\n", "c.txt", "fine\n"),
		"in/a.msg")
	fx.Equal(t, standings(t), []string{"produced", "partial", "partial", "produced"})
	files := fx.Tree(t, "out/VOL001/IMAGES/0001")
	for _, name := range []string{"DOC2", "DOC3", "DOC4"} {
		fx.Contains(t, files[name+".tif"], name+" This document could not be rendered")
	}
	fx.Contains(t, files["DOC5.tif"], "fine")
	fx.Equal(t, problems(t, "out"), nil)
}

func TestFamilyHasALimitOfPages(t *testing.T) {
	opts := toProduce(t, stage.PDF, "a.txt", strings.Repeat("a\n", 9), "b.txt", "b\nb\n")
	opts.Images = typewriter{stage.PDF, 1}
	exportTo(t, "out", opts, "in/a.msg")
	fx.Contains(t, records(t, "out")[2].Reason, "its family has more than 10 pages")
}

func TestVerifyFindsFaultsOfImages(t *testing.T) {
	exportTo(t, "out", toProduce(t, stage.TIFF, "a.txt", "1\n2\n"), "in")
	fx.Check(t, os.Rename("out/VOL001/IMAGES/0001/DOC3.tif", "out/VOL001/IMAGES/0001/DOC9.tif"))
	fx.Write(t, "out/VOL001/IMAGES/0001/DOC1.tif", "other")
	fx.Write(t, "out/VOL001/DATA/VOL001.opt", "")
	fx.Contains(t, strings.Join(problems(t, "out"), "\n"),
		"DOC1.tif does not match", "DOC3.tif is missing", "VOL001.opt differs", "DOC9.tif does not belong")
}

func TestVerifyFindsAGapInThePages(t *testing.T) {
	exportTo(t, "out", toProduce(t, stage.PDF, "a.txt", "1\n2\n"), "in")
	ledger := fx.Tree(t, "out")["VOL001.ledger.jsonl"]
	fx.Write(t, "out/VOL001.ledger.jsonl", strings.Replace(ledger, `"page_count":2`, `"page_count":1`, 1))
	fx.Contains(t, strings.Join(problems(t, "out"), "\n"), "DOC2: the numbers of its pages are wrong")
}

func TestProductionIsTheSameHoweverItIsRun(t *testing.T) {
	opts := toProduce(t, stage.TIFF, "a.txt", "1\n2\n")
	exportTo(t, "whole", opts, "in")
	driveApart(t, "apart", []string{"in"}, opts)
	fx.Equal(t, fx.Tree(t, "apart"), fx.Tree(t, "whole"))
	stopMidway(t, *opts)
	exportTo(t, "out", opts, "in")
	fx.Check(t, os.Remove("out/VOL001/IMAGES/0001/DOC3.tif"))
	exportTo(t, "out", opts, "in")
	fx.Equal(t, fx.Tree(t, "out"), fx.Tree(t, "whole"))
}

func TestPagesOfAParentShowNothingWithheld(t *testing.T) {
	t.Chdir(t.TempDir())
	encoded := base64.StdEncoding.EncodeToString
	attached, within, logo := fx.PNG(30, 2), fx.PNG(31, 2), fx.PNG(32, 2)
	m := letter("Cover", "")
	m.SetHTML(`<p>Look<img src="cid:a" alt="a chart"><img src="cid:logo"><img src="data:image/png;base64,` +
		encoded(within) + `">`)
	m.AttachBytes("zebra.png", attached).SetInline("a")
	m.AttachBytes("logo.png", logo).SetInline("logo")
	m.AttachMessage(advice())
	fx.Write(t, "in/a.msg", fx.Save(t, m))
	fx.Write(t, "in/b.msg", fx.Save(t, advice()))
	opts := withholding(export.Withholding{SHA256: sumOf(attached)}, export.Withholding{SHA256: sumOf(within)},
		export.Withholding{Source: "in/b.msg"})
	opts.Images = typewriter{stage.PDF, 100}
	exportTo(t, "out", opts, "in")
	files := fx.Tree(t, "out/VOL001/IMAGES/0001")
	fx.Contains(t, files["DOC00000001.pdf"], "Pictures that are withheld", "[withheld]", "Look", encoded(logo))
	fx.Lacks(t, files["DOC00000001.pdf"], "a chart")
	fx.Contains(t, files["DOC00000002.pdf"], "This document is withheld")
	checkNoLeak(t, encoded(attached), encoded(within))
}
