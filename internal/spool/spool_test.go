package spool

import (
	"bytes"
	"io"
	"os"
	"testing"
)

func TestPiecesReadBackAcrossTheSpill(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
	var s Spool
	pieces := [][]byte{[]byte("small"), bytes.Repeat([]byte("0123456789"), MemoryLimit/8), {}, []byte("after")}
	var sections []*io.SectionReader
	for _, piece := range pieces {
		section, err := s.Take(struct{ io.Reader }{bytes.NewReader(piece)})
		if err != nil {
			t.Fatal(err)
		}
		sections = append(sections, section)
	}
	for i, section := range sections {
		if got, err := io.ReadAll(section); err != nil || !bytes.Equal(got, pieces[i]) {
			t.Errorf("piece %d: %d bytes, error %v; want %d bytes", i, len(got), err, len(pieces[i]))
		}
	}
	if len(s.memory) > MemoryLimit || s.file == nil {
		t.Errorf("%d bytes are held in memory", len(s.memory))
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
