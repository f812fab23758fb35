package item

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// The layout of a global object id (MS-OXOCAL 2.2.1.27), and the mark of one
// that wraps the UID of another program (MS-OXCICAL 2.1.3.1.1.20.26).
const (
	objectIDMagic  = "\x04\x00\x00\x00\x82\x00\xE0\x00\x74\xC5\xB7\x10\x1A\x82\xE0\x08"
	objectIDDate   = 16 // year, month and day of an occurrence
	objectIDHeader = 40
	foreignUIDMark = "vCal-Uid\x01\x00\x00\x00"
)

func loadUID(m *msg.Message) string {
	id := slices.Clone(prop.GlobalObjectId.Or(m, prop.CleanGlobalObjectId.Or(m, nil)))
	if len(id) > objectIDHeader {
		if uid, ok := bytes.CutPrefix(id[objectIDHeader:], []byte(foreignUIDMark)); ok {
			return strings.ToValidUTF8(string(wire.CutAtZero(uid, 1)), "\uFFFD")
		}
		clear(id[objectIDDate : objectIDDate+4])
	}
	return fmt.Sprintf("%X", id)
}

// objectID returns the global object id of a UID, without a date.
func objectID(uid string) []byte {
	id, err := hex.DecodeString(uid)
	if err != nil || len(id) <= objectIDHeader || !bytes.HasPrefix(id, []byte(objectIDMagic)) {
		return wrapObjectID([]byte(foreignUIDMark + uid + "\x00"))
	}
	clear(id[objectIDDate : objectIDDate+4])
	return id
}

func wrapObjectID(data []byte) []byte {
	b := wire.Builder(objectIDMagic)
	b.Zeros(objectIDHeader - 4 - len(b))
	b.Sized(data)
	return b
}

// derivedID returns 16 bytes that differ for items that differ.
func derivedID(subject string, who msg.Address, start, end time.Time) []byte {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %d", subject, who, start.Unix(), end.Unix()))
	return sum[:16]
}

// loadOriginalStart returns which occurrence of a series the item is about. At
// times only the date in the object id tells.
func (a *Appointment) loadOriginalStart(m *msg.Message) time.Time {
	if t := loadTime(m, prop.ExceptionReplaceTime); !t.IsZero() {
		return t
	}
	id := prop.GlobalObjectId.Or(m, nil)
	if len(id) <= objectIDHeader {
		return time.Time{}
	}
	id = id[objectIDDate:]
	date := time.Date(int(binary.BigEndian.Uint16(id)), time.Month(id[2]), int(id[3]), 0, 0, 0, 0, time.UTC)
	if !mapi.IsTime(date) {
		return time.Time{}
	}
	minute := minuteOfDay(a.Zone.clock(a.Start))
	if packed, ok := prop.StartRecurrenceTime.Get(m); ok {
		minute = int(packed>>12&0x1F*60 + packed>>6&0x3F)
	}
	return a.Zone.At(dayOf(date).at(minute))
}

func (a *Appointment) storeUID(m *msg.Message) {
	id := objectID(a.UID)
	if a.UID == "" {
		id = wrapObjectID(derivedID(a.Subject, a.Organizer, a.Start, a.End))
	}
	prop.CleanGlobalObjectId.Put(m, slices.Clone(id))
	if !a.OriginalStart.IsZero() {
		year, month, day := a.Zone.clock(a.OriginalStart).Date()
		copy(id[objectIDDate:], []byte{byte(year >> 8), byte(year), byte(month), byte(day)})
	}
	prop.GlobalObjectId.Put(m, id)
	storeTime(m, prop.ExceptionReplaceTime, a.OriginalStart)
	store(m, prop.IsException, !a.OriginalStart.IsZero())
}
