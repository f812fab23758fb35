package cfb

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func TestCorpusGivesNoWarnings(t *testing.T) {
	for _, path := range append(testenv.Corpus(t, "msg", ".msg"), testenv.Corpus(t, "ole")...) {
		f, err := ReadBytes(testenv.ReadFile(t, path), nil)
		if errors.Is(err, oxmsg.ErrFormat) {
			continue
		} else if err != nil {
			t.Fatal(path, err)
		}
		if corrupt := filepath.Base(path) == "unknown-properties.msg"; corrupt != (len(f.Warnings()) > 0) {
			t.Errorf("%s: %q", path, f.Warnings())
		}
	}
}

// TestDamagedCorpus reads damaged copies of real messages. Where no data has
// been overwritten or cut, a stream is right or else marked. Putting each in its
// own storage takes the schema of a message, and is tested with that.
func TestDamagedCorpus(t *testing.T) {
	for i, path := range testenv.Corpus(t, "msg", ".msg") {
		original, err := ReadBytes(testenv.ReadFile(t, path), &Options{Strict: true})
		if i%20 != 0 || err != nil {
			continue
		}
		dir := t.TempDir()
		testenv.Tool(t, "mkmsg", "damage", path, dir, "--count", "50")
		copies, _ := filepath.Glob(filepath.Join(dir, "*"))
		for _, name := range copies {
			kind := filepath.Ext(strings.TrimSuffix(name, ".msg"))
			f, err := ReadBytes(testenv.ReadFile(t, name), nil)
			if err != nil && !strings.HasPrefix(kind, ".truncate") {
				t.Errorf("%s: %v", name, err)
			}
			if err == nil && slices.Contains([]string{".loop", ".flip-fat", ".flip-header", ".wrong-count",
				".truncate-tail", ".truncate-sector"}, kind) {
				requireNoSilentChange(t, name, f, original.Root())
			}
		}
	}
}

func BenchmarkOpenCorpus(b *testing.B) {
	paths := testenv.Corpus(b, "msg", ".msg")
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		f, err := Open(paths[i%len(paths)], nil)
		if err != nil {
			b.Fatal(err)
		}
		content(b, f.Root().Child("__properties_version1.0"))
		f.Close()
	}
}

func BenchmarkReadBytesCorpus(b *testing.B) {
	var files [][]byte
	for _, path := range testenv.Corpus(b, "msg", ".msg") {
		files = append(files, testenv.ReadFile(b, path))
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := ReadBytes(files[i%len(files)], nil); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkScatteredStream(b *testing.B) {
	data, _ := fragmented(b, 64<<20>>shiftV3)
	b.SetBytes(64 << 20)
	for b.Loop() {
		f, err := Read(bytes.NewReader(data), int64(len(data)), nil)
		if err == nil {
			_, err = io.Copy(io.Discard, f.Root().Child("a").Reader())
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	root := storageOf("", NewStream("huge", make([]byte, 64<<20)))
	b.SetBytes(64 << 20)
	for b.Loop() {
		if err := Write(b.Context(), io.Discard, root, nil); err != nil {
			b.Fatal(err)
		}
	}
}
