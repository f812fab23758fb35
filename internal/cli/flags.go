package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/help"
	"github.com/oxmsg/oxmsg/msg"
)

// AddReadFlags adds the flags that say how input is read, to be stored in opts.
func AddReadFlags(flags *pflag.FlagSet, opts *msg.Options) {
	flags.BoolVar(&opts.Strict, "strict", false, "fail on an input that gives any warning")
	flags.Var((*CodePage)(&opts.CodePage), "codepage", "read 8-bit text in this code `page`, such as 1251 or shift_jis")
	help.Fold(flags, help.Reading, "strict", "codepage")
	l := &opts.Limits
	for _, f := range [...]struct {
		limit oxmsg.Limit
		field *int
		usage string
	}{
		{oxmsg.LimitDepth, &l.Depth, "nest messages, parts and objects at most `N` deep"},
		{oxmsg.LimitEntries, &l.Entries, "allow `N` streams, properties or parts in a file"},
		{oxmsg.LimitExpansion, &l.Expansion, "decode at most `N` times a file's size"},
		{oxmsg.LimitRTFDepth, &l.RTFDepth, "nest RTF groups at most `N` deep"},
		{oxmsg.LimitPixels, &l.Pixels, "decode pictures of at most `N` pixels"},
		{oxmsg.LimitOccurrences, &l.Occurrences, "expand a recurrence to at most `N` occurrences"},
		{oxmsg.LimitWork, &l.Work, "build at most `N` times a file's size in memory"},
	} {
		flags.IntVar(f.field, f.limit.Flag(), f.limit.Default(), f.usage+"; -1 for no limit")
		help.Fold(flags, help.Limits, f.limit.Flag())
	}
}

// CodePage is a flag whose value is a code page, by number or by name.
type CodePage int

// Set implements [pflag.Value].
func (c *CodePage) Set(s string) error {
	cp, ok := codepage.ByName(s)
	if !ok {
		return fmt.Errorf("%q is not a known code page", s)
	}
	*c = CodePage(cp)
	return nil
}

// String implements [pflag.Value].
func (c *CodePage) String() string { return fmt.Sprint(int(*c)) }

// Type implements [pflag.Value].
func (*CodePage) Type() string { return "codepage" }

// NewFlags returns an empty set of flags that keeps their order in the help.
func NewFlags(env *Env) *pflag.FlagSet {
	flags := pflag.NewFlagSet(env.Name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.Usage = func() {}
	return flags
}

// AddVersionFlag adds --version.
func AddVersionFlag(flags *pflag.FlagSet) *bool {
	wanted := flags.Bool("version", false, "show the version")
	help.Fold(flags, help.About, "version")
	return wanted
}

// Parse reads the command line of a command without subcommands. It answers
// --help, with the page and the flags, and --version; then it reports that the
// command is done.
func Parse(env *Env, flags *pflag.FlagSet, args []string, page help.Page) (done bool, err error) {
	request := help.AddFlags(flags)
	wantVersion := AddVersionFlag(flags)
	switch err := flags.Parse(withTwoDashes(flags, args)); {
	case err != nil:
		return true, Usagef("%v", err)
	case request.Made:
		page.Flags = flags
		return true, request.Write(env.Stdout, &page)
	case *wantVersion:
		_, err = fmt.Fprintln(env.Stdout, env.Name, Version())
		return true, err
	}
	return false, nil
}

// withTwoDashes lets a flag's whole name have one dash, as msgconvert does. So
// "-outfile" is not "-o utfile", while "-oout" is still "-o out".
func withTwoDashes(flags *pflag.FlagSet, args []string) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if args[i] == "-?" {
			args[i] = "--help"
		}
		word, isFlag := strings.CutPrefix(args[i], "-")
		if name, _, _ := strings.Cut(word, "="); isFlag && flags.Lookup(name) != nil {
			args[i] = "--" + word
		}
		if isFlag && needsValue(flags, args[i]) {
			i++
		}
	}
	return args
}

// needsValue reports whether the argument after a flag, or after several letters, is a value.
func needsValue(flags *pflag.FlagSet, arg string) bool {
	if name, isLong := strings.CutPrefix(arg, "--"); isLong {
		flag := flags.Lookup(name)
		return flag != nil && flag.NoOptDefVal == ""
	}
	for i := 1; i < len(arg); i++ {
		if flag := flags.ShorthandLookup(arg[i : i+1]); flag != nil && flag.NoOptDefVal == "" {
			return i == len(arg)-1
		}
	}
	return false
}
