package main

import (
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

const (
	note  = "Subject: Plan\n\ntext\n"
	entry = "From - Sun Mar  1 09:30:00 2026\n" + note + "\n"
)

func wantFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(fx.Tree(t, folder)))); diff != "" {
		t.Errorf("the files in %s (-want +got):\n%s", folder, diff)
	}
}

func profile(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.eml", note)
	fx.Write(t, "in/Inbox", entry+entry)
	fx.Write(t, "in/Inbox.msf", "index")
	fx.Write(t, "in/Inbox.sbd/Plans", entry)
	fx.Write(t, "in/Maildir/cur/1772357400.M1.host;2,S", note)
	fx.Write(t, "in/Maildir/.Work.2026/new/1772357401.M2.host", note)
	fx.Write(t, "in/old.zip", fx.ZIP(t, "b.eml", note, "ann.vcf", "BEGIN:VCARD\nFN:Ann\nEND:VCARD\n"))
}

func TestContainersInAFolderAreCounted(t *testing.T) {
	profile(t)
	_, said := fx.Run(t, run, "", 0, "-o", "out", "in")
	wantFiles(t, "out", "a.msg")
	fx.Contains(t, said, "passed over 4 containers")
}

func TestContainersFlagOpensThem(t *testing.T) {
	profile(t)
	fx.Run(t, run, "", 0, "--containers", "-o", "out", "in")
	wantFiles(t, "out", "Inbox/000001.msg", "Inbox/000002.msg", "Inbox/Plans/000001.msg",
		"Maildir/1772357400.M1.host.msg", "Maildir/Work/2026/1772357401.M2.host.msg",
		"a.msg", "old/ann.msg", "old/b.msg")
}

func TestNamedMaildirIsOpened(t *testing.T) {
	profile(t)
	fx.Run(t, run, "", 0, "-o", "out", "in/Maildir")
	wantFiles(t, "out", "1772357400.M1.host.msg", "Work/2026/1772357401.M2.host.msg")
}

func TestAppleMail(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/1.emlx", "20\n"+note+"<plist/>")
	fx.Run(t, run, "", 0, "-o", "out", "in")
	if diff := cmp.Diff("text\r\n", fx.Must(open(t, "out/1.msg").Text())(t)); diff != "" {
		t.Errorf("the text of an .emlx file (-want +got):\n%s", diff)
	}
}
