package oleps

import (
	"fmt"
	"iter"
	"strings"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// contentsName is the stream of a non-simple set's storage (section 2.22).
const contentsName = "CONTENTS"

// indirectValues lists the properties whose values are streams or storages.
func (s *Stream) indirectValues() iter.Seq2[*property, Indirect] {
	return func(yield func(*property, Indirect) bool) {
		for _, set := range s.Sets {
			for i := range set.properties {
				p := &set.properties[i]
				if value, ok := p.value.Data.(Indirect); ok && !yield(p, value) {
					return
				}
			}
		}
	}
}

// fits reports whether an entry is the kind of element that a type refers to.
func (t Type) fits(entry *cfb.Entry) bool {
	return entry != nil && entry.IsStorage() == t.has(namesStorage)
}

// nameElement checks a new [Indirect] value, and names it (section 2.10).
func (p *property) nameElement() error {
	value, ok := p.value.Data.(Indirect)
	switch {
	case !ok:
		return nil
	case !p.id.normal():
		return invalidf("property %v cannot be a %v", p.id, p.value.Type)
	case !p.value.Type.fits(value.Entry):
		return invalidf("property %v: the entry is missing, or of the wrong kind for a %v", p.id, p.value.Type)
	case value.Version != uuid.Nil && p.value.Type != TypeVersionedStream:
		return invalidf("property %v: a %v has no version", p.id, p.value.Type)
	}
	value.Name = fmt.Sprintf("prop%d", uint32(p.id))
	p.value.Data = value
	return nil
}

// attach ties a stream to the entry that it was read from, and its indirect
// values to their elements.
func (s *Stream) attach(source *cfb.Entry) {
	s.source, s.NonSimple, s.elements = source, source.IsStorage(), map[*cfb.Entry]bool{}
	for p, value := range s.indirectValues() {
		element := source.Child(value.Name)
		if !p.value.Type.fits(element) {
			text := fmt.Sprintf("the %v %q is missing", p.value.Type, value.Name)
			s.warnings = append(s.warnings, oxmsg.Warning{Kind: oxmsg.Lost, Tag: uint32(p.id), Text: text})
			continue
		}
		value.Entry = element
		p.value.Data = value
		s.elements[element] = true
	}
}

// Entry returns the stream as an element of a compound file: a stream, or a
// storage if it is non-simple.
func (s *Stream) Entry() (*cfb.Entry, error) {
	data, err := s.MarshalBinary()
	if err != nil {
		return nil, err
	}
	if s.source != nil && s.source.IsStorage() == s.NonSimple && !s.changed() {
		return s.source.Clone(s.name()), nil
	}
	if !s.NonSimple {
		return cfb.NewStream(s.name(), data), nil
	}
	return s.storageWith(data)
}

// storageWith builds the storage of a non-simple set around its CONTENTS. It
// keeps the children of the source that no value has ever referred to.
func (s *Stream) storageWith(contents []byte) (*cfb.Entry, error) {
	storage := cfb.NewStorage(s.name())
	for _, child := range s.source.Children() {
		if !s.elements[child] {
			storage.Put(child)
		}
	}
	storage.SetCLSID(s.CLSID)
	var children []*cfb.Entry
	elements := map[string]*cfb.Entry{}
	for _, value := range s.indirectValues() {
		if value.Entry == nil {
			continue
		}
		switch key := strings.ToUpper(value.Name); elements[key] {
		case nil:
			elements[key] = value.Entry
			children = append(children, value.Entry.Clone(value.Name))
		case value.Entry:
		default:
			return nil, invalidf("two properties have an element named %q", value.Name)
		}
	}
	storage.Put(append(children, cfb.NewStream(contentsName, contents))...)
	return storage, nil
}
