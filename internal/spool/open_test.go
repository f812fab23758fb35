package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/oxmsg/oxmsg"
)

func readAndClose(in Input, size int64) (string, error) {
	data, err := io.ReadAll(io.NewSectionReader(in, 0, size))
	return string(data), errors.Join(err, in.Close())
}

func TestOpenPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a pipe has no path in /dev/fd")
	}
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	done := make(chan error, 1)
	go func() {
		_, err := w.Write(make([]byte, MemoryLimit+1)) // more than the pipe holds, so it waits for the reader
		done <- errors.Join(err, w.Close())
	}()
	got, err := Open(fmt.Sprint("/dev/fd/", r.Fd()), readAndClose)
	if err != nil || len(got) != MemoryLimit+1 {
		t.Fatalf("got %d bytes, %v", len(got), err)
	}
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func TestOpenErrors(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	var opened Input
	for path, want := range map[string]error{file: io.ErrUnexpectedEOF, dir: oxmsg.ErrFormat,
		file + "2": fs.ErrNotExist} {
		_, err := Open(path, func(in Input, _ int64) (int, error) {
			opened = in
			return 0, io.ErrUnexpectedEOF
		})
		if named, ok := errors.AsType[*fs.PathError](err); !ok || named.Path != path || !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v with the path", path, err, want)
		}
	}
	if err := opened.Close(); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("the input was left open: %v", err)
	}
}
