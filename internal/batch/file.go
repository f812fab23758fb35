package batch

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// smallFile is the size up to which one read of the whole beats reads on demand.
const smallFile = 4 << 20

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// A File gives random access to an input, whatever kind of file that is.
type File struct {
	*io.SectionReader
	// Data is the whole content of a small file, and else nil. It is reused
	// after Close.
	Data []byte
	// Info describes the file. It is nil for a stream.
	Info fs.FileInfo

	buffer *[]byte
	closer io.Closer
}

// Open opens the input, which may be a pipe. For the path [Stdin] it is stdin.
func (in Input) Open(stdin io.Reader) (*File, error) {
	if in.Err != nil {
		return nil, in.Err
	}
	if in.Path == Stdin {
		if f, ok := stdin.(*os.File); ok {
			return openRedirected(f)
		}
		return Take(stdin)
	}
	flags := os.O_RDONLY
	if in.regular {
		flags |= safefile.NoPolling
	}
	f, err := os.OpenFile(in.Path, flags, 0)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() && info.Size() > smallFile {
		return &File{SectionReader: io.NewSectionReader(f, 0, info.Size()), Info: info, closer: f}, nil
	}
	defer f.Close()
	switch {
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return readWhole(f, info)
	}
	return Take(f)
}

// openRedirected spares a copy when standard input is a file.
func openRedirected(f *os.File) (*File, error) {
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if at, err := f.Seek(0, io.SeekCurrent); err == nil && at <= info.Size() {
			return &File{SectionReader: io.NewSectionReader(f, at, info.Size()-at), Info: info}, nil
		}
	}
	return Take(f)
}

func readWhole(f *os.File, info fs.FileInfo) (*File, error) {
	buffer := buffers.Get().(*[]byte)
	size := int(info.Size())
	if cap(*buffer) < size || *buffer == nil {
		*buffer = make([]byte, min(2*size, smallFile))
	}
	data := (*buffer)[:size]
	if _, err := io.ReadFull(f, data); err != nil {
		buffers.Put(buffer)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return nil, err
	}
	return &File{SectionReader: wire.Section(data), Data: data, Info: info, buffer: buffer}, nil
}

// Take stores all that r gives, in memory or in a temporary file.
func Take(r io.Reader) (*File, error) {
	kept := &spool.Spool{}
	content, err := kept.Take(r)
	if err != nil {
		return nil, errors.Join(err, kept.Close())
	}
	return &File{SectionReader: content, closer: kept}, nil
}

// Close releases the file. Nothing that was read from Data may be used
// afterwards.
func (f *File) Close() error {
	buffer, closer := f.buffer, f.closer
	f.buffer, f.closer = nil, nil
	if buffer != nil {
		buffers.Put(buffer)
	}
	if closer != nil {
		return closer.Close()
	}
	return nil
}
