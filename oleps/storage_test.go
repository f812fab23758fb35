package oleps_test

import (
	"bytes"
	"io/fs"
	"maps"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/oleps"
)

// thumbnail is a bitmap of one red pixel.
func thumbnail() oleps.Clipboard {
	return oleps.Clipboard{Format: -1, Data: le(8, 40, 1, 1, "\x01\x00\x18\x00", 0, 0, 0, 0, 0, 0, 0xFF0000)}
}

func exampleDocumentSummary() oleps.DocumentSummary {
	return oleps.DocumentSummary{
		Category: "Plans", PresentationFormat: "A4", Bytes: 1, Lines: 2, Paragraphs: 3, Slides: 4, Notes: 5,
		HiddenSlides: 6, Clips: 7,
		ScaleCrop: true, Headings: []oleps.Heading{{"Worksheets", 2}}, PartTitles: []string{"Q1", "Totals"},
		Manager: "Zoë", Company: "Пример", LinksDirty: true, CharactersWithSpaces: 8, Shared: true,
		HyperlinksChanged:  true,
		ApplicationVersion: 16 << 16, ContentType: "Report", ContentStatus: "Draft", Language: "en",
		DocumentVersion: "2",
	}
}

func exampleCustom() []oleps.Custom {
	return []oleps.Custom{
		{Name: "Client", Value: oleps.ValueOf("例子"), Link: "Bookmark1"},
		{Name: "Größe", Value: oleps.ValueOf(42)},
		{Name: "Ratio", Value: oleps.ValueOf(0.5)},
		{Name: "Final", Value: oleps.ValueOf(true)},
		{Name: "Due", Value: oleps.ValueOf(time.Date(2024, 5, 17, 9, 30, 0, 0, time.UTC))},
	}
}

// document returns a storage with every well-known property and one other stream.
func document(t tester, name string) *cfb.Entry {
	var s oleps.Storage
	summary := exampleSummary()
	summary.Thumbnail, summary.Security = thumbnail(), oleps.ReadOnlyRecommended
	check(t, s.SetSummary(summary))
	for _, c := range exampleCustom() {
		check(t, s.SetCustom(c))
	}
	check(t, s.SetDocumentSummary(exampleDocumentSummary()))
	root := cfb.NewStorage(name)
	root.Put(cfb.NewStream("Body", []byte("text")))
	check(t, s.Apply(root))
	return root
}

// edited returns a storage after its sets have been changed and saved.
func edited(t tester, root *cfb.Entry, edit func(*oleps.Storage)) *cfb.Entry {
	t.Helper()
	s, clone := must(oleps.ReadStorage(root, nil))(t), root.Clone("")
	edit(s)
	check(t, s.Apply(clone))
	return rewrite(t, clone)
}

func childNames(storage *cfb.Entry) []string {
	var names []string
	for _, child := range storage.Children() {
		names = append(names, child.Name())
	}
	return names
}

func TestTypedViews(t *testing.T) {
	root := rewrite(t, document(t, ""))
	equal(t, "streams", childNames(root), []string{"Body", summaryName, documentName})
	s := must(oleps.ReadStorage(root, nil))(t)
	want := exampleSummary()
	want.Thumbnail, want.Security = thumbnail(), 2
	equal(t, "summary", s.Summary(), want)
	equal(t, "document summary", s.DocumentSummary(), exampleDocumentSummary())
	equal(t, "custom", s.Custom(), exampleCustom())
	equal(t, "warnings", s.Warnings(), nil)

	picture, extension, err := want.Thumbnail.Picture(nil)
	check(t, err)
	equal(t, "thumbnail", []string{extension, string(picture[1:4])}, []string{".png", "PNG"})
	_, _, err = oleps.Clipboard{}.Picture(nil)
	fails(t, "no thumbnail", err, oxmsg.ErrFormat)
}

