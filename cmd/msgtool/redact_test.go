package main

import (
	"path/filepath"
	"testing"

	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
)

func TestRedactWritesNothingWhileAMatchRemains(t *testing.T) {
	m := msg.New()
	m.SetText("The zebra holds")
	m.AttachBytes("notes.txt", []byte("Zebra"))
	in := fixture.Write(t, filepath.Join(t.TempDir(), "in.msg"), fixture.Save(t, m))
	folder := t.TempDir()
	out := filepath.Join(folder, "out.msg")

	_, said := fixture.Run(t, run, "", 1, "redact", "-o", out, in, "--text", "zebra")
	fixture.Contains(t, said, `attachment "notes.txt"`, "--remove-parts")
	fixture.Equal(t, len(fixture.Tree(t, folder)), 0)

	_, said = fixture.Run(t, run, "", 0, "redact", "-o", out, in, "--text", "zebra", "--remove-parts")
	fixture.Contains(t, said, `removed attachment "notes.txt"`, "cannot see into pictures")
}
