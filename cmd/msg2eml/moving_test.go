package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/fixture/teststore"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

var arrival = fx.Date.Add(5 * time.Minute)

// marked returns a message in the states that its subject names.
func marked(subject string) *msg.Message {
	m := msg.New()
	m.SetSubject(subject)
	m.SetFrom(fx.Ann)
	m.SetText("one\r\nFrom here\r\n")
	if subject != "draft" {
		m.SetDate(fx.Date)
		m.SetState(msg.Received)
	}
	m.SetDeliveryTime(arrival)
	m.SetRead(strings.Contains(subject, "read"))
	m.SetAnswered(strings.Contains(subject, "answered"))
	m.SetForwarded(strings.Contains(subject, "forwarded"))
	m.SetFlagged(strings.Contains(subject, "flagged"))
	return m
}

var allStates = []string{"draft", "flagged", "new", "read", "read answered forwarded"}

func writeStates(t *testing.T, folder string) {
	t.Chdir(t.TempDir())
	for _, subject := range allStates {
		fx.Write(t, folder+"/"+subject+".msg", fx.Save(t, marked(subject)))
	}
}

// mailIn lists the files of a Maildir's messages.
func mailIn(t *testing.T, root string) []string {
	return slices.DeleteFunc(names(t, root), func(name string) bool {
		return !slices.Contains([]string{"cur", "new"}, path.Base(path.Dir(name)))
	})
}

func foldersIn(t *testing.T, root string) []string {
	var folders []string
	for _, name := range mailIn(t, root) {
		folders = append(folders, path.Dir(path.Dir(name)))
	}
	return folders
}

func TestMaildirKeepsStatesAndArrival(t *testing.T) {
	writeStates(t, "in/Plans")
	fx.Run(t, run, "", 0, "--maildir", "out", "in")
	var flags []string
	for _, name := range mailIn(t, "out") {
		_, letters, _ := strings.Cut(name, "2,")
		flags = append(flags, letters)
		fx.Equal(t, fx.Must(os.Stat("out/"+name))(t).ModTime().Unix(), arrival.Unix())
		fx.Lacks(t, fx.Tree(t, "out")[name], "\r")
	}
	fx.Equal(t, slices.Sorted(slices.Values(flags)), []string{"", "D", "F", "PRSa", "S"})
}

func TestMaildirRerunAddsNothing(t *testing.T) {
	for name, renamed := range map[string]func(i int, name string) string{
		"untouched":   func(_ int, name string) string { return name },
		"other flags": func(_ int, name string) string { return name + "T" },
		"moved":       func(_ int, name string) string { return "cur/" + path.Base(name) },
		"new names":   func(i int, _ string) string { return fmt.Sprintf(".Plans/new/1772357400.M%d.host", i) },
	} {
		t.Run(name, func(t *testing.T) {
			writeStates(t, "in/Plans")
			fx.Run(t, run, "", 0, "--maildir", "out", "in")
			for i, name := range mailIn(t, "out") {
				fx.Check(t, os.Rename("out/"+name, "out/"+renamed(i, name)))
			}
			_, said := fx.Run(t, run, "", 0, "--maildir", "out", "in")
			fx.Contains(t, said, "0 converted, 5 skipped")
			fx.Equal(t, len(mailIn(t, "out")), 5)
		})
	}
}

func TestMaildirKeepsEqualMessages(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"A/1", "A/2", "B/1"} {
		fx.Write(t, "in/"+name+".msg", fx.Save(t, marked("read")))
	}
	fx.Run(t, run, "", 0, "--maildir", "out", "--folder", "A", "in")
	fx.Check(t, os.Remove("out/"+mailIn(t, "out")[0]))
	fx.Run(t, run, "", 0, "--maildir", "out", "in")
	fx.Equal(t, foldersIn(t, "out"), []string{".A", ".A", ".B"})
}

func TestWhatIsNamedIsTheMailbox(t *testing.T) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	top := b.Folder(b.Top, "Inbox")
	b.Add(top, marked("new"))
	b.Add(b.Folder(top, "Plans"), marked("new"))
	fx.Write(t, "a.pst", b.Bytes())
	fx.Write(t, "b.zip",
		fx.ZIP(t, "Sent/a.msg", string(fx.Save(t, marked("read"))), "old.pst", fx.Tree(t, ".")["a.pst"]))
	fx.Run(t, run, "", 0, "--maildir", "out", "a.pst", "b.zip")
	fx.Equal(t, foldersIn(t, "out"), []string{".INBOX.Plans", ".Sent", ".old.Inbox.Plans", ".old.Inbox", "."})
	fx.Run(t, run, "", 0, "--mbox-dir", "boxes", "a.pst", "b.zip")
	wantFiles(t, "boxes", "Inbox.mbox", "Inbox/Plans.mbox", "Sent.mbox", "old/Inbox.mbox", "old/Inbox/Plans.mbox")
}

