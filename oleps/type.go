package oleps

import "fmt"

// A Type says how a [Value] is stored (PropertyType, section 2.2). It is one of
// the scalar types, alone or combined with [Vector] or [Array].
type Type uint16

// The scalar types, each with the Go type of its [Value.Data].
const (
	TypeEmpty           Type = 0x00 // nil
	TypeNull            Type = 0x01 // nil
	TypeInt16           Type = 0x02 // int16
	TypeInt32           Type = 0x03 // int32
	TypeFloat32         Type = 0x04 // float32
	TypeFloat64         Type = 0x05 // float64
	TypeCurrency        Type = 0x06 // oxmsg.Currency
	TypeDate            Type = 0x07 // time.Time, to the millisecond
	TypeBSTR            Type = 0x08 // string, which may have zeros within it
	TypeError           Type = 0x0A // uint32, an HRESULT
	TypeBool            Type = 0x0B // bool
	TypeVariant         Type = 0x0C // Value; only in a vector or array
	TypeDecimal         Type = 0x0E // Decimal
	TypeInt8            Type = 0x10 // int8
	TypeUint8           Type = 0x11 // uint8
	TypeUint16          Type = 0x12 // uint16
	TypeUint32          Type = 0x13 // uint32
	TypeInt64           Type = 0x14 // int64
	TypeUint64          Type = 0x15 // uint64
	TypeInt             Type = 0x16 // int32
	TypeUint            Type = 0x17 // uint32
	TypeString          Type = 0x1E // string, stored in the set's code page
	TypeUnicode         Type = 0x1F // string, stored as UTF-16
	TypeFiletime        Type = 0x40 // time.Time, or time.Duration for the editing time
	TypeBlob            Type = 0x41 // []byte
	TypeStream          Type = 0x42 // Indirect
	TypeStorage         Type = 0x43 // Indirect
	TypeStreamedObject  Type = 0x44 // Indirect
	TypeStoredObject    Type = 0x45 // Indirect
	TypeBlobObject      Type = 0x46 // []byte
	TypeClipboard       Type = 0x47 // Clipboard
	TypeGUID            Type = 0x48 // uuid.UUID
	TypeVersionedStream Type = 0x49 // Indirect
)

// Combined with a scalar type, these make [Value.Data] a slice of its Go type.
const (
	Vector Type = 0x1000 // a list
	Array  Type = 0x2000 // up to 31 dimensions, described by Value.Dimensions
)

// Scalar returns the type without [Vector] and [Array].
func (t Type) Scalar() Type { return t &^ (Vector | Array) }

// String returns the specification's name, such as "VT_VECTOR|VT_LPSTR".
func (t Type) String() string {
	name := t.info().name
	switch {
	case name == "":
		return fmt.Sprintf("0x%04X", uint16(t))
	case t&Vector != 0:
		return "VT_VECTOR|" + name
	case t&Array != 0:
		return "VT_ARRAY|" + name
	}
	return name
}

// A trait is a rule of sections 2.2, 2.14.1 and 2.22 about a scalar type.
type trait uint8

const (
	inVector    trait = 1 << iota // allowed in a vector, directly or as a variant
	inArray                       // the same for an array
	versionOne                    // not in version 0
	namesStream                   // the value is a stream of a non-simple set
	namesStorage

	inBoth = inVector | inArray
)

type typeInfo struct {
	name   string
	traits trait
	codec  codec // nil for the types that have no data
}

func (t Type) has(wanted trait) bool { return t.info().traits&wanted != 0 }

// info describes the scalar type. Its name is empty if the type is unknown.
func (t Type) info() typeInfo {
	if t&Vector != 0 && t&Array != 0 {
		return typeInfo{}
	}
	if t.Scalar() == TypeVariant { // apart, because its codec leads back here
		return typeInfo{"VT_VARIANT", inBoth, scalar[Value]{4, (*decoder).variant, (*encoder).variant}}
	}
	if int(t.Scalar()) >= len(scalarTypes) {
		return typeInfo{}
	}
	return scalarTypes[t.Scalar()]
}
