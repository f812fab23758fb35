package archives

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"time"

	"github.com/nwaples/rardecode/v2"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/source"
)

// rarMagic is followed by 1 from version 5 of the format on.
const rarMagic = "Rar!\x1a\x07"

func isRAR(_ string, head []byte) bool { return bytes.HasPrefix(head, []byte(rarMagic)) }

func readRAR(a *archive, r *io.SectionReader) error {
	const largestDictionary = 1 << 30
	head, err := filetype.ReadHead(r)
	if err != nil {
		return err
	}
	hasZones := bytes.HasPrefix(head, []byte(rarMagic+"\x01"))
	dictionary := min(a.limits.Max(oxmsg.LimitWork), largestDictionary)
	files, err := rardecode.NewReader(r, rardecode.MaxDictionarySize(dictionary))
	if err != nil {
		return a.rarError(err)
	}
	places := make(map[string]int)
	window := rarWindow{allowance: a.decodable}
	for {
		h, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return a.rarError(err)
		}
		if !window.admits(h) {
			return a.over(oxmsg.LimitExpansion)
		}
		m := member{Entry: source.Entry{Path: h.Name, Stored: h.PackedSize}}
		m.Modified = rarTime(h.ModificationTime, hasZones)
		switch {
		case h.LinkType == rardecode.LinkTypeHardLink || h.LinkType == rardecode.LinkTypeFileCopy:
			err = a.addCopy(m.Entry, h.LinkTarget, places)
		case h.IsDir || h.LinkType != rardecode.LinkTypeNone || h.Mode()&fs.ModeSymlink != 0:
			// In a solid archive the decoder would unpack what is passed over, unmetered.
			if _, m.err = a.keep(a.metered(files)); isOutsideFault(m.err) {
				return m.err
			}
		default:
			a.unpackRAR(&m, h, files)
			places[m.Path] = len(a.members)
			err = a.add(m)
		}
		if err != nil {
			return err
		}
		if errors.Is(m.err, oxmsg.ErrLimit) || errors.Is(m.err, errCutShort) {
			return m.err
		}
	}
}

// A rarWindow pays for the decoder's dictionary, which grows with the largest file and
// is cleared for each file that starts afresh.
type rarWindow struct{ size, allowance int64 }

func (w *rarWindow) admits(h *rardecode.FileHeader) bool {
	const usualLargest, clearedForOne = 64 << 20, 256
	w.size = min(max(w.size, h.UnPackedSize), usualLargest)
	if h.Solid || h.UnKnownSize {
		w.size = usualLargest
	}
	if !h.Solid {
		w.allowance -= w.size / clearedForOne
	}
	return w.allowance >= 0
}

func (a *archive) unpackRAR(m *member, h *rardecode.FileHeader, content io.Reader) {
	if h.UnPackedSize > a.decodable && !h.UnKnownSize {
		m.err = a.over(oxmsg.LimitExpansion)
		return
	}
	sum := crc32.NewIEEE()
	kept, err := a.keep(io.TeeReader(a.metered(content), sum))
	if err != nil {
		m.err = a.rarError(err)
		return
	}
	m.content, m.Size, m.CRC = kept, kept.Size(), sum.Sum32()
}

// rarTime takes a time of day without a zone, as the format had before version 5, for UTC.
// The decoder takes it for the machine's.
func rarTime(t time.Time, hasZone bool) time.Time {
	if hasZone {
		return t.UTC()
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.UTC)
}

func (a *archive) rarError(err error) error {
	switch {
	case errors.Is(err, rardecode.ErrArchiveEncrypted), errors.Is(err, rardecode.ErrArchivedFileEncrypted):
		return source.ErrPassword
	case errors.Is(err, rardecode.ErrBadFileChecksum):
		return errChecksum
	case errors.Is(err, rardecode.ErrDictionaryTooLarge):
		return a.over(oxmsg.LimitWork)
	case errors.Is(err, rardecode.ErrMultiVolume), errors.Is(err, rardecode.ErrFileNameRequired):
		return fmt.Errorf("%w: a RAR archive in several volumes", oxmsg.ErrUnsupported)
	case errors.Is(err, rardecode.ErrUnsupportedDecoder), errors.Is(err, rardecode.ErrUnknownDecoder):
		return fmt.Errorf("%w: %w", oxmsg.ErrUnsupported, err)
	}
	return plainly(err)
}
