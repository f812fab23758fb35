package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

func wantFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, names(t, folder)); diff != "" {
		t.Errorf("the files in %s (-want +got):\n%s", folder, diff)
	}
}

func TestNamedArchiveBecomesAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := string(mailWith(t, "Plan", ""))
	fx.Write(t, "in.zip", fx.ZIP(t, "box/a.msg", mail, "notes.txt", "", "more.zip", fx.ZIP(t, "b.oft", mail)))
	_, said := fx.Run(t, run, "", 0, "-o", "out", "in.zip")
	wantFiles(t, "out", "in/box/a.eml", "in/more/b.eml")
	fx.Contains(t, said, "passed over 1 other file", "2 converted, 0 failed")
}

func TestNamesInAnArchiveStayInsideTheOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := string(mailWith(t, "Plan", ""))
	fx.Write(t, "in/...zip", fx.ZIP(t, "../../a.msg", mail, "/b.msg", mail, `C:\con.msg`, mail, "./B.msg", mail))
	fx.Run(t, run, "", 0, "-o", "out", "in/...zip")
	wantFiles(t, ".", "in/...zip", "out/_/B (2).eml", "out/_/C_/_con.eml", "out/_/_/_/a.eml", "out/_/b.eml")
}

func TestArchivesInAFolderNeedTheFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := string(mailWith(t, "Plan", ""))
	fx.Write(t, "in/a.msg", mail)
	fx.Write(t, "in/b.zip", fx.ZIP(t, "c.msg", mail))
	fx.Write(t, "in/d.docx", fx.ZIP(t, "e.msg", mail))
	_, said := fx.Run(t, run, "", 0, "-o", "plain", "in")
	wantFiles(t, "plain", "a.eml")
	fx.Contains(t, said, "passed over 1 container; --containers")

	_, said = fx.Run(t, run, "", 0, "--containers", "-o", "all", "in")
	wantFiles(t, "all", "a.eml", "b/c.eml")
	fx.Lacks(t, said, "passed over")
}

func TestBadArchiveAndBadEntryAreNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in.zip", fx.ZIP(t, "a.msg", "junk", "cut.zip", "PK\x03\x04", "z.msg", string(mailWith(t, "Plan", ""))))
	_, said := fx.Run(t, run, "", 1, "-o", "out", "in.zip")
	fx.Contains(t, said, "in.zip/a.msg: wrong format", "in.zip/cut.zip: corrupt", "1 converted, 2 failed")
}

func TestFolderFlagSelects(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := string(mailWith(t, "Plan", ""))
	fx.Write(t, "in.zip", fx.ZIP(t, "Inbox/a.msg", mail, "Inbox/Plans/b.msg", mail, "Inbox 2/c.msg", mail, "d.msg",
		mail))
	fx.Run(t, run, "", 0, "--folder", "inbox", "-o", "out", "in.zip")
	wantFiles(t, "out", "in/Inbox/Plans/b.eml", "in/Inbox/a.eml")

	_, said := fx.Run(t, run, "", 1, "--folder", "Inbox", "--folder", "Snet", "-o", "out", "in.zip")
	fx.Contains(t, said, "--folder Snet: nothing was found")
}

func TestResumingIntoAMailboxAddsOnlyWhatIsMissing(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.msg", mailWith(t, "Plan", ""))
	fx.Run(t, run, "", 0, "--skip-existing", "--mbox", "box", "in")
	fx.Write(t, "in/copy.msg", mailWith(t, "Plan", ""))
	fx.Write(t, "in/new.msg", mailWith(t, "Other", ""))
	_, said := fx.Run(t, run, "", 0, "--skip-existing", "--mbox", "box", "in")
	fx.Contains(t, said, "2 converted, 1 skipped")
	if count := strings.Count(fx.Tree(t, ".")["box"], "\nSubject: "); count != 3 {
		t.Errorf("the mailbox has %d messages of 3 inputs", count)
	}
}
