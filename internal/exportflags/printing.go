package exportflags

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/msg/page/pdf"
)

// AddPrinter adds the flags that say how pages are printed.
func AddPrinter(f *pflag.FlagSet, p *pdf.Printer) {
	f.StringVar((*string)(&p.Paper), "paper", string(pdf.Letter), "the `size` of the paper: letter or a4")
	f.StringVar(&p.Browser, "browser", "",
		"print with this `program` (default: Chromium, Chrome or Edge, if installed)")
	f.DurationVar(&p.Timeout, "print-timeout", pdf.DefaultTimeout, "the `time` that printing one document may take")
	f.IntVar(&p.MaxPages, "max-pages", pdf.DefaultMaxPages, "fail a document of more than `N` pages")
}

// CheckPrinter finds a wrong flag or a missing browser before any work is done.
func CheckPrinter(p *pdf.Printer) error {
	p.Paper = pdf.Paper(strings.ToLower(string(p.Paper)))
	err := p.Check()
	if errors.Is(err, pdf.ErrNoBrowser) {
		return fmt.Errorf("%w with --browser", err)
	}
	return UsageIfInvalid(err)
}
