package oleps_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/oleps"
)

// The types of section 2.2 by number, apart from the indirect ones.
var (
	scalarTypes = []oleps.Type{
		0, 1, 2, 3, 4, 5, 6, 7, 8, 0xA, 0xB, 0xE, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, 0x1E, 0x1F, 0x40,
		0x41, 0x46, 0x47, 0x48,
	}
	vectorTypes = []oleps.Type{
		0xC, 2, 3, 4, 5, 6, 7, 8, 0xA, 0xB, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x1E, 0x1F, 0x40, 0x47, 0x48,
	}
	arrayTypes = []oleps.Type{0xC, 2, 3, 4, 5, 6, 7, 8, 0xA, 0xB, 0xE, 0x10, 0x11, 0x12, 0x13, 0x16, 0x17}
)

func allTypes() []oleps.Type {
	types := slices.Clone(scalarTypes)
	for _, t := range vectorTypes {
		types = append(types, oleps.Vector|t)
	}
	for _, t := range arrayTypes {
		types = append(types, oleps.Array|t)
	}
	return types
}

// draw returns one item if count is negative, and else a slice of that many.
func draw[T any](t *rapid.T, count int, items *rapid.Generator[T]) any {
	if count < 0 {
		return items.Draw(t, "item")
	}
	return append([]T{}, rapid.SliceOfN(items, count, count).Draw(t, "items")...)
}

func anyText() *rapid.Generator[string] {
	return rapid.Map(rapid.OneOf(rapid.StringMatching(`[a-zé ]{0,9}`), rapid.String()), func(s string) string {
		return strings.ReplaceAll(s, "\x00", "")
	})
}

func anyBytes() *rapid.Generator[[]byte] {
	return rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) []byte { return append([]byte{}, b...) })
}

func anyValue(t *rapid.T, typ oleps.Type) oleps.Value {
	v, count := oleps.Value{Type: typ}, -1
	if typ&oleps.Vector != 0 {
		count = rapid.IntRange(0, 6).Draw(t, "length")
	} else if typ&oleps.Array != 0 {
		count = 1
		for _, size := range rapid.SliceOfN(rapid.IntRange(0, 3), 1, 3).Draw(t, "sizes") {
			v.Dimensions = append(v.Dimensions,
				oleps.Dimension{Size: uint32(size), First: rapid.Int32().Draw(t, "first")})
			count *= size
		}
	}
	v.Data = anyData(t, typ, count)
	return v
}

func anyData(t *rapid.T, typ oleps.Type, n int) any {
	switch typ.Scalar() {
	case oleps.TypeInt8:
		return draw(t, n, rapid.Int8())
	case oleps.TypeInt16:
		return draw(t, n, rapid.Int16())
	case oleps.TypeInt32, oleps.TypeInt:
		return draw(t, n, rapid.Int32())
	case oleps.TypeInt64:
		return draw(t, n, rapid.Int64())
	case oleps.TypeUint8:
		return draw(t, n, rapid.Uint8())
	case oleps.TypeUint16:
		return draw(t, n, rapid.Uint16())
	case oleps.TypeUint32, oleps.TypeUint, oleps.TypeError:
		return draw(t, n, rapid.Uint32())
	case oleps.TypeUint64:
		return draw(t, n, rapid.Uint64())
	case oleps.TypeFloat32:
		return draw(t, n, rapid.Float32())
	case oleps.TypeFloat64:
		return draw(t, n, rapid.Float64())
	case oleps.TypeBool:
		return draw(t, n, rapid.Bool())
	case oleps.TypeCurrency:
		return draw(t, n, rapid.Make[oxmsg.Currency]())
	case oleps.TypeGUID:
		return draw(t, n, rapid.Make[uuid.UUID]())
	case oleps.TypeDecimal:
		return draw(t, n,
			rapid.Map(rapid.Make[oleps.Decimal](), func(d oleps.Decimal) oleps.Decimal { d.Scale %= 29; return d }))
	case oleps.TypeDate:
		return draw(t, n,
			rapid.Map(rapid.Int64Range(-59e12, 253e12), func(ms int64) time.Time { return time.UnixMilli(ms).UTC() }))
	case oleps.TypeFiletime:
		return draw(t, n, rapid.Map(rapid.Int64Range(-11e16, 2e18),
			func(ticks int64) time.Time { return time.Unix(ticks/1e7, ticks%1e7*100).UTC() }))
	case oleps.TypeString, oleps.TypeUnicode:
		return draw(t, n, anyText())
	case oleps.TypeBSTR:
		return draw(t, n, rapid.OneOf(anyText(), rapid.Just("zero\x00within")))
	case oleps.TypeBlob, oleps.TypeBlobObject:
		return draw(t, n, anyBytes())
	case oleps.TypeClipboard:
		return draw(t, n, rapid.Custom(func(t *rapid.T) oleps.Clipboard {
			return oleps.Clipboard{Format: rapid.Int32().Draw(t, "format"), Data: anyBytes().Draw(t, "data")}
		}))
	case oleps.TypeVariant:
		allowed := vectorTypes[1:]
		if typ&oleps.Array != 0 {
			allowed = arrayTypes[1:]
		}
		return draw(t, n, rapid.Custom(func(t *rapid.T) oleps.Value {
			return anyValue(t, rapid.SampledFrom(allowed).Draw(t, "type"))
		}))
	}
	return nil
}

