package safefile

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestANewFileHasNoNameWhileItIsWritten(t *testing.T) {
	dir := t.TempDir()
	f, err := openUnnamed(dir, "")
	if err != nil {
		t.Skipf("this file system has no such files: %v", err)
	}
	defer f.Close()
	err = Write(filepath.Join(dir, "a"), func(io.Writer) error {
		if entries, _ := os.ReadDir(dir); len(entries) > 0 {
			t.Errorf("the folder has %v, which a killed process would leave", entries)
		}
		return nil
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
}
