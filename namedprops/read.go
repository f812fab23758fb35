package namedprops

import (
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Options adjust [Read].
type Options struct {
	// Limits bound the number of names.
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
}

const maxNames = LastID - FirstID + 1

// textAllowance is how many times over the names may use the string stream.
// Each has a place of its own there, but hostile entries can share a long one.
const textAllowance = 4

// A decoder holds the streams of a mapping that is being read.
type decoder struct {
	*Map
	storage                 *cfb.Entry
	guids, entries, strings []byte
	textLeft                int64
	// suspect says that something is amiss, which makes the hash streams worth
	// reading.
	suspect bool
}

// Read reads the mapping storage of a message, the one named [StorageName]. A
// nil storage gives an empty map.
//
// Damage is no error. Names that the entry stream has lost are recovered from
// the hash streams, which are read only then, and the map has warnings.
func Read(storage *cfb.Entry, opts *Options) (*Map, error) {
	if storage == nil {
		return new(Map), nil
	}
	if opts == nil {
		opts = new(Options)
	}
	d := decoder{Map: new(Map), storage: storage, suspect: storage.Damaged()}
	if err := d.load(); err != nil {
		return nil, err
	}
	if err := opts.Limits.Check(oxmsg.LimitEntries, int64(len(d.entries)/recordSize)); err != nil {
		return nil, err
	}
	d.readEntries()
	if d.suspect {
		if err := d.salvage(); err != nil {
			return nil, err
		}
	}
	if opts.Strict && len(d.warnings) > 0 {
		return nil, d.warnings[0].Err()
	}
	d.index()
	return d.Map, nil
}

func (d *decoder) load() (err error) {
	if d.guids, err = d.stream(guidStream); err != nil {
		return err
	}
	if d.entries, err = d.stream(entryStream); err != nil {
		return err
	}
	d.strings, err = d.stream(stringStream)
	d.textLeft = textAllowance * int64(len(d.strings))
	return err
}

// stream returns the content of a stream, which is empty if it is missing.
func (d *decoder) stream(name string) ([]byte, error) {
	s := d.storage.Child(name)
	if s == nil || s.IsStorage() {
		d.suspect = true
		return nil, nil
	}
	d.suspect = d.suspect || s.Damaged()
	return s.Bytes()
}

func (d *decoder) warn(kind oxmsg.WarningKind, format string, args ...any) {
	d.warnings = append(d.warnings, oxmsg.Warning{
		Kind: kind, Path: d.storage.Path(), Text: fmt.Sprintf(format, args...),
	})
}

// readEntries reads the entry stream (MS-OXMSG 2.2.3.1.2). The position of an
// entry gives its id, whatever index it states.
func (d *decoder) readEntries() {
	count := len(d.entries) / recordSize
	if count > maxNames {
		d.warn(oxmsg.Malformed, "the entry stream has %d names, but there are ids for only %d", count, maxNames)
	}
	d.suspect = d.suspect || count == 0 && len(d.guids)+len(d.strings) > 0 || len(d.entries)%recordSize != 0
	d.slots = make([]slot, min(count, maxNames))
	c := wire.NewCursor(d.entries)
	for i := range d.slots {
		r, s := readRecord(c), &d.slots[i]
		set, ok := d.setAt(r.set)
		s.name = Numbered(set, r.key)
		if ok && r.isString {
			var text []byte
			text, ok = d.textAt(r.key)
			s.name = decodeName(set, text)
		}
		s.known = ok
		if !ok {
			s.name = Name{}
		}
		d.suspect = d.suspect || !ok || int(r.index) != i || s.name.isBlank()
	}
}

// setAt returns the property set for a GUID index.
func (d *decoder) setAt(index uint16) (uuid.UUID, bool) {
	switch at := (int(index) - firstStoredSet) * guidSize; {
	case index == mapiSet:
		return MAPI, true
	case index == publicStringsSet:
		return PublicStrings, true
	case at >= 0 && at+guidSize <= len(d.guids):
		return wire.NewCursor(d.guids[at:]).GUID(), true
	}
	return uuid.Nil, false
}

// textAt returns the name at an offset of the string stream (MS-OXMSG 2.2.3.1.3).
func (d *decoder) textAt(offset uint32) ([]byte, bool) {
	if uint64(offset) > uint64(len(d.strings)) {
		return nil, false
	}
	c := wire.NewCursor(d.strings[offset:])
	text := c.Bytes(int(c.U32()))
	if c.Err() != nil || int64(len(text)) > d.textLeft {
		return nil, false
	}
	d.textLeft -= int64(len(text))
	return text, true
}

// decodeName drops the terminator that a name should not have.
func decodeName(set uuid.UUID, text []byte) Name {
	return Named(set, strings.TrimRight(codepage.DecodeUTF16(text), "\x00"))
}
