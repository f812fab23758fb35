package job

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// checkContainers fails if an archive, mailbox or store has been written to since it was listed.
// It is called when a batch has been read, before its outcome counts. A file that was replaced
// fails too, since each worker opens it for itself.
func (a *attempt) checkContainers(ctx context.Context, inputs []stage.Input) error {
	var checked string
	for _, in := range inputs {
		root := in.Item.Ref.Root
		if len(in.Item.Ref.Steps) == 0 || root == checked {
			continue
		}
		checked = root
		now, err := a.statRoot(ctx, in.Item)
		switch {
		case errors.Is(err, fs.ErrNotExist): // what has been read of it is sound
		case err != nil:
			return err
		case stage.IsRewritten(in.Item, in.RootSize, now):
			return fmt.Errorf("%s: %w", root, source.ErrChanged)
		}
	}
	return nil
}

// statRoot describes the outermost file of an item as a listing would.
func (a *attempt) statRoot(ctx context.Context, item source.Item) (source.Info, error) {
	if a.store == nil {
		file, err := os.Stat(item.Ref.Root)
		if err != nil {
			return source.Info{}, err
		}
		return source.Info{Size: file.Size(), Modified: file.ModTime()}, nil
	}
	now, err := a.store.StatFile(ctx, item.Ref.Root)
	if now.Modified.Unix() == item.Changed.Unix() { // only a listing has parts of a second
		now.Modified = item.Changed
	}
	return now, err
}
