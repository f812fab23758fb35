//go:build !linux

package pdfium

import (
	"os"
	"syscall"
)

func executable() (string, error) { return os.Executable() }

// processAttributes has none to give. The child ends when its input does.
func processAttributes() *syscall.SysProcAttr { return nil }
