package rtf

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/picture"
)

const twipsPerPixel = 15

// A shape is a drawing object, or a picture with its fallback.
type shape struct {
	edges      [sides]int
	property   string // the name that the next value belongs to
	background bool   // it fills the page
}

// A pictureSet finds a picture among those of the page by its content.
type pictureSet struct {
	index map[[sha256.Size]byte]int
	// covered is set if the latest \shppict or shape gave a picture, so that
	// the \nonshppict after it is not needed.
	covered bool
}

func (p *parser) insetWord() bool {
	switch string(p.word) {
	case "pict":
		p.readPicture()
	case "shppict":
		p.shape, p.pictures.covered = new(shape), false
	case "nonshppict":
		if p.pictures.covered {
			p.skipGroup()
		}
		p.pictures.covered = false
	case "objattph":
		p.addPlaceholder()
	case "object":
		p.startObject()
	case "objdata":
		p.readObject()
	case "background":
		p.shape = &shape{background: true}
	case "shp", "shpgrp":
		if p.shape == nil || !p.shape.background {
			p.shape = new(shape)
		}
	case "shpinst", "do", "sp", "result":
	default:
		return p.shape != nil && p.shapeWord(p.shape)
	}
	return true
}

func (p *parser) shapeWord(s *shape) bool {
	switch string(p.word) {
	case "shptop":
		s.edges[top] = p.length()
	case "shpright":
		s.edges[right] = p.length()
	case "shpbottom":
		s.edges[bottom] = p.length()
	case "shpleft":
		s.edges[left] = p.length()
	case "sn":
		p.flushText()
		s.property = strings.TrimSpace(p.collect(p.skipUnseen))
	case "sv":
		p.shapeValue(s)
	default:
		return false
	}
	return true
}

func (p *parser) shapeValue(s *shape) {
	switch {
	case s.background && s.property == "fillColor":
		p.flushText()
		if bgr, err := strconv.ParseUint(strings.TrimSpace(p.collect(p.skipUnseen)), 10, 24); err == nil {
			p.background = opaque | color(bgr&0xFF<<16|bgr&0xFF00|bgr>>16)
		}
	case s.property == "pib", s.property == "gtextUNICODE":
		// A \pict follows, or the text of WordArt.
	default:
		p.skipGroup()
	}
}

// addPlaceholder handles \objattph (MS-OXRTFEX 2.2.3.4), which marks the
// space after it as the place of an attachment.
func (p *parser) addPlaceholder() {
	p.addRun(run{inset: &inset{kind: insetPlaceholder, index: p.page.Placeholders}})
	p.page.Placeholders++
	ahead := p.scanner
	if t := ahead.scan(); t == tokenByte && ahead.char == ' ' || t == tokenText && ahead.text[0] == ' ' {
		p.skip = 1
	}
}

// A pictureFormat holds the properties of a \pict.
type pictureFormat struct {
	kind          string // the control word that names it
	width, height int    // in pixels for bitmaps, else in hundredths of a millimetre
	goal, scale   [2]int // across and down
	crop          [sides]int
	depth, stride int

	property    string
	description string
	rule        bool // it stands for a horizontal line
}

func (f *pictureFormat) set(r *reader) {
	switch string(r.word) {
	case "wmetafile", "emfblip", "pngblip", "jpegblip", "dibitmap", "wbitmap", "macpict", "pmmetafile":
		f.kind = string(r.word)
	case "picw":
		f.width = r.length()
	case "pich":
		f.height = r.length()
	case "picwgoal":
		f.goal[0] = r.length()
	case "pichgoal":
		f.goal[1] = r.length()
	case "picscalex":
		f.scale[0] = r.length()
	case "picscaley":
		f.scale[1] = r.length()
	case "piccropt", "piccropr", "piccropb", "piccropl":
		f.crop[sideOf(r.word)] = r.length()
	case "wbmbitspixel":
		f.depth = r.arg
	case "wbmwidthbytes":
		f.stride = r.arg
	case "sn":
		f.property = strings.TrimSpace(r.collect(r.skipUnseen))
	case "sv":
		value := strings.TrimSpace(r.collect(r.skipUnseen))
		switch f.property {
		case "wzDescription":
			f.description = value
		case "fHorizRule":
			f.rule = value == "1"
		}
	}
}

