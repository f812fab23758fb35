package oleps_test

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/oleps"
)

func TestStoredForms(t *testing.T) {
	for want, v := range map[string]oleps.Value{
		"0b000000ffff0000": oleps.ValueOf(true),
		"070000000000000000001540": {
			Type: oleps.TypeDate, Data: time.Date(1900, 1, 4, 6, 0, 0, 0, time.UTC),
		},
		"0e00000000000280010000000200000000000000": oleps.ValueOf(oleps.Decimal{
			Negative: true, Scale: 2, High: 1, Low: 2,
		}),
		"1f00000003000000610062000000" + "0000":    {Type: oleps.TypeUnicode, Data: "ab"},
		"410000000100000007000000":                 oleps.ValueOf([]byte{7}),
		"4700000005000000ffffffff07000000":         oleps.ValueOf(oleps.Clipboard{Format: -1, Data: []byte{7}}),
		"480000003b2c1d6f594a87469abcdef012345678": oleps.ValueOf(testFormat),
		"0b10000003000000ffff0000ffff0000": {
			Type: oleps.Vector | oleps.TypeBool, Data: []bool{true, false, true},
		},
		"1e10000001000000020000006100" + "0000": oleps.ValueOf([]string{"a"}),
	} {
		set := oleps.NewSet(testFormat)
		check(t, set.Put(2, v))
		equal(t, v.Type.String(), encode(t, oleps.NewStream(set)),
			pack(testFormat, codePage(65001), stored{2, unhex(t, want)}))
	}
}

func TestValuesThatBreakTheRules(t *testing.T) {
	one := []oleps.Dimension{{Size: 1}}
	variant := func(v oleps.Value) oleps.Value { return oleps.ValueOf([]oleps.Value{v}) }
	cycle := oleps.ValueOf(make([]oleps.Value, 1))
	cycle.Data.([]oleps.Value)[0] = cycle
	for name, v := range map[string]oleps.Value{
		"wrong Go type":   {Type: oleps.TypeInt32, Data: 1},
		"data in empty":   {Data: 1},
		"unknown type":    {Type: 0x99},
		"raw":             {Type: oleps.TypeInt32, Data: oleps.Raw{1, 0, 0, 0}},
		"lone variant":    {Type: oleps.TypeVariant, Data: oleps.ValueOf(1)},
		"vector of blobs": {Type: oleps.Vector | oleps.TypeBlob, Data: [][]byte{}},
		"array of int64":  {Type: oleps.Array | oleps.TypeInt64, Data: []int64{1}, Dimensions: one},
		"no dimensions":   {Type: oleps.Array | oleps.TypeInt32, Data: []int32{1}},
		"32 dimensions": {
			Type: oleps.Array | oleps.TypeInt32, Data: []int32{1}, Dimensions: slices.Repeat(one, 32),
		},
		"wrong dimensions":     {Type: oleps.Array | oleps.TypeInt32, Data: []int32{1, 2}, Dimensions: one},
		"dimensions in scalar": {Type: oleps.TypeInt32, Data: int32(1), Dimensions: one},
		"decimal in vector":    variant(oleps.ValueOf(oleps.Decimal{})),
		"vector in vector":     variant(oleps.ValueOf([]string{})),
		"cycle":                cycle,
		"string in array": {
			Type: oleps.Array | oleps.TypeVariant, Data: []oleps.Value{oleps.ValueOf("")}, Dimensions: one,
		},
		"decimal scale":     oleps.ValueOf(oleps.Decimal{Scale: 29}),
		"early time":        oleps.ValueOf(time.Date(1500, 1, 1, 0, 0, 0, 0, time.UTC)),
		"early date":        {Type: oleps.TypeDate, Data: time.Time{}},
		"negative duration": oleps.ValueOf(-time.Second),
		"not UTF-8":         oleps.ValueOf("\xFF"),
		"no entry":          {Type: oleps.TypeStream, Data: oleps.Indirect{}},
		"wrong entry":       {Type: oleps.TypeStream, Data: oleps.Indirect{Entry: cfb.NewStorage("a")}},
		"needless version": {
			Type: oleps.TypeStream, Data: oleps.Indirect{Entry: cfb.NewStream("a", nil), Version: testFormat},
		},
	} {
		s := parse(t, unhex(t, summaryExample))
		_, err := s.Sets[0].PutNamed("name", v)
		fails(t, name, err, oxmsg.ErrInvalid)
		equal(t, name+" leaves no trace", encode(t, s), unhex(t, summaryExample))
	}
}

