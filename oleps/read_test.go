package oleps_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/oleps"
)

func lpstr(text string) []byte { return le(0x1E, len(text)+1, text, "\x00") }

func TestCodePageIsUnsignedAndPerSet(t *testing.T) {
	first := packSet(stored{1, []byte("\x02\x00\x00\x00\xE9\xFD\x00\x00")}, stored{15, lpstr("Ромб")})
	second := packSet(codePage(1251), stored{2, lpstr("\xD0\xEE\xEC\xE1")})
	s := parse(t, le(header(2), oleps.FormatDocumentSummary, 68, oleps.FormatUserDefined, 68+len(first), first, second))
	equal(t, "code pages", []int{s.Sets[0].CodePage(), s.Sets[1].CodePage()}, []int{65001, 1251})
	equal(t, "company", s.DocumentSummary().Company, "Ромб")
	equal(t, "a user-defined set without a dictionary", s.Custom(), []oleps.Custom{{Value: oleps.ValueOf("Ромб")}})
}

func TestDictionaryPadding(t *testing.T) {
	for name, c := range map[string]struct {
		codePage int
		stored   []byte
	}{
		"Unicode":          {1200, le(2, 2, 3, "a\x00b\x00\x00\x00", "\x00\x00", 3, 2, "c\x00\x00\x00")},
		"Unicode unpadded": {1200, le(2, 2, 3, "a\x00b\x00\x00\x00", 3, 2, "c\x00\x00\x00")},
		"8-bit":            {1252, le(2, 2, 3, "ab\x00", 3, 2, "c\x00", "\x00\x00\x00")},
		"8-bit padded":     {1252, le(2, 2, 3, "ab\x00\x00", 3, 2, "c\x00\x00\x00")},
	} {
		set := parse(t, pack(oleps.FormatUserDefined, stored{0, c.stored}, codePage(c.codePage))).Sets[0]
		equal(t, name, maps.Collect(set.Names()), map[oleps.ID]string{2: "ab", 3: "c"})
		if !strings.HasSuffix(name, "padded") {
			built := oleps.NewSet(oleps.FormatUserDefined)
			check(t, built.SetCodePage(c.codePage))
			check(t, built.SetName(2, "ab"))
			check(t, built.SetName(3, "c"))
			equal(t, name, encode(t, oleps.NewStream(built)),
				pack(oleps.FormatUserDefined, stored{0, c.stored}, codePage(c.codePage)))
		}
	}
}

func TestEditTimeIsADuration(t *testing.T) {
	s := parse(t, pack(oleps.FormatSummary, stored{10, le(0x40, 600_000_000, 0)}, stored{11, le(0x40, 0, 0)}))
	equal(t, "value", data(s.Sets[0], 10), any(time.Minute))
	equal(t, "summary", s.Summary(), oleps.Summary{EditTime: time.Minute})

	date := parse(t, pack(oleps.FormatSummary, stored{10, le(0x40, 0x73DC3C00, 0x01C880DD)}))
	equal(t, "a date in its place", data(date.Sets[0], 10), any(exampleSummary().Saved))
	equal(t, "summary", date.Summary(), oleps.Summary{})
}

func TestHeadingPairsAndPartTitles(t *testing.T) {
	for name, pad := range map[string]func(string) []byte{
		"unpadded":       func(s string) []byte { return le(len(s)+1, s, "\x00") },
		"padded":         func(s string) []byte { return le(len(s)+1, s, make([]byte, 4-len(s)%4)) },
		"with leftovers": func(s string) []byte { return le(len(s)+1, s, "\x00xyz"[:4-len(s)%4]) },
	} {
		pairs := le(0x100C, 4, 0x1E, pad("Worksheets"), 3, 2, 0x1E, pad("Named Ranges"), 3, 1)
		titles := le(0x101E, 3, pad(""), pad("Q1"), pad("Total"))
		got := parse(t,
			pack(oleps.FormatDocumentSummary, codePage(1252), stored{12, pairs}, stored{13, titles})).DocumentSummary()
		equal(t, name, got.Headings, []oleps.Heading{{"Worksheets", 2}, {"Named Ranges", 1}})
		equal(t, name, [][]string{got.Parts("Worksheets"), got.Parts("Named Ranges"), got.Parts("Charts")},
			[][]string{{"", "Q1"}, {"Total"}, nil})
		equal(t, name+" elsewhere", data(parse(t, pack(testFormat, stored{2, titles})).Sets[0], 2), any(got.PartTitles))
	}
}

func TestMissingCodePage(t *testing.T) {
	text := stored{2, lpstr("caf\xE9")}
	mac := pack(testFormat, text)
	copy(mac[4:], le(0x10A03))
	for name, c := range map[string]struct {
		stream []byte
		option int
		want   string
	}{
		"default":   {pack(testFormat, text), 0, "café"},
		"zero":      {pack(testFormat, codePage(0), text), 0, "café"},
		"option":    {pack(testFormat, text), 1253, "cafι"},
		"locale":    {pack(testFormat, stored{0x80000000, le(0x13, 0x419)}, text), 0, "cafй"},
		"Macintosh": {mac, 0, "cafÈ"},
		"UTF-8":     {pack(testFormat, stored{2, lpstr("Überprüfung für Köln")}), 0, "Überprüfung für Köln"},
	} {
		s := must(oleps.Parse(c.stream, &oleps.Options{CodePage: c.option}))(t)
		equal(t, name, data(s.Sets[0], 2), any(c.want))
		check(t, s.Sets[0].Put(3, oleps.ValueOf(1)))
		equal(t, name+" is stated after a change",
			data(must(oleps.Parse(encode(t, s), &oleps.Options{CodePage: 1250}))(t).Sets[0], 2), any(c.want))
	}
}

func TestUnknownCodePage(t *testing.T) {
	s := parse(t, pack(oleps.FormatSummary, codePage(4242), stored{2, lpstr("a\xFFb")}), oxmsg.Unsupported)
	set := s.Sets[0]
	equal(t, "value", data(set, 2), any("a\xFFb"))
	equal(t, "view", s.Summary().Title, "a\uFFFDb")
	fails(t, "converting", set.SetCodePage(65001), oxmsg.ErrUnsupported)
	fails(t, "adding text", set.Put(3, oleps.ValueOf("é")), oxmsg.ErrUnsupported)
	check(t, set.Put(3, oleps.ValueOf("abc")))
	equal(t, "stream", encode(t, s),
		pack(oleps.FormatSummary, codePage(4242), stored{2, lpstr("a\xFFb")}, stored{3, lpstr("abc")}))
}

func TestOdditiesOfRealWriters(t *testing.T) {
	for name, c := range map[string]struct {
		codePage int
		stored   stored
		want     any
	}{
		"string under identifier 0":  {1252, stored{0, lpstr("Order form")}, "Order form"},
		"no length":                  {1252, stored{2, le(0x1E, 0)}, ""},
		"no terminator":              {1252, stored{2, le(0x1E, 4, "Plan")}, "Plan"},
		"leftovers after terminator": {1252, stored{2, le(0x1E, 8, "Plan\x00old")}, "Plan"},
		"8-bit text in Unicode set":  {1200, stored{2, lpstr("Plans")}, "Plans"},
		"leftovers beside the type":  {1252, stored{2, le(0x7F000003, 5)}, int32(5)},
		"true as 1":                  {1252, stored{2, le(0xB, 1)}, true},
		"empty thumbnail":            {1252, stored{2, le(0x47, 0)}, oleps.Clipboard{Data: []byte{}}},
		"packed variants": {
			1252, stored{2, le(0x100C, 2, 2, "\x07\x00", 3, 9)},
			[]oleps.Value{oleps.ValueOf(int16(7)), oleps.ValueOf(9)},
		},
		"nested variants": {
			1252, stored{2, le(0x100C, 1, 0x100C, 1, 3, 9)},
			[]oleps.Value{oleps.ValueOf([]oleps.Value{oleps.ValueOf(9)})},
		},
	} {
		set := parse(t, pack(testFormat, c.stored, codePage(c.codePage))).Sets[0]
		equal(t, name, data(set, oleps.ID(c.stored.id)), c.want)
	}
}

func TestByteOrder(t *testing.T) {
	swapped := le(header(1), oleps.FormatSummary[:], 48, packSet(stored{4, lpstr("Ann")}))
	equal(t, "big-endian format identifier", parse(t, swapped).Summary().Author, "Ann")

	marked := pack(oleps.FormatSummary, stored{4, lpstr("Ann")})
	copy(marked, "\xFF\xFE")
	equal(t, "only the mark reversed", parse(t, marked).Summary().Author, "Ann")

	big := parse(t,
		le("\xFF\xFE\x00\x00", 0, uuid.Nil, unhex(t, "00000001"), oleps.FormatSummary[:], unhex(t, "00000030"+
			"00000040"+"00000003"+"0000000100000020"+"0000000400000028"+"0000000E00000038"+
			"0000000204B00000"+"0000001F00000004"+"0041006E006E0000"+"000000030000000C")))
	equal(t, "big-endian stream", big.Summary(), oleps.Summary{Author: "Ann", Pages: 12})
	big.CLSID = testFormat
	equal(t, "changed to little-endian", parse(t, encode(t, big)).Summary(), big.Summary())
}

