package oleps_test

import (
	"bytes"
	"encoding/hex"
	"os"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/oleps"
)

// The streams of the worked examples, sections 3.1 and 3.2.2.1.
const (
	summaryExample = "" +
		"FEFF0000060002000000000000000000000000000000000001000000E0859FF2F94F6810AB9108002B27B3D930000000" +
		"8C01000012000000010000009800000002000000A000000003000000B800000004000000C400000005000000D0000000" +
		"06000000DC00000007000000E800000008000000FC0000000900000010010000120000001C0100000A0000003C010000" +
		"0B000000480100000C000000540100000D000000600100000E0000006C0100000F00000074010000100000007C010000" +
		"130000008401000002000000E40400001E0000000F0000004A6F65277320646F63756D656E7400001E00000004000000" +
		"4A6F62001E000000040000004A6F65001E00000004000000000000001E00000004000000000000001E0000000C000000" +
		"4E6F726D616C2E646F746D001E0000000A000000436F726E656C6975730000001E00000004000000363600001E000000" +
		"180000004D6963726F736F6674204F666669636520576F726400000040000000006ED9A242000000400000000016D0A1" +
		"4E8EC60140000000001CF2D52ACEC60140000000003CDC73DD80C801030000000E00000003000000E50D000003000000" +
		"384F00000300000000000000"
	bagExample = "" +
		"FEFF01000600020053FF4B99F9DDAD42A56AFFEA3617AC160100000001180020E65DD1118E3800C04FB9386D30000000" +
		"DC0100000A00000001000000580000000000008060000000010000806800000000000000700000000400000038010000" +
		"060000004C01000007000000700100000C0000007C010000270000009401000092000000C001000002000000B0040000" +
		"1300000000000908130000000100000006000000040000000E00000044006900730070006C006100790043006F006C00" +
		"6F0075007200000006000000090000004D007900530074007200650061006D0000000000070000000B00000050007200" +
		"69006300650028004700420050002900000000000C0000000A0000004D007900530074006F0072006100670065000000" +
		"270000000E0000004300610073006500530065006E007300690074006900760065000000920000000E00000043004100" +
		"53004500530045004E005300490054004900560045000000080000000A00000047007200650079000000000049000000" +
		"CA8495F923CA0B478394220177907AAD0C000000700072006F0070003600000006000000005014000000000045000000" +
		"0E000000700072006F007000310032000000000010200000100000000200000003000000FFFFFFFF0500000000000000" +
		"03F81417128745292511335679A29C000C1000000200000011000000A900000014000000A90076993B22109C"
)

const (
	controlName = "{4c8cc155-6c1e-11d1-8e41-00c04fb9386d}"
	bagName     = "\x05Bagaaqy23kudbhchAaq5u2chNd"
)

var (
	bagClass   = uuid.MustParse("994BFF53-DDF9-42AD-A56A-FFEA3617AC16")
	bagVersion = uuid.MustParse("F99584CA-CA23-470B-8394-220177907AAD")
)

func unhex(t tester, text string) []byte { return must(hex.DecodeString(text))(t) }

func exampleSummary() oleps.Summary {
	return oleps.Summary{
		Title: "Joe's document", Subject: "Job", Author: "Joe", Template: "Normal.dotm", LastAuthor: "Cornelius",
		Revision: "66", Application: "Microsoft Office Word", EditTime: 7*time.Hour + 57*time.Minute,
		Printed: time.Date(2006, 6, 12, 18, 33, 0, 0, time.UTC),
		Created: time.Date(2006, 9, 2, 0, 58, 0, 0, time.UTC),
		Saved:   time.Date(2008, 3, 8, 5, 30, 0, 0, time.UTC),
		Pages:   14, Words: 3557, Characters: 20280,
	}
}

func TestSummaryExample(t *testing.T) {
	want, s := unhex(t, summaryExample), exampleSummary()
	stream := parse(t, want)
	equal(t, "summary", stream.Summary(), s)
	equal(t, "header", []int{stream.Version(), int(stream.System), stream.Sets[0].CodePage()}, []int{0, 0x20006, 1252})
	equal(t, "written back", encode(t, stream), want)

	// The example's strings have spare zeros, which are written only on request.
	set := oleps.NewSet(oleps.FormatSummary)
	check(t, set.SetCodePage(1252))
	for i, text := range []string{
		s.Title, s.Subject, s.Author, "\x00\x00\x00", "\x00\x00\x00", s.Template, s.LastAuthor, "66\x00",
	} {
		check(t, set.Put(oleps.ID(2+i), oleps.ValueOf(text)))
	}
	check(t, set.Put(0x12, oleps.ValueOf(s.Application+"\x00\x00")))
	check(t, set.Put(0x0A, oleps.ValueOf(s.EditTime)))
	for i, moment := range []time.Time{s.Printed, s.Created, s.Saved} {
		check(t, set.Put(oleps.ID(0x0B+i), oleps.ValueOf(moment)))
	}
	for i, n := range []int{s.Pages, s.Words, s.Characters} {
		check(t, set.Put(oleps.ID(0x0E+i), oleps.ValueOf(n)))
	}
	check(t, set.Put(0x13, oleps.ValueOf(0)))
	equal(t, "built from values", encode(t, oleps.NewStream(set)), want)
}

