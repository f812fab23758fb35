package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"iter"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"

	"github.com/oxmsg/oxmsg/internal/parallel"
)

// AtOnce is how many requests a task has under way, unless it writes families.
const AtOnce = 8

// A Folder is the keys of a bucket that have a prefix. It implements stage.Sink.
type Folder struct {
	bucket *blob.Bucket
	prefix string
	// partSize is that of an upload in parts, or 0 for the driver's own.
	partSize int
	// direct, if it is not nil, writes the small files and reads blocks.
	direct *directClient
	// literal is set for inputs in S3.
	literal *literalKeys
}

// openBucket returns the top folder of a location's bucket, which has to be closed.
func openBucket(ctx context.Context, buckets Buckets, at Location) (Folder, error) {
	bucket, err := at.open(ctx, buckets)
	if err != nil {
		return Folder{}, err
	}
	return Folder{bucket: bucket, direct: newDirectClient(bucket, at)}, nil
}

func (f Folder) close() error {
	f.direct.close()
	return f.bucket.Close()
}

func (f Folder) attributes(ctx context.Context, name string) (*blob.Attributes, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	key := f.prefix + name
	if f.literal != nil {
		return f.literal.attributes(ctx, key)
	}
	return f.bucket.Attributes(ctx, key)
}

// Sub returns a folder inside this one.
func (f Folder) Sub(name string) Folder {
	f.prefix += name + "/"
	return f
}

// Put makes or replaces a file. It appears whole, and only if fill succeeds.
func (f Folder) Put(ctx context.Context, name string, fill func(io.Writer) error) error {
	return f.put(ctx, name, false, fill)
}

// PutFirst is Put, but leaves a file that is there. So of two runs of a task, one counts.
func (f Folder) PutFirst(ctx context.Context, name string, fill func(io.Writer) error) error {
	return f.put(ctx, name, true, fill)
}

func (f Folder) put(ctx context.Context, name string, ifAbsent bool, fill func(io.Writer) error) error {
	u := newUpload(ctx, f, name, ifAbsent)
	defer u.close()
	if err := fill(u); err != nil {
		return err
	}
	return u.finish()
}

// ReadOptions keep the library for S3 from logging each answer that has no checksum, as that
// to a range has not.
func ReadOptions() *blob.ReaderOptions {
	return &blob.ReaderOptions{BeforeRead: func(as func(any) bool) error {
		var adjust *[]func(*s3.Options)
		if as(&adjust) {
			*adjust = append(*adjust, func(o *s3.Options) { o.DisableLogOutputChecksumValidationSkipped = true })
		}
		return nil
	}}
}

// Open reads a file.
func (f Folder) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	return f.OpenRange(ctx, name, 0, -1)
}

// OpenRange reads part of a file. A negative length is all the rest.
func (f Folder) OpenRange(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error) {
	w := newWatch(ctx)
	defer w.allow(requestTimeout)()
	r, err := f.bucket.NewRangeReader(w.ctx, f.prefix+name, offset, length, ReadOptions())
	if err != nil {
		w.cancel()
		return nil, requestError(name, err)
	}
	return download{r, name, w}, nil
}

// Modified says when a file was last written. For a folder, it takes the first file in it.
func (f Folder) Modified(ctx context.Context, name string) (time.Time, error) {
	attributes, err := f.attributes(ctx, name)
	if err == nil {
		return attributes.ModTime, nil
	}
	if err := requestError(name, err); !errors.Is(err, fs.ErrNotExist) {
		return time.Time{}, err
	}
	for object, err := range f.Sub(name).list(ctx, "") {
		if err != nil {
			return time.Time{}, err
		}
		return object.ModTime, nil
	}
	return time.Time{}, requestError(name, gcerrors.ErrNotFound)
}

// list gives all files below the folder, or with the delimiter "/" what is directly in it.
func (f Folder) list(ctx context.Context, delimiter string) iter.Seq2[*blob.ListObject, error] {
	return func(yield func(*blob.ListObject, error) bool) {
		objects := f.bucket.List(f.literal.adjustList(&blob.ListOptions{Prefix: f.prefix, Delimiter: delimiter}))
		for {
			object, err := timed(ctx, objects.Next)
			if err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure
				return
			}
			if err == nil {
				f.literal.adjustListed(object)
			}
			if !yield(object, requestError(f.prefix, err)) || err != nil {
				return
			}
		}
	}
}

// removeAll removes a file, or a folder and all that is in it.
func (f Folder) removeAll(parent context.Context, name string) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	keys := func(yield func(string) bool) {
		for object, err := range f.Sub(name).list(ctx, "") {
			if err != nil {
				fail(err)
				return
			}
			if !yield(object.Key) {
				return
			}
		}
	}
	remove := func(key string) error {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		if err := requestError(key, f.bucket.Delete(ctx, key)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	parallel.Run(ctx, AtOnce, AtOnce, keys, remove, func(_ string, err error) {
		if err != nil {
			fail(err)
		}
	})
	if err := context.Cause(ctx); err != nil {
		return err
	}
	return remove(f.prefix + name)
}
