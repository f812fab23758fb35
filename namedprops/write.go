package namedprops

import (
	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/crc"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Storage returns the map as a new storage named [StorageName], with the GUID,
// entry and string streams, and the hash streams that have entries.
//
// The format has no way to skip an id, so one that has no name, but lies below
// one that has, is written as its own number in [MAPI].
func (m *Map) Storage() *cfb.Entry {
	e := encoder{sets: map[uuid.UUID]uint16{MAPI: mapiSet, PublicStrings: publicStringsSet}}
	for i := range m.Len() {
		name := m.slots[i].name
		if !m.slots[i].known {
			name = Numbered(MAPI, uint32(FirstID+i))
		}
		e.add(uint16(i), name)
	}
	storage := cfb.NewStorage(StorageName)
	storage.Put(cfb.NewStream(guidStream, e.guids), cfb.NewStream(entryStream, e.entries),
		cfb.NewStream(stringStream, e.strings))
	for bucket, data := range e.hashes {
		if len(data) > 0 {
			storage.Put(cfb.NewStream(hashStream(bucket), data))
		}
	}
	return storage
}

type encoder struct {
	sets                    map[uuid.UUID]uint16
	guids, entries, strings wire.Builder
	hashes                  [hashStreams]wire.Builder
}

func (e *encoder) add(index uint16, name Name) {
	entry := record{key: name.LID, set: e.setIndex(name.Set), isString: name.IsString, index: index}
	hash := entry
	if name.IsString {
		text := codepage.AppendUTF16(nil, name.Text)
		entry.key, hash.key = uint32(len(e.strings)), crc.Checksum(text)
		e.strings.Sized(text)
		e.strings.Align(stringAlignment)
	}
	entry.appendTo(&e.entries)
	hash.appendTo(&e.hashes[hash.bucket()])
}

func (e *encoder) setIndex(set uuid.UUID) uint16 {
	index, ok := e.sets[set]
	if !ok {
		index = uint16(firstStoredSet + len(e.guids)/guidSize)
		e.sets[set] = index
		e.guids.GUID(set)
	}
	return index
}
