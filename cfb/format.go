package cfb

import (
	"bytes"
	"encoding/binary"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/wire"
)

const signature = "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"

// Sector numbers with a meaning of their own (MS-CFB 2.1).
const (
	maxSector   = 0xFFFFFFFA
	unknownLink = 0xFFFFFFFB // reserved in files; stands for a lost part of a table
	difatSector = 0xFFFFFFFC
	fatSector   = 0xFFFFFFFD
	endOfChain  = 0xFFFFFFFE
	freeSector  = 0xFFFFFFFF
)

const (
	headerSize    = 512
	headerFATs    = 109 // FAT sectors that the header itself lists
	minorVersion  = 0x3E
	byteOrderMark = 0xFFFE
	shiftV3       = 9
	shiftV4       = 12
	miniShift     = 6
	miniCutoff    = 4096 // shorter streams are in the mini stream
	linkSize      = 4
	rangeLock     = 0x7FFFFF00 // the sector at this offset holds no data
)

// A header is the start of a compound file (MS-CFB 2.2).
type header struct {
	clsid                      uuid.UUID
	minor, major, byteOrder    uint16
	shift, miniShift           uint16
	reserved                   [6]byte
	dirCount, fatCount         uint32
	dirStart, cutoff           uint32
	miniFATStart, miniFATCount uint32
	difatStart, difatCount     uint32
	fats                       [headerFATs]uint32
}

func (h *header) decode(b []byte) {
	c := wire.NewCursor(b)
	c.Skip(len(signature))
	h.clsid = c.GUID()
	h.minor, h.major, h.byteOrder, h.shift, h.miniShift = c.U16(), c.U16(), c.U16(), c.U16(), c.U16()
	copy(h.reserved[:], c.Bytes(len(h.reserved)))
	h.dirCount, h.fatCount, h.dirStart = c.U32(), c.U32(), c.U32()
	c.Skip(4) // transaction signature
	h.cutoff, h.miniFATStart, h.miniFATCount = c.U32(), c.U32(), c.U32()
	h.difatStart, h.difatCount = c.U32(), c.U32()
	decodeLinks(h.fats[:], c.Rest())
}

func (h *header) appendTo(b *wire.Builder) {
	b.Bytes([]byte(signature))
	b.GUID(h.clsid)
	for _, v := range [...]uint16{h.minor, h.major, h.byteOrder, h.shift, h.miniShift} {
		b.U16(v)
	}
	b.Bytes(h.reserved[:])
	for _, v := range [...]uint32{h.dirCount, h.fatCount, h.dirStart, 0, h.cutoff,
		h.miniFATStart, h.miniFATCount, h.difatStart, h.difatCount} {
		b.U32(v)
	}
	for _, v := range h.fats {
		b.U32(v)
	}
}

// decodeLinks fills links with sector numbers. Those that b is too short for
// become unknownLink.
func decodeLinks(links []uint32, b []byte) {
	for i := range links {
		if len(b) < linkSize {
			links[i] = unknownLink
			continue
		}
		links[i], b = binary.LittleEndian.Uint32(b), b[linkSize:]
	}
}

// Object types and colours of directory entries.
const (
	typeUnused  = 0
	typeStorage = 1
	typeStream  = 2
	typeRoot    = 5

	red   = 0
	black = 1
)

const (
	recordSize = 128
	nameSize   = 64
	maxName    = 31 // in UTF-16 code units
	noEntry    = 0xFFFFFFFF
	rootName   = "Root Entry"
)

// A record is a directory entry as it is stored (MS-CFB 2.6.1). Its fields are
// decoded where they lie, since most are never asked for.
type record [recordSize]byte

func (r *record) nameUnit(i int) uint16 { return binary.LittleEndian.Uint16(r[2*i:]) }
func (r *record) nameLength() int       { return int(binary.LittleEndian.Uint16(r[64:])) }
func (r *record) kind() uint8           { return r[66] }
func (r *record) colour() uint8         { return r[67] }
func (r *record) left() uint32          { return binary.LittleEndian.Uint32(r[68:]) }
func (r *record) right() uint32         { return binary.LittleEndian.Uint32(r[72:]) }
func (r *record) child() uint32         { return binary.LittleEndian.Uint32(r[76:]) }
func (r *record) attributes() attributes {
	return attributes(r[80:116])
}
func (r *record) start() uint32 { return binary.LittleEndian.Uint32(r[116:]) }
func (r *record) size() uint64  { return binary.LittleEndian.Uint64(r[120:]) }

// attributes are the CLSID, state bits and times of a storage, as stored.
type attributes [36]byte

// Offsets within attributes.
const (
	atCLSID    = 0
	atState    = 16
	atCreated  = 20
	atModified = 28
)

func (a *attributes) at(offset int) *wire.Cursor { return wire.NewCursor(a[offset:]) }

func isZero(b []byte) bool { return len(bytes.TrimLeft(b, "\x00")) == 0 }

// sectorsFor returns how many sectors hold size bytes.
func sectorsFor(size int64, shift uint) int64 {
	if size <= 0 {
		return 0
	}
	return (size-1)>>shift + 1
}
