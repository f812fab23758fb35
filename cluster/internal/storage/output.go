package storage

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// An Output is the folder of an export.
type Output struct {
	// Work has the working files of a job.
	Work Folder

	at  Location
	top Folder
}

// OpenOutput opens the folder of an export. On the disk it makes it, if need be.
func OpenOutput(ctx context.Context, buckets Buckets, at Location) (*Output, error) {
	top, err := openBucket(ctx, buckets, at)
	if err != nil {
		return nil, err
	}
	top.prefix = at.prefix()
	return &Output{Work: top.Sub(stage.WorkName), at: at, top: top}, nil
}

// Close releases the bucket.
func (o *Output) Close() error { return o.top.close() }

// Sink returns where the volume goes. On the disk that is not the bucket, whose driver refuses
// a native with the extension "attrs".
func (o *Output) Sink() stage.Sink {
	if o.at.OnDisk() {
		return stage.Folder(o.at.Path)
	}
	return o.top
}

// LargeSink is the sink for files of up to 625 GiB. S3 takes at most 10,000 parts.
func (o *Output) LargeSink() stage.Sink {
	if o.at.OnDisk() {
		return o.Sink()
	}
	large := o.top
	large.partSize = 64 << 20
	return large
}

// Site returns the site of an export from a store, or from the disk if that is nil.
func (o *Output) Site(store *Store) (stage.Site, error) {
	if store == nil && o.at.OnDisk() {
		return stage.Folder(o.at.Path).Site()
	}
	site := stage.Site{Sink: o.Sink(), Name: o.at.String()}
	if store == nil {
		return site, nil
	}
	site.Store = store
	site.Within = func(info source.Info) string {
		if name, isBelow := strings.CutPrefix(info.Name, site.Name+"/"); isBelow {
			return name
		}
		return ""
	}
	return site, nil
}

// RemoveAll removes a file or a folder of the export, if it is there.
func (o *Output) RemoveAll(ctx context.Context, name string) error {
	if o.at.OnDisk() {
		return os.RemoveAll(stage.Folder(o.at.Path).Path(name))
	}
	return o.top.removeAll(ctx, name)
}

// RemoveUnfinished removes the temporary files that killed workers have left in a volume on the
// disk, and beside it. In a bucket, an upload that is not finished is no file.
func (o *Output) RemoveUnfinished(volume string) error {
	if !o.at.OnDisk() {
		return nil
	}
	top := o.at.Path + string(filepath.Separator) // which follows it if it is a link
	return filepath.WalkDir(top, func(path string, d fs.DirEntry, err error) error {
		switch {
		case err != nil || path == top:
			return err
		case d.IsDir() && filepath.Dir(path) == o.at.Path && d.Name() != volume:
			return filepath.SkipDir
		case !d.IsDir() && strings.HasPrefix(d.Name(), safefile.TempPrefix):
			return os.Remove(path)
		}
		return nil
	})
}
