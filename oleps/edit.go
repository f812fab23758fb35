package oleps

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// EditSummary changes the summary of the compound file at path, such as a .doc or
// .msg file, as [EditFile] does.
func EditSummary(ctx context.Context, path string, change func(*Summary), opts *Options) error {
	return EditFile(ctx, path, func(s *Storage) error {
		summary := s.Summary()
		change(&summary)
		return s.SetSummary(summary)
	}, opts)
}

// EditFile changes the property sets of the compound file at path, and keeps all
// else. The file is replaced whole or not at all. One so damaged that saving would
// drop a part of it gives [oxmsg.ErrCorrupt]. Errors are of type [*fs.PathError].
func EditFile(ctx context.Context, path string, change func(*Storage) error, opts *Options) error {
	err := editFile(ctx, path, change, opts)
	if _, named := errors.AsType[*fs.PathError](err); err != nil && !named {
		return &fs.PathError{Op: "edit", Path: path, Err: err}
	}
	return err
}

func editFile(ctx context.Context, path string, change func(*Storage) error, opts *Options) error {
	f, err := cfb.Open(path, &cfb.Options{Limits: opts.orDefault().Limits})
	if err != nil {
		return err
	}
	defer f.Close()
	for _, w := range f.Warnings() {
		if w.Kind == oxmsg.Lost {
			return fmt.Errorf("%w: saving would drop what could not be read: %v", oxmsg.ErrCorrupt, w)
		}
	}
	sets, err := ReadStorage(f.Root(), opts)
	if err != nil {
		return err
	}
	if err := change(sets); err != nil {
		return err
	}
	root := f.Root().Clone(f.Root().Name())
	if err := sets.Apply(root); err != nil {
		return err
	}
	return safefile.Write(path, func(w io.Writer) error {
		err := cfb.Write(ctx, w, root, &cfb.WriteOptions{Version: f.Version()})
		// Windows does not replace a file that is still open.
		return cmp.Or(err, f.Close())
	}, &safefile.Options{Sync: true})
}
