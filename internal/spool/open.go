package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/oxmsg/oxmsg"
)

// An Input is an [*os.File], or a [*Spool] with the content of a pipe.
type Input interface {
	io.ReaderAt
	io.Closer
}

// Open gives read random access to the file or pipe at path. If read succeeds,
// its result must close the input in the end. Errors are of type
// [*fs.PathError].
func Open[T any](path string, read func(in Input, size int64) (T, error)) (result T, err error) {
	in, size, err := open(path)
	if err == nil {
		if result, err = read(in, size); err != nil {
			_ = in.Close()
		}
	}
	if _, named := errors.AsType[*fs.PathError](err); err != nil && !named {
		err = &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return result, err
}

func open(path string) (Input, int64, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() {
		return f, info.Size(), nil
	}
	defer f.Close()
	if err != nil {
		return nil, 0, err
	}
	if info.IsDir() {
		return nil, 0, fmt.Errorf("%w: it is a folder", oxmsg.ErrFormat)
	}
	copied := &Spool{}
	size, err := io.Copy(copied, f)
	if err != nil {
		return nil, 0, errors.Join(err, copied.Close())
	}
	return copied, size, nil
}
