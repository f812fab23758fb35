package oleps

import (
	"reflect"
	"time"
)

// A field ties a property to a field of a typed view.
type field struct {
	id     ID
	name   string
	target any // a pointer to the field
}

type fields []field

func (fs fields) byID(id ID) (field, bool) {
	for _, f := range fs {
		if f.id == id {
			return f, true
		}
	}
	return field{}, false
}

// load fills in the view from a set, which may be nil.
func (fs fields) load(set *Set) {
	for _, f := range fs {
		if v, ok := set.Get(f.id); ok {
			f.load(v)
		}
	}
}

// save writes the fields that differ from what the set has.
func (fs fields) save(set *Set) error {
	current, empty := knownFields(set.format), knownFields(set.format)
	current.load(set)
	for i, f := range fs {
		var err error
		switch v := f.value(); {
		case reflect.DeepEqual(v, current[i].value()):
		case reflect.DeepEqual(v, empty[i].value()):
			err = set.Delete(f.id)
		default:
			err = set.Put(f.id, set.likeStored(f.id, v))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// likeStored gives text the type that the set uses for it: Office keeps to
// UTF-16 strings in a Unicode set, and some readers know no others there.
func (s *Set) likeStored(id ID, v Value) Value {
	if old, _ := s.Get(id); old.Type.Scalar() != TypeUnicode && unitSize(s.codePage) == 1 {
		return v
	}
	if v.Type.Scalar() == TypeString {
		v.Type ^= TypeString ^ TypeUnicode
	}
	return v
}

func (f field) load(v Value) {
	n, _ := v.Int()
	switch target := f.target.(type) {
	case *string:
		*target, _ = v.Text()
	case *int:
		*target = int(int32(n))
	case *Security:
		*target = Security(n)
	case *bool:
		*target = v.Data == any(true) || n != 0
	case *time.Time:
		*target, _ = v.Data.(time.Time)
	case *time.Duration:
		*target, _ = v.Data.(time.Duration)
	case *Clipboard:
		*target, _ = v.Data.(Clipboard)
	case *[]string:
		*target = texts(v)
	case *[]Heading:
		*target = headings(v)
	}
}

// value returns the field as it is stored.
func (f field) value() Value {
	switch target := f.target.(type) {
	case *string:
		return ValueOf(*target)
	case *int:
		return ValueOf(*target)
	case *Security:
		return ValueOf(int32(*target))
	case *bool:
		return ValueOf(*target)
	case *time.Time:
		return ValueOf(target.UTC())
	case *time.Duration:
		return ValueOf(*target)
	case *Clipboard:
		return ValueOf(*target)
	case *[]string:
		return ValueOf(append([]string(nil), *target...))
	case *[]Heading:
		var pairs []Value
		for _, h := range *target {
			pairs = append(pairs, ValueOf(h.Name), ValueOf(h.Count))
		}
		return ValueOf(pairs)
	}
	return Value{}
}

// texts returns a vector of strings, or of variants that hold them.
func texts(v Value) []string {
	var list []string
	switch items := v.Data.(type) {
	case []string:
		for _, item := range items {
			list = append(list, validText(item))
		}
	case []Value:
		for _, item := range items {
			text, _ := item.Text()
			list = append(list, text)
		}
	}
	return list
}

func headings(v Value) []Heading {
	var list []Heading
	for items, _ := v.Data.([]Value); len(items) >= 2; items = items[2:] {
		name, _ := items[0].Text()
		count, _ := items[1].Int()
		list = append(list, Heading{name, int(int32(count))})
	}
	return list
}
