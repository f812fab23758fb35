package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// removals are the flags that only edit has.
type removals struct {
	properties, attachments, recipients []string
}

func (t *tool) editCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "edit (-o OUT | --in-place) FILE",
		Short: "Change a message, and keep all else as it is",
		Long: `Change a message, and keep all else as it is. Removals come before additions.

With no change it just saves, which repairs a damaged file, and turns a
winmail.dat or .eml file into a .msg file.`,
		Example: `  msgtool edit -o out.msg in.msg --subject "New plan" --attach plan.pdf
  msgtool edit --in-place mail.msg --remove-attachment secret.xlsx --remove-recipient bob@example.com
  msgtool edit -o out.msg in.msg --set Importance=2 --delete PidTagTransportMessageHeaders`,
		Args: cobra.ExactArgs(1),
	}
	c := t.addChangeFlags(cmd)
	var r removals
	inPlace := cmd.Flags().Bool("in-place", false, "replace FILE")
	cmd.Flags().StringArrayVar(&r.properties, "delete", nil, "delete the property with this `name` or tag")
	cmd.Flags().StringArrayVar(&r.attachments, "remove-attachment", nil,
		"remove the attachments with this `name`, or the one with this number from 1")
	cmd.Flags().StringArrayVar(&r.recipients, "remove-recipient", nil,
		"remove the recipients with this `address` or name, or the one with this number from 1")
	cmd.MarkFlagsOneRequired("output", "in-place")
	cmd.MarkFlagsMutuallyExclusive("output", "in-place")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *inPlace {
			c.output = args[0]
			if c.output == cli.Std {
				return cli.Usagef("--in-place needs a file, not standard input")
			}
		}
		if cli.SameFile(args[0], c.output) && !t.isCompound(cmd.Context(), args[0]) {
			return fmt.Errorf("%s: it is not a .msg file, and would be replaced by one; give -o another file", args[0])
		}
		return t.withMessage(cmd.Context(), args[0], func(m *msg.Message) error {
			m, err := c.unprotected(cmd.Context(), m)
			if err != nil {
				return err
			}
			if err := r.apply(c, m); err != nil {
				return err
			}
			if err := c.apply(cmd.Context(), m); err != nil {
				return err
			}
			if cli.SameFile(args[0], c.output) && !c.force && slices.ContainsFunc(m.Warnings(), isLoss) {
				return errors.New("it is damaged, and saving over it would drop what could not be read; " +
					"give -o another file, or use --force")
			}
			return c.save(cmd.Context(), m)
		})
	}
	return cmd
}

func (t *tool) isCompound(ctx context.Context, path string) bool {
	f, err := t.open(ctx, path)
	if err != nil {
		return false
	}
	defer f.Close()
	return filetype.IsCompound(filetype.Head(f))
}

// unprotected returns the message whose body and attachments the flags can change.
// Those of signed or encrypted mail are inside its one attachment.
func (c *changes) unprotected(ctx context.Context, m *msg.Message) (*msg.Message, error) {
	flags := "text text-file html html-file rtf-file attach inline " +
		"attach-message attach-object attach-link remove-attachment"
	kind := smime.Detect(m)
	if kind == smime.None || !slices.ContainsFunc(strings.Fields(flags), c.given) && !c.setsBody() {
		return m, nil
	}
	if !c.force {
		return nil, fmt.Errorf("it is %v, and its content cannot change without losing that; "+
			"--force removes the protection", kind)
	}
	opened, err := smime.Open(ctx, m, c.smime)
	if err != nil {
		return nil, err
	}
	c.Say("warning: the message was %v, and that protection is removed", kind)
	return opened.Message, nil
}

func isLoss(w oxmsg.Warning) bool { return w.Kind == oxmsg.Lost }

func (r *removals) apply(c *changes, m *msg.Message) error {
	namesOf := func(a *msg.Attachment) []string { return []string{a.Name(), a.Name() + ".msg"} }
	attachments, err := pick("attachment", m.Attachments(), r.attachments, namesOf)
	if err != nil {
		return err
	}
	recipients, err := pick("recipient", m.Recipients(), r.recipients, func(r *msg.Recipient) []string {
		a := r.Address()
		return []string{a.Email, a.Native, a.Name, a.String()}
	})
	if err != nil {
		return err
	}
	if len(attachments) > 0 {
		m.RemoveAttachments(attachments...)
	}
	if len(recipients) > 0 {
		m.RemoveRecipients(recipients...)
	}
	for _, name := range r.properties {
		if err := c.deleteProperty(m, name); err != nil {
			return err
		}
	}
	return nil
}

// pick finds what the user has named or numbered.
func pick[T any](noun string, all []T, wanted []string, names func(T) []string) ([]T, error) {
	var picked []T
	for _, want := range wanted {
		before := len(picked)
		for _, candidate := range all {
			isWanted := func(name string) bool { return strings.EqualFold(name, want) }
			if want != "" && slices.ContainsFunc(names(candidate), isWanted) {
				picked = append(picked, candidate)
			}
		}
		if len(picked) > before {
			continue
		}
		n, err := strconv.Atoi(want)
		if err != nil || n < 1 || n > len(all) {
			return nil, fmt.Errorf("it has no %s %q", noun, want)
		}
		picked = append(picked, all[n-1])
	}
	return picked, nil
}