func TestSetThatSlipped(t *testing.T) {
	first, second := packSet(codePage(10000), stored{15, lpstr("Example")}), packSet(stored{2, le(3, 7)})
	copy(first, le(len(first)-3))
	s := parse(t,
		le(header(2), oleps.FormatDocumentSummary, 68, oleps.FormatUserDefined, 68+len(first)-3, first, second))
	equal(t, "values", []any{data(s.Sets[0], 15), data(s.Sets[1], 2)}, []any{"Example", int32(7)})
	s.CLSID = testFormat
	equal(t, "rewritten", contents(parse(t, encode(t, s))), contents(s))
}

func TestOneBadPropertySparesTheRest(t *testing.T) {
	deep := bytes.Repeat(le(0x100C, 1), 1000)
	for name, c := range map[string]struct {
		stored []byte
		kind   oxmsg.WarningKind
		want   any
	}{
		"unknown type":     {le(0x99, 1, 2), oxmsg.Unsupported, oleps.Raw(le(1, 2))},
		"vector of empty":  {le(0x1000, -1), oxmsg.Lost, oleps.Raw(le(-1))},
		"huge blob":        {le(0x41, -1, 5), oxmsg.Lost, oleps.Raw(le(-1, 5))},
		"huge vector":      {le(0x1003, -1, 5), oxmsg.Lost, oleps.Raw(le(-1, 5))},
		"huge array":       {le(0x2003, 3, 2, 1<<16, 0, 1<<16, 0), oxmsg.Lost, oleps.Raw(le(3, 2, 1<<16, 0, 1<<16, 0))},
		"no dimensions":    {le(0x2003, 3, 0), oxmsg.Lost, oleps.Raw(le(3, 0))},
		"date of no year":  {le(7, -1, -1), oxmsg.Lost, oleps.Raw(le(-1, -1))},
		"endless variants": {deep, oxmsg.Lost, oleps.Raw(deep[4:])},
		"wrong length":     {le(0x1E, 9999, "Ann\x00"), oxmsg.Malformed, "Ann"},
		"length in bytes":  {le(0x1F, 4, "A\x00\x00\x00"), oxmsg.Malformed, "A"},
		"text cut short":   {le(0x1E, 9999, "Anna"), oxmsg.Lost, "Anna"},
	} {
		t.Run(name, func(t *testing.T) {
			s := parse(t, pack(testFormat, stored{2, le(3, 1)}, stored{3, c.stored}, stored{4, le(3, 2)}), c.kind)
			equal(t, "tag", s.Warnings()[0].Tag, 3)
			for range 2 {
				set := s.Sets[0]
				equal(t, "values", []any{data(set, 2), data(set, 3), data(set, 4)}, []any{int32(1), c.want, int32(2)})
				check(t, set.Put(5, oleps.ValueOf(true)))
				s = must(oleps.Parse(encode(t, s), nil))(t)
			}
		})
	}
}

func TestDamagedTables(t *testing.T) {
	for name, c := range map[string]struct {
		at, value int
		warnings  []oxmsg.WarningKind
		want      []any
	}{
		"no sets":         {24, 0, []oxmsg.WarningKind{oxmsg.Malformed}, []any{int32(1), "Ann"}},
		"endless sets":    {24, -1, []oxmsg.WarningKind{oxmsg.Lost}, []any{int32(1), "Ann"}},
		"set outside":     {44, -1, []oxmsg.WarningKind{oxmsg.Lost}, []any{nil, nil}},
		"set in header":   {44, 4, []oxmsg.WarningKind{oxmsg.Lost}, []any{nil, nil}},
		"huge size":       {48, -1, []oxmsg.WarningKind{oxmsg.Malformed}, []any{int32(1), "Ann"}},
		"huge count":      {52, -1, []oxmsg.WarningKind{oxmsg.Malformed}, []any{int32(1), "Ann"}},
		"value outside":   {60, -1, []oxmsg.WarningKind{oxmsg.Lost}, []any{nil, "Ann"}},
		"same identifier": {64, 2, []oxmsg.WarningKind{oxmsg.Malformed}, []any{int32(1), nil}},
	} {
		t.Run(name, func(t *testing.T) {
			stream := pack(testFormat, stored{2, le(3, 1)}, stored{3, lpstr("Ann")})
			copy(stream[c.at:], le(c.value))
			set := parse(t, stream, c.warnings...).Set(testFormat)
			equal(t, "values", []any{data(set, 2), data(set, 3)}, c.want)
		})
	}
	set := parse(t, pack(testFormat, stored{0, le(2, 2, 3, "ab\x00", 3, 9999, "c\x00")}), oxmsg.Lost).Sets[0]
	equal(t, "half a dictionary", maps.Collect(set.Names()), map[oleps.ID]string{2: "ab"})
}

