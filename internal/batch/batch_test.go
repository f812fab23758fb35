package batch

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestWalk(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"b.MSG", "a/c.oft", "a/skip.txt", "named.txt"} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(name), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	for in := range Walk([]string{dir, filepath.Join(dir, "named.txt"), filepath.Join(dir, "absent"), Stdin}, ".msg", ".oft") {
		content := "error"
		if f, err := in.Open(strings.NewReader("piped")); err == nil {
			data, _ := io.ReadAll(f)
			content = string(data)
			f.Close()
		}
		got = append(got, filepath.ToSlash(in.Rel)+"="+content)
	}
	if want := []string{"a/c.oft=a/c.oft", "b.MSG=b.MSG", "named.txt=named.txt", "absent=error", "-=piped"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
