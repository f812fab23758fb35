package export

import (
	"fmt"
	"io/fs"
	"os"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// A containerWatch notices an archive, mailbox or store that is written to while its
// items are read.
type containerWatch struct {
	// first is the first item of the container, and file is nil if none is watched.
	first source.Item
	file  fs.FileInfo
}

// pass takes each item in order, after it has been read.
func (w *containerWatch) pass(item source.Item) error {
	if w.file != nil && item.Ref.Root == w.first.Ref.Root {
		return nil
	}
	if err := w.end(); err != nil {
		return err
	}
	if len(item.Ref.Steps) == 0 || item.Ref.Root == source.Stdin {
		return nil
	}
	if file, err := os.Stat(item.Ref.Root); err == nil && file.Mode().IsRegular() {
		w.first, w.file = item, file
	}
	return nil
}

// end checks the container whose last item has been read.
func (w *containerWatch) end() error {
	if w.file == nil {
		return nil
	}
	changed := w.hasChanged()
	w.file = nil
	if changed {
		return fmt.Errorf("%s was written to while it was read; export a copy of it into a new folder",
			w.first.Ref.Root)
	}
	return nil
}

// hasChanged is false for a file that was removed or replaced, as the open one stays
// as it was.
func (w *containerWatch) hasChanged() bool {
	now, err := os.Stat(w.first.Ref.Root)
	if err != nil || !os.SameFile(now, w.file) {
		return false
	}
	return stage.IsRewritten(w.first, w.file.Size(), source.Info{Size: now.Size(), Modified: now.ModTime()})
}
