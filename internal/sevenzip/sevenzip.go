// Package sevenzip reads 7z archives, as DOC/7zFormat.txt of the LZMA SDK lays them
// out. No count or size in an archive is believed before a limit has allowed it.
package sevenzip

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Magic starts every archive.
const Magic = "7z\xbc\xaf\x27\x1c"

const startHeaderSize = 32

// ErrEncrypted means that the directory or a block needs a password.
var ErrEncrypted = errors.New("encrypted")

// An Archive is the directory of a 7z file.
type Archive struct {
	// Files has those of one block next to each other, in their order in the block.
	Files []File
}

// A File is a file or folder in an archive.
type File struct {
	Name     string
	Modified time.Time
	// IsRegular is false for a folder, a link and the record of a deletion.
	IsRegular bool
	// Block has the file's bytes, after those of the files before it. It is nil for an
	// empty file.
	Block *Block
	Size  int64
	Sum   Sum
}

// A Sum is a CRC-32 that may be missing.
type Sum struct {
	CRC   uint32
	Known bool
}

// Read reads the directory, and spends the limits' work on it.
func Read(r *io.SectionReader, limits oxmsg.Limits) (*Archive, error) {
	header, err := readHeader(r, limits)
	if err != nil || len(header) == 0 {
		return &Archive{}, err
	}
	p := &parser{wire.NewCursor(header), r, limits, nil}
	id := p.U8()
	if id == idEncodedHeader {
		if header, err = p.decodeHeader(); err != nil {
			return nil, err
		}
		p.Cursor = wire.NewCursor(header)
		id = p.U8()
	}
	p.expect(id, idHeader)
	files := p.header()
	return &Archive{files}, p.err()
}

func readHeader(r *io.SectionReader, limits oxmsg.Limits) ([]byte, error) {
	start := make([]byte, startHeaderSize)
	n, err := r.ReadAt(start, 0)
	if n < len(start) && !errors.Is(err, io.EOF) {
		return nil, err
	}
	c := wire.NewCursor(start[:n])
	magic, _, startSum := c.Bytes(len(Magic)), c.U16(), c.U32()
	offset, size, sum := c.U64(), c.U64(), c.U32()
	if c.Err() != nil || string(magic) != Magic || crc32.ChecksumIEEE(start[12:]) != startSum {
		return nil, corrupt("its first bytes are damaged")
	}
	if rest := uint64(r.Size() - startHeaderSize); offset > rest || size > rest-offset {
		return nil, corrupt("it is cut short, or one of several volumes")
	}
	return readChecked(io.NewSectionReader(r, startHeaderSize+int64(offset), int64(size)), int64(size),
		Sum{sum, true}, limits)
}

// decodeHeader unpacks a directory that is compressed.
func (p *parser) decodeHeader() ([]byte, error) {
	streams := p.streams()
	if len(streams) != 1 {
		p.Failf("the directory of the 7z archive is not one stream")
	}
	if err := p.err(); err != nil {
		return nil, err
	}
	block := streams[0].Block
	if err := p.limits.Spend(oxmsg.LimitWork, block.Cost()); err != nil {
		return nil, err
	}
	r, err := block.Open(p.limits)
	if err != nil {
		return nil, err
	}
	return readChecked(r, streams[0].Size, streams[0].Sum, p.limits)
}

func readChecked(r io.Reader, size int64, sum Sum, limits oxmsg.Limits) ([]byte, error) {
	if err := limits.Spend(oxmsg.LimitWork, size); err != nil {
		return nil, err
	}
	if size > math.MaxInt32 {
		return nil, corrupt("its directory is too large")
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	if sum.Known && crc32.ChecksumIEEE(data) != sum.CRC {
		return nil, corrupt("its directory does not match its checksum")
	}
	return data, nil
}

func corrupt(reason string) error {
	return fmt.Errorf("%w: 7z archive: %s", oxmsg.ErrCorrupt, reason)
}
