//go:build !unix

package safefile

// NoPolling is a flag for os.OpenFile that only Unix needs.
const NoPolling = 0
