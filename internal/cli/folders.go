package cli

import (
	"strings"

	"github.com/spf13/pflag"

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

// Selects reports whether an item is in one of the folders. Their paths start at
// the path that was named, or at the top of any container on the way.
func (f *Folders) Selects(item source.Item) bool {
	if len(f.paths) == 0 {
		return true
	}
	selected := f.SelectsPath(item.Folder())
	for _, step := range item.Ref.Steps {
		// Every path that fits has to be noted as used.
		selected = f.SelectsPath(step.Folder) || selected
	}
	return selected
}

// SelectsPath reports whether a folder is one of the folders, or in one.
func (f *Folders) SelectsPath(folder []string) bool {
	if len(f.paths) == 0 {
		return true
	}
	if f.used == nil {
		f.used = make(map[string]bool)
	}
	selected := false
	have := comparablePath(strings.Join(folder, "/"))
	for _, path := range f.paths {
		if strings.HasPrefix(have, comparablePath(path)) {
			selected, f.used[path] = true, true
		}
	}
	return selected
}

// comparablePath ignores letter case, the kind of slash and the spaces that Outlook
// allows around a name. Each name ends in a slash.
func comparablePath(path string) string {
	var b strings.Builder
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		b.WriteString(strings.ToLower(strings.TrimSpace(name)) + "/")
	}
	return b.String()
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
