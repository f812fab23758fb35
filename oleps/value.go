package oleps

import (
	"math"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
)

// A Value is the typed value of a property (TypedPropertyValue, section 2.15).
// The slices in a value that comes from a [Set] must not be modified.
type Value struct {
	Type Type
	// Data has the Go type that is listed with the [Type], or is a slice of it
	// for a vector or array. It is [Raw] if the value could not be decoded.
	//
	// Times are in UTC, and an unset one is the zero time. Strings are UTF-8,
	// except that those in an unknown code page keep their bytes.
	Data any
	// Dimensions is the shape of an array, whose Data is in row-major order.
	Dimensions []Dimension
}

// A Dimension is one axis of an array (ArrayDimension, section 2.14.3).
type Dimension struct {
	Size uint32 `json:"size"`
	// First is the index of the first element.
	First int32 `json:"first"`
}

// Raw is the stored form of a value that is damaged or of an unknown type,
// without its type field. It is written back, but cannot be put into a set.
type Raw []byte

// Indirect is a stream or storage that a non-simple set holds beside its
// CONTENTS stream (sections 2.10, 2.13 and 2.22).
type Indirect struct {
	// Name is the name of the element, such as "prop6". [Set.Put] fills it in.
	Name string
	// Version is the application's version of a [TypeVersionedStream].
	Version uuid.UUID
	// Entry is the content. It is nil if the element is missing, or if the
	// CONTENTS stream was parsed by itself.
	Entry *cfb.Entry
}

// Native lists the Go types that [ValueOf] knows a [Type] for.
type Native interface {
	bool | int | int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64 |
		string | []byte | []string | []Value | time.Time | time.Duration |
		oxmsg.Currency | Decimal | Clipboard | uuid.UUID
}

// ValueOf returns data with the type that Office uses for it: [TypeString] for
// a string, [TypeFiletime] for a time, [TypeInt32] for an int that fits, and so
// on. For any other type, write a [Value] literal.
func ValueOf[T Native](data T) Value {
	if n, ok := any(data).(int); ok {
		if n == int(int32(n)) {
			return ValueOf(int32(n))
		}
		return ValueOf(int64(n))
	}
	return Value{Type: naturalType(data), Data: data}
}

func naturalType(data any) Type {
	switch data.(type) {
	case bool:
		return TypeBool
	case int8:
		return TypeInt8
	case int16:
		return TypeInt16
	case int32:
		return TypeInt32
	case int64:
		return TypeInt64
	case uint8:
		return TypeUint8
	case uint16:
		return TypeUint16
	case uint32:
		return TypeUint32
	case uint64:
		return TypeUint64
	case float32:
		return TypeFloat32
	case float64:
		return TypeFloat64
	case string:
		return TypeString
	case []byte:
		return TypeBlob
	case []string:
		return Vector | TypeString
	case []Value:
		return Vector | TypeVariant
	case time.Time, time.Duration:
		return TypeFiletime
	case oxmsg.Currency:
		return TypeCurrency
	case Decimal:
		return TypeDecimal
	case Clipboard:
		return TypeClipboard
	case uuid.UUID:
		return TypeGUID
	}
	return TypeEmpty
}

// Text returns a value of any of the string types, as valid UTF-8.
func (v Value) Text() (string, bool) {
	text, ok := v.Data.(string)
	return validText(text), ok
}

// Int returns a value of any of the integer types, if it fits.
func (v Value) Int() (int64, bool) {
	switch n := v.Data.(type) {
	case int8:
		return int64(n), true
	case int16:
		return int64(n), true
	case int32:
		return int64(n), true
	case int64:
		return n, true
	case uint8:
		return int64(n), true
	case uint16:
		return int64(n), true
	case uint32:
		return int64(n), true
	case uint64:
		if n <= math.MaxInt64 {
			return int64(n), true
		}
	}
	return 0, false
}

func validText(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

// needsVersionOne reports whether version 0 lacks a type that the value uses.
func (v Value) needsVersionOne() bool {
	items, _ := v.Data.([]Value)
	for _, item := range items {
		if item.needsVersionOne() {
			return true
		}
	}
	return v.Type&Array != 0 || v.Type.has(versionOne)
}
