// Package archives teaches a [source.Set] to open 7z, RAR, tar and gzip files. It is
// apart from package source so that only a program that wants their decoders links them.
//
// An archive that can only be read in order is unpacked once when it is opened, into a
// temporary file if it holds more than 4 MiB. Every checksum is checked. An archive or
// file that needs a password gives [source.ErrPassword].
package archives

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/source"
)

// The formats of this package.
const (
	SevenZip source.Format = "7z"
	RAR      source.Format = "rar"
	Tar      source.Format = "tar"
	// Gzip holds one file, or the files of a tar archive if that is what it has compressed.
	Gzip source.Format = "gzip"
)

// All returns the readers of all four formats, for [source.Options.Archives].
func All() []source.ArchiveFormat {
	return []source.ArchiveFormat{
		&format{SevenZip, []string{".7z"}, isSevenZip, readSevenZip},
		&format{RAR, []string{".rar"}, isRAR, readRAR},
		&format{Gzip, []string{".gz", ".tgz"}, isGzip, readGzip},
		&format{Tar, []string{".tar"}, isTar, readTar},
	}
}

type format struct {
	name       source.Format
	extensions []string
	matches    func(name string, head []byte) bool
	read       func(a *archive, r *io.SectionReader) error
}

func (f *format) Format() source.Format { return f.name }

func (f *format) Is(name string, head []byte) bool {
	if f.matches(name, head) {
		return true
	}
	// An archive whose start is damaged must not pass for some other file.
	if !slices.Contains(f.extensions, extension(name)) || len(head) == 0 || isTar(name, head) {
		return false
	}
	_, isKnown := filetype.Sniff(head)
	return !isKnown && bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' })
}

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

func (f *format) Open(
	ctx context.Context, name string, r *io.SectionReader, limits oxmsg.Limits,
) (source.Archive, error) {
	a := newArchive(ctx, name, limits)
	err := guarded(func() error { return f.read(a, r) })
	a.payForWaste()
	if err != nil && (len(a.members) == 0 || isOutsideFault(err)) {
		_ = a.Close()
		return nil, err
	}
	if err != nil {
		a.incomplete = fmt.Errorf("%w: %w", source.ErrPartial, err)
	}
	return a, nil
}

// guarded turns the panic of another project's decoder into an error.
func guarded(decode func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: the archive cannot be decoded: %v", oxmsg.ErrCorrupt, cause)
		}
	}()
	return decode()
}