func TestEditingViews(t *testing.T) {
	root := cfb.NewStorage("")
	root.Put(cfb.NewStream(summaryName, unhex(t, summaryExample)))
	same := edited(t, root, func(s *oleps.Storage) {
		check(t, s.SetSummary(s.Summary()))
		check(t, s.SetDocumentSummary(s.DocumentSummary()))
		fails(t, "half an edit", s.SetSummary(oleps.Summary{Title: "New", EditTime: -1}), oxmsg.ErrInvalid)
		fails(t, "no name", s.SetCustom(oleps.Custom{}), oxmsg.ErrInvalid)
	})
	equal(t, "no change", compoundFile(t, same), compoundFile(t, root))

	want := exampleSummary()
	want.Author, want.Title = "", "New"
	s := must(oleps.ReadStorage(edited(t, root, func(s *oleps.Storage) { check(t, s.SetSummary(want)) }), nil))(t)
	equal(t, "summary", s.Summary(), want)
	equal(t, "deleted and kept", []any{data(s.Set(oleps.FormatSummary), 4), data(s.Set(oleps.FormatSummary), 5)},
		[]any{nil, ""})
}

func TestAssign(t *testing.T) {
	s := must(oleps.ReadStorage(document(t, ""), nil))(t)
	for _, pair := range [][2]string{
		{"author", "Ann"}, {"Pages", "3"}, {"EditTime", "1h"}, {"Saved", "2024-05-17"}, {"Company", ""},
		{"client", "Bo"}, {"Größe", "7"}, {"Ratio:text", "half"}, {"custom:Author", "Cy"}, {"Count:int", "-1"},
	} {
		check(t, s.Assign(pair[0], pair[1]))
	}
	for _, pair := range [][2]string{
		{"Pages", "many"}, {"Pages", "4294967296"}, {"EditTime", "2024-05-17"}, {"Saved", "1h"}, {"Due", "0"},
		{"Thumbnail", ""}, {"", "x"},
	} {
		fails(t, pair[0], s.Assign(pair[0], pair[1]), oxmsg.ErrInvalid)
	}
	equal(t, "deleted", []bool{
		s.Unassign("final"), s.Unassign("Due"), s.Unassign("Title"), s.Unassign("Title"), s.Unassign("Other"),
	}, []bool{true, true, true, false, false})
	got := s.Summary()
	equal(t, "summary", []any{got.Title, got.Author, got.Pages, got.EditTime, got.Saved.Day()},
		[]any{"", "Ann", 3, time.Hour, 17})
	equal(t, "custom", s.Custom(), []oleps.Custom{
		{Name: "Client", Value: oleps.ValueOf("Bo")}, {Name: "Größe", Value: oleps.ValueOf(7)},
		{Name: "Ratio", Value: oleps.ValueOf("half")},
		{Name: "Author", Value: oleps.ValueOf("Cy")}, {Name: "Count", Value: oleps.ValueOf(-1)},
	})
}

func TestAddingAndRemovingSets(t *testing.T) {
	root := edited(t, document(t, ""), func(s *oleps.Storage) {
		s.DeleteCustom("Client")
		s.Remove(oleps.FormatSummary)
		s.Remove(oleps.FormatDocumentSummary)
		check(t, s.Ensure(testFormat).Put(2, oleps.ValueOf(1)))
	})
	equal(t, "streams", childNames(root), []string{"Body", oleps.StreamName(testFormat), documentName})
	s := must(oleps.ReadStorage(root, nil))(t)
	equal(t, "custom", s.Custom(), exampleCustom()[1:])
	equal(t, "emptied", s.DocumentSummary(), oleps.DocumentSummary{})
	equal(t, "added", data(s.Ensure(testFormat), 2), any(int32(1)))

	s.Streams = append(s.Streams, oleps.NewStream(oleps.NewSet(testFormat)))
	fails(t, "same name twice", s.Apply(cfb.NewStorage("")), oxmsg.ErrInvalid)
}

