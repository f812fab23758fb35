package storage

import (
	"context"
	"errors"

	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"
)

const (
	// contentType is that of every file. One that is guessed would let a browser run a
	// stranger's page from the bucket.
	contentType = "application/octet-stream"
	// smallFile is the most that is held in memory for a direct request.
	smallFile = 1 << 20
)

// An upload is a file that is being written. It sorts the errors of its requests.
type upload struct {
	ctx      context.Context
	cancel   context.CancelFunc
	folder   Folder
	name     string
	ifAbsent bool

	// held is the content until there is a writer.
	held   []byte
	writer *blob.Writer
}

func (u *upload) mayBeDirect() bool { return u.writer == nil && u.folder.direct != nil && !u.ifAbsent }

func (u *upload) Write(p []byte) (int, error) {
	if u.mayBeDirect() && len(u.held)+len(p) <= smallFile {
		u.held = append(u.held, p...)
		return len(p), nil
	}
	if err := u.open(); err != nil {
		return 0, requestError(u.name, err)
	}
	n, err := u.writer.Write(p)
	return n, requestError(u.name, err)
}

// open starts the driver's writer, if there is none, with what is held.
func (u *upload) open() (err error) {
	if u.writer != nil {
		return nil
	}
	u.writer, err = u.folder.bucket.NewWriter(u.ctx, u.folder.prefix+u.name, &blob.WriterOptions{
		ContentType: contentType, IfNotExist: u.ifAbsent, BufferSize: u.folder.partSize, MaxConcurrency: 2,
	})
	if err == nil && len(u.held) > 0 {
		_, err = u.writer.Write(u.held)
	}
	return err
}

// discard ends an upload so that no file appears.
func (u *upload) discard() {
	u.cancel()
	if u.writer != nil {
		_ = u.writer.Close()
	}
}

func (u *upload) finish() error {
	if u.mayBeDirect() && u.folder.direct.put(u.ctx, u.folder.prefix+u.name, u.held) {
		return nil
	}
	if err := u.open(); err != nil {
		u.discard()
		return requestError(u.name, err)
	}
	err := u.writer.Close()
	if u.ifAbsent && errors.Is(err, gcerrors.ErrFailedPrecondition) {
		return nil
	}
	return requestError(u.name, err)
}
