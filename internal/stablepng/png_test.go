package stablepng

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// madeUp returns one of many pictures: small and large, flat, smooth and noisy, with
// and without alpha or a palette. It uses only the generator's raw numbers, which
// every release of Go keeps.
func madeUp(seed uint64) image.Image {
	source := rand.NewPCG(seed, 1)
	below := func(n int) int { return int(source.Uint64() % uint64(n)) }
	longest := []int{6, 40, 300}[below(3)]
	bounds := image.Rect(0, 0, 1+below(longest), 1+below(longest))
	fill := func(pix []byte, stride int) {
		stretch := []int{30, 3000, 200_000}[below(3)]
		for at := 0; at < len(pix); {
			kind, back, noise := below(5), []int{1, 4, stride, 1 + below(40_000)}[below(4)], 1+below(12)
			for end := min(at+1+below(stretch), len(pix)); at < end; at++ {
				switch {
				case kind == 0 || at < back:
					pix[at] = byte(below(256))
				case kind == 1:
					pix[at] = pix[at-back]
				case kind == 2: // so skewed that the longest codes have to be shortened
					pix[at] = byte(bits.TrailingZeros64(source.Uint64())*8 + below(2))
				default:
					pix[at] = pix[at-back] + byte(below(noise))
				}
			}
		}
	}
	if below(2) == 0 {
		palette := make(color.Palette, []int{2, 4, 16, 256, 256}[below(5)])
		for i := range palette {
			palette[i] = color.NRGBA{byte(below(256)), byte(below(256)), byte(below(256)), 0xFF}
		}
		img := image.NewPaletted(bounds, palette)
		fill(img.Pix, img.Stride)
		for i := range img.Pix {
			img.Pix[i] &= byte(len(palette) - 1)
		}
		return img
	}
	img := image.NewNRGBA(bounds)
	fill(img.Pix, img.Stride)
	for i, opaque := 3, below(2) == 0; opaque && i < len(img.Pix); i += 4 {
		img.Pix[i] = 0xFF
	}
	return img
}

func encoded(t *testing.T, img image.Image) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Encode(&out, img); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// The hash is that of what image/png of Go 1.26 writes for the same pictures at its
// best speed. It must never change.
func TestBytesNeverChange(t *testing.T) {
	const want = "4c64d0cc6814ec512fab899c7d8c8e7b264c7753c3c4337b69358c2347f272e8"
	all := sha256.New()
	for seed := range uint64(400) {
		all.Write(encoded(t, madeUp(seed)))
	}
	if got := hex.EncodeToString(all.Sum(nil)); got != want {
		t.Errorf("the hash of 400 pictures is %s, want %s", got, want)
	}
}

func FuzzDecodesToTheSamePixels(f *testing.F) {
	for seed := range uint64(40) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		want := madeUp(seed)
		got, err := png.Decode(bytes.NewReader(encoded(t, want)))
		if err != nil || got.Bounds() != want.Bounds() {
			t.Fatalf("a picture of %v decodes with error %v", want.Bounds(), err)
		}
		for y := range want.Bounds().Dy() {
			for x := range want.Bounds().Dx() {
				a, b := color.NRGBAModel.Convert(got.At(x, y)), color.NRGBAModel.Convert(want.At(x, y))
				if a != b {
					t.Fatalf("pixel %d, %d is %v, want %v", x, y, a, b)
				}
			}
		}
	})
}

// A failingWriter takes a number of writes.
type failingWriter struct{ left int }

func (w *failingWriter) Write(p []byte) (int, error) {
	w.left--
	if w.left < 0 {
		return 0, io.ErrClosedPipe
	}
	return len(p), nil
}

func TestAFailedWriteIsReportedAndSpoilsNoLaterPicture(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, 300, 300))
	_, _ = rand.NewChaCha8([32]byte{}).Read(img.Pix)
	want := encoded(t, img)
	for writes := range 12 {
		if err := Encode(&failingWriter{writes}, img); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("after %d writes the error is %v", writes, err)
		}
		if !bytes.Equal(encoded(t, img), want) {
			t.Fatalf("after a failure in write %d, the next picture differs", writes+1)
		}
	}
}

func TestOtherPicturesAreRefused(t *testing.T) {
	for _, img := range []image.Image{image.NewNRGBA(image.Rect(0, 0, 0, 3)), image.NewGray(image.Rect(0, 0, 1, 1))} {
		if err := Encode(io.Discard, img); err == nil {
			t.Errorf("a %T of %v was written", img, img.Bounds())
		}
	}
}
