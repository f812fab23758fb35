package oleobj

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"image/png"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/google/uuid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
)

var (
	redDIB         = unhex("28000000 01000000 01000000 0100 1800" + strings.Repeat("00", 24) + "0000ff00")
	redBMP         = append(unhex("424d 3a000000 00000000 36000000"), redDIB...)
	lineWMF        = unhex("0100 0900 0003 11000000 0000 05000000 0000 05000000 1302 0500 0500 03000000 0000")
	hiddenWorkbook = unhex("0908 0200 0006 3d00 0a00 0000000000000000 3900 0a00 0000")
	pdf            = []byte("%PDF-1.4 ...")
)

type streams map[string][]byte

func storageOf(class uuid.UUID, s streams) *cfb.Entry {
	storage := cfb.NewStorage("Object")
	storage.SetCLSID(class)
	for name, data := range s {
		storage.Put(cfb.NewStream(name, data))
	}
	return storage
}

func written(storage *cfb.Entry) []byte {
	var file bytes.Buffer
	must(0, cfb.Write(context.Background(), &file, storage, nil))
	return file.Bytes()
}

// read reads streams through a plain file system.
func read(t *testing.T, s streams) *Object {
	t.Helper()
	fsys := make(fstest.MapFS)
	for name, data := range s {
		fsys[name] = &fstest.MapFile{Data: data}
	}
	o, err := Read(fsys, nil)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func fileOf(t *testing.T, o *Object) (*File, []byte) {
	t.Helper()
	f, err := o.File()
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	return f, must(io.ReadAll(f))
}

func pngSize(t *testing.T, data []byte) [2]int {
	t.Helper()
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return [2]int{config.Width, config.Height}
}

func archive(name, content string) []byte {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	must(io.WriteString(must(w.Create(name)), content))
	must(0, w.Close())
	return file.Bytes()
}

func native(data []byte) []byte        { return must(marshal(&NativeStream{data})) }
func compObj(progID ANSIString) []byte { return must(marshal(&CompObjStream{ProgID: progID})) }

func presented(aspect Aspect, format StandardFormat, data []byte) []byte {
	p := newPresentation(format, 2540, 1270, data)
	p.Aspect = aspect
	return must(marshal(p))
}

func packageData(label, iconPath, path ANSIString, content string, unicode ...string) []byte {
	var b builder
	b.U16(2)
	b.terminated(label)
	b.terminated(iconPath)
	b.U32(0x30000)
	b.ansi(path)
	b.blob([]byte(content))
	for _, s := range unicode {
		b.characters(s)
	}
	return b.Builder
}

func kinds(warnings []oxmsg.Warning) (found []oxmsg.WarningKind) {
	for _, w := range warnings {
		found = append(found, w.Kind)
	}
	return found
}

func TestWrappedFiles(t *testing.T) {
	packaged := func(label, iconPath, path ANSIString, unicode ...string) streams {
		return streams{NativeStreamName: native(packageData(label, iconPath, path, string(pdf), unicode...))}
	}
	description := slices.Concat(unhex("0302 00 00 00 05"), []byte("?.pdf"), make([]byte, 2+20+2+3), []byte{5},
		codepage.AppendUTF16(nil, "語.pdf"))
	macros := archive("[Content_Types].xml",
		`<Override ContentType="application/vnd.ms-excel.sheet.macroEnabled.main+xml"/>`)
	odt := archive("mimetype", "application/vnd.oasis.opendocument.text")
	wave := []byte("RIFF\x00\x00\x00\x00WAVEfmt ")
	for _, c := range []struct {
		streams streams
		name    string
		content []byte
	}{
		{packaged("??.pdf", `C:\??.pdf`, `T:\??.pdf`, `T:\報告 (2).pdf`, "報告.pdf", `C:\報告.pdf`), "報告.pdf", pdf},
		{packaged("Click here", `C:\plan.pdf`, `T:\plan (2).pdf`), "plan.pdf", pdf},
		{packaged("holiday.jpg", `C:\Windows\shell32.dll`, `T:\run.exe`), "run.exe", pdf},
		{packaged("long name.html", "", `T:\LONGNA~1.HTM`), "long name.html", pdf},
		{packaged(`..\..\up.pdf`, "", ""), "up.pdf", pdf},
		{packaged("caf\xe9.pdf", "", ""), "café.pdf", pdf},
		{packaged("", "", ""), "Document.pdf", pdf},
		{streams{"\x01OLE10NATIVE": native(wave)}, "Document.wav", wave},
		{streams{"Package": macros, CompObjStreamName: compObj("Excel.Sheet.12")}, "Worksheet.xlsm", macros},
		{streams{"Package": macros[:60], CompObjStreamName: compObj("Word.Document.12")}, "Document.docx", macros[:60]},
		{streams{"EmbeddedOdf": odt}, "Document.odt", odt},
		{streams{"Contents": pdf, "Settings": {1}}, "Document.pdf", pdf},
		{
			streams{"CONTENTS": append([]byte("\r\n"), pdf...), CompObjStreamName: compObj("AcroExch.Document.7")},
			"Document.pdf", append([]byte("\r\n"), pdf...),
		},
		{streams{"AttachContents": pdf, "AttachDesc": description}, "語.pdf", pdf},
		{streams{"AttachContents": pdf, "AttachDesc": description[:13]}, "?.pdf", pdf},
	} {
		o := read(t, c.streams)
		f, content := fileOf(t, o)
		if f.Name != c.name || !bytes.Equal(content, c.content) || f.Size() != int64(len(content)) || f.Damaged {
			t.Errorf("got %q with %q; want %q", f.Name, content, c.name)
		}
		if o.Kind() != KindFile || len(o.Warnings()) > 0 ||
			strings.HasSuffix(c.name, ".pdf") && f.MediaType != "application/pdf" {
			t.Errorf("%s: kind %v, type %s, warnings %v", c.name, o.Kind(), f.MediaType, o.Warnings())
		}
	}
}

func TestStoragesAsFiles(t *testing.T) {
	class := uuid.MustParse("00020906-0000-0000-c000-000000000046")
	for _, c := range []struct {
		stream string
		progID ANSIString
		kind   Kind
		name   string
	}{
		{"WordDocument", "", KindDocument, "Document.doc"},
		{"Book", "", KindDocument, "Worksheet.xls"},
		{"PowerPoint Document", "", KindDocument, "Presentation.ppt"},
		{"VisioDocument", "", KindDocument, "Document.vsd"},
		{"EncryptedPackage", "Excel.Sheet.12", KindDocument, "Worksheet.xlsx"},
		{"Workbook", "MSGraph.Chart.8", KindOther, "Object.cfb"},
		{"Equation Native", "Equation.3", KindOther, "Object.cfb"},
		{"CONTENTS", "", KindOther, "Object.cfb"},
		{NativeStreamName, "", KindOther, "Object.cfb"},
	} {
		inner := cfb.NewStorage("Inner")
		inner.SetCLSID(uuid.Max)
		storage := storageOf(class, streams{c.stream: []byte("data"), CompObjStreamName: compObj(c.progID)})
		storage.Put(inner)
		outer := cfb.NewStorage("")
		outer.Put(storage)

		o := must(Read(must(fs.Sub(saved(outer), "Object")), nil))
		f, content := fileOf(t, o)
		root := must(cfb.ReadBytes(content, &cfb.Options{Strict: true})).Root()
		if o.Kind() != c.kind || f.Name != c.name || o.Class() != class || o.ProgID() != string(c.progID) {
			t.Errorf("%q: got %v named %q", c.stream, o.Kind(), f.Name)
		}
		if root.CLSID() != class || root.Child("Inner").CLSID() != uuid.Max ||
			string(must(root.Child(c.stream).Bytes())) != "data" {
			t.Errorf("%q: the compound file differs from the storage", c.stream)
		}
	}
}

func TestDraggedMessage(t *testing.T) {
	f, content := fileOf(t, read(t, streams{
		"MAPIMessage/__properties_version1.0": {1}, "AttachDesc": []byte("\x03\x02\x00\x00\x03a/b\x00\x00\x00"),
	}))
	if f.Name != "a_b.msg" || must(cfb.ReadBytes(content, nil)).Root().Child("__properties_version1.0").Size() != 1 {
		t.Errorf("got %q", f.Name)
	}
}

func TestWorkbookIsUnhidden(t *testing.T) {
	padding := make([]byte, 5<<20) // more than is searched, and than stays in memory
	encrypted := append(unhex("2f00 0000"), hiddenWorkbook...)
	for _, c := range [][2][]byte{
		{
			slices.Concat(hiddenWorkbook, padding),
			slices.Concat(bytes.Replace(hiddenWorkbook, []byte{0x39}, []byte{0x38}, 1), padding),
		},
		{encrypted, encrypted},
	} {
		_, content := fileOf(t, read(t, streams{"Workbook": c[0]}))
		if got := must(must(cfb.ReadBytes(content, nil)).Root().Child("Workbook").Bytes()); !bytes.Equal(got, c[1]) {
			t.Errorf("got % .30x", got)
		}
	}
}

func TestPictures(t *testing.T) {
	for name, s := range map[string]streams{
		"Outlook's": {
			"CONTENTS": redBMP, mailStreamName: make([]byte, 12), OLEStreamName: must(marshal(new(OLEStream))),
		},
		"bare DIB": {"CONTENTS": redDIB, "MailStream": make([]byte, 12)},
		"Paintbrush": {
			NativeStreamName: native(redBMP), "\x02OlePres000": presented(AspectContent, FormatMetafile, lineWMF),
		},
		"presentation": {"\x02OlePres000": presented(AspectContent, FormatDIB, redDIB)},
	} {
		o := read(t, s)
		f, content := fileOf(t, o)
		if o.Kind() != KindPicture || f.Name != "Picture.png" || f.MediaType != "image/png" ||
			!bytes.Equal(content, must(o.Preview()).Data) {
			t.Errorf("%s: got %v named %q", name, o.Kind(), f.Name)
		}
	}
	if f, content := fileOf(t, read(t, streams{"CONTENTS": lineWMF})); f.Name != "Picture.wmf" ||
		!bytes.HasSuffix(content, lineWMF) || len(content) == len(lineWMF) {
		t.Errorf("metafile: got %q with % x", f.Name, content)
	}
}

func TestPictureThatCannotBeConverted(t *testing.T) {
	huge := bytes.Replace(redBMP, unhex("01000000 01000000"), unhex("00000100 00000100"), 1)
	o := read(t, streams{"CONTENTS": huge})
	fileOf(t, o)
	f, content := fileOf(t, o)
	if f.Name != "Picture.bmp" || !bytes.Equal(content, huge) ||
		!slices.Equal(kinds(o.Warnings()), []oxmsg.WarningKind{oxmsg.Unsupported}) {
		t.Errorf("got %q, %v", f.Name, o.Warnings())
	}
}

func TestChoiceOfPreview(t *testing.T) {
	icon, metafile, bitmap := presented(AspectIcon, FormatDIB, redDIB), presented(AspectContent, FormatMetafile,
		lineWMF), presented(AspectContent, FormatDIB, redDIB)
	for _, c := range []struct {
		first, second []byte
		extension     string
		icon          bool
	}{
		{icon, metafile, ".wmf", false},
		{metafile, bitmap, ".png", false},
		{presented(AspectContent, 0, nil), icon, ".png", true},
		{bitmap[:50], metafile, ".wmf", false},
	} {
		p := must(read(t,
			streams{"WordDocument": {1}, "\x02OlePres000": c.first, "\x02OlePres001": c.second}).Preview())
		if p.Extension != c.extension || p.Icon != c.icon || p.Width != 96 || p.Height != 48 ||
			p.Displayable != (c.extension == ".png") {
			t.Errorf("got %+v, want %s", p, c.extension)
		}
	}
	if p := must(read(t, streams{
		"WordDocument": {1}, "\x03META": append(make([]byte, 8), lineWMF...),
	}).Preview()); p.Extension != ".wmf" {
		t.Errorf("Word's own picture gives %+v", p)
	}
}

func TestLinks(t *testing.T) {
	ole1 := func(topic, network ANSIString) []byte {
		return must(marshal(&LinkedObject{
			ObjectHeader: ObjectHeader{0x501, "Excel.Sheet.8", topic, "R1C1"}, NetworkName: network,
		}))
	}
	url := must(marshal(&OLEStream{Flags: FlagLinked, AbsoluteSource: URLMoniker("https://example.com/a")}))
	for want, o := range map[string]*Object{
		`C:\Отчёт.xls!R1C1`:     must(ParseOLE1(ole1(EncodeANSI(`C:\Отчёт.xls`, 1251), ""), &Options{CodePage: 1251})),
		`\\server\a.xls!R1C1`:   must(ParseOLE1(ole1(`N:\a.xls`, `\\server\a.xls`), nil)),
		"":                      must(ParseOLE1(ole1("", "")[:26], nil)),
		"https://example.com/a": read(t, streams{OLEStreamName: url}),
		`C:\a.txt`: read(t, streams{
			NativeStreamName: native([]byte("\x02\x00a\x00b\x00\x00\x00\x01\x00\x01\x00C:\\a.txt\x00")),
		}),
	} {
		link, ok := o.Link()
		if _, err := o.File(); !ok || link.String() != want || !errors.Is(err, ErrAbsent) || len(o.Warnings()) > 0 {
			t.Errorf("got %q, %v, %v; want %q", link, err, o.Warnings(), want)
		}
	}
	o := read(t, streams{OLEStreamName: url[:len(url)-9]})
	if link, _ := o.Link(); link.Path != "https://example.com/a" || len(o.Warnings()) != 1 {
		t.Errorf("cut short: got %q, %v", link, o.Warnings())
	}
}

func TestOLE1Objects(t *testing.T) {
	bitmap := &PresentationObject{
		ClassName: ClassBitmap, Width: 2540, Height: 2540, Data: unhex("0000 0200 0100 0200 0101 8000"),
	}
	for name, data := range map[string][]byte{
		"a.pdf":        packageData("a.pdf", "", "", string(pdf)),
		"Document.pdf": written(storageOf(uuid.Nil, streams{"CONTENTS": pdf})),
	} {
		o := must(ParseOLE1(must(marshal(&EmbeddedObject{ObjectHeader{ClassName: "Package"}, data, bitmap})), nil))
		f, content := fileOf(t, o)
		if p := must(o.Preview()); f.Name != name || !bytes.Equal(content, pdf) || o.ProgID() != "Package" ||
			pngSize(t, p.Data) != [2]int{2, 1} || p.Width != 96 {
			t.Errorf("got %q of %q, with preview %+v", f.Name, o.ProgID(), p)
		}
	}
	static := must(marshal(bitmap))
	static[4] = idStatic
	if o := must(ParseOLE1(static, nil)); o.Kind() != KindPicture || !Is(o.Storage()) {
		t.Errorf("static picture is %v", o.Kind())
	}
	for data, want := range map[string]error{
		"plain text": oxmsg.ErrFormat, "\x01\x05\x00\x00\x02\x00\x00\x00\x09": oxmsg.ErrCorrupt,
	} {
		if _, err := ParseOLE1([]byte(data), nil); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestFileCutShort(t *testing.T) {
	data := packageData("a.txt", "", "", "0123456789")
	stream, ole1 := native(data), must(marshal(&EmbeddedObject{NativeData: data}))
	for _, o := range []*Object{
		read(t, streams{NativeStreamName: stream[:len(stream)-4]}), must(ParseOLE1(ole1[:len(ole1)-12], nil)),
	} {
		if f, content := fileOf(t, o); string(content) != "012345" || !f.Damaged ||
			!slices.Contains(kinds(o.Warnings()), oxmsg.Lost) {
			t.Errorf("got %q, %v", content, o.Warnings())
		}
	}
}

func TestEmptyAndForeignStorages(t *testing.T) {
	o := read(t, streams{CompObjStreamName: compObj("Word.Document.8")})
	_, fileErr := o.File()
	_, previewErr := o.Preview()
	if o.Kind() != KindEmpty || !errors.Is(fileErr, ErrAbsent) || !errors.Is(previewErr, oxmsg.ErrUnsupported) {
		t.Errorf("got %v, %v, %v", o.Kind(), fileErr, previewErr)
	}
	if !Is(o.Storage()) || !Is(fstest.MapFS{"\x01ole": {}}) || Is(fstest.MapFS{"CONTENTS": {}}) {
		t.Error("Is is wrong")
	}
	if _, err := Read(cfb.NewStream("a", nil), nil); !errors.Is(err, oxmsg.ErrFormat) {
		t.Errorf("a stream gives %v", err)
	}
	if _, err := Read(fstest.MapFS{"a/b/c/d": {}}, &Options{Limits: oxmsg.Limits{Depth: 2}}); !errors.Is(err,
		oxmsg.ErrLimit) {
		t.Errorf("deep folders give %v", err)
	}
}

// meter is endless content that counts how much of it is read, or fails.
type meter struct {
	read int
	err  error
}

func (m *meter) ReadAt(p []byte, _ int64) (int, error) {
	if m.err != nil {
		return 0, m.err
	}
	clear(p)
	m.read += len(p)
	return len(p), nil
}

func TestLargePackageIsNotLoaded(t *testing.T) {
	const size = 3 << 30
	var content meter
	storage := must(NewPackage("disk.img", &content, size))
	if f := must(must(Read(storage, nil)).File()); f.Size() != size || f.Name != "disk.img" || content.read > 1<<16 {
		t.Errorf("%q of %d bytes took %d bytes to find", f.Name, f.Size(), content.read)
	}
	content.err = iotest.ErrTimeout
	if _, err := Read(storage, nil); !errors.Is(err, content.err) {
		t.Errorf("a failing reader gives %v", err)
	}
}

func TestNewPackageRefuses(t *testing.T) {
	for name, size := range map[string]int64{"": 1, `a\b`: 1, "a\x00": 1, "large": 1 << 32, "negative": -1} {
		if _, err := NewPackage(name, new(meter), size); !errors.Is(err, oxmsg.ErrInvalid) {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

func BenchmarkPackage(b *testing.B) {
	storage := saved(must(NewPackage("a.bin", new(meter), 1<<20)))
	b.SetBytes(1 << 20)
	for b.Loop() {
		must(io.Copy(io.Discard, must(must(Read(storage, nil)).File())))
	}
}
