package browser

import (
	"context"
	_ "embed"
	"errors"
	"strconv"
	"strings"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/inspector"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

// fit is the one script that runs: ours, through the debugger. It finishes a page of
// package page with what only a browser can tell, and gives its height.
//
//go:embed fit.js
var fit string

// A tab prints one page at a time.
type tab struct {
	ctx context.Context
	// close is nil for the first tab, with which the browser would end.
	close func()
	// alive ends when the tab's process does.
	alive context.Context
	frame cdp.FrameID
	width int64 // of its window
	jobs  int
}

func (t *tab) prepare() error {
	disabled := emulation.SetScriptExecutionDisabledParams{Value: true}
	if _, err := chromedp.Call(t.ctx, emulation.SetScriptExecutionDisabled, disabled); err != nil {
		return err
	}
	media := emulation.SetEmulatedMediaParams{Media: "print"}
	if _, err := chromedp.Call(t.ctx, emulation.SetEmulatedMedia, media); err != nil {
		return err
	}
	// The main frame has the id of its target.
	t.frame = cdp.FrameID(chromedp.FromContext(t.ctx).Target.TargetID)
	crashes := chromedp.Events(t.ctx, inspector.TargetCrashed)
	alive, died := context.WithCancel(t.ctx)
	t.alive = alive
	go func() {
		defer died()
		for range crashes {
			return
		}
	}()
	return nil
}

func (t *tab) discard() {
	if t.close != nil {
		t.close()
	}
}

var errTooLong = errors.New("the page is far over the limit")

func (t *tab) print(ctx context.Context, job *Job) ([]byte, error) {
	const pointsInInch, pixelsInPoint = 72, 96.0 / 72
	width, height := (job.Width-2*Margin)*pixelsInPoint, (job.Height-2*Margin)*pixelsInPoint
	if t.width != int64(width) {
		t.width = int64(width)
		window := emulation.SetDeviceMetricsOverrideParams{Width: t.width, Height: int64(height), DeviceScaleFactor: 1}
		if _, err := chromedp.Call(ctx, emulation.SetDeviceMetricsOverride, window); err != nil {
			return nil, err
		}
	}
	content := page.SetDocumentContentParams{FrameID: t.frame, HTML: strings.ToValidUTF8(job.HTML, "\uFFFD")}
	if _, err := chromedp.Call(ctx, page.SetDocumentContent, content); err != nil {
		return nil, err
	}
	// The height is negative for as long as pictures are loading.
	length := -1.0
	for length < 0 {
		var err error
		if length, err = chromedp.Run(ctx, chromedp.Evaluate[float64](fit)); err != nil {
			return nil, err
		}
	}
	if length > 2*height*float64(job.MaxPages) {
		return nil, errTooLong
	}
	return chromedp.Run(ctx, chromedp.PrintToPDF(
		chromedp.PDFPaper(chromedp.PaperSize{Width: job.Width / pointsInInch, Height: job.Height / pointsInInch}),
		chromedp.PDFMargin(float64(Margin)/pointsInInch),
		chromedp.PDFPrintBackground(),
		chromedp.PDFPageRanges("1-"+strconv.Itoa(min(job.MaxPages, 1<<30)+1)),
		chromedp.PDFStream(),
		func(p *page.PrintToPDFParams) { p.GenerateTaggedPDF = new(false) },
	))
}
