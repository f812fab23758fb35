package oleps

import (
	"maps"
	"slices"

	"github.com/google/uuid"
)

// linkFlag, in the identifier of a user-defined property, gives that of its link.
const linkFlag ID = 0x01000000

// A Custom is a user-defined property, as on the Custom tab of a document's
// properties in Office. Names that start with "_" are Office's own.
type Custom struct {
	// Name is empty if the set's dictionary has none for the property.
	Name  string
	Value Value
	// Link names the bookmark or range that the value is taken from, if any.
	Link string
}

// Custom returns the stream's user-defined properties.
func (s *Stream) Custom() []Custom { return (&Storage{Streams: []*Stream{s}}).Custom() }

// Custom returns the storage's user-defined properties.
func (s *Storage) Custom() []Custom {
	set := s.Set(FormatUserDefined)
	if set == nil {
		return nil
	}
	var list []Custom
	for p := range set.All() {
		if _, isLink := set.linkOf(p.ID &^ linkFlag); isLink && p.ID&linkFlag != 0 {
			continue
		}
		link, _ := set.linkOf(p.ID)
		list = append(list, Custom{validText(p.Name), p.Value, link})
	}
	return list
}

// linkOf returns the link of a user-defined property, if it has both.
func (s *Set) linkOf(id ID) (string, bool) {
	_, exists := s.Get(id)
	_, named := s.nameOf[id|linkFlag]
	if !exists || named || id&linkFlag != 0 || s.format != FormatUserDefined {
		return "", false
	}
	link, _ := s.Get(id | linkFlag)
	return link.Text()
}

// SetCustom adds a user-defined property, or replaces the one with its name.
func (s *Storage) SetCustom(c Custom) error {
	return s.edit(FormatUserDefined, func(set *Set) error {
		id, err := set.PutNamed(c.Name, c.Value)
		if err != nil {
			return err
		}
		if c.Link != "" {
			return set.Put(id|linkFlag, set.likeStored(id|linkFlag, ValueOf(c.Link)))
		}
		if _, linked := set.linkOf(id); linked {
			return set.Delete(id | linkFlag)
		}
		return nil
	})
}

// DeleteCustom removes a user-defined property with its name and its link, and
// reports whether there was one.
func (s *Storage) DeleteCustom(name string) bool {
	set := s.Set(FormatUserDefined)
	if set == nil {
		return false
	}
	id, ok := set.Lookup(name)
	if ok {
		_, linked := set.linkOf(id)
		set.deleteFunc(func(other ID) bool { return other == id || linked && other == id|linkFlag })
	}
	return ok
}

// A Bag is the saved state of an object (PropertyBag, section 2.25.2).
type Bag struct {
	// CLSID is the class of the object.
	CLSID uuid.UUID
	// CaseSensitive allows names that differ only in letter case.
	CaseSensitive bool
	// Values holds the properties that have names.
	Values map[string]Value
}

// Bag returns the storage's property bag, if it has one.
func (s *Storage) Bag() (Bag, bool) {
	stream, set := s.find(FormatPropertyBag)
	if set == nil {
		return Bag{}, false
	}
	bag := Bag{stream.CLSID, set.CaseSensitive(), map[string]Value{}}
	for id, name := range set.Names() {
		_, taken := bag.Values[name]
		if v, ok := set.Get(id); ok && !taken {
			bag.Values[name] = v
		}
	}
	return bag, true
}

// SetBag replaces the storage's property bag. It is kept as a non-simple set if
// it has [Indirect] values.
func (s *Storage) SetBag(bag Bag) error {
	set := NewSet(FormatPropertyBag)
	stream := NewStream(set)
	stream.CLSID = bag.CLSID
	if err := set.SetCaseSensitive(bag.CaseSensitive); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(bag.Values)) {
		if _, taken := set.Lookup(name); taken {
			return invalidf("two properties would be named %q", name)
		}
		if _, err := set.PutNamed(name, bag.Values[name]); err != nil {
			return err
		}
		_, indirect := bag.Values[name].Data.(Indirect)
		stream.NonSimple = stream.NonSimple || indirect
	}
	s.Remove(FormatPropertyBag)
	s.Streams = append(s.Streams, stream)
	return nil
}
