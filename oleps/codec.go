package oleps

import (
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// A codec reads and writes values of one scalar type, singly and in sequence.
type codec interface {
	readOne(d *decoder) any
	readMany(d *decoder, count uint32) any
	// writeOne and writeMany report false if data has the wrong Go type.
	writeOne(e *encoder, data any) bool
	writeMany(e *encoder, data any) (count int, ok bool)
}

// scalar is the codec of a type whose Go type is T.
type scalar[T any] struct {
	minSize int
	read    func(*decoder) T
	write   func(*encoder, T)
}

func (s scalar[T]) readOne(d *decoder) any { return s.read(d) }

func (s scalar[T]) readMany(d *decoder, count uint32) any {
	items := make([]T, d.Count(count, s.minSize))
	for i := 0; i < len(items) && d.Err() == nil; i++ {
		items[i] = s.read(d)
	}
	return items
}

func (s scalar[T]) writeOne(e *encoder, data any) bool {
	item, ok := data.(T)
	if ok {
		s.write(e, item)
	}
	return ok
}

func (s scalar[T]) writeMany(e *encoder, data any) (int, bool) {
	items, ok := data.([]T)
	for _, item := range items {
		s.write(e, item)
	}
	return len(items), ok
}

// scalarTypes has a row for each scalar type of section 2.15 but the variant.
var scalarTypes = [...]typeInfo{
	TypeEmpty:           {"VT_EMPTY", 0, nil},
	TypeNull:            {"VT_NULL", 0, nil},
	TypeInt16:           {"VT_I2", inBoth, &scalar[int16]{2, (*decoder).I16, (*encoder).I16}},
	TypeInt32:           {"VT_I4", inBoth, &scalar[int32]{4, (*decoder).I32, (*encoder).I32}},
	TypeFloat32:         {"VT_R4", inBoth, &scalar[float32]{4, (*decoder).F32, (*encoder).F32}},
	TypeFloat64:         {"VT_R8", inBoth, &scalar[float64]{8, (*decoder).F64, (*encoder).F64}},
	TypeCurrency:        {"VT_CY", inBoth, &scalar[oxmsg.Currency]{8, (*decoder).currency, (*encoder).currency}},
	TypeDate:            {"VT_DATE", inBoth, &scalar[time.Time]{8, (*decoder).date, (*encoder).date}},
	TypeBSTR:            {"VT_BSTR", inBoth, &scalar[string]{4, (*decoder).bstr, (*encoder).codePageString}},
	TypeError:           {"VT_ERROR", inBoth, &scalar[uint32]{4, (*decoder).U32, (*encoder).U32}},
	TypeBool:            {"VT_BOOL", inBoth, &scalar[bool]{2, (*decoder).bool, (*encoder).bool}},
	TypeDecimal:         {"VT_DECIMAL", inArray, &scalar[Decimal]{16, (*decoder).decimal, (*encoder).decimal}},
	TypeInt8:            {"VT_I1", inBoth | versionOne, &scalar[int8]{1, (*decoder).int8, (*encoder).int8}},
	TypeUint8:           {"VT_UI1", inBoth, &scalar[uint8]{1, (*decoder).U8, (*encoder).U8}},
	TypeUint16:          {"VT_UI2", inBoth, &scalar[uint16]{2, (*decoder).U16, (*encoder).U16}},
	TypeUint32:          {"VT_UI4", inBoth, &scalar[uint32]{4, (*decoder).U32, (*encoder).U32}},
	TypeInt64:           {"VT_I8", inVector, &scalar[int64]{8, (*decoder).I64, (*encoder).I64}},
	TypeUint64:          {"VT_UI8", inVector, &scalar[uint64]{8, (*decoder).U64, (*encoder).U64}},
	TypeInt:             {"VT_INT", inArray | versionOne, &scalar[int32]{4, (*decoder).I32, (*encoder).I32}},
	TypeUint:            {"VT_UINT", inArray | versionOne, &scalar[uint32]{4, (*decoder).U32, (*encoder).U32}},
	TypeString:          {"VT_LPSTR", inVector, &codePageStringCodec},
	TypeUnicode:         {"VT_LPWSTR", inVector, &unicodeStringCodec},
	TypeFiletime:        {"VT_FILETIME", inVector, &scalar[time.Time]{8, (*decoder).filetime, (*encoder).filetime}},
	TypeBlob:            {"VT_BLOB", 0, &scalar[[]byte]{4, (*decoder).blob, (*encoder).blob}},
	TypeStream:          {"VT_STREAM", namesStream, &indirectCodec},
	TypeStorage:         {"VT_STORAGE", namesStorage, &indirectCodec},
	TypeStreamedObject:  {"VT_STREAMED_OBJECT", namesStream, &indirectCodec},
	TypeStoredObject:    {"VT_STORED_OBJECT", namesStorage, &indirectCodec},
	TypeBlobObject:      {"VT_BLOB_OBJECT", 0, &scalar[[]byte]{4, (*decoder).blob, (*encoder).blob}},
	TypeClipboard:       {"VT_CF", inVector, &scalar[Clipboard]{4, (*decoder).clipboardData, (*encoder).clipboardData}},
	TypeGUID:            {"VT_CLSID", inVector, &scalar[uuid.UUID]{16, (*decoder).GUID, (*encoder).GUID}},
	TypeVersionedStream: {"VT_VERSIONED_STREAM", namesStream, &versionedStreamCodec},
}

var (
	indirectCodec        = scalar[Indirect]{4, (*decoder).indirectName, (*encoder).indirectName}
	codePageStringCodec  = scalar[string]{4, (*decoder).codePageString, (*encoder).codePageString}
	unicodeStringCodec   = scalar[string]{4, (*decoder).unicodeString, (*encoder).unicodeString}
	versionedStreamCodec = scalar[Indirect]{20, (*decoder).versionedStream, (*encoder).versionedStream}
)
