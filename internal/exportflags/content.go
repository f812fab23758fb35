package exportflags

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/doctext/pdf"
	"github.com/oxmsg/oxmsg/doctext/xlsx"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/source/archives"
	"github.com/oxmsg/oxmsg/terms"
)

// contentFlags say what is read of the files in a family, and which families are kept.
type contentFlags struct {
	noText, noPDF, noContainers, ocr bool
	languages, termsFile             string
	cull                             export.Culling

	engine pdf.Engine
}

func (c *contentFlags) add(set *pflag.FlagSet) {
	set.BoolVar(&c.noText, "no-document-text", false, "read no text from PDF, Office and OpenDocument files")
	set.BoolVar(&c.noPDF, "no-pdf-text", false, "read no text from PDF files")
	set.BoolVar(&c.noContainers, "no-containers", false,
		"leave attached archives, and the files embedded in PDF and newer Office files, closed")
	set.BoolVar(&c.ocr, "ocr", false, "read pictures and scanned pages with tesseract")
	set.StringVar(&c.languages, "ocr-languages", "", "the `languages` of --ocr, such as eng+deu (default eng)")
	set.StringVar(&c.cull.Since, "since", "", "keep the families of this `day`, such as 2024-03-05, and later")
	set.StringVar(&c.cull.Until, "until", "", "keep the families of this `day` and earlier")
	set.StringSliceVar(&c.cull.Participants, "participant", nil,
		"keep the families with mail from or to this `address` or @domain (may be repeated)")
	set.StringArrayVar(&c.cull.Folders, "folder", nil,
		"keep the inputs in the folder at this `path`, such as Inbox/Plans, or below it (may be repeated)")
	set.StringVar(&c.termsFile, "terms", "", "keep the families that meet a query of this `file`, one on each line")
}

func (c *contentFlags) apply(opts *export.Options, readFile func(string) ([]byte, error)) error {
	switch {
	case c.ocr && c.noText:
		return cli.Usagef("--ocr does not go with --no-document-text")
	case c.languages != "" && !c.ocr:
		return cli.Usagef("--ocr-languages needs --ocr")
	}
	opts.Containers = &export.Containers{Formats: archives.All(), InputsOnly: c.noContainers}
	if !c.noText {
		opts.Documents = &doctext.Options{Cells: xlsx.Cells}
	}
	if !c.noText && !c.noPDF {
		opts.Documents.PDF = &c.engine
	}
	if c.ocr {
		opts.Documents.OCR = &doctext.Tesseract{Languages: c.languages}
		if err := opts.Documents.OCR.Check(context.Background()); err != nil {
			return err
		}
	}
	opts.Cull = export.Culling{Since: c.cull.Since, Until: c.cull.Until, Folders: c.cull.Folders}
	for _, participant := range c.cull.Participants {
		opts.Cull.Participants = append(opts.Cull.Participants, strings.TrimSpace(participant))
	}
	if c.termsFile == "" {
		return nil
	}
	file, err := readFile(c.termsFile)
	if err != nil {
		return fmt.Errorf("--terms: %w", err)
	}
	if opts.Cull.Terms, err = terms.Parse(file); err != nil {
		return cli.Usagef("%s: %v", c.termsFile, err)
	}
	return nil
}
