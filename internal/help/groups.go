package help

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// The titles of the groups that several commands have.
const (
	Reading = "Reading"
	Keys    = "Keys"
	Limits  = "Limits"
	About   = "Help"
)

// The annotations of a flag.
const (
	titleKey  = "help.title"
	foldedKey = "help.folded"
)

// Group lists flags under a title. It passes over names that the set lacks.
func Group(flags *pflag.FlagSet, title string, names ...string) {
	for _, name := range names {
		_ = flags.SetAnnotation(name, titleKey, []string{title})
	}
}

// Fold is [Group] for flags that are seldom needed. The short help only names them.
func Fold(flags *pflag.FlagSet, title string, names ...string) {
	Group(flags, title, names...)
	for _, name := range names {
		_ = flags.SetAnnotation(name, foldedKey, []string{"true"})
	}
}

type group struct {
	title  string
	folded bool
	flags  []*pflag.Flag
}

// groups returns the flags without a title first, and those about the help last.
func (p *Page) groups() []*group {
	var all []*group
	p.Flags.VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		title := strings.Join(f.Annotations[titleKey], "")
		i := slices.IndexFunc(all, func(g *group) bool { return g.title == title })
		if i < 0 {
			i = len(all)
			all = append(all, &group{title: title, folded: f.Annotations[foldedKey] != nil})
		}
		all[i].flags = append(all[i].flags, f)
	})
	slices.SortStableFunc(all, func(a, b *group) int { return cmp.Compare(a.rank(), b.rank()) })
	return all
}

func (g *group) rank() int {
	switch {
	case g.title == "":
		return 0
	case !g.folded:
		return 1
	case g.title != About:
		return 2
	}
	return 3
}

func (g *group) heading() string { return cmp.Or(g.title, "Flags") }

// describe returns how a flag is written, such as "-o, --output file", and what it does.
func describe(f *pflag.Flag) (spelling, meaning string) {
	spelling = "--" + f.Name
	if f.Shorthand != "" {
		spelling = "-" + f.Shorthand + ", " + spelling
	}
	value, meaning := pflag.UnquoteUsage(f)
	if f.NoOptDefVal == "" {
		spelling += " " + value
	}
	isZero := slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue)
	if !isZero && !strings.Contains(meaning, "(default") {
		meaning += " (default " + f.DefValue + ")"
	}
	return spelling, meaning
}
