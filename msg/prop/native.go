package prop

import (
	"bytes"
	"math"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// Native is the set of Go types that stand for property types.
type Native interface {
	int16 | int32 | int64 | float32 | float64 | oxmsg.Currency | FloatingTime | ErrorCode | bool |
		string | time.Time | uuid.UUID | []byte |
		[]int16 | []int32 | []int64 | []float32 | []float64 | []oxmsg.Currency | []FloatingTime |
		[]string | []time.Time | []uuid.UUID | [][]byte
}

// Of converts a Go value. Times are kept to 100 nanoseconds, from the year
// 1601. Bytes are not copied, and must not change afterwards.
func Of[T Native](v T) Value {
	switch v := any(v).(type) {
	case int16:
		return Fixed(TypeInt16, uint64(v))
	case int32:
		return Fixed(TypeInt32, uint64(v))
	case int64:
		return Fixed(TypeInt64, uint64(v))
	case float32:
		return Fixed(TypeFloat32, uint64(math.Float32bits(v)))
	case float64:
		return Fixed(TypeFloat64, math.Float64bits(v))
	case oxmsg.Currency:
		return Fixed(TypeCurrency, uint64(v))
	case FloatingTime:
		return Fixed(TypeFloatingTime, math.Float64bits(float64(v)))
	case ErrorCode:
		return Fixed(TypeErrorCode, uint64(v))
	case bool:
		if v {
			return Fixed(TypeBool, 1)
		}
		return Fixed(TypeBool, 0)
	case time.Time:
		return Fixed(TypeTime, wire.ToFiletime(v))
	case string:
		return fromBytes(TypeString, codepage.AppendUTF16(nil, v))
	case uuid.UUID:
		var b wire.Builder
		b.GUID(v)
		return fromBytes(TypeGUID, b)
	case []byte:
		return fromBytes(TypeBinary, v)
	}
	return ofList(v)
}

func ofList[T Native](v T) Value {
	switch v := any(v).(type) {
	case []int16:
		return ofEach(v)
	case []int32:
		return ofEach(v)
	case []int64:
		return ofEach(v)
	case []float32:
		return ofEach(v)
	case []float64:
		return ofEach(v)
	case []oxmsg.Currency:
		return ofEach(v)
	case []FloatingTime:
		return ofEach(v)
	case []string:
		return ofEach(v)
	case []time.Time:
		return ofEach(v)
	case []uuid.UUID:
		return ofEach(v)
	case [][]byte:
		return ofEach(v)
	}
	return Value{}
}

func ofEach[T Native](values []T) Value {
	items := make([]Value, len(values))
	for i, v := range values {
		items[i] = Of(v)
	}
	var zero T
	// Items in memory, all of one type that has lists, always make a list.
	v, _ := List(Of(zero).typ, items)
	return v
}

// As converts a value to a Go type. It reports false if the value is of
// another type or cannot be read; a message's Err method tells the two apart.
//
// Other software does not always store the type that MS-OXPROPS gives, so an
// integer converts to any width that holds it and to bool, and a single value
// converts to a list of one. Times are in UTC, and the stored time 0 is the
// zero time. Strings lose any zero characters at their end.
func As[T Native](v Value) (T, bool) {
	var result T
	if v.scalar(&result) || v.list(&result) {
		return result, true
	}
	var zero T
	return zero, false
}

// scalar stores the value where target points, if that is not a list.
func (v Value) scalar(target any) bool {
	n, isInteger := v.integer()
	switch p := target.(type) {
	case *int16:
		*p = int16(n)
		return isInteger && int64(*p) == n
	case *int32:
		*p = int32(n)
		return isInteger && int64(*p) == n
	case *int64:
		*p = n
		return isInteger
	case *bool:
		*p = n != 0
		return isInteger
	case *float32:
		*p = math.Float32frombits(uint32(v.bits))
		return v.typ == TypeFloat32
	case *float64:
		*p = math.Float64frombits(v.bits)
		return v.typ == TypeFloat64
	case *oxmsg.Currency:
		*p = oxmsg.Currency(v.bits)
		return v.typ == TypeCurrency
	case *FloatingTime:
		*p = FloatingTime(math.Float64frombits(v.bits))
		return v.typ == TypeFloatingTime
	case *ErrorCode:
		*p = ErrorCode(v.bits)
		return v.typ == TypeErrorCode
	case *time.Time:
		*p = wire.FromFiletime(v.bits)
		return v.typ == TypeTime
	}
	return v.variable(target)
}

// variable is scalar for the types whose bytes have to be read.
func (v Value) variable(target any) bool {
	switch p := target.(type) {
	case *string:
		if v.typ == TypeString || v.typ == TypeString8 {
			s, err := v.text()
			*p = s
			return err == nil
		}
	case *uuid.UUID:
		if v.typ == TypeGUID {
			data, err := v.Bytes()
			c := wire.NewCursor(data)
			*p = c.GUID()
			return err == nil && c.Err() == nil
		}
	case *[]byte:
		if v.typ == TypeBinary {
			data, err := v.Bytes()
			*p = bytes.Clone(data)
			return err == nil
		}
	}
	return false
}

func (v Value) integer() (int64, bool) {
	switch v.typ {
	case TypeInt16:
		return int64(int16(v.bits)), true
	case TypeInt32:
		return int64(int32(v.bits)), true
	case TypeInt64:
		return int64(v.bits), true
	case TypeBool:
		return int64(min(v.bits, 1)), true
	}
	return 0, false
}

// list stores the value where target points, if that is a list.
func (v Value) list(target any) bool {
	switch p := target.(type) {
	case *[]int16:
		return asEach(v, p)
	case *[]int32:
		return asEach(v, p)
	case *[]int64:
		return asEach(v, p)
	case *[]float32:
		return asEach(v, p)
	case *[]float64:
		return asEach(v, p)
	case *[]oxmsg.Currency:
		return asEach(v, p)
	case *[]FloatingTime:
		return asEach(v, p)
	case *[]string:
		return asEach(v, p)
	case *[]time.Time:
		return asEach(v, p)
	case *[]uuid.UUID:
		return asEach(v, p)
	case *[][]byte:
		return asEach(v, p)
	}
	return false
}

func asEach[T Native](v Value, target *[]T) bool {
	items, err := v.Items()
	if err != nil {
		return false
	}
	*target = make([]T, len(items))
	for i, item := range items {
		if !item.scalar(&(*target)[i]) {
			return false
		}
	}
	return true
}
