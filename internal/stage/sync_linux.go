package stage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Sync makes the named files and folders reach the disk. One call for the whole file
// system takes a fraction of the time that one for each file would.
func (f Folder) Sync(names ...string) error {
	folder, err := os.Open(string(f))
	if err != nil {
		return err
	}
	defer folder.Close()
	err = unix.Syncfs(int(folder.Fd()))
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EPERM) { // as in some sandboxes
		return f.syncEach(names)
	} else if err != nil {
		return &os.PathError{Op: "sync", Path: string(f), Err: err}
	}
	return nil
}