func TestEveryTypeRoundTrips(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		set := oleps.NewSet(testFormat)
		check(t, set.SetCodePage(rapid.SampledFrom([]int{1200, 1252, 932, 65001}).Draw(t, "code page")))
		var want []oleps.Property
		for i, typ := range allTypes() {
			name, v := fmt.Sprint(i, ":", anyText().Draw(t, "name")), anyValue(t, typ)
			want = append(want, oleps.Property{ID: must(set.PutNamed(name, v))(t), Name: name, Value: v})
		}
		stored := encode(t, oleps.NewStream(set))
		equal(t, "size modulo 4", len(stored)%4, 0)
		stream := parse(t, stored)
		equal(t, "read", contents(stream)[0], want)
		equal(t, "written back", encode(t, stream), stored)
		must(json.Marshal(stream))(t)
	})
}

// Office's two vectors are read and written with another padding.
func TestOfficeVectorsRoundTrip(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		set := oleps.NewSet(oleps.FormatDocumentSummary)
		check(t, set.SetCodePage(rapid.SampledFrom([]int{1200, 65001}).Draw(t, "code page")))
		pairs, titles := anyValue(t, oleps.Vector|oleps.TypeVariant), anyValue(t, oleps.Vector|oleps.TypeString)
		check(t, set.Put(12, pairs))
		check(t, set.Put(13, titles))
		read := parse(t, encode(t, oleps.NewStream(set))).Sets[0]
		equal(t, "values", []any{data(read, 12), data(read, 13)}, []any{pairs.Data, titles.Data})
	})
}

func TestScalarsRoundTripAsText(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		for _, typ := range scalarTypes {
			v := anyValue(t, typ)
			got, err := oleps.ParseValue(typ, v.String())
			switch v.Data.(type) {
			case nil, oleps.Clipboard, []byte:
				fails(t, typ.String(), err, oxmsg.ErrInvalid)
			default:
				equal(t, typ.String(), must(got, err)(t), v)
			}
		}
	})
}

func TestStreamNames(t *testing.T) {
	for format, name := range map[uuid.UUID]string{
		uuid.MustParse("F29F85E0-4FF9-1068-AB91-08002B27B3D9"): summaryName,
		uuid.MustParse("D5CDD502-2E9C-101B-9397-08002B2CF9AE"): documentName,
		uuid.MustParse("56616F00-C154-11CE-8553-00AA00A1F95B"): "\x05GlobalInfo",
		uuid.MustParse("56616400-C154-11CE-8553-00AA00A1F95B"): "\x05ImageContents",
		uuid.MustParse("56616500-C154-11CE-8553-00AA00A1F95B"): "\x05ImageInfo",
		uuid.MustParse("20001801-5DE6-11D1-8E38-00C04FB9386D"): bagName,
	} {
		equal(t, "name", oleps.StreamName(format), name)
		got, _ := oleps.ParseStreamName(strings.ToUpper(name))
		equal(t, name, got, format)
	}
	equal(t, "user-defined", oleps.StreamName(oleps.FormatUserDefined), documentName)
	for _, name := range []string{"", "\x05", bagName[1:], bagName + "a", bagName[:26] + "6", bagName[:26] + "i"} {
		if _, ok := oleps.ParseStreamName(name); ok {
			t.Errorf("%q was taken for a standard name", name)
		}
	}
	testenv.Property(t, func(t *rapid.T) {
		format := rapid.Make[uuid.UUID]().Draw(t, "format")
		got, ok := oleps.ParseStreamName(oleps.StreamName(format))
		equal(t, "format", []any{got, ok}, []any{format, true})
	})
}
