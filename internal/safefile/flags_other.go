//go:build !unix

package safefile

import "os"

// NoPolling is a flag for os.OpenFile that only Unix needs.
const NoPolling = 0

func rename(from, to string) error { return os.Rename(from, to) }
