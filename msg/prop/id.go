package prop

import (
	"fmt"

	"github.com/oxmsg/oxmsg/namedprops"
)

// An ID says which property is meant, whatever its type. IDs are comparable.
//
// A tagged property has the same number in every file. A named property has a
// name, and each file gives it a number of its own when it is saved.
type ID struct {
	// name is empty for a tagged property. For a named one it has the bytes of the
	// set's GUID, and then any text. A message holds hundreds of IDs, and in this form
	// they take half the room of a [namedprops.Name] and a number.
	name     string
	number   uint32
	isString bool
}

// Tagged returns the ID of a tagged property, such as 0x0037 for the subject.
func Tagged(number uint16) ID { return ID{number: uint32(number)} }

// Named returns the ID of a named property.
func Named(name namedprops.Name) ID {
	if name.IsString {
		return ID{name: string(name.Set[:]) + namedprops.Named(name.Set, name.Text).Text, isString: true}
	}
	return ID{name: string(name.Set[:]), number: name.LID}
}

// Number returns the number of a tagged property. It is 0x8000 or more for a
// property whose file has no name for it.
func (id ID) Number() (uint16, bool) {
	if id.name != "" {
		return 0, false
	}
	return uint16(id.number), true
}

// Name returns the name of a named property.
func (id ID) Name() (name namedprops.Name, ok bool) {
	if id.name == "" {
		return name, false
	}
	copy(name.Set[:], id.name[:len(name.Set)])
	name.LID, name.IsString, name.Text = id.number, id.isString, id.name[len(name.Set):]
	return name, true
}

// digest returns a byte in which most IDs differ.
func (id *ID) digest() byte {
	const spread = 0x9E3779B1 // 2³² over the golden ratio
	n := id.number + uint32(len(id.name))
	return byte(n * spread >> 24)
}

// is gives the result of ==, and is quicker for tagged properties.
func (id *ID) is(other *ID) bool {
	return id.number == other.number && len(id.name) == len(other.name) && (id.name == "" || *id == *other)
}

// A Tag is a property's number in one file, in the upper half, and its type.
type Tag uint32

// MakeTag joins a number and a type.
func MakeTag(number uint16, t Type) Tag { return Tag(number)<<16 | Tag(t) }

// Number returns the upper half of the tag.
func (t Tag) Number() uint16 { return uint16(t >> 16) }

// Type returns the lower half of the tag.
func (t Tag) Type() Type { return Type(t) }

// String returns eight hexadecimal digits, such as "0037001F".
func (t Tag) String() string { return fmt.Sprintf("%08X", uint32(t)) }
