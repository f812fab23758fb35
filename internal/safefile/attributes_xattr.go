//go:build linux || darwin

package safefile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// keepAttributes gives f the extended attributes of the file at path, as far as
// this process may. On Linux the access control list is one of them.
func keepAttributes(f *os.File, path string) {
	names, ok := readSized(func(p []byte) (int, error) { return unix.Listxattr(path, p) })
	if !ok {
		return
	}
	for name := range strings.SplitSeq(strings.TrimSuffix(string(names), "\x00"), "\x00") {
		if name == "" || name == "security.capability" || name == "security.ima" || name == "security.evm" {
			continue // these vouch for the old content
		}
		value, ok := readSized(func(p []byte) (int, error) { return unix.Getxattr(path, name, p) })
		if ok {
			_ = unix.Fsetxattr(int(f.Fd()), name, value, 0)
		}
	}
}

// readSized calls read once for the size, and once for the data.
func readSized(read func([]byte) (int, error)) (data []byte, ok bool) {
	size, err := read(nil)
	if err != nil || size == 0 {
		return nil, err == nil
	}
	data = make([]byte, size)
	size, err = read(data)
	if err != nil {
		return nil, false
	}
	return data[:size], true
}
