// Package subcommands runs a command that has subcommands, with the same help and
// exit status as the other commands have.
package subcommands

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/help"
)

// More is the annotation of a command for text that the short help leaves out.
const More = "help.more"

// Run runs the subcommand of root that args name. It calls prepare, if that is not
// nil, once the command line is known to be right.
func Run(ctx context.Context, env *cli.Env, root *cobra.Command, args []string, prepare func() error) error {
	if len(args) == 0 {
		return cli.Usagef("name a command")
	}
	root.SilenceErrors, root.SilenceUsage = true, true
	addHelp(env, root)

	// Any error before a subcommand starts is about the command line.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
			return err
		}
		started = true
		if prepare == nil {
			return nil
		}
		return prepare()
	}
	root.SetArgs(args)
	root.SetIn(env.Stdin)
	root.SetOut(env.Stdout)
	root.SetErr(env.Stderr)
	err := root.ExecuteContext(ctx)
	if err != nil && !started {
		return cli.Usagef("%v", err)
	}
	return err
}

// addHelp gives root and its subcommands the flags for help and for the version.
func addHelp(env *cli.Env, root *cobra.Command) {
	shared := root.PersistentFlags()
	shared.SortFlags = false
	request := help.AddFlags(shared)
	cli.AddVersionFlag(shared)
	root.SetVersionTemplate(root.Name() + " {{.Version}}\n")
	for _, cmd := range append(root.Commands(), root) {
		cmd.Version, cmd.Flags().SortFlags = cli.Version(), false
	}
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) {
		_ = request.Write(env.Stdout, pageOf(cmd)) // a reader that has seen enough may close the pipe
	})
}

func pageOf(cmd *cobra.Command) *help.Page {
	_, usage, _ := strings.Cut(cmd.Use, " ")
	if cmd.HasSubCommands() {
		usage = "COMMAND"
	}
	page := &help.Page{
		Name: cmd.CommandPath(), Summary: cmd.Short, Usage: strings.TrimSpace(usage + " [flags]"),
		Text: cmp.Or(cmd.Long, cmd.Short), More: cmd.Annotations[More], Examples: cmd.Example, Flags: cmd.Flags(),
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			page.Commands = append(page.Commands, help.Command{Name: sub.Name(), Summary: sub.Short})
		}
	}
	return page
}
