package rtf_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/image/bmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// smallBudget returns options with 1 MiB of work for all calls together.
func smallBudget() *rtf.Options { return &rtf.Options{Limits: oxmsg.Limits{Work: 1}.ForInput(0)} }

func isOver(err error, limit oxmsg.Limit) bool {
	refusal, ok := errors.AsType[*oxmsg.LimitError](err)
	return ok && refusal.Limit == limit
}

func TestRenderPaysForEachPart(t *testing.T) {
	many := func(s string) string { return strings.Repeat(s, 40_000) }
	for name, body := range map[string]string{
		"paragraphs":       many(`\par`),
		"runs":             many(`\b a\b0 b`),
		"cell edges":       many(`\cellx1`),
		"cells":            many(`\cell`),
		"fonts":            `{\fonttbl` + many(`\f1`) + `}`,
		"colors":           `{\colortbl` + many(`;;;;;;;;`) + `}`,
		"lists":            `{\listtable` + many(`\list`) + `}`,
		"footnotes":        many(`{\footnote}`),
		"placeholders":     many(`\objattph`),
		"pictures":         many(`{\pict 00}`),
		"objects":          strings.Repeat(`{\object{\objdata 00}}`, 200),
		"the HTML of tabs": many("\t"),
		"a repeated link": `{\field{\*\fldinst HYPERLINK http://` + many("a") + `}{\fldrslt ` +
			strings.Repeat(`a\par `, 30) + `}}`,
	} {
		if _, err := rtf.Render([]byte(`{\rtf1 `+body+`}`), smallBudget()); !isOver(err, oxmsg.LimitWork) {
			t.Errorf("%s: got %v, want the limit Work", name, err)
		}
	}
}

func TestDocumentsShareOneBudget(t *testing.T) {
	compressed, opts := rtf.Compress(make([]byte, 600<<10)), smallBudget()
	if _, err := rtf.Decompress(compressed, opts); err != nil {
		t.Fatalf("the first document: %v", err)
	}
	if _, err := rtf.Decompress(compressed, opts); !isOver(err, oxmsg.LimitWork) {
		t.Errorf("the second document: got %v, want the limit Work", err)
	}
}

func TestBitmapOverALimitStaysABitmap(t *testing.T) {
	const twoPixels = "28000000 02000000 01000000 0100 1800" + "00000000 00000000 00000000 00000000 00000000 00000000" +
		"0000ff 00ff00 0000"
	opts, kinds := watch()
	opts.Limits.Pixels = 1
	page, err := rtf.Render([]byte(`{\rtf1{\pict\dibitmap0 `+twoPixels+`}}`), opts)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]oxmsg.WarningKind{oxmsg.Unsupported}, *kinds); diff != "" {
		t.Errorf("warnings (-want +got):\n%s", diff)
	}
	p := page.Pictures[0]
	img, err := bmp.Decode(bytes.NewReader(p.Data))
	if err != nil || p.Name != "image001.bmp" || img.Bounds() != image.Rect(0, 0, 2, 1) {
		t.Errorf("got %s, which decodes with the error %v; want a .bmp file of 2 by 1 pixels", p.Name, err)
	}
}

func TestCancellationStopsInMidDocument(t *testing.T) {
	// The unknown code page gives a warning, which cancels.
	rest := `\ansicpg1 ` + strings.Repeat(`some text\par `, 50_000) + `}`
	for name, read := range map[string]func(*rtf.Options) error{
		"Render":  func(o *rtf.Options) error { _, err := rtf.Render([]byte(`{\rtf1`+rest), o); return err },
		"Text":    func(o *rtf.Options) error { _, err := rtf.Text([]byte(`{\rtf1`+rest), o); return err },
		"Objects": func(o *rtf.Options) error { _, err := rtf.Objects([]byte(`{\rtf1`+rest), o); return err },
		"HTML":    func(o *rtf.Options) error { _, err := rtf.HTML([]byte(`{\rtf1\fromhtml1`+rest), o); return err },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := &rtf.Options{Limits: oxmsg.Limits{}.WithContext(ctx), Warn: func(oxmsg.Warning) { cancel() }}
		if err := read(opts); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, want it cancelled", name, err)
		}
		cancel()
	}
}
