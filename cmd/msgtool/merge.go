package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/compose"
)

func (t *tool) mergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge TEMPLATE --data FILE.csv -o DIR",
		Short: "Make a draft from a template for each row of a table",
		Long: `Make a draft from a template for each row of a table.

Each {{Column}} in the subject and the body becomes the row's value, as text. The
columns To, Cc and Bcc add recipients, and Attach adds files from the table's
folder, with ; between them. The table may be as Excel saves it in any country.

All rows are checked before anything is written. The drafts are named after their
row and first recipient, and never replace a file.`,
		Example: `  msgtool create -o letter.oft --subject "Invoice {{Number}}" --text "Dear {{Name}}, ..."
  msgtool merge letter.oft --data customers.csv -o drafts`,
		Args: cobra.ExactArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", "", "write the drafts to this `folder`")
	data := cmd.Flags().String("data", "", "take the rows from this CSV `file`")
	var codePage cli.CodePage
	cmd.Flags().Var(&codePage, "data-codepage", "read a table that is not Unicode in this code `page`")
	cmd.MarkFlagsOneRequired("output")
	cmd.MarkFlagsOneRequired("data")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *output == cli.Std {
			return cli.Usagef("-o takes a folder, as there is a file for each row")
		}
		template, err := t.openMessage(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		defer template.Close()
		if err := t.merge(cmd.Context(), template, *data, int(codePage), *output); err != nil {
			return err
		}
		t.Warn(args[0], template.Warnings())
		return nil
	}
	return cmd
}

func (t *tool) merge(ctx context.Context, template *msg.Message, data string, codePage int, output string) error {
	table, err := t.readFile(data)
	if err != nil {
		return err
	}
	root, err := os.OpenRoot(filepath.Dir(data))
	if err != nil {
		return err
	}
	defer root.Close()
	drafts, err := compose.Merge(ctx, template, table, &compose.MergeOptions{Files: root.FS(), CodePage: codePage})
	if err != nil {
		return cli.About(data, err)
	}
	folder, err := safefile.OpenFolder(output)
	if err != nil {
		return err
	}
	count := 0
	for draft, err := range drafts {
		if err != nil {
			return cli.About(data, err)
		}
		count++
		path := folder.Reserve(draftName(count, draft))
		err = t.Write(path, func(w io.Writer) error { return draft.Write(ctx, w) }, nil)
		if err := cmp.Or(err, draft.Close()); err != nil {
			return cli.About(path, err)
		}
	}
	t.Say("wrote %s to %s", cli.Plural(count, "draft"), output)
	return nil
}

func draftName(number int, draft *msg.Message) string {
	if to := draft.Addresses(msg.To); len(to) > 0 && to[0].Email != "" {
		return fmt.Sprintf("%04d %s.msg", number, to[0].Email)
	}
	return fmt.Sprintf("%04d.msg", number)
}
