package raster

import (
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// DefaultOCRPages is how many pages of one document are recognised, unless a program says otherwise.
const DefaultOCRPages = 1000

// MayBeScan reports whether a picture has the pixels for a page or a screen of words,
// which a logo or a banner has not. It decodes none, and is false for any other file.
func MayBeScan(r *io.SectionReader, limits oxmsg.Limits) bool {
	const leastSide, leastArea = 200, 640 * 480
	p, err := Open(r, limits)
	if err != nil {
		return false
	}
	width, height := p.size()
	return p.Pages() > 1 || min(width, height) >= leastSide && width*height >= leastArea
}

// size returns that of the first page, or zeros.
func (p *Picture) size() (width, height int64) {
	switch {
	case len(p.directories) > 0:
		return int64(p.directories[0].number(tagWidth)), int64(p.directories[0].number(tagHeight))
	case p.extension == ".bmp":
		const sizeOffset = 18
		c := wire.NewCursor(filetype.Head(p.r)).At(sizeOffset)
		width, height = int64(int32(c.U32())), int64(int32(c.U32()))
		return width, max(height, -height) // it is negative if the top row comes first
	}
	config, _ := codecs[p.extension].config(fromStart(p.r))
	return int64(config.Width), int64(config.Height)
}
