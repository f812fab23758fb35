package namedprops

import (
	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// salvage mends the map from the hash streams (MS-OXMSG 2.2.3.2), and reports
// what stays lost. They repeat every entry, but with a CRC in place of a string.
func (d *decoder) salvage() error {
	texts := d.textsByCRC()
	seen := make([]bool, maxNames)
	recovered := 0
	for bucket := range hashStreams {
		data, err := d.stream(hashStream(bucket))
		if err != nil {
			return err
		}
		for c := wire.NewCursor(data); c.Len() >= recordSize; {
			// A record in the wrong bucket is itself damaged.
			if r := readRecord(c); r.bucket() == bucket && r.index < maxNames && !seen[r.index] {
				if _, ok := d.setAt(r.set); ok {
					seen[r.index] = true
					recovered += d.restore(r, texts)
				}
			}
		}
	}
	if recovered > 0 {
		d.warn(oxmsg.Malformed, "%d damaged names of properties were recovered from the hash streams", recovered)
	}
	d.reportLost()
	return nil
}

// textsByCRC returns what can be read of the string stream from start to end.
func (d *decoder) textsByCRC() map[uint32][]byte {
	texts := make(map[uint32][]byte)
	for c := wire.NewCursor(d.strings); c.Len() > 0; c.Align(stringAlignment) {
		text := c.Bytes(int(c.U32()))
		if c.Err() == nil {
			texts[crc.Checksum(text)] = text
			texts[checksum(decodeName(InternetHeaders, text).Text)] = text
		}
	}
	return texts
}

// restore applies a hash record to a slot that is unknown or blank, and returns
// how many names it has gained: one or none.
func (d *decoder) restore(r record, texts map[uint32][]byte) int {
	d.grow(int(r.index) + 1)
	s := &d.slots[r.index]
	if s.known && (!s.name.isBlank() || r.isString && checksum(s.name.Text) == r.key) {
		return 0
	}
	set, _ := d.setAt(r.set)
	name := Numbered(set, r.key)
	if r.isString {
		text, ok := texts[r.key]
		d.textLeft -= int64(len(text))
		if !ok || d.textLeft < 0 {
			if d.hashed == nil {
				d.hashed = make(map[hashKey]uint16)
			}
			*s, d.hashed[hashKey{set, r.key}] = slot{}, FirstID+r.index
			return 0
		}
		name = decodeName(set, text)
	}
	*s = slot{name, true}
	return 1
}

func (d *decoder) reportLost() {
	lost, first := 0, 0
	for i, s := range d.slots {
		if !s.known {
			lost++
			if lost == 1 {
				first = FirstID + i
			}
		}
	}
	if lost > 0 {
		d.warn(oxmsg.Lost, "the names of %d properties cannot be read, the first with the id %04X", lost, first)
	}
}
