package oleps

import (
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// String returns the value for people to read: times in RFC 3339, lists in
// brackets, and only the size of binary data. It may hold control characters.
func (v Value) String() string {
	switch data := v.Data.(type) {
	case nil:
		return ""
	case string:
		return validText(data)
	case time.Time:
		if data.IsZero() {
			return ""
		}
		return data.UTC().Format(time.RFC3339Nano)
	case Raw:
		return fmt.Sprintf("(%d bytes, not decoded)", len(data))
	case Clipboard:
		return fmt.Sprintf("(%d bytes of clipboard data)", len(data.Data))
	case Indirect:
		return fmt.Sprintf("(in %s)", validText(data.Name))
	}
	if items, ok := v.elements(); ok {
		return v.listString(items)
	}
	if blob, ok := v.Data.([]byte); ok {
		return fmt.Sprintf("(%d bytes)", len(blob))
	}
	return fmt.Sprint(v.Data)
}

func (v Value) listString(items []Value) string {
	var shape, list []string
	for _, dimension := range v.Dimensions {
		shape = append(shape, fmt.Sprint(dimension.Size))
	}
	for _, item := range items {
		if text, ok := item.Text(); ok {
			list = append(list, strconv.Quote(text))
		} else {
			list = append(list, item.String())
		}
	}
	return strings.TrimSpace(strings.Join(shape, "x") + " [" + strings.Join(list, ", ") + "]")
}

// elements returns the items of a vector or array, each with its type.
func (v Value) elements() ([]Value, bool) {
	if items, ok := v.Data.([]Value); ok {
		return items, true
	}
	list := reflect.ValueOf(v.Data)
	if _, raw := v.Data.(Raw); raw || v.Type == v.Type.Scalar() || list.Kind() != reflect.Slice {
		return nil, false
	}
	items := make([]Value, list.Len())
	for i := range items {
		items[i] = Value{Type: v.Type.Scalar(), Data: list.Index(i).Interface()}
	}
	return items, true
}

// ParseValue makes a scalar value from text. A time is in RFC 3339 or is a date
// such as "2024-05-17", which means midnight in UTC. A [TypeFiletime] may also be
// a duration such as "1h30m". A blob is in hexadecimal.
func ParseValue(t Type, text string) (Value, error) {
	data, err := parseData(t, text)
	if errors.Is(err, errors.ErrUnsupported) {
		return Value{}, invalidf("a %v cannot be given as text", t)
	}
	if err != nil {
		return Value{}, invalidf("%q is not a %v", text, t)
	}
	return Value{Type: t, Data: data}, nil
}

func parseData(t Type, text string) (any, error) {
	switch t {
	case TypeString, TypeUnicode, TypeBSTR:
		return text, nil
	case TypeBool:
		return strconv.ParseBool(text)
	case TypeInt8:
		return parseInt[int8](text)
	case TypeInt16:
		return parseInt[int16](text)
	case TypeInt32, TypeInt:
		return parseInt[int32](text)
	case TypeInt64:
		return parseInt[int64](text)
	case TypeUint8:
		return parseInt[uint8](text)
	case TypeUint16:
		return parseInt[uint16](text)
	case TypeUint32, TypeUint, TypeError:
		return parseInt[uint32](text)
	case TypeUint64:
		return strconv.ParseUint(text, 10, 64)
	case TypeFloat32:
		f, err := strconv.ParseFloat(text, 32)
		return float32(f), err
	case TypeFloat64:
		return strconv.ParseFloat(text, 64)
	case TypeCurrency:
		return oxmsg.ParseCurrency(text)
	case TypeDecimal:
		return ParseDecimal(text)
	case TypeDate, TypeFiletime:
		return parseTime(t, text)
	case TypeGUID:
		return uuid.Parse(text)
	case TypeBlob, TypeBlobObject:
		return hex.DecodeString(text)
	}
	return nil, errors.ErrUnsupported
}

func parseInt[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32](text string) (T, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if int64(T(n)) != n {
		return 0, strconv.ErrRange
	}
	return T(n), err
}

func parseTime(t Type, text string) (any, error) {
	if duration, err := time.ParseDuration(text); err == nil && t == TypeFiletime {
		return duration, nil
	}
	layout := time.RFC3339
	if len(text) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	moment, err := time.Parse(layout, text)
	return moment.UTC(), err
}
