package cfb

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/oxmsg/oxmsg"
)

// Options adjust reading.
type Options struct {
	// Limits bound the number of directory entries and their nesting. Since
	// a message takes two storages, and an object a few more, storages may
	// nest twice as deep as Limits.Depth and then 64 levels further.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
	// Schema, if set, helps to salvage a damaged file of a known format.
	Schema Schema
}

// A Schema knows where a format keeps its entries. When an entry has lost the
// link from its storage, it is put only where the schema allows.
type Schema interface {
	// MayHold reports whether a storage may have an entry, given the names of
	// both. The name of the root is empty.
	MayHold(storage, entry string) bool
}

// A File is an open compound file. It is safe for concurrent use.
type File struct {
	root     *Entry
	orphans  []*Entry
	version  int
	warnings []oxmsg.Warning
	src      *source
	closer   io.Closer
}

var errNotRegular = errors.New("not a regular file")

// Open opens the compound file at a path. Close it when its streams are no
// longer needed.
func Open(path string, opts *Options) (*File, error) {
	r, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f, err := readFile(r, opts)
	if err != nil {
		r.Close()
		return nil, err
	}
	f.closer = r
	return f, nil
}

func readFile(r *os.File, opts *Options) (*File, error) {
	stat, err := r.Stat()
	if err != nil {
		return nil, err
	}
	if !stat.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: r.Name(), Err: errNotRegular}
	}
	return Read(r, stat.Size(), opts)
}

// Read reads the directory and the allocation tables of the compound file in
// the first size bytes of r. Streams are read from r when they are asked for.
//
// The error wraps [oxmsg.ErrFormat] if r holds no compound file, and
// [oxmsg.ErrCorrupt] if nothing of it can be salvaged. An error from r is
// passed on, and is never taken for damage.
func Read(r io.ReaderAt, size int64, opts *Options) (*File, error) {
	return parse(newSource(r, size), opts)
}

// ReadBytes is [Read] for a file in memory. It copies as little as it can, so
// data must not change while the file is in use.
func ReadBytes(data []byte, opts *Options) (*File, error) { return parse(memorySource(data), opts) }

// Root returns the storage that holds all others.
func (f *File) Root() *Entry { return f.root }

// Version returns 3 for a file with 512-byte sectors, and 4 for one with
// 4096-byte sectors.
func (f *File) Version() int { return f.version }

// Orphans returns the entries of a damaged file for which no storage could be
// found. Their paths start with their own names.
func (f *File) Orphans() []*Entry { return slices.Clone(f.orphans) }

// Warnings returns the faults that were found. Oddities that sound software
// produces give none.
func (f *File) Warnings() []oxmsg.Warning { return slices.Clone(f.warnings) }

// Close closes the file that [Open] opened, after which its streams must not be
// read. After [Read] it only frees the cache for the next file to use.
func (f *File) Close() error {
	f.src.release()
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}
