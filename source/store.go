package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/oxmsg/oxmsg/internal/spool"
)

// A Store holds files by name: the disk, a bucket, or anything else that can read
// a range of bytes. Its methods are called from several goroutines at once.
type Store interface {
	// Stat describes a file or a folder.
	Stat(ctx context.Context, name string) (Info, error)
	// List describes what is directly in a folder, in any order.
	List(ctx context.Context, folder string) ([]Info, error)
	// Open opens a file. The context lasts as long as the object is in use.
	Open(ctx context.Context, name string) (Object, error)
}

// Info describes a file or folder of a [Store].
type Info struct {
	// Name is the whole name, as the store's methods take it. Its last part, after
	// a slash or the system's separator, is the file's own name.
	Name     string
	Size     int64
	Modified time.Time
	IsFolder bool
	// IsLink marks a symbolic link in the listing of a folder.
	IsLink bool
	// Err says why the file cannot be read, if the listing shows that already.
	Err error
}

// An Object is an open file of a [Store].
type Object interface {
	io.ReaderAt
	io.Closer
	Size() int64
}

// Single returns a store with one file, such as an attachment. It never closes r.
func Single(name string, r io.ReaderAt, size int64) Store {
	return single{name, io.NewSectionReader(r, 0, size)}
}

type single struct {
	name    string
	content *io.SectionReader
}

func (s single) Stat(_ context.Context, name string) (Info, error) {
	if name != s.name {
		return Info{}, fs.ErrNotExist
	}
	return Info{Name: name, Size: s.content.Size()}, nil
}

func (single) List(context.Context, string) ([]Info, error) { return nil, fs.ErrNotExist }

func (s single) Open(_ context.Context, name string) (Object, error) {
	if name != s.name {
		return nil, fs.ErrNotExist
	}
	return borrowed{s.content}, nil
}

// borrowed is an object that belongs to someone else, and is cheap to read in
// small pieces.
type borrowed struct{ *io.SectionReader }

func (borrowed) Close() error { return nil }

// checked makes the errors of a reader name its file, and keeps a file that has
// become shorter from passing for one that is cut off.
type checked struct {
	r    io.ReaderAt
	size int64
	name string
}

func (c checked) ReadAt(p []byte, offset int64) (int, error) {
	n, err := spool.ReadAt(c.r, c.size, p, offset)
	if err == nil || errors.Is(err, io.EOF) {
		return n, err
	}
	if _, isShorter := errors.AsType[*spool.ShorterError](err); isShorter {
		err = ErrChanged
	}
	return n, withPath(c.name, err)
}
