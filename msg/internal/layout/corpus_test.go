package layout

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

// misplaced lists the entries below got that want does not have in the same place.
func misplaced(got, want *cfb.Entry) []string {
	var paths []string
	for _, e := range got.Children() {
		if twin := want.Child(e.Name()); twin != nil {
			paths = append(paths, misplaced(e, twin)...)
		} else {
			paths = append(paths, e.Path())
		}
	}
	return paths
}

func TestSalvageMisplacesNoEntryOfARealMessage(t *testing.T) {
	// These faults overwrite no name.
	kinds := []string{".loop", ".flip-fat", ".flip-header", ".wrong-count", ".truncate-tail", ".truncate-sector"}
	for i, path := range testenv.Corpus(t, "msg", ".msg") {
		original, err := cfb.ReadBytes(testenv.ReadFile(t, path), &cfb.Options{Strict: true})
		if i%20 != 0 || err != nil {
			continue
		}
		dir := t.TempDir()
		testenv.Tool(t, "mkmsg", "damage", path, dir, "--count", "50")
		copies, _ := filepath.Glob(filepath.Join(dir, "*"))
		for _, name := range copies {
			f, err := cfb.ReadBytes(testenv.ReadFile(t, name), &cfb.Options{Schema: Schema{}})
			if err != nil || !slices.Contains(kinds, filepath.Ext(strings.TrimSuffix(name, ".msg"))) {
				continue
			}
			if paths := misplaced(f.Root(), original.Root()); len(paths) > 0 {
				t.Errorf("%s: these are misplaced: %q", name, paths)
			}
		}
	}
}
