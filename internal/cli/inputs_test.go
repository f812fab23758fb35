package cli

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/source"
)

func TestItemsOfAStoreAreCountedForProgress(t *testing.T) {
	store := testenv.Shared(t, "corpus/pst/aspose-notes.pst")
	in := &Inputs{Containers: []source.Format{source.PST}}
	l := in.list(t.Context(), &Env{}, []string{store, store})
	defer l.set.Close()
	var got [][2]int
	for next := range l.inputs(t.Context()) {
		done, total := l.position(next)
		got = append(got, [2]int{done, total})
	}
	if diff := cmp.Diff([][2]int{{1, 4}, {2, 4}, {3, 4}, {4, 6}, {5, 6}, {6, 6}}, got); diff != "" {
		t.Errorf("done and total (-want +got):\n%s", diff)
	}
}
