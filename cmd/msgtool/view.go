package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	_ "time/tzdata" // for hosts that have no zones of their own

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
	"github.com/oxmsg/oxmsg/msg/page/pdf"
	"github.com/oxmsg/oxmsg/source"
)

// A view is one run of the subcommand.
type view struct {
	*tool
	conversion cli.Conversion
	printer    pdf.Printer
	page       page.Options
	format     string
}

func (t *tool) viewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "view INPUT... [-o page.html|mail.pdf|FOLDER]",
		Short: "Write messages as pages of HTML, or print them as PDF",
		Long: `Write a message as one self-contained page of HTML, with its pictures, its
attachments to download, and the messages in it. The page runs no script and
loads nothing from the network.

If the output ends in .pdf, the page is printed through Chromium, Chrome or Edge.
The PDF names the attachments, and holds none. Several files, a folder, an archive,
a mailbox or a store give a PDF for each message, in the folder of -o.`,
		Example: `  msgtool view mail.msg -o mail.html
  msgtool view mail.msg -o mail.pdf --paper a4
  msgtool view archive.pst -o printed`,
		Args: cobra.MinimumNArgs(1),
	}
	v, f := &view{tool: t}, cmd.Flags()
	var zone cli.TimeZone
	f.StringVarP(&v.conversion.Output, "output", "o", cli.Std, "write to this `file` or folder")
	f.StringVar(&v.format, "format", "", "the `kind` of output: html or pdf (default: by the input and the output)")
	zone.AddFlag(f)
	f.BoolVar(&v.page.NoAttachments, "no-attachments", false,
		"leave attachments and embedded messages out of the page, and only name them")
	exportflags.AddPrinter(f, &v.printer)
	v.conversion.AddRunFlags(f)
	f.BoolVar(&v.conversion.OpenAll, "containers", false,
		"also open the archives and stores that are found in a folder")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		v.page.Location, v.page.SMIME = zone.Location, t.smime
		defer v.printer.Close()
		return v.run(cmd.Context(), args)
	}
	return cmd
}

func (v *view) run(ctx context.Context, paths []string) error {
	output := v.conversion.Output
	several := len(paths) > 1 || v.holdsSeveral(ctx, paths[0])
	if v.format = strings.ToLower(v.format); v.format == "" {
		v.format = "html"
		if several || strings.EqualFold(filepath.Ext(output), ".pdf") {
			v.format = "pdf"
		}
	}
	switch {
	case v.format != "html" && v.format != "pdf":
		return cli.Usagef("--format is html or pdf, not %q", v.format)
	case several && output == cli.Std:
		return cli.Usagef("there is a file for each message; give -o a folder")
	case v.format == "pdf" && output == cli.Std && cli.IsTerminal(v.Stdout):
		return cli.Usagef("a PDF is not for a terminal; give -o a file")
	case !several && cli.SameFile(paths[0], output):
		return cli.Usagef("the output would replace %s", paths[0])
	case v.format == "pdf":
		if err := exportflags.CheckPrinter(&v.printer); err != nil {
			return err
		}
	}
	if several || isFolder(output) {
		return v.writeAll(ctx, paths)
	}
	return v.withMessage(ctx, paths[0], func(m *msg.Message) error {
		return v.Write(output, func(w io.Writer) error { return v.write(ctx, w, m) }, nil)
	})
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return path != cli.Std && err == nil && info.IsDir() || path != "" && os.IsPathSeparator(path[len(path)-1])
}

// holdsSeveral is true for a folder, and for a container that is not just one message.
func (v *view) holdsSeveral(ctx context.Context, path string) bool {
	if info, err := os.Stat(path); err != nil || path == cli.Std || !info.Mode().IsRegular() {
		return isFolder(path) // a pipe can be read only once
	}
	set := source.NewSet(v.sourceOptions())
	defer set.Close()
	items := 0
	for item := range set.Walk(ctx, path) {
		items++
		if steps := item.Ref.Steps; items > 1 || len(steps) > 0 && steps[0].Container != source.Mbox {
			return true
		}
	}
	return false
}

func (v *view) writeAll(ctx context.Context, paths []string) error {
	c := &v.conversion
	c.To, c.Source.Read = "."+v.format, v.read
	if c.Output != "" && !isFolder(c.Output) {
		c.Output += string(filepath.Separator)
	}
	c.From = []string{".msg", ".oft", ".eml", ".emlx"}
	c.Containers = []source.Format{source.ZIP, source.Mbox, source.PST}
	c.Load = func(ctx context.Context, _ source.Item, f *source.File) (*msg.Message, error) { return f.Message(ctx) }
	c.Write = func(w io.Writer, m *msg.Message) error { return v.write(ctx, w, m) }
	return c.Run(ctx, v.Env, paths)
}

func (v *view) write(ctx context.Context, w io.Writer, m *msg.Message) error {
	if v.format == "html" {
		return page.Write(ctx, w, m, &v.page)
	}
	_, err := v.printer.Print(ctx, w, m, &v.page)
	return err
}
