package oleobj

import (
	"bytes"
	"encoding"
	"encoding/hex"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
)

// linkedExample is the stream of MS-OLEDS 3.2.
const linkedExample = `
	0100000201000000010000000000000000000000550000000303000000000000c0000000000000460100090000007465
	73742e786c7300ffffadde00000000000000000000000000000000000000001600000010000000030074006500730074
	002e0078006c007300650200000303000000000000c000000000000046000018000000453a5c6f6c6564735c65786365
	6c5c746573742e786c7300ffffadde0000000000000000000000000000000002000000170200002e000000030045003a
	005c006f006c006500640073005c0065007800630065006c005c0074006500730074002e0078006c007300dd01000005
	004c0000000114020000000000c00000000000004683000000200800007d69d031c4afc801d6cbd231c4afc801e05b7e
	a2c4afc801005800000000000001000000000000000000000000000000db0014001f50e04fd020ea3a6910a2d808002b
	30309d19002f453a5c000000000000000000000000000000000000003600310000000000a638ed9e10086f6c65647300
	220003000400efbe8c38780ea638ed9e140000006f006c00650064007300000014003600310000000000a63808b31008
	657863656c00220003000400efbe9938b20aa63808b31400000065007800630065006c00000014004000320000580000
	a63837b32008746573742e786c730000280003000400efbea63833afa63833af1400000074006500730074002e007800
	6c007300000018000000500000001c000000010000001c00000037000000000000004f0000001b00000003000000e199
	1e18100000004e657720566f6c756d6500453a5c6f6c6564735c657863656c5c746573742e786c730000600000000300
	00a0580000000000000078787878787878787800000000000000b6f55697ab4a6a40b6b184e18dd176eeac14d97d9018
	dd11bad5000bdbca278eb6f55697ab4a6a40b6b184e18dd176eeac14d97d9018dd11bad5000bdbca278e00000000ffff
	ffff2008020000000000c00000000000004600000000fffffffff04e4426c8afc80160b94527c8afc801f04e4426c8af
	c801
`

// tocExample is the entry of MS-OLEDS 3.4, which also ends the stream of 3.3.
const tocExample = "ffffffff 03000000 00000000 01000000 ffffffff 20000000 95740000 aa420000 16000000 02000000 18000000"

