package safefile

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestClean(t *testing.T) {
	for name, want := range map[string]string{
		"plan.pdf": "plan.pdf", "../../etc/passwd": "_.._.._etc_passwd", `C:\a\b.txt`: "C__a_b.txt",
		"": "_", "..": "_", "trailing. . ": "trailing", "con.txt": "_con.txt", "LPT¹": "_LPT¹",
		"comma.txt":      "comma.txt",
		"a\r\nb\x1b.txt": "a__b_.txt", "gpj.\u202eexe": "gpj._exe", ".bashrc": "_.bashrc",
		strings.Repeat("é", 300) + ".docx": strings.Repeat("é", 97) + ".docx",
	} {
		if got := Clean(name); got != want {
			t.Errorf("Clean(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestCleanNamesAreLocalAndStable(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		name := Clean(strings.Repeat(rapid.String().Draw(t, "name"), rapid.IntRange(1, 40).Draw(t, "times")))
		if !filepath.IsLocal(name) || filepath.Base(name) != name || len(name) > longestName ||
			!utf8.ValidString(name) || Clean(name) != name {
			t.Fatalf("bad name %q", name)
		}
	})
}

func TestUnique(t *testing.T) {
	var names Names
	var got []string
	for _, name := range []string{"a.txt", "A.TXT", "a (3).txt", "a.txt", "é", "e\u0301"} {
		got = append(got, names.Unique(name))
	}
	if want := []string{"a.txt", "A (2).TXT", "a (3).txt", "a (4).txt", "é", "e\u0301 (2)"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	if err := writeText(path, "old"); err != nil {
		t.Fatal(err)
	}
	fault := errors.New("fault")
	write := func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }
	for _, err := range []error{
		Write(path, func(w io.Writer) error { return errors.Join(write(w), fault) }, nil),
		Write(path, write, &Options{Approve: func(io.ReaderAt, int64) error { return fault }}),
	} {
		left, _ := os.ReadDir(dir)
		if got := testenv.ReadFile(t, path); !errors.Is(err, fault) || string(got) != "old" || len(left) != 1 {
			t.Errorf("error %v, content %q, files %v", err, got, left)
		}
	}
}

func TestFailureLeavesNoNewFile(t *testing.T) {
	dir := t.TempDir()
	fault := errors.New("fault")
	err := Write(filepath.Join(dir, "a"), func(w io.Writer) error {
		_, err := io.WriteString(w, "half")
		return errors.Join(err, fault)
	}, nil)
	if left, _ := os.ReadDir(dir); !errors.Is(err, fault) || len(left) > 0 {
		t.Errorf("error %v, files %v", err, left)
	}
}

func TestAFileThatAppearsMeanwhileIsReplaced(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	err := Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, "ours")
		return errors.Join(err, os.WriteFile(path, []byte("theirs"), 0o600))
	}, nil)
	left, _ := os.ReadDir(dir)
	if got := testenv.ReadFile(t, path); err != nil || string(got) != "ours" || len(left) != 1 {
		t.Errorf("error %v, content %q, files %v", err, got, left)
	}
}

func TestReplacingKeepsLinkAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has neither by default")
	}
	dir := t.TempDir()
	path, link := filepath.Join(dir, "a"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink(path, link), writeText(link, "new")); err != nil {
		t.Fatal(err)
	}
	if info, _ := os.Stat(path); info.Mode() != 0o600 || string(testenv.ReadFile(t, path)) != "new" {
		t.Errorf("mode %v, size %d", info.Mode(), info.Size())
	}
}

func writeText(path, text string) error {
	return Write(path,
		Copy(context.Background(), io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))), nil)
}
