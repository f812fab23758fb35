package cli

import (
	"fmt"
	"io"
	"time"
)

// redrawEvery is also how long a run takes before it shows progress at all.
const redrawEvery = 200 * time.Millisecond

// Progress keeps a line on a terminal up to date. A nil *Progress shows
// nothing. It is not safe for concurrent use.
type Progress struct {
	w           io.Writer
	total       int
	start, last time.Time
	width       int // of the line that is showing
}

// newProgress starts the clock of a run over a number of files, which may be 0
// if it is unknown.
func newProgress(terminal io.Writer, total int) *Progress {
	now := time.Now()
	return &Progress{w: terminal, total: total, start: now, last: now}
}

// Expect corrects the number of files, as a store turns out to hold many.
func (p *Progress) Expect(total int) {
	if p != nil {
		p.total = total
	}
}

// Update says how many files are done.
func (p *Progress) Update(done int) {
	if p == nil || time.Since(p.last) < redrawEvery {
		return
	}
	p.last = time.Now()
	line := progressLine(done, p.total, p.last.Sub(p.start))
	fmt.Fprintf(p.w, "\r%-*s", p.width, line)
	p.width = max(p.width, len(line))
}

// Clear removes the line, to make room for a message.
func (p *Progress) Clear() {
	if p != nil && p.width > 0 {
		fmt.Fprintf(p.w, "\r%*s\r", p.width, "")
		p.width = 0
	}
}

func progressLine(done, total int, elapsed time.Duration) string {
	rate := float64(done) / elapsed.Seconds()
	if total < done || done == 0 {
		return fmt.Sprintf("%d done, %.0f a second", done, rate)
	}
	left := time.Duration(float64(total-done) / rate * float64(time.Second))
	return fmt.Sprintf("%d of %d done, %.0f a second, %v left", done, total, rate, left.Round(time.Second))
}
