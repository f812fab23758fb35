package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/internal/subcommands"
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

Attached archives are opened, and text is taken from PDF, Office and OpenDocument
files. --since, --until, --participant and --terms keep or leave out whole families.

Run the same command again to resume an export that was stopped. With other --fields
it writes the load files of a finished one anew, and needs no INPUT. Give another
--volume to add new inputs to the same folder: the numbers go on, and the earlier
volumes stay as they are.`,
		Annotations: map[string]string{
			subcommands.More: "The fields are: " + strings.Join(export.FieldNames(), ", ") + ".",
		},
		Example: `  msgtool export -o matter mail
  msgtool export -o matter --prefix ABC --custodian-folders --dedupe global --time-zone Europe/London collection
  msgtool export -o matter --since 2024-01-01 --participant @example.com --terms terms.txt --dry-run collection
  msgtool export -o matter --fields FIRSTBATES=BEGDOC,SUBJECT,LINK=NATIVEPATH mail.zip
  msgtool export -o matter --volume VOL002 --dedupe global --custodian Ann more.pst
  msgtool export -o production --prefix ABC --images tiff --legend CONFIDENTIAL --withhold privileged.csv ann.pst`,
	}
	f := cmd.Flags()
	out := f.StringP("output", "o", "", "write into this `folder`")
	volume := exportflags.Add(f)
	workers := f.IntP("jobs", "j", 0, "process `N` files at once (default: one for each processor)")
	dryRun := f.Bool("dry-run", false, exportflags.DryRunUsage)
	quiet := f.BoolP("quiet", "q", false, "show no progress and no closing count")
	cmd.MarkFlagsOneRequired("output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := needFolder(*out); err != nil {
			return err
		}
		if len(args) == 0 && !holdsExport(*out) {
			return cli.Usagef("name the files or folders to export")
		}
		defer volume.Close()
		opts, err := volume.Options(t.read, t.smime)
		if err != nil {
			return err
		}
		opts.Workers, opts.Stdin = *workers, t.Stdin
		run := export.Run
		if *dryRun {
			run = export.DryRun
		}
		return t.export(cmd.Context(), run, *out, args, opts, *quiet)
	}
	return cmd
}

// An exporter is [export.Run] or [export.DryRun].
type exporter func(ctx context.Context, out string, paths []string, opts *export.Options) (export.Counts, error)

func holdsExport(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, "export.json"))
	return err == nil
}

func (t *tool) export(
	ctx context.Context, run exporter, out string, paths []string, opts *export.Options, quiet bool,
) error {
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
	opts.Exception = func(r export.Record) { t.Say("%s", exportflags.ExceptionLine(&r)) }
	counts, err := run(ctx, out, paths, opts)
	progress.Clear()
	if err != nil {
		return exportflags.UsageIfInvalid(err)
	}
	if counts.Damaged > 0 {
		t.SetFailed()
	}
	if !quiet {
		t.Say("%s", exportflags.ClosingCount(counts))
	}
	return nil
}

func countFiles(ctx context.Context, paths []string) (n int) {
	set := source.NewSet(nil)
	defer set.Close()
	for range set.Files(ctx, paths...) {
		n++
	}
	return n
}
