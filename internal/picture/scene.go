package picture

import (
	"cmp"
	"errors"
	"image"
	"image/color"
	"math"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
)

// The raster operations (MS-WMF 2.1.1.31) that need no brush.
const (
	ropCopy   = 0x00CC0020
	ropAnd    = 0x008800C6
	ropOr     = 0x00EE0086
	ropXor    = 0x00660046
	ropIgnore = 0x00AA0029
)

const (
	// maxOverdraw is how many times the area of its bitmaps a scene may paint.
	maxOverdraw = 4
	// frameSlack is the share of its frame by which a picture may fall short of
	// it or reach over it, and still be taken to fill it.
	frameSlack = 0.1
	// maxSaved is how deep saved states may nest.
	maxSaved = 64
)

// A span is an interval on one axis. It runs backwards in a mirrored picture.
type span struct{ from, to float64 }

func extent(from, length int32) span { return span{float64(from), float64(from) + float64(length)} }

func (s span) length() float64 { return s.to - s.from }
func (s span) sorted() span    { return span{min(s.from, s.to), max(s.from, s.to)} }

// at interpolates. The conversion stops a fused multiply-add, which would make
// the result depend on the processor.
func (s span) at(t float64) float64 { return s.from + float64(t*s.length()) }

// project moves s from one frame of reference to another.
func (s span) project(from, to span) span {
	return span{to.at((s.from - from.from) / from.length()), to.at((s.to - from.from) / from.length())}
}

// A box is a span on each axis.
type box [2]span

func square(from, to float64) box { return box{{from, to}, {from, to}} }

func (b box) sorted() box { return box{b[0].sorted(), b[1].sorted()} }
func (b box) empty() bool { return !(b[0].length() > 0 && b[1].length() > 0) }

func (b box) project(from, to box) box {
	return box{b[0].project(from[0], to[0]), b[1].project(from[1], to[1])}
}

func (b box) intersect(other box) box {
	for i := range b {
		b[i] = span{max(b[i].from, other[i].from), min(b[i].to, other[i].to)}
	}
	return b
}

func (b box) union(other box) box {
	for i := range b {
		b[i] = span{min(b[i].from, other[i].from), max(b[i].to, other[i].to)}
	}
	return b
}

func (b box) movedTo(x, y int32) box {
	return box{{float64(x), float64(x) + b[0].length()}, {float64(y), float64(y) + b[1].length()}}
}

func (b box) resized(width, height int32) box {
	return box{{b[0].from, b[0].from + float64(width)}, {b[1].from, b[1].from + float64(height)}}
}

func (b box) rect() image.Rectangle {
	round := func(v float64) int { return int(math.Round(v)) }
	return image.Rect(round(b[0].from), round(b[1].from), round(b[0].to), round(b[1].to))
}

func pixelBox(width, height int) box { return box{{0, float64(width)}, {0, float64(height)}} }

// A state is the part of a playback device context that places bitmaps.
type state struct {
	world            box // where the world transform puts the unit square
	window, viewport box
	scales           bool // whether the extents of the window and viewport apply
	clip             box
}

func unclipped() box { return square(math.Inf(-1), math.Inf(1)) }

func (s *state) toDevice(b box) box {
	window, viewport := s.window, s.viewport
	if !s.scales {
		window, viewport = window.resized(1, 1), viewport.resized(1, 1)
	}
	return b.project(square(0, 1), s.world).project(window, viewport)
}

// A blit puts part of a bitmap on the device.
type blit struct {
	bitmap  *bitmap
	rop     uint32
	source  box // in pixels, from the top left
	target  box
	visible box
}

// fills reports whether bounds shows the whole bitmap, unchanged, and nothing else.
func (b *blit) fills(bounds box) bool {
	whole := pixelBox(b.bitmap.width, b.bitmap.height)
	covers := func(part box) bool { return part.project(bounds, whole).rect() == whole.rect() }
	return b.rop == ropCopy && b.source == whole && !b.target.empty() && covers(b.target) && covers(b.visible)
}

// A scene is what a metafile draws, as long as that is nothing but bitmaps.
type scene struct {
	state
	saved []state
	frame box // empty if unknown
	blits []blit

	limits oxmsg.Limits
	work   *meter.Meter
	err    error // why the scene is not painted: a limit, or the end of the context
}

