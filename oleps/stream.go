package oleps

import (
	"bytes"
	"slices"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	byteOrderMark    = 0xFFFE
	streamHeaderSize = 28
	setEntrySize     = 20
	// systemWindows is the system identifier of Windows Vista and later.
	systemWindows = 0x00020006
)

// A Stream holds one property set, or the document summary and the user-defined
// set together, or in some files more (PropertySetStream, section 2.21).
type Stream struct {
	// Name is the name of the stream in its storage. If it is empty, the
	// [StreamName] of the first set's format is used.
	Name string
	// System tells which operating system wrote the stream.
	System uint32
	// CLSID identifies the application or class that the sets belong to.
	CLSID uuid.UUID
	// NonSimple means that the sets are kept in a storage, as its CONTENTS
	// stream, so that they can have [Indirect] values (section 2.22).
	NonSimple bool
	Sets      []*Set

	read     *original
	warnings []oxmsg.Warning
	// source is the stream or storage that was read, if it is known, and
	// elements holds the children of that storage that values referred to.
	source   *cfb.Entry
	elements map[*cfb.Entry]bool
}

// original is a stream as it was read.
type original struct {
	data    []byte
	version int
	system  uint32
	clsid   uuid.UUID
	sets    []*Set
}

// NewStream returns a stream that holds the given sets.
func NewStream(sets ...*Set) *Stream { return &Stream{System: systemWindows, Sets: sets} }

// Warnings returns the faults that were found when the stream was read.
func (s *Stream) Warnings() []oxmsg.Warning { return s.warnings }

// Set returns the first set with a format identifier, or nil.
func (s *Stream) Set(format uuid.UUID) *Set {
	for _, set := range s.Sets {
		if set.format == format {
			return set
		}
	}
	return nil
}

// Version returns the version that the stream was read with or, after a change,
// the lowest that can express it. Version 1 is needed for arrays, [TypeInt8],
// [TypeInt], [TypeUint], case-sensitive names, and names over 255 bytes.
func (s *Stream) Version() int {
	switch {
	case !s.changed():
		return s.read.version
	case slices.ContainsFunc(s.Sets, (*Set).needsVersionOne):
		return 1
	}
	return 0
}

func (s *Stream) changed() bool {
	return s.read == nil || s.System != s.read.system || s.CLSID != s.read.clsid ||
		!slices.Equal(s.Sets, s.read.sets) || slices.ContainsFunc(s.Sets, func(set *Set) bool { return set.changed })
}

// name returns the name under which the stream is kept.
func (s *Stream) name() string {
	if s.Name == "" && len(s.Sets) > 0 {
		return StreamName(s.Sets[0].format)
	}
	return s.Name
}

// MarshalBinary returns the bytes of the stream, which for a non-simple one are
// those of CONTENTS. A stream cannot grow beyond [MaxSize].
func (s *Stream) MarshalBinary() ([]byte, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if !s.changed() {
		return bytes.Clone(s.read.data), nil
	}
	var b wire.Builder
	b.U16(byteOrderMark)
	b.U16(uint16(s.Version()))
	b.U32(s.System)
	b.GUID(s.CLSID)
	b.U32(uint32(len(s.Sets)))
	for _, set := range s.Sets {
		b.GUID(set.format)
		b.U32(0)
	}
	for i, set := range s.Sets {
		b.SetU32(streamHeaderSize+(i+1)*setEntrySize-4, uint32(len(b)))
		set.appendTo(&b)
	}
	if len(b) > MaxSize && (s.read == nil || len(b) > len(s.read.data)) {
		return nil, invalidf("a property set stream has at most %d bytes, not %d", MaxSize, len(b))
	}
	return b, nil
}

// check enforces the rules about which sets and values a stream may hold. What
// was read that way is let through.
func (s *Stream) check() error {
	if slices.Contains(s.Sets, nil) {
		return invalidf("a property set is nil")
	}
	if s.read == nil || len(s.Sets) > max(1, len(s.read.sets)) {
		if len(s.Sets) == 0 {
			return invalidf("a property set stream needs a set")
		}
		if len(s.Sets) > 2 {
			return invalidf("a property set stream has at most two sets, not %d", len(s.Sets))
		}
		pair := len(s.Sets) > 1 && s.Sets[0].format == FormatDocumentSummary && s.Sets[1].format == FormatUserDefined
		if len(s.Sets) > 1 && !pair {
			return invalidf("a stream of several sets starts with the document summary and the user-defined set")
		}
	}
	for p, value := range s.indirectValues() {
		if value.Entry != nil && !s.NonSimple {
			return invalidf("property %v: a %v needs a non-simple stream", p.id, p.value.Type)
		}
	}
	return nil
}

// appendTo writes a PropertySet (section 2.20).
func (s *Set) appendTo(b *wire.Builder) {
	if s.stored != nil {
		b.Bytes(s.stored)
		b.Align(alignment)
		return
	}
	start := len(*b)
	b.U32(0)
	b.U32(uint32(len(s.properties)))
	b.Zeros(len(s.properties) * tableEntrySize)
	for i, p := range s.properties {
		entry := start + setHeaderSize + i*tableEntrySize
		b.SetU32(entry, uint32(p.id))
		b.SetU32(entry+4, uint32(len(*b)-start))
		if p.stored == nil {
			p.stored = s.encode(p, s.codePage).Builder
		}
		b.Bytes(p.stored)
		b.Align(alignment)
	}
	b.SetU32(start, uint32(len(*b)-start))
}