func TestVersion(t *testing.T) {
	put := func(v oleps.Value) func(*oleps.Set) error { return func(s *oleps.Set) error { return s.Put(2, v) } }
	for name, c := range map[string]struct {
		edit func(*oleps.Set) error
		want int
	}{
		"plain":   {put(oleps.ValueOf([]oleps.Value{oleps.ValueOf(uint8(1))})), 0},
		"int8":    {put(oleps.ValueOf(int8(1))), 1},
		"int":     {put(oleps.Value{Type: oleps.TypeInt, Data: int32(1)}), 1},
		"uint":    {put(oleps.Value{Type: oleps.TypeUint, Data: uint32(1)}), 1},
		"variant": {put(oleps.ValueOf([]oleps.Value{oleps.ValueOf(int8(1))})), 1},
		"array": {
			put(oleps.Value{
				Type: oleps.Array | oleps.TypeBool, Data: []bool{}, Dimensions: make([]oleps.Dimension, 1),
			}), 1,
		},
		"behavior":  {func(s *oleps.Set) error { return s.SetCaseSensitive(true) }, 1},
		"long name": {func(s *oleps.Set) error { return s.SetName(2, strings.Repeat("n", 256)) }, 1},
	} {
		set := oleps.NewSet(testFormat)
		check(t, c.edit(set))
		equal(t, name, parse(t, encode(t, oleps.NewStream(set))).Version(), c.want)
	}
}

func TestReservedIdentifiers(t *testing.T) {
	s := parse(t, pack(testFormat, codePage(1252), stored{0x80000005, le(3, 7)}))
	set := s.Sets[0]
	for _, id := range []oleps.ID{0, 1, 0x80000000, 0x80000003, 0x80000005, 0xBFFFFFFF, 0xFFFFFFFF} {
		fails(t, "put "+id.String(), set.Put(id, oleps.ValueOf(1)), oxmsg.ErrInvalid)
		fails(t, "delete "+id.String(), set.Delete(id), oxmsg.ErrInvalid)
		fails(t, "name "+id.String(), set.SetName(id, "n"), oxmsg.ErrInvalid)
	}
	for _, id := range []oleps.ID{2, 0x7FFFFFFF, 0xC0000000, 0xFFFFFFFE} {
		check(t, set.Put(id, oleps.ValueOf(1)))
		check(t, set.Delete(id))
	}
	equal(t, "read-only values stay", contents(parse(t, encode(t, s)))[0],
		[]oleps.Property{{ID: 0x80000005, Value: oleps.ValueOf(7)}})
}

func TestNames(t *testing.T) {
	set := oleps.NewSet(testFormat)
	id := must(set.PutNamed("Größe", oleps.ValueOf(1)))(t)
	equal(t, "same name", must(set.PutNamed("GRÖßE", oleps.ValueOf(2)))(t), id)
	for _, name := range []string{"größe", "", "a\x00b", "\xFF"} {
		fails(t, name, set.SetName(9, name), oxmsg.ErrInvalid)
	}
	check(t, set.SetCaseSensitive(true))
	other := must(set.PutNamed("GRÖßE", oleps.ValueOf(3)))(t)
	fails(t, "merging names", set.SetCaseSensitive(false), oxmsg.ErrInvalid)

	s := parse(t, encode(t, oleps.NewStream(set)))
	equal(t, "both", contents(s)[0],
		[]oleps.Property{{id, "Größe", oleps.ValueOf(2)}, {other, "GRÖßE", oleps.ValueOf(3)}})
	check(t, s.Sets[0].Delete(other))
	check(t, s.Sets[0].SetCaseSensitive(false))
	found, _ := s.Sets[0].Lookup("GRÖßE")
	equal(t, "after deleting one", []int{int(found), s.Version()}, []int{int(id), 0})
}

func TestTextThatTheCodePageLacks(t *testing.T) {
	s := parse(t, pack(testFormat, codePage(1252), stored{2, lpstr("caf\xE9")}, stored{3, le(0x1E, 4, "a\x00??")}))
	set := s.Sets[0]
	fails(t, "too narrow", set.SetCodePage(932), oxmsg.ErrInvalid)
	fails(t, "unknown", set.SetCodePage(4242), oxmsg.ErrUnsupported)
	check(t, set.Put(4, oleps.ValueOf("雅")))
	want := pack(testFormat, codePage(65001), stored{2, le(lpstr("café"), "\x00\x00")},
		stored{3, le(0x1E, 4, "a\x00??")}, stored{4, lpstr("雅")})
	equal(t, "converted", encode(t, s), want)

	named := parse(t, pack(testFormat, codePage(1252)))
	check(t, named.Sets[0].SetName(2, "雅"))
	id, _ := parse(t, encode(t, named)).Sets[0].Lookup("雅")
	equal(t, "name", id, 2)
}

