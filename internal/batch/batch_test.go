package batch

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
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

func count(yield func(int) bool) {
	for i := 0; yield(i); i++ { //nolint:revive // the loop only counts
	}
}

func TestRunReportsInOrderWhatItTook(t *testing.T) {
	for _, workers := range []int{1, 2, 7} {
		ctx, cancel := context.WithCancel(t.Context())
		var worked atomic.Int64
		reported := 0
		Run(ctx, workers, 3, count, func(i int) int {
			for range i % 5 {
				runtime.Gosched()
			}
			worked.Add(1)
			return -i
		}, func(i, result int) {
			if i != reported || result != -i {
				t.Errorf("got item %d and result %d in place %d", i, result, reported)
			}
			if reported++; reported == 500 {
				cancel()
			}
		})
		cancel()
		if worked.Load() != int64(reported) || reported > 500+workers+3 {
			t.Errorf("%d workers did %d items and reported %d", workers, worked.Load(), reported)
		}
	}
}

func TestProgress(t *testing.T) {
	if got, want := progressLine(100, 400, 10*time.Second), "100 of 400 done, 10 a second, 30s left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	var out strings.Builder
	p := NewProgress(&out, 2)
	p.last = time.Time{}
	p.Update(1)
	p.Clear()
	if got := out.String(); !strings.HasPrefix(got, "\r1 of 2 done") || !strings.HasSuffix(got, " \r") {
		t.Errorf("got %q", got)
	}
}
