package picture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"math"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const (
	placeableKey     = 0x9AC6CDD7
	placeableSize    = 22
	metafilePictSize = 8 // a 16-bit METAFILEPICT: mapping mode, extents, handle
	wmfHeaderSize    = 18
	wmfRecordSize    = 6 // of a record without parameters
)

// The RecordType enumeration (MS-WMF 2.1.1.1).
const (
	metaEOF                 = 0x0000
	metaSaveDC              = 0x001E
	metaRealizePalette      = 0x0035
	metaSetPalEntries       = 0x0037
	metaCreatePalette       = 0x00F7
	metaSetBkMode           = 0x0102
	metaSetMapMode          = 0x0103
	metaSetROP2             = 0x0104
	metaSetRelAbs           = 0x0105
	metaSetPolyFillMode     = 0x0106
	metaSetStretchBltMode   = 0x0107
	metaRestoreDC           = 0x0127
	metaSelectClipRegion    = 0x012C
	metaSelectObject        = 0x012D
	metaSetTextAlign        = 0x012E
	metaDeleteObject        = 0x01F0
	metaSetBkColor          = 0x0201
	metaSetTextColor        = 0x0209
	metaSetWindowOrg        = 0x020B
	metaSetWindowExt        = 0x020C
	metaSetViewportOrg      = 0x020D
	metaSetViewportExt      = 0x020E
	metaMoveTo              = 0x0214
	metaSelectPalette       = 0x0234
	metaCreatePenIndirect   = 0x02FA
	metaCreateFontIndirect  = 0x02FB
	metaCreateBrushIndirect = 0x02FC
	metaIntersectClipRect   = 0x0416
	metaEscape              = 0x0626
	metaBitBlt              = 0x0922
	metaDIBBitBlt           = 0x0940
	metaStretchBlt          = 0x0B23
	metaDIBStretchBlt       = 0x0B41
	metaSetDIBToDev         = 0x0D33
	metaStretchDIB          = 0x0F43
)

// A wmf is a Windows metafile whose records have been found to be whole.
type wmf struct {
	header  []byte
	body    []byte // without META_EOF
	largest int    // the size of the largest record
	damaged bool
	// The bounding box and its units, if the file is placeable.
	bounds  box
	perInch uint16
}

// WMF converts a Windows metafile, with or without a placeable header. Size is
// what the container says of the picture, and may be zero.
//
// The result is a PNG or JPEG file if the metafile only places bitmaps, else
// the enhanced metafile that its comments carry, else a placeable metafile.
func WMF(data []byte, size Size, limits oxmsg.Limits) (*Picture, error) {
	m, err := parseWMF(data)
	if err != nil {
		return nil, err
	}
	limits = limits.ForInput(int64(len(data)))
	p, _ := EMF(m.embeddedEMF(), limits)
	if p == nil || p.Damaged || !p.Displayable() {
		s := newScene(limits)
		if painted := m.paint(s); painted != nil {
			p = painted
		} else {
			if p == nil || p.Damaged {
				p = m.placeable(size)
			}
			if p, err = s.unpainted(p); err != nil {
				return nil, err
			}
		}
	}
	p.Size = size.or(m.size()).or(p.Size)
	return p, nil
}

// findWMF returns the offset of the META_HEADER record, or -1.
func findWMF(data []byte) int {
	offsets := []int{0, metafilePictSize}
	if wire.NewCursor(data).U32() == placeableKey {
		offsets = []int{placeableSize, placeableSize + 2} // some writers pad the structure
	}
	for _, offset := range offsets {
		c := wire.NewCursor(data).At(offset)
		kind, words, version := c.U16(), c.U16(), c.U16()
		if kind <= 2 && words == wmfHeaderSize/2 && (version == 0x0100 || version == 0x0300) {
			return offset
		}
	}
	return -1
}

func parseWMF(data []byte) (*wmf, error) {
	start := findWMF(data)
	if start < 0 {
		return nil, fmt.Errorf("%w: not a Windows metafile", oxmsg.ErrFormat)
	}
	m := &wmf{largest: wmfRecordSize}
	c := wire.NewCursor(data)
	prefix := c.Sub(start)
	if start >= placeableSize {
		prefix.Skip(6) // Key, HWmf
		left, top, right, bottom := prefix.I16(), prefix.I16(), prefix.I16(), prefix.I16()
		m.bounds = box{{float64(left), float64(right)}, {float64(top), float64(bottom)}}
		m.perInch = prefix.U16()
	}
	m.header = c.Bytes(wmfHeaderSize)
	m.body = c.Rest()
	end := 0
	for _, parameters := range m.records() {
		end += wmfRecordSize + len(parameters)
		m.largest = max(m.largest, wmfRecordSize+len(parameters))
	}
	// What follows the last whole record is META_EOF, padding, or a stump.
	next := wire.NewCursor(m.body[end:])
	m.damaged = next.U32() > wmfRecordSize/2 && next.U16() != metaEOF
	m.body = m.body[:end]
	if m.header == nil || m.damaged && end == 0 {
		return nil, corrupt("metafile has no whole record")
	}
	return m, nil
}

