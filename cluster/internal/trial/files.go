package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/parallel"
)

// filesIn returns the names of all files below a folder, in order.
func filesIn(folder string) (names []string, size int64, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		info, err := d.Info()
		if err == nil {
			names, size = append(names, name), size+info.Size()
		}
		return err
	})
	slices.Sort(names)
	return names, size, err
}

// eachFile calls do with the content of each file, several at once.
func eachFile(parent context.Context, folder string, names []string, do func(name string, content []byte) error) error {
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	work := func(name string) error {
		content, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			return err
		}
		return do(name, content)
	}
	parallel.Run(ctx, 8, 8, slices.Values(names), work, func(_ string, err error) {
		if err != nil {
			fail(err)
		}
	})
	return context.Cause(ctx)
}

func (t *trial) upload(ctx context.Context) (err error) {
	if err := errors.Join(t.makeBucket(ctx), t.waitForTemporal(ctx)); err != nil {
		return err
	}
	t.inputBytes, err = t.uploadFolder(ctx, "mail")
	t.say("uploaded the collection")
	return err
}

func (t *trial) uploadFolder(ctx context.Context, folder string) (size int64, err error) {
	names, size, err := filesIn(t.path(folder))
	if err != nil {
		return 0, err
	}
	return size, eachFile(ctx, t.path(folder), names, func(name string, content []byte) error {
		// The driver would escape some names, which other programs do not.
		input := &s3.PutObjectInput{Bucket: new(bucketName), Key: new(folder + "/" + name), Body: bytes.NewReader(content)}
		_, err := t.s3().PutObject(ctx, input)
		return err
	})
}

// compare fails unless a volume has the names and the bytes of the one in a folder.
func compare(ctx context.Context, local string, names []string, read func(name string) ([]byte, error)) error {
	wanted, _, err := filesIn(local)
	if err != nil {
		return err
	}
	slices.Sort(names)
	for _, name := range slices.Concat(wanted, names) {
		_, isWanted := slices.BinarySearch(wanted, name)
		_, isThere := slices.BinarySearch(names, name)
		if isWanted != isThere {
			return fmt.Errorf("only one of the volumes has %s", name)
		}
	}
	return eachFile(ctx, local, wanted, func(name string, want []byte) error {
		got, err := read(name)
		if err == nil && !bytes.Equal(got, want) {
			err = fmt.Errorf("the volumes differ in %s", name)
		}
		return err
	})
}

func compareFolders(ctx context.Context, local, folder string) error {
	names, _, err := filesIn(folder)
	if err != nil {
		return err
	}
	read := func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(folder, name)) }
	return compare(ctx, local, names, read)
}

func (t *trial) compareBucket(ctx context.Context, prefix string) error {
	var names []string
	for objects := t.bucket.List(&blob.ListOptions{Prefix: prefix}); ; {
		object, err := objects.Next(ctx)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		names = append(names, strings.TrimPrefix(object.Key, prefix))
	}
	t.say("comparing %d files", len(names))
	read := func(name string) ([]byte, error) { return t.download(ctx, prefix+name) }
	return compare(ctx, t.path("local"), names, read)
}

func (t *trial) download(ctx context.Context, key string) ([]byte, error) {
	var content bytes.Buffer
	err := t.bucket.Download(ctx, key, &content, storage.ReadOptions())
	return content.Bytes(), err
}
