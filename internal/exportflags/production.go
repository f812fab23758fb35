package exportflags

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/export/images"
)

// productionFlags ask for page images, and for documents to be withheld.
type productionFlags struct {
	set              *pflag.FlagSet
	maker            images.Maker
	format, withhold string
}

func (p *productionFlags) add(set *pflag.FlagSet) {
	p.set = set
	set.StringVar(&p.withhold, "withhold", "",
		"keep back the documents in this CSV `file`, with the columns reason and sha256 or source")
	set.StringVar(&p.format, "images", "", "number each page, and write images of it in the `format` pdf or tiff")
	set.StringVar(&p.maker.Legend, "legend", "", "stamp this `text` on each page, beside its number")
	AddPrinter(set, &p.maker.Printer)
}

func (p *productionFlags) apply(opts *export.Options, readFile func(string) ([]byte, error)) error {
	switch {
	case p.set.Changed("images"):
		p.maker.Format, opts.Images = images.Format(strings.ToLower(p.format)), &p.maker
		if p.maker.Format == "tif" {
			p.maker.Format = images.TIFF
		}
		if err := CheckPrinter(&p.maker.Printer); err != nil {
			return err
		}
	case p.maker.Legend != "":
		return cli.Usagef("--legend needs --images")
	}
	// An empty name, as from a variable that is not set, must not pass for no list.
	if !p.set.Changed("withhold") {
		return nil
	}
	if opts.Containers.InputsOnly {
		return cli.Usagef("--withhold does not go with --no-containers, " +
			"as a closed archive may hold a withheld document")
	}
	file, err := readFile(p.withhold)
	if err != nil {
		return fmt.Errorf("--withhold: %w", err)
	}
	if opts.Withhold, err = export.ParseWithholdings(file); err != nil {
		return cli.Usagef("%s: %v", p.withhold, err)
	}
	return nil
}
