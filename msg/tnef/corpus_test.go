package tnef_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/tnef"
)

// filesByDebian returns the files that the program tnef takes out of a stream.
func filesByDebian(t *testing.T, data []byte) map[string]string {
	t.Helper()
	path, folder := filepath.Join(t.TempDir(), "winmail.dat"), t.TempDir()
	must(t, os.WriteFile(path, data, 0o600))
	testenv.Run(t, testenv.Program(t, "tnef"), "--directory", folder, "--file", path)
	entries, err := os.ReadDir(folder)
	must(t, err)
	files := map[string]string{}
	for _, e := range entries {
		files[e.Name()] = string(testenv.ReadFile(t, filepath.Join(folder, e.Name())))
	}
	return files
}

func sameFiles(t *testing.T, m *msg.Message, want map[string]string) {
	t.Helper()
	same(t, len(m.Attachments()), len(want))
	for _, a := range m.Attachments() {
		if data, ok := want[a.Name()]; !ok || content(t, a) != data {
			t.Errorf("%q (%d bytes): tnef has it: %v, with %d bytes", a.Name(), a.Size(), ok, len(data))
		}
	}
}

func TestCorpus(t *testing.T) {
	for _, path := range testenv.Corpus(t, "tnef") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data := testenv.ReadFile(t, path)
			m, want := read(t, data, strict), filesByDebian(t, data)
			sameFiles(t, m, want)
			sameFiles(t, m, filesByDebian(t, write(t, m)))
			text, err := m.Text()
			must(t, err)
			same(t, text != "", true)
			lint(t, m)

			unpacked, err := tnef.Unpack(t.Context(), mailWith("", data))
			must(t, err)
			sameFiles(t, unpacked, want)
			lint(t, unpacked)
		})
	}
}

func TestEveryMessageComesBack(t *testing.T) {
	for _, path := range testenv.Corpus(t, "msg", ".msg") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			m, err := msg.Open(path, nil)
			must(t, err)
			defer m.Close()
			holdsAll(t, m, read(t, write(t, m), nil))
		})
	}
}
