// Package pdf prints messages as PDF files, through Chromium, Google Chrome or
// Microsoft Edge. It is a package of its own so that only the programs that print
// link the browser's driver.
//
// The browser gets the page that package page writes, with scripts and the network
// off. Its sandbox is on, except for the user root, for whom it does not start.
package pdf

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/browser"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
)

// ErrNoBrowser means that no browser was found. Its text says what to install.
var ErrNoBrowser = browser.ErrNotFound

// A Paper is a size of paper. The empty one is [Letter].
type Paper string

// The sizes of paper.
const (
	Letter Paper = "letter"
	A4     Paper = "a4"
)

// The defaults of a [Printer].
const (
	DefaultTimeout  = browser.DefaultTimeout
	DefaultMaxPages = browser.DefaultMaxPages
)

// A Printer prints any number of messages with one browser, which it starts for the
// first. The zero value is ready to use, also from several goroutines. Do not change
// its fields after that.
//
// A message that is over a limit fails with [oxmsg.ErrLimit], and one that makes the
// browser fail with [oxmsg.ErrUnsupported]. Neither affects any other message.
type Printer struct {
	// Browser is the program, by name or path. The default is any that is installed.
	Browser string
	// Paper is [Letter] or [A4].
	Paper Paper
	// Timeout is how long the browser may work on one message. One that fails is
	// tried once more, alone.
	Timeout time.Duration
	// MaxPages is the most pages that one message may have.
	MaxPages int

	printer browser.Printer
}

// Check returns the error that the printer's fields would give any message: one that
// wraps [oxmsg.ErrInvalid] or [ErrNoBrowser]. It starts nothing.
func (p *Printer) Check() error {
	if width, _ := browser.PaperSize(string(p.Paper)); width == 0 {
		return fmt.Errorf("%w: the paper is %s or %s, not %q", oxmsg.ErrInvalid, Letter, A4, p.Paper)
	}
	if p.Timeout < 0 || p.MaxPages < 0 {
		return fmt.Errorf("%w: a limit of printing is negative", oxmsg.ErrInvalid)
	}
	_, err := browser.Find(p.Browser)
	return err
}

// Print writes a message as a PDF file, and returns the number of its pages. The file
// names the attachments, and holds none. After an error of printing, nothing is written.
func (p *Printer) Print(ctx context.Context, w io.Writer, m *msg.Message, opts *page.Options) (pages int, err error) {
	forPrint := *cmp.Or(opts, &page.Options{})
	forPrint.ForPrint = true
	return p.print(ctx, w, func(html io.Writer) error { return page.Write(ctx, html, m, &forPrint) })
}

// PrintText is [Printer.Print] for plain text. A form feed starts a page.
func (p *Printer) PrintText(ctx context.Context, w io.Writer, text string) (pages int, err error) {
	return p.print(ctx, w, func(html io.Writer) error { return writeText(html, text) })
}

func (p *Printer) print(ctx context.Context, w io.Writer, fill func(io.Writer) error) (int, error) {
	if err := p.Check(); err != nil {
		return 0, err
	}
	var html boundedText
	if err := fill(&html); err != nil {
		return 0, err
	}
	job := browser.Job{Program: p.Browser, HTML: html.text.String(), Timeout: p.Timeout, MaxPages: p.MaxPages}
	job.Width, job.Height = browser.PaperSize(string(p.Paper))
	file, pages, err := p.printer.Print(ctx, job)
	if err != nil {
		return 0, err
	}
	_, err = w.Write(file)
	return pages, err
}

// Close ends the browser.
func (p *Printer) Close() error {
	p.printer.Close()
	return nil
}

// boundedText takes as much as the browser does.
type boundedText struct{ text strings.Builder }

func (b *boundedText) Write(data []byte) (int, error) {
	if b.text.Len()+len(data) > browser.MaxHTML {
		return 0, fmt.Errorf("%w: with its pictures, the page has over %d MiB", oxmsg.ErrLimit, browser.MaxHTML>>20)
	}
	return b.text.Write(data)
}
