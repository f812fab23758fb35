package pdfium

import "context"

// pageTime is the share of the timeout that each page adds when all are worked on.
const pageTime = 1.0 / 60

// WithMargins returns a new file of the pages alone, as they are shown, with annotations
// and form fields. Each is longer by an empty margin for [Document.Stamp].
func (d *Document) WithMargins(ctx context.Context) ([]byte, error) {
	return d.rewrite(ctx, &request{Op: opMargins})
}

// Stamp returns a new file of the pages, each with its number at the bottom right and
// the legend at the bottom left. Both are in Windows-1252's characters. The stamp takes a
// margin of 30 points for each 612 of the page's width.
func (d *Document) Stamp(ctx context.Context, numbers []string, legend string) ([]byte, error) {
	return d.rewrite(ctx, &request{Op: opStamp, Numbers: numbers, Legend: legend})
}

func (d *Document) rewrite(ctx context.Context, q *request) ([]byte, error) {
	d.allow(pageTime * float64(d.Pages))
	r, err := d.call(ctx, q)
	if err != nil {
		return nil, err
	}
	return r.Data, nil
}

// Sizes returns the size of each page.
func (d *Document) Sizes(ctx context.Context) ([]Size, error) {
	r, err := d.call(ctx, &request{Op: opSizes})
	if err != nil {
		return nil, err
	}
	return r.Sizes, nil
}
