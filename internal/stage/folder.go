package stage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/source"
)

// A Folder is a [Sink] on the disk. Its value is its path.
type Folder string

// Path returns the path of a name in the sink.
func (f Folder) Path(name string) string { return filepath.Join(string(f), filepath.FromSlash(name)) }

// Put implements [Sink].
func (f Folder) Put(_ context.Context, name string, fill func(io.Writer) error) error {
	return safefile.Write(f.Path(name), fill, &safefile.Options{MakeFolder: true, Sync: true})
}

// Open implements [Sink].
func (f Folder) Open(_ context.Context, name string) (io.ReadCloser, error) {
	return os.Open(f.Path(name))
}

// Modified implements [Sink].
func (f Folder) Modified(_ context.Context, name string) (time.Time, error) {
	info, err := os.Lstat(f.Path(name))
	if err != nil {
		return time.Time{}, err
	}
	return info.ModTime(), nil
}

// Site returns the folder, which must exist, as the site of an export from the disk.
func (f Folder) Site() (Site, error) {
	own, err := resolve(string(f))
	if err != nil {
		return Site{}, err
	}
	// A walk asks about the files of one folder in a row.
	var mu sync.Mutex
	var lastFolder, lastResolved string
	within := func(info source.Info) string {
		mu.Lock()
		defer mu.Unlock()
		folder, name := filepath.Split(info.Name)
		if lastResolved == "" || folder != lastFolder {
			lastFolder = folder
			lastResolved, _ = resolve(folder) // if that fails, so will reading it
		}
		path := filepath.Join(lastResolved, name)
		if (info.IsLink || info.IsFolder) && !isBelow(own, path) {
			path, _ = resolve(info.Name)
		}
		if info.IsLink && path == own {
			return "."
		}
		if !isBelow(own, path) {
			return ""
		}
		return filepath.ToSlash(strings.TrimLeft(path[len(own):], string(filepath.Separator)))
	}
	return Site{Sink: f, Name: string(f), Within: within}, nil
}

// resolve returns an absolute path without links.
func resolve(path string) (string, error) {
	path, err := filepath.EvalSymlinks(cmp.Or(path, "."))
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	return filepath.Join(here, path), err
}

func isBelow(folder, path string) bool {
	const separator = string(filepath.Separator)
	return strings.HasPrefix(path, strings.TrimSuffix(folder, separator)+separator)
}

// LockName is the file that a run holds locked. One that a killed run has left
// behind means nothing, as the system has released its lock.
const LockName = "export.lock"

// ErrBusy means that another process has locked a folder.
var ErrBusy = errors.New("another export is writing to this folder")

// Lock makes the folder if need be, and keeps other runs out until unlock is called
// or the process ends. On a file system that has no locks, it keeps nobody out.
func (f Folder) Lock() (unlock func(), err error) {
	if err := os.MkdirAll(string(f), 0o777); err != nil {
		return nil, err
	}
	path := f.Path(LockName)
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	switch {
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK):
	case err != nil:
		return nil, err
	case !locked || !isAt(lock, path):
		_ = lock.Close()
		return nil, fmt.Errorf("%s: %w", f, ErrBusy)
	}
	return func() {
		// Windows removes a file only once it is closed.
		err := os.Remove(path)
		_ = lock.Close()
		if err != nil {
			_ = os.Remove(path)
		}
	}, nil
}

// isAt is false if the run before removed the file just as it was being locked.
func isAt(lock *flock.Flock, path string) bool {
	held, errHeld := lock.Stat()
	now, errNow := os.Stat(path)
	return errHeld == nil && errNow == nil && os.SameFile(held, now)
}

// syncEach makes all files below the folder reach the disk, one by one.
func (f Folder) syncEach(names []string) error {
	for _, name := range names {
		err := filepath.WalkDir(f.Path(name), func(path string, d fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return syncFile(path, d.IsDir())
		})
		if err != nil {
			return err
		}
	}
	return syncFile(string(f), true)
}

func syncFile(path string, isFolder bool) error {
	flag := os.O_WRONLY // which Windows needs
	if isFolder {
		flag = os.O_RDONLY
	}
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := file.Sync(); err != nil && !isFolder { // not every system can sync a folder
		return err
	}
	return nil
}
