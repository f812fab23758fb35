// Msgtool shows, creates, edits, checks and takes apart Outlook .msg files and
// other compound files, and exports mail for e-discovery.
//
// Run "msgtool help" for its commands.
package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/internal/subcommands"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

func main() { cli.Main("msgtool", run) }

// A tool is what the subcommands share.
type tool struct {
	*cli.Env
	// read holds the limits and other flags that say how input is read.
	read msg.Options
	// smime holds the keys and the trusted certificates.
	smime *smime.Options
}

func run(ctx context.Context, env *cli.Env, args []string) error {
	t := &tool{Env: env}
	root := &cobra.Command{
		Use:   "msgtool",
		Short: "Work with Outlook .msg files",
		Long: `Work with Outlook .msg files.

A FILE may be - for standard input, and -o - writes to standard output. The exit
status is 0 if all was done, 1 if an input failed or was only partly recovered,
and 2 for wrong usage. "msgtool COMMAND --help" describes a command.`,
		Example: `  msgtool show mail.msg
  msgtool extract -o parts mail.msg
  msgtool create -o plan.msg --to ann@example.com --subject Plan --attach plan.pdf`,
	}
	root.PersistentFlags().BoolVarP(&env.Verbose, "verbose", "v", false, "show every warning")
	help.Fold(root.PersistentFlags(), help.Reading, "verbose")
	var keys cli.Keys
	keys.AddFlags(root.PersistentFlags())
	keys.AddTrustFlag(root.PersistentFlags())
	cli.AddReadFlags(root.PersistentFlags(), &t.read)
	root.AddCommand(
		t.showCommand(), t.createCommand(), t.editCommand(), t.redactCommand(), t.extractCommand(), t.checkCommand(),
		t.replyCommand(), t.forwardCommand(), t.mergeCommand(),
		t.propsCommand(), t.objectsCommand(), t.viewCommand(), t.exportCommand(), t.verifyCommand(),
		t.listCommand(), t.unpackCommand(),
	)
	return subcommands.Run(ctx, env, root, args, func() (err error) {
		t.smime, err = keys.Load()
		return err
	})
}
