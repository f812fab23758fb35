package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/msgjson"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func (t *tool) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show FILE",
		Short:   "Print a message: as a summary, property by property, or as JSON",
		Example: "  msgtool show mail.msg\n  msgtool show --props mail.msg\n  msgtool show --json --brief mail.msg",
		Args:    cobra.ExactArgs(1),
	}
	props := cmd.Flags().Bool("props", false, "list every property by name; with --verbose, long values whole")
	asJSON := cmd.Flags().Bool("json", false, "print the JSON form, which \"create\" reads")
	brief := cmd.Flags().Bool("brief", false,
		"leave out the body, or from JSON the properties and the content of attachments")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return t.withMessage(cmd.Context(), args[0], func(m *msg.Message) error {
			if *asJSON {
				opts := &msgjson.WriteOptions{Brief: *brief, SMIME: t.smime}
				return msgjson.Write(cmd.Context(), cli.SafeJSON(t.Stdout), m, opts)
			}
			out := bufio.NewWriter(t.Stdout)
			if *props {
				if err := t.printProperties(out, m, "", m.Options().Limits.WithContext(cmd.Context())); err != nil {
					return err
				}
			} else if err := t.printSummary(cmd.Context(), out, m, *brief); err != nil {
				return err
			}
			return out.Flush()
		})
	}
	return cmd
}

func printField(w io.Writer, label, value string) {
	if value != "" {
		fmt.Fprintf(w, "%-12s %s\n", label+":", cli.Line(value))
	}
}

func (t *tool) printSummary(ctx context.Context, w io.Writer, stored *msg.Message, brief bool) error {
	m, err := reveal.Open(ctx, stored, t.smime)
	if err != nil {
		return err
	}
	defer m.Release()
	c, err := m.ContentContext(ctx)
	if err != nil {
		return err
	}
	details, err := item.Details(m.Message)
	if err != nil {
		return err
	}
	printField(w, "Subject", m.Subject())
	for _, d := range slices.Concat(reveal.Envelope(m.Message, time.UTC), m.Protection(), details) {
		printField(w, d.Label, textutil.JoinLines(d.Value))
	}
	printField(w, "Class", fmt.Sprintf("%s (%v)", stored.Class(), m.State()))
	for _, f := range c.Files {
		printField(w, "Attachment", describeFile(f))
	}
	for _, f := range c.Inline {
		printField(w, "Inline", describeFile(f))
	}
	if text := strings.TrimSpace(c.Text); text != "" && !brief {
		fmt.Fprintf(w, "\n%s\n", cli.Block(text))
	}
	return nil
}

func describeFile(f msg.File) string {
	switch {
	case f.Message != nil:
		return f.Name + " (message)"
	case f.Data == nil:
		return f.Name + " (link to " + f.Link + ")"
	}
	return fmt.Sprintf("%s (%s, %d bytes)", f.Name, f.MediaType, f.Data.Size())
}

func (t *tool) printProperties(w io.Writer, m *msg.Message, indent string, limits oxmsg.Limits) error {
	if err := t.printBag(w, m, indent, limits); err != nil {
		return err
	}
	for i, r := range m.Recipients() {
		fmt.Fprintf(w, "%sRecipient %d\n", indent, i+1)
		if err := t.printBag(w, r, indent+"  ", limits); err != nil {
			return err
		}
	}
	for i, a := range m.Attachments() {
		fmt.Fprintf(w, "%sAttachment %d\n", indent, i+1)
		if err := t.printBag(w, a, indent+"  ", limits); err != nil {
			return err
		}
		if inner := a.Message(); inner != nil {
			fmt.Fprintf(w, "%s  Message\n", indent)
			if err := t.printProperties(w, inner, indent+"    ", limits); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *tool) printBag(w io.Writer, h prop.Holder, indent string, limits oxmsg.Limits) error {
	const longestText, longestBinary, largestWhole = 200, 64, 16 << 20
	for p := range h.Props().All() {
		text := fmt.Sprintf("(%d bytes)", p.Value.Size())
		size := p.Value.Size()
		if size <= longestBinary || size <= largestWhole && (t.Verbose || p.Value.Type() != prop.TypeBinary) {
			text = p.Value.String()
		}
		if short := fmt.Sprintf("%.*s", longestText, text); short != text && !t.Verbose {
			text = short + "..."
		}
		name := p.ID.String()
		if label := p.Label(); label != name {
			name = label + " (" + name + ")"
		}
		// A name is stored once, but printed for each property that has it.
		if err := limits.Spend(oxmsg.LimitWork, int64(len(indent)+2*len(name))); err != nil {
			return err
		}
		fmt.Fprintf(w, "%s%s %v = %s\n", indent, cli.Line(name), p.Value.Type(), cli.Line(text))
	}
	return nil
}
