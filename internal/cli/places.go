package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/source"
)

// places decides where each output goes.
type places struct {
	extension string
	file      string // the only output, or "" if there is a folder
	// mayBeFolder says that file is a folder after all, if the input has several messages.
	mayBeFolder bool
	folder      string
	walked      bool // a folder was among the inputs
	used        bool // file has been handed out
	// fresh says that the output was missing or an empty folder, and so has nothing to replace.
	fresh bool
	names safefile.Names

	// stores has the folders of the PST files so far, and last is the latest of them.
	stores safefile.Names
	last   storePlace
}

type storePlace struct {
	ref    source.Ref
	suffix string // such as " (2)"
	// folders are those of the latest item, and path is where they are below the output.
	folders []string
	path    string
}

func (c *Conversion) plan(paths []string, inputs *listing) (*places, error) {
	p := &places{extension: c.To, folder: c.Output, walked: slices.ContainsFunc(paths, isFolder)}
	several := len(paths) > 1 || p.walked
	switch {
	case len(paths) == 0:
		return nil, Usagef("name at least one file or folder, or - for standard input")
	case c.workers < 0:
		return nil, Usagef("--jobs must be at least 1")
	case c.Deliver != nil:
	case c.Output == "" && !several && paths[0] == Std:
		p.file = Std
	case c.Output == Std || c.OutputIsFile:
		if count := inputs.wanted(); count > 1 {
			return nil, Usagef("%d inputs cannot go to one output; give -o a folder", count)
		}
		p.file = c.Output
	case c.Output == "" || isFolder(c.Output) || os.IsPathSeparator(c.Output[len(c.Output)-1]):
	case several:
		if _, err := os.Stat(c.Output); err == nil {
			return nil, Usagef("%s is not a folder, and there are several inputs", c.Output)
		}
	default:
		p.file, p.mayBeFolder = c.Output, !strings.EqualFold(filepath.Ext(c.Output), c.To)
	}
	p.fresh = c.Output != "" && isVacant(c.Output)
	p.protect(inputs.files)
	return p, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && path != Std
}

// isVacant reports whether a path is free, or is a folder without entries.
func isVacant(path string) bool {
	if !isFolder(path) {
		_, err := os.Lstat(path)
		return errors.Is(err, os.ErrNotExist)
	}
	folder, err := os.Open(path)
	if err != nil {
		return false
	}
	defer folder.Close()
	_, err = folder.Readdirnames(1)
	return errors.Is(err, io.EOF)
}

// protect takes the names of inputs that an output could have.
func (p *places) protect(inputs []input) {
	folder := resolved(p.folder)
	for _, in := range inputs {
		if strings.EqualFold(filepath.Ext(in.Ref.Root), p.extension) {
			if rel, err := filepath.Rel(folder, resolved(in.Ref.Root)); err == nil {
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

// next returns the output for an item, or for one of the numbered parts of it.
func (p *places) next(item source.Item, number int) (string, error) {
	if p.mayBeFolder && (number > 0 || len(item.Ref.Steps) > 0) {
		p.folder, p.file, p.mayBeFolder = p.file, "", false
	}
	switch {
	case p.file == "":
	case p.used:
		return "", errors.New("the output already holds a message; give -o a folder")
	case SameFile(item.Ref.Root, p.file):
		return "", errors.New("the output would replace the input")
	default:
		p.used = true
		return p.file, nil
	}
	stem := p.outputStem(item)
	if number > 0 {
		stem = filepath.Join(stem, fmt.Sprintf("%06d", number))
	}
	return filepath.Join(p.folder, p.names.Unique(stem+p.extension)), nil
}

// mostFolders is how many levels a container may add. Deeper ones become one folder.
const mostFolders = 32

// outputStem returns the path of an item's output below the output folder, without
// an extension. Names from the disk stay as they are. Those from a container are a
// stranger's, and are made safe.
func (p *places) outputStem(item source.Item) string {
	name := item.Ref.Name()
	fromDisk := strings.Count(item.Rel, "/") + 1
	switch {
	case item.Maildir:
		// The flags at the end change, and the output should not.
		if flags := strings.LastIndex(name, "2,"); flags > 1 {
			name = name[:flags-1]
		}
		fromDisk = 0
	case len(item.Ref.Steps) > 0:
		name = trimExtension(name)
	case item.Ref.Root == Std:
		return "stdin"
	default:
		return filepath.FromSlash(trimExtension(item.Rel))
	}
	folders := item.Folder()
	if isInStore(item) {
		return filepath.Join(p.folderInStore(item.Ref, folders, fromDisk), safefile.Clean(name))
	}
	return filepath.Join(safeFolder(folders, fromDisk), safefile.Clean(name))
}

// folderInStore is [safeFolder] for an item of a store. It keeps the mail of two stores
// with one name apart, as Outlook gives many the same. The items of a store come one
// after the other, and so do those of a folder.
func (p *places) folderInStore(item source.Ref, folders []string, fromDisk int) string {
	last := len(item.Steps) - 1
	store := source.Ref{Root: item.Root, Steps: item.Steps[:last]}
	own := len(folders) - len(item.Steps[last].Folder) - 1
	isSame := func(a, b source.Step) bool { return a.Index == b.Index }
	if store.Root != p.last.ref.Root || !slices.EqualFunc(store.Steps, p.last.ref.Steps, isSame) {
		folder := safeFolder(folders[:own+1], fromDisk)
		// The extension keeps a dot in the name from being taken for one.
		unique := p.stores.Unique(folder + ".pst")
		p.last = storePlace{ref: store, suffix: strings.TrimSuffix(unique[len(folder):], ".pst")}
	}
	folders[own] += p.last.suffix
	if !slices.Equal(folders, p.last.folders) {
		p.last.folders, p.last.path = folders, safeFolder(folders, fromDisk)
	}
	return p.last.path
}

// SafeFolder joins the names of folders from a container into a safe path.
func SafeFolder(folders []string) string {
	return cmp.Or(safeFolder(slices.Clone(folders), 0), "_")
}

// safeFolder joins folders, the first of which are from the disk.
func safeFolder(folders []string, fromDisk int) string {
	if deepest := fromDisk + mostFolders; len(folders) > deepest {
		folders = append(folders[:deepest:deepest], strings.Join(folders[deepest:], "_"))
	}
	var parts []string
	for i, folder := range folders {
		switch {
		case folder == "" || folder == ".":
		case i < fromDisk && folder != "..":
			parts = append(parts, folder)
		default:
			parts = append(parts, safefile.Clean(folder))
		}
	}
	return filepath.Join(parts...)
}

func trimExtension(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }
