package cfb

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

func requireSound(t failer, r io.ReaderAt, size int64) {
	t.Helper()
	if breaches, err := Check(r, size, nil); err != nil || len(breaches) > 0 {
		t.Fatalf("Check gives %v, %v", breaches, err)
	}
}

func generateTree(t *rapid.T, name string, depth int) *Entry {
	names := rapid.StringOfN(rapid.RuneFrom([]rune("aAbZ_09 .\x01\x05éÉÿıſß中😀")), 1, 15, -1)
	sizes := rapid.OneOf(rapid.IntRange(0, 200), rapid.IntRange(miniCutoff-65, miniCutoff+513),
		rapid.IntRange(0, 70000))
	s := NewStorage(name)
	copy(s.dir.attrs[:], noise(rapid.Byte().Draw(t, "attributes"), len(s.dir.attrs)))
	for _, name := range rapid.SliceOfN(names, 0, 12).Draw(t, "names") {
		if depth > 0 && rapid.IntRange(0, 3).Draw(t, "kind") == 0 {
			s.Put(generateTree(t, name, depth-1))
		} else {
			s.Put(NewStream(name, noise(rapid.Byte().Draw(t, "seed"), sizes.Draw(t, "size"))))
		}
	}
	return s
}

func TestRoundTrip(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		root, version := generateTree(t, "", 3), rapid.IntRange(3, 4).Draw(t, "version")
		data := mustWrite(t, root, version)
		requireSound(t, bytes.NewReader(data), int64(len(data)))
		f := mustRead(t, data, &Options{Strict: true})
		if d := difference(t, f.Root(), root); d != "" || f.Version() != version {
			t.Fatalf("version %d; %s", f.Version(), d)
		}
		if !bytes.Equal(mustWrite(t, f.Root(), version), data) {
			t.Fatalf("writing what was read gives other bytes")
		}
	})
}

func TestTreesAreRedBlack(t *testing.T) {
	root := NewStorage("")
	for n := range 140 {
		d, err := flatten(root)
		if err != nil {
			t.Fatal(err)
		}
		var blackHeight func(id uint32, above uint8) int
		blackHeight = func(id uint32, above uint8) int {
			if id == noEntry {
				return 0
			}
			it := d[id]
			left, right := blackHeight(it.left, it.colour), blackHeight(it.right, it.colour)
			if left != right || it.colour == red && above == red {
				t.Fatalf("the tree of %d breaks the rules", n)
			}
			return left + int(it.colour)
		}
		blackHeight(d[0].child, red)
		root.Put(NewStream(fmt.Sprint(n), nil))
	}
}

// zeros is a stream of any size that is blank but for the offset of each MiB.
type zeros struct{}

func (zeros) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	for at := (offset + 1<<20 - 1) &^ (1<<20 - 1); at+8 <= offset+int64(len(p)); at += 1 << 20 {
		binary.LittleEndian.PutUint64(p[at-offset:], uint64(at))
	}
	return len(p), nil
}

// A sparse file keeps only the sectors that are not blank.
type sparse struct {
	size    int64
	sectors map[int64][]byte
}

func (s *sparse) Write(p []byte) (int, error) {
	var blank [512]byte
	for at := 0; at < len(p); at, s.size = at+len(blank), s.size+int64(len(blank)) {
		if sector := p[at : at+len(blank)]; !bytes.Equal(sector, blank[:]) {
			s.sectors[s.size] = bytes.Clone(sector)
		}
	}
	return len(p), nil
}

func (s *sparse) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	for at := offset &^ 511; at < offset+int64(len(p)); at += 512 {
		if sector := s.sectors[at]; sector != nil {
			copy(p[max(0, at-offset):], sector[max(0, offset-at):])
		}
	}
	return len(p), nil
}

