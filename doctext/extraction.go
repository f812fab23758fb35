package doctext

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/textutil"
)

// An extraction is the state of reading one document.
type extraction struct {
	ctx  context.Context
	opts *Options
	doc  *Document
	work *meter.Meter
	text *text

	ocrPages int // given to OCR so far
	// drawingGroup has the pictures of an XLS file.
	drawingGroup []byte
}

func newExtraction(ctx context.Context, opts *Options) *extraction {
	x := &extraction{ctx: ctx, opts: opts, doc: new(Document), work: meter.New(opts.Limits, oxmsg.LimitWork)}
	x.text = x.newText()
	return x
}

func (x *extraction) finish() error {
	d := x.doc
	if err := x.work.Err(); err != nil {
		return err
	}
	if d.Text = x.text.String(); strings.TrimSpace(d.Text) == "" {
		d.Text, d.Hyphens = "", nil
	}
	for _, value := range []*string{&d.Title, &d.Subject, &d.Keywords, &d.Author, &d.LastAuthor} {
		*value = textutil.Squeeze(strings.Map(printable, *value))
	}
	for _, t := range []*time.Time{&d.Created, &d.Modified, &d.Printed} {
		// Programs store the start of their calendar, or a duration, for "never".
		if *t = t.UTC(); t.Year() <= 1970 || t.Year() > 9999 {
			*t = time.Time{}
		}
	}
	d.Pages = max(d.Pages, 0)
	return nil
}

// mostWarnings keeps a file with a fault in each of its parts from filling memory.
const mostWarnings = 100

func (x *extraction) warn(warnings ...oxmsg.Warning) {
	for _, w := range warnings {
		switch n := len(x.doc.Warnings); {
		case n < mostWarnings:
			x.doc.Warnings = append(x.doc.Warnings, w)
		case w.Kind == oxmsg.Lost:
			x.doc.Warnings[n-1] = w // a loss must show, whatever came before it
		}
	}
}

func (x *extraction) lost(path, format string, args ...any) {
	x.warn(oxmsg.Warning{Kind: oxmsg.Lost, Path: path, Text: fmt.Sprintf(format, args...)})
}

// tolerate turns a fault of one part into a warning. It returns any other error.
func (x *extraction) tolerate(path string, err error) error {
	if errors.Is(err, oxmsg.ErrCorrupt) || errors.Is(err, oxmsg.ErrFormat) || errors.Is(err, oxmsg.ErrUnsupported) {
		x.lost(path, "%v", err)
		return nil
	}
	return err
}

// fileCost is the work that an embedded file causes, apart from its content.
const fileCost = 4 << 10

// keep copies an embedded file into the document. One that is cut short is kept,
// and marked.
func (x *extraction) keep(f File, content io.Reader) error {
	if !x.work.Spend(fileCost) {
		return x.work.Err()
	}
	if x.doc.spool == nil {
		x.doc.spool = new(spool.Spool)
	}
	_, err := io.Copy(x.doc.spool, content)
	f.Content = x.doc.spool.Cut()
	f.Damaged = f.Damaged || err != nil
	x.doc.Files = append(x.doc.Files, f)
	return x.tolerate(f.Name, err)
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", oxmsg.ErrCorrupt, fmt.Sprintf(format, args...))
}
