package pdfium

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"time"

	"github.com/oxmsg/oxmsg"
)

// A Document is open in a child process. It is for one goroutine.
//
// A fault of the file, and running out of memory, give an error that wraps
// [oxmsg.ErrCorrupt]. Running out of time gives [oxmsg.ErrUnsupported].
type Document struct {
	Info

	pool    *Pool
	child   *process // nil once it has been stopped
	file    *io.SectionReader
	limits  oxmsg.Limits
	timeout time.Duration // the unit of its allowance
	left    time.Duration
	unpaid  time.Duration // of the time that reading has taken
	failure error         // why the child was stopped
	large   bool          // the child may have grown
}

// What PDFium takes from the input's budget, so that an input cannot multiply
// PDFium's own caps by holding many files.
const (
	documentCost = 128 << 10
	pageCost     = 2 << 10
	stepCost     = 256 << 10 // for each sixtieth of the timeout
)

// Open opens a file, or returns [ErrEncrypted]. Each document has a fresh instance
// of PDFium, so no file can affect the next. All calls on one pool must give the
// same configuration.
func (p *Pool) Open(
	ctx context.Context, file *io.SectionReader, config Config, limits oxmsg.Limits,
) (*Document, error) {
	if file.Size() > math.MaxInt32 {
		return nil, fmt.Errorf("%w: a PDF file of over 2 GiB", oxmsg.ErrUnsupported)
	}
	limits = limits.ForInput(file.Size())
	if err := limits.Spend(oxmsg.LimitWork, documentCost); err != nil {
		return nil, err
	}
	child, err := p.take(ctx, config)
	if err != nil {
		return nil, err
	}
	d := &Document{pool: p, child: child, file: file, limits: limits, timeout: cmp.Or(config.Timeout, defaultTimeout)}
	d.allow(1 + float64(file.Size()>>20)/6)
	r, err := d.call(ctx, &request{Op: opOpen, Size: file.Size()})
	if err == nil {
		d.Info = r.Info
		err = limits.Spend(oxmsg.LimitWork, pageCost*int64(d.Pages)+int64(len(d.FormData)))
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// allow adds to the document's time, in multiples of the configured timeout.
func (d *Document) allow(timeouts float64) {
	const century = 100 * 365 * 24 * time.Hour
	d.left = time.Duration(min(float64(d.left)+timeouts*float64(d.timeout), float64(century)))
}

func (d *Document) call(ctx context.Context, q *request) (*reply, error) {
	if d.child == nil {
		return nil, d.failure
	}
	start := time.Now()
	r, err := d.child.call(ctx, d.left, q, d.file)
	taken := time.Since(start)
	d.left -= taken
	if errors.Is(err, errTimeout) {
		err = fmt.Errorf("%w: the PDF file takes longer than its time limit of %v and more for its size",
			oxmsg.ErrUnsupported, d.timeout)
	}
	if err != nil || q.Op == opOpen || q.Op == opPage || q.Op == opFiles {
		d.payFor(taken)
	}
	switch {
	case err != nil:
		d.child.stop()
		d.child, d.failure = nil, err
		return nil, err
	case r.Encrypted:
		return nil, ErrEncrypted
	case r.TooLarge:
		return nil, errTooLarge
	case r.Fault != "":
		d.large = true
		return nil, fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, r.Fault)
	}
	return r, nil
}

// payFor spends the budget for time. Only whole steps count, so an ordinary file spends
// the same on any machine. If too little is left it takes that, and no further file opens.
func (d *Document) payFor(taken time.Duration) {
	step := max(d.timeout/60, time.Millisecond)
	d.unpaid += taken
	cost := stepCost * int64(d.unpaid/step)
	d.unpaid %= step
	// This fails only when the context has ended, which the next call finds too.
	_ = d.limits.Spend(oxmsg.LimitWork, min(cost, d.limits.Left(oxmsg.LimitWork)))
}

var errTooLarge = errors.New("the result is too large")

// callWithin makes a request whose result must fit in what is left of the budget.
func (d *Document) callWithin(ctx context.Context, q *request) (*reply, error) {
	q.Size = d.limits.Left(oxmsg.LimitWork) / 2 // it is in memory twice while it arrives
	r, err := d.call(ctx, q)
	if errors.Is(err, errTooLarge) {
		return nil, &oxmsg.LimitError{Limit: oxmsg.LimitWork, Max: d.limits.Max(oxmsg.LimitWork)}
	}
	return r, err
}

// Stopped reports whether the document has failed for good.
func (d *Document) Stopped() bool { return d.child == nil }

// Close gives the process back to the pool.
func (d *Document) Close() {
	if d.large && d.child != nil {
		d.child.stop() // it may have reached its memory cap
		d.child = nil
	}
	d.left = defaultTimeout
	_, err := d.call(context.Background(), &request{Op: opClose})
	if d.child == nil {
		return
	}
	if err != nil {
		d.child.stop()
	} else {
		d.pool.put(d.child)
	}
	d.child, d.failure = nil, errors.New("the PDF file is closed")
}

// Page returns the text of a page, from 0.
func (d *Document) Page(ctx context.Context, index int) (Page, error) {
	r, err := d.callWithin(ctx, &request{Op: opPage, Index: index})
	if err != nil {
		return Page{}, err
	}
	return r.Page, d.limits.Spend(oxmsg.LimitWork, 2*int64(len(r.Page.Text)))
}

// Files returns the embedded files, and those attached to the pages that
// [Document.Page] has read.
func (d *Document) Files(ctx context.Context) ([]File, error) {
	r, err := d.callWithin(ctx, &request{Op: opFiles})
	if err != nil {
		return nil, err
	}
	size := sizeOf(r.Files)
	return r.Files, cmp.Or(d.limits.Spend(oxmsg.LimitWork, 2*size), d.limits.Spend(oxmsg.LimitExpansion, size))
}

func sizeOf(files []File) (size int64) {
	const fileCost = 2 << 10
	for _, f := range files {
		size += fileCost + int64(len(f.Name)+len(f.Data))
	}
	return size
}

// Render draws a page in grey, with its annotations and form fields, at the given
// size in pixels. Each page that is drawn adds to the document's time.
func (d *Document) Render(ctx context.Context, index, width, height int) (*image.Gray, error) {
	d.allow(1.0 / 12)
	r, err := d.call(ctx, &request{Op: opRender, Index: index, Width: width, Height: height})
	if err != nil {
		return nil, err
	}
	return &image.Gray{Pix: r.Data, Stride: width, Rect: image.Rect(0, 0, width, height)}, nil
}

// Pixels returns the size of a page at a resolution, or at a lower one if that
// would be over the given area.
func (s Size) Pixels(dpi float64, area int) (width, height int) {
	const mostSide = 1 << 15
	scale := min(dpi/72, math.Sqrt(float64(area)/(s.Width*s.Height)), mostSide/max(s.Width, s.Height))
	return max(int(math.Round(s.Width*scale)), 1), max(int(math.Round(s.Height*scale)), 1)
}