// TestLargeFiles crosses the sizes at which a DIFAT sector is first needed, a
// second one is, and the range lock sector appears.
func TestLargeFiles(t *testing.T) {
	const firstDIFAT, secondDIFAT = (109*127 - 1) << shiftV3, (236*127 - 2) << shiftV3
	for _, size := range []int64{firstDIFAT, firstDIFAT + 1, secondDIFAT, secondDIFAT + 1, 4<<30 + 5<<20} {
		file := &sparse{sectors: make(map[int64][]byte)}
		if err := Write(t.Context(), file, storageOf("", NewStreamFrom("huge", zeros{}, size)), nil); err != nil {
			t.Fatal(err)
		}
		requireSound(t, file, file.size)
		f, err := Read(file, file.size, &Options{Strict: true})
		if err != nil {
			t.Fatal(err)
		}
		e := f.Root().Child("huge")
		if e.Size() != size || (f.Version() == 4) != (size > 1<<31) {
			t.Fatalf("%d bytes come back as %d, in version %d", size, e.Size(), f.Version())
		}
		for at := int64(0); at+8 <= size; at += 1 << 20 {
			var b [8]byte
			if _, err := e.ReadAt(b[:], at); err != nil || int64(binary.LittleEndian.Uint64(b[:])) != at {
				t.Fatalf("offset %#x holds % x: %v", at, b, err)
			}
		}
	}
}

func TestSlackIsZero(t *testing.T) {
	mustWrite(t, storageOf("", NewStream("secret", bytes.Repeat([]byte{0xAA}, 1<<20))), 3)
	data := mustWrite(t, storageOf("", NewStream("a", []byte{0xAA}), NewStream("b", bytes.Repeat([]byte{0xAA}, 4097))),
		3)
	if n := bytes.Count(data, []byte{0xAA}); n != 4098 {
		t.Errorf("%d bytes of content, want 4098", n)
	}
}

func TestInvalidTrees(t *testing.T) {
	loop := storageOf("a", storageOf("b", NewStorage("c")))
	loop.Child("b").Child("c").Put(loop, NewStorage("d"))
	for what, c := range map[string]struct {
		root    *Entry
		version int
	}{
		"no root":           {nil, 0},
		"a stream as root":  {NewStream("s", nil), 0},
		"version 5":         {sample(), 5},
		"a loop":            {storageOf("", loop), 0},
		"an empty name":     {storageOf("", NewStream("", nil)), 0},
		"a slash":           {storageOf("", NewStorage("a/b")), 0},
		"a zero character":  {storageOf("", NewStorage("a\x00")), 0},
		"invalid UTF-8":     {storageOf("", NewStorage("\xff")), 0},
		"a long name":       {storageOf("", NewStorage(strings.Repeat("😀", 16))), 0},
		"a negative size":   {storageOf("", NewStreamFrom("s", zeros{}, -1)), 0},
		"2 GiB in 512s":     {storageOf("", NewStreamFrom("s", zeros{}, 1<<31)), 3},
		"more than any has": {storageOf("", NewStreamFrom("s", zeros{}, 1<<62)), 0},
	} {
		var b bytes.Buffer
		wantError(t, what, Write(t.Context(), &b, c.root, &WriteOptions{Version: c.version}), oxmsg.ErrInvalid)
		if b.Len() > 0 {
			t.Errorf("%s: %d bytes were written", what, b.Len())
		}
	}
}

// A failingWriter takes some writes, and then fails in one way or another.
type failingWriter struct {
	left int
	err  error
}

func (w *failingWriter) Write(p []byte) (int, error) {
	w.left--
	if w.left < 0 {
		return len(p) / 2, w.err
	}
	return len(p), nil
}

func TestWriteErrors(t *testing.T) {
	root := sample()
	root.Put(NewStreamFrom("huge", zeros{}, 3*blockSize))
	for n := range 4 {
		w := &failingWriter{n, errDevice}
		if err := Write(t.Context(), w, root, nil); !errors.Is(err, errDevice) ||
			strings.Contains(err.Error(), "reading") {
			t.Errorf("failed write %d is reported as %v", n, err)
		}
		if w.left != -1 {
			t.Errorf("writing goes on after failure %d", n)
		}
		wantError(t, "a short write", Write(t.Context(), &failingWriter{n, nil}, root, nil), io.ErrShortWrite)
	}
	for _, size := range []int64{100, 10000} {
		short := storageOf("", NewStreamFrom("s", strings.NewReader("short"), size))
		wantError(t, "a short source", Write(t.Context(), io.Discard, short, nil), io.ErrUnexpectedEOF)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, "a cancelled context", Write(ctx, io.Discard, root, nil), context.Canceled)
}

func TestIndependentLint(t *testing.T) {
	dir := t.TempDir()
	big := sample()
	big.Put(NewStreamFrom("huge", zeros{}, 16<<20))
	for i, root := range []*Entry{NewStorage(""), sample(), big} {
		for _, version := range []int{3, 4} {
			if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i, "-", version)), mustWrite(t, root, version),
				0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	testenv.Tool(t, "msglint", "--cfb", "--strict", dir)
}
