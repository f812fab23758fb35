package picture

import (
	"bytes"
	"encoding/hex"
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
)

var noLimits oxmsg.Limits

// Black, white, red, green and blue, as a DIB's palette.
const palette = "00000000 ffffff00 0000ff00 00ff0000 ff000000"

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func header(size int, width, height int32, depth uint16, compression, colors uint32) []byte {
	var b wire.Builder
	b.U32(uint32(size))
	b.I32(width)
	b.I32(height)
	b.U16(1)
	b.U16(depth)
	b.U32(compression)
	b.Zeros(12)
	b.U32(colors)
	b.U32(0)
	return b
}

func dib(width, height int32, depth uint16, compression, colors uint32, rest string) []byte {
	return append(header(infoHeaderSize, width, height, depth, compression, colors), unhex(rest)...)
}

func bmpFile(offset uint32, dib []byte) []byte {
	b := wire.Builder("BM")
	b.Zeros(8)
	b.U32(offset)
	return append(b, dib...)
}

// letters spells a PNG picture: a letter a pixel, and a slash between rows.
func letters(tb testing.TB, p *Picture) string {
	tb.Helper()
	img, err := png.Decode(bytes.NewReader(p.Data))
	if err != nil || p.MediaType != "image/png" {
		tb.Fatalf("%s: %v", p.MediaType, err)
	}
	names := map[color.NRGBA]byte{
		{0, 0, 0, 255}: 'K', {255, 255, 255, 255}: 'W', {255, 0, 0, 255}: 'R', {0, 255, 0, 255}: 'G',
		{0, 0, 255, 255}: 'B', {255, 0, 0, 128}: 'r', {}: '.',
	}
	var out []byte
	for y := range img.Bounds().Dy() {
		out = append(out, '/')
		for x := range img.Bounds().Dx() {
			out = append(out, max(names[color.NRGBAModel.Convert(img.At(x, y)).(color.NRGBA)], '!'))
		}
	}
	return string(out[1:])
}

func bitmapCases() []struct {
	name string
	data []byte
	want string
} {
	v4 := func(rest string) []byte {
		masks := unhex("0000ff00 00ff0000 ff000000 000000ff")
		return bytes.Join([][]byte{
			header(v4HeaderSize, 2, 1, 32, compressBitFields, 0), masks, make([]byte, 52), unhex(rest),
		}, nil)
	}
	return []struct {
		name string
		data []byte
		want string
	}{
		{"1 bit", dib(9, 1, 1, 0, 0, "00000000 ffffff00 a0800000"), "WKWKKKKKW"},
		{"2 bits", dib(4, 1, 2, 0, 0, palette[:35]+"1b000000"), "KWRG"},
		{"4 bits", dib(3, 2, 4, 0, 5, palette+"23400000 01000000"), "KWK/RGB"},
		{"8 bits, top down", dib(2, -2, 8, 0, 5, palette+"02030000 04010000"), "RG/BW"},
		{"index beyond the palette", dib(2, 1, 8, 0, 5, palette+"01c80000"), "WK"},
		{"more colours than fit", dib(1, 1, 1, 0, 99, "00000000 ffffff00 80000000"), "W"},
		{"16 bits", dib(4, 1, 16, 0, 0, "007c e003 1f00 ff7f"), "RGBW"},
		{"565", dib(2, 1, 16, compressBitFields, 0, "00f80000 e0070000 1f000000 e007 00f8"), "GR"},
		{"24 bits, last row unpadded", dib(1, 2, 24, 0, 0, "0000ff00 ff0000"), "B/R"},
		{"24 bits with a palette", dib(1, 1, 24, 0, 5, palette+"00ff0000"), "G"},
		{"32 bits have no alpha", dib(2, 1, 32, 0, 0, "0000ff00 00ff0080"), "RG"},
		{"10 bits a colour", dib(1, 1, 32, compressBitFields, 0, "0000f03f 00fc0f00 ff030000 00fc0f00"), "G"},
		{
			"alpha bit fields",
			dib(1, 1, 32, compressAlphaBitFields, 0, "ff000000 00ff0000 0000ff00 000000ff ff000080"), "r",
		},
		{"V4 with alpha", v4("0000ff80 00000000"), "r."},
		{"V4 with empty alpha", v4("0000ff00 00000000"), "RK"},
		{"V4 with its masks again", v4("0000ff00 00ff0000 ff000000 ff0000ff ffffffff"), "BW"},
		{"core", unhex("0c000000 0200 0100 0100 0100 0000ff ff0000 40000000"), "RB"},
		{
			"RLE8", dib(5, 3, 8, compressRLE8, 5, palette+"0202 0003 03040100 0000 0002 0301 0904 0001"),
			"KKKBB/KKKKK/RRGBW",
		},
		{"RLE4", dib(8, 1, 4, compressRLE4, 5, palette+"0323 0005 12341000"), "RGRWRGBW"},
		{"file with a gap", bmpFile(56, dib(1, 1, 24, 0, 0, "aaaa 0000ff00")), "R"},
		{"file whose offset forgets the palette", bmpFile(54, dib(1, 1, 8, 0, 5, palette+"03000000")), "G"},
	}
}

func TestBitmaps(t *testing.T) {
	for _, c := range bitmapCases() {
		p, err := Decode(c.data, Size{}, noLimits)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got := letters(t, p); got != c.want || p.Damaged || !Is(c.data) {
			t.Errorf("%s: got %s (damaged: %t), want %s", c.name, got, p.Damaged, c.want)
		}
	}
}

