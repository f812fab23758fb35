package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/spool"
)

// disk is the store of the local files. Standard input and the pipes that are
// named can be read only once, so it keeps a copy of those until it is closed.
type disk struct {
	stdin io.Reader

	mu      sync.Mutex
	streams map[string]*stream
}

type stream struct {
	once    sync.Once
	copied  spool.Spool
	content *io.SectionReader
	err     error
}

func newDisk(stdin io.Reader) *disk {
	return &disk{stdin: stdin, streams: map[string]*stream{Stdin: {}}}
}

func (d *disk) Stat(_ context.Context, name string) (Info, error) {
	if name == Stdin {
		return Info{Name: name}, nil
	}
	info, err := os.Stat(name)
	if err != nil {
		return Info{}, err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		d.mu.Lock()
		defer d.mu.Unlock()
		if d.streams[name] == nil {
			d.streams[name] = &stream{}
		}
	}
	return Info{Name: name, Size: info.Size(), Modified: info.ModTime(), IsFolder: info.IsDir()}, nil
}

// List takes a link to a file for that file. It follows no link to a folder, which
// could lead in a circle.
func (*disk) List(_ context.Context, folder string) ([]Info, error) {
	entries, err := os.ReadDir(folder)
	infos := make([]Info, len(entries))
	for i, entry := range entries {
		name := filepath.Join(folder, entry.Name())
		if name == Stdin {
			name = "." + string(filepath.Separator) + name
		}
		infos[i] = Info{Name: name, IsFolder: entry.IsDir(), IsLink: entry.Type()&fs.ModeSymlink != 0}
		info, err := os.Stat(name)
		if err != nil {
			infos[i].Err = err
			continue
		}
		infos[i].Size, infos[i].Modified = info.Size(), info.ModTime()
		if !entry.IsDir() && !info.Mode().IsRegular() {
			infos[i].Err = &fs.PathError{Op: "open", Path: name, Err: ErrNotRegular}
		}
	}
	return infos, err
}

func (d *disk) Open(_ context.Context, name string) (Object, error) {
	d.mu.Lock()
	s := d.streams[name]
	d.mu.Unlock()
	if s != nil {
		s.once.Do(func() { s.content, s.err = d.readStream(name, &s.copied) })
		return borrowed{s.content}, s.err
	}
	// The flag also keeps a pipe that was not named from making us wait for ever.
	f, err := os.OpenFile(name, os.O_RDONLY|safefile.NoPolling, 0)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = &fs.PathError{Op: "open", Path: name, Err: ErrNotRegular}
	}
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return diskFile{f, info.Size()}, nil
}

func (d *disk) readStream(name string, copied *spool.Spool) (*io.SectionReader, error) {
	if name != Stdin {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		return copied.Take(f)
	}
	if d.stdin == nil {
		return copied.Cut(), nil
	}
	if rest := redirected(d.stdin); rest != nil {
		return rest, nil
	}
	return copied.Take(d.stdin)
}

// redirected returns the rest of standard input if that is a file, which needs no copy.
func redirected(stdin io.Reader) *io.SectionReader {
	f, ok := stdin.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := f.Seek(0, io.SeekCurrent)
	if err != nil || at > info.Size() {
		return nil
	}
	return io.NewSectionReader(f, at, info.Size()-at)
}

func (d *disk) close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	var err error
	for _, s := range d.streams {
		err = errors.Join(err, s.copied.Close())
	}
	return err
}

type diskFile struct {
	*os.File
	size int64
}

func (f diskFile) Size() int64 { return f.size }
