package cli

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/source"
)

// Folders is the flag --folder. Without a value it selects everything.
type Folders struct {
	paths []string
	used  map[string]bool
}

// AddFlag adds --folder.
func (f *Folders) AddFlag(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.paths, "folder", nil,
		"take only the folder at this `path`, such as Inbox/Plans, and those in it; may be repeated")
}

// Selects reports whether an item is in one of the folders.
func (f *Folders) Selects(item source.Item) bool { return f.selects(item.IsIn) }

// SelectsPath reports whether a folder is one of the folders, or in one.
func (f *Folders) SelectsPath(folder []string) bool {
	have := textutil.FolderKey(folder...)
	return f.selects(func(path string) bool { return strings.HasPrefix(have, textutil.FolderKey(path)) })
}

// selects notes every path that fits as used.
func (f *Folders) selects(fits func(path string) bool) bool {
	if f.used == nil {
		f.used = make(map[string]bool)
	}
	selected := len(f.paths) == 0
	for _, path := range f.paths {
		if fits(path) {
			selected, f.used[path] = true, true
		}
	}
	return selected
}

// ReportUnused fails the run for each path that has selected nothing, which is
// likely to be misspelled.
func (f *Folders) ReportUnused(env *Env) {
	for _, path := range f.paths {
		if !f.used[path] {
			env.Say("--folder %s: nothing was found in a folder with this path", path)
			env.SetFailed()
		}
	}
}