func (f *pictureFormat) decode(data []byte, limits oxmsg.Limits) (*picture.Picture, error) {
	size := picture.Size{Width: f.width, Height: f.height}
	if f.goal[0] > 0 && f.goal[1] > 0 {
		size = picture.Twips(f.goal[0], f.goal[1])
	} else if f.kind != "wmetafile" && f.kind != "emfblip" {
		size = picture.Size{}
	}
	switch {
	case f.kind == "wbitmap":
		return picture.DeviceBitmap(data, f.width, f.height, f.depth, f.stride, limits)
	case f.kind == "wmetafile" && !picture.Is(data):
		return picture.WMF(data, size, limits)
	}
	return picture.Decode(data, size, limits)
}

// inset returns how the picture is shown, given the size that it has itself.
func (f *pictureFormat) inset(own picture.Size) *inset {
	width, height := own.Pixels()
	twips := [2]int{min(width, 1<<16) * twipsPerPixel, min(height, 1<<16) * twipsPerPixel}
	if f.goal[0] > 0 && f.goal[1] > 0 {
		twips = f.goal
	}
	pixels := func(twips, axis int) int {
		const percent, maxPixels = 100, 1 << 15
		scale := int64(f.scale[axis])
		if scale <= 0 {
			scale = percent
		}
		return int(min((int64(max(twips, 0))*scale/percent+twipsPerPixel/2)/twipsPerPixel, maxPixels))
	}
	in := &inset{width: pixels(twips[0], 0), height: pixels(twips[1], 1), description: f.description}
	for side, crop := range f.crop {
		in.crop[side] = pixels(crop, 1-side%2)
	}
	return in
}

func (p *parser) readPicture() {
	p.flushText()
	if p.muted {
		p.skipGroup()
		return
	}
	f := pictureFormat{depth: 1}
	data := p.readData(func() { f.set(p.reader) })
	if f.rule {
		p.addRun(run{inset: &inset{kind: insetRule}})
		p.cover()
		return
	}
	if len(data) == 0 || !p.spend(costOfPicture) {
		return
	}
	if s := p.shape; s != nil && s.edges[right] > s.edges[left] && s.edges[bottom] > s.edges[top] {
		f.goal = [2]int{s.edges[right] - s.edges[left], s.edges[bottom] - s.edges[top]}
		f.scale, f.crop = [2]int{}, [sides]int{}
	}
	pic, err := f.decode(data, p.opts.Limits)
	switch {
	case errors.Is(err, oxmsg.ErrLimit):
		p.opts.warn(oxmsg.Unsupported, "RTF picture is kept as it is: %v", err)
		pic = cmp.Or(picture.BMP(data), undecoded(data))
	case mustStop(err):
		p.fail(err)
		return
	case err != nil:
		p.opts.warn(oxmsg.Unsupported, "RTF picture is kept as it is: %v", err)
		pic = undecoded(data)
	case pic.Damaged:
		p.opts.warn(oxmsg.Lost, "RTF picture is cut short")
		fallthrough
	default:
		p.cover()
	}
	if pic.OverLimit != nil {
		p.opts.warn(oxmsg.Unsupported, "RTF picture stays a metafile: %v", pic.OverLimit)
	}
	p.addPicture(pic, f.inset(pic.Size))
}

// cover notes that the current shape needs no fallback.
func (p *parser) cover() {
	if p.shape != nil {
		p.pictures.covered = true
	}
}

func undecoded(data []byte) *picture.Picture {
	return &picture.Picture{Data: data, MediaType: filetype.Binary, Extension: ".bin"}
}

func (p *parser) addPicture(pic *picture.Picture, in *inset) {
	if o := p.object; o != nil {
		if o.replaces(pic) {
			return
		}
		in.description = cmp.Or(o.name, in.description)
	}
	set, sum := &p.pictures, sha256.Sum256(pic.Data)
	index, known := set.index[sum]
	if !known {
		if set.index == nil {
			set.index = map[[sha256.Size]byte]int{}
		}
		index = len(p.page.Pictures)
		set.index[sum] = index
		if err := p.opts.Limits.Spend(oxmsg.LimitExpansion, int64(len(pic.Data))); err != nil {
			p.fail(err)
		}
		p.page.Pictures = append(p.page.Pictures, Picture{
			Name: fmt.Sprintf("image%03d%s", index+1, pic.Extension), MediaType: pic.MediaType, Data: pic.Data,
			Inline: pic.Displayable(),
		})
	}
	in.index = index
	p.addRun(run{inset: in})
}
