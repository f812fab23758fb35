// Package browser prints pages of HTML as PDF, through Chromium, Chrome or Edge.
// No page can run a script or reach the network.
package browser

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/oxmsg/oxmsg"
)

// The defaults of a [Job].
const (
	DefaultTimeout  = time.Minute
	DefaultMaxPages = 2000
)

// MaxHTML is the size of the largest page, which has to fit in one message to the browser.
const MaxHTML = 80 << 20

// A Job is a page to print.
type Job struct {
	// Program is the browser. The default is any that [Find] finds.
	Program string
	HTML    string
	// Width and Height are those of the paper, in points.
	Width, Height float64
	Timeout       time.Duration
	MaxPages      int
}

// PaperSize returns the points of "letter", which is the default, or of "a4". For any other
// name it returns zeros.
func PaperSize(name string) (width, height float64) {
	switch name {
	case "", "letter":
		return 612, 792
	case "a4":
		return 595.28, 841.89
	}
	return 0, 0
}

// Margin is what stays empty at each edge of the paper, in points.
const Margin = 42

// A Printer keeps one browser for all its jobs. The zero value is ready to use, also
// from several goroutines, and starts the browser for its first job.
type Printer struct {
	// turns is shared by the jobs, but for one that is being tried alone.
	turns sync.RWMutex

	mu      sync.Mutex
	running *process
}

// A pageError is a failure that the page may have caused.
type pageError struct{ error }

var errTimeout = errors.New("out of time")

// Print returns a PDF file and the number of its pages. The error wraps
// [oxmsg.ErrLimit] or [oxmsg.ErrUnsupported] if the page is at fault.
func (p *Printer) Print(ctx context.Context, job Job) (pdf []byte, pages int, err error) {
	job.Timeout, job.MaxPages = cmp.Or(job.Timeout, DefaultTimeout), cmp.Or(job.MaxPages, DefaultMaxPages)
	p.turns.RLock()
	pdf, err = p.try(ctx, &job)
	p.turns.RUnlock()
	if _, failed := errors.AsType[pageError](err); failed && ctx.Err() == nil {
		// Another page may have stopped the browser, or kept it busy.
		p.turns.Lock()
		pdf, err = p.try(ctx, &job)
		p.turns.Unlock()
	}
	if ctx.Err() != nil {
		return nil, 0, ctx.Err()
	}
	if failure, failed := errors.AsType[pageError](err); failed {
		if errors.Is(failure.error, errTimeout) {
			return nil, 0, fmt.Errorf("%w: printing takes longer than %v", oxmsg.ErrLimit, job.Timeout)
		}
		return nil, 0, fmt.Errorf("%w: the browser has failed on this page", oxmsg.ErrUnsupported)
	}
	if err != nil {
		return nil, 0, err
	}
	if pages = countPages(pdf); pages > job.MaxPages {
		return nil, 0, TooManyPages(job.MaxPages)
	}
	removeDates(pdf)
	return pdf, pages, nil
}

// TooManyPages returns the error for a document that is over the limit of pages.
func TooManyPages(most int) error {
	return fmt.Errorf("%w: it has more than %d pages", oxmsg.ErrLimit, most)
}

func (p *Printer) try(ctx context.Context, job *Job) ([]byte, error) {
	b, err := p.browser(ctx, job.Program)
	if err != nil {
		return nil, err
	}
	pdf, err := b.print(ctx, job)
	if _, failed := errors.AsType[pageError](err); failed {
		p.retire(b)
	}
	return pdf, err
}

func (p *Printer) browser(ctx context.Context, program string) (_ *process, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running == nil {
		p.running, err = start(ctx, program)
	}
	return p.running, err
}

func (p *Printer) retire(b *process) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running == b {
		b.stop()
		p.running = nil
	}
}

// Close ends the browser, once no job is running. A later job starts another.
func (p *Printer) Close() {
	p.turns.Lock()
	defer p.turns.Unlock()
	if p.running != nil {
		p.retire(p.running)
	}
}
