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
	"time"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/batch"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mbox"
	"github.com/oxmsg/oxmsg/internal/safefile"
)

// An input is a file, or an entry of an archive or a mailbox.
type input struct {
	Origin
	// stamp tells other content, and is the same for a copy. changed is when the
	// outermost file was last written.
	stamp   string
	changed time.Time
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
	out   string // absolute
	yield func(input) bool
}

func (l *lister) paths(paths []string) {
	for _, root := range paths {
		for in := range batch.Walk([]string{root}) {
			if l.isOutput(in.Path) {
				continue
			}
			origin := Origin{Source: strings.ToValidUTF8(filepath.ToSlash(in.Path), "\uFFFD"), Custodian: l.opts.Custodian}
			named := in.Path == root
			next := input{Origin: origin, named: named, detached: true, open: func() (*batch.File, error) { return in.Open(l.opts.Stdin) }}
			if !named {
				next.Custodian = l.custodian(next.Custodian, filepath.ToSlash(in.Rel))
			}
			if info, err := os.Stat(in.Path); err == nil {
				next.stamp, next.changed = fmt.Sprint(info.Size()), info.ModTime()
			}
			if !l.input(next, l.opts.Read.Limits, named) {
				return
			}
		}
	}
}

// isOutput recognises the export's own files, if its folder is inside an input.
func (l *lister) isOutput(path string) bool {
	absolute, _ := filepath.Abs(path)
	rel, err := filepath.Rel(l.out, absolute)
	first, _, _ := strings.Cut(rel, string(filepath.Separator))
	return err == nil && (slices.Contains([]string{l.opts.Volume, manifestName, stateName, journalName}, first) || strings.HasPrefix(first, safefile.TempPrefix))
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
	if extension == ".msg" || extension == ".oft" {
		return l.yield(in)
	}
	f, err := in.open()
	taken := err != nil
	in.detached, in.open = false, func() (*batch.File, error) {
		taken = true
		return f, err
	}
	defer func() {
		if !taken {
			_ = f.Close()
		}
	}()
	if err != nil {
		return l.yield(in)
	}
	if head := filetype.Head(f); filetype.IsAppleDouble(head) || extension != ".zip" && extension != ".mbox" && extension != ".mbx" && !mbox.HasSeveral(head, f.SectionReader) {
		return l.yield(in)
	}
	in.named = true
	more := true
	if limits, in.failure = limits.ForInput(f.Size()).Enter(); in.failure == nil && extension == ".zip" {
		more, in.failure = l.archive(in, f, limits, outermost)
	} else if in.failure == nil {
		more, in.failure = l.mailbox(in, f)
	}
	return more && (in.failure == nil || l.yield(in))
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
		in := input{Origin: outer.Origin, changed: outer.changed, stamp: fmt.Sprint(e.UncompressedSize64, e.CRC32), open: func() (*batch.File, error) { return unzip(e) }}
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
		in := input{Origin: outer.Origin, changed: outer.changed, stamp: outer.stamp, open: func() (*batch.File, error) { return batch.Take(box) }}
		if in.Source += fmt.Sprintf("/%06d.eml", number); !l.yield(in) {
			return false, nil
		}
	}
}
