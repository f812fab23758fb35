//go:build unix

package safefile

import "syscall"

// NoPolling is a flag for os.OpenFile. It means nothing for a regular file, but
// spares package os the system calls that switch the mode on and off again.
const NoPolling = syscall.O_NONBLOCK
