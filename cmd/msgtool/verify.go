package main

import (
	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/msg/export"
)

func (t *tool) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify OUT",
		Short: "Check every file, hash, number and family of an e-discovery export",
		Long: `Check all volumes that "msgtool export" has written into a folder, and name what is
wrong: a file that is missing, changed or foreign, a gap in the numbers, a broken
family, or a load file that differs from the ledger. It needs no input and changes
nothing. The exit status is 1 if anything is wrong.`,
		Example: "  msgtool verify matter",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var problems int64
			documents, err := export.Verify(cmd.Context(), args[0], func(p export.Problem) {
				problems++
				t.SetFailed()
				t.Say("%v", p)
			})
			if err != nil {
				return exportflags.UsageIfInvalid(err)
			}
			t.Say("checked %s: %s", cli.Plural(documents, "document"), cli.Plural(problems, "problem"))
			return nil
		},
	}
}
