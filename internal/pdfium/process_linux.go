package pdfium

import (
	"os"
	"syscall"
)

// executable returns a path that leads to this very program, even if its file has
// been replaced since it started.
func executable() (string, error) {
	const link = "/proc/self/exe"
	_, err := os.Stat(link)
	return link, err
}

// processAttributes ends the child with its parent. A group of its own keeps a
// terminal's Ctrl-C from it, since that is for the parent to handle.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}
