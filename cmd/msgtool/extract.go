package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/extract"
)

func (t *tool) extractCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "extract -o DIR FILE",
		Short: "Write the bodies and attachments of a message as files",
		Long: `Write the bodies and attachments of a message as files, and list them.

Names are made safe for any system. No file is replaced: a name that is taken
gets a number.`,
		Example: "  msgtool extract -o parts mail.msg\n  msgtool extract -o parts --eml --no-body mail.msg",
		Args:    cobra.ExactArgs(1),
	}
	var opts extract.Options
	folder := cmd.Flags().StringP("output", "o", "", "write into this `folder`")
	cmd.Flags().BoolVar(&opts.EML, "eml", false, "write embedded messages as .eml, and not as .msg")
	cmd.Flags().BoolVar(&opts.NoBody, "no-body", false, "write only the attachments")
	cmd.MarkFlagsOneRequired("output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := needFolder(*folder); err != nil {
			return err
		}
		opts.SMIME = t.smime
		return t.withMessage(cmd.Context(), args[0], func(m *msg.Message) error {
			written, err := extract.To(cmd.Context(), *folder, m, &opts)
			for _, path := range written {
				_, failed := fmt.Fprintln(t.Stdout, cli.Line(path))
				err = cmp.Or(err, failed)
			}
			return err
		})
	}
	return cmd
}

func needFolder(output string) error {
	if output == cli.Std || output == "" {
		return cli.Usagef("-o must name a folder, as there can be several files")
	}
	return nil
}
