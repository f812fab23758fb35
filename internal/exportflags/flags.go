// Package exportflags has the flags of an export and turns them into options, for
// every command that makes a volume. A command adds only those that say where and
// how it runs, such as -o and -j.
package exportflags

import (
	"errors"
	"os"
	"strings"
	_ "time/tzdata" // for hosts that have no zones of their own

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Flags hold the values of the flags that have an effect on a volume.
type Flags struct {
	// ReadFile reads a list that a flag names. It is [os.ReadFile] at first.
	ReadFile func(name string) ([]byte, error)

	opts       export.Options
	zone       cli.TimeZone
	fields     []string
	content    contentFlags
	production productionFlags
}

// Add adds the flags to a set. Those that say how a message is read are not among
// them, as other subcommands share those: see [cli.AddReadFlags] and [cli.Keys].
func Add(set *pflag.FlagSet) *Flags {
	f := &Flags{ReadFile: os.ReadFile}
	o := &f.opts
	set.StringVar(&o.Prefix, "prefix", "DOC", "start each document's number with this `text`")
	set.Int64Var(&o.Start, "start", 1, "the first `number`")
	set.IntVar(&o.Digits, "digits", 8, "pad numbers to `N` digits")
	set.StringVar(&o.Volume, "volume", "VOL001", "the `name` of the volume")
	set.StringVar(&o.Custodian, "custodian", "", "the `name` of whose mail this is")
	set.BoolVar(&o.CustodianFolders, "custodian-folders", false,
		"take each folder directly inside an input for a custodian")
	set.StringVar((*string)(&o.Deduplicate), "dedupe", "",
		"leave out duplicate families, in the `scope` global or custodian")
	f.zone.AddFlag(set)
	set.StringSliceVar(&f.fields, "fields", nil,
		"the columns of the load files, each as `NAME` or NAME=HEADING (default all)")
	set.BoolVar(&o.Pictures, "inline", false, "also make documents of the pictures that bodies show")
	set.BoolVar(&o.AllFiles, "all-files", false, "also export the files in folders and archives that are not mail")
	set.BoolVar(&o.RelativeSources, "relative-sources", false, "record each input's path from the folder that is named")
	set.BoolVar(&o.TextBOM, "text-bom", false, "start each text file with a byte order mark")
	f.content.add(set)
	f.production.add(set)
	group(set)
	return f
}

// group arranges the flags in the help.
func group(set *pflag.FlagSet) {
	help.Group(set, "Culling", "since", "until", "participant", "folder", "terms")
	help.Group(set, "Production", "withhold", "images", "legend")
	help.Fold(set, "Numbers", "start", "digits")
	help.Fold(set, "Load files", "fields", "relative-sources", "text-bom")
	help.Fold(set, "Content", "inline", "all-files", "no-document-text", "no-pdf-text", "no-containers",
		"ocr-languages")
	help.Fold(set, "Printing", "paper", "browser", "print-timeout", "max-pages")
}

// Options returns what the parsed flags ask for.
func (f *Flags) Options(read msg.Options, keys *smime.Options) (*export.Options, error) {
	opts := f.opts
	if opts.Start < 1 || opts.Digits < 1 || opts.Prefix == "" {
		return nil, cli.Usagef("--start and --digits must be at least 1, and --prefix must not be empty")
	}
	for _, field := range f.fields {
		name, heading, _ := strings.Cut(field, "=")
		name, heading = strings.TrimSpace(name), strings.TrimSpace(heading)
		opts.Fields = append(opts.Fields, export.Field{Name: name, Heading: heading})
	}
	opts.Read, opts.SMIME, opts.Location = read, keys, f.zone.Location
	if err := f.content.apply(&opts, f.ReadFile); err != nil {
		return nil, err
	}
	if err := f.production.apply(&opts, f.ReadFile); err != nil {
		return nil, err
	}
	return &opts, nil
}

// Close ends the browser and PDFium, if the options have started them.
func (f *Flags) Close() error {
	return errors.Join(f.production.maker.Close(), f.content.engine.Close())
}

// UsageIfInvalid makes an error of the export that is about its options one of usage.
func UsageIfInvalid(err error) error {
	if errors.Is(err, oxmsg.ErrInvalid) {
		return cli.Usagef("%v", err)
	}
	return err
}
