package oleobj

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// entryOf returns a file system as a storage.
func entryOf(fsys fs.FS, limits oxmsg.Limits) (*cfb.Entry, error) {
	e, ok := fsys.(*cfb.Entry)
	if !ok {
		info, err := fs.Stat(fsys, ".")
		if err != nil {
			return nil, err
		}
		e, ok = info.Sys().(*cfb.Entry)
		if !ok { // it is, after fs.Sub
			return (&importer{fsys: fsys}).storage(".", limits)
		}
	}
	if e == nil || !e.IsStorage() {
		return nil, fmt.Errorf("%w: an OLE object is a storage", oxmsg.ErrFormat)
	}
	return e, nil
}

// An importer makes entries that read from a file system on demand.
type importer struct {
	fsys  fs.FS
	count int64
}

func (im *importer) storage(dir string, limits oxmsg.Limits) (*cfb.Entry, error) {
	limits, err := limits.Enter()
	if err != nil {
		return nil, err
	}
	list, err := fs.ReadDir(im.fsys, dir)
	if err != nil {
		return nil, err
	}
	im.count += int64(len(list))
	if err := limits.Check(oxmsg.LimitEntries, im.count); err != nil {
		return nil, err
	}
	children := make([]*cfb.Entry, len(list))
	for i, child := range list {
		name := path.Join(dir, child.Name())
		if child.IsDir() {
			children[i], err = im.storage(name, limits)
		} else {
			children[i], err = im.stream(name)
		}
		if err != nil {
			return nil, err
		}
	}
	storage := cfb.NewStorage(objectStorageName)
	if dir != "." {
		storage = cfb.NewStorage(path.Base(dir))
	}
	storage.Put(children...)
	return storage, nil
}

func (im *importer) stream(name string) (*cfb.Entry, error) {
	info, err := fs.Stat(im.fsys, name)
	if err != nil {
		return nil, err
	}
	return cfb.NewStreamFrom(path.Base(name), fsStream{im.fsys, name}, info.Size()), nil
}

// An fsStream opens its file for each read, so that nothing needs closing.
type fsStream struct {
	fsys fs.FS
	name string
}

func (s fsStream) ReadAt(p []byte, offset int64) (int, error) {
	f, err := s.fsys.Open(s.name)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	if r, ok := f.(io.ReaderAt); ok {
		return r.ReadAt(p, offset)
	}
	if _, err := io.CopyN(io.Discard, f, offset); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// joined reads its parts one after another.
type joined []*io.SectionReader

func (j joined) ReadAt(p []byte, offset int64) (n int, err error) {
	for _, part := range j {
		if n == len(p) {
			break
		}
		if offset >= part.Size() {
			offset -= part.Size()
			continue
		}
		want := int(min(int64(len(p)-n), part.Size()-offset))
		got, err := part.ReadAt(p[n:n+want], offset)
		n, offset = n+got, 0
		if got < want {
			return n, err
		}
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (j joined) size() (size int64) {
	for _, part := range j {
		size += part.Size()
	}
	return size
}

func (j joined) stream(name string) *cfb.Entry { return cfb.NewStreamFrom(name, j, j.size()) }

// from returns what follows an offset, up to size bytes of it.
func from(r *io.SectionReader, offset, size int64) *io.SectionReader {
	offset = min(offset, r.Size())
	return io.NewSectionReader(r, offset, min(size, r.Size()-offset))
}

// readUpTo returns the start of r, or all of it if that is less.
func readUpTo(r *io.SectionReader, size int64) ([]byte, error) {
	data := make([]byte, min(size, r.Size()))
	if n, err := r.ReadAt(data, 0); n < len(data) {
		return nil, fmt.Errorf("reading an OLE object: %w", err)
	}
	return data, nil
}
