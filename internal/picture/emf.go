package picture

import (
	"bytes"
	"fmt"
	"iter"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// The RecordType enumeration (MS-EMF 2.1.1).
const (
	emrHeader                 = 0x01
	emrSetWindowExtEx         = 0x09
	emrSetWindowOrgEx         = 0x0A
	emrSetViewportExtEx       = 0x0B
	emrSetViewportOrgEx       = 0x0C
	emrSetBrushOrgEx          = 0x0D
	emrEOF                    = 0x0E
	emrSetMapMode             = 0x11
	emrSetBkMode              = 0x12
	emrSetPolyFillMode        = 0x13
	emrSetROP2                = 0x14
	emrSetStretchBltMode      = 0x15
	emrSetTextAlign           = 0x16
	emrSetTextColor           = 0x18
	emrSetBkColor             = 0x19
	emrMoveToEx               = 0x1B
	emrSetMetaRgn             = 0x1C
	emrIntersectClipRect      = 0x1E
	emrSaveDC                 = 0x21
	emrRestoreDC              = 0x22
	emrSetWorldTransform      = 0x23
	emrModifyWorldTransform   = 0x24
	emrSelectObject           = 0x25
	emrCreatePen              = 0x26
	emrCreateBrushIndirect    = 0x27
	emrDeleteObject           = 0x28
	emrSelectPalette          = 0x30
	emrCreatePalette          = 0x31
	emrRealizePalette         = 0x34
	emrSetMiterLimit          = 0x3A
	emrComment                = 0x46
	emrExtSelectClipRgn       = 0x4B
	emrBitBlt                 = 0x4C
	emrStretchBlt             = 0x4D
	emrSetDIBitsToDevice      = 0x50
	emrStretchDIBits          = 0x51
	emrExtCreateFontIndirectW = 0x52
	emrExtCreatePen           = 0x5F
	emrSetICMMode             = 0x62
	emrAlphaBlend             = 0x72
	emrSetLayout              = 0x73
)

// Places in the header record (MS-EMF 2.2.9), and sizes.
const (
	emfFrameAt     = 24
	emfSignatureAt = 40
	emfBytesAt     = 48
	emfRecordsAt   = 52
	emfDeviceAt    = 72
	emfHeaderSize  = 88
	emfRecordSize  = 8 // of a record without parameters
	emfEOFSize     = 20
)

// EMF converts an enhanced metafile. The result is a PNG or JPEG file if the
// metafile only places bitmaps. Else it is the metafile, cut after its last
// whole record and with a header that agrees.
func EMF(data []byte, limits oxmsg.Limits) (*Picture, error) {
	if data = findEMF(data); data == nil {
		return nil, fmt.Errorf("%w: not an enhanced metafile", oxmsg.ErrFormat)
	}
	s := newScene(limits.ForInput(int64(len(data))))
	size, count, bitmaps, whole := 0, uint32(0), true, false
	for kind, record := range emfRecords(data) {
		size, count, whole = size+len(record), count+1, kind == emrEOF
		bitmaps = bitmaps && s.playEMF(kind, wire.NewCursor(record).At(emfRecordSize))
	}
	if size < emfHeaderSize || count < 2 {
		return nil, corrupt("enhanced metafile has no whole record")
	}
	var p *Picture
	if bitmaps {
		p = s.picture()
	}
	if p == nil {
		var err error
		if p, err = s.unpainted(newPicture(closeEMF(data[:size], count, whole), ".emf", Size{}, false)); err != nil {
			return nil, err
		}
	}
	frame := rectangle(wire.NewCursor(data).At(emfFrameAt))
	p.Size = scaled(int64(frame[0].length()), int64(frame[1].length()), himetricPerInch).or(p.Size)
	p.Damaged = p.Damaged || !whole
	return p, nil
}

// findEMF returns data from the header record on, or nil. The CONTENTS stream
// of a static OLE picture puts a length and a copy of the header before it.
func findEMF(data []byte) []byte {
	const longestHeader = 108
	copied := wire.NewCursor(data).U32()
	for _, offset := range [...]int{0, 4 + int(min(copied, longestHeader)), 4 + longestHeader, 4} {
		c := wire.NewCursor(data).At(offset)
		if c.U32() == emrHeader && string(c.At(offset+emfSignatureAt).Bytes(4)) == " EMF" {
			return data[offset:]
		}
	}
	return nil
}

// emfRecords yields each whole record with its type, up to and with EMR_EOF.
func emfRecords(data []byte) iter.Seq2[uint32, []byte] {
	return func(yield func(uint32, []byte) bool) {
		for {
			c := wire.NewCursor(data)
			kind, size := c.U32(), c.U32()
			if size < emfRecordSize || int64(size) > int64(len(data)) || !yield(kind, data[:size]) || kind == emrEOF {
				return
			}
			data = data[size:]
		}
	}
}

// closeEMF makes a file of whole records.
func closeEMF(records []byte, count uint32, hasEOF bool) []byte {
	c := wire.NewCursor(records).At(emfBytesAt)
	if hasEOF && c.U32() == uint32(len(records)) && c.U32() == count {
		return records
	}
	b := wire.Builder(bytes.Clone(records))
	if !hasEOF {
		for _, field := range [...]uint32{emrEOF, emfEOFSize, 0, emfEOFSize - 4, emfEOFSize} {
			b.U32(field)
		}
		count++
	}
	b.SetU32(emfBytesAt, uint32(len(b)))
	b.SetU32(emfRecordsAt, count)
	return b
}

// rectangle reads a RectL.
func rectangle(c *wire.Cursor) box {
	left, top, right, bottom := c.I32(), c.I32(), c.I32(), c.I32()
	return box{{float64(left), float64(right)}, {float64(top), float64(bottom)}}
}

// placeAndSize reads a corner and an extent.
func placeAndSize(c *wire.Cursor) box {
	return box{}.movedTo(c.I32(), c.I32()).resized(c.I32(), c.I32())
}

// playEMF applies a record, and reports whether the scene is still bitmaps alone.
func (s *scene) playEMF(kind uint32, c *wire.Cursor) bool {
	const mapText, mapIsotropic, mapAnisotropic = 1, 7, 8
	switch kind {
	case emrHeader:
		s.readFrame(c)
	case emrSaveDC:
		return s.save()
	case emrRestoreDC:
		s.restore(c.I32())
	case emrSetMapMode:
		mode := c.U32()
		s.scales = mode != mapText
		return mode == mapText || mode == mapIsotropic || mode == mapAnisotropic
	case emrSetWindowOrgEx:
		s.window = s.window.movedTo(c.I32(), c.I32())
	case emrSetWindowExtEx:
		s.window = s.window.resized(c.I32(), c.I32())
	case emrSetViewportOrgEx:
		s.viewport = s.viewport.movedTo(c.I32(), c.I32())
	case emrSetViewportExtEx:
		s.viewport = s.viewport.resized(c.I32(), c.I32())
	case emrSetWorldTransform, emrModifyWorldTransform:
		return s.transform(kind, c)
	case emrIntersectClipRect:
		s.clipTo(rectangle(c))
	case emrExtSelectClipRgn:
		return s.selectClip(c)
	case emrSetLayout:
		return c.U32() == 0
	case emrComment:
		return !startsEMFPlusOnly(c)
	case emrBitBlt, emrStretchBlt, emrAlphaBlend:
		return s.playBlt(kind, c)
	case emrStretchDIBits, emrSetDIBitsToDevice:
		return s.playDIBits(kind, c)
	case emrEOF, emrSetBrushOrgEx, emrSetBkMode, emrSetPolyFillMode, emrSetROP2, emrSetStretchBltMode,
		emrSetTextAlign, emrSetTextColor, emrSetBkColor, emrMoveToEx, emrSetMetaRgn, emrSelectObject, emrCreatePen,
		emrCreateBrushIndirect, emrDeleteObject, emrSelectPalette, emrCreatePalette, emrRealizePalette,
		emrSetMiterLimit, emrExtCreateFontIndirectW, emrExtCreatePen, emrSetICMMode:
	default:
		return false
	}
	return true
}

// readFrame takes the picture's frame, in pixels of the reference device.
func (s *scene) readFrame(header *wire.Cursor) {
	c := header.At(emfDeviceAt)
	pixels, millimetres := box{}.resized(c.I32(), c.I32()), box{}.resized(c.I32(), c.I32())
	if !millimetres.empty() {
		s.frame = rectangle(header.At(emfFrameAt)).project(square(0, 100), square(0, 1)).project(millimetres, pixels)
	}
}

// startsEMFPlusOnly reports whether a comment holds the header of EMF+ records
// that the plain records do not repeat.
func startsEMFPlusOnly(c *wire.Cursor) bool {
	const header, dual = 0x4001, 1
	c.Skip(4) // DataSize
	return string(c.Bytes(4)) == "EMF+" && c.U16() == header && c.U16()&dual == 0
}

// transform applies a change of the world transform, unless it turns or shears.
func (s *scene) transform(kind uint32, c *wire.Cursor) bool {
	const identity, leftMultiply, rightMultiply = 1, 2, 3 // MS-EMF 2.1.24
	m11, m12, m21, m22, dx, dy := c.F32(), c.F32(), c.F32(), c.F32(), c.F32(), c.F32()
	unit := square(0, 1)
	change := box{{float64(dx), float64(dx) + float64(m11)}, {float64(dy), float64(dy) + float64(m22)}}
	var mode uint32
	if kind == emrModifyWorldTransform {
		mode = c.U32()
	}
	switch mode {
	case identity:
		s.world = unit
		return true
	case leftMultiply:
		s.world = change.project(unit, s.world)
	case rightMultiply:
		s.world = s.world.project(unit, change)
	default:
		s.world = change
	}
	return m12 == 0 && m21 == 0
}

// selectClip applies a clipping region that is at most one rectangle.
func (s *scene) selectClip(c *wire.Cursor) bool {
	const regionAnd, regionCopy = 1, 5 // MS-EMF 2.1.29
	size, mode := c.U32(), c.U32()
	if mode == regionCopy {
		s.clip = unclipped()
	}
	if size == 0 {
		return mode == regionCopy
	}
	c.Skip(8) // Size, Type
	count := c.U32()
	c.Skip(20) // RgnSize, Bounds
	s.clip = s.clip.intersect(rectangle(c))
	return count == 1 && (mode == regionCopy || mode == regionAnd)
}

// recordBitmap reads the offsets and sizes of a record's bitmap, and its header.
func recordBitmap(c *wire.Cursor) (*bitmap, error) {
	header := c.At(int(c.U32())).Bytes(int(c.U32()))
	bits := c.At(int(c.U32())).Bytes(int(c.U32()))
	b, err := parseHeader(header)
	if err == nil {
		b.bits = bits
	}
	return b, err
}

func (s *scene) playBlt(kind uint32, c *wire.Cursor) bool {
	const (
		blendOpaque   = 0x00FF0000 // a BLENDFUNCTION that copies
		blendPerPixel = 0x01FF0000
	)
	c.Skip(16) // Bounds
	target, rop := placeAndSize(c), c.U32()
	if rop == ropIgnore {
		return true
	}
	source := target.movedTo(c.I32(), c.I32())
	scaleX, _, scaleY, offset := c.F32(), c.U64(), c.F32(), c.U64()
	c.Skip(4) // BkColorSrc
	usage := c.U32()
	b, err := recordBitmap(c)
	if err != nil || !b.hasColors(usage) || scaleX != 1 || scaleY != 1 || offset != 0 {
		return false
	}
	if kind != emrBitBlt {
		source = source.resized(c.I32(), c.I32())
	}
	if kind == emrAlphaBlend {
		if rop == blendPerPixel && b.depth == 32 {
			b.masks[3], b.premultiplied = 0xFF000000, true
		} else if rop != blendOpaque {
			return false
		}
		rop = ropCopy
	}
	return s.add(b, rop, source, target)
}

func (s *scene) playDIBits(kind uint32, c *wire.Cursor) bool {
	c.Skip(16) // Bounds
	x, y := c.I32(), c.I32()
	source := placeAndSize(c)
	target := source.movedTo(x, y)
	b, err := recordBitmap(c)
	if err != nil || !b.hasColors(c.U32()) {
		return false
	}
	if kind == emrSetDIBitsToDevice {
		return s.addBand(b, c.I32(), c.I32(), source, target)
	}
	return s.addDIB(b, c.U32(), source, target.resized(c.I32(), c.I32()))
}
