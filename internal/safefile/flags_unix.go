//go:build unix

package safefile

import (
	"os"
	"syscall"
)

// NoPolling is a flag for os.OpenFile. It means nothing for a regular file, but
// spares package os the system calls that switch the mode on and off again.
const NoPolling = syscall.O_NONBLOCK

// rename is [os.Rename] without its look at the new name, which only a folder needs.
func rename(from, to string) error {
	err := syscall.Rename(from, to)
	if err != nil {
		return os.Rename(from, to) // which tries again after a signal, and names both files
	}
	return nil
}
