package browser

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/chromedp/chromedp"
)

// startTimeout allows for a slow and busy machine.
const startTimeout = 3 * time.Minute

// A process is a running browser. It is driven through pipes, and opens no port.
type process struct {
	ctx  context.Context
	stop func()

	mu   sync.Mutex
	idle []*tab
}

// flags are added to chromedp's own, which turn the sandbox off for root alone.
var flags = []chromedp.ExecAllocatorOption{
	// This rule holds for numeric addresses too.
	chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
	chromedp.Flag("no-proxy-server", true),
	chromedp.Flag("disable-component-update", true),
	chromedp.Flag("disable-component-extensions-with-background-pages", true),
	// The browser's own windows would otherwise load pages that nobody sees.
	chromedp.Flag("disable-features", "Translate,MediaRouter,OptimizationHints,PaintHolding,PreloadTopChromeWebUI,"+
		"WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,SpareRendererForSitePerProcess"),
	chromedp.DisableGPU,
	chromedp.Flag("disable-software-rasterizer", true),
	chromedp.Flag("hide-scrollbars", true),
	// The host's settings would otherwise move line breaks, and so page numbers.
	chromedp.Flag("font-render-hinting", "none"),
	chromedp.Flag("lang", "en-US"),
	chromedp.Env("LANGUAGE=en_US", "LC_ALL=C.UTF-8"),
}

func start(ctx context.Context, program string) (*process, error) {
	path, err := Find(program)
	if err != nil {
		return nil, err
	}
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], flags)
	// The browser outlives the job that starts it.
	allocator, kill := chromedp.NewExecAllocator(context.WithoutCancel(ctx),
		append(options, chromedp.ExecPath(path))...)
	quiet := func(string, ...any) {}
	first, _ := chromedp.NewContext(allocator, chromedp.WithLogf(quiet), chromedp.WithErrorf(quiet))
	b := &process{ctx: first, stop: kill}

	limited, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	keep := context.AfterFunc(limited, kill)
	t := &tab{ctx: first}
	err = t.prepare()
	if err == nil {
		// A browser that cannot print at all must not pass for a fault of each message.
		_, err = t.print(first, &Job{HTML: "<p>.", Width: 612, Height: 792, MaxPages: 1})
	}
	if !keep() || err != nil {
		kill()
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("the browser %s does not start: %w", path, cmp.Or(limited.Err(), err)))
	}
	b.idle = []*tab{t}
	return b, nil
}

// print returns a [pageError] if the browser is no longer to be trusted.
func (b *process) print(ctx context.Context, job *Job) ([]byte, error) {
	t, err := b.take(ctx)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), error(pageError{err}))
	}
	limited, cancel := context.WithTimeoutCause(t.ctx, job.Timeout, errTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	defer context.AfterFunc(t.alive, cancel)()
	pdf, err := t.print(limited, job)
	switch {
	case ctx.Err() != nil && t.close == nil: // only the end of the browser stops this tab
		return nil, pageError{ctx.Err()}
	case ctx.Err() != nil:
		t.discard()
		return nil, ctx.Err()
	case errors.Is(err, errTooLong):
		t.discard()
		return nil, TooManyPages(job.MaxPages)
	case err != nil:
		return nil, pageError{cmp.Or(context.Cause(limited), err)}
	}
	b.put(t)
	return pdf, nil
}

func (b *process) take(ctx context.Context) (*tab, error) {
	b.mu.Lock()
	if last := len(b.idle) - 1; last >= 0 {
		defer b.mu.Unlock()
		t := b.idle[last]
		b.idle = b.idle[:last]
		return t, nil
	}
	b.mu.Unlock()
	t := &tab{}
	t.ctx, t.close = chromedp.NewContext(b.ctx)
	limited, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	defer context.AfterFunc(limited, t.close)()
	return t, t.prepare()
}

// put keeps a tab for another page, as opening one costs more than printing does.
// A tab grows with each page, so none is kept for good.
func (b *process) put(t *tab) {
	const mostJobs = 200
	t.jobs++
	if t.jobs >= mostJobs {
		t.discard()
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.idle = append(b.idle, t)
}
