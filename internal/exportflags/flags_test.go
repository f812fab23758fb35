package exportflags_test

import (
	"errors"
	"testing"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/export"
)

func optionsOf(t *testing.T, args ...string) (*export.Options, error) {
	t.Helper()
	set := pflag.NewFlagSet("export", pflag.ContinueOnError)
	flags := exportflags.Add(set)
	fx.Check(t, set.Parse(args))
	return flags.Options(msg.Options{CodePage: 1251}, nil)
}

func TestFlagsBecomeOptions(t *testing.T) {
	args := []string{"--prefix", "ABC", "--time-zone", "Asia/Tokyo", "--fields", "SUBJECT, LINK = NATIVE"}
	opts := fx.Must(optionsOf(t, args...))(t)
	fx.Equal(t, opts.Numbering, export.Numbering{Prefix: "ABC", Start: 1, Digits: 8, Volume: "VOL001"})
	fx.Equal(t, opts.Fields, []export.Field{{Name: "SUBJECT"}, {Name: "LINK", Heading: "NATIVE"}})
	fx.Equal(t, opts.Location.String(), "Asia/Tokyo")
	fx.Equal(t, opts.Read.CodePage, 1251)
}

func TestValueThatTheLibraryTakesForItsDefaultIsRefused(t *testing.T) {
	for _, flag := range []string{"--start=0", "--digits=0", "--prefix="} {
		_, err := optionsOf(t, flag)
		if _, isUsage := errors.AsType[*cli.UsageError](err); !isUsage {
			t.Errorf("%s: got %v, want an error of usage", flag, err)
		}
	}
}

func TestClosingCountTakesInputsAndDocumentsApart(t *testing.T) {
	counts := export.Counts{Inputs: 4, Produced: 2, Duplicates: 1, Exceptions: 1, Documents: 9, ExceptionDocuments: 2}
	fx.Equal(t, exportflags.ClosingCount(counts),
		"4 inputs: 2 produced, 1 duplicate, 1 exception; 9 documents: 7 whole, 2 exceptions")
}
