//go:build unix

package safefile

import "syscall"

// noPolling means nothing for a regular file, but spares package os the four
// system calls in which it would switch the mode on and off again.
const noPolling = syscall.O_NONBLOCK
