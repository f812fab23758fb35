package main

import (
	"testing"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

// All of these end before a server or a bucket is asked.
func TestWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.eml", "Subject: A\n\nText.\n")
	for want, args := range map[string][]string{
		"name a command":      {},
		`"output" not set`:    {"export", "in"},
		"name the files":      {"export", "-o", "out"},
		"workers can reach":   {"export", "-o", "out", "-"},
		"all in buckets":      {"export", "-o", "out", "in", "test://mail"},
		"different settings":  {"export", "-o", "out", "test://mail/a?x=1", "test://mail/b"},
		"no credential":       {"export", "-o", "test://ann:secret@out", "in"},
		"--batch":             {"export", "-o", "out", "--batch", "0", "in"},
		"de-duplication":      {"export", "-o", "out", "--dedupe", "some", "in"},
		"name the one folder": {"status"},
		"out of range":        {"worker", "--cache", "0"},
	} {
		_, messages := fx.Run(t, run, "", cli.ExitUsage, args...)
		fx.Contains(t, messages, want)
	}
}

func TestMistypedInputStartsNoJob(t *testing.T) {
	t.Chdir(t.TempDir())
	_, messages := fx.Run(t, run, "", cli.ExitFailed, "export", "-o", "out", "mial")
	fx.Contains(t, messages, "mial")
	fx.Equal(t, len(fx.Tree(t, ".")), 0)
}

func TestExportHasTheFlagsOfAVolume(t *testing.T) {
	help, _ := fx.Run(t, run, "", cli.ExitOK, "export", "--help")
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	exportflags.Add(set)
	new(cli.Keys).AddFlags(set)
	set.VisitAll(func(f *pflag.Flag) { fx.Contains(t, help, "--"+f.Name) })
}
