package msg

import (
	"errors"
	"io"
	"os"
	"sync/atomic"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A file is what a message shares with those embedded in it: the input and the
// names of its named properties.
type file struct {
	input atomic.Pointer[input]
	size  int64
	watch spool.Watch

	names *namedprops.Map
	// nameStorage is the storage that names came from, if that is sound.
	nameStorage *cfb.Entry
}

type input struct {
	io.ReaderAt
	closer io.Closer // nil if the reader is the caller's
}

// ReadAt reads from the input and remembers the first error.
func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	return f.watch.ReadAt(f.input.Load().ReaderAt, f.size, p, offset)
}

func (f *file) err() error { return f.watch.Err() }

// Close closes the input.
func (f *file) Close() error { return f.input.Load().closer.Close() }

// release lets go of the file at path, if that is the input, and reads from a
// copy instead. Windows does not replace a file that is open.
func (f *file) release(path string) error {
	in := f.input.Load()
	if in == nil {
		return nil
	}
	open, ok := in.closer.(*os.File)
	if !ok || !isFileAt(open, path) {
		return nil
	}
	kept := &spool.Spool{}
	if _, err := kept.Take(io.NewSectionReader(f, 0, f.size)); err != nil {
		return errors.Join(err, kept.Close())
	}
	f.input.Store(&input{kept, kept})
	return open.Close()
}

func isFileAt(open *os.File, path string) bool {
	a, errA := open.Stat()
	b, errB := os.Stat(path)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// Open opens a .msg or .oft file. Close the message when you are done with it.
// Its errors are of type [*io/fs.PathError].
func Open(path string, opts *Options) (*Message, error) {
	return spool.Open(path, func(in spool.Input, size int64) (*Message, error) {
		m, err := readInput(&input{in, in}, size, opts)
		if err == nil {
			m.Own(m.file)
		}
		return m, err
	})
}

// Read reads a message from r, which has the given size and must stay readable
// while the message is in use. It reads the structure and the fixed-size
// values; the rest is read on demand.
//
// From a damaged file it recovers what it can, and [Message.Warnings] says what
// is missing.
func Read(r io.ReaderAt, size int64, opts *Options) (*Message, error) {
	return readInput(&input{ReaderAt: r}, size, opts)
}

func readInput(in *input, size int64, opts *Options) (*Message, error) {
	f := &file{size: size}
	f.input.Store(in)
	return f.read(f, opts, func(opts *cfb.Options) (*cfb.File, error) { return cfb.Read(f, size, opts) })
}