func TestInboxIsKnownInAnyLanguage(t *testing.T) {
	step := source.Step{Container: source.PST, Folder: []string{"Posteingang", "Pläne"}, Name: "1.msg"}
	item := source.Item{Ref: source.Ref{Root: "a.pst", Steps: []source.Step{step}}, Rel: "a.pst", Named: true}
	item.InInbox = true
	fx.Equal(t, folderOf(item), []string{"Inbox", "Pläne"})
}

func TestMailboxNamesAreSafe(t *testing.T) {
	t.Chdir(t.TempDir())
	mail := string(fx.Save(t, marked("new")))
	fx.Write(t, "in.zip", fx.ZIP(t, "../x/1.msg", mail, "a/1.msg", mail, "a.mbox/b/1.msg", mail))
	fx.Run(t, run, "", 0, "--mbox-dir", "out", "in.zip")
	wantFiles(t, ".", "in.zip", "out/_/x.mbox", "out/a.mbox", "out/a.mbox_/b.mbox")
}

func TestMailboxHasStatusAndArrival(t *testing.T) {
	t.Chdir(t.TempDir())
	m := marked("read answered forwarded flagged")
	fx.Check(t, m.SetHeader("X-Mozilla-Status", "0008"))
	box, _ := fx.Run(t, run, "", 0, "--mbox", "-", fx.Write(t, "a.msg", fx.Save(t, m)))
	fx.Contains(t, box, "From ann@example.com Sun Mar  1 09:35:00 2026\nStatus: RO\nX-Status: AF\n"+
		"X-Keywords: $Forwarded\nX-Mozilla-Status: 1007\n")
	fx.Lacks(t, box, "0008")
}

func TestItemWithoutAnyTimeArrivesWithItsFile(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Check(t, os.Chtimes(fx.Write(t, "a.msg", fx.Save(t, msg.New())), arrival, arrival))
	box, _ := fx.Run(t, run, "", 0, "--mbox", "-", "a.msg")
	fx.Contains(t, box, "From MAILER-DAEMON Sun Mar  1 09:35:00 2026\n")
}

func TestMailboxRerunAddsNothingAfterStatesChanged(t *testing.T) {
	writeStates(t, "in/Plans")
	fx.Run(t, run, "", 0, "--mbox-dir", "out", "in")
	changed := strings.ReplaceAll(fx.Tree(t, "out")["Plans.mbox"], "Status: O\n", "Status: RO\nX-UID: 7\n  \n")
	fx.Write(t, "out/Plans.mbox", changed)
	fx.Run(t, run, "", 0, "--mbox-dir", "out", "in")
	fx.Equal(t, fx.Tree(t, "out")["Plans.mbox"], changed)
}

func TestOutputThatIsNoFolderIsRefused(t *testing.T) {
	writeStates(t, "in")
	for _, flag := range []string{"--maildir", "--mbox-dir"} {
		_, said := fx.Run(t, run, "", 2, flag, "in/new.msg", "in")
		fx.Contains(t, said, "is not a folder")
	}
}

func TestFlagsOfMsgconvertWithOneDash(t *testing.T) {
	for line, want := range map[string]string{
		"-outfile o.eml": "o.eml", "-outfile=o.eml -verbose": "o.eml", "-mbox box": "box",
		"-oout": "out", "-o -mbox": "-mbox", "-vo -outfile": "-outfile", "--outfile -mbox": "-mbox",
	} {
		t.Chdir(t.TempDir())
		fx.Run(t, run, string(fx.Save(t, marked("new"))), 0, append(strings.Fields(line), "-")...)
		wantFiles(t, ".", want)
	}
}

// doveadm returns the sorted lines that Dovecot prints about the mail in the current
// folder. It needs no server, but will not read mail as root.
func doveadm(t *testing.T, location string, args ...string) []string {
	t.Helper()
	program := testenv.Program(t, "doveadm")
	home, owner := fx.Must(os.Getwd())(t), fx.Must(user.Current())(t)
	if owner.Uid == "0" {
		owner = fx.Must(user.Lookup("nobody"))(t)
		fx.Check(t, os.Chmod(filepath.Dir(home), 0o755))
		testenv.Run(t, "chown", "-R", owner.Uid, home)
	}
	settings := fmt.Sprintf("mail_location = %s\nmail_uid = %s\nmail_gid = %s\nfirst_valid_uid = 1\n"+
		"base_dir = %s/run\nssl = no\n", location, owner.Uid, owner.Gid, home)
	args = append([]string{"-c", fx.Write(t, home+"/dovecot.conf", settings), "-f", "flow"}, args...)
	command := exec.CommandContext(t.Context(), program, args...)
	command.Env = []string{"HOME=" + home, "USER=" + owner.Username, "TZ=UTC"}
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("doveadm: %v\n%s", err, out)
	}
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(out), `\Recent`, "")), "\n")
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), " ")
	}
	return slices.Sorted(slices.Values(lines))
}

func TestDovecotSeesStatesAndArrival(t *testing.T) {
	for flag, location := range map[string]string{"--maildir": "maildir:~/out", "--mbox-dir": "mbox:~/out"} {
		writeStates(t, "in/Plans")
		var want []string
		for _, flags := range []string{` `, `\Answered \Seen $Forwarded `, `\Draft `, `\Flagged `, `\Seen `} {
			want = append(want, "flags="+flags+"date.received=2026-03-01 09:35:00")
		}
		for range 2 {
			fx.Run(t, run, "", 0, flag, "out", "in")
			fx.Equal(t, doveadm(t, location, "fetch", "flags date.received", "all"), want)
		}
	}
}

func TestDovecotSeesEveryFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("names differ there")
	}
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	for _, name := range []string{
		"Entwürfe", "R&D", "example.com", "..", "a/b", "~ann", "日本語 📬", strings.Repeat("é", 300),
	} {
		b.Add(b.Folder(b.Top, name), marked("new"))
	}
	fx.Run(t, run, "", 0, "--maildir", "out", fx.Write(t, "a.pst", b.Bytes()))
	got := doveadm(t, "maildir:~/out", "fetch", "mailbox", "all")
	for i := range got {
		got[i], _, _ = strings.Cut(strings.TrimPrefix(got[i], "mailbox="), "-")
	}
	fx.Equal(t, got, []string{
		"Entwürfe", "R&D", "_~ann", "a\u2215b", "example\u2024com", strings.Repeat("é", 91), "\u2024\u2024", "日本語 📬",
	})
	fx.Equal(t, len(doveadm(t, "maildir:~/out", "mailbox", "list", "-s")), len(got))
}

func TestDovecotReadsEveryMailboxAsTheGuideSays(t *testing.T) {
	t.Chdir(t.TempDir())
	b := teststore.New(teststore.Options{})
	top := b.Folder(b.Top, "Inbox")
	b.Add(top, marked("new"))
	b.Add(b.Folder(top, "Plans"), marked("new"))
	b.Add(b.Folder(b.Top, "Entwürfe"), marked("new"))
	fx.Run(t, run, "", 0, "--mbox-dir", "out", fx.Write(t, "a.pst", b.Bytes()))
	fx.Check(t, os.Rename("out/Inbox", "out/INBOX"))
	_, said := fx.Run(t, run, "", 0, "--mbox-dir", "out", "a.pst")
	fx.Contains(t, said, "0 converted, 3 skipped")
	got := doveadm(t, "mbox:~/out:UTF-8:INBOX=~/out/Inbox.mbox", "fetch", "mailbox", "all")
	fx.Equal(t, got, []string{"mailbox=Entwürfe.mbox", "mailbox=INBOX", "mailbox=INBOX/Plans.mbox"})
}

func TestRealStoresArriveInDovecot(t *testing.T) {
	stores := testenv.Corpus(t, "pst", ".pst", ".ost")
	t.Chdir(t.TempDir())
	fx.Run(t, run, "", 0, append([]string{"--maildir", "out"}, stores...)...)
	lines := doveadm(t, "maildir:~/out", "fetch", "flags date.received", "all")
	all := strings.Join(lines, "\n")
	fx.Equal(t, []int{len(lines), strings.Count(all, `\Seen`), strings.Count(all, "=1970-")}, []int{231, 201, 0})
}