func TestWhatIsUnchangedIsKept(t *testing.T) {
	odd := []stored{codePage(1252), {2, le(0x1E, 8, "a\x00litter")}, {3, le(0xB, 1)}, {4, le(0x99, 5)}}
	first, second, third := packSet(odd...), packSet(stored{2, lpstr("unaligned")},
		stored{3, lpstr("a")}), packSet(codePage(1200))
	build := func(first, padding []byte) []byte {
		at := 88 + len(first)
		return le(header(3), oleps.FormatDocumentSummary, 88, oleps.FormatUserDefined, at, testFormat, at+len(second),
			first, second, third, padding)
	}
	s := parse(t, build(first, make([]byte, 100)), oxmsg.Unsupported)
	check(t, s.Sets[0].Put(2, oleps.ValueOf("a")))
	check(t, s.Sets[0].Delete(9))
	equal(t, "edits that change nothing", encode(t, s), build(first, make([]byte, 100)))

	check(t, s.Sets[0].Put(5, oleps.ValueOf(6)))
	equal(t, "one more property", encode(t, s), build(packSet(append(odd, stored{5, le(3, 6)})...), nil))
}

func TestStreamsThatBreakTheRules(t *testing.T) {
	large, indirect := oleps.NewSet(testFormat), oleps.NewSet(testFormat)
	check(t, large.Put(2, oleps.ValueOf(make([]byte, oleps.MaxSize))))
	check(t, indirect.Put(2, oleps.Value{Type: oleps.TypeStream, Data: oleps.Indirect{Entry: cfb.NewStream("a", nil)}}))
	for name, sets := range map[string][]*oleps.Set{
		"no set": nil, "nil set": {nil}, "too large": {large}, "indirect value": {indirect},
		"wrong pair": {oleps.NewSet(oleps.FormatSummary), oleps.NewSet(oleps.FormatUserDefined)},
	} {
		_, err := oleps.NewStream(sets...).MarshalBinary()
		fails(t, name, err, oxmsg.ErrInvalid)
	}
}

func TestPutCopies(t *testing.T) {
	set, blob := oleps.NewSet(testFormat), []byte("one")
	check(t, set.Put(2, oleps.ValueOf(blob)))
	copy(blob, "two")
	equal(t, "value", data(set, 2), any([]byte("one")))
}

func TestDecimal(t *testing.T) {
	for text, want := range map[string]oleps.Decimal{
		"-12.50":                        {Negative: true, Scale: 2, Low: 1250},
		"0.001":                         {Scale: 3, Low: 1},
		"79228162514264337593543950335": {High: math.MaxUint32, Low: math.MaxUint64},
	} {
		equal(t, text, must(oleps.ParseDecimal(text))(t), want)
		equal(t, text, want.String(), text)
	}
	for _, text := range []string{
		"", ".", "1e3", "--1", "1.2.3", "1_0", "79228162514264337593543950336", "0." + strings.Repeat("1", 29),
	} {
		_, err := oleps.ParseDecimal(text)
		fails(t, text, err, oxmsg.ErrInvalid)
	}
}

func TestTextAndJSON(t *testing.T) {
	for _, c := range []struct {
		value      oleps.Value
		text, json string
	}{
		{oleps.Value{}, "", `"VT_EMPTY","value":null`},
		{oleps.ValueOf(time.Time{}), "", `"VT_FILETIME","value":null`},
		{oleps.ValueOf(90 * time.Second), "1m30s", `"VT_FILETIME","value":90`},
		{oleps.ValueOf(math.NaN()), "NaN", `"VT_R8","value":"NaN"`},
		{oleps.ValueOf(oxmsg.Currency(15000)), "1.5000", `"VT_CY","value":"1.5000"`},
		{oleps.ValueOf([]byte{1}), "(1 bytes)", `"VT_BLOB","value":"AQ=="`},
		{oleps.ValueOf("\xFF"), "\uFFFD", `"VT_LPSTR","value":` + string(must(json.Marshal("\xFF"))(t)) + `,"raw":"/w=="`},
		{
			oleps.ValueOf([]oleps.Value{oleps.ValueOf("a")}), `["a"]`,
			`"VT_VECTOR|VT_VARIANT","value":[{"type":"VT_LPSTR","value":"a"}]`,
		},
		{oleps.Value{Type: 0x99, Data: oleps.Raw{1}}, "(1 bytes, not decoded)", `"0x0099","value":null,"raw":"AQ=="`},
		{
			oleps.Value{
				Type: oleps.Array | oleps.TypeUint8, Data: []uint8{1, 2},
				Dimensions: []oleps.Dimension{{1, 0}, {2, -1}},
			},
			"1x2 [1, 2]", `"VT_ARRAY|VT_UI1","value":[1,2],"dimensions":[{"size":1,"first":0},{"size":2,"first":-1}]`,
		},
	} {
		equal(t, "text", c.value.String(), c.text)
		equal(t, "JSON", string(bytes.TrimSpace(must(json.Marshal(c.value))(t))), `{"type":`+c.json+`}`)
	}
}