// records yields the function and the parameters of each record before META_EOF.
func (m *wmf) records() iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		c := wire.NewCursor(m.body)
		for {
			words, function := c.U32(), c.U16()
			parameters := c.Bytes(2 * c.Count(words-wmfRecordSize/2, 2))
			if c.Err() != nil || function == metaEOF || !yield(function, parameters) {
				return
			}
		}
	}
}

// size returns what the placeable header says, if there is one.
func (m *wmf) size() Size {
	if m.perInch == 0 {
		return Size{}
	}
	return scaled(int64(m.bounds[0].length()), int64(m.bounds[1].length()), int64(m.perInch))
}

// window returns the window that the picture is drawn in.
func (m *wmf) window() box {
	var window box
	for function, parameters := range m.records() {
		y, x := point(wire.NewCursor(parameters))
		switch function {
		case metaSetWindowOrg:
			window = window.movedTo(x, y)
		case metaSetWindowExt:
			window = window.resized(x, y)
		default:
			if !window.sorted().empty() && !inertInWMF(function) {
				return window
			}
		}
	}
	return window
}

// placement returns a bounding box and its units per inch. Players disagree on
// whether the box or the window counts, so the box is the window where it can be.
func (m *wmf) placement(size Size) (box, uint16) {
	if m.size().known() {
		return m.bounds, m.perInch
	}
	const tolerance = 0.02
	window := m.window()
	if !window.empty() && max(window[0].to, window[1].to) <= math.MaxInt16 {
		if !size.known() {
			return window, uint16(max(pixelsPerInch, max(window[0].length(), window[1].length())/6))
		}
		perInch := math.Round(window[0].length() * himetricPerInch / float64(size.Width))
		height := window[1].length() * himetricPerInch / perInch
		if perInch <= math.MaxInt16 && math.Abs(height/float64(size.Height)-1) < tolerance {
			return window, uint16(perInch)
		}
	}
	size = size.or(Size{himetricPerInch, himetricPerInch})
	perInch := max(1, min(himetricPerInch, math.MaxInt16*himetricPerInch/max(size.Width, size.Height)))
	side := func(n int) int { return min(max(rescale(int64(n), int64(perInch), himetricPerInch), 1), math.MaxInt16) }
	return pixelBox(side(size.Width), side(size.Height)), uint16(perInch)
}

// placeable writes the file, with a header that agrees with the records.
func (m *wmf) placeable(size Size) *Picture {
	m.bounds, m.perInch = m.placement(size)
	total := wmfHeaderSize + len(m.body) + wmfRecordSize
	b := make(wire.Builder, 0, placeableSize+total)
	b.U32(placeableKey)
	b.U16(0) // HWmf
	for _, edge := range [...]float64{m.bounds[0].from, m.bounds[1].from, m.bounds[0].to, m.bounds[1].to} {
		b.I16(int16(edge))
	}
	b.U16(m.perInch)
	b.U32(0) // Reserved
	var checksum uint16
	for i := 0; i < len(b); i += 2 {
		checksum ^= binary.LittleEndian.Uint16(b[i:])
	}
	b.U16(checksum)
	b.U16(1)               // Type: MEMORYMETAFILE, as files have it
	b.Bytes(m.header[2:6]) // HeaderSize, Version
	b.U32(uint32(total / 2))
	b.Bytes(m.header[10:12]) // NumberOfObjects
	b.U32(uint32(m.largest / 2))
	b.U16(0) // NumberOfMembers
	b.Bytes(m.body)
	b.U32(wmfRecordSize / 2)
	b.U16(metaEOF)
	return newPicture(b, ".wmf", m.size(), m.damaged)
}

// embeddedEMF joins the META_ESCAPE_ENHANCED_METAFILE records (MS-WMF 2.3.6.25)
// that the file starts with. Later ones belong to a part of the picture.
func (m *wmf) embeddedEMF() []byte {
	const (
		escapeComment = 0x000F
		identifier    = "WMFC\x01\x00\x00\x00" // and CommentType
	)
	var emf []byte
	for function, parameters := range m.records() {
		c := wire.NewCursor(parameters)
		escape, _ := c.U16(), c.U16()
		if function != metaEscape || escape != escapeComment ||
			!bytes.Equal(c.Bytes(len(identifier)), []byte(identifier)) {
			break
		}
		c.Skip(14) // Version, Checksum, Flags, CommentRecordCount
		size, remaining, _ := c.U32(), c.U32(), c.U32()
		emf = append(emf, c.Bytes(int(size))...)
		if remaining == 0 {
			break
		}
	}
	return emf
}

