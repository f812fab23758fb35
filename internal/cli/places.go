package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// places decides where each output goes.
type places struct {
	extension string
	file      string // the only output, or "" if there is a folder
	folder    string
	walked    bool // a folder was among the inputs
	used      bool // file has been handed out
	names     safefile.Names
}

func (c *Conversion) plan(paths []string, inputs []batch.Input) (*places, error) {
	p := &places{extension: c.To, folder: c.Output, walked: slices.ContainsFunc(paths, isFolder)}
	several := len(paths) > 1 || p.walked
	switch {
	case len(paths) == 0:
		return nil, Usagef("name at least one file or folder, or - for standard input")
	case c.workers < 0:
		return nil, Usagef("--jobs must be at least 1")
	case c.Append != nil:
	case c.Output == "" && !several && paths[0] == Std:
		p.file = Std
	case c.Output == Std || c.OutputIsFile:
		if p.file = c.Output; len(inputs) > 1 {
			return nil, Usagef("%d inputs cannot go to one output; give -o a folder", len(inputs))
		}
	case c.Output == "" || isFolder(c.Output) || os.IsPathSeparator(c.Output[len(c.Output)-1]):
	case several:
		if _, err := os.Stat(c.Output); err == nil {
			return nil, Usagef("%s is not a folder, and there are several inputs", c.Output)
		}
	default:
		p.file = c.Output
	}
	p.protect(inputs)
	return p, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && path != Std
}

// protect takes the names of inputs that an output could have.
func (p *places) protect(inputs []batch.Input) {
	folder := resolved(p.folder)
	for _, in := range inputs {
		if strings.EqualFold(filepath.Ext(in.Path), p.extension) {
			if rel, err := filepath.Rel(folder, resolved(in.Path)); err == nil {
				p.names.Unique(rel)
			}
		}
	}
}

// resolved returns a path as absolute and without links, as far as it can.
func resolved(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if direct, err := filepath.EvalSymlinks(path); err == nil {
		return direct
	}
	return path
}

// next returns the output for a message of an input. Those of an input that has
// several go into a folder of their own.
func (p *places) next(in batch.Input, number int) (string, error) {
	if p.file != "" && number > 0 && p.file != Std && !strings.EqualFold(filepath.Ext(p.file), p.extension) {
		p.folder, p.file = p.file, "" // it was meant as a folder
	}
	switch {
	case p.file == "":
	case p.used:
		return "", errors.New("the output already holds a message; give -o a folder")
	case SameFile(in.Path, p.file):
		return "", errors.New("the output would replace the input")
	default:
		p.used = true
		return p.file, nil
	}
	stem := strings.TrimSuffix(in.Rel, filepath.Ext(in.Rel))
	if in.Path == Std {
		stem = "stdin"
	}
	if number > 0 {
		stem = filepath.Join(stem, numbered(number))
	}
	return filepath.Join(p.folder, p.names.Unique(stem+p.extension)), nil
}

func numbered(n int) string { return fmt.Sprintf("%06d", n) }