func newScene(limits oxmsg.Limits) *scene {
	unit := square(0, 1)
	return &scene{
		state:  state{world: unit, window: unit, viewport: unit, clip: unclipped()},
		limits: limits, work: meter.Optional(limits),
	}
}

// spend pays for work, and reports whether it may be done.
func (s *scene) spend(n int) bool {
	if !s.work.Spend(n) {
		s.err = s.work.Err()
	}
	return s.err == nil
}

func (s *scene) save() bool {
	s.saved = append(s.saved, s.state)
	return len(s.saved) <= maxSaved
}

// restore goes back to a saved state, which counts from the newest if negative.
func (s *scene) restore(level int32) {
	i := int(level) - 1
	if level < 0 {
		i = len(s.saved) + int(level)
	}
	if i >= 0 && i < len(s.saved) {
		s.state, s.saved = s.saved[i], s.saved[:i]
	}
}

func (s *scene) clipTo(logical box) { s.clip = s.clip.intersect(s.toDevice(logical).sorted()) }

// add records a blit, and reports whether it is of a kind that can be painted.
func (s *scene) add(b *bitmap, rop uint32, source, logical box) bool {
	if rop != ropCopy && rop != ropAnd && rop != ropOr && rop != ropXor {
		return false
	}
	const blitSize, colorSize = 512, 24
	if !s.spend(blitSize + colorSize*len(b.palette)) {
		return false
	}
	target := s.toDevice(logical)
	stored := pixelBox(b.width, b.height).project(source, target).sorted()
	visible := target.sorted().intersect(stored).intersect(s.clip)
	if !visible.empty() {
		s.blits = append(s.blits, blit{b, rop, source, target, visible})
	}
	return true
}

// addDIB is add for records that measure a bottom-up source from its bottom.
func (s *scene) addDIB(b *bitmap, rop uint32, source, logical box) bool {
	if !b.topDown {
		source[1] = span{float64(b.height) - source[1].to, float64(b.height) - source[1].from}
	}
	return s.add(b, rop, source, logical)
}

// addBand records some rows of a bitmap whose header describes all of them.
func (s *scene) addBand(b *bitmap, first, count int32, source, logical box) bool {
	if count <= 0 || b.topDown && first != 0 {
		return false
	}
	b.height = min(b.height, int(count))
	source[1] = span{source[1].from - float64(first), source[1].to - float64(first)}
	return s.addDIB(b, ropCopy, source, logical)
}

// bounds returns the part of the device that the picture shows.
func (s *scene) bounds() box {
	drawn := s.blits[0].visible
	for _, b := range s.blits {
		drawn = drawn.union(b.visible)
	}
	if s.frame.empty() {
		return drawn
	}
	for i, frame := range s.frame {
		if math.Abs(frame.from-drawn[i].from)+math.Abs(frame.to-drawn[i].to) > frameSlack*frame.length() {
			return s.frame
		}
	}
	return drawn
}

// canvas returns the pixels that show bounds at the resolution of the largest bitmap.
func (s *scene) canvas(bounds box) box {
	largest := s.blits[0]
	for _, b := range s.blits {
		if b.bitmap.area() > largest.bitmap.area() {
			largest = b
		}
	}
	pixels := bounds.project(largest.target, largest.source).sorted()
	return box{{0, math.Round(pixels[0].length())}, {0, math.Round(pixels[1].length())}}
}

// picture paints the scene. It returns nil if there is nothing to paint, or
// if that is beyond the limits or out of proportion to the bitmaps.
func (s *scene) picture() *Picture {
	if len(s.blits) == 0 {
		return nil
	}
	bounds := s.bounds()
	canvas := s.canvas(bounds)
	var p *Picture
	var err error
	if only := s.blits[0]; len(s.blits) == 1 && only.fills(bounds) {
		p, err = only.bitmap.picture(s.limits)
	} else if err = s.check(bounds, canvas); err == nil {
		p, err = s.paint(bounds, canvas)
	}
	if !errors.Is(err, oxmsg.ErrCorrupt) && !errors.Is(err, oxmsg.ErrUnsupported) {
		s.err = err
	}
	return p
}