// paint returns the picture as a bitmap, or nil if it is more than bitmaps.
func (m *wmf) paint(s *scene) *Picture {
	if !m.bounds.sorted().empty() {
		s.window, s.scales, s.frame = m.bounds, true, square(0, 1)
	}
	for function, parameters := range m.records() {
		if !s.playWMF(function, parameters) {
			return nil
		}
	}
	p := s.picture()
	if p != nil && m.damaged {
		p.Damaged = true
	}
	return p
}

// inertInWMF reports whether a record has no effect on bitmaps.
func inertInWMF(function uint16) bool {
	switch function {
	case metaRealizePalette, metaSetPalEntries, metaCreatePalette, metaSetBkMode, metaSetMapMode, metaSetROP2,
		metaSetRelAbs, metaSetPolyFillMode, metaSetStretchBltMode, metaSelectObject, metaSetTextAlign,
		metaDeleteObject, metaSetBkColor, metaSetTextColor, metaSetViewportExt, metaMoveTo, metaSelectPalette,
		metaCreatePenIndirect, metaCreateFontIndirect, metaCreateBrushIndirect, metaEscape:
		return true
	}
	return false
}

// point reads a pair of coordinates, which records store backwards.
func point(c *wire.Cursor) (y, x int32) { return int32(c.I16()), int32(c.I16()) }

// place reads the corner of a rectangle whose extent is known.
func place(c *wire.Cursor, height, width int32) box {
	y, x := point(c)
	return box{extent(x, width), extent(y, height)}
}

// playWMF applies a record, and reports whether the scene is still bitmaps alone.
func (s *scene) playWMF(function uint16, parameters []byte) bool {
	c := wire.NewCursor(parameters)
	switch function {
	case metaSaveDC:
		return s.save()
	case metaRestoreDC:
		s.restore(int32(c.I16()))
	case metaSetWindowOrg:
		y, x := point(c)
		s.window = s.window.movedTo(x, y)
	case metaSetWindowExt:
		y, x := point(c)
		s.window, s.scales, s.frame = s.window.resized(x, y), true, square(0, 1)
		return x != 0 && y != 0
	case metaSetViewportOrg:
		return c.U32() == 0
	case metaSelectClipRegion: // with no region created, this clears it
		s.clip = unclipped()
	case metaIntersectClipRect:
		bottom, right := point(c)
		top, left := point(c)
		s.clipTo(box{extent(left, right-left), extent(top, bottom-top)})
	case metaSetDIBToDev:
		usage, count, first := c.U16(), int32(c.U16()), int32(c.U16())
		y, x := point(c)
		height, width := point(c)
		target := place(c, height, width)
		b, err := parseDIB(c.Rest())
		return err == nil && b.hasColors(uint32(usage)) && s.addBand(b, first, count, target.movedTo(x, y), target)
	case metaBitBlt, metaDIBBitBlt, metaStretchBlt, metaDIBStretchBlt, metaStretchDIB:
		return s.playWMFBlit(function, c)
	default:
		return inertInWMF(function)
	}
	return true
}

func (s *scene) playWMFBlit(function uint16, c *wire.Cursor) bool {
	hasBitmap := c.Len()/2 != int(function>>8)
	rop, usage := c.U32(), uint16(0)
	if !hasBitmap {
		return rop == ropIgnore
	}
	if function == metaStretchDIB {
		usage = c.U16()
	}
	var source, target box
	if function == metaBitBlt || function == metaDIBBitBlt {
		y, x := point(c)
		height, width := point(c)
		target = place(c, height, width)
		source = target.movedTo(x, y).sorted()
	} else {
		height, width := point(c)
		source = place(c, height, width)
		height, width = point(c)
		target = place(c, height, width)
	}
	parse := parseDIB
	if function == metaBitBlt || function == metaStretchBlt {
		parse = parseBitmap16
	}
	b, err := parse(c.Rest())
	return err == nil && b.hasColors(uint32(usage)) && s.addDIB(b, rop, source, target)
}

// hasColors reports whether the bitmap does without the device's palette, given
// a value of the ColorUsage enumeration (MS-WMF 2.1.1.6).
func (b *bitmap) hasColors(usage uint32) bool { return usage == 0 || b.depth > 8 }
