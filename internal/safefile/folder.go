package safefile

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// A Folder takes files under strangers' names. It never replaces a file.
type Folder struct {
	path  string
	names Names
}

// OpenFolder makes the folder if need be.
func OpenFolder(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(path)
	f := &Folder{path: path}
	for _, e := range entries {
		f.names.Unique(e.Name())
	}
	return f, err
}

// Reserve returns a safe and unused path in the folder that is close to name.
func (f *Folder) Reserve(name string) string {
	return filepath.Join(f.path, f.names.Unique(Clean(name)))
}

// step is how much [Copy] reads at once.
const step = 256 << 10

var copyBuffers = sync.Pool{New: func() any { return new([step]byte) }}

// Copy returns a function for [Write] that copies r until ctx ends.
func Copy(ctx context.Context, r *io.SectionReader) func(io.Writer) error {
	return func(w io.Writer) error {
		buffer := copyBuffers.Get().(*[step]byte)
		defer copyBuffers.Put(buffer)
		for offset := int64(0); offset < r.Size(); {
			if err := ctx.Err(); err != nil {
				return err
			}
			piece := buffer[:min(r.Size()-offset, step)]
			if _, err := io.ReadFull(io.NewSectionReader(r, offset, step), piece); err != nil {
				return err
			}
			if _, err := w.Write(piece); err != nil {
				return err
			}
			offset += int64(len(piece))
		}
		return nil
	}
}
