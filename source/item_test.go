package source_test

import (
	"testing"

	"github.com/oxmsg/oxmsg/source"
)

func TestInboxOfAStoreHasTwoNames(t *testing.T) {
	step := source.Step{Container: source.PST, Folder: []string{"Posteingang", "Pläne"}, Name: "1.msg"}
	item := source.Item{Ref: source.Ref{Root: "a.pst", Steps: []source.Step{step}}, Rel: "a.pst", InInbox: true}
	for folder, want := range map[string]bool{
		"Posteingang": true, "inbox": true, "Inbox/Pläne": true, "Inbox/Other": false, "Sent": false,
	} {
		same(t, folder, want, item.IsIn(folder))
	}
}
