package main

import (
	"bytes"
	"context"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg/internal/cli"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/objects"
)

func mailWith(t *testing.T, subject, text string) []byte {
	m := msg.New()
	m.SetSubject(subject)
	m.SetFrom(fx.Ann)
	m.SetDate(fx.Date)
	m.SetText(text)
	return fx.Save(t, m)
}

func names(t *testing.T, folder string) []string { return slices.Sorted(maps.Keys(fx.Tree(t, folder))) }

func TestPlaces(t *testing.T) {
	t.Chdir(t.TempDir())
	file := mailWith(t, "Plan", "text")
	fx.Write(t, "in/a.msg", file)
	fx.Run(t, run, "", 0, "in/a.msg")
	fx.Run(t, run, "", 0, "in/a.msg", "-o", "named.txt")
	fx.Run(t, run, "", 0, "-o", "new/", "in/a.msg")
	fx.Run(t, run, "", 0, "--outfile", "plain", "--verbose", "in/a.msg")
	fx.Equal(t, names(t, "."), []string{"a.eml", "in/a.msg", "named.txt", "new/a.eml", "plain"})
	piped, _ := fx.Run(t, run, string(file), 0, "-")
	fx.Equal(t, piped, fx.Tree(t, ".")["a.eml"])
	_, said := fx.Run(t, run, "", 1, "-o", "in/a.msg", "in/a.msg")
	fx.Contains(t, said, "would replace the input")
}

func TestFolderWithBadFilesAndTwins(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a/b.MSG", mailWith(t, "first", ""))
	fx.Write(t, "in/a/b.oft", mailWith(t, "second", ""))
	fx.Write(t, "in/empty.msg", "")
	fx.Write(t, "in/mail.msg", "From: ann@example.com\r\n\r\nHello")
	fx.Write(t, "in/other.txt", "")
	fx.Write(t, "in/z.msg", mailWith(t, "last", ""))
	_, said := fx.Run(t, run, "", 1, "-j", "3", "-o", "out", "in")
	fx.Contains(t, said, "empty.msg", "it is empty", "mail.msg", "it is Internet mail", "3 converted, 2 failed")
	fx.Equal(t, names(t, "out"), []string{"a/b (2).eml", "a/b.eml", "z.eml"})
	fx.Contains(t, fx.Tree(t, "out")["a/b (2).eml"], "Subject: second")

	fx.Write(t, "out/z.eml", "left alone")
	fx.Check(t, os.Remove("out/a/b (2).eml"))
	_, said = fx.Run(t, run, "", 1, "--skip-existing", "-o", "out", "in")
	fx.Contains(t, said, "1 converted, 2 skipped, 2 failed")
	fx.Equal(t, fx.Tree(t, "out")["z.eml"], "left alone")
}

func TestMailbox(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.msg", mailWith(t, "Plan", "one\r\nFrom here\r\n>From there\r\n"))
	fx.Write(t, "box", "From old Sun Mar  1 08:00:00 2026\nSubject: old\n\nno end")
	fx.Run(t, run, "", 0, "--mbox", "box", "a.msg")
	fx.Run(t, run, "", 0, "--mbox", "box", "a.msg")
	const separator = "\n\nFrom ann@example.com Sun Mar  1 09:30:00 2026\n"
	fx.Contains(t, fx.Tree(t, ".")["box"], "no end"+separator, "\n>From here\n>>From there", separator)
	_, said := fx.Run(t, run, "", 1, "--mbox", fx.Write(t, "a.pdf", "%PDF-1.7"), "a.msg")
	fx.Contains(t, said, "not a mailbox")
}

func TestDamage(t *testing.T) {
	t.Chdir(t.TempDir())
	root := fx.Message{Props: fx.Props{0x0037001F: "Plan", 0x1000001F: "gone"}}.Root()
	root.Remove("__substg1.0_1000001F")
	fx.Write(t, "a.msg", fx.Compound(t, root))
	fx.Run(t, run, "", 1, "--strict", "a.msg")
	fx.Equal(t, names(t, "."), []string{"a.msg"})
	_, said := fx.Run(t, run, "", 1, "a.msg")
	fx.Contains(t, said, "a.msg: lost:", "PidTagBody")
	fx.Contains(t, fx.Tree(t, ".")["a.eml"], "Subject: Plan", "X-Oxmsg-Lost")
}

func TestUsage(t *testing.T) {
	for _, args := range [][]string{{}, {"--nonsense"}, {"-o", "x", "--mbox", "y", "a"}, {"-o", "-", "a", "b"},
		{"--codepage", "klingon", "a"}} {
		fx.Run(t, run, "", 2, args...)
	}
	help, _ := fx.Run(t, run, "", 0, "--help")
	fx.Contains(t, help, "Examples:", "--mbox", "--max-depth")
}

func TestInterruptLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "a.msg", mailWith(t, "Plan", ""))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	env := &cli.Env{Stdout: io.Discard, Stderr: io.Discard}
	fx.Equal(t, env.Run(ctx, run, []string{"a.msg"}), 1)
	fx.Equal(t, names(t, "."), []string{"a.msg"})
}

func TestRealObjectsComeOutAsFiles(t *testing.T) {
	m := msg.New()
	for _, name := range []string{"testRTFEmbeddedFiles.rtf", "word_with_embeded.doc", "oleObject1.bin"} {
		data := testenv.ReadFile(t, testenv.Shared(t, "corpus/ole/"+name))
		fx.Check(t, objects.Walk(t.Context(), bytes.NewReader(data), int64(len(data)), func(o *objects.Found) error {
			if o.Depth == 0 {
				m.AttachStorage("", o.Storage())
			}
			return nil
		}, nil))
	}
	mail, _ := fx.Run(t, run, string(fx.Save(t, m)), 0, "-")
	files := fx.Must(fx.Must(eml.Read(t.Context(), strings.NewReader(mail), int64(len(mail)),
		nil))(t).Content())(t).Files
	starts := map[string]string{
		".doc": "\xD0\xCF", ".xls": "\xD0\xCF", ".ppt": "\xD0\xCF", ".msg": "\xD0\xCF", ".docx": "PK",
		".xlsx": "PK", ".pptx": "PK", ".zip": "PK",
		".pdf": "%PDF", ".jpg": "\xFF\xD8", ".svg": "<", ".html": "<",
	}
	seen := make(map[string]bool)
	for _, f := range files {
		extension := filepath.Ext(f.Name)
		seen[extension] = true
		if start, known := starts[extension]; !known ||
			!strings.HasPrefix(strings.TrimLeft(fx.Text(t, f), "\uFEFF\r\n"), start) {
			t.Errorf("%s starts with %.8q", f.Name, fx.Text(t, f))
		}
	}
	fx.Equal(t, []int{len(files), len(seen)}, []int{19, len(starts)})
}

func TestRerunKeepsThePermissionsOfOutputs(t *testing.T) {
	t.Chdir(t.TempDir())
	fx.Write(t, "in/a.msg", mailWith(t, "first", ""))
	fx.Check(t, os.Mkdir("out", 0o777))
	fx.Run(t, run, "", 0, "-o", "out", "in")
	fx.Check(t, os.Chmod("out/a.eml", 0o600))
	before := fx.Must(os.Stat("out/a.eml"))(t).Mode()
	fx.Write(t, "in/a.msg", mailWith(t, "second", ""))
	fx.Run(t, run, "", 0, "-o", "out", "in")
	fx.Contains(t, fx.Tree(t, "out")["a.eml"], "Subject: second")
	fx.Equal(t, fx.Must(os.Stat("out/a.eml"))(t).Mode(), before)
}
