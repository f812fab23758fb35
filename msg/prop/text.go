package prop

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// String returns the value as text that [ParseValue] reads: a time as in
// RFC 3339, and bytes in hexadecimal. A list is shown in brackets, with its
// strings quoted. Text is as the file has it, control characters included.
func (v Value) String() string {
	if v.typ.IsList() && v.typ.Known() {
		items, err := v.Items()
		if err != nil {
			return unreadable(err)
		}
		shown := make([]string, len(items))
		for i, item := range items {
			shown[i] = item.String()
			if v.typ.IsText() {
				shown[i] = strconv.Quote(shown[i])
			}
		}
		return "[" + strings.Join(shown, ", ") + "]"
	}
	switch v.typ {
	case TypeInt16, TypeInt32, TypeInt64:
		return show[int64](v)
	case TypeFloat32:
		return show[float32](v)
	case TypeFloat64:
		return show[float64](v)
	case TypeCurrency:
		return show[oxmsg.Currency](v)
	case TypeFloatingTime:
		return show[FloatingTime](v)
	case TypeBool:
		return show[bool](v)
	case TypeErrorCode:
		return fmt.Sprintf("0x%08X", v.bits)
	case TypeTime:
		return showTime(v.bits)
	case TypeObject:
		return "(object)"
	case TypeString, TypeString8:
		s, err := v.text()
		if err != nil {
			return unreadable(err)
		}
		return s
	}
	if id, ok := As[uuid.UUID](v); ok {
		return id.String()
	}
	data, err := v.Bytes()
	if err != nil {
		return unreadable(err)
	}
	return hex.EncodeToString(data)
}

func unreadable(err error) string { return "(" + err.Error() + ")" }

func show[T Native](v Value) string {
	native, _ := As[T](v)
	return fmt.Sprint(native)
}

// showTime gives the stored number where RFC 3339 has no form for the time.
func showTime(ticks uint64) string {
	t := wire.FromFiletime(ticks)
	if t.Year() > 9999 || wire.ToFiletime(t) != ticks {
		return fmt.Sprintf("0x%016X", ticks)
	}
	if ticks == 0 {
		return "1601-01-01T00:00:00Z"
	}
	return t.Format(time.RFC3339Nano)
}

// ParseValue reads a value of a type from its text, as [Value.String] gives
// it. A list takes one text for each of its values, and any other type takes
// exactly one. Integers may be in hexadecimal, after "0x". Strings become
// [TypeString] even if t is [TypeString8], since a message converts them when
// it is saved.
func ParseValue(t Type, texts ...string) (Value, error) {
	if t.Element() == TypeString8 {
		t = t&TypeMultiple | TypeString
	}
	if t.IsList() && t.Known() {
		items := make([]Value, len(texts))
		for i, text := range texts {
			var err error
			if items[i], err = ParseValue(t.Element(), text); err != nil {
				return Value{}, err
			}
		}
		return List(t.Element(), items)
	}
	if len(texts) != 1 {
		return Value{}, fmt.Errorf("%w: type %v takes one value, not %d", oxmsg.ErrInvalid, t, len(texts))
	}
	v, err := parseOne(t, texts[0])
	if err != nil {
		return Value{}, fmt.Errorf("%w: %.60q is not a value of type %v", oxmsg.ErrInvalid, texts[0], t)
	}
	return v, nil
}

func parseOne(t Type, text string) (Value, error) {
	if digits, ok := strings.CutPrefix(text, "0x"); ok && t.IsFixed() {
		bits, err := strconv.ParseUint(digits, 16, 8*t.Width())
		return Fixed(t, bits), err
	}
	switch t {
	case TypeInt16, TypeInt32, TypeInt64, TypeErrorCode:
		n, err := strconv.ParseInt(text, 10, 8*t.Width())
		return Fixed(t, uint64(n)), err
	case TypeFloat32:
		f, err := strconv.ParseFloat(text, 32)
		return Of(float32(f)), err
	case TypeFloat64, TypeFloatingTime:
		f, err := strconv.ParseFloat(text, 64)
		return Fixed(t, Of(f).bits), err
	case TypeCurrency:
		return parsed(oxmsg.ParseCurrency(text))
	case TypeBool:
		return parsed(strconv.ParseBool(text))
	case TypeTime:
		return parsed(parseTime(text))
	case TypeString:
		return Of(text), nil
	case TypeGUID:
		return parsed(uuid.Parse(text))
	case TypeObject:
		return Value{}, errors.ErrUnsupported
	}
	data, err := hex.DecodeString(text)
	return fromBytes(t, data), err
}

func parsed[T Native](v T, err error) (Value, error) { return Of(v), err }

func parseTime(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, err = time.Parse(time.DateOnly, text)
	}
	if err == nil && t.UTC().Year() < 1601 {
		return time.Time{}, strconv.ErrRange
	}
	return t, err
}
