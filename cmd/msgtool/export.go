package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
)

func (t *tool) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export -o OUT INPUT...",
		Short: "Make an e-discovery volume from files, folders and ZIP archives of mail",
		Long: `Make a volume that a review platform loads: numbered natives, their text, a
Concordance DAT, a CSV and a manifest.

Inputs are .msg, .oft, .eml and TNEF files, and folders, ZIP archives and mailboxes
of them. Run the same command again to resume an export that was stopped.

The fields are: ` + strings.Join(export.FieldNames(), ", ") + ".",
		Example: `  msgtool export -o matter mail
  msgtool export -o matter --prefix ABC --custodian-folders --dedupe global --time-zone Europe/London collection
  msgtool export -o matter --fields FIRSTBATES=BEGDOC,SUBJECT,LINK=NATIVEPATH mail.zip`,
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
	f.BoolVar(&opts.CustodianFolders, "custodian-folders", false, "take each folder directly inside an input for a custodian")
	f.StringVar((*string)(&opts.Deduplicate), "dedupe", "", "leave out duplicate families, in the `scope` global or custodian")
	zone.addFlag(cmd)
	fields := f.StringSlice("fields", nil, "the columns of the load files, each as `NAME` or NAME=HEADING (default all)")
	f.BoolVar(&opts.Pictures, "inline", false, "also make documents of the pictures that bodies show")
	f.BoolVar(&opts.AllFiles, "all-files", false, "also export the files in folders and archives that are not mail")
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
			opts.Fields = append(opts.Fields, export.Field{Name: strings.TrimSpace(name), Heading: strings.TrimSpace(heading)})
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
		total := 0
		for range batch.Walk(paths) {
			total++
		}
		progress = t.Progress(total)
	}
	opts.Progress = func(c export.Counts) { progress.Update(int(c.Inputs + c.Ignored)) }
	opts.Exception = func(r export.Record) { t.Say("%s: %s (%s): %s: %s", r.Source, r.ID, r.Name, r.Status, r.Reason) }
	c, err := export.Run(ctx, out, paths, opts)
	if progress.Clear(); errors.Is(err, oxmsg.ErrInvalid) {
		return cli.Usagef("%v", err)
	} else if err != nil {
		return err
	}
	if c.Damaged > 0 {
		t.SetFailed()
	}
	if !quiet {
		line := fmt.Sprintf("%s: %d produced, %s, %s; %s", cli.Plural(c.Inputs, "input"), c.Produced,
			cli.Plural(c.Duplicates, "duplicate"), cli.Plural(c.Exceptions, "exception"), cli.Plural(c.Documents, "document"))
		if c.Ignored > 0 {
			line += "; ignored " + cli.Plural(c.Ignored, "other file")
		}
		t.Say("%s", line)
	}
	return nil
}
