package source

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/oxmsg/oxmsg"
)

var (
	// ErrChanged means that a file has become shorter while it was read, or no
	// longer holds what a [Ref] says. It counts as an I/O error.
	ErrChanged = errors.New("the file has changed since it was listed")
	// ErrPassword means that an archive or an entry is encrypted. It wraps
	// [oxmsg.ErrUnsupported].
	ErrPassword = fmt.Errorf("%w: it needs a password", oxmsg.ErrUnsupported)
	// ErrPartial means that a container is damaged, and that the items which were
	// listed may not be all that it held. It wraps [oxmsg.ErrCorrupt].
	ErrPartial = fmt.Errorf("%w: some of its content may be lost", oxmsg.ErrCorrupt)
	// ErrNotRegular means that a path in a folder is a pipe, a device or a link to a
	// folder. It counts as an I/O error, though another try will not help.
	ErrNotRegular = errors.New("not a regular file")
)

// IsIOError reports whether err is a fault of the store or the machine, such as a
// missing file or a full temporary folder. It is false for a fault in an item's
// content, and for the end of a context.
func IsIOError(err error) bool {
	return err != nil && !hasKind(err) && !isContextError(err)
}

func hasKind(err error) bool {
	kinds := [...]error{oxmsg.ErrFormat, oxmsg.ErrCorrupt, oxmsg.ErrUnsupported, oxmsg.ErrLimit, oxmsg.ErrInvalid}
	for _, kind := range kinds {
		if errors.Is(err, kind) {
			return true
		}
	}
	return false
}

func isContextError(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// withPath makes an error name a file, unless it does already.
func withPath(path string, err error) error {
	named, ok := errors.AsType[*fs.PathError](err)
	if err == nil || ok && named.Path == path {
		return err
	}
	return &fs.PathError{Op: "read", Path: path, Err: err}
}

// asCorrupt sorts an error from the decoder of an archive. Every error of a store
// or a temporary file names a path, so any other is about the archive's content.
func asCorrupt(err error) error {
	if _, named := errors.AsType[*fs.PathError](err); named || !IsIOError(err) {
		return err
	}
	return fmt.Errorf("%w: %w", oxmsg.ErrCorrupt, err)
}
