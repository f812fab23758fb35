package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/doctext/pdf"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/redact"
)

func (t *tool) redactCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "redact -o OUT FILE",
		Short: "Take text, people and attachments out of a message",
		Long: `Take text, people and attachments out of a message and those embedded in it.

Text matches as a reader sees it: in any letter case, across markup and encodings,
in every property. The result is then searched, with its attachments decoded. If a
match remains where it cannot be edited, as in an attached file or signed content,
the place is named, nothing is written and the exit status is 1.

It cannot see into pictures. It lists them for you to look at.`,
		Example: `  msgtool redact -o out.msg in.msg --text "Project Zebra" --person cy@example.com
  msgtool redact -o out.msg in.msg --attachment salaries.xlsx --remove-parts`,
		Args: cobra.ExactArgs(1),
	}
	var opts redact.Options
	f := cmd.Flags()
	output := f.StringP("output", "o", "", "write to this `file`")
	f.StringArrayVar(&opts.Text, "text", nil, "replace this `phrase`")
	f.StringArrayVar(&opts.People, "person", nil, "remove the person with this `address` or name")
	f.StringArrayVar(&opts.Attachments, "attachment", nil, "remove the attachments with this `name`")
	f.StringVar(&opts.Replacement, "replacement", "[redacted]", "put this `text` in place of each match")
	f.BoolVar(&opts.RemoveParts, "remove-parts", false, "remove a file, object or signature that stands in the way")
	f.BoolVar(&opts.KeepUnsearched, "keep-unsearched", false, "keep what cannot be searched, such as encrypted files")
	cmd.MarkFlagsOneRequired("output")
	cmd.MarkFlagsOneRequired("text", "person", "attachment")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cli.SameFile(args[0], *output) {
			return cli.Usagef("the output would replace %s; give -o another file", args[0])
		}
		engine := &pdf.Engine{}
		defer engine.Close()
		opts.PDF, opts.SMIME = engine, t.smime
		return t.withMessage(cmd.Context(), args[0], func(m *msg.Message) error {
			result, err := redact.Message(cmd.Context(), m, &opts)
			if _, remains := errors.AsType[*redact.RemainsError](err); remains && !opts.RemoveParts {
				return fmt.Errorf("%w; nothing is written, and --remove-parts removes such parts", err)
			} else if err != nil {
				return err
			}
			err = t.writeCompound(*output, func(w io.Writer) error { return result.Message.Write(cmd.Context(), w) })
			if err == nil {
				t.reportRedaction(result)
			}
			return err
		})
	}
	return cmd
}

func (t *tool) reportRedaction(r *redact.Result) {
	for _, text := range r.Unmatched {
		t.Say("warning: nothing matched %q", text)
	}
	if t.Verbose {
		for _, place := range r.Changed {
			t.Say("changed %s", cli.Line(place))
		}
	}
	for _, place := range r.Removed {
		t.Say("removed %s", cli.Line(place))
	}
	for _, f := range r.Unsearched {
		t.Say("warning: %s", cli.Line(f.String()))
	}
	changed := cli.Plural(len(r.Changed), "place")
	t.Say("%s changed, %d removed; redaction cannot see into pictures", changed, len(r.Removed))
	for _, place := range slices.Compact(r.Pictures) {
		t.Say("look at %s", cli.Line(place))
	}
}
