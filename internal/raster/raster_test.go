package raster_test

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/image/tiff"
	"pgregory.net/rapid"

	"github.com/oxmsg/oxmsg"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/testenv"
	"github.com/oxmsg/oxmsg/internal/wire"
)

func firstPage(file []byte, limits oxmsg.Limits) (*raster.Page, error) {
	picture, err := raster.Open(wire.Section(file), limits)
	if err != nil {
		return nil, err
	}
	return picture.Page(0)
}

func flat(width, height int, grey byte) *image.Gray {
	m := image.NewGray(image.Rect(0, 0, width, height))
	copy(m.Pix, bytes.Repeat([]byte{grey}, len(m.Pix)))
	return m
}

func TestGroup4ReadsBack(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		width := rapid.SampledFrom([]int{1, 2, 7, 8, 9, 64, 200, 2560, 6000}).Draw(r, "width")
		m := flat(width, rapid.IntRange(1, 6).Draw(r, "height"), 0xFF)
		for range rapid.IntRange(0, 30).Draw(r, "runs") {
			start := rapid.IntRange(0, len(m.Pix)-1).Draw(r, "start")
			clear(m.Pix[start:min(start+rapid.IntRange(1, 2*width).Draw(r, "length"), len(m.Pix))])
		}
		page, err := firstPage(raster.Group4(m, 300), oxmsg.Limits{})
		if err != nil || page.XDPI != 300 || !bytes.Equal(raster.Gray(page.Image).Pix, m.Pix) {
			r.Fatalf("the page differs; error: %v", err)
		}
		other, err := tiff.Decode(bytes.NewReader(raster.Group4(m, 300)))
		if err != nil || !bytes.Equal(raster.Gray(other).Pix, m.Pix) {
			r.Fatalf("the page differs for another decoder; error: %v", err)
		}
	})
}

func TestGroup4HasACodeForEveryRun(t *testing.T) {
	const width = 2700
	m := flat(width, 2*width, 0xFF)
	for run := range width { // below a white row, the lengths of both runs are written out
		clear(m.Pix[2*run*width+run:][:width-run-min(run, 4, width-run)])
	}
	page := fx.Must(firstPage(raster.Group4(m, 300), oxmsg.Limits{}))(t)
	fx.Equal(t, bytes.Equal(raster.Gray(page.Image).Pix, m.Pix), true)
	other := fx.Must(tiff.Decode(bytes.NewReader(raster.Group4(m, 300))))(t)
	fx.Equal(t, bytes.Equal(raster.Gray(other).Pix, m.Pix), true)
}

func TestGreysBecomePatterns(t *testing.T) {
	for grey, black := range map[byte]int{40: 256, 148: 128, 235: 0} {
		page := fx.Must(firstPage(raster.Group4(flat(16, 16, grey), 300), oxmsg.Limits{}))(t)
		fx.Equal(t, bytes.Count(raster.Gray(page.Image).Pix, []byte{0}), black)
	}
}

func TestPagesOfATIFFFile(t *testing.T) {
	folder := t.TempDir()
	first, second := filepath.Join(folder, "1.tif"), filepath.Join(folder, "2.tif")
	fx.Write(t, first, raster.Group4(flat(10, 20, 0), 200))
	fx.Write(t, second, raster.Group4(flat(30, 40, 0xFF), 300))
	both := filepath.Join(folder, "both.tif")
	testenv.Run(t, testenv.Program(t, "tiffcp"), "-B", "-c", "lzw", first, second, both)
	picture := fx.Must(raster.Open(wire.Section(testenv.ReadFile(t, both)), oxmsg.Limits{}))(t)
	fx.Equal(t, picture.Pages(), 2)
	fx.Equal(t, raster.Gray(fx.Must(picture.Page(1))(t).Image), flat(30, 40, 0xFF))
}

func TestEveryCodingOfAFax(t *testing.T) {
	m := flat(200, 30, 0xFF)
	for y := range 30 {
		clear(m.Pix[y*200+y/2*y%170:][:1+y*7%30])
		clear(m.Pix[y*200+190+y%10 : (y+1)*200])
	}
	source := fx.Write(t, filepath.Join(t.TempDir(), "source.tif"), raster.Group4(m, 200))
	for _, coding := range []string{"g3", "g3:1d:fill", "g3:2d", "g3:2d:fill", "g4"} {
		for _, order := range []string{"lsb2msb", "msb2lsb"} {
			fax := filepath.Join(t.TempDir(), "fax.tif")
			testenv.Run(t, testenv.Program(t, "tiffcp"), "-r", "7", "-f", order, "-c", coding, source, fax)
			page, err := firstPage(testenv.ReadFile(t, fax), oxmsg.Limits{})
			if err != nil || !bytes.Equal(raster.Gray(page.Image).Pix, m.Pix) {
				t.Errorf("%s, %s: the page differs; error: %v", coding, order, err)
			}
		}
	}
}

func TestFaxInWhichZeroIsBlack(t *testing.T) {
	const photometric = "\x06\x01\x03\x00\x01\x00\x00\x00"
	file := bytes.Replace(raster.Group4(flat(9, 2, 0), 200), []byte(photometric+"\x00"), []byte(photometric+"\x01"), 1)
	fx.Equal(t, raster.Gray(fx.Must(firstPage(file, oxmsg.Limits{}))(t).Image), flat(9, 2, 0xFF))
}

func TestPhotographIsTurnedUpright(t *testing.T) {
	m := flat(32, 16, 0xFF)
	for i := range 64 {
		m.SetGray(i%8, i/8, color.Gray{}) // the top left corner
	}
	var file bytes.Buffer
	fx.Check(t, jpeg.Encode(&file, m, nil))
	const turnRight = "\xFF\xE1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08" +
		"\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	page := fx.Must(firstPage(slices.Insert(file.Bytes(), 2, []byte(turnRight)...), oxmsg.Limits{}))(t)
	turned := raster.Gray(page.Image)
	fx.Equal(t, turned.Rect.Size(), image.Pt(16, 32))
	fx.Equal(t, turned.GrayAt(12, 3).Y < 50 && turned.GrayAt(3, 3).Y > 200, true)
}

func TestLargePictureIsNotDecoded(t *testing.T) {
	_, err := firstPage(fx.PNG(20, 20), oxmsg.Limits{Pixels: 399})
	fx.Fails(t, err, oxmsg.ErrLimit)
}

func FuzzPage(f *testing.F) {
	f.Add(raster.Group4(flat(20, 20, 128), 300))
	const compression = "\x03\x01\x03\x00\x01\x00\x00\x00"
	for _, other := range []string{"\x02", "\x03"} {
		fax := raster.Group4(flat(20, 20, 128), 300)
		f.Add(bytes.Replace(fax, []byte(compression+"\x04"), []byte(compression+other), 1))
	}
	f.Add(fx.PNG(3, 2))
	f.Fuzz(func(t *testing.T, file []byte) {
		testenv.BoundCost(t, len(file))
		if page, err := firstPage(file, oxmsg.Limits{Pixels: 1 << 20}); err == nil {
			raster.Group4(raster.Gray(page.Image), 300)
		}
	})
}
