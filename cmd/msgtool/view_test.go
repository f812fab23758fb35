package main

import (
	"maps"
	"slices"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestViewPrintsEachMessageOfAFolder(t *testing.T) {
	testenv.Program(t, "chromium")
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.msg", fx.Save(t, fx.Mail()))
	fx.Write(t, "in/b/long.eml", "From: ann@example.com\n\n"+string(slices.Repeat([]byte("line\n"), 300)))
	fx.Write(t, "in/b/short.eml", "From: ann@example.com\n\nline")
	said := refuse(t, 1, "view", "--max-pages", "2", "-o", "out", "in")
	fx.Contains(t, said, "long.eml", "more than 2 pages", "2 converted, 1 failed")
	fx.Equal(t, slices.Sorted(maps.Keys(fx.Tree(t, "out"))), []string{"a.pdf", "b/short.pdf"})
}

func TestOnlyPrintingNeedsABrowser(t *testing.T) {
	inFolder(t)
	fx.Write(t, "mail.zip", fx.ZIP(t, "a.eml", "From: ann@example.com\n\nline"))
	const none = "--browser=no-such-browser"
	fx.Contains(t, refuse(t, 1, "view", none, "-o", "a.PDF", "mail.msg"), "install Chromium")
	fx.Contains(t, refuse(t, 1, "export", none, "--images", "pdf", "-o", "volume", "mail.msg"), "install Chromium")
	tell(t, "view", none, "--format", "html", "-o", "out", "mail.zip")
	fx.Equal(t, slices.Collect(maps.Keys(fx.Tree(t, "out"))), []string{"mail/a.html"})
}

func TestWrongFlagsOfPrinting(t *testing.T) {
	inFolder(t)
	fx.Write(t, "list.csv", "source,reason\nother.msg,Privileged\n")
	for want, args := range map[string][]string{
		"letter or a4":        {"view", "--paper", "legal", "-o", "a.pdf", "mail.msg"},
		"html or pdf":         {"view", "--format", "png", "mail.msg"},
		"give -o a folder":    {"view", "."},
		"closed archive":      {"export", "--withhold", "list.csv", "--no-containers", "-o", "out", "mail.msg"},
		"needs --images":      {"export", "--legend", "A", "-o", "out", "mail.msg"},
		"no document matches": {"export", "--withhold", "list.csv", "-o", "out", "mail.msg"},
	} {
		fx.Contains(t, refuse(t, 2, args...), want)
	}
	fx.Contains(t, refuse(t, 1, "export", "--withhold", "", "-o", "out", "mail.msg"), "--withhold")
}
