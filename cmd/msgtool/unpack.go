package main

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

var storeExtensions = []string{".pst", ".ost"}

func (t *tool) unpackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "unpack -o DIR STORE...",
		Short: "Write the items of a .pst or .ost file as .msg files",
		Long: `Write the items of a .pst or .ost file as .msg files, with all their properties.

Item 2097188 in the Inbox of a.pst becomes DIR/a/Inbox/2097188.msg. A folder or
an archive is searched for stores.`,
		Example: "  msgtool unpack -o out a.pst\n  msgtool unpack -o out --folder Inbox/Plans a.pst",
		Args:    cobra.MinimumNArgs(1),
	}
	c := &cli.Conversion{To: ".msg", Replacing: cli.ReplacingCompound(), Load: readStoreItem}
	c.From, c.Containers = storeExtensions, []source.Format{source.ZIP, source.PST}
	folder := cmd.Flags().StringP("output", "o", "", "write into this `folder`")
	c.AddRunFlags(cmd.Flags())
	cmd.MarkFlagsOneRequired("output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := needFolder(*folder); err != nil {
			return err
		}
		c.Output, c.Source.Read, c.OpenAll = *folder+string(os.PathSeparator), t.read, true
		c.Write = func(w io.Writer, m *msg.Message) error { return m.Write(cmd.Context(), w) }
		return c.Run(cmd.Context(), t.Env, args)
	}
	return cmd
}

func readStoreItem(ctx context.Context, _ source.Item, f *source.File) (*msg.Message, error) {
	if f.IsMessage() {
		return f.Message(ctx)
	}
	kind, err := f.Type()
	if err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("%w: this is not a .pst or .ost file; it is %s", oxmsg.ErrFormat, kind.Description)
}
