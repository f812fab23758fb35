package oleps

import (
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// maxShortName is the length of the longest name that Windows reads in version 0.
const maxShortName = 255

// A dictionaryEntry gives a property its name (section 2.16).
type dictionaryEntry struct {
	id   ID
	name string
}

// Names lists the set's dictionary. An identifier may have a name but no value.
func (s *Set) Names() iter.Seq2[ID, string] {
	return func(yield func(ID, string) bool) {
		for _, entry := range s.names {
			if !yield(entry.id, entry.name) {
				return
			}
		}
	}
}

// Lookup returns the identifier that has a name in the set's dictionary. Letter
// case is ignored unless the set is [Set.CaseSensitive].
func (s *Set) Lookup(name string) (ID, bool) {
	i := slices.IndexFunc(s.names, func(e dictionaryEntry) bool { return e.name == name })
	if i < 0 && !s.CaseSensitive() {
		i = slices.IndexFunc(s.names, func(e dictionaryEntry) bool { return strings.EqualFold(e.name, name) })
	}
	if i < 0 {
		return 0, false
	}
	return s.names[i].id, true
}

// SetName gives an identifier a name that no other has.
func (s *Set) SetName(id ID, name string) error {
	if err := s.checkName(id, name); err != nil {
		return err
	}
	if s.nameOf[id] == name {
		return nil
	}
	e := encoder{codePage: s.codePage}
	e.text(s.codePage, name)
	if e.lossy {
		if err := s.SetCodePage(codepage.UTF8); err != nil {
			return err
		}
	}
	names := slices.DeleteFunc(s.names, func(e dictionaryEntry) bool { return e.id == id })
	s.setNames(append(names, dictionaryEntry{id, name}))
	return nil
}

func (s *Set) checkName(id ID, name string) error {
	if !id.normal() {
		return invalidf("property %v cannot have a name", id)
	}
	if name == "" || !utf8.ValidString(name) || strings.ContainsRune(name, 0) {
		return invalidf("%q cannot be the name of a property", name)
	}
	if other, ok := s.Lookup(name); ok && other != id {
		return invalidf("property %v is named %q already", other, name)
	}
	if _, ok := s.Get(idDictionary); ok {
		return invalidf("property 0 holds a value in place of the dictionary; delete it first")
	}
	return nil
}

// PutNamed sets the property that has a name, adding it if there is none, and
// returns its identifier.
func (s *Set) PutNamed(name string, v Value) (ID, error) {
	id, named := s.Lookup(name)
	if !named {
		id = s.freeID()
		if err := s.checkName(id, name); err != nil {
			return 0, err
		}
	}
	if err := s.Put(id, v); err != nil {
		return 0, err
	}
	if !named {
		if err := s.SetName(id, name); err != nil {
			s.deleteFunc(func(other ID) bool { return other == id })
			return 0, err
		}
	}
	return id, nil
}

// freeID returns the lowest identifier that has no value, name or link.
func (s *Set) freeID() ID {
	for id := firstNormalID; ; id++ {
		_, valued := s.index[id]
		_, named := s.nameOf[id]
		_, linked := s.index[id|linkFlag]
		if !valued && !named && !linked {
			return id
		}
	}
}

// setNames replaces the dictionary.
func (s *Set) setNames(names []dictionaryEntry) {
	s.touch()
	s.indexNames(names)
	if _, ok := s.index[idDictionary]; !ok && s.format == FormatUserDefined { // Office puts it first
		s.properties = slices.Insert(s.properties, 0, property{})
		s.reindex()
	}
	s.store(property{id: idDictionary, dictionary: true})
}

func (s *Set) indexNames(names []dictionaryEntry) {
	s.names, s.nameOf = names, make(map[ID]string, len(names))
	for _, entry := range slices.Backward(names) {
		s.nameOf[entry.id] = entry.name
	}
}

// dictionary reads a Dictionary (section 2.17), or as much of it as is whole.
// Entries are padded in a Unicode set only, and not all writers heed that.
func (d *decoder) dictionary() []dictionaryEntry {
	var names []dictionaryEntry
	for range uint64(d.U32()) {
		entry := dictionaryEntry{id: ID(d.U32())}
		entry.name = d.text(d.codePage, d.terminated(d.codePage, d.counted(unitSize(d.codePage), padNone)))
		if d.Err() != nil {
			break
		}
		names = append(names, entry)
	}
	return names
}

func (e *encoder) dictionary(names []dictionaryEntry) {
	e.U32(uint32(len(names)))
	for _, entry := range names {
		name := e.text(e.codePage, entry.name)
		e.U32(uint32(entry.id))
		e.U32(uint32(len(name) / unitSize(e.codePage)))
		e.Bytes(name)
		if e.codePage == codepage.UTF16 {
			e.Align(alignment)
		}
	}
	e.Align(alignment)
}
