package pst

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/msg"
)

// A NodeID is the number of an item or folder in its store. It stays the same
// for as long as the item is there.
type NodeID uint32

// String returns the number in decimal, as other readers of stores show it.
func (id NodeID) String() string { return strconv.FormatUint(uint64(id), 10) }

// A Store is an open PST or OST file. Any number of goroutines may use it.
type Store struct {
	file   *ndb.File
	opts   msg.Options
	budget *budget
	closer io.Closer // nil if the input is the caller's

	readingNames sync.Mutex
	names        atomic.Pointer[nameMap]
}

// Open opens the store at a path. Close it when its messages are no longer in
// use. Its errors are of type [*io/fs.PathError].
func Open(path string, opts *msg.Options) (*Store, error) {
	return spool.Open(path, func(in spool.Input, size int64) (*Store, error) {
		s, err := Read(in, size, opts)
		if err == nil {
			s.closer = in
		}
		return s, err
	})
}

// Read reads the header of the store in r, which has the given size and must
// stay readable while the store and its messages are in use. The options apply
// to the store and to each message.
func Read(r io.ReaderAt, size int64, opts *msg.Options) (*Store, error) {
	s := &Store{}
	if opts != nil {
		s.opts = *opts
	}
	if s.opts.CodePage != 0 && !codepage.Known(s.opts.CodePage) {
		return nil, fmt.Errorf("%w: code page %d is unknown", oxmsg.ErrInvalid, s.opts.CodePage)
	}
	caller := s.opts.Limits
	stop := func() error { return caller.Spend(oxmsg.LimitWork, 0) } // the error of its context
	// The store outlives this call, and so this call's context.
	s.opts.Limits = s.opts.Limits.ForInput(size).WithContext(context.Background())
	s.budget = newBudget(s.opts.Limits)
	var err error
	if s.file, err = ndb.Open(r, size, stop); err != nil {
		return nil, err
	}
	if s.opts.Strict && len(s.file.Warnings) > 0 {
		return nil, s.file.Warnings[0].Err()
	}
	return s, nil
}

// Close closes the file that [Open] opened. After [Read] it does nothing.
func (s *Store) Close() error {
	if s.closer == nil {
		return nil
	}
	return s.closer.Close()
}

// Format returns "ANSI" for the files of Outlook 97 to 2002, "Unicode" for later
// ones, and "4K" for the OST files of Outlook 2013 and later.
func (s *Store) Format() string { return s.file.Format.Name }
