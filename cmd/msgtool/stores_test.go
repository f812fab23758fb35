package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/pst"
)

// withStore changes to a new folder that has a.pst, with two items in Inbox, one in
// Inbox/Plans and none in Sent. The items at the places in lost have lost their nodes.
func withStore(t *testing.T, lost ...int) (ids []pst.NodeID) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	inbox := b.Folder(b.Top, "Inbox")
	b.Folder(b.Top, "Sent")
	for i, folder := range []pst.NodeID{inbox, inbox, b.Folder(inbox, "Plans")} {
		m := msg.New()
		m.SetSubject(fmt.Sprint("Plan ", i))
		m.SetDate(fx.Date.AddDate(0, 0, -i))
		fx.Check(t, prop.MessageSize.Set(m, 1024))
		ids = append(ids, b.Add(folder, m))
	}
	for _, i := range lost {
		delete(b.Nodes, ids[i])
	}
	fx.Write(t, "a.pst", b.Bytes())
	return ids
}

func TestListShowsCountsSizesAndDates(t *testing.T) {
	withStore(t)
	want := `a.pst (Unicode)
  Items       Size  First       Last        Folder
      2    2.0 KiB  2026-02-28  2026-03-01  Inbox
      1    1.0 KiB  2026-02-27  2026-02-27  Inbox/Plans
      0        0 B  -           -           Sent
      3    3.0 KiB  2026-02-27  2026-03-01  in all
`
	if diff := cmp.Diff(want, tell(t, "list", "a.pst")); diff != "" {
		t.Errorf("the list (-want +got):\n%s", diff)
	}
}

func TestListAsJSONOfOneFolderInAnArchive(t *testing.T) {
	withStore(t)
	fx.Write(t, "in.zip", fx.ZIP(t, "a.pst", fx.Tree(t, ".")["a.pst"]))
	day := fx.Date.AddDate(0, 0, -2).UTC().Format(time.RFC3339)
	sums := fmt.Sprintf(`"items":1,"unreadable":0,"size":1024,"first":%q,"last":%[1]q`, day)
	want := `{"path":"in.zip/a.pst","format":"Unicode",` + sums +
		`,"folders":[{"path":"Inbox/Plans","names":["Inbox","Plans"],"class":"IPF.Note",` + sums + "}]}\n"
	fx.Equal(t, tell(t, "list", "--json", "--folder", "inbox/plans", "in.zip"), want)
}

func TestListCountsALostItem(t *testing.T) {
	withStore(t, 0)
	out, said := fx.Run(t, run, "", 1, "list", "a.pst")
	fx.Contains(t, out, "Inbox (1 unreadable)", "in all (1 unreadable)")
	fx.Contains(t, said, `"Plan 0"`)
}

func TestListAndUnpackRefuseOtherFiles(t *testing.T) {
	inFolder(t)
	fx.Contains(t, refuse(t, 1, "list", "mail.msg"), "mail.msg: wrong format")
	fx.Contains(t, refuse(t, 1, "unpack", "-o", "out", "mail.msg"), "mail.msg: wrong format: this is not a .pst")
}

func TestUnpackWritesTheSelectedFolder(t *testing.T) {
	name := "a/Inbox/Plans/" + withStore(t)[2].String() + ".msg"
	tell(t, "unpack", "-o", "out.msg", "--folder", "Inbox/Plans", "a.pst")
	fx.Equal(t, slices.Collect(maps.Keys(fx.Tree(t, "out.msg"))), []string{name})
	fx.Contains(t, tell(t, "show", "out.msg/"+name), "Plan 2")
}

func TestInboxIsSelectedInAnyLanguage(t *testing.T) {
	store, out := testenv.Shared(t, "corpus/pst/pstconv-outlook.pst"), t.TempDir()
	fx.Contains(t, tell(t, "list", "--folder", "inbox/top folder", store), "Caixa de Entrada/Top Folder/Child")
	tell(t, "unpack", "-o", out, "--folder", "Inbox", store)
	fx.Equal(t, len(fx.Tree(t, out)), 3)
}

func TestUnpackedRealStoresAreSoundFiles(t *testing.T) {
	out := t.TempDir()
	tell(t, "unpack", "-o", out, testenv.Shared(t, "corpus/pst"))
	args := []string{"--cfb"}
	for name := range fx.Tree(t, out) {
		args = append(args, filepath.Join(out, name))
	}
	fx.Contains(t, string(testenv.Tool(t, "msglint", args...)), "231 of 231 files clean")
}

func TestExportedItemIsADuplicateOfItsMsgFile(t *testing.T) {
	t.Chdir(t.TempDir())
	m := msg.New()
	m.SetSubject("Plan")
	m.SetFrom(fx.Ann)
	m.SetText("The plan")
	b := teststore.New(teststore.Options{})
	name := b.Add(b.Folder(b.Folder(b.Top, "Inbox"), "Plans"), m).String() + ".msg"
	fx.Write(t, "a.pst", b.Bytes())
	fx.Write(t, "saved.msg", fx.Save(t, m))
	tell(t, "export", "-o", "out", "--dedupe", "global", "a.pst", "saved.msg")

	type origin struct{ Source string }
	type record struct {
		Source, Folder, Native string
		Duplicates             []origin
	}
	var got record
	fx.Check(t, json.Unmarshal(testenv.ReadFile(t, "out/manifest.jsonl"), &got))
	want := record{"a.pst/Inbox/Plans/" + name, "Inbox/Plans", got.Native, []origin{{"saved.msg"}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the record (-want +got):\n%s", diff)
	}
	fx.Contains(t, tell(t, "show", "out/"+got.Native), "The plan")
}

func TestListSaysWhenAFolderHasNoStore(t *testing.T) {
	inFolder(t)
	_, said := fx.Run(t, run, "", 0, "list", ".")
	fx.Contains(t, said, "no .pst or .ost file was found")
}
