package sevenzip

import (
	"cmp"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The properties of a directory.
const (
	idEnd               = 0x00
	idHeader            = 0x01
	idArchiveProperties = 0x02
	idMainStreams       = 0x04
	idFiles             = 0x05
	idPackInfo          = 0x06
	idUnpackInfo        = 0x07
	idSubStreams        = 0x08
	idSize              = 0x09
	idCRC               = 0x0a
	idFolder            = 0x0b
	idUnpackSize        = 0x0c
	idStreamCount       = 0x0d
	idEmptyStream       = 0x0e
	idEmptyFile         = 0x0f
	idAnti              = 0x10
	idName              = 0x11
	idModified          = 0x14
	idAttributes        = 0x15
	idEncodedHeader     = 0x17
)

const (
	// recordCost is the memory that a file, block or coder takes.
	recordCost = 512
	// largestSize keeps sums of sizes from overflowing.
	largestSize = 1 << 46
)

// A parser reads the structures of a directory. After a failure all reads give zero.
type parser struct {
	*wire.Cursor
	archive   *io.SectionReader
	limits    oxmsg.Limits
	overLimit error
}

func (p *parser) err() error { return cmp.Or(p.overLimit, p.Err()) }

func (p *parser) expect(id, want uint8) {
	if id != want {
		p.Failf("the directory of the 7z archive has property %d in place of %d", id, want)
	}
}

// number reads an integer whose first byte has a leading one for each byte that follows.
func (p *parser) number() uint64 {
	first := p.U8()
	var value uint64
	for i := range 8 {
		mask := uint8(0x80) >> i
		if first&mask == 0 {
			return value | uint64(first&(mask-1))<<(8*i)
		}
		value |= uint64(p.U8()) << (8 * i)
	}
	return value
}

// upTo reads a number that may be no larger than most.
func (p *parser) upTo(most int64) int64 {
	n := p.number()
	if most < 0 || n > uint64(most) {
		p.Failf("the directory of the 7z archive has a number that is too large")
		return 0
	}
	return int64(n)
}

func (p *parser) size() int64 { return p.upTo(largestSize) }

// count reads a number of records, and pays for them.
func (p *parser) count() int {
	n := p.upTo(min(8*int64(p.Len())+1, 1<<30))
	err := p.limits.Check(oxmsg.LimitEntries, n)
	if err == nil {
		err = p.limits.Spend(oxmsg.LimitWork, n*recordCost)
	}
	if err != nil {
		p.overLimit = err
		p.Failf("over a limit")
		return 0
	}
	return int(n)
}

// field reads a length and that many bytes.
func (p *parser) field() []byte { return p.Bytes(int(p.upTo(int64(p.Len())))) }

// bits is a vector of flags, with the first in the highest bit.
type bits []byte

func (b bits) has(i int) bool { return i/8 < len(b) && b[i/8]&(0x80>>(i%8)) != 0 }

// defined reads which of count values follow.
func defined(c *wire.Cursor, count int) func(int) bool {
	if c.U8() != 0 {
		return func(int) bool { return true }
	}
	return bits(c.Bytes((count + 7) / 8)).has
}

func (p *parser) sums(count int) []Sum {
	sums := make([]Sum, count)
	has := defined(p.Cursor, count)
	for i := range sums {
		if has(i) {
			sums[i] = Sum{p.U32(), true}
		}
	}
	return sums
}

func (p *parser) header() []File {
	id := p.U8()
	if id == idArchiveProperties {
		for p.U8() != idEnd {
			p.field()
		}
		id = p.U8()
	}
	var streams, files []File
	if id == idMainStreams {
		streams = p.streams()
		id = p.U8()
	}
	if id == idFiles {
		files, streams = p.files(streams)
		id = p.U8()
	}
	p.expect(id, idEnd)
	if len(streams) > 0 {
		p.Failf("the 7z archive has data that belongs to no file")
	}
	return files
}

// files reads FilesInfo, and returns the streams that no file takes.
func (p *parser) files(streams []File) (files, rest []File) {
	files = make([]File, p.count())
	properties := make(map[uint8][]byte)
	for id := p.U8(); id != idEnd; id = p.U8() {
		properties[id] = p.field()
	}
	empty := 0
	for i := range files {
		switch {
		case bits(properties[idEmptyStream]).has(i):
			files[i].IsRegular = bits(properties[idEmptyFile]).has(empty) && !bits(properties[idAnti]).has(empty)
			empty++
		case len(streams) == 0:
			p.Failf("the 7z archive has a file without data")
		default:
			files[i], streams = streams[0], streams[1:]
		}
	}
	setNames(files, properties[idName])
	eachValue(files, properties[idModified], func(f *File, c *wire.Cursor) { f.Modified = wire.FromFiletime(c.U64()) })
	eachValue(files, properties[idAttributes], func(f *File, c *wire.Cursor) {
		const hasUnixMode, unixType, unixLink = 0x8000, 0xf000, 0xa000
		attributes := c.U32()
		if attributes&hasUnixMode != 0 && attributes>>16&unixType == unixLink {
			f.IsRegular = false
		}
	})
	return files, streams
}

func setNames(files []File, property []byte) {
	c := wire.NewCursor(property)
	c.Skip(1) // whether the names are stored elsewhere, which no program does
	for i := range files {
		name := codepage.DecodeUTF16(c.Terminated(2))
		files[i].Name = strings.ReplaceAll(name, `\`, "/")
	}
}

// eachValue calls read for each file that has a value in a property.
func eachValue(files []File, property []byte, read func(*File, *wire.Cursor)) {
	c := wire.NewCursor(property)
	has := defined(c, len(files))
	c.Skip(1) // as for names
	for i := range files {
		if has(i) {
			read(&files[i], c)
		}
	}
}
