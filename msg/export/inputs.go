package export

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
)

// An input is a file, or an entry of an archive or a mailbox.
type input struct {
	Origin
	// stamp changes if the content does.
	stamp string
	// named is set if the user named the file itself.
	named bool
	// open must be called before the next input is asked for, unless detached is set.
	open     func() (*batch.File, error)
	detached bool
	// failure says why a container that can be opened cannot be read.
	failure error
}

var errPassword = errors.New(needsPassword)

// A lister lists the inputs of a run, in an order that depends on names alone.
type lister struct {
	opts  *Options
	out   string // absolute; what is in it is no input
	yield func(input) bool
}

func (l *lister) paths(paths []string) {
	for _, root := range paths {
		for in := range batch.Walk([]string{root}) {
			if absolute, err := filepath.Abs(in.Path); err == nil && strings.HasPrefix(absolute, l.out+string(filepath.Separator)) {
				continue
			}
			origin := Origin{Source: strings.ToValidUTF8(filepath.ToSlash(in.Path), "\uFFFD"), Custodian: l.opts.Custodian}
			named := in.Path == root
			next := input{Origin: origin, named: named, detached: true, open: func() (*batch.File, error) { return in.Open(l.opts.Stdin) }}
			if !named {
				next.Custodian = l.custodian(next.Custodian, filepath.ToSlash(in.Rel))
			}
			if info, err := os.Stat(in.Path); err == nil {
				next.stamp = fmt.Sprint(info.Size())
			}
			if !l.input(next, l.opts.Read.Limits, named) {
				return
			}
		}
	}
}

// custodian takes the name of the first folder in a path, if that is asked for.
func (l *lister) custodian(fallback, rel string) string {
	if folder, _, found := strings.Cut(rel, "/"); found && l.opts.CustodianFolders {
		return strings.ToValidUTF8(folder, "\uFFFD")
	}
	return fallback
}

// input yields a file or, for a container, what is in it.
func (l *lister) input(in input, limits oxmsg.Limits, outermost bool) bool {
	extension := strings.ToLower(path.Ext(in.Source))
	if extension != ".zip" && extension != ".mbox" && extension != ".mbx" {
		return l.yield(in)
	}
	f, err := in.open()
	if in.named, in.detached = true, false; err != nil {
		in.open = func() (*batch.File, error) { return nil, err }
		return l.yield(in)
	}
	defer f.Close()
	more := true
	if limits, err = limits.ForInput(f.Size()).Enter(); err == nil && extension == ".zip" {
		more, err = l.archive(in, f, limits, outermost)
	} else if err == nil {
		more, err = l.mailbox(in, f)
	}
	if err == nil || !more {
		return more
	}
	in.failure = err
	in.open = func() (*batch.File, error) { return batch.Take(io.NewSectionReader(f, 0, f.Size())) }
	return l.yield(in)
}

func (l *lister) archive(outer input, f *batch.File, limits oxmsg.Limits, outermost bool) (more bool, err error) {
	archive, err := zip.NewReader(f, f.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return true, fmt.Errorf("%w: %w", oxmsg.ErrCorrupt, err)
	}
	entries := slices.DeleteFunc(archive.File, func(e *zip.File) bool { return e.FileInfo().IsDir() })
	var total int64
	for _, e := range entries {
		total += int64(min(e.UncompressedSize64, 1<<42))
		if err := limits.Check(oxmsg.LimitExpansion, total); err != nil {
			return true, err
		}
	}
	for _, e := range entries {
		name := entryName(e)
		in := input{Origin: outer.Origin, stamp: fmt.Sprint(e.UncompressedSize64, e.CRC32), open: func() (*batch.File, error) { return unzip(e) }}
		if in.Source += "/" + name; outermost {
			in.Custodian = l.custodian(in.Custodian, name)
		}
		if !l.input(in, limits, false) {
			return false, nil
		}
	}
	return true, nil
}

// entryName reads a name that is not UTF-8 in the code page of MS-DOS, as the
// format says.
func entryName(e *zip.File) string {
	const dos = 437
	name := e.Name
	if !utf8.ValidString(name) {
		name = codepage.Decode(dos, []byte(name))
	}
	return strings.ReplaceAll(name, `\`, "/")
}

func unzip(e *zip.File) (*batch.File, error) {
	const encrypted = 1
	if e.Flags&encrypted != 0 {
		return nil, errPassword
	}
	r, err := e.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return batch.Take(r)
}

func (l *lister) mailbox(outer input, f *batch.File) (more bool, err error) {
	if head := filetype.Head(f); !mbox.Is(head) {
		return true, fmt.Errorf("%w: this is not a mailbox; it is %s", oxmsg.ErrFormat, filetype.Describe(head))
	}
	box := mbox.NewReader(io.NewSectionReader(f, 0, f.Size()))
	for number := 1; ; number++ {
		if err := box.Next(); errors.Is(err, io.EOF) {
			return true, nil
		} else if err != nil {
			return true, err
		}
		in := input{Origin: outer.Origin, stamp: outer.stamp, open: func() (*batch.File, error) { return batch.Take(box) }}
		if in.Source += fmt.Sprintf("/%06d.eml", number); !l.yield(in) {
			return false, nil
		}
	}
}