func TestNonSimpleSets(t *testing.T) {
	stream, storage := cfb.NewStream("any", []byte("bytes")), document(t, "any")
	bag := oleps.Bag{CLSID: bagClass, Values: map[string]oleps.Value{
		"a": {Type: oleps.TypeStream, Data: oleps.Indirect{Entry: stream}},
		"b": {Type: oleps.TypeStorage, Data: oleps.Indirect{Entry: storage}},
		"c": {Type: oleps.TypeStreamedObject, Data: oleps.Indirect{Entry: stream}},
		"d": {Type: oleps.TypeStoredObject, Data: oleps.Indirect{Entry: storage}},
		"e": {Type: oleps.TypeVersionedStream, Data: oleps.Indirect{Entry: stream, Version: bagVersion}},
	}}
	root := edited(t, cfb.NewStorage(""), func(s *oleps.Storage) { check(t, s.SetBag(bag)) })
	equal(t, "elements", childNames(root.Child(bagName)),
		[]string{"prop2", "prop3", "prop4", "prop5", "prop6", "CONTENTS"})
	equal(t, "class", root.Child(bagName).CLSID(), bagClass)

	folder := fstest.MapFS{}
	for path, content := range otherStreams(t, root) {
		folder[path] = &fstest.MapFile{Data: []byte(content)}
	}
	for name, source := range map[string]fs.FS{
		"entry": root, "wrapped entry": struct{ fs.FS }{root}, "folder": folder,
	} {
		got, _ := must(oleps.ReadStorage(source, nil))(t).Bag()
		equal(t, name, len(got.Values), len(bag.Values))
		for key, v := range got.Values {
			value, want := v.Data.(oleps.Indirect), bag.Values[key]
			equal(t, key, []any{v.Type, value.Version}, []any{want.Type, want.Data.(oleps.Indirect).Version})
			if value.Entry.IsStorage() {
				equal(t, key, otherStreams(t, value.Entry), map[string]string{"Body": "text"})
			} else {
				equal(t, key, string(must(value.Entry.Bytes())(t)), "bytes")
			}
		}
	}

	smaller := edited(t, root, func(s *oleps.Storage) { check(t, s.Set(oleps.FormatPropertyBag).Delete(3)) })
	equal(t, "after deleting", childNames(smaller.Child(bagName)),
		[]string{"prop2", "prop4", "prop5", "prop6", "CONTENTS"})

	delete(folder, bagName+"/prop2")
	equal(t, "missing element", kinds(must(oleps.ReadStorage(folder, nil))(t).Warnings()),
		[]oxmsg.WarningKind{oxmsg.Lost})
	bag.Values["A"] = oleps.Value{}
	fails(t, "same name twice", new(oleps.Storage).SetBag(bag), oxmsg.ErrInvalid)
}

func TestWhatCountsAsASet(t *testing.T) {
	folder := fstest.MapFS{
		"\x05SUMMARYINFORMATION": {Data: pack(testFormat, stored{4, lpstr("Ann")})},
		documentName:             {Data: []byte("not a set")},
		"\x05DigitalSignature":   {Data: []byte("not a set")},
		"\x05GlobalInfo":         {Data: make([]byte, 4096)},
		"Private":                {Data: pack(oleps.FormatUserDefined, stored{2, le(3, 1)})},
		"Body":                   {Data: []byte("text")},
		"Pool/Body":              {Data: []byte("text")},
	}
	var warnings []oxmsg.Warning
	opts := &oleps.Options{AnyName: true, Warn: func(w oxmsg.Warning) { warnings = append(warnings, w) }}
	equal(t, "a summary with a wrong format", must(oleps.ReadSummary(folder, opts))(t).Author, "Ann")
	equal(t, "its warnings", kinds(warnings), []oxmsg.WarningKind{oxmsg.Malformed})
	equal(t, "no summary", must(oleps.ReadSummary(fstest.MapFS{}, nil))(t), oleps.Summary{})

	s := must(oleps.ReadStorage(folder, opts))(t)
	equal(t, "with any name", len(s.Streams), 2)
	equal(t, "an application's own set", s.Custom(), nil)
	equal(t, "warnings", []any{kinds(s.Warnings()), s.Warnings()[0].Path},
		[]any{[]oxmsg.WarningKind{oxmsg.Lost, oxmsg.Malformed}, documentName})
	equal(t, "with standard names", len(must(oleps.ReadStorage(folder, nil))(t).Streams), 1)
	equal(t, "too large", len(must(oleps.ReadStorage(folder, &oleps.Options{MaxSize: 50}))(t).Streams), 0)
}

