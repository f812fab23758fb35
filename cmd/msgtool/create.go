package main

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/msgjson"
)

func (t *tool) createCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "create -o OUT [FILE.json]",
		Short: "Make a message from flags or from JSON",
		Long: `Make a message from flags, from the JSON form that "show --json" prints, or from
both: the flags then change what the JSON describes.

The message is a draft unless --state says otherwise. Paths in the JSON count
from its folder, and must stay inside that unless --any-path is given.`,
		Example: `  msgtool create -o plan.msg --to ann@example.com --subject Plan --html "<p>Hi</p>" --attach plan.pdf
  msgtool create -o plan.msg plan.json
  msgtool show --json old.msg | msgtool create -o new.msg - --subject "Second try"`,
		Args: cobra.MaximumNArgs(1),
	}
	c := t.addChangeFlags(cmd)
	source := cmd.Flags().String("json", "", "start from the JSON in this `file`, as with FILE.json")
	anyPath := cmd.Flags().Bool("any-path", false, "let the JSON attach files from outside its folder")
	cmd.MarkFlagsOneRequired("output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 && *source != "" {
			return cli.Usagef("name the JSON file only once")
		} else if len(args) > 0 {
			*source = args[0]
		}
		if cli.SameFile(*source, c.output) {
			return cli.Usagef("the output would replace %s", *source)
		}
		m, err := t.startMessage(cmd.Context(), *source, *anyPath)
		if err != nil {
			return err
		}
		defer m.Close()
		if err := c.apply(cmd.Context(), m); err != nil {
			return err
		}
		t.Warn(c.output, m.Warnings())
		return c.save(cmd.Context(), m)
	}
	return cmd
}

// startMessage reads a JSON file, or without one makes an empty draft.
func (t *tool) startMessage(ctx context.Context, source string, anyPath bool) (*msg.Message, error) {
	if source == "" {
		return msg.New(), nil
	}
	data, err := t.readFile(source)
	if err != nil {
		return nil, err
	}
	folder := filepath.Dir(source)
	open := func(path string) (fs.File, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(folder, path)
		}
		if anyPath {
			return os.Open(path)
		}
		return openInside(folder, path)
	}
	m, err := msgjson.Read(ctx, bytes.NewReader(data), &msgjson.Options{Limits: t.read.Limits, Open: open})
	return m, cli.About(source, err)
}

func openInside(folder, path string) (fs.File, error) {
	root, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	rel, err := filepath.Rel(root, absolute)
	if err != nil || !filepath.IsLocal(rel) {
		return nil, fmt.Errorf("%s is outside the folder of the JSON; --any-path allows that", path)
	}
	return os.OpenInRoot(root, rel)
}
