package oleps

import (
	"strings"
	"time"

	"github.com/google/uuid"
)

// customPrefix marks a name as user-defined, even if a summary has it too.
const customPrefix = "custom:"

// Assign sets a property by name, from text that [ParseValue] reads.
//
// The name is that of a field of [Summary] or [DocumentSummary], in any letter
// case. Any other name, or one after "custom:", is a user-defined property. That
// keeps its type, and a new one is text, unless the name ends in ":text", ":int",
// ":float", ":bool" or ":time", which are the types that Office shows.
func (s *Storage) Assign(name, text string) error {
	if format, f, ok := summaryField(name); ok {
		v, err := parseLike(f.value(), text)
		if err != nil {
			return err
		}
		return s.edit(format, func(set *Set) error { return set.Put(f.id, set.likeStored(f.id, v)) })
	}
	name, like := s.customName(name)
	v, err := parseLike(like, text)
	if err != nil {
		return err
	}
	return s.SetCustom(Custom{Name: name, Value: v})
}

// Unassign deletes a property by a name as [Storage.Assign] takes it, and
// reports whether there was one.
func (s *Storage) Unassign(name string) bool {
	format, f, ok := summaryField(name)
	if !ok {
		name, _ = s.customName(name)
		return s.DeleteCustom(name)
	}
	set := s.Set(format)
	_, ok = set.Get(f.id)
	if ok {
		set.deleteFunc(func(id ID) bool { return id == f.id })
	}
	return ok
}

// parseLike reads text as the same kind of value as another.
func parseLike(like Value, text string) (Value, error) {
	v, err := ParseValue(like.Type, text)
	_, wantDuration := like.Data.(time.Duration)
	switch _, isDuration := v.Data.(time.Duration); {
	case wantDuration && !isDuration:
		return Value{}, invalidf("%q is not a duration such as 1h30m", text)
	case like.Type == TypeFiletime && !wantDuration && (isDuration || err != nil):
		return Value{}, invalidf("%q is not a time such as 2024-05-17T09:30:00Z", text)
	}
	return v, err
}

func summaryField(name string) (uuid.UUID, field, bool) {
	for _, format := range []uuid.UUID{FormatSummary, FormatDocumentSummary} {
		for _, f := range knownFields(format) {
			if strings.EqualFold(f.name, name) {
				return format, f, true
			}
		}
	}
	return uuid.Nil, field{}, false
}

// customName returns the name of a user-defined property without its prefix and
// type, and a value of the type that it is to have.
func (s *Storage) customName(name string) (string, Value) {
	name = strings.TrimPrefix(name, customPrefix)
	for _, kind := range []struct {
		suffix string
		t      Type
	}{
		{":text", TypeString}, {":int", TypeInt32}, {":float", TypeFloat64},
		{":bool", TypeBool}, {":time", TypeFiletime},
	} {
		if bare, ok := strings.CutSuffix(name, kind.suffix); ok {
			return bare, Value{Type: kind.t}
		}
	}
	if set := s.Set(FormatUserDefined); set != nil {
		if id, ok := set.Lookup(name); ok {
			if v, ok := set.Get(id); ok && v.Data != nil {
				return name, v
			}
		}
	}
	return name, Value{Type: TypeString}
}
