package storage

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"gocloud.dev/blob"
	"gocloud.dev/blob/driver"
	"gocloud.dev/gcerrors"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
)

// A slowBucket takes a time for each step, unless its caller gives up.
type slowBucket struct {
	driver.Bucket
	delay time.Duration
}

func (b slowBucket) wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-time.After(b.delay):
	}
	return ctx.Err()
}

func (slowBucket) Close() error { return nil }

func (slowBucket) ErrorCode(error) gcerrors.ErrorCode { return gcerrors.Unknown }

func (b slowBucket) Attributes(ctx context.Context, _ string) (*driver.Attributes, error) {
	return &driver.Attributes{}, b.wait(ctx)
}

func (b slowBucket) ListPaged(ctx context.Context, _ *driver.ListOptions) (*driver.ListPage, error) {
	return &driver.ListPage{}, b.wait(ctx)
}

func (b slowBucket) NewTypedWriter(ctx context.Context, _, _ string, _ *driver.WriterOptions) (driver.Writer, error) {
	return slowBody{wait: func() error { return b.wait(ctx) }}, nil
}

func (b slowBucket) NewRangeReader(
	ctx context.Context, _ string, _, _ int64, _ *driver.ReaderOptions,
) (driver.Reader, error) {
	return slowBody{wait: func() error { return b.wait(ctx) }}, nil
}

// A slowBody moves one byte with each read, and has no end.
type slowBody struct {
	driver.Reader
	wait func() error
}

func (b slowBody) Read([]byte) (int, error)    { return 1, b.wait() }
func (b slowBody) Write(p []byte) (int, error) { return len(p), b.wait() }
func (slowBody) Close() error                  { return nil }

func TestRequestThatHangsIsAFaultButALongTransferIsNot(t *testing.T) {
	const steps = 100
	for name, request := range map[string]func(context.Context, Folder) error{
		"write": func(ctx context.Context, f Folder) error {
			return f.Put(ctx, "a", func(w io.Writer) (err error) {
				for n := 0; n < steps && err == nil; n++ {
					_, err = w.Write([]byte{0})
				}
				return err
			})
		},
		"read": func(ctx context.Context, f Folder) error {
			r, err := f.Open(ctx, "a")
			if err != nil {
				return err
			}
			defer r.Close()
			_, err = io.CopyN(io.Discard, r, steps)
			return err
		},
		"describe": func(ctx context.Context, f Folder) error {
			_, err := f.Modified(ctx, "a")
			return err
		},
		"list": func(ctx context.Context, f Folder) error {
			for _, err := range f.list(ctx, "") {
				return err
			}
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				for delay, hangs := range map[time.Duration]bool{time.Minute: false, time.Hour: true} {
					folder := Folder{bucket: blob.NewBucket(slowBucket{delay: delay})}
					err := request(t.Context(), folder)
					if IsFault(err) != hangs || !hangs && err != nil {
						t.Errorf("with steps of %v the error is %v", delay, err)
					}
					fx.Check(t, folder.close())
				}
			})
		})
	}
}
