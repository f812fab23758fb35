package main

import (
	"io"
	_ "time/tzdata" // for hosts that have no zones of their own

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/page"
)

func (t *tool) viewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "view FILE [-o page.html]",
		Short: "Write a message as one page of HTML, to read or print",
		Long: `Write a message as one self-contained page of HTML, with its pictures, its
attachments to download, and the messages in it. The page runs no script and
loads nothing from the network.`,
		Example: "  msgtool view mail.msg -o mail.html",
		Args:    cobra.ExactArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", cli.Std, "write to this `file`")
	var zone cli.TimeZone
	zone.AddFlag(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cli.SameFile(args[0], *output) {
			return cli.Usagef("the output would replace %s", args[0])
		}
		return t.withMessage(cmd.Context(), args[0], func(m *msg.Message) error {
			return t.Write(*output, func(w io.Writer) error {
				return page.Write(cmd.Context(), w, m, &page.Options{Location: zone.Location, SMIME: t.smime})
			}, nil)
		})
	}
	return cmd
}
