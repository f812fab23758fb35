// Package safefile writes files that are either whole or absent, under names
// that are safe on every system.
package safefile

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// TempPrefix starts the name of a file that is still being written. Only a
// killed process leaves one behind.
const TempPrefix = ".oxmsg-"

// Options adjust [Write].
type Options struct {
	// MakeFolder makes the folders above a new file, if they are missing.
	MakeFolder bool
	// New says that the path is taken to be free, which spares a look at it. A file
	// that is there after all is replaced without Sync, Approve or its permissions.
	New bool
	// Sync makes the new content reach the disk before it replaces an existing
	// file. Set it where that file may be the only copy.
	Sync bool
	// Approve sees the whole new content before it replaces an existing file,
	// and can prevent that.
	Approve func(r io.ReaderAt, size int64) error
}

// Write makes the file at path hold what fill writes, or on any failure leaves
// it as it was. A file that it replaces keeps its permissions, owner and
// extended attributes, as far as this process may set them, and a symbolic link
// its target. A device or a pipe is simply written to.
func Write(path string, fill func(io.Writer) error, opts *Options) error {
	if opts != nil && opts.New {
		return create(path, fill, Options{MakeFolder: opts.MakeFolder})
	}
	old, err := os.Lstat(path)
	if err == nil && old.Mode()&fs.ModeSymlink != 0 {
		old, err = os.Stat(path)
		if err == nil && old.Mode().IsRegular() {
			path, err = filepath.EvalSymlinks(path)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return create(path, fill, Options{MakeFolder: opts != nil && opts.MakeFolder})
	case err != nil:
		return err
	case !old.Mode().IsRegular():
		return writeSpecial(path, fill)
	case opts == nil:
		return replace(path, old, fill, Options{})
	}
	return replace(path, old, fill, *opts)
}

func writeSpecial(path string, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

// create writes a new file. Where it can, it gives the file no name until that is
// whole. This changes the folder once, where a temporary name changes it three times
// and makes the writers of other files wait.
func create(path string, fill func(io.Writer) error, opts Options) error {
	f, err := openUnnamed(filepath.Dir(path), path)
	if err != nil {
		return replace(path, nil, fill, opts)
	}
	if err := fill(f); err != nil {
		_ = f.Close() // which removes it
		return err
	}
	if giveName(f, path) != nil {
		// The name has been taken meanwhile, or the system allows no such link.
		return errors.Join(replace(path, nil, copyOf(f), opts), f.Close())
	}
	if err := f.Close(); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// copyOf returns a function for [Write] that copies a file from its start.
func copyOf(f *os.File) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(f, 0, math.MaxInt64))
		return err
	}
}

func replace(path string, old fs.FileInfo, fill func(io.Writer) error, opts Options) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	temp := filepath.Join(filepath.Dir(path), TempPrefix+strconv.FormatUint(rand.Uint64(), 36)+".tmp")
	const flags = os.O_RDWR | os.O_CREATE | os.O_EXCL | NoPolling
	f, err := os.OpenFile(temp, flags, mode)
	if opts.MakeFolder && errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(filepath.Dir(path), 0o777); err == nil {
			f, err = os.OpenFile(temp, flags, mode)
		}
	}
	if err != nil {
		return aboutFinal(err, temp, path)
	}
	if old != nil {
		keepOwner(f, old)
		keepAttributes(f, path)
		// This only undoes the umask, which some file systems cannot do.
		_ = f.Chmod(mode)
	}
	err = finish(f, fill, opts)
	closeErr := f.Close()
	if err == nil {
		err = closeErr
	}
	if err == nil {
		err = rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return aboutFinal(err, temp, path)
}

func finish(f *os.File, fill func(io.Writer) error, opts Options) error {
	if err := fill(f); err != nil {
		return err
	}
	if opts.Approve != nil {
		info, err := f.Stat()
		if err != nil {
			return err
		}
		if err := opts.Approve(f, info.Size()); err != nil {
			return err
		}
	}
	if opts.Sync {
		return f.Sync()
	}
	return nil
}

// aboutFinal makes an error name the file that the user asked for.
func aboutFinal(err error, temp, path string) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == temp {
		e.Path = path
	}
	return err
}
