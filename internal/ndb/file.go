package ndb

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/spool"
)

// A File is an open node database. Any number of goroutines may use it.
type File struct {
	*database
	stop func() error // may be nil
}

// A database is what all the views of a file share.
type database struct {
	Format   *Format
	Encoding Encoding
	// Warnings are the faults of the header.
	Warnings []oxmsg.Warning

	input io.ReaderAt
	size  int64
	roots [2]pageRef // by index

	// In these caches each page or block has one slot, so they need no lock.
	pages  []atomic.Pointer[page]
	blocks [blockSlots]atomic.Pointer[block]

	scanning sync.Mutex
	progress scanProgress // under scanning
	scanned  atomic.Pointer[remains]
}

const (
	headerSize     = 564
	pageCacheSize  = 2 << 20
	versionWithWIP = 37
)

// Open reads the header (MS-PST 2.2.2.6). If that is damaged, the format and
// the encoding are told from the rest of the file, which stop can end as in
// [File.StoppedBy].
func Open(input io.ReaderAt, size int64, stop func() error) (*File, error) {
	f := &File{&database{input: input, size: max(size, 0)}, stop}
	header := make([]byte, headerSize)
	if err := f.readAt(header[:min(f.size, headerSize)], 0); err != nil {
		return nil, err
	}
	if err := f.chooseFormat(header); err != nil {
		return nil, err
	}
	f.pages = make([]atomic.Pointer[page], min(f.size, pageCacheSize)/int64(f.Format.pageSize)+1)

	root, encodingAt := header[184:], 513
	if f.Format == ANSI {
		root, encodingAt = header[168:], 461
	}
	f.Encoding = Encoding(header[encodingAt])
	f.roots[nodeIndex] = f.Format.pageRefAt(root, 4)
	f.roots[blockIndex] = f.Format.pageRefAt(root, 6)

	sound := headerIsSound(header, f.Format)
	stated := f.Format.wordAt(root, 0)
	switch {
	case !sound:
		f.warn(oxmsg.Malformed, "the header is damaged")
	case f.Encoding == protected:
		return nil, errProtected
	case stated > uint64(f.size):
		f.warn(oxmsg.Lost, "the file is cut short: it has %d of %d bytes", f.size, stated)
	}
	if err := f.chooseEncoding(); err != nil {
		return nil, err
	}
	return f.StoppedBy(nil), nil
}

// StoppedBy returns a view of the file in which a scan, the one step that can take
// minutes, ends as soon as stop returns an error.
func (f *File) StoppedBy(stop func() error) *File { return &File{f.database, stop} }

var errProtected = fmt.Errorf("%w: the store may be encrypted by Windows Information Protection", oxmsg.ErrUnsupported)

// Size returns the size of the file in bytes.
func (f *File) Size() int64 { return f.size }

func (f *File) warn(kind oxmsg.WarningKind, format string, args ...any) {
	f.Warnings = append(f.Warnings, oxmsg.Warning{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

func headerIsSound(header []byte, format *Format) bool {
	if string(header[:4]) != "!BDN" || crc.Checksum(header[8:8+471]) != le.Uint32(header[4:]) {
		return false
	}
	return format == ANSI || crc.Checksum(header[8:8+516]) == le.Uint32(header[524:])
}

func (f *File) chooseFormat(header []byte) error {
	version := le.Uint16(header[10:])
	stated := map[uint16]*Format{14: ANSI, 15: ANSI, 21: Unicode, 23: Unicode, 36: Unicode4K}[version]
	if headerIsSound(header, ANSI) { // that CRC covers the version in every format
		switch {
		case version == versionWithWIP:
			return errProtected
		case stated == nil:
			return fmt.Errorf("%w: version %d of the PST format", oxmsg.ErrUnsupported, version)
		}
		f.Format = stated
		return nil
	}
	for _, format := range [...]*Format{Unicode, ANSI, Unicode4K} {
		found, err := f.hasFirstMap(format)
		if found || err != nil {
			f.Format = format
			return err
		}
	}
	switch {
	case string(header[:4]) != "!BDN":
		return fmt.Errorf("%w: this is not a PST or OST file", oxmsg.ErrFormat)
	case version == versionWithWIP:
		return errProtected
	case stated == nil || f.size < headerSize:
		return Corruptf("the header of the store is unreadable")
	}
	f.Format = stated
	return nil
}

// hasFirstMap reports whether an allocation map is where a format has its first.
func (f *File) hasFirstMap(format *Format) (bool, error) {
	if !f.holds(format.firstMap, format.pageSize) {
		return false, nil
	}
	data := make([]byte, format.pageSize)
	if err := f.readAt(data, format.firstMap); err != nil {
		return false, err
	}
	t := format.trailer(data[format.pageTrailer:])
	return t.first == allocationMapType && t.id == uint64(format.firstMap), nil
}

// chooseEncoding tries the stated encoding on a node that must start with a
// heap, since the header may be damaged, and ExMerge is reported to misstate it.
func (f *File) chooseEncoding() error {
	stated := f.Encoding
	for _, id := range [...]NodeID{StoreNode, RootFolderNode} {
		node, err := f.Node(id)
		if err == nil {
			var found bool
			if found, err = f.tryEncodings(node, stated); found {
				return nil
			}
		}
		if err != nil && !IsDamage(err) {
			return err
		}
	}
	if stated <= Cyclic && len(f.Warnings) == 0 {
		return nil
	}
	f.Encoding = min(stated, Cyclic)
	tries := 0
	_, err := f.Nodes(func(node Node) bool {
		if t := node.ID.Type(); t != TypeFolder && t != TypeMessage {
			return true
		}
		tries++
		found, _ := f.tryEncodings(node, stated) // whoever reads the node will meet the error
		return !found && tries < 1000
	})
	return err
}

// tryEncodings sets the encoding under which a node holds properties, if any does.
func (f *File) tryEncodings(node Node, stated Encoding) (bool, error) {
	if node.Data.Internal() {
		return false, nil
	}
	ref, err := f.locate(node.Data)
	if err != nil {
		return false, err
	}
	b, err := f.readBlock(ref, Plain)
	if err != nil || b.fault != nil || len(b.data) < 4 {
		return false, err
	}
	for _, e := range [...]Encoding{min(stated, Cyclic), Permuted, Plain, Cyclic} {
		var start [4]byte
		e.Decode(start[:], b.data[:4], ref.id)
		if start[2] == 0xEC && start[3] == 0xBC {
			if e != stated {
				f.warn(oxmsg.Malformed, "the header misstates the encoding, which is %v", e)
			}
			f.Encoding = e
			return true, nil
		}
	}
	return false, nil
}

// holds reports whether a range lies within the file.
func (f *File) holds(offset int64, size int) bool { return offset >= 0 && offset <= f.size-int64(size) }

// readAt fills p from within the file. Any error is one of I/O.
func (f *File) readAt(p []byte, offset int64) error {
	if _, err := spool.ReadAt(f.input, f.size, p, offset); err != nil {
		return inputError{err}
	}
	return nil
}

// An inputError comes from the reader under a file. Even if that is itself a
// damaged archive, the error is no damage to be worked around here.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// IsDamage reports whether err is about the content of the file, as opposed to
// I/O or a limit.
func IsDamage(err error) bool {
	if err == nil {
		return false
	}
	_, fromInput := errors.AsType[inputError](err)
	return !fromInput && errors.Is(err, oxmsg.ErrCorrupt)
}

// slot spreads keys over a cache of n slots.
func slot(key uint64, n int) int { return int((key * 0x9E3779B97F4A7C15 >> 32) * uint64(n) >> 32) }
