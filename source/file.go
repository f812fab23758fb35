package source

import (
	"context"
	"errors"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/spool"
)

// A File is an item that is open. It is for one goroutine at a time.
type File struct {
	content content
	message *storedMessage // nil for an item that is stored as bytes
	limits  oxmsg.Limits
	isMail  bool // it is Internet mail, whatever it starts with

	name, path string
	opts       *Options
	// owner releases what the file was opened from. It may be nil.
	owner func() error
}

// Open opens an item. The Ref need not come from this set. Errors are of type
// [*io/fs.PathError].
//
// An entry of an archive is checked against its sum here. One of more than 4 MiB
// that is compressed goes into a temporary file.
func (s *Set) Open(ctx context.Context, ref Ref) (*File, error) {
	f, err := s.open(ctx, ctx, ref)
	if err != nil {
		return nil, withPath(ref.path(), err)
	}
	return f, nil
}

// open takes a second context for the file to be read under.
func (s *Set) open(ctx, lasting context.Context, ref Ref) (f *File, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(ref.Steps) == 0 {
		f, err = s.openRoot(lasting, ref.Root)
	} else {
		f, err = s.openEntry(ctx, ref)
	}
	if err != nil {
		return nil, err
	}
	f.name, f.path, f.opts = ref.Name(), ref.path(), &s.opts
	return f, nil
}

func (s *Set) openRoot(ctx context.Context, name string) (*File, error) {
	object, err := s.store.Open(ctx, name)
	if err != nil {
		return nil, withPath(name, err)
	}
	size := object.Size()
	f := &File{limits: s.opts.Read.Limits.ForInput(size)}
	f.content = content{SectionReader: io.NewSectionReader(checked{object, size, name}, 0, size), release: object.Close}
	if _, isBorrowed := object.(borrowed); isBorrowed || size > smallFile {
		return f, nil
	}
	defer object.Close()
	f.content, err = s.load(ctx, f.content, size)
	return f, err
}

func (s *Set) openEntry(ctx context.Context, ref Ref) (*File, error) {
	outer, err := s.useContainer(ctx, ref.parent(), ref.last().Container)
	if err != nil {
		return nil, err
	}
	f, err := outer.open(ctx, ref.last())
	if err != nil {
		_ = s.containers.release(outer)
		return nil, err
	}
	f.owner = func() error { return s.containers.release(outer) }
	return f, nil
}

// OpenFile opens one file of any kind, which may be a pipe.
func OpenFile(ctx context.Context, path string, opts *Options) (*File, error) {
	s := NewSet(opts)
	if _, err := s.store.Stat(ctx, path); err != nil {
		return nil, withPath(path, err)
	}
	f, err := s.Open(ctx, Ref{Root: path})
	if err != nil {
		_ = s.Close()
		return nil, err
	}
	f.owner = s.Close
	return f, nil
}

// IsMessage reports whether the item is stored as a message and not as bytes, as
// one in a PST is. [File.Message] is then much cheaper than [File.Bytes].
func (f *File) IsMessage() bool { return f.message != nil }

// Limits returns the limits for reading the item, with its share of the budget.
func (f *File) Limits() oxmsg.Limits { return f.limits }

// Bytes returns a new reader of the item's bytes, which works until the file is
// closed. An item that is stored as a message is first written as a .msg file.
func (f *File) Bytes(ctx context.Context) (*io.SectionReader, error) {
	if f.content.SectionReader == nil {
		if err := f.writeMessage(ctx); err != nil {
			return nil, withPath(f.path, err)
		}
	}
	return io.NewSectionReader(f.content.Outer()), nil
}

func (f *File) writeMessage(ctx context.Context) error {
	m, err := f.message.borrow()
	if err != nil {
		return err
	}
	written := &spool.Spool{}
	if err := m.Write(ctx, written); err != nil {
		return errors.Join(err, written.Close())
	}
	f.content = content{SectionReader: written.Cut(), release: written.Close}
	return nil
}

// Type is [Detect] for the item.
func (f *File) Type() (Type, error) {
	if f.IsMessage() {
		return Type{MSG, filetype.ByExtension(".msg"), "an item of an Outlook data file"}, nil
	}
	if f.isMail {
		return mailType, nil
	}
	return Detect(f.name, f.content, f.content.Size())
}

// Close releases the file. Close its messages first.
func (f *File) Close() error {
	err := errors.Join(f.message.close(), f.content.close())
	if f.owner != nil {
		err = errors.Join(err, f.owner())
		f.owner = nil
	}
	return err
}
