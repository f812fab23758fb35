package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
	"github.com/oxmsg/oxmsg/source"
)

func (t *tool) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export -o OUT INPUT...",
		Short: "Make an e-discovery volume from files, folders, archives and stores of mail",
		Long: `Make a volume that a review platform loads: numbered natives, their text, a
Concordance DAT, a CSV and a manifest.

Inputs are .msg, .oft, .eml, .emlx and TNEF files, and folders, archives, mailboxes
and .pst or .ost files of them.

Run the same command again to resume an export that was stopped, or with other
--fields to write its load files anew. Give another --volume to add new inputs to
the same folder: the numbers go on, and the earlier volumes stay as they are.

The fields are: ` + strings.Join(export.FieldNames(), ", ") + ".",
		Example: `  msgtool export -o matter mail
  msgtool export -o matter --prefix ABC --custodian-folders --dedupe global --time-zone Europe/London collection
  msgtool export -o matter --fields FIRSTBATES=BEGDOC,SUBJECT,LINK=NATIVEPATH mail.zip
  msgtool export -o matter --volume VOL002 --dedupe global --custodian Ann more.pst`,
		Args: cobra.MinimumNArgs(1),
	}
	var opts export.Options
	var zone timeZone
	f := cmd.Flags()
	out := f.StringP("output", "o", "", "write into this `folder`")
	f.StringVar(&opts.Prefix, "prefix", "DOC", "start each document's number with this `text`")
	f.Int64Var(&opts.Start, "start", 1, "the first `number`")
	f.IntVar(&opts.Digits, "digits", 8, "pad numbers to `N` digits")
	f.StringVar(&opts.Volume, "volume", "VOL001", "the `name` of the volume")
	f.StringVar(&opts.Custodian, "custodian", "", "the `name` of whose mail this is")
	f.BoolVar(&opts.CustodianFolders, "custodian-folders", false,
		"take each folder directly inside an input for a custodian")
	f.StringVar((*string)(&opts.Deduplicate), "dedupe", "",
		"leave out duplicate families, in the `scope` global or custodian")
	zone.addFlag(cmd)
	fields := f.StringSlice("fields", nil,
		"the columns of the load files, each as `NAME` or NAME=HEADING (default all)")
	f.BoolVar(&opts.Pictures, "inline", false, "also make documents of the pictures that bodies show")
	f.BoolVar(&opts.AllFiles, "all-files", false, "also export the files in folders and archives that are not mail")
	f.BoolVar(&opts.RelativeSources, "relative-sources", false, "record each input's path from the folder that is named")
	f.BoolVar(&opts.TextBOM, "text-bom", false, "start each text file with a byte order mark")
	f.IntVarP(&opts.Workers, "jobs", "j", 0, "process `N` files at once (default: one for each processor)")
	quiet := f.BoolP("quiet", "q", false, "show no progress and no closing count")
	cmd.MarkFlagsOneRequired("output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := needFolder(*out); err != nil {
			return err
		}
		if opts.Start < 1 || opts.Digits < 1 || opts.Prefix == "" {
			return cli.Usagef("--start and --digits must be at least 1, and --prefix must not be empty")
		}
		for _, field := range *fields {
			name, heading, _ := strings.Cut(field, "=")
			name, heading = strings.TrimSpace(name), strings.TrimSpace(heading)
			opts.Fields = append(opts.Fields, export.Field{Name: name, Heading: heading})
		}
		opts.Read, opts.Location, opts.SMIME, opts.Stdin = t.read, zone.Location, t.smime, t.Stdin
		return t.export(cmd.Context(), *out, args, &opts, *quiet)
	}
	return cmd
}

func (t *tool) export(ctx context.Context, out string, paths []string, opts *export.Options, quiet bool) error {
	// A mistyped name would become a numbered exception, and stay in the volume.
	for _, path := range paths {
		if _, err := os.Stat(path); err != nil && path != cli.Std {
			return err
		}
	}
	cli.ExpectManyFiles()
	var progress *cli.Progress
	if !quiet && cli.IsTerminal(t.Stderr) {
		progress = t.Progress(countFiles(ctx, paths))
	}
	opts.Progress = func(c export.Counts) { progress.Update(int(c.Inputs + c.Ignored)) }
	opts.Exception = func(r export.Record) { t.Say("%s: %s (%s): %s: %s", r.Source, r.ID, r.Name, r.Status, r.Reason) }
	counts, err := export.Run(ctx, out, paths, opts)
	progress.Clear()
	if err != nil {
		return usageIfInvalid(err)
	}
	if counts.Damaged > 0 {
		t.SetFailed()
	}
	if !quiet {
		t.Say("%s", closingCount(counts))
	}
	return nil
}

func usageIfInvalid(err error) error {
	if errors.Is(err, oxmsg.ErrInvalid) {
		return cli.Usagef("%v", err)
	}
	return err
}

func countFiles(ctx context.Context, paths []string) (n int) {
	set := source.NewSet(nil)
	defer set.Close()
	for range set.Files(ctx, paths...) {
		n++
	}
	return n
}

func closingCount(c export.Counts) string {
	line := fmt.Sprintf("%s: %d produced, %s, %s", cli.Plural(c.Inputs, "input"), c.Produced,
		cli.Plural(c.Duplicates, "duplicate"), cli.Plural(c.Exceptions, "exception"))
	if c.Culled > 0 {
		line += fmt.Sprintf(", %d culled", c.Culled)
	}
	line += "; " + cli.Plural(c.Documents, "document")
	if n := c.ExceptionDocuments; n > 0 {
		line += fmt.Sprintf(": %d whole, %s", c.Documents-n, cli.Plural(n, "exception"))
	}
	if c.Ignored > 0 {
		line += "; ignored " + cli.Plural(c.Ignored, "other file")
	}
	return line
}
