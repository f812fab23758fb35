package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/check"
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
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		verdicts := []verdict{}
		for in := range batch.Walk(args, ".msg", ".oft") {
			v, err := t.check(cmd.Context(), in)
			if err != nil {
				t.Fail(in.Path, err)
			}
			if !v.OK {
				t.SetFailed()
			}
			if *asJSON {
				verdicts = append(verdicts, v)
			} else if err == nil {
				if err := t.printVerdict(v); err != nil {
					return err
				}
			}
			if err := cmd.Context().Err(); err != nil {
				return err
			}
		}
		if *asJSON {
			return printJSON(t, verdicts)
		}
		return nil
	}
	return cmd
}

func (t *tool) check(ctx context.Context, in batch.Input) (verdict, error) {
	v := verdict{File: in.Path, Findings: []check.Finding{}}
	f, err := in.Open(t.Stdin)
	if err == nil {
		defer f.Close()
		var found []check.Finding
		found, err = check.File(ctx, f, f.Size(), &check.Options{Limits: t.read.Limits})
		v.Findings = append(v.Findings, found...)
	}
	if err != nil {
		v.Error = err.Error()
		return v, err
	}
	v.OK = !slices.ContainsFunc(v.Findings, func(f check.Finding) bool { return !f.Minor || t.read.Strict })
	return v, nil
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
