package oleobj

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// fill gives every field of a value a generated content that it can hold.
func fill(t *rapid.T, v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case *ANSIString:
		*p = ANSIString(rapid.SliceOfN(rapid.ByteMin(1), 0, 32).Draw(t, "ANSI"))
	case *string:
		*p = rapid.StringMatching(`[ -~Ж語😀]{0,12}`).Draw(t, "text")
	case *[]byte:
		*p = orNil(rapid.SliceOfN(rapid.Byte(), 0, 40).Draw(t, "bytes"))
	case *time.Time:
		*p = wire.FromFiletime(rapid.Uint64Max(1<<62).Draw(t, "time"))
	case *bool:
		*p = rapid.Bool().Draw(t, "flag")
	case *[]TOCEntry:
		if n := rapid.IntRange(-1, 3).Draw(t, "entries"); n >= 0 {
			*p = make([]TOCEntry, n)
		}
		fillParts(t, v)
	default:
		fillParts(t, v)
		conform(t, p)
	}
}

func fillParts(t *rapid.T, v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			fill(t, field)
		}
	case kind == reflect.Array || kind == reflect.Slice:
		for i := range v.Len() {
			fill(t, v.Index(i))
		}
	case v.CanInt():
		v.SetInt(int64(rapid.Int32().Draw(t, "number")))
	case v.CanUint():
		v.SetUint(uint64(rapid.Uint32().Draw(t, "number")))
	case rapid.Bool().Draw(t, "present"):
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem())
	}
}

// conform clears the fields that others rule out.
func conform(t *rapid.T, value any) {
	switch v := value.(type) {
	case *ClipboardFormat:
		*v = rapid.SampledFrom([]ClipboardFormat{
			{Name: v.Name}, {Standard: FormatMetafile}, {Standard: v.Standard | 1, Macintosh: v.Macintosh},
		}).Draw(t, "format")
	case *OLEStream:
		if !v.linked() {
			*v = OLEStream{Flags: v.Flags, Update: v.Update, Reserved1: v.Reserved1, Moniker: v.Moniker}
		}
	case *CompObjStream:
		if !v.HasUnicode {
			*v = CompObjStream{Header: v.Header, UserType: v.UserType, Format: v.Format, ProgID: v.ProgID}
		}
	case *PresentationStream:
		if v.Format.Standard != FormatMetafile {
			v.Reserved2 = [18]byte{}
		}
	case *PresentationObject:
		v.ClassName = rapid.SampledFrom([]ANSIString{ClassMetafile, ClassBitmap, ClassDIB, "", v.ClassName}).Draw(t,
			"class")
		if v.ClassName != ClassMetafile {
			v.Reserved = [4]uint16{}
		}
		if v.standardFormat() != 0 {
			v.Format = ClipboardFormat{}
		} else {
			v.Width, v.Height, v.Format.Macintosh = 0, 0, false
		}
		v.UnicodeName = v.UnicodeName && v.Format.Name != ""
	}
}

type fataler interface{ Fatalf(string, ...any) }

func survives[T any, P codec[T]](t fataler, value *T) {
	// Not MarshalBinary, which refuses some of what can be read.
	data, err := marshal(any(value).(structure))
	if err != nil {
		t.Fatalf("%#v does not encode: %v", value, err)
	}
	var again T
	if err := P(&again).UnmarshalBinary(data); err != nil || !reflect.DeepEqual(&again, value) {
		t.Fatalf("%#v\ncame back as\n%#v, %v", value, &again, err)
	}
}

// A check tests one type of structure.
type check struct {
	name      string
	generated func(*rapid.T)
	decoded   func(*testing.T, []byte)
}

func checkOf[T any, P codec[T]]() check {
	generated := func(t *rapid.T) {
		value := new(T)
		fill(t, reflect.ValueOf(value).Elem())
		survives[T, P](t, value)
	}
	decoded := func(t *testing.T, data []byte) {
		if value := new(T); P(value).UnmarshalBinary(data) == nil {
			survives[T, P](t, value)
		}
	}
	return check{reflect.TypeFor[T]().Name(), generated, decoded}
}

var checks = []check{
	checkOf[DevMode](), checkOf[TargetDevice](), checkOf[PresentationObject](), checkOf[EmbeddedObject](),
	checkOf[LinkedObject](), checkOf[Moniker](), checkOf[OLEStream](), checkOf[PresentationStream](),
	checkOf[TOCEntry](), checkOf[NativeStream](), checkOf[CompObjStream](),
}

