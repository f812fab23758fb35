package job

import (
	"bufio"
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
)

// This file has the names of the working files, and the ways to store values in them.

func specFile(digest string) string { return "jobs/" + digest + ".json" }

// claimFile says which listing the files in the volume come from.
const claimFile = "claim"

// These are in the folder of a run, whose name errorFile has too.
const indexFile = "index"

func chunkFile(chunk int) string    { return fmt.Sprint("chunks/", chunk) }
func expandedFile(chunk int) string { return fmt.Sprint("expanded/", chunk) }
func ledgerFile(batch int) string   { return fmt.Sprint("ledger/", batch) }
func checkedFile(batch int) string  { return fmt.Sprint("checked/", batch) }
func findingsFile(batch int) string { return fmt.Sprint("findings/", batch) }
func suspectFile(t Task) string     { return fmt.Sprint("suspects/", t.Step, "-", t.Index) }
func errorFile(t Task) string       { return fmt.Sprint(t.Run, "/errors/", t.Step, "-", t.Index, ".txt") }

// These are in the folder of a claim, and so serve a later run over the same inputs.
func describedFile(batch int) string { return fmt.Sprint("described/", batch) }
func placedFile(batch int) string    { return fmt.Sprint("placed/", batch) }
func writtenFile(batch int) string   { return fmt.Sprint("written/", batch) }

// bufferSize spares the pipe to an upload many small writes.
const bufferSize = 256 << 10

func putBytes(ctx context.Context, f storage.Folder, name string, data []byte) error {
	return f.Put(ctx, name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func putBuffered(ctx context.Context, f storage.Folder, name string, fill func(io.Writer) error) error {
	return f.Put(ctx, name, func(file io.Writer) error {
		w := bufio.NewWriterSize(file, bufferSize)
		if err := fill(w); err != nil {
			return err
		}
		return w.Flush()
	})
}

func readBytes(ctx context.Context, f storage.Folder, name string) ([]byte, error) {
	r, err := f.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

func encoded[T any](v T) func(io.Writer) error {
	return func(w io.Writer) error { return gob.NewEncoder(w).Encode(v) }
}

func store[T any](ctx context.Context, f storage.Folder, name string, v T) error {
	return f.Put(ctx, name, encoded(v))
}

// commit stores the outcome of a task, unless another attempt has been quicker.
func commit[T any](ctx context.Context, f storage.Folder, name string, v T) error {
	return f.PutFirst(ctx, name, encoded(v))
}

func load[T any](ctx context.Context, f storage.Folder, name string) (v T, err error) {
	data, err := readBytes(ctx, f, name)
	if err != nil {
		return v, err
	}
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&v); err != nil {
		return v, fmt.Errorf("%s: %w", name, err)
	}
	return v, nil
}

func exists(ctx context.Context, f storage.Folder, name string) (bool, error) {
	r, err := f.Open(ctx, name)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return true, r.Close()
}
