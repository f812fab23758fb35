package storage

import (
	"errors"
	"io"
	"io/fs"

	"gocloud.dev/gcerrors"
)

// A fault is a request that has failed. It does not wrap its cause: a decoder would take the
// io.ErrUnexpectedEOF of a broken connection for a file that is cut short.
type fault struct{ text string }

func (f *fault) Error() string { return f.text }

// IsFault reports whether an error is that of a request to a bucket.
func IsFault(err error) bool {
	_, is := errors.AsType[*fault](err)
	return is
}

// requestError sorts what a driver has returned for a name.
func requestError(name string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, gcerrors.ErrNotFound):
		err = fs.ErrNotExist
	default:
		err = &fault{err.Error()}
	}
	return &fs.PathError{Op: "request", Path: name, Err: err}
}

// A download sorts the errors of an object's body.
type download struct {
	body  io.ReadCloser
	name  string
	watch *watch
}

func (d download) Close() error {
	defer d.watch.cancel()
	return d.body.Close()
}

func (d download) Read(p []byte) (int, error) {
	defer d.watch.allow(requestTimeout)()
	n, err := d.body.Read(p)
	if err == io.EOF { // a wrapped EOF is a failure
		return n, err
	}
	return n, requestError(d.name, err)
}
