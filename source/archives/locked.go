package archives

import (
	"errors"
	"io"
	"slices"

	"github.com/nwaples/rardecode/v2"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/sevenzip"
)

// IsLocked reports whether an archive needs a password, and unpacks none of its files. It is
// for an export that leaves archives closed. Damage is left for Open to find.
func (f *format) IsLocked(r *io.SectionReader, limits oxmsg.Limits) (locked bool) {
	_ = guarded(func() error {
		locked = f.name == SevenZip && isLockedSevenZip(r, limits) || f.name == RAR && isLockedRAR(r)
		return nil
	})
	return locked
}

func isLockedSevenZip(r *io.SectionReader, limits oxmsg.Limits) bool {
	directory, err := sevenzip.Read(r, limits)
	if err != nil {
		return errors.Is(err, sevenzip.ErrEncrypted)
	}
	return slices.ContainsFunc(directory.Files, func(f sevenzip.File) bool {
		return f.Block != nil && f.Block.IsEncrypted()
	})
}

// isLockedRAR goes by the first file that has content. To get past that, the decoder may
// have to unpack it.
func isLockedRAR(r *io.SectionReader) bool {
	const smallDictionary = 1 << 20
	files, err := rardecode.NewReader(io.NewSectionReader(r, 0, r.Size()), rardecode.MaxDictionarySize(smallDictionary))
	for err == nil {
		var h *rardecode.FileHeader
		if h, err = files.Next(); err == nil && h.PackedSize > 0 {
			return h.Encrypted
		}
	}
	return errors.Is(err, rardecode.ErrArchiveEncrypted) || errors.Is(err, rardecode.ErrArchivedFileEncrypted)
}
