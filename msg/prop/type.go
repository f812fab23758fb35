package prop

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A Type is the type of a property's value (MS-OXCDATA 2.11.1).
type Type uint16

// The types that MS-OXMSG lists, each with the Go type of its values. For a
// list of values, add TypeMultiple.
const (
	TypeInt16        Type = 0x0002 // int16
	TypeInt32        Type = 0x0003 // int32
	TypeFloat32      Type = 0x0004 // float32
	TypeFloat64      Type = 0x0005 // float64
	TypeCurrency     Type = 0x0006 // oxmsg.Currency
	TypeFloatingTime Type = 0x0007 // FloatingTime
	TypeErrorCode    Type = 0x000A // ErrorCode; never in a list
	TypeBool         Type = 0x000B // bool; never in a list
	TypeObject       Type = 0x000D // a storage; never in a list
	TypeInt64        Type = 0x0014 // int64
	TypeString8      Type = 0x001E // string, stored in a code page
	TypeString       Type = 0x001F // string, stored as UTF-16
	TypeTime         Type = 0x0040 // time.Time
	TypeGUID         Type = 0x0048 // uuid.UUID
	TypeBinary       Type = 0x0102 // []byte
	TypeMultiple     Type = 0x1000
)

var typeNames = [...]struct {
	typ  Type
	name string
}{
	{TypeInt16, "int16"}, {TypeInt32, "int32"}, {TypeFloat32, "float32"}, {TypeFloat64, "float64"},
	{TypeCurrency, "currency"}, {TypeFloatingTime, "floatingtime"}, {TypeErrorCode, "errorcode"},
	{TypeBool, "bool"}, {TypeObject, "object"}, {TypeInt64, "int64"}, {TypeString8, "string8"},
	{TypeString, "string"}, {TypeTime, "time"}, {TypeGUID, "guid"}, {TypeBinary, "binary"},
}

// ParseType is the reverse of [Type.String].
func ParseType(s string) (Type, error) {
	if digits, ok := strings.CutPrefix(s, "0x"); ok {
		if n, err := strconv.ParseUint(digits, 16, 16); err == nil {
			return Type(n), nil
		}
	}
	name, list := strings.CutPrefix(strings.ToLower(s), "[]")
	for _, t := range typeNames {
		if t.name == name && !list {
			return t.typ, nil
		}
		if t.name == name && (t.typ | TypeMultiple).Known() {
			return t.typ | TypeMultiple, nil
		}
	}
	return 0, fmt.Errorf("%w: %q is not a property type", oxmsg.ErrInvalid, s)
}

// String returns a name such as "int32" or "[]string", or for an unknown type
// its number, such as "0x00FB".
func (t Type) String() string {
	for _, known := range typeNames {
		switch {
		case known.typ == t:
			return known.name
		case known.typ == t.Element() && t.Known():
			return "[]" + known.name
		}
	}
	return fmt.Sprintf("0x%04X", uint16(t))
}

// Known reports whether MS-OXMSG lists the type. Values of other types are
// kept as bytes.
func (t Type) Known() bool {
	switch t.Element() {
	case TypeErrorCode, TypeBool, TypeObject:
		return !t.IsList()
	case TypeString8, TypeString, TypeBinary:
		return true
	}
	return t.Width() > 0
}

// IsList reports whether the type is multi-valued.
func (t Type) IsList() bool { return t&TypeMultiple != 0 }

// Element returns the type of the values in a list, or any other type itself.
func (t Type) Element() Type { return t &^ TypeMultiple }

// IsText reports whether the type is a string or a list of strings.
func (t Type) IsText() bool { return t.Element() == TypeString || t.Element() == TypeString8 }

// Width returns how many bytes one value of the type has, or one value in a
// list. It is 0 where that varies.
func (t Type) Width() int {
	if element := t.Element(); int(element) < len(widths) {
		return int(widths[element])
	}
	return 0
}

var widths = [...]uint8{
	TypeBool:  1,
	TypeInt16: 2,
	TypeInt32: 4, TypeFloat32: 4, TypeErrorCode: 4,
	TypeFloat64: 8, TypeCurrency: 8, TypeFloatingTime: 8, TypeInt64: 8, TypeTime: 8,
	TypeGUID: 16,
}

// IsFixed reports whether a value of the type fits in the 8 bytes of
// [Value.Bits].
func (t Type) IsFixed() bool { return !t.IsList() && t.Width() > 0 && t != TypeGUID }

// An ErrorCode is a value of [TypeErrorCode], such as 0x8004010F.
type ErrorCode uint32

// A FloatingTime is a value of [TypeFloatingTime]: days since 30 December
// 1899, in no stated time zone.
type FloatingTime float64

// Time returns the date and time of day as if they were in UTC. It reports
// false outside the years 100 to 9999.
func (t FloatingTime) Time() (time.Time, bool) { return wire.FromOLEDate(float64(t)) }
