package oleps_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/richardlehane/mscfb"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/oleps"
)

func sample(t *testing.T, name string) *cfb.Entry {
	t.Helper()
	return must(cfb.ReadBytes(testenv.ReadFile(t, testenv.Shared(t, "corpus/ole/"+name)), nil))(t).Root()
}

// eachSample runs a test on every compound file of the corpus.
func eachSample(t *testing.T, test func(t *testing.T, root *cfb.Entry)) {
	t.Helper()
	for _, path := range slices.Concat(testenv.Corpus(t, "ole"),
		testenv.Corpus(t, "msg/outlook-message-parser", ".msg")) {
		file, err := cfb.ReadBytes(testenv.ReadFile(t, path), nil)
		if !errors.Is(err, oxmsg.ErrFormat) {
			t.Run(filepath.Base(path), func(t *testing.T) { test(t, must(file, err)(t).Root()) })
		}
	}
}

func TestCorpusReadsCleanAndWritesBack(t *testing.T) {
	eachSample(t, func(t *testing.T, root *cfb.Entry) {
		for _, storage := range must(oleps.ReadTree(root, &oleps.Options{AnyName: true}))(t) {
			equal(t, "warnings", storage.Warnings(), nil)
			for _, stream := range storage.Streams {
				stored := must(fs.ReadFile(root, path.Join(storage.Path, stream.Name)))(t)
				equal(t, stream.Name, encode(t, stream), stored)

				// Rebuilt, it has the same values as before.
				before := contents(stream)
				for _, set := range stream.Sets {
					check(t, set.Put(0x7777, oleps.ValueOf(1)))
					check(t, set.Delete(0x7777))
				}
				equal(t, stream.Name, contents(parse(t, encode(t, stream))), before)
			}
		}
	})
}

func TestCorpusFacts(t *testing.T) {
	var expected map[string]struct{ Text, Time []string }
	check(t, json.Unmarshal(testenv.ReadFile(t, testenv.Shared(t, "corpus/ole/expected.json")), &expected))
	for name, facts := range expected {
		if len(facts.Text)+len(facts.Time) == 0 {
			continue
		}
		found := map[string]bool{}
		for _, stream := range must(oleps.ReadStorage(sample(t, name), nil))(t).Streams {
			for _, set := range stream.Sets {
				for _, name := range set.Names() {
					found[name] = true
				}
				for p := range set.All() {
					found[strings.TrimSpace(p.Value.String())] = true
					if moment, ok := p.Value.Data.(time.Time); ok {
						found[moment.Format("2006-01-02T15:04:05")] = true
					}
				}
			}
		}
		for _, fact := range slices.Concat(facts.Text, facts.Time) {
			if !found[fact] {
				t.Errorf("%s lacks %q", name, fact)
			}
		}
	}
}

func TestCorpusViews(t *testing.T) {
	read := func(name string) *oleps.Storage { return must(oleps.ReadStorage(sample(t, name), nil))(t) }

	equal(t, "swapped format", read("TestInvertedClassID.doc").Summary().Author, "DIH-Collecticiel")
	equal(t, "slipped offset", read("TestBug52372.doc").Custom(),
		[]oleps.Custom{{Name: "_TemplateID", Value: oleps.ValueOf("TC101927549990")}})
	equal(t, "unpadded vector", read("TestBug52372.doc").DocumentSummary().Headings,
		[]oleps.Heading{{"Title", 1}, {"Tittel", 1}})
	equal(t, "parts", read("TestVisioWithCodepage.vsd").DocumentSummary().Parts("Pages"), []string{"Page-1"})
	equal(t, "UTF-16 vector", read("TestNon4ByteBoundary.doc").DocumentSummary().Headings,
		[]oleps.Heading{{"Title", 1}, {"Headings", 6}})
	linked := read("TestZeroLengthCodePage.mpp").Custom()
	equal(t, "links", len(linked), 7)
	equal(t, "link", linked[1], oleps.Custom{Name: "Cost", Value: oleps.ValueOf("£0.00"), Link: "Cost"})

	for name, want := range map[string]string{
		"Test0313rur.adm": ".png", "TestEditTime.doc": ".wmf", "TestVisioWithCodepage.vsd": ".emf",
	} {
		data, extension, err := read(name).Summary().Thumbnail.Picture(nil)
		if err != nil || extension != want || len(data) == 0 {
			t.Errorf("thumbnail of %s: %d bytes of %q, %v; want %q", name, len(data), extension, err, want)
		}
	}
}

func TestCorpusScrub(t *testing.T) {
	eachSample(t, func(t *testing.T, root *cfb.Entry) {
		clean := rewrite(t, must(oleps.Scrub(root, nil))(t))
		before, after := must(oleps.ReadTree(root, nil))(t), must(oleps.ReadTree(clean, nil))(t)
		equal(t, "storages", len(after), len(before))
		for i, storage := range after {
			old := before[i].Summary()
			want := oleps.Summary{
				Pages: old.Pages, Words: old.Words, Characters: old.Characters, Application: old.Application,
				Security: old.Security,
			}
			equal(t, "summary", storage.Summary(), want)
			equal(t, "company", storage.DocumentSummary().Company, "")
			equal(t, "custom", storage.Custom(), nil)
			equal(t, "warnings", storage.Warnings(), nil)
		}
		equal(t, "other streams", otherStreams(t, clean), otherStreams(t, root))
	})
}

func TestStreamsFromMscfb(t *testing.T) {
	doc := must(mscfb.New(bytes.NewReader(testenv.ReadFile(t, testenv.Shared(t, "corpus/ole/TestEditTime.doc")))))(t)
	i := slices.IndexFunc(doc.File, func(f *mscfb.File) bool { return f.Name == "SummaryInformation" })
	got := must(oleps.Read(doc.File[i], nil))(t).Summary()
	equal(t, "summary", got, must(oleps.ReadSummary(sample(t, "TestEditTime.doc"), nil))(t))
	equal(t, "editing time", got.EditTime, 3*time.Minute)
}
