package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
)

// storeWith returns a store with one message in a folder, and the name of its output.
func storeWith(folder string) (store []byte, name string) {
	b := teststore.New(teststore.Options{})
	id := b.Add(b.Folder(b.Top, folder), fx.Mail())
	return b.Bytes(), id.String() + ".eml"
}

func TestStoreBecomesAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	store, name := storeWith("Inbox")
	_, said := fx.Run(t, run, "", 0, "-o", "out", fx.Write(t, "a.pst", store))
	wantFiles(t, "out", "a/Inbox/"+name)
	fx.Contains(t, said, "1 converted, 0 failed")
	fx.Contains(t, fx.Tree(t, "out")["a/Inbox/"+name], "plan.pdf")
}

func TestFolderNamesOfAStoreAreMadeSafe(t *testing.T) {
	for folder, want := range map[string]string{"..": "_", "../x": "_.._x", `a\b: c?`: "a_b_ c_", "aux": "_aux"} {
		t.Chdir(t.TempDir())
		store, name := storeWith(folder)
		fx.Run(t, run, "", 0, "-o", "out", fx.Write(t, "a.pst", store))
		wantFiles(t, ".", "a.pst", "out/a/"+want+"/"+name)
	}
}

func TestStoresWithOneNameStayApart(t *testing.T) {
	t.Chdir(t.TempDir())
	store, name := storeWith("Inbox")
	fx.Run(t, run, "", 0, "-o", "out", fx.Write(t, "ann/mail.v2.pst", store), fx.Write(t, "bob/Mail.v2.ost", store))
	wantFiles(t, "out", "Mail.v2 (2)/Inbox/"+name, "mail.v2/Inbox/"+name)
}

func TestLostItemIsNamedAndCountedOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	inbox := b.Folder(b.Top, "Inbox")
	lost := b.Add(inbox, fx.Mail())
	b.Add(inbox, fx.Mail())
	delete(b.Nodes, lost)
	_, said := fx.Run(t, run, "", 1, "-j", "2", "-o", "out", fx.Write(t, "a.pst", b.Bytes()))
	fx.Contains(t, said, "a.pst/Inbox/"+lost.String()+".msg: ", "a.pst: lost: Inbox: ", "RE: Plan",
		"1 converted, 1 failed")
}

func TestEveryLossOfAStoreIsShownAndTheCountSaysSo(t *testing.T) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	const folders = 15
	for i := range folders {
		folder := b.Folder(b.Top, fmt.Sprint("Folder ", i))
		delete(b.Nodes, b.Add(folder, fx.Mail()))
	}
	_, said := fx.Run(t, run, "", 1, "-o", "out", fx.Write(t, "a.pst", b.Bytes()))
	fx.Equal(t, strings.Count(said, "a.pst: lost: Folder "), folders)
	fx.Contains(t, said, "0 converted, 15 failed; more may be lost with the damage to 1 store")
}

func TestUnlistedItemIsConvertedWithAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	id := b.Add(b.Folder(b.Top, "Inbox"), fx.Mail())
	b.Unlist(id)
	_, said := fx.Run(t, run, "", 0, "-o", "out", fx.Write(t, "a.pst", b.Bytes()))
	wantFiles(t, "out", "a/Unlisted items/"+id.String()+".eml")
	fx.Contains(t, said, "a.pst: warning: ", "1 converted, 0 failed")
}

func TestStoreInACompressedTarInAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	store, name := storeWith("Inbox")
	var archive bytes.Buffer
	packed := gzip.NewWriter(&archive)
	files := tar.NewWriter(packed)
	fx.Check(t, files.WriteHeader(&tar.Header{Name: "a.pst", Size: int64(len(store))}))
	fx.Must(files.Write(store))(t)
	fx.Check(t, files.Close())
	fx.Check(t, packed.Close())
	fx.Write(t, "in/backup.tar.gz", archive.Bytes())

	_, said := fx.Run(t, run, "", 0, "-o", "out", "in")
	fx.Contains(t, said, "passed over 1 container")
	fx.Run(t, run, "", 0, "--containers", "-o", "out", "in")
	wantFiles(t, "out", "backup/a/Inbox/"+name)
}
