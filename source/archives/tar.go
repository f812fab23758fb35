package archives

import (
	"archive/tar"
	"errors"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/source"
)

func isTar(_ string, head []byte) bool {
	const magicAt = 257
	rest := string(head[min(magicAt, len(head)):min(magicAt+8, len(head))])
	return strings.HasPrefix(rest, "ustar\x00") || rest == "ustar  \x00"
}

// readTar lists a tar file, whose files are read where they lie.
func readTar(a *archive, r *io.SectionReader) error {
	files := tar.NewReader(r)
	var contentEnd int64
	err := a.listTar(files, func(h *tar.Header) (*io.SectionReader, error) {
		if isSparse(h) {
			return a.keep(a.metered(files))
		}
		offset, err := r.Seek(0, io.SeekCurrent)
		if err == nil && h.Size > r.Size()-offset {
			err = errCutShort
		}
		contentEnd = offset + h.Size
		return io.NewSectionReader(r, offset, h.Size), err
	})
	if err != nil {
		return err
	}
	return checkTarEnd(r, contentEnd)
}

// checkTarEnd looks for the block of zeros that ends an archive, where r has stopped.
// Package tar does not miss it if the archive is cut between two files.
func checkTarEnd(r *io.SectionReader, contentEnd int64) error {
	var last, zeros [512]byte
	end, err := r.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	start := end - int64(len(last))
	if start < contentEnd {
		return errCutShort
	}
	if n, err := r.ReadAt(last[:], start); n < len(last) {
		return err
	}
	if last != zeros || end%int64(len(last)) != 0 {
		return errCutShort
	}
	return nil
}

// readTarStream unpacks a tar archive that comes from a metered reader.
func readTarStream(a *archive, r io.Reader) error {
	files := tar.NewReader(r)
	return a.listTar(files, func(h *tar.Header) (*io.SectionReader, error) {
		switch {
		case h.Size > a.decodable:
			return nil, a.over(oxmsg.LimitExpansion)
		case isSparse(h):
			return a.keep(a.metered(files)) // its holes do not pass through r
		}
		return a.keep(files)
	})
}

func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}

func (a *archive) listTar(files *tar.Reader, content func(*tar.Header) (*io.SectionReader, error)) error {
	places := make(map[string]int)
	for {
		h, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return plainly(err)
		}
		m := member{Entry: source.Entry{Path: tarPath(h.Name), Size: h.Size, Modified: h.ModTime.UTC()}}
		switch h.Typeflag {
		case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
			m.content, m.err = content(h)
			places[m.Path] = len(a.members)
			err = a.add(m)
		case tar.TypeLink:
			err = a.addCopy(m.Entry, tarPath(h.Linkname), places)
		default:
			continue
		}
		if err != nil {
			return err
		}
		if m.err != nil {
			return m.err // the next header cannot be reached
		}
	}
}

// tarPath leaves out the "./" of an archive that was made with "tar c .".
func tarPath(name string) string { return strings.TrimPrefix(name, "./") }