func exampleBag(stream, storage *cfb.Entry) []oleps.Property {
	return []oleps.Property{
		{4, "DisplayColour", oleps.Value{Type: oleps.TypeBSTR, Data: "Grey"}},
		{
			6, "MyStream", oleps.Value{
				Type: oleps.TypeVersionedStream,
				Data: oleps.Indirect{Name: "prop6", Version: bagVersion, Entry: stream},
			},
		},
		{7, "Price(GBP)", oleps.ValueOf(oxmsg.Currency(133_1200))},
		{
			12, "MyStorage",
			oleps.Value{Type: oleps.TypeStoredObject, Data: oleps.Indirect{Name: "prop12", Entry: storage}},
		},
		{0x27, "CaseSensitive", oleps.Value{
			Type:       oleps.Array | oleps.TypeInt8,
			Dimensions: []oleps.Dimension{{Size: 3, First: -1}, {Size: 5}},
			Data:       []int8{3, -8, 20, 23, 18, -121, 69, 41, 37, 17, 51, 86, 121, -94, -100},
		}},
		{
			0x92, "CASESENSITIVE",
			oleps.ValueOf([]oleps.Value{oleps.ValueOf(uint8(169)), oleps.ValueOf(int64(-7201218164792360791))}),
		},
	}
}

func TestPropertyBagExample(t *testing.T) {
	want := unhex(t, bagExample)
	stream := parse(t, want)
	read := stream.Set(oleps.FormatPropertyBag)
	locale, _ := read.Locale()
	equal(t, "values", slices.Collect(read.All()), exampleBag(nil, nil))
	equal(t, "header", []any{stream.Version(), stream.CLSID, read.CodePage(), locale, read.CaseSensitive()},
		[]any{1, bagClass, 1200, uint32(0x08090000), true})
	equal(t, "written back", encode(t, stream), want)

	set := oleps.NewSet(oleps.FormatPropertyBag)
	check(t, set.SetCodePage(1200))
	set.SetLocale(locale)
	check(t, set.SetCaseSensitive(true))
	for _, p := range exampleBag(cfb.NewStream("a", nil), cfb.NewStorage("b")) {
		check(t, set.SetName(p.ID, p.Name))
		check(t, set.Put(p.ID, p.Value))
	}
	built := oleps.NewStream(set)
	built.CLSID, built.NonSimple = bagClass, true
	// The example has the Behavior property under 0x80000001, against sections
	// 2.1 and 2.18.4. That is read, but a new set follows the normative text.
	want = bytes.Replace(want, le(uint32(0x80000001)), le(uint32(0x80000003)), 1)
	equal(t, "built from values", encode(t, built), want)
}

func TestAlternateStreamsExample(t *testing.T) {
	object, root := cfb.NewStorage("prop12"), cfb.NewStorage("")
	object.Put(cfb.NewStream("state", []byte("of the object")))
	root.SetCLSID(bagClass)
	root.Put(cfb.NewStream("CONTENTS", unhex(t, bagExample)), cfb.NewStream("prop6", []byte("six")), object)
	streams := fstest.MapFS{controlName: {Data: make([]byte, 8)}, "Docf_" + bagName: {Data: compoundFile(t, root)}}

	alternate := must(oleps.ReadAlternate(streams, nil))(t)
	equal(t, "warnings", alternate.Warnings(), nil)
	bag, _ := alternate.Bag()
	equal(t, "class", bag.CLSID, bagClass)
	equal(t, "stream", string(must(bag.Values["MyStream"].Data.(oleps.Indirect).Entry.Bytes())(t)), "six")
	equal(t, "storage", otherStreams(t, bag.Values["MyStorage"].Data.(oleps.Indirect).Entry),
		map[string]string{"state": "of the object"})

	written := mapWriter{}
	check(t, alternate.Write(t.Context(), written))
	equal(t, "written back", fstest.MapFS(written), streams)
}

// mapWriter keeps alternate streams in memory.
type mapWriter fstest.MapFS

var _ oleps.StreamWriter = (*os.Root)(nil)

func (m mapWriter) WriteFile(name string, data []byte, _ os.FileMode) error {
	m[name] = &fstest.MapFile{Data: data}
	return nil
}

func (m mapWriter) Remove(name string) error {
	if m[name] == nil {
		return os.ErrNotExist
	}
	delete(m, name)
	return nil
}
