package deflate64

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"math/bits"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/oxmsg/oxmsg/internal/testenv"
)

// sample has matches of all distances, but none of 258 bytes, which Deflate writes
// with the one code that Deflate64 has changed.
func sample(size int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	data := []byte{0}
	for len(data) < size {
		start := len(data) - 1 - random.IntN(min(len(data), window))
		data = append(data, data[start:min(start+random.IntN(60), len(data))]...)
		data = append(data, byte(random.IntN(256)), byte(random.ExpFloat64()*4))
	}
	return data
}

func deflate(tb testing.TB, data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, level)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

func TestEveryKindOfBlock(t *testing.T) {
	for _, size := range []int{20, 500_000} {
		for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, flate.DefaultCompression} {
			want := sample(size)
			if err := iotest.TestReader(NewReader(bytes.NewReader(deflate(t, want, level))), want); err != nil {
				t.Errorf("%d bytes at level %d: %.200v", size, level, err)
			}
		}
	}
}

type bitWriter struct {
	data  []byte
	count int
}

func (w *bitWriter) put(value, n int) {
	for i := range n {
		if w.count%8 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[len(w.data)-1] |= byte(value>>i&1) << (w.count % 8)
		w.count++
	}
}

func (w *bitWriter) putCode(code, n int) { w.put(int(bits.Reverse16(uint16(code))>>(16-n)), n) }

func TestLongestMatchAtTheGreatestDistance(t *testing.T) {
	start := sample(window)[:window]
	w := &bitWriter{}
	for half := range slices.Chunk(start, window/2) {
		w.put(0, 8)
		w.put(len(half), 16)
		w.put(^len(half), 16)
		w.data = append(w.data, half...)
	}
	w.put(0b011, 3) // the last block, with the fixed codes
	w.putCode(0b11000000+285-280, 8)
	w.put(1<<16-1, 16)
	w.putCode(31, 5)
	w.put(1<<14-1, 14)
	w.putCode(0, 7)
	got, err := io.ReadAll(NewReader(bytes.NewReader(w.data)))
	if want := slices.Concat(start, start, start[:2]); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes and %v, want %d", len(got), err, len(want))
	}
}

func TestCutStreamIsAnError(t *testing.T) {
	want := sample(2000)
	whole := deflate(t, want, flate.DefaultCompression)
	for size := range whole {
		got, err := io.ReadAll(NewReader(bytes.NewReader(whole[:size])))
		if !errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasPrefix(want, got) {
			t.Fatalf("cutting at %d gives %d bytes and %v", size, len(got), err)
		}
	}
}

func TestWhat7ZipWrites(t *testing.T) {
	program := testenv.Program(t, "7z")
	folder := t.TempDir()
	want := slices.Concat(sample(700_000), make([]byte, 200_000))
	if err := os.WriteFile(filepath.Join(folder, "a"), want, 0o666); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), program, "a", "-mm=Deflate64", "a.zip", "a")
	command.Dir = folder
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	archive, err := zip.OpenReader(filepath.Join(folder, "a.zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	raw, err := archive.File[0].OpenRaw()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(NewReader(raw)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes and %v, want %d", len(got), err, len(want))
	}
}

func FuzzReader(f *testing.F) {
	f.Add(deflate(f, sample(20), flate.DefaultCompression))
	f.Add(deflate(f, sample(2000), flate.DefaultCompression))
	f.Fuzz(func(t *testing.T, data []byte) {
		out := testenv.BoundCost(t, len(data))
		// An archive reads no more than the size that it has paid for.
		_, err := io.CopyN(out, NewReader(bytes.NewReader(data)), 4<<20)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, ErrData) {
			t.Errorf("got %v", err)
		}
	})
}
