package rtf_test

import (
	"bytes"
	"encoding/json"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/richardlehane/mscfb"
	"golang.org/x/net/html"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// A body is the RTF of a sample message.
type body struct {
	name             string
	stream, document []byte
}

func corpusBodies(tb testing.TB) []body {
	var bodies []body
	for _, path := range testenv.Corpus(tb, "msg", ".msg") {
		file, err := mscfb.New(bytes.NewReader(testenv.ReadFile(tb, path)))
		if err != nil {
			continue
		}
		for _, entry := range file.File {
			if entry.Name != "__substg1.0_10090102" || len(entry.Path) > 0 {
				continue
			}
			b := body{name: filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)}
			if b.stream, err = io.ReadAll(entry); err == nil {
				b.document, err = rtf.Decompress(b.stream, noWarnings(tb, b.name))
			}
			if err != nil {
				tb.Fatal(b.name, err)
			}
			bodies = append(bodies, b)
		}
	}
	return bodies
}

func noWarnings(tb testing.TB, name string) *rtf.Options {
	return &rtf.Options{Warn: func(w oxmsg.Warning) { tb.Errorf("%s: %v", name, w) }}
}

func tidy(s string) string { return strings.Join(strings.Fields(norm.NFC.String(s)), " ") }

// shown returns the text of an HTML page, with each run of space made one.
func shown(page string) string {
	var text strings.Builder
	z := html.NewTokenizer(strings.NewReader(page))
	for hidden := false; z.Next() != html.ErrorToken; {
		switch t := z.Token(); {
		case t.Type == html.TextToken && !hidden:
			text.WriteString(t.Data)
		case t.Data == "style":
			hidden = t.Type == html.StartTagToken
		case slices.Contains([]string{"p", "div", "br", "li", "td"}, t.Data):
			text.WriteByte(' ')
		}
	}
	return tidy(text.String())
}

func TestCorpus(t *testing.T) {
	var expected map[string]struct{ HTML, Body []string }
	if err := json.Unmarshal(testenv.ReadFile(t, testenv.Shared(t, "corpus/msg/expected.json")),
		&expected); err != nil {
		t.Fatal(err)
	}
	var checked, theirs, ours int
	for _, b := range corpusBodies(t) {
		theirs, ours = theirs+len(b.stream), ours+len(rtf.Compress(b.document))
		checkCompression(t, b.document)
		text, err := rtf.Text(b.document, noWarnings(t, b.name))
		if err != nil || strings.ContainsRune(text, '\uFFFD') {
			t.Errorf("%s: text %q, %v", b.name, text, err)
		}
		page := ""
		if rtf.Detect(b.document) == rtf.FromHTML {
			if page, err = rtf.HTML(b.document, noWarnings(t, b.name)); err != nil {
				t.Fatal(b.name, err)
			}
			checkHTML(t, page)
		}
		for _, phrase := range append(expected[b.name].HTML, expected[b.name].Body...) {
			checked++
			if page != "" && !strings.Contains(shown(page), phrase) {
				t.Errorf("%s: the HTML lacks %q", b.name, phrase)
			}
			if !strings.Contains(tidy(text), phrase) {
				t.Errorf("%s: the text lacks %q", b.name, phrase)
			}
		}
	}
	if checked < 100 || ours > theirs*21/20 {
		t.Errorf("checked %d phrases; compressed to %d bytes what Outlook does to %d", checked, ours, theirs)
	}
}

func checkHTML(t rapid.TB, want string) {
	opts, kinds := watch()
	if got, err := rtf.HTML(rtf.EncapsulateHTML(want), opts); got != want || err != nil || len(*kinds) > 0 {
		t.Fatalf("got %q, %v, %v; want %q", got, err, *kinds, want)
	}
}

// benchmark runs work on the corpus's bodies of the given kinds, and reports
// the speed in bytes of uncompressed RTF.
func benchmark(b *testing.B, work func(body) error, kinds ...rtf.Kind) {
	var bodies []body
	var size int64
	for _, sample := range corpusBodies(b) {
		if len(kinds) == 0 || rtf.Detect(sample.document) == kinds[0] {
			bodies, size = append(bodies, sample), size+int64(len(sample.document))
		}
	}
	b.SetBytes(size)
	b.ReportAllocs()
	for b.Loop() {
		for _, sample := range bodies {
			if err := work(sample); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func BenchmarkDecompress(b *testing.B) {
	benchmark(b, func(s body) error { _, err := rtf.Decompress(s.stream, nil); return err })
}

func BenchmarkCompress(b *testing.B) {
	benchmark(b, func(s body) error { rtf.Compress(s.document); return nil })
}

func BenchmarkHTML(b *testing.B) {
	benchmark(b, func(s body) error { _, err := rtf.HTML(s.document, nil); return err }, rtf.FromHTML)
}

func BenchmarkText(b *testing.B) {
	benchmark(b, func(s body) error { _, err := rtf.Text(s.document, nil); return err })
}

func BenchmarkRender(b *testing.B) {
	benchmark(b, func(s body) error { _, err := rtf.Render(s.document, nil); return err }, rtf.Native)
}

// The page and the plain text of native RTF, which are made apart, have the
// same words.
func TestCorpusPages(t *testing.T) {
	bodies := corpusBodies(t)
	for _, path := range testenv.Corpus(t, "rtf", ".rtf") {
		bodies = append(bodies, body{name: filepath.Base(path), document: testenv.ReadFile(t, path)})
	}
	phrases := map[string]string{
		"testRTF-ms932.rtf":              "こんにちは",
		"testRTFUnicodeGothic.rtf":       "𐌲𐌿𐍄𐌹𐍃𐌺",
		"testRTFWindowsCodepage1250.rtf": "zażółć gęślą jaźń",
		"testRTFVarious.rtf":             "Here is a text box",
	}
	for _, b := range bodies {
		page, err := rtf.Render(b.document, noWarnings(t, b.name))
		if err != nil {
			t.Fatal(b.name, err)
		}
		checkPage(t, page)
		if rtf.Detect(b.document) != rtf.Native {
			continue
		}
		text, _ := rtf.Text(b.document, nil)
		visible := shown(page.HTML(nil))
		for word := range strings.FieldsSeq(tidy(text) + " " + phrases[b.name]) {
			if len(word) > 3 && !strings.Contains(word, "[1]") && !strings.Contains(visible, word) {
				t.Errorf("%s: the page lacks %q", b.name, word)
			}
		}
	}
}
