// Package testbucket has buckets for tests, which are folders and can be made to fail.
package testbucket

import (
	"context"
	"io"
	"net/url"
	"path/filepath"

	"gocloud.dev/blob"
	"gocloud.dev/blob/driver"
	"gocloud.dev/blob/fileblob"
	"gocloud.dev/gcerrors"
)

// Buckets open test://NAME as the folder NAME in Dir.
type Buckets struct {
	Dir string
	// Read, if it is not nil, is told of each read. If it returns true, the body breaks off.
	Read func(key string, offset int64) (breaks bool)
	// Write, if it is not nil, is told of each write, which fails with its error.
	Write func(key string) error
}

// OpenBucket implements storage.Buckets.
func (b *Buckets) OpenBucket(_ context.Context, address string) (*blob.Bucket, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, err
	}
	opts := &fileblob.Options{CreateDir: true, NoTempDir: true, Metadata: fileblob.MetadataDontWrite}
	folder, err := fileblob.OpenBucket(filepath.Join(b.Dir, u.Host), opts)
	if err != nil {
		return nil, err
	}
	return blob.NewBucket(&bucket{folder: folder, hooks: b}), nil
}

// bucket has only the methods of a driver that the product calls.
type bucket struct {
	driver.Bucket
	folder *blob.Bucket
	hooks  *Buckets
}

func (b *bucket) Close() error { return b.folder.Close() }

func (*bucket) ErrorCode(err error) gcerrors.ErrorCode { return gcerrors.Code(err) }

func (b *bucket) Delete(ctx context.Context, key string, _ *driver.DeleteOptions) error {
	if _, err := b.folder.Attributes(ctx, key); err != nil { // a folder is no object
		return err
	}
	return b.folder.Delete(ctx, key)
}

func (b *bucket) Attributes(ctx context.Context, key string) (*driver.Attributes, error) {
	a, err := b.folder.Attributes(ctx, key)
	if err != nil {
		return nil, err
	}
	return &driver.Attributes{Size: a.Size, ModTime: a.ModTime}, nil
}

func (b *bucket) ListPaged(ctx context.Context, opts *driver.ListOptions) (*driver.ListPage, error) {
	const all = 1 << 20
	only := &blob.ListOptions{Prefix: opts.Prefix, Delimiter: opts.Delimiter}
	objects, _, err := b.folder.ListPage(ctx, blob.FirstPageToken, all, only)
	page := &driver.ListPage{}
	for _, o := range objects {
		page.Objects = append(page.Objects, &driver.ListObject{Key: o.Key, Size: o.Size, ModTime: o.ModTime, IsDir: o.IsDir})
	}
	return page, err
}

func (b *bucket) NewTypedWriter(ctx context.Context, key, kind string, o *driver.WriterOptions) (driver.Writer, error) {
	if b.hooks.Write != nil {
		if err := b.hooks.Write(key); err != nil {
			return nil, err
		}
	}
	return b.folder.NewWriter(ctx, key, &blob.WriterOptions{ContentType: kind, IfNotExist: o.IfNotExist})
}

func (b *bucket) NewRangeReader(
	ctx context.Context, key string, offset, length int64, _ *driver.ReaderOptions,
) (driver.Reader, error) {
	r, err := b.folder.NewRangeReader(ctx, key, offset, length, nil)
	if err != nil {
		return nil, err
	}
	return reader{r, b.hooks.Read != nil && b.hooks.Read(key, offset)}, nil
}

type reader struct {
	*blob.Reader
	breaks bool
}

func (r reader) Read(p []byte) (int, error) {
	if r.breaks {
		return 0, io.ErrUnexpectedEOF
	}
	return r.Reader.Read(p)
}

func (r reader) Attributes() *driver.ReaderAttributes {
	return &driver.ReaderAttributes{Size: r.Size(), ModTime: r.ModTime()}
}