func TestAlternateStreams(t *testing.T) {
	streams := mapWriter{"Zone.Identifier": {Data: []byte("[ZoneTransfer]")}}
	a := must(oleps.ReadAlternate(fstest.MapFS(streams), nil))(t)
	a.State, a.CLSID = 7, testFormat
	check(t, a.SetSummary(exampleSummary()))
	check(t, a.SetBag(oleps.Bag{}))
	check(t, a.Write(t.Context(), streams))
	equal(t, "control stream", streams[controlName].Data, le(0, 7, testFormat))

	a = must(oleps.ReadAlternate(fstest.MapFS(streams), nil))(t)
	equal(t, "read", []any{a.State, a.CLSID, a.Summary(), len(a.Warnings())},
		[]any{uint32(7), testFormat, exampleSummary(), 0})
	a.Remove(oleps.FormatSummary)
	a.Streams[0].NonSimple = true
	check(t, a.Write(t.Context(), streams))
	equal(t, "streams", slices.Sorted(maps.Keys(streams)), []string{"Docf_" + bagName, "Zone.Identifier", controlName})

	streams[controlName].Data = le(1, 0)
	_, err := oleps.ReadAlternate(fstest.MapFS(streams), nil)
	fails(t, "reserved field", err, oxmsg.ErrCorrupt)
	delete(streams, controlName)
	streams["Docf_"+summaryName] = &fstest.MapFile{Data: []byte("no compound file")}
	equal(t, "warnings", kinds(must(oleps.ReadAlternate(fstest.MapFS(streams), nil))(t).Warnings()),
		[]oxmsg.WarningKind{oxmsg.Lost, oxmsg.Malformed})
}

func TestScrub(t *testing.T) {
	root, pool, untidy := document(t, ""), cfb.NewStorage("ObjectPool"), cfb.NewStorage("_2")
	untidy.Put(
		cfb.NewStream(summaryName, le(pack(oleps.FormatSummary,
			stored{0, le(1, 2, 7, "secret\x00")}, stored{18, le(0x1E, 11, "App\x00secret\x00")},
			stored{14, le(3, 1, "secret")},
			stored{15, lpstr("secret")}, stored{99, le(0x99, "secret")}), "secret")),
		cfb.NewStream(documentName, []byte("secret")),
		cfb.NewStream("\x05Stray", pack(oleps.FormatUserDefined, stored{2, lpstr("secret")})),
		cfb.NewStream(oleps.StreamName(testFormat), pack(testFormat, stored{2, lpstr("kept")})),
	)
	pool.Put(document(t, "_1"), untidy)
	root.Put(pool)
	root = rewrite(t, root)

	var paths []string
	clean := rewrite(t,
		must(oleps.Scrub(root, &oleps.Options{Warn: func(w oxmsg.Warning) { paths = append(paths, w.Path) }}))(t))
	equal(t, "warnings", paths, []string{"ObjectPool/_2/" + summaryName, "ObjectPool/_2/" + documentName})
	for _, text := range []string{
		"secret", "Joe", "Cornelius", "Normal.dotm", "Пример", "Client", "Bookmark1", "Totals",
	} {
		if !bytes.Contains(compoundFile(t, root), []byte(text)) ||
			bytes.Contains(compoundFile(t, clean), []byte(text)) {
			t.Errorf("%q is not in the original alone", text)
		}
	}
	tree := must(oleps.ReadTree(clean, nil))(t)
	equal(t, "paths", []string{tree[0].Path, tree[1].Path, tree[2].Path},
		[]string{"", "ObjectPool/_1", "ObjectPool/_2"})
	equal(t, "nested", tree[1].Summary(),
		oleps.Summary{Pages: 14, Words: 3557, Characters: 20280, Application: "Microsoft Office Word", Security: 2})
	equal(t, "with leftovers", tree[2].Summary(), oleps.Summary{Pages: 1, Application: "App"})
	equal(t, "other format", data(tree[2].Set(testFormat), 2), any("kept"))
	equal(t, "other streams", otherStreams(t, clean), otherStreams(t, root))
	equal(t, "scrubbed again", compoundFile(t, must(oleps.Scrub(clean, nil))(t)), compoundFile(t, clean))
}
