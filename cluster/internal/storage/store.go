package storage

import (
	"context"
	"errors"
	"io/fs"
	"strings"

	"github.com/oxmsg/oxmsg/source"
)

// A Store has the inputs that are in buckets, under names such as s3://bucket/bob/a.msg. It
// implements [source.Store].
type Store struct {
	reader  *Reader
	buckets map[string]Folder
}

// OpenStore opens the buckets of the inputs. It returns nil if they are on the disk.
func OpenStore(ctx context.Context, buckets Buckets, reader *Reader, inputs []Location) (*Store, error) {
	if len(inputs) == 0 || inputs[0].OnDisk() {
		return nil, nil
	}
	s := &Store{reader: reader, buckets: make(map[string]Folder)}
	for _, in := range inputs {
		if _, isOpen := s.buckets[in.root()]; isOpen {
			continue
		}
		bucket, err := openBucket(ctx, buckets, in)
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		bucket.literal = newLiteralKeys(bucket.bucket, in)
		s.buckets[in.root()] = bucket
	}
	return s, nil
}

// Close releases the buckets. The store may be nil.
func (s *Store) Close() error {
	if s == nil {
		return nil
	}
	var err error
	for _, bucket := range s.buckets {
		err = errors.Join(err, bucket.close())
	}
	return err
}

// find returns the bucket that a name is in, and the key.
func (s *Store) find(name string) (top Folder, key string, err error) {
	for root, bucket := range s.buckets {
		if name == root || strings.HasPrefix(name, root+"/") {
			return bucket, strings.TrimPrefix(name[len(root):], "/"), nil
		}
	}
	return Folder{}, "", &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
}

// Stat takes a name for a folder if there is any key below it.
func (s *Store) Stat(ctx context.Context, name string) (source.Info, error) {
	top, key, err := s.find(name)
	if err != nil || key == "" {
		return source.Info{Name: name, IsFolder: true}, err
	}
	for _, err := range top.Sub(key).list(ctx, "/") {
		return source.Info{Name: name, IsFolder: true}, err
	}
	return s.StatFile(ctx, name)
}

// StatFile takes one request. Its time may be in whole seconds, where that of a listing is not.
func (s *Store) StatFile(ctx context.Context, name string) (source.Info, error) {
	top, key, err := s.find(name)
	if err != nil {
		return source.Info{}, err
	}
	attributes, err := top.attributes(ctx, key)
	if err != nil {
		return source.Info{}, requestError(name, err)
	}
	return source.Info{Name: name, Size: attributes.Size, Modified: attributes.ModTime}, nil
}

// List leaves out the empty object by which some programs mark a folder.
func (s *Store) List(ctx context.Context, name string) ([]source.Info, error) {
	folder, key, err := s.find(name)
	if err != nil {
		return nil, err
	}
	if key != "" || strings.HasSuffix(name, "/") { // the latter has keys that start with a slash
		folder = folder.Sub(key)
	}
	var infos []source.Info
	for object, err := range folder.list(ctx, "/") {
		if err != nil {
			return nil, err
		}
		own := strings.TrimPrefix(object.Key, folder.prefix)
		if own == "" && object.Size == 0 {
			continue
		}
		infos = append(infos, source.Info{
			Name: name + "/" + strings.TrimSuffix(own, "/"), IsFolder: object.IsDir,
			Size: object.Size, Modified: object.ModTime,
		})
	}
	if len(infos) == 0 && folder.literal == nil && isEscaped(folder.prefix) {
		return nil, invalidf("%q: the driver for this cloud cannot list a folder with such a name; rename it", name)
	}
	return infos, nil
}

// Open opens a file, to be read by ranges.
func (s *Store) Open(ctx context.Context, name string) (source.Object, error) {
	top, key, err := s.find(name)
	if err != nil {
		return nil, err
	}
	return s.reader.open(ctx, top, key, name)
}
