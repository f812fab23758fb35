package oleps

import (
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// listEntries returns the wanted children of a storage as compound-file entries.
func listEntries(storage fs.FS, opts *Options, wanted func(name string) bool) ([]*cfb.Entry, error) {
	var entries []*cfb.Entry
	if parent, ok := storage.(*cfb.Entry); ok {
		for _, child := range parent.Children() {
			if wanted(child.Name()) {
				entries = append(entries, child)
			}
		}
		return entries, nil
	}
	children, err := fs.ReadDir(storage, ".")
	if err != nil {
		return nil, err
	}
	l := loader{storage: storage, limits: opts.Limits}
	for _, child := range children {
		if !wanted(child.Name()) || !l.mayHoldSets(child) {
			continue
		}
		entry, err := l.load(child.Name(), child, opts.Limits)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return slices.DeleteFunc(entries, func(e *cfb.Entry) bool { return e == nil }), nil
}

// A loader copies files and folders into entries.
type loader struct {
	storage fs.FS
	limits  oxmsg.Limits
	loaded  int64
}

// mayHoldSets spares the copying of what has neither the name of a set nor the
// look of one. A file that cannot be read is left for load to report.
func (l *loader) mayHoldSets(child fs.DirEntry) bool {
	name := child.Name()
	if strings.HasPrefix(strings.TrimPrefix(name, nonSimplePrefix), namePrefix) ||
		strings.EqualFold(name, controlName) {
		return true
	}
	if child.IsDir() {
		name = path.Join(name, contentsName)
	} else if !child.Type().IsRegular() {
		return false
	}
	file, err := l.storage.Open(name)
	if err != nil {
		return !child.IsDir()
	}
	defer file.Close()
	ok, err := looksLikeStream(file)
	return ok || err != nil
}

// load returns the entry for a file or folder, or nil for a link or a device.
func (l *loader) load(name string, child fs.DirEntry, limits oxmsg.Limits) (*cfb.Entry, error) {
	info, err := child.Info()
	if err != nil {
		return nil, err
	}
	switch entry, ok := info.Sys().(*cfb.Entry); {
	case ok:
		return entry, nil
	case info.IsDir():
		return l.loadStorage(name, limits)
	case info.Mode().IsRegular():
		return l.loadStream(name, info.Size())
	}
	return nil, nil
}

func (l *loader) loadStream(name string, size int64) (*cfb.Entry, error) {
	l.loaded += size
	if err := l.limits.Check(oxmsg.LimitExpansion, l.loaded); err != nil {
		return nil, err
	}
	file, err := l.storage.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, size))
	if err != nil {
		return nil, err
	}
	return cfb.NewStream(path.Base(name), data), nil
}

func (l *loader) loadStorage(name string, limits oxmsg.Limits) (*cfb.Entry, error) {
	limits, err := limits.Enter()
	if err != nil {
		return nil, err
	}
	children, err := fs.ReadDir(l.storage, name)
	if err != nil {
		return nil, err
	}
	storage := cfb.NewStorage(path.Base(name))
	for _, child := range children {
		entry, err := l.load(path.Join(name, child.Name()), child, limits)
		if err != nil {
			return nil, err
		}
		if entry != nil {
			storage.Put(entry)
		}
	}
	return storage, nil
}
