package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

func openDraft(t *testing.T, path string) *msg.Message {
	t.Helper()
	return fixture.Must(msg.Parse(fixture.Must(os.ReadFile(path))(t), nil))(t)
}

func writeOriginal(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	fixture.Write(t, "in.eml",
		"From: ann@example.com\r\nTo: bob@example.com, cy@example.com\r\nSubject: Plan\r\n\r\nOld")
}

func TestReplyTakesTheFlagsOfCreate(t *testing.T) {
	writeOriginal(t)
	fixture.Write(t, "new.html", "<p>New</p>")
	fixture.Run(t, run, "", 0, "reply", "in.eml", "--all", "--from", "bob@example.com", "--to", "cy@example.com",
		"--html", "new.html", "--attach", "in.eml", "-o", "out.msg")
	m := openDraft(t, "out.msg")
	fixture.Contains(t, fixture.Must(m.HTML())(t), "<p>New</p>", "Old")
	fixture.Equal(t, []any{m.Subject(), len(m.Recipients()), m.Attachments()[0].Name()}, []any{"RE: Plan", 2, "in.eml"})
}

func TestForwardAsAttachment(t *testing.T) {
	writeOriginal(t)
	fixture.Run(t, run, "", 0, "forward", "in.eml", "--as-attachment", "-o", "out.msg")
	fixture.Equal(t, openDraft(t, "out.msg").Attachments()[0].Message().Subject(), "Plan")
}

func TestReplyDoesNotReplaceTheOriginal(t *testing.T) {
	writeOriginal(t)
	_, stderr := fixture.Run(t, run, "", 2, "reply", "in.eml", "-o", "in.eml")
	fixture.Contains(t, stderr, "would replace")
}

func writeLetter(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	fixture.Run(t, run, "", 0, "create", "--subject", "For {{Name}}", "-o", "letter.oft")
	fixture.Check(t, os.Mkdir("data", 0o777))
}

func TestMergeWritesADraftForEachRow(t *testing.T) {
	writeLetter(t)
	fixture.Write(t, "data/a.txt", "A")
	fixture.Write(t, "data/rows.csv", "To;Name;Attach\nann@example.com;Ann;\nbob@example.com;Bob;a.txt\n")
	fixture.Run(t, run, "", 0, "merge", "letter.oft", "--data", "data/rows.csv", "-o", "out")
	m := openDraft(t, "out/0002 bob@example.com.msg")
	fixture.Equal(t, []any{len(fixture.Tree(t, "out")), m.Subject(), m.IsTemplate(), m.Attachments()[0].Name()},
		[]any{2, "For Bob", false, "a.txt"})
}

func TestMergeFollowsNoLinkOutOfTheFolder(t *testing.T) {
	writeLetter(t)
	if err := os.Symlink(filepath.Join("..", "letter.oft"), "data/link"); err != nil {
		t.Skip(err)
	}
	fixture.Write(t, "data/rows.csv", "Name;Attach\nAnn;\nBob;link\n")
	_, stderr := fixture.Run(t, run, "", 1, "merge", "letter.oft", "--data", "data/rows.csv", "-o", "out")
	fixture.Contains(t, stderr, "rows.csv", "line 3", "link")
	if _, err := os.Stat("out"); err == nil {
		t.Error("the folder was made although a row is wrong")
	}
}
