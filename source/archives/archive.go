package archives

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/source"
)

var (
	errChecksum = fmt.Errorf("%w: the file does not match its checksum", oxmsg.ErrCorrupt)
	errCutShort = fmt.Errorf("%w: the archive is cut short", oxmsg.ErrCorrupt)
)

// An archive is the files that were found in one, each ready to be read.
type archive struct {
	members    []member
	incomplete error
	kept       spool.Spool

	// The rest serves while the archive is read.
	name   string
	limits oxmsg.Limits
	// decodable and listable are what is left of the limits' expansion and work.
	decodable, listable int64
	// wasted counts the bytes that were decoded for no file that can be opened.
	wasted int64
	buffer []byte
}

// A member has its content, or the reason why not.
type member struct {
	source.Entry
	content *io.SectionReader
	err     error
}

func newArchive(ctx context.Context, name string, limits oxmsg.Limits) *archive {
	return &archive{
		name: name, limits: limits.WithContext(ctx), buffer: make([]byte, 32<<10),
		decodable: limits.Left(oxmsg.LimitExpansion), listable: limits.Left(oxmsg.LimitWork),
	}
}

func (a *archive) over(limit oxmsg.Limit) error {
	return &oxmsg.LimitError{Limit: limit, Max: a.limits.Max(limit)}
}

// payForWaste spends what the set will not, as it pays only for the files that it
// opens. Else each attachment of a message could waste the whole budget.
func (a *archive) payForWaste() {
	// This fails only when the context has ended, which the next step finds too.
	_ = a.limits.Spend(oxmsg.LimitExpansion, min(a.wasted, a.limits.Left(oxmsg.LimitExpansion)))
}

// add lists a file. Its error ends the listing.
func (a *archive) add(m member) error {
	const memberCost = 1 << 10
	if isOutsideFault(m.err) {
		return m.err
	}
	a.listable -= memberCost + 4*int64(len(m.Path))
	if a.listable < 0 {
		return a.over(oxmsg.LimitWork)
	}
	if m.Path == "" {
		m.Path = a.stem()
	}
	a.members = append(a.members, m)
	return a.limits.Check(oxmsg.LimitEntries, int64(len(a.members)))
}

// stem is the name for content that has none.
func (a *archive) stem() string {
	return cmp.Or(strings.TrimSuffix(a.name, path.Ext(a.name)), "content")
}

// addCopy lists a file that has the content of an earlier one, as a hard link has.
func (a *archive) addCopy(entry source.Entry, original string, places map[string]int) error {
	place, ok := places[original]
	if !ok {
		err := fmt.Errorf("%w: the file is a link to %s, which is not in the archive", oxmsg.ErrCorrupt, original)
		return a.add(member{Entry: entry, err: err})
	}
	m := a.members[place]
	m.Path, m.Modified = entry.Path, entry.Modified
	return a.add(m)
}

// keep stores all that r gives.
func (a *archive) keep(r io.Reader) (*io.SectionReader, error) {
	a.kept.Cut()
	err := guarded(func() error {
		_, err := io.CopyBuffer(&a.kept, struct{ io.Reader }{r}, a.buffer)
		return err
	})
	content := a.kept.Cut()
	if err != nil {
		a.wasted += content.Size()
		return nil, plainly(err)
	}
	return content, nil
}

// metered returns a reader of decoded bytes that ends with the budget or the context.
func (a *archive) metered(r io.Reader) io.Reader { return meteredReader{a, r} }

type meteredReader struct {
	archive *archive
	r       io.Reader
}

func (m meteredReader) Read(p []byte) (int, error) {
	a := m.archive
	if err := a.limits.Spend(oxmsg.LimitExpansion, 0); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	a.decodable -= int64(n)
	if a.decodable < 0 {
		return 0, a.over(oxmsg.LimitExpansion)
	}
	return n, err
}

// plainly words the end of the data for the user.
func plainly(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) && !isOutsideFault(err) {
		return errCutShort
	}
	return err
}

// isOutsideFault reports whether an error says nothing about the archive. Every error
// of a store or a temporary file names a path.
func isOutsideFault(err error) bool {
	_, named := errors.AsType[*fs.PathError](err)
	return named || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (a *archive) Entries() ([]source.Entry, error) {
	entries := make([]source.Entry, len(a.members))
	for i, m := range a.members {
		entries[i] = m.Entry
		if m.err != nil {
			entries[i].Size = 0 // so that the budget goes to the others
		}
	}
	return entries, a.incomplete
}

func (a *archive) Open(_ context.Context, index int) (io.ReadCloser, error) {
	m := a.members[index]
	if m.err != nil {
		return nil, m.err
	}
	return memberReader{io.NewSectionReader(m.content.Outer())}, nil
}

func (a *archive) Close() error { return a.kept.Close() }

// A memberReader lets the set read a large file where it lies.
type memberReader struct{ *io.SectionReader }

func (r memberReader) Section() (*io.SectionReader, error) { return r.SectionReader, nil }

func (memberReader) Close() error { return nil }
