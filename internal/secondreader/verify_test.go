package secondreader

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"testing"

	"github.com/google/uuid"
	"github.com/richardlehane/mscfb"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func sample() *cfb.Entry {
	root, inner := cfb.NewStorage(""), cfb.NewStorage("\x03inner")
	inner.SetCLSID(uuid.MustParse("00020d0b-0000-0000-c000-000000000046"))
	inner.Put(cfb.NewStream("\x01Ole", []byte("one")), cfb.NewStream("\x02Ole", []byte("two")),
		cfb.NewStream("Ole", nil))
	root.Put(inner, cfb.NewStream("😀", []byte("a")), cfb.NewStream("😁", []byte("b")),
		cfb.NewStream("large", bytes.Repeat([]byte("0123456"), 30000)))
	return root
}

func write(t *testing.T, root *cfb.Entry, version int) *bytes.Reader {
	t.Helper()
	var b bytes.Buffer
	if err := cfb.Write(t.Context(), &b, root, &cfb.WriteOptions{Version: version}); err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(b.Bytes())
}

func TestSoundFiles(t *testing.T) {
	deep := sample()
	for range 300 {
		outer := cfb.NewStorage("level")
		outer.Put(deep.Clone("level"))
		deep = outer
	}
	withDIFAT := sample()
	withDIFAT.Put(cfb.NewStream("huge", bytes.Repeat([]byte("abcde"), 4<<20)))
	limit := mscfb.PathLimit
	for name, root := range map[string]*cfb.Entry{
		"empty": cfb.NewStorage(""), "names": sample(), "deep": deep, "DIFAT": withDIFAT,
	} {
		for _, version := range []int{3, 4} {
			if r := write(t, root, version); Verify(r, r.Size()) != nil {
				t.Errorf("%s, version %d: %v", name, version, Verify(r, r.Size()))
			}
		}
	}
	if mscfb.PathLimit != limit {
		t.Errorf("mscfb.PathLimit was left at %d", mscfb.PathLimit)
	}
}

func TestDifferencesAreFound(t *testing.T) {
	for path, change := range map[string]func(*cfb.Entry){
		"large":     func(e *cfb.Entry) { e.Put(cfb.NewStream("large", bytes.Repeat([]byte("0123457"), 30000))) },
		"😀":         func(e *cfb.Entry) { e.Put(cfb.NewStream("😀", []byte("aa"))) },
		"😁":         func(e *cfb.Entry) { e.Put(cfb.NewStorage("😁")) },
		"extra":     func(e *cfb.Entry) { e.Put(cfb.NewStream("extra", nil)) },
		"":          func(e *cfb.Entry) { e.Remove("large") },
		"\x03inner": func(e *cfb.Entry) { e.Child("\x03inner").SetCLSID(uuid.Nil) },
	} {
		ours := sample()
		change(ours)
		err := compare(ours, write(t, sample(), 3))
		if d, ok := errors.AsType[*Disagreement](err); !ok || d.Path != path || !errors.Is(err, oxmsg.ErrCorrupt) {
			t.Errorf("a change to %q gives %v", path, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	r := write(t, sample(), 3)
	if err := Verify(r, r.Size()-5000); !errors.Is(err, oxmsg.ErrCorrupt) {
		t.Errorf("a cut file gives %v", err)
	}
	if err := Verify(r, 0); !errors.Is(err, oxmsg.ErrFormat) {
		t.Errorf("an empty file gives %v", err)
	}
	// Only mscfb relies on the number of mini FAT sectors.
	data, _ := io.ReadAll(r)
	data[64] = 0
	if _, ok := errors.AsType[*Disagreement](Verify(bytes.NewReader(data), r.Size())); !ok {
		t.Error("a file that mscfb cannot read passes")
	}
}

type failingReader struct {
	io.ReaderAt
	left int
}

var errDisk = errors.New("disk failure")

func (r *failingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.left--
	if r.left == -1 {
		return 0, errDisk
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func TestReadErrorsArePassedOn(t *testing.T) {
	file := write(t, sample(), 3)
	for n := 0; ; n++ {
		r := &failingReader{file, n}
		err := Verify(r, file.Size())
		if r.left >= 0 {
			return
		}
		if !errors.Is(err, errDisk) || errors.Is(err, oxmsg.ErrCorrupt) {
			t.Fatalf("a failure of read %d gives %v", n, err)
		}
	}
}

// TestCorpus compares the two readers stream by stream on every real file, and
// on each as package cfb writes it again.
func TestCorpus(t *testing.T) {
	for _, path := range append(testenv.Corpus(t, "msg", ".msg"), testenv.Corpus(t, "ole")...) {
		data := testenv.ReadFile(t, path)
		f, err := cfb.ReadBytes(data, nil)
		if errors.Is(err, oxmsg.ErrFormat) {
			continue
		} else if err != nil {
			t.Fatal(path, err)
		}
		err = Verify(bytes.NewReader(data), int64(len(data)))
		if corrupt := filepath.Base(path) == "unknown-properties.msg"; corrupt != (err != nil) {
			t.Errorf("%s: %v", path, err)
		}
		if err := compare(f.Root(), write(t, f.Root(), 0)); err != nil {
			t.Errorf("%s written again: %v", path, err)
		}
	}
}
