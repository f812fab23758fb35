package maildir

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestFolderNamesReadBack(t *testing.T) {
	for name, levels := range map[string][]string{
		".&U,BTFw-.&ZeVnLIqe-": {"台北", "日本語"}, // RFC 3501
		".R&-D.a&ICQ-b":        {"R&D", "a.b"},
		".INBOX.&2D3c7A-":      {"INBOX", "📬"},
	} {
		if got := FolderName(levels); got != name {
			t.Errorf("%q is named %q, want %q", levels, got, name)
		}
		if diff := cmp.Diff(levels, Levels(name)); diff != "" {
			t.Errorf("the levels of %q (-want +got):\n%s", name, diff)
		}
	}
}

func TestNamesOfOtherProgramsAreRead(t *testing.T) {
	if diff := cmp.Diff([]string{"R&D", "Pläne", "a.b"}, Levels(`.R&D.Pläne.a\2eb`)); diff != "" {
		t.Error(diff)
	}
}

func FuzzFolderName(f *testing.F) {
	f.Add("Inbox\n../é\n" + strings.Repeat("長", 200))
	f.Add(strings.Repeat("a\n", 200))
	f.Fuzz(func(t *testing.T, path string) {
		testenv.BoundCost(t, len(path))
		name := FolderName(strings.Split(path, "\n"))
		if len(name) > longestName || strings.ContainsAny(name, "/\x00") || strings.Contains(name+".", "..") {
			t.Errorf("%q is named %q", path, name)
		}
		Levels(path)
	})
}

func added(t *testing.T, root, message string) {
	t.Helper()
	w, err := Open(root)
	if err == nil {
		content := io.NewSectionReader(strings.NewReader(message), 0, int64(len(message)))
		_, err = w.Add([]string{"A", "B"}, content, Flags{Forwarded: true}, time.Unix(1772357400, 0))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, pattern, want string) {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) != 1 {
		t.Fatalf("%s matches %q", pattern, paths)
	}
	if got, err := os.ReadFile(paths[0]); err != nil || string(got) != want {
		t.Errorf("%s holds %.80q (%v), want %.80q", pattern, got, err, want)
	}
}

func TestBinaryContentKeepsItsLineEnds(t *testing.T) {
	root, message := t.TempDir(), "Subject: a\r\n\r\n"+strings.Repeat("text\r\n", 20000)+"bare\nend\r\n"
	added(t, root, message)
	wantFile(t, root+"/.A.B/cur/*", message)
}

func TestListsOfDovecotAreContinued(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("subscriptions", []byte("V\t2\n\nA\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	added(t, ".", "Subject: a\r\n")
	wantFile(t, "subscriptions", "V\t2\n\nA\nA\tB\n")
	if err := os.WriteFile(".A.B/dovecot-keywords", []byte("0 Junk\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	added(t, ".", "Subject: b\r\n")
	wantFile(t, ".A.B/dovecot-keywords", "0 Junk\n1 $Forwarded\n")
	wantFile(t, ".A.B/cur/*2,Pb", "Subject: b\n")
}
