package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/oxmsg/oxmsg/source"
)

// blockSize is how much one request reads.
const blockSize = 1 << 20

// A Reader reads objects by blocks, through a cache.
type Reader struct {
	cache *Cache
	scope string
	first atomic.Pointer[error]
}

// Reader returns a reader that shares blocks with the others of its scope. Within a scope,
// objects are expected not to change.
func (c *Cache) Reader(scope string) *Reader { return &Reader{cache: c, scope: scope} }

// Fault returns the first read that has failed, or nil. A decoder may pass over an error and
// keep what it made of it, so nothing that was decoded since then is to be trusted.
func (r *Reader) Fault() error {
	if err := r.first.Load(); err != nil {
		return *err
	}
	return nil
}

// Open opens a file of a folder.
func (r *Reader) Open(ctx context.Context, f Folder, name string) (source.Object, error) {
	top := f
	top.prefix = ""
	return r.open(ctx, top, f.prefix+name, f.prefix+name)
}

// open reads the first block, whose answer has the size too. So a small file takes one request.
func (r *Reader) open(ctx context.Context, top Folder, key, name string) (source.Object, error) {
	o := &object{reader: r, ctx: ctx, top: top, key: key, name: name}
	first, err := o.block(0)
	if err != nil {
		return nil, o.failed(err)
	}
	o.first = first
	if o.Size() <= blockSize { // or many small files would push out the blocks of a large one
		r.cache.remove(blockKey{r.scope, name, 0})
	}
	return o, nil
}

type object struct {
	reader    *Reader
	ctx       context.Context
	top       Folder // of the bucket
	key, name string
	first     *block
}

func (o *object) Size() int64 { return o.first.of.size }

func (*object) Close() error { return nil }

func (o *object) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	for n < len(p) && offset < o.Size() {
		b := o.first
		if offset >= blockSize {
			if b, err = o.block(offset / blockSize); err != nil {
				return n, o.failed(err)
			}
		}
		if b.of != o.first.of {
			return n, o.failed(&fs.PathError{Op: "read", Path: o.name, Err: source.ErrChanged})
		}
		copied := copy(p[n:], b.data[offset%blockSize:])
		n, offset = n+copied, offset+int64(copied)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// failed notes an error, unless it comes from the caller's having given up.
func (o *object) failed(err error) error {
	if o.ctx.Err() != nil {
		return o.ctx.Err()
	}
	if errors.Is(err, fs.ErrNotExist) && o.first != nil {
		err = &fs.PathError{Op: "read", Path: o.name, Err: source.ErrChanged}
	}
	if o.first != nil { // no decoder sees an error in opening
		o.reader.first.CompareAndSwap(nil, &err)
	}
	return err
}

func (o *object) block(index int64) (*block, error) {
	b := o.reader.cache.block(blockKey{o.reader.scope, o.name, index})
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.filled {
		return b, nil
	}
	if err := o.fetch(b, index*blockSize); err != nil {
		return nil, requestError(o.name, err)
	}
	b.filled = true
	return b, nil
}

func (o *object) fetch(b *block, offset int64) error {
	if o.top.direct.get(o.ctx, o.key, offset, b) {
		return nil
	}
	ctx, cancel := context.WithTimeout(o.ctx, requestTimeout)
	defer cancel()
	r, err := o.top.bucket.NewRangeReader(ctx, o.key, offset, blockSize, o.top.literal.adjustRead(ReadOptions(), o.key))
	if err != nil {
		// A range is refused if it starts at the end, as any does in an empty object.
		now, errNow := o.top.attributes(ctx, o.key)
		if errNow != nil || now.Size > offset {
			return err
		}
		b.data, b.of = nil, version{now.Size, now.ModTime.Unix()}
		return nil
	}
	defer r.Close()
	b.of = version{r.Size(), r.ModTime().Unix()}
	b.data = make([]byte, min(max(r.Size()-offset, 0), blockSize))
	_, err = io.ReadFull(r, b.data)
	return err
}
