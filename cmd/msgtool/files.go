package main

import (
	"context"
	"encoding/json"
	"io"

	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/source"
)

// A file is the bytes of an input.
type file struct {
	*io.SectionReader
	io.Closer
}

func (t *tool) sourceOptions() *source.Options { return &source.Options{Read: t.read, Stdin: t.Stdin} }

// open opens any file, or standard input. Its error names the file.
func (t *tool) open(ctx context.Context, path string) (file, error) {
	f, err := source.OpenFile(ctx, path, t.sourceOptions())
	if err != nil {
		return file{}, cli.About(path, err)
	}
	r, err := f.Bytes(ctx)
	if err != nil {
		_ = f.Close()
	}
	return file{r, f}, cli.About(path, err)
}

// openMessage opens a message. Its error names the file.
func (t *tool) openMessage(ctx context.Context, path string) (*msg.Message, error) {
	m, err := source.Open(ctx, path, t.sourceOptions())
	return m, cli.About(path, err)
}

// withMessage opens a message, works on it, and then reports its warnings.
func (t *tool) withMessage(ctx context.Context, path string, work func(*msg.Message) error) error {
	m, err := t.openMessage(ctx, path)
	if err != nil {
		return err
	}
	defer m.Close()
	if err = work(m); err == nil {
		err = m.Err()
	}
	if err == nil {
		t.Warn(path, m.Warnings())
	}
	return cli.About(path, err)
}

// writeCompound writes a compound file, atomically. It replaces an existing
// file only after a second, independent reader has agreed with ours on it.
func (t *tool) writeCompound(path string, fill func(io.Writer) error) error {
	if path == cli.Std && cli.IsTerminal(t.Stdout) {
		return cli.Usagef("a compound file is not for a terminal; give -o a file")
	}
	return t.Write(path, fill, cli.ReplacingCompound())
}

// printJSON prints a value as indented JSON that is safe for a terminal.
func printJSON[T any](t *tool, v T) error {
	encoder := json.NewEncoder(cli.SafeJSON(t.Stdout))
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