var tocExampleValue = TOCEntry{
	Format: ClipboardFormat{Standard: FormatMetafile}, Aspect: 1, Lindex: -1, Tymed: 0x20,
	Reserved1: [3]uint32{0x7495, 0x42AA, 0x16}, Advf: 2, Reserved2: 0x18,
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

type codec[T any] interface {
	*T
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func decodesTo[T any, P codec[T]](t *testing.T, data []byte, want T) {
	t.Helper()
	var got T
	if err := P(&got).UnmarshalBinary(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %.200v, %v\nwant %.200v", got, err, want)
	}
}

// bothWays checks that data and a value are each other's translation.
func bothWays[T any, P codec[T]](t *testing.T, data []byte, value T) {
	t.Helper()
	decodesTo[T, P](t, data, value)
	if got, err := P(&value).MarshalBinary(); err != nil || !bytes.Equal(got, data) {
		t.Errorf("%T encodes to % .200x, %v\nwant % .200x", value, got, err, data)
	}
}

func TestExampleOfEmbeddedObject(t *testing.T) {
	printed := unhex("01000002 00000000 00000000 00000000")
	decodesTo(t, printed, OLEStream{})
	bothWays(t, append(printed, 0, 0, 0, 0), OLEStream{})
}

func TestExampleOfLinkedObject(t *testing.T) {
	data := unhex(linkedExample)
	fileClass := uuid.MustParse("00000303-0000-0000-C000-000000000046")
	updated := time.Date(2008, 5, 6, 22, 25, 55, 39e6, time.UTC) // the text has Pacific time
	var got OLEStream
	if err := got.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if !got.LocalUpdate.Truncate(time.Millisecond).Equal(updated) ||
		got.LocalCheck.Sub(got.LocalUpdate).Milliseconds() != 1687 {
		t.Errorf("times are %v and %v", got.LocalUpdate, got.LocalCheck)
	}
	bothWays(t, data, OLEStream{
		Flags: FlagLinked, Update: UpdateAlways,
		RelativeSource: &Moniker{fileClass, data[0x28:0x69]},
		AbsoluteSource: &Moniker{fileClass, data[0x7D:0x2CE]},
		Class:          uuid.MustParse("00020820-0000-0000-c000-000000000046"),
		Reserved2:      0xFFFFFFFF,
		LocalUpdate:    got.LocalUpdate, LocalCheck: got.LocalCheck, RemoteUpdate: got.LocalUpdate,
	})
	link, ok := read(t, streams{OLEStreamName: data}).Link()
	if want := (Link{Target{Path: `E:\oleds\excel\test.xls`}, Target{Path: `..\test.xls`}}); !ok || link != want {
		t.Errorf("link is %#v", link)
	}
}

func TestExampleOfPresentationStream(t *testing.T) {
	dib := unhex("28000000 68040000 85020000 01001800 00000000 184e2100 c40e0000 c40e0000 00000000 00000000")
	dib = append(dib, bytes.Repeat([]byte{0xFF}, 0x214E40-len(dib))...)
	data := slices.Concat(
		unhex("ffffffff 08000000 04000000 01000000 ffffffff 02000000 00000000 91740000 a7420000 404e2100"),
		dib, unhex("4e414e49 01000000"+tocExample))
	bothWays(t, data, PresentationStream{
		Format: ClipboardFormat{Standard: FormatDIB}, Aspect: AspectContent, Lindex: -1, Advf: 2,
		Width: 0x7491, Height: 0x42A7, Data: dib, TOC: []TOCEntry{tocExampleValue},
	})
	p := must(read(t, streams{"\x02OlePres000": data}).Preview())
	if size := pngSize(t, p.Data); size != [2]int{1128, 645} || size != [2]int{p.Width, p.Height} {
		t.Errorf("preview of %v pixels is shown at %d by %d", size, p.Width, p.Height)
	}
}

func TestExampleOfTOCEntry(t *testing.T) { bothWays(t, unhex(tocExample), tocExampleValue) }

func TestExampleOfNativeStream(t *testing.T) {
	bmp := unhex("424d6ef3 01000000 00003600 00002800 0000c800 0000d500 00000100 18000000 000038f3 0100" +
		strings.Repeat("00", 16))
	bmp = append(bmp, bytes.Repeat([]byte{0xFF}, 0x1F380-len(bmp))...)
	data := append(unhex("80f30100"), bmp...)
	bothWays(t, data, NativeStream{bmp})
	o := read(t, streams{NativeStreamName: data})
	if f, content := fileOf(t, o); o.Kind() != KindPicture || f.Name != "Picture.png" ||
		pngSize(t, content) != [2]int{200, 213} {
		t.Errorf("got %v named %q", o.Kind(), f.Name)
	}
}

func TestOLE1Layouts(t *testing.T) {
	const start = "01050000 05000000"
	metafile := PresentationObject{
		Version: 0x501, ClassName: ClassMetafile, Width: 16, Height: 32, Reserved: [4]uint16{8, 16, 32},
		Data: []byte{0xAA},
	}
	const metafileBytes = start +
		"0d000000 4d45544146494c455049435400 10000000 e0ffffff 09000000 0800 1000 2000 0000 aa"
	bothWays(t, unhex(metafileBytes), metafile)
	bothWays(t, unhex(start+"07000000 4249544d415000 01000000 feffffff 00000000"),
		PresentationObject{Version: 0x501, ClassName: ClassBitmap, Width: 1, Height: 2})
	bothWays(t, unhex(start+"04000000 44494200 01000000 feffffff 01000000 aa"),
		PresentationObject{Version: 0x501, ClassName: ClassDIB, Width: 1, Height: 2, Data: []byte{0xAA}})
	bothWays(t, unhex(start+"00000000 0e000000 01000000 aa"), PresentationObject{
		Version: 0x501, Format: ClipboardFormat{Standard: FormatEnhancedMetafile}, Data: []byte{0xAA},
	})

	registered := PresentationObject{Version: 0x501, Format: ClipboardFormat{Name: "A"}}
	bothWays(t, unhex(start+"00000000 00000000 06000000 02000000 4100 00000000"), registered)
	decodesTo(t, unhex(start+"00000000 00000000 02000000 4100 00000000"), registered)
	registered.UnicodeName = true
	bothWays(t, unhex(start+"00000000 00000000 08000000 02000000 41000000 00000000"), registered)

	embedded := EmbeddedObject{ObjectHeader: ObjectHeader{Version: 0x501, ClassName: "A"}, NativeData: []byte{0xBB}}
	const embeddedBytes = "01050000 02000000 02000000 4100 00000000 00000000 01000000 bb"
	bothWays(t, unhex(embeddedBytes+"01050000 00000000"), embedded)
	decodesTo(t, unhex(embeddedBytes), embedded)
	bothWays(t, unhex("01050000 01000000 02000000 4100 02000000 4200 02000000 4300 02000000 4400 00000000 03000000"+
		metafileBytes),
		LinkedObject{ObjectHeader{0x501, "A", "B", "C"}, "D", 0, UpdateOnCall, &metafile})
}

func TestCompObjLayouts(t *testing.T) {
	const ansi = "0100feff 030a0000 ffffffff 0c000300 00000000 c0000000 00000046 02000000 4100 feffffff 54434950"
	value := CompObjStream{
		Header: NewCompObjHeader(oleClass(classPackage)), UserType: "A",
		Format: ClipboardFormat{Standard: 0x50494354, Macintosh: true},
	}
	for _, ignored := range []string{
		"", "00000000 01020304 ffff", "29000000" + strings.Repeat("41", 41) + "f439b271", "00000000 f439b271 ff",
	} {
		decodesTo(t, unhex(ansi+ignored), value)
	}
	value.ProgID, value.HasUnicode, value.UnicodeUserType, value.UnicodeFormat.Name = "B", true, "Ж", "C"
	bothWays(t, unhex(ansi+"02000000 4200 f439b271 02000000 16040000 02000000 43000000 00000000"), value)
	decodesTo(t, unhex(ansi+"02000000 4200 f439b271 04000000 16040000 02000000 43000000 00000000"),
		value) // a length in bytes
}

func TestTargetDeviceLayouts(t *testing.T) {
	device := TargetDevice{DriverName: "A", PortName: "B"}
	const windows, specified = "10000000 0c00 0000 0e00 0000 4100 4200", "0800 0000 0a00 0000 4100 4200"
	bothWays(t, unhex(windows), device)
	decodesTo(t, unhex(specified), device)

	const rest = "01000000 ffffffff 00000000 00000000 02000000 03000000 01000000 aa"
	stream := *newPresentation(FormatDIB, 2, 3, []byte{0xAA})
	stream.Device = &device
	bothWays(t, unhex("ffffffff 08000000"+windows+rest), stream)
	decodesTo(t, unhex("ffffffff 08000000 0c000000"+specified+rest), stream)
}

func TestDevModeLayouts(t *testing.T) {
	name, form := "50"+strings.Repeat("00", 31), "4134"+strings.Repeat("00", 30)
	const shorts = "0104 0200 9c00 0100 03000000 0100 0900 0300 0400 6400 0600 0700 fcff 0200 0a00 5802 0c00 0d00"
	longs := "0000" + strings.Repeat("00", 12) + "01000000 00000000 02000000 03000000 04000000 05000000" +
		strings.Repeat("00", 16) + "ee"
	mode := DevMode{
		DeviceName: "P", FormName: "A4", SpecVersion: 0x401, DriverVersion: 2, Fields: 3,
		Orientation: 1, PaperSize: 9, PaperLength: 3, PaperWidth: 4, Scale: 100, Copies: 6, DefaultSource: 7,
		PrintQuality: -4, Color: 2, Duplex: 10, YResolution: 600, TTOption: 12, Collate: 13,
		Nup: 1, ICMMethod: 2, ICMIntent: 3, MediaType: 4, DitherType: 5, DriverData: []byte{0xEE},
	}
	bothWays(t, unhex(name+shorts+form+longs), mode)
	decodesTo(t, unhex(name+form+shorts+longs), mode)
	decodesTo(t, unhex(name+"0003 0000 2e00 0100 01000000 0200 ee"),
		DevMode{DeviceName: "P", SpecVersion: 0x300, Fields: 1, Orientation: 2, DriverData: []byte{0xEE}})
}

func TestMonikerTargets(t *testing.T) {
	anti := &Moniker{oleClass(classAntiMoniker), unhex("02000000")}
	for want, m := range map[string]*Moniker{
		`\\server\Отчёт.xls!Лист1!R1C1`: CompositeMoniker(FileMoniker(`\\server\Отчёт.xls`),
			CompositeMoniker(ItemMoniker("Лист1"), ItemMoniker("R1C1"))),
		`..\..\a.doc`:           FileMoniker(`..\..\a.doc`),
		`..\..\b.doc`:           CompositeMoniker(anti, FileMoniker("b.doc")),
		`C:\Отчёт.xls`:          fileMoniker(EncodeANSI(`C:\Отчёт.xls`, 1251), ""),
		"https://example.com/ä": URLMoniker("https://example.com/ä"),
		"!Sheet1!Object 1": {
			oleClass(classItemMoniker), append(unhex("02000000 2100 10000000"), "Sheet1!Object 1\x00"...),
		},

		"clsid:00000300-0000-0000-C000-000000000046:": {
			oleClass(classClassMoniker), unhex("00030000 00000000 c0000000 00000046 00000000"),
		},
	} {
		if got, err := m.Target(1251); err != nil || got.String() != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	for want, m := range map[error]*Moniker{
		oxmsg.ErrUnsupported: CompositeMoniker(FileMoniker("a"), &Moniker{Class: uuid.Max}),
		oxmsg.ErrCorrupt:     {oleClass(classCompositeMoniker), unhex("ffffffff")},
	} {
		if _, err := m.Target(0); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestCorruptStructures(t *testing.T) {
	for name, c := range map[string]struct {
		into encoding.BinaryUnmarshaler
		data string
	}{
		"version": {new(OLEStream), "02000002 00000000 00000000 00000000"},
		"class indicator": {
			new(OLEStream), strings.Replace(linkedExample, "ffff\n\tffff2008", "0000\n\t00002008", 1),
		},
		"FormatID":          {new(EmbeddedObject), "01050000 01000000" + strings.Repeat("00", 16)},
		"presentation's ID": {new(PresentationObject), "01050000 04000000" + strings.Repeat("00", 16)},
		"long format":       {new(TOCEntry), "02020000" + strings.Repeat("00", 600)},
		"count of entries": {
			new(PresentationStream), "00000000 04000000" + strings.Repeat("00", 28) + "4e414e49 ffffff7f",
		},
		"offset of a name":    {new(TargetDevice), "0800 0010 0000 0000 4100"},
		"size of native data": {new(NativeStream), "ffffffff 00"},
	} {
		if err := c.into.UnmarshalBinary(unhex(c.data)); !errors.Is(err, oxmsg.ErrCorrupt) ||
			!reflect.ValueOf(c.into).Elem().IsZero() {
			t.Errorf("%s: got %v and %v", name, c.into, err)
		}
	}
}

func TestInvalidStructures(t *testing.T) {
	long := strings.Repeat("a", 70000)
	for i, value := range []encoding.BinaryMarshaler{
		&OLEStream{AbsoluteSource: FileMoniker("a")},
		&CompObjStream{UserType: "a\x00b"},
		&CompObjStream{ProgID: ANSIString(long[:40])},
		&CompObjStream{UnicodeUserType: "a"},
		&CompObjStream{Format: ClipboardFormat{Name: long[:0x190]}},
		&TOCEntry{Format: ClipboardFormat{Standard: FormatDIB, Name: "a"}},
		&TargetDevice{DriverName: ANSIString(long), PortName: "a"},
		&TargetDevice{Mode: &DevMode{FormName: ANSIString(long[:33])}},
		&DevMode{DriverData: []byte(long)},
		&PresentationObject{Width: 1},
		&PresentationObject{ClassName: ClassDIB, Format: ClipboardFormat{Name: "a"}},
	} {
		if _, err := value.MarshalBinary(); !errors.Is(err, oxmsg.ErrInvalid) {
			t.Errorf("%d: %T gives %v", i, value, err)
		}
	}
}
