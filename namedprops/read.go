package namedprops

import (
	"fmt"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Options adjust [Read].
type Options struct {
	Limits oxmsg.Limits
	// Strict makes the first warning an error.
	Strict bool
}

// Read reads the mapping storage of a message. A nil storage gives an empty
// map. What damage leaves of the map is returned, with warnings.
func Read(storage *cfb.Entry, opts *Options) (*Map, error) {
	if opts == nil {
		opts = new(Options)
	}
	m := new(Map)
	var data [3][]byte
	for i, name := range [...]string{guidStream, entryStream, stringStream} {
		if s := storage.Child(name); s != nil && !s.IsStorage() {
			var err error
			if data[i], err = s.Bytes(); err != nil {
				return nil, err
			}
		}
	}
	m.sets = []uuid.UUID{{}, MAPI, PublicStrings}
	for c := wire.NewCursor(data[0]); c.Len() >= guidSize; {
		m.sets = append(m.sets, c.GUID())
	}
	for c := wire.NewCursor(data[1]); c.Len() >= recordSize && len(m.slots) <= LastID-FirstID; {
		r := readRecord(c)
		s := slot{known: r.set != 0 && int(r.set) < len(m.sets)}
		if s.known && r.isString {
			text := wire.NewCursor(data[2]).At(int(r.key))
			s.name = Named(m.sets[r.set], codepage.DecodeUTF16(text.Bytes(int(text.U32()))))
			s.known = text.Err() == nil
		} else if s.known {
			s.name = Numbered(m.sets[r.set], r.key)
		}
		if !s.known {
			w := oxmsg.Warning{Kind: oxmsg.Lost, Path: storage.Path(), Text: fmt.Sprintf("the name of property %04X is lost", FirstID+len(m.slots))}
			if opts.Strict {
				return nil, w.Err()
			}
			m.warnings = append(m.warnings, w)
		}
		m.slots = append(m.slots, s)
	}
	m.index()
	return m, nil
}