func TestEveryTruncationIsReported(t *testing.T) {
	whole := unhex(t, bagExample)
	for n := range whole {
		s, err := oleps.Parse(whole[:n], nil)
		if err == nil && !slices.Contains(kinds(s.Warnings()), oxmsg.Lost) {
			t.Errorf("%d of %d bytes give only %v", n, len(whole), s.Warnings())
		}
	}
}

func TestSharedOffsetsStayLinear(t *testing.T) {
	const n = 4000
	vector := le(0x1003, 8*n, make([]byte, 32*n))
	var sameValue, stepped, sameSet []byte
	for i := range n {
		sameValue = append(sameValue, le(2+i, 8+8*n)...)
		stepped = append(stepped, le(2+i, 8+8*n+8*i)...)
		sameSet = append(sameSet, le(testFormat, 28+20*n)...)
	}
	overlapping := le(bytes.Repeat(le(0x1003, 8*n), n), vector)
	for name, stream := range map[string][]byte{
		"one value":   le(header(1), testFormat, 48, 8+8*n+len(vector), n, sameValue, vector),
		"overlapping": le(header(1), testFormat, 48, 8+8*n+len(overlapping), n, stepped, overlapping),
		"one set":     le(header(n), sameSet, packSet(stored{2, vector})),
		"one table":   le(header(n), sameSet, 8+8*n+4, n, sameValue, 0),
		"empty set":   le(header(n), sameSet, 8+len(vector), 0, vector),
	} {
		s := must(oleps.Parse(stream, nil))(t)
		s.CLSID = testFormat
		if size := len(encode(t, s)); size > 10*len(stream) || len(s.Warnings()) > len(stream) {
			t.Errorf("%s: %d bytes became %d, with %d warnings", name, len(stream), size, len(s.Warnings()))
		}
		if size := len(must(json.Marshal(s))(t)); size > 30*len(stream) {
			t.Errorf("%s: %d bytes became %d of JSON", name, len(stream), size)
		}
	}
	modest := parse(t, le(header(1), testFormat, 48, 32, 2, 2, 24, 3, 24, 3, 7)).Sets[0]
	equal(t, "modest sharing", []any{data(modest, 2), data(modest, 3)}, []any{int32(7), int32(7)})
}

func TestErrorsAndLimits(t *testing.T) {
	sound := unhex(t, summaryExample)
	large := append(bytes.Clone(sound), make([]byte, oleps.MaxSize)...)
	for name, c := range map[string]struct {
		stream []byte
		opts   oleps.Options
		want   error
	}{
		"empty":        {nil, oleps.Options{}, oxmsg.ErrFormat},
		"UTF-16 text":  {le("\xFF\xFE", strings.Repeat("a\x00", 40)), oleps.Options{}, oxmsg.ErrFormat},
		"half header":  {sound[:20], oleps.Options{}, oxmsg.ErrCorrupt},
		"at the limit": {large[:oleps.MaxSize], oleps.Options{}, nil},
		"too large":    {large[:oleps.MaxSize+1], oleps.Options{}, oxmsg.ErrLimit},
		"no limit":     {large, oleps.Options{MaxSize: -1}, nil},
		"high limit":   {large, oleps.Options{MaxSize: math.MaxInt}, nil},
		"many entries": {sound, oleps.Options{Limits: oxmsg.Limits{Entries: 17}}, oxmsg.ErrLimit},
	} {
		_, err := oleps.Read(bytes.NewReader(c.stream), &c.opts)
		fails(t, name, err, c.want)
	}
	_, err := oleps.Read(iotest.ErrReader(iotest.ErrTimeout), nil)
	fails(t, "reader", err, iotest.ErrTimeout)
}

func TestScriptCodeOfAMacintosh(t *testing.T) {
	for script, c := range map[int]struct{ stored, want string }{
		1:  {"\x89\xef\x8b\x63", "会議"},
		2:  {"\xb7\x7c", "會"},
		3:  {"\xc8\xb8", "회"},
		6:  {"\xb0\xe1", "Αα"},
		7:  {"\x9f\xed", "Ян"},
		25: {"\xbb\xe1", "会"},
		29: {"\xfc\x97d\x90", "Łódź"},
	} {
		s := parse(t, pack(oleps.FormatSummary, codePage(script), stored{2, lpstr(c.stored)}))
		equal(t, "title", s.Summary().Title, c.want)
		check(t, s.Sets[0].Put(3, oleps.ValueOf("edited")))
		equal(t, "title after an edit", parse(t, encode(t, s)).Summary().Title, c.want)
	}
}

func TestTextThatCannotBeInTheStatedCodePage(t *testing.T) {
	s := parse(t, pack(oleps.FormatSummary, codePage(65001), stored{2, lpstr("caf\xE9")}))
	equal(t, "title", s.Summary().Title, "café")
}
