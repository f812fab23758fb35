package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/check"
	"github.com/oxmsg/oxmsg/source"
)

// A verdict is the result of checking one file.
type verdict struct {
	File     string          `json:"file"`
	OK       bool            `json:"ok"`
	Error    string          `json:"error,omitempty"`
	Findings []check.Finding `json:"findings"`
}

func (t *tool) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE|FOLDER...",
		Short: "List what breaks the specifications",
		Long: `List what breaks MS-CFB, MS-OXMSG and MS-OLEPS in messages or other compound files.

A second, independent reader compares every stream. A file passes if it has
only minor findings, or with --strict none.`,
		Example: "  msgtool check mail.msg\n  msgtool check --json archive",
		Args:    cobra.MinimumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	inputs := cli.Inputs{From: []string{".msg", ".oft"}, Containers: []source.Format{source.ZIP}}
	cmd.Flags().BoolVar(&inputs.OpenAll, "containers", false, "also open the archives that are found in a folder")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		verdicts := []verdict{}
		inputs.Source.Read = t.read
		err := inputs.Each(cmd.Context(), t.Env, args, func(set *source.Set, item source.Item, err error) error {
			v := verdict{File: cli.ItemName(item), Findings: []check.Finding{}}
			if err == nil {
				err = t.check(cmd.Context(), set, item, &v)
			}
			if err != nil {
				v.Error = err.Error()
				t.Fail(v.File, err)
			}
			if !v.OK {
				t.SetFailed()
			}
			if *asJSON {
				verdicts = append(verdicts, v)
			} else if err == nil {
				return t.printVerdict(v)
			}
			return nil
		})
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(t, verdicts)
		}
		return nil
	}
	return cmd
}

// check fills in the verdict on an item.
func (t *tool) check(ctx context.Context, set *source.Set, item source.Item, v *verdict) error {
	f, err := set.Open(ctx, item.Ref)
	if err != nil {
		return err
	}
	defer f.Close()
	r, err := f.Bytes(ctx)
	if err != nil {
		return err
	}
	found, err := check.File(ctx, r, r.Size(), &check.Options{Limits: f.Limits()})
	v.Findings = append(v.Findings, found...)
	v.OK = err == nil && !slices.ContainsFunc(found, func(f check.Finding) bool { return !f.Minor || t.read.Strict })
	return err
}

func (t *tool) printVerdict(v verdict) error {
	var lines []string
	for _, f := range v.Findings {
		grade, place, source := "error", "", ""
		if f.Minor {
			grade = "minor"
		}
		if f.Path != "" {
			place = f.Path + ": "
		}
		if f.Source != "" {
			source = ", " + f.Source
		}
		lines = append(lines, fmt.Sprintf("%s: %s%s [%s%s]", grade, place, f.Text, f.Rule, source))
	}
	if v.OK {
		lines = append(lines, "ok")
	}
	for _, line := range lines {
		if _, err := fmt.Fprintln(t.Stdout, cli.Line(v.File+": "+line)); err != nil {
			return err
		}
	}
	return nil
}
