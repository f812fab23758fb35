package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
)

// An ArchiveFormat teaches a [Set] one more kind of archive, through
// [Options.Archives]. So only a program that wants a format links its decoder.
//
// An error of the format or of its archives counts as [oxmsg.ErrCorrupt], unless it
// wraps another of those kinds, that of a context, or an [*io/fs.PathError], as
// the errors of the reader that it is given do.
type ArchiveFormat interface {
	// Format is the name that items and steps get, such as "7z".
	Format() Format
	// Is reports whether a file is such an archive, by its name and up to 2,048 of
	// its first bytes.
	Is(name string, head []byte) bool
	// Open reads an archive's directory. A format that can only be read in order
	// unpacks it once, here or for the first entry, into a temporary file. It must
	// unpack no more than the limits have left, but leaves the spending to the set.
	Open(ctx context.Context, name string, r *io.SectionReader, limits oxmsg.Limits) (Archive, error)
}

// An Archive is a container with a directory. It must be safe for concurrent use.
type Archive interface {
	// Entries lists the files, without folders and links, in the same order every
	// time. An error says that the list is not complete.
	Entries() ([]Entry, error)
	// Open reads the file at an index of that list. The reader checks the sum at the
	// end. If it also has the method
	//
	//	Section() (*io.SectionReader, error)
	//
	// a large file is read from that result, unless it is nil, and is not copied.
	Open(ctx context.Context, index int) (io.ReadCloser, error)
	io.Closer
}

// An Entry is a file in an [Archive].
type Entry struct {
	// Path has slashes between its folders.
	Path string
	// Size is the file's exact size, and Stored is what it takes up in the archive,
	// or 0 if that cannot be told.
	Size, Stored int64
	// CRC is the file's sum, or 0 if the format has none.
	CRC      uint32
	Modified time.Time
}

// archiveContainer holds an [Archive] to its budget.
type archiveContainer struct {
	Archive
	set        *Set
	format     Format
	limits     oxmsg.Limits
	list       []Entry
	incomplete error
	shares     []int64
}

func (s *Set) newArchiveContainer(format Format, archive Archive, limits oxmsg.Limits) (container, error) {
	a := &archiveContainer{Archive: archive, set: s, format: format, limits: limits}
	a.list, a.incomplete = archive.Entries()
	a.incomplete = asCorrupt(a.incomplete)
	err := limits.Check(oxmsg.LimitEntries, int64(len(a.list)))
	if most := s.mostEntries(limits); int64(len(a.list)) > most || hasTooManyFolders(a.list, most) {
		err = overLimit(limits, oxmsg.LimitWork)
	}
	if IsIOError(a.incomplete) || isContextError(a.incomplete) {
		err = a.incomplete // the next try may list more
	}
	if err == nil && s.opts.Rules == FirstRules {
		err = checkTotal(limits, a.list)
	}
	if err != nil {
		_ = archive.Close()
		return nil, err
	}
	a.shares = divide(limits, a.list)
	return a, nil
}

func (a *archiveContainer) step(index int) Step {
	names := strings.Split(strings.ToValidUTF8(a.list[index].Path, "\uFFFD"), "/")
	last := len(names) - 1
	step := Step{Container: a.format, Name: names[last], Index: int64(index)}
	if last > 0 {
		step.Folder = names[:last:last]
	}
	return step
}

func (a *archiveContainer) entries(context.Context) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		for i, e := range a.list {
			version := strconv.FormatInt(e.Size, 10) + " " + strconv.FormatUint(uint64(e.CRC), 10)
			if !yield(entry{Step: a.step(i), size: e.Size, version: version, modified: e.Modified}, nil) {
				return
			}
		}
		if a.incomplete != nil {
			yield(entry{}, a.incomplete)
		}
	}
}

// openStream opens an entry, if the budget has room for it.
func (a *archiveContainer) openStream(ctx context.Context, step Step) (*entryReader, error) {
	if step.Index < 0 || step.Index >= int64(len(a.list)) || a.step(int(step.Index)).Name != step.Name {
		return nil, ErrChanged
	}
	if a.shares[step.Index] == refused {
		return nil, overLimit(a.limits, oxmsg.LimitExpansion)
	}
	r, err := a.Open(ctx, int(step.Index))
	if err != nil {
		return nil, asCorrupt(err)
	}
	return &entryReader{r, a.list[step.Index].Size}, nil
}

func (a *archiveContainer) head(ctx context.Context, step Step) ([]byte, error) {
	r, err := a.openStream(ctx, step)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	head := make([]byte, min(r.left, filetype.HeadSize))
	_, err = io.ReadFull(r, head)
	return head, err
}

func (a *archiveContainer) open(ctx context.Context, step Step) (*File, error) {
	r, err := a.openStream(ctx, step)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	size := r.left
	limits, err := a.set.limitsOfEntry(a.limits, step, a.shares[step.Index], size)
	if err != nil {
		return nil, err
	}
	f := &File{limits: limits}
	if direct, ok := r.ReadCloser.(sectioner); ok && size > smallFile {
		f.content.SectionReader, err = direct.Section()
		if err != nil || f.content.SectionReader != nil {
			return f, asCorrupt(err)
		}
	}
	f.content, err = a.set.load(ctx, r, size)
	return f, err
}

type sectioner interface {
	Section() (*io.SectionReader, error)
}

// An entryReader holds an entry to the size that the budget was charged for.
type entryReader struct {
	io.ReadCloser
	left int64
}

func (r *entryReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.left -= int64(n)
	ended := err == io.EOF
	switch {
	case r.left < 0:
		return 0, fmt.Errorf("%w: the entry is larger than the archive says", oxmsg.ErrCorrupt)
	case ended && r.left == 0:
		return n, io.EOF
	case ended, errors.Is(err, io.ErrUnexpectedEOF) && errors.Unwrap(err) == nil:
		return n, fmt.Errorf("%w: the entry is cut short", oxmsg.ErrCorrupt)
	}
	return n, asCorrupt(err)
}
