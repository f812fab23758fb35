package export_test

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg/export"
)

// exportWhileRewritten exports a folder with a mailbox of two messages, and lets edit
// change the mailbox in place after the first.
func exportWhileRewritten(t *testing.T, edit func(box string) string, others ...string) error {
	t.Helper()
	t.Chdir(t.TempDir())
	box := strings.Repeat("From ann@example.com Sun Mar  1 09:30:00 2026\n"+note("a")+"\n", 2)
	fx.Write(t, "in/a.mbox", box)
	fx.Check(t, os.Chtimes("in/a.mbox", time.Time{}, time.Unix(1e9, 0)))
	for _, name := range others {
		fx.Write(t, name, note(name))
	}
	rewrite := sync.OnceFunc(func() {
		file := fx.Must(os.OpenFile("in/a.mbox", os.O_WRONLY, 0))(t)
		fx.Must(file.WriteString(edit(box)))(t)
		fx.Check(t, file.Close())
	})
	opts := &export.Options{Progress: func(export.Counts) { rewrite() }}
	_, err := export.Run(t.Context(), "out", []string{"in"}, opts)
	return err
}

func TestContainerThatIsRewrittenMidwayStopsTheRun(t *testing.T) {
	otherSender := func(box string) string { return strings.ReplaceAll(box, "ann@", "bob@") }
	for name, others := range map[string][]string{"the last input": nil, "before another": {"in/b.eml"}} {
		t.Run(name, func(t *testing.T) {
			err := exportWhileRewritten(t, otherSender, others...)
			fx.Contains(t, fmt.Sprint(err), "a.mbox was written to while it was read")
		})
	}
}

func TestMailboxMayGrowMidway(t *testing.T) {
	fx.Check(t, exportWhileRewritten(t, func(box string) string { return box + box }))
}
