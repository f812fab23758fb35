package help_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/help"
)

func render(t *testing.T, flag string) string {
	t.Helper()
	flags := pflag.NewFlagSet("copy", pflag.ContinueOnError)
	flags.SortFlags = false
	request := help.AddFlags(flags)
	flags.Int("depth", 3, "go at most `N` deep")
	flags.Bool("loud", false, strings.Repeat("very ", 18)+"loud")
	flags.StringP("output", "o", "", "write to this `file`")
	help.Group(flags, "Noise", "loud")
	help.Fold(flags, help.Limits, "depth")
	if err := flags.Parse([]string{flag}); err != nil || !request.Made {
		t.Fatalf("%s does not ask for help: %v", flag, err)
	}
	var b strings.Builder
	err := request.Write(&b, &help.Page{
		Name: "copy", Summary: "Copy files", Usage: "[flags] FILE", Text: "Copy\n.msg files.", More: `Try a\b.`,
		Examples: "  copy -o b a", Flags: flags,
	})
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestShortHelpGroupsFlagsAndOnlyNamesTheFoldedOnes(t *testing.T) {
	const want = `Copy .msg files.

Usage:
  copy [flags] FILE

Examples:
  copy -o b a

Flags:
  -o, --output file  write to this file

Noise:
      --loud         very very very very very very very very very very very very very very very very
                     very very loud

More flags, which --help-all explains:
  Limits      --depth
  Help        --help --help-all --help-man
`
	if diff := cmp.Diff(want, render(t, "-h")); diff != "" {
		t.Errorf("the short help differs (-want +got):\n%s", diff)
	}
}

func TestOtherFormsExplainEverything(t *testing.T) {
	for flag, pieces := range map[string][]string{
		"--help-all": {`Try a\b.`, "Limits:\n      --depth N      go at most N deep (default 3)\n"},
		"--help-man": {"Copy\n\\&.msg files.\n.PP\nTry a\\eb.", ".SS Limits\n.TP\n\\fB\\-\\-depth N\\fR\n"},
	} {
		got := render(t, flag)
		for _, piece := range pieces {
			if !strings.Contains(got, piece) {
				t.Errorf("%s lacks %q:\n%s", flag, piece, got)
			}
		}
	}
}
