package oleps

import (
	"fmt"
	"iter"
	"reflect"
	"slices"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

// An ID identifies a property within its set (PropertyIdentifier, section 2.1).
// Applications use 2 to 0x7FFFFFFF. Of the rest, which are reserved, only
// 0xC0000000 to 0xFFFFFFFE can be given to [Set.Put] and [Set.Delete].
type ID uint32

const (
	idDictionary  ID = 0
	idCodePage    ID = 1
	firstNormalID ID = 2
	idLocale      ID = 0x80000000
	// idExampleBehavior is where the example in section 3.2 has its Behavior.
	idExampleBehavior ID = 0x80000001
	idBehavior        ID = 0x80000003
	lastReadOnlyID    ID = 0xBFFFFFFF
	idIllegal         ID = 0xFFFFFFFF
)

// String returns a small identifier in decimal and a large one in hexadecimal.
func (id ID) String() string {
	if id < linkFlag {
		return fmt.Sprint(uint32(id))
	}
	return fmt.Sprintf("0x%08X", uint32(id))
}

func (id ID) normal() bool   { return id >= firstNormalID && id < idLocale }
func (id ID) writable() bool { return id.normal() || id > lastReadOnlyID && id != idIllegal }

// A Property is a value with its identifier and its name, if it has one.
type Property struct {
	ID ID
	// Name is the name in the set's dictionary or, in a summary set, that of
	// the field of [Summary] or [DocumentSummary].
	Name  string
	Value Value
}

// property is an entry of a set's table.
type property struct {
	id         ID
	value      Value
	dictionary bool // the entry stands for Set.names, and has no value
	// stored is the encoded form, or nil if that is to be made when writing.
	stored []byte
}

// special reports whether the property is one of section 2.18.
func (p *property) special() bool {
	switch p.id {
	case idCodePage, idLocale, idBehavior:
		_, ok := p.value.Int()
		return ok
	case idExampleBehavior:
		return p.value.Type == TypeUint32
	}
	return p.dictionary
}

// A Set is a property set (PropertySet, section 2.20). It comes from [NewSet]
// or from a [Stream] that was read.
//
// The special properties of section 2.18, which are the dictionary, code page,
// locale and behavior, have methods of their own and are not among the values.
type Set struct {
	format     uuid.UUID
	codePage   int
	properties []property
	index      map[ID]int // of the first property with each identifier
	names      []dictionaryEntry
	nameOf     map[ID]string
	// stored is the packet that was read, if it is sound and still current.
	stored  []byte
	changed bool
}

// NewSet returns an empty set with a format identifier, in code page 65001.
func NewSet(format uuid.UUID) *Set {
	s := &Set{format: format, codePage: codepage.UTF8, index: map[ID]int{}}
	s.touch()
	return s
}

// Format returns the set's format identifier, or FMTID, which says what its
// properties mean.
func (s *Set) Format() uuid.UUID { return s.format }

// All lists the properties in their stored order.
func (s *Set) All() iter.Seq[Property] {
	return func(yield func(Property) bool) {
		known := knownFields(s.format)
		for _, p := range s.properties {
			if p.special() {
				continue
			}
			name := s.nameOf[p.id]
			if f, ok := known.byID(p.id); ok && name == "" {
				name = f.name
			}
			if !yield(Property{p.id, name, p.value}) {
				return
			}
		}
	}
}

// Get returns the value of a property. A nil set has none.
func (s *Set) Get(id ID) (Value, bool) {
	if p := s.find(id); p != nil && !p.special() {
		return p.value, true
	}
	return Value{}, false
}

func (s *Set) find(id ID) *property {
	if s != nil {
		if i, ok := s.index[id]; ok {
			return &s.properties[i]
		}
	}
	return nil
}

// Put sets a property to a copy of a value, if the specification allows that
// value. Text that the set's code page cannot hold converts the set to UTF-8.
func (s *Set) Put(id ID, v Value) error {
	if !id.writable() {
		return invalidf("property %v is reserved", id)
	}
	p := property{id: id, value: v}
	if err := p.nameElement(); err != nil {
		return err
	}
	e := s.encode(p, s.codePage)
	if e.err != nil {
		return fmt.Errorf("property %v: %w", id, e.err)
	}
	if e.lossy {
		if err := s.SetCodePage(codepage.UTF8); err != nil {
			return err
		}
		e = s.encode(p, s.codePage)
	}
	p.stored = e.Builder
	if _, indirect := v.Data.(Indirect); !indirect {
		// Hold what a reader will see, which also shares nothing with v.
		var d *decoder
		p.value, d = s.decodeValue(id, p.stored, false)
		if d.Err() != nil {
			return invalidf("property %v: the value is out of range", id)
		}
		if old := s.find(id); old != nil && reflect.DeepEqual(old.value, p.value) && len(s.index) == len(s.properties) {
			return nil
		}
	}
	s.touch()
	s.store(p)
	return nil
}

// Delete removes a property and its name, if the set has them.
func (s *Set) Delete(id ID) error {
	if _, stray := s.Get(id); !id.writable() && (!stray || id != idDictionary) {
		return invalidf("property %v is reserved", id)
	}
	s.deleteFunc(func(other ID) bool { return other == id })
	return nil
}

// deleteFunc removes values and names, but no special property.
func (s *Set) deleteFunc(unwanted func(ID) bool) {
	properties, names := len(s.properties), len(s.names)
	s.properties = slices.DeleteFunc(s.properties, func(p property) bool { return !p.special() && unwanted(p.id) })
	if len(s.properties) < properties {
		s.reindex()
		s.touch()
	}
	if rest := slices.DeleteFunc(s.names, func(e dictionaryEntry) bool { return unwanted(e.id) }); len(rest) < names {
		s.setNames(rest)
	}
}

// store puts a property in the place of all that have its identifier.
func (s *Set) store(p property) {
	i, ok := s.index[p.id]
	if !ok {
		s.index[p.id] = len(s.properties)
		s.properties = append(s.properties, p)
		return
	}
	s.properties[i] = p
	if len(s.index) < len(s.properties) {
		rest := slices.DeleteFunc(s.properties[i+1:], func(other property) bool { return other.id == p.id })
		s.properties = s.properties[:i+1+len(rest)]
		s.reindex()
	}
}

func (s *Set) reindex() {
	s.index = make(map[ID]int, len(s.properties))
	for i, p := range slices.Backward(s.properties) {
		s.index[p.id] = i
	}
}

// touch marks the set as changed, and makes it state its code page.
func (s *Set) touch() {
	s.stored, s.changed = nil, true
	if s.statedCodePage() != s.codePage {
		s.store(property{id: idCodePage, value: ValueOf(int16(s.codePage))})
	}
}

// officeVector reports whether Office stores a property without padding.
func (s *Set) officeVector(id ID) bool {
	return s.format == FormatDocumentSummary && (id == idHeadings || id == idPartTitles)
}

// encode makes the stored form of a property in a code page.
func (s *Set) encode(p property, cp int) *encoder {
	e := &encoder{codePage: cp, sizePadding: s.officeVector(p.id)}
	if p.dictionary {
		e.dictionary(s.names)
	} else {
		e.typedValue(p.value)
	}
	return e
}
