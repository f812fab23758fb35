// Package batch runs one job over many files: it finds them, shares the work
// among workers, and shows how far that has got.
package batch

import (
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/filetype"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// An Input is a file to work on, or a path that could not be read.
type Input struct {
	Path string
	// Rel is the path below the folder that was named, or the base name of a
	// file that was named itself.
	Rel string
	// Err says why the path cannot be read, if that is known already.
	Err error

	regular bool // known to be a regular file
}

// Walk lists the files that are named, and those in the folders that are named
// whose names have one of the extensions, in any letter case. Without
// extensions it lists all. The order depends on the names alone. Links to files
// count as files, and links to folders are followed only if they are named.
func Walk(paths []string, extensions ...string) iter.Seq[Input] {
	return func(yield func(Input) bool) {
		for _, path := range paths {
			in := Input{Path: path, Rel: filepath.Base(path)}
			var info fs.FileInfo
			if path != Stdin {
				info, in.Err = os.Stat(path)
			}
			if info != nil && info.IsDir() {
				if !walkFolder(path, "", extensions, yield) {
					return
				}
			} else if !yield(in) {
				return
			}
		}
	}
}

func walkFolder(folder, rel string, extensions []string, yield func(Input) bool) bool {
	entries, err := os.ReadDir(folder)
	if err != nil && !yield(Input{Path: folder, Rel: rel, Err: err}) {
		return false
	}
	for _, e := range entries {
		in := Input{Path: filepath.Join(folder, e.Name()), Rel: filepath.Join(rel, e.Name())}
		switch {
		case e.IsDir():
			if !walkFolder(in.Path, in.Rel, extensions, yield) {
				return false
			}
		case len(extensions) > 0 && strings.HasPrefix(e.Name(), "._") && e.Type().IsRegular() && isAppleDouble(in.Path):
		case len(extensions) == 0 || slices.Contains(extensions, strings.ToLower(filepath.Ext(e.Name()))):
			if in.regular = e.Type().IsRegular(); !in.regular {
				in.Err = checkRegular(in.Path)
			}
			if !yield(in) {
				return false
			}
		}
	}
	return true
}

// checkRegular keeps a walk from opening a pipe, which would wait for ever.
func checkRegular(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}
	return err
}

func isAppleDouble(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	return filetype.IsAppleDouble(filetype.Head(f))
}
