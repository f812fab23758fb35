// Package namedprops reads and writes the named property mapping of an Outlook
// message (MS-OXMSG 2.2.3).
//
// A named property is identified by a [Name]. Each file gives its names
// property ids of its own, from 0x8000 up, and a [Map] translates between the
// two. Embedded messages use the map of the outermost message.
package namedprops

import (
	"fmt"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// StorageName is the name of the storage that holds the mapping.
const StorageName = "__nameid_version1.0"

// The range of the ids of named properties.
const (
	FirstID = 0x8000
	LastID  = 0xFFFE
)

// maxSets is how many GUIDs the 15 bits of a GUID index can tell apart.
const maxSets = 1<<15 - firstStoredSet

// A Map relates the names of properties to their ids in one file. The zero
// value is an empty map, and so is a nil *Map for look-ups. Any number of
// goroutines may use a Map as long as none calls Add or Reserve.
type Map struct {
	slots    []slot          // by id, less FirstID
	ids      map[Name]uint16 // by canonical name; nil while slots is short
	hashed   map[hashKey]uint16
	reserved map[uint16]struct{}
	warnings []oxmsg.Warning
}

// A slot is what is known of one id.
type slot struct {
	name  Name
	known bool
}

// A hashKey stands for a string name of which only the CRC has survived.
type hashKey struct {
	set uuid.UUID
	crc uint32
}

// indexFrom is the length from which a hash table is quicker than a scan, for
// the few dozen look-ups that a message gets.
const indexFrom = 256

// Name returns the name of the property with an id. Names in
// [InternetHeaders] are in lower case.
func (m *Map) Name(id uint16) (Name, bool) {
	if m == nil || id < FirstID || int(id-FirstID) >= len(m.slots) {
		return Name{}, false
	}
	s := &m.slots[id-FirstID]
	return s.name, s.known
}

// ID returns the id of the property with a name, or the lowest if the file
// gives it several. It also finds a string name that a damaged file has lost,
// provided that the hash streams still hold its CRC.
func (m *Map) ID(name Name) (uint16, bool) {
	if m == nil {
		return 0, false
	}
	name = name.canonical()
	if id, ok := m.find(name); ok || len(m.hashed) == 0 || !name.IsString {
		return id, ok
	}
	id, ok := m.hashed[hashKey{name.Set, checksum(name.Text)}]
	return id, ok
}

func (m *Map) find(name Name) (uint16, bool) {
	if m.ids != nil {
		id, ok := m.ids[name]
		return id, ok
	}
	for i := range m.slots {
		if s := &m.slots[i]; s.name.LID == name.LID && s.known && s.name == name {
			return uint16(FirstID + i), true
		}
	}
	return 0, false
}

// Len returns how many ids, from [FirstID] up, have an entry in the map.
func (m *Map) Len() int {
	if m == nil {
		return 0
	}
	return len(m.slots)
}

// Add returns the id of a name, and gives it the next free one if it has none.
// When the ids have run out, the error wraps [oxmsg.ErrInvalid].
func (m *Map) Add(name Name) (uint16, error) {
	name = name.canonical()
	id, ok := m.ID(name)
	if !ok {
		next := FirstID + len(m.slots)
		for next <= LastID && m.isReserved(uint16(next)) {
			next++
		}
		if next > LastID || !m.hasRoomFor(name.Set) {
			return 0, fmt.Errorf("%w: no id is left for the named property %v", oxmsg.ErrInvalid, name)
		}
		id = uint16(next)
	}
	m.set(id, name)
	return id, nil
}

// Reserve keeps Add from giving out an id that is in use without a name, as
// happens in some files. It does not by itself change what Storage returns.
func (m *Map) Reserve(id uint16) {
	if int(id) < FirstID+len(m.slots) {
		return
	}
	if m.reserved == nil {
		m.reserved = make(map[uint16]struct{})
	}
	m.reserved[id] = struct{}{}
}

func (m *Map) isReserved(id uint16) bool {
	_, ok := m.reserved[id]
	return ok
}

func (m *Map) set(id uint16, name Name) {
	i := int(id - FirstID)
	m.grow(i + 1)
	m.slots[i] = slot{name, true}
	if m.ids == nil {
		m.index()
	} else {
		m.ids[name] = id
	}
}

// grow gives the map at least n slots.
func (m *Map) grow(n int) {
	m.slots = append(m.slots, make([]slot, max(0, n-len(m.slots)))...)
}

// hasRoomFor reports whether a set has a GUID index, or can still be given one.
func (m *Map) hasRoomFor(set uuid.UUID) bool {
	if len(m.slots) < maxSets {
		return true
	}
	sets := map[uuid.UUID]bool{MAPI: true, PublicStrings: true, set: true}
	for _, s := range m.slots {
		if s.known {
			sets[s.name.Set] = true
		}
	}
	return len(sets) <= maxSets+2
}

// index builds the hash table, if the map is long enough to need one.
func (m *Map) index() {
	if len(m.slots) < indexFrom {
		return
	}
	m.ids = make(map[Name]uint16, len(m.slots))
	for i, s := range slices.Backward(m.slots) {
		if s.known {
			m.ids[s.name] = uint16(FirstID + i)
		}
	}
}

// Clone returns a copy that can be changed on its own.
func (m *Map) Clone() *Map {
	if m == nil {
		return new(Map)
	}
	c := *m
	c.slots, c.ids, c.reserved = slices.Clone(m.slots), maps.Clone(m.ids), maps.Clone(m.reserved)
	return &c
}

// Warnings returns the faults that [Read] found.
func (m *Map) Warnings() []oxmsg.Warning {
	if m == nil {
		return nil
	}
	return slices.Clone(m.warnings)
}