func TestRoundTrip(t *testing.T) {
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) { testenv.Property(t, c.generated) })
	}
}

func TestPackageRoundTrip(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		name := rapid.StringMatching(`[a-z Ж語😀~]{1,12}(\.[a-z]{1,4})?`).Draw(rt, "name")
		data := rapid.SliceOf(rapid.Byte()).Draw(rt, "data")
		o := must(Read(saved(must(NewPackage(name, bytes.NewReader(data), int64(len(data))))), nil))
		f, content := fileOf(t, o)
		if f.Name != name || !bytes.Equal(content, data) || must(o.Preview()).Extension != ".wmf" ||
			len(o.Warnings()) > 0 {
			rt.Fatalf("got %q with %q; %v", f.Name, content, o.Warnings())
		}
	})
}

func seed(f *testing.F) {
	device := &TargetDevice{DriverName: "a", Mode: &DevMode{FormName: "A4"}}
	link := &OLEStream{
		Flags: FlagLinked, AbsoluteSource: CompositeMoniker(FileMoniker("é"), ItemMoniker("é"), URLMoniker("u")),
	}
	for _, s := range []structure{
		device, device.Mode, link, link.AbsoluteSource, &NativeStream{redBMP},
		&NativeStream{packageData("a", "b", "c", "d")},
		&CompObjStream{UserType: "a", ProgID: "b", HasUnicode: true, UnicodeUserType: "c"},
		&PresentationStream{
			Format: ClipboardFormat{Standard: FormatDIB}, Device: device, Data: redDIB,
			TOC: []TOCEntry{{Device: device}},
		},
		&EmbeddedObject{
			NativeData:   packageData("a", "b", "c", "d"),
			Presentation: &PresentationObject{ClassName: ClassMetafile, Data: lineWMF},
		},
		&EmbeddedObject{NativeData: written(storageOf(uuid.Nil, streams{"Workbook": hiddenWorkbook}))},
		&LinkedObject{
			ObjectHeader: ObjectHeader{ClassName: "a", TopicName: "b"},
			Presentation: &PresentationObject{ClassName: ClassDIB, Data: redDIB},
		},
	} {
		f.Add(must(marshal(s)))
	}
	f.Add(unhex(linkedExample))
	f.Add(unhex(tocExample))
	f.Add(archive("[Content_Types].xml", "spreadsheetml.sheet.main"))
}

// FuzzStructures checks that what decodes also encodes, and decodes to the same.
func FuzzStructures(f *testing.F) {
	seed(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		for _, c := range checks {
			c.decoded(t, data[:min(len(data), 1<<14)]) // overlapping names of a device outgrow its offsets
		}
	})
}

// FuzzObject checks that an object gives the same file once its storage has
// been saved and read again.
func FuzzObject(f *testing.F) {
	seed(f)
	opts := &Options{Limits: oxmsg.Limits{Pixels: 1 << 16}}
	names := []string{
		OLEStreamName, CompObjStreamName, NativeStreamName, "\x02OlePres000", "CONTENTS", "Package", "Workbook",
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		objects := []*Object{must(Read(storageOf(uuid.Nil, streams{"AttachContents": nil, "AttachDesc": data}), opts))}
		for _, name := range names {
			objects = append(objects, must(Read(storageOf(uuid.Nil, streams{name: data}), opts)))
		}
		if o, err := ParseOLE1(data, opts); err == nil {
			objects = append(objects, o)
		}
		for _, o := range objects {
			_, _ = o.Preview()
			file, err := o.File()
			if hasFile := o.Kind() != KindLink && o.Kind() != KindEmpty; hasFile != (err == nil) {
				t.Fatalf("%v: %v", o.Kind(), err)
			}
			if err != nil || o.outer != nil && o.Kind() == KindPicture || o.ole1Class != "" && !o.converted {
				continue // the storage does not hold all of these
			}
			if _, again := fileOf(t, must(Read(saved(o.Storage()), opts))); !slices.Equal(again,
				must(io.ReadAll(file))) {
				t.Fatalf("%v: the file differs after saving", o.Kind())
			}
		}
	})
}

func saved(storage *cfb.Entry) *cfb.Entry { return must(cfb.ReadBytes(written(storage), nil)).Root() }
