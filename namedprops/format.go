package namedprops

import (
	"fmt"

	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The streams of the mapping (MS-OXMSG 2.2.3.1).
const (
	guidStream   = "__substg1.0_00020102"
	entryStream  = "__substg1.0_00030102"
	stringStream = "__substg1.0_00040102"
)

// GUID indexes (MS-OXMSG 2.2.3.1.2.1).
const (
	mapiSet = iota + 1
	publicStringsSet
	firstStoredSet
)

const (
	guidSize        = 16
	recordSize      = 8
	stringAlignment = 4
	hashStreams     = 0x1F
	firstHashStream = 0x1000
)

// A record is an element of the entry stream or of a hash stream.
type record struct {
	// key is the number of a numbered property. For a string name it is the
	// offset in the string stream, or in a hash stream the CRC.
	key      uint32
	set      uint16 // GUID index
	isString bool
	index    uint16 // property id, less FirstID
}

func readRecord(c *wire.Cursor) record {
	key, kind, index := c.U32(), c.U16(), c.U16()
	return record{key: key, set: kind >> 1, isString: kind&1 != 0, index: index}
}

func (r record) kind() uint16 {
	if r.isString {
		return r.set<<1 | 1
	}
	return r.set << 1
}

func (r record) appendTo(b *wire.Builder) {
	b.U32(r.key)
	b.U16(r.kind())
	b.U16(r.index)
}

// bucket returns which hash stream the record belongs in (MS-OXMSG 2.2.3.2.2).
func (r record) bucket() int { return int((r.key ^ uint32(r.kind())) % hashStreams) }

// hashStream returns the name of a hash stream (MS-OXMSG 2.2.3.2.3).
func hashStream(bucket int) string {
	return fmt.Sprintf("__substg1.0_%04X0102", firstHashStream+bucket)
}

func checksum(text string) uint32 { return crc.Checksum(codepage.AppendUTF16(nil, text)) }
