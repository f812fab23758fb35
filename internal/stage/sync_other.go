//go:build !linux

package stage

// Sync makes the named files and folders reach the disk.
func (f Folder) Sync(names ...string) error { return f.syncEach(names) }
