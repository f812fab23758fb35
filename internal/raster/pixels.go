package raster

import (
	"image"
	"math"

	"golang.org/x/image/draw"
)

// Gray returns a picture in shades of grey, on white paper. Its rows have no
// padding, and its origin is zero.
func Gray(m image.Image) *image.Gray {
	bounds := image.Rectangle{Max: m.Bounds().Size()}
	if gray, ok := m.(*image.Gray); ok && gray.Rect == bounds && len(gray.Pix) == bounds.Dx()*bounds.Dy() {
		return gray
	}
	gray := image.NewGray(bounds)
	Rows(m, func(y int, row []byte) {
		out := gray.Pix[y*gray.Stride:][:bounds.Dx()]
		for x := range out {
			out[x] = Brightness(row[4*x], row[4*x+1], row[4*x+2])
		}
	})
	return gray
}

// Rows calls use with each row of a picture on white paper, as red, green, blue
// and a fourth byte for each pixel.
func Rows(m image.Image, use func(y int, row []byte)) {
	bounds := m.Bounds()
	row := image.NewRGBA(image.Rect(0, 0, bounds.Dx(), 1))
	for y := range bounds.Dy() {
		draw.Draw(row, row.Rect, image.White, image.Point{}, draw.Src)
		draw.Draw(row, row.Rect, m, bounds.Min.Add(image.Pt(0, y)), draw.Over)
		use(y, row.Pix)
	}
}

// Shrink returns a picture of at most the given area.
func Shrink(m *image.Gray, pixels int) *image.Gray {
	width, height := float64(m.Rect.Dx()), float64(m.Rect.Dy())
	scale := math.Sqrt(float64(pixels) / (width * height))
	if scale >= 1 {
		return m
	}
	small := image.NewGray(image.Rect(0, 0, max(int(width*scale), 1), max(int(height*scale), 1)))
	draw.ApproxBiLinear.Scale(small, small.Rect, m, m.Rect, draw.Src, nil)
	return small
}

// turn puts a page the right way up. The orientation is that of TIFF and Exif:
// from 5 on rows are stored as columns, and in each four the first, second, third
// and fourth corner clockwise comes first.
func (p *Page) turn(orientation uint32) {
	size := p.Image.Bounds().Size()
	transposed := orientation >= 5
	corner := (orientation - 1) % 4
	if transposed {
		size.X, size.Y = size.Y, size.X
		p.XDPI, p.YDPI = p.YDPI, p.XDPI
	}
	turned := image.NewRGBA(image.Rectangle{Max: size})
	Rows(p.Image, func(row int, pixels []byte) {
		for column := range len(pixels) / 4 {
			x, y := column, row
			if transposed {
				x, y = y, x
			}
			if corner == 1 || corner == 2 {
				x = size.X - 1 - x
			}
			if corner >= 2 {
				y = size.Y - 1 - y
			}
			copy(turned.Pix[turned.PixOffset(x, y):], pixels[4*column:4*column+4])
		}
	})
	p.Image = turned
}

// Brightness returns the grey that stands for a colour.
func Brightness(red, green, blue byte) byte {
	return byte((77*int(red) + 150*int(green) + 29*int(blue)) >> 8)
}