func TestDeviceBitmaps(t *testing.T) {
	for data, want := range map[string]string{
		"0000 0300 0200 0200 01 01 a000 4000":          "WKW/KWK",
		"0000 0300 0200 0200 01 01 00000000 a000 4000": "WKW/KWK",
		"0000 0400 0100 0200 01 04 9acf":               "RGBW",
		"0000 0200 0100 0200 01 08 f900":               "RK",
		"0000 0100 0100 0400 01 18 ff000000":           "B",
	} {
		p, err := Bitmap16(unhex(data), noLimits)
		if err != nil || letters(t, p) != want {
			t.Errorf("%s: %v, want %s", data, err, want)
		}
	}
	p, err := DeviceBitmap(unhex("8000 0000"), 1, 2, 1, 0, noLimits)
	if err != nil || letters(t, p) != "W/K" {
		t.Errorf("rows without a header: %v", err)
	}
}

func TestBitmapsAgreeWithAnotherEncoder(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		img := image.NewNRGBA(image.Rect(0, 0, rapid.IntRange(1, 9).Draw(rt, "width"),
			rapid.IntRange(1, 5).Draw(rt, "height")))
		copy(img.Pix, rapid.SliceOfN(rapid.Byte(), len(img.Pix), len(img.Pix)).Draw(rt, "pixels"))
		for i := 3; i < len(img.Pix); i += 4 {
			img.Pix[i] = 0xFF
		}
		var file bytes.Buffer
		if err := bmp.Encode(&file, img); err != nil {
			rt.Fatal(err)
		}
		p, err := DIB(file.Bytes(), noLimits)
		if err != nil {
			rt.Fatal(err)
		}
		got, err := png.Decode(bytes.NewReader(p.Data))
		if err != nil || !bytes.Equal(got.(*image.RGBA).Pix, img.Pix) {
			rt.Fatalf("pixels differ: %v", err)
		}
	})
}

func TestBitmapHoldingAFile(t *testing.T) {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, image.NewGray(image.Rect(0, 0, 96, 48)), nil); err != nil {
		t.Fatal(err)
	}
	p, err := DIB(append(dib(96, 48, 0, compressJPEG, 0, ""), file.Bytes()...), noLimits)
	if err != nil || p.Extension != ".jpg" || !bytes.Equal(p.Data, file.Bytes()) || p.Size != Twips(1440, 720) {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestBitmapCutShort(t *testing.T) {
	for _, data := range [][]byte{
		dib(1, 2, 8, 0, 5, palette+"02000000"), dib(1, 2, 8, compressRLE8, 5, palette+"0102 0000"),
	} {
		p, err := DIB(data, noLimits)
		if err != nil || !p.Damaged || letters(t, p) != "K/R" {
			t.Errorf("got %+v, %v", p, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"text":            {[]byte("BMW for sale, hardly used"), oxmsg.ErrFormat},
		"no width":        {dib(0, 1, 24, 0, 0, "00000000"), oxmsg.ErrCorrupt},
		"least height":    {dib(1, -1<<31, 24, 0, 0, ""), nil},
		"no pixels":       {dib(900, 900, 24, 0, 0, "00000000"), oxmsg.ErrCorrupt},
		"no runs":         {dib(900, 900, 8, compressRLE8, 1, "00000000 0001"), oxmsg.ErrCorrupt},
		"no palette":      {dib(1, 1, 8, 0, 0, "00"), oxmsg.ErrCorrupt},
		"no file":         {dib(1, 1, 0, compressPNG, 0, "00"), oxmsg.ErrCorrupt},
		"CMYK":            {dib(1, 1, 32, 11, 0, "00000000"), oxmsg.ErrUnsupported},
		"too many pixels": {dib(1001, 1000, 1, 0, 0, "00000000 00000000"), oxmsg.ErrLimit},
	} {
		_, err := Decode(c.data, Size{}, oxmsg.Limits{Pixels: 1e6})
		if err == nil || c.want != nil && !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// FuzzDecode checks that a PNG result decodes, and that a metafile result is
// whole and comes through a second time unchanged.
func FuzzDecode(f *testing.F) {
	for _, c := range bitmapCases() {
		f.Add(c.data)
	}
	for _, c := range wrapperCases() {
		f.Add(c.data)
	}
	f.Add(wmfFile(line))
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.BoundCost(t, len(data))
		limits := oxmsg.Limits{Pixels: 1 << 18}
		if p, err := Bitmap16(data, limits); err == nil {
			letters(t, p)
		}
		p, err := Decode(data, Size{}, limits)
		switch {
		case err != nil || bytes.HasSuffix(data, p.Data) && p.Displayable():
		case p.Extension == ".png" && !bytes.Contains(data, []byte("PNG")):
			letters(t, p)
		case !p.Displayable():
			again, err := Decode(p.Data, Size{}, limits)
			if first, _ := parseWMF(data); first != nil && !first.size().known() && err == nil && again.Displayable() {
				return // it has gained a frame, in which its bitmaps can be painted
			}
			if err != nil || again.Damaged || !bytes.Equal(again.Data, p.Data) {
				t.Fatalf("second pass differs: %v", err)
			}
		}
	})
}

func BenchmarkDIB(b *testing.B) {
	data := dib(1920, 1080, 24, 0, 0, "")
	for i := range 1920 * 1080 * 3 {
		data = append(data, byte(i/97%7*40))
	}
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := DIB(data, noLimits); err != nil {
			b.Fatal(err)
		}
	}
}
