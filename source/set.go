package source

import (
	"errors"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// Options adjust how items are found and read. A nil *Options is the defaults.
type Options struct {
	// Read has the limits, and says how messages are read. If the limits already
	// carry a budget, as those of a message do, all items spend that one.
	Read msg.Options
	// Unwrap puts the content of a signature, an encryption and a winmail.dat in
	// their place. Content that cannot be opened stays an attachment, with a warning.
	Unwrap bool
	// SMIME has the keys with which Unwrap decrypts.
	SMIME *smime.Options
	// Draft and KeepTNEF apply to Internet mail, as they do in package eml.
	Draft, KeepTNEF bool

	// Store holds the files. The default is the disk.
	Store Store
	// Stdin is what the disk gives for the name [Stdin].
	Stdin io.Reader
	// Archives are the formats to open besides ZIP.
	Archives []ArchiveFormat

	// Skip, if it is not nil, says which files and folders a walk leaves out.
	Skip func(Info) bool
	// Enter, if it is not nil, says which containers a walk opens. It lists the
	// others as plain files.
	Enter func(Item) bool
	// Warn, if it is not nil, is told of the faults in the folders and the index of a
	// PST, after its items. If one is a loss, the walk then gives [ErrPartial].
	Warn func(container Item, warnings []oxmsg.Warning)
	// Listed, if it is not nil, is told how many items a PST has, before the first of them.
	Listed func(container Item, items int)
	// Rules says by which rules items are listed.
	Rules Rules

	// ReuseMemory makes a run over many files quicker. In return, nothing that
	// was read from a [File] may be used after that is closed.
	ReuseMemory bool
}

// Rules fix what a walk lists, for a program that has to repeat an earlier listing.
type Rules int

const (
	// NewestRules open all that this package can.
	NewestRules Rules = iota
	// FirstRules open only mailboxes and the files that are named .zip. An entry's
	// name is UTF-8 or in code page 437, Deflate64 is not read, and an archive
	// that is over the budget is refused as a whole.
	FirstRules
)

// A Set lists and opens the items of a store. It keeps the containers that were
// used last open, so items are quickest to open in about the order of the walk.
// It is safe for concurrent use.
type Set struct {
	opts       Options
	store      Store
	disk       *disk // nil unless it is the store
	containers containerCache
}

// NewSet returns a set, which must be closed.
func NewSet(opts *Options) *Set {
	s := &Set{}
	if opts != nil {
		s.opts = *opts
	}
	s.store = s.opts.Store
	if s.store == nil {
		s.disk = newDisk(s.opts.Stdin)
		s.store = s.disk
	}
	return s
}

// Close releases the containers and temporary files. Close every [File] first.
func (s *Set) Close() error {
	err := s.containers.close()
	if s.disk != nil {
		err = errors.Join(err, s.disk.close())
	}
	return err
}
