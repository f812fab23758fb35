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
	// smallFile is the most that is held in memory for a direct request. The driver would take
	// as much, to find out whether it needs parts.
	smallFile = 16 << 20
)

// An upload is a file that is being written. It sorts the errors of its requests.
type upload struct {
	watch    *watch
	folder   Folder
	name     string
	ifAbsent bool

	// held is the content until there is a writer.
	held   held
	writer *blob.Writer
}

func newUpload(ctx context.Context, folder Folder, name string, ifAbsent bool) *upload {
	return &upload{watch: newWatch(ctx), folder: folder, name: name, ifAbsent: ifAbsent}
}

// close ends an upload. Unless that is finished, no file appears.
func (u *upload) close() {
	u.watch.cancel()
	if u.writer != nil {
		_ = u.writer.Close()
	}
	u.held.release()
}

func (u *upload) Write(p []byte) (int, error) {
	if u.writer == nil && u.folder.direct != nil && u.held.size+len(p) <= smallFile {
		u.held.add(p)
		return len(p), nil
	}
	defer u.watch.allow(partTimeout)()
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
	u.writer, err = u.folder.bucket.NewWriter(u.watch.ctx, u.folder.prefix+u.name, &blob.WriterOptions{
		ContentType: contentType, IfNotExist: u.ifAbsent, BufferSize: u.folder.partSize, MaxConcurrency: 2,
	})
	if err != nil {
		return err
	}
	defer u.held.release()
	return u.held.writeTo(u.writer)
}

func (u *upload) finish() error {
	if u.writer == nil && u.folder.direct.put(u.watch.ctx, u.folder.prefix+u.name, &u.held, u.ifAbsent) {
		return nil
	}
	defer u.watch.allow(partTimeout)()
	if err := u.open(); err != nil {
		return requestError(u.name, err)
	}
	err := u.writer.Close()
	u.writer = nil
	if u.ifAbsent && errors.Is(err, gcerrors.ErrFailedPrecondition) {
		return nil
	}
	return requestError(u.name, err)
}
