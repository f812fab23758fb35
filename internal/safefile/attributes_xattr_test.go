//go:build linux || darwin

package safefile

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func existingFile(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.msg")
	if err := os.WriteFile(path, []byte("old"), 0o640); err != nil {
		t.Fatal(err)
	}
	return path
}

func replaceWithNothing(t *testing.T, path string) {
	t.Helper()
	if err := Write(path, func(io.Writer) error { return nil }, nil); err != nil {
		t.Fatal(err)
	}
}

func TestReplacingKeepsExtendedAttributes(t *testing.T) {
	path := existingFile(t)
	if err := unix.Setxattr(path, "user.matter", []byte("ABC"), 0); err != nil {
		t.Skipf("this file system has no extended attributes: %v", err)
	}
	replaceWithNothing(t, path)
	value, _ := readSized(func(p []byte) (int, error) { return unix.Getxattr(path, "user.matter", p) })
	if string(value) != "ABC" {
		t.Errorf("user.matter of a replaced file = %q, want %q", value, "ABC")
	}
}

func TestReplacingKeepsTheOwner(t *testing.T) {
	path := existingFile(t)
	if err := os.Chown(path, 1234, 5678); err != nil {
		t.Skipf("this user cannot give a file away: %v", err)
	}
	replaceWithNothing(t, path)
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil || stat.Uid != 1234 || stat.Gid != 5678 {
		t.Errorf("owner of a replaced file = %d:%d, %v; want 1234:5678", stat.Uid, stat.Gid, err)
	}
}