// check reports whether the scene can be painted.
func (s *scene) check(bounds, canvas box) error {
	var stored int64
	var painted float64
	for _, b := range s.blits {
		if err := b.bitmap.check(s.limits); err != nil {
			return err
		}
		stored += b.bitmap.area()
		if part := b.visible.project(bounds, canvas).intersect(canvas); !part.empty() {
			painted += (part[0].length() + 1) * part[1].length()
		}
	}
	area, most := canvas[0].to*canvas[1].to, float64(maxOverdraw*stored)
	if area >= 1 && area <= most && painted <= most {
		return checkArea(max(stored, int64(area)), s.limits)
	}
	return corrupt("metafile is out of proportion to its bitmaps")
}

func (s *scene) paint(bounds, canvas box) (*Picture, error) {
	size := canvas.rect().Size()
	if !s.spend(encoderCost) || !s.spend(4*size.X*size.Y) {
		return nil, s.err
	}
	img, damaged := image.NewNRGBA(canvas.rect()), false
	for i := range img.Pix {
		img.Pix[i] = 0xFF
	}
	for _, b := range s.blits {
		part := b.visible.project(bounds, canvas).intersect(canvas)
		if part.empty() {
			continue
		}
		if !s.spend(b.bitmap.memory()) {
			return nil, s.err
		}
		source, cut := b.bitmap.decode()
		damaged = damaged || cut
		b.paint(img, part.rect(), b.target.project(bounds, canvas), source, s.work)
	}
	return encodePNG(img, damaged, s.work)
}

// unpainted returns the metafile that stands in for the scene, unless the
// context has ended.
func (s *scene) unpainted(metafile *Picture) (*Picture, error) {
	if s.err != nil && !errors.Is(s.err, oxmsg.ErrLimit) {
		return nil, s.err
	}
	metafile.OverLimit = cmp.Or(metafile.OverLimit, s.err)
	return metafile, nil
}

// paint fills part of img with the nearest pixels of the source, all of which
// would cover target. It stops when the meter fails.
func (b *blit) paint(img *image.NRGBA, part image.Rectangle, target box, source image.Image, work *meter.Meter) {
	nearest := func(axis, i, size int) int {
		at := span{float64(i), float64(i + 1)}.project(target[axis], b.source[axis]).at(0.5)
		return min(max(int(at), 0), size-1)
	}
	if !work.Spend(4 * part.Dx()) {
		return
	}
	columns := make([]int32, part.Dx())
	for i := range columns {
		columns[i] = int32(nearest(0, part.Min.X+i, b.bitmap.width))
	}
	pixel := pixelReader(source)
	for y := part.Min.Y; y < part.Max.Y && work.Spend(len(columns)); y++ {
		row := nearest(1, y, b.bitmap.height)
		for i, column := range columns {
			x := part.Min.X + i
			img.SetNRGBA(x, y, combine(b.rop, pixel(int(column), row), img.NRGBAAt(x, y)))
		}
	}
}

func pixelReader(source image.Image) func(x, y int) color.NRGBA {
	indexed, ok := source.(*image.Paletted)
	if !ok {
		return source.(*image.NRGBA).NRGBAAt
	}
	palette := make([]color.NRGBA, len(indexed.Palette))
	for i, c := range indexed.Palette {
		palette[i] = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
	return func(x, y int) color.NRGBA { return palette[indexed.ColorIndexAt(x, y)] }
}

func combine(rop uint32, s, d color.NRGBA) color.NRGBA {
	switch rop {
	case ropAnd:
		return color.NRGBA{s.R & d.R, s.G & d.G, s.B & d.B, d.A}
	case ropOr:
		return color.NRGBA{s.R | d.R, s.G | d.G, s.B | d.B, d.A}
	case ropXor:
		return color.NRGBA{s.R ^ d.R, s.G ^ d.G, s.B ^ d.B, d.A}
	}
	over := func(s8, d8 uint8) uint8 { return uint8((int(s8)*int(s.A) + int(d8)*int(0xFF-s.A)) / 0xFF) }
	return color.NRGBA{over(s.R, d.R), over(s.G, d.G), over(s.B, d.B), d.A}
}
