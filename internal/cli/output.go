package cli

import (
	"cmp"
	"io"
	"os"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/secondreader"
)

// Write writes a file atomically, and makes its folder if need be. For the path
// [Std] it writes to standard output, with control characters escaped if that
// is a terminal.
func (e *Env) Write(path string, fill func(io.Writer) error, opts *safefile.Options) error {
	if path == Std {
		if IsTerminal(e.Stdout) {
			return fill(terminalWriter{e.Stdout})
		}
		return fill(e.Stdout)
	}
	how := *cmp.Or(opts, &safefile.Options{})
	how.MakeFolder = true
	return safefile.Write(path, fill, &how)
}

// SameFile reports whether two paths lead to one existing file.
func SameFile(a, b string) bool {
	if a == Std || b == Std {
		return false
	}
	infoB, err := os.Stat(b)
	if err != nil {
		return false
	}
	infoA, err := os.Stat(a)
	return err == nil && os.SameFile(infoA, infoB)
}

// ReplacingCompound says how a command replaces a compound file: only once a
// second, independent reader has agreed with ours on the new one.
func ReplacingCompound() *safefile.Options {
	return &safefile.Options{Sync: true, Approve: secondreader.Verify}
}
