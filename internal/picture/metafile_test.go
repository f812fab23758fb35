package picture

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
)

var (
	// quad is red and green above blue and white.
	quad    = dib(2, 2, 8, 0, 5, palette+"04010000 02030000")
	line    = meta(0x0213, nil, 5, 5)
	emfLine = emr(0x36, 5, 5)
)

func meta(function uint16, tail []byte, words ...int16) []byte {
	var b wire.Builder
	b.U32(uint32(3 + len(words) + (len(tail)+1)/2))
	b.U16(function)
	for _, w := range words {
		b.I16(w)
	}
	b.Bytes(tail)
	b.Align(2)
	return b
}

func wmfFile(records ...[]byte) []byte {
	return slices.Concat(unhex("0100 0900 0003 00000000 0000 00000000 0000"), slices.Concat(records...),
		meta(metaEOF, nil))
}

func window(width, height int16) []byte { return meta(metaSetWindowExt, nil, height, width) }

func stretch(rop int32, dib []byte, source, target [4]int16) []byte {
	return meta(metaStretchDIB, dib, int16(rop), int16(rop>>16), 0,
		source[3], source[2], source[1], source[0], target[3], target[2], target[1], target[0])
}

func emr(kind uint32, fields ...int32) []byte {
	var b wire.Builder
	b.U32(kind)
	b.U32(uint32(8 + 4*len(fields)))
	for _, f := range fields {
		b.I32(f)
	}
	return b
}

// emrWith appends a DIB to a record, and fills in the four fields at an index.
func emrWith(kind uint32, dib []byte, headerSize, at int32, fields ...int32) []byte {
	start := 8 + 4*int32(len(fields))
	copy(fields[at:], []int32{start, headerSize, start + headerSize, int32(len(dib)) - headerSize})
	b := wire.Builder(append(emr(kind, fields...), dib...))
	b.SetU32(4, uint32(len(b)))
	return b
}

// emfFile makes a picture on a device with one pixel a millimetre.
func emfFile(width, height int32, records ...[]byte) []byte {
	head := emr(emrHeader, 0, 0, width-1, height-1, 0, 0, 100*width, 100*height, 0x464D4520, 0x10000, 0, 0, 1, 0, 0, 0,
		500, 500, 500, 500)
	b := wire.Builder(slices.Concat(head, slices.Concat(records...), emr(emrEOF, 0, 16, 20)))
	b.SetU32(emfBytesAt, uint32(len(b)))
	b.SetU32(emfRecordsAt, uint32(len(records)+2))
	return b
}

func emfQuad(width, height int32) []byte {
	return emrWith(emrStretchDIBits, quad, 60, 10, 0, 0, 0, 0, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 0, ropCopy, width, height)
}

// commented cuts an enhanced metafile into two comment records.
func commented(emf []byte) []byte {
	var records []byte
	for i, part := range [][]byte{emf[:40], emf[40:]} {
		b := wire.Builder("WMFC\x01\x00\x00\x00")
		b.Zeros(14)
		b.U32(uint32(len(part)))
		b.U32(uint32((1 - i) * (len(emf) - 40)))
		b.U32(uint32(len(emf)))
		b.Bytes(part)
		records = append(records, meta(metaEscape, b, 15, int16(len(b)))...)
	}
	return records
}

func wrapperCases() []struct {
	name string
	data []byte
	want string
} {
	const one = 0x3F800000 // as a float
	all, row := [4]int16{0, 0, 2, 2}, [4]int16{0, 0, 2, 1}
	strip := func(pixels string) []byte { return dib(2, 1, 8, 0, 5, palette+pixels+"0000") }
	band := func(first int16, pixels string) []byte {
		return meta(metaSetDIBToDev, dib(2, 2, 8, 0, 5, palette+pixels+"0000"), 0, 1, first, 0, 0, 2, 2, 0, 0)
	}
	blt := func(kind uint32, dib []byte, headerSize, rop, height int32) []byte {
		return emrWith(kind, dib, headerSize, 19, 0, 0, 0, 0, 0, 0, 2, height, rop, 0, 0, one, 0, 0, one, 0, 0, 0, 0, 0,
			0, 0, 0, 2, height)
	}
	plain := emfFile(20, 20, emfQuad(20, 20))
	return []struct {
		name string
		data []byte
		want string
	}{
		{
			"stretched", wmfFile(window(41, 41), meta(metaSaveDC, nil),
				stretch(ropCopy, quad, all, [4]int16{0, 0, 40, 40}), meta(metaRestoreDC, nil, -1)), "RG/BW",
		},
		{"no window", wmfFile(meta(metaDIBBitBlt, quad, 0x20, 0xCC, 0, 0, 2, 2, 7, 7)), "RG/BW"},
		{
			"device bitmap", wmfFile(meta(metaStretchBlt, unhex("0000 0200 0100 0200 0101 8000"), 0x20, 0xCC, 1, 2, 0,
				0, 9, 9, 0, 0)), "WK",
		},
		{"after a METAFILEPICT", append(make([]byte, 8), wmfFile(stretch(ropCopy, quad, all, all))...), "RG/BW"},
		{"y axis upwards", wmfFile(window(2, -2), stretch(ropCopy, quad, all, [4]int16{0, 0, 2, -2})), "RG/BW"},
		{"mirrored", wmfFile(window(2, 2), stretch(ropCopy, quad, all, [4]int16{2, 0, -2, 2})), "GR/WB"},
		{"source from the bottom", wmfFile(stretch(ropCopy, quad, row, row)), "BW"},
		{"margin", wmfFile(window(3, 2), stretch(ropCopy, quad, all, [4]int16{1, 0, 2, 2})), "WRG/WBW"},
		{"clipped", wmfFile(meta(metaIntersectClipRect, nil, 2, 1, 0, 0), stretch(ropCopy, quad, all, all)), "R/B"},
		{
			"bands", wmfFile(window(20, 21), stretch(ropCopy, strip("0401"), row, [4]int16{0, 10, 20, 11}),
				stretch(ropCopy, strip("0203"), row, [4]int16{0, 0, 20, 10})), "RG/BW",
		},
		{"scan lines", wmfFile(window(2, 2), band(0, "0401"), band(1, "0203")), "RG/BW"},
		{
			"mask and image",
			wmfFile(stretch(ropAnd, strip("0100"), row, row), stretch(ropXor, strip("0002"), row, row)), "WR",
		},
		{"EMF", plain, "RG/BW"},
		{"EMF after a copy of its header", slices.Concat(unhex("58000000"), plain[:88], plain), "RG/BW"},
		{"EMF in comments", wmfFile(commented(plain), line), "RG/BW"},
		{
			"EMF mapped", emfFile(4, 2, emr(emrSetMapMode, 8), emr(emrSetWindowExtEx, 10, 10), emr(emrSetViewportExtEx,
				2, 2), emfQuad(10, 10), emr(emrSetViewportOrgEx, 2, 0), emfQuad(10, 10)), "RGRG/BWBW",
		},
		{
			"EMF transformed", emfFile(2, 2, emr(emrModifyWorldTransform, one, 0, 0, -0x40800000, 0, 0x40000000, 2),
				emfQuad(2, 2)), "BW/RG",
		},
		{
			"EMF region", emfFile(2, 2, emr(emrExtSelectClipRgn, 48, 5, 32, 1, 1, 16, 0, 0, 0, 0, 0, 0, 2, 1),
				emfQuad(2, 2)), "RG/WW",
		},
		{"EMF source from the top", emfFile(2, 1, blt(emrStretchBlt, quad, 60, ropCopy, 1)), "RG"},
		{
			"EMF alpha", emfFile(2, 1, blt(emrAlphaBlend, dib(2, 1, 32, 0, 0, "00008080 00000000"), 40, 0x01FF0000, 1)),
			"r.",
		},
	}
}

func TestMetafilesThatWrapBitmaps(t *testing.T) {
	for _, c := range wrapperCases() {
		t.Run(c.name, func(t *testing.T) {
			p, err := Decode(c.data, Size{}, noLimits)
			if err != nil {
				t.Fatal(err)
			}
			if got := letters(t, p); got != c.want || p.Damaged {
				t.Errorf("got %s (damaged: %t), want %s", got, p.Damaged, c.want)
			}
		})
	}
}

func TestMetafilesThatDrawMore(t *testing.T) {
	all := [4]int16{0, 0, 2, 2}
	for name, data := range map[string][]byte{
		"line.wmf":         wmfFile(stretch(ropCopy, quad, all, all), line),
		"brush.wmf":        wmfFile(stretch(0x00C000CA, quad, all, all)),
		"vast margin.wmf":  wmfFile(window(30000, 30000), stretch(ropCopy, quad, all, all)),
		"many pixels.wmf":  wmfFile(window(4, 2), stretch(ropCopy, quad, all, all)),
		"part is EMF.wmf":  wmfFile(line, commented(emfFile(2, 2, emfLine))),
		"line.emf":         emfFile(2, 2, emfQuad(2, 2), emfLine),
		"EMF+ only.emf":    emfFile(2, 2, emr(emrComment, 8, 0x2B464D45, 0x4001), emfQuad(2, 2)),
		"from comment.emf": wmfFile(commented(emfFile(2, 2, emfLine)), line),
	} {
		p, err := Decode(data, Size{}, oxmsg.Limits{Pixels: 7})
		if err != nil || p.Extension != name[len(name)-4:] || p.Displayable() {
			t.Errorf("%s: got %+v, %v", name, p, err)
		}
	}
}

func TestPlaceableHeader(t *testing.T) {
	records := slices.Concat(meta(metaSetWindowOrg, nil, -4, 8), window(192, 96), line)
	for want, size := range map[string]Size{
		"d7cdc69a 0000 0800 fcff c800 5c00 6000 00000000 11a8": {5080, 2540},
		"d7cdc69a 0000 0000 0000 ec09 ec09 ec09 00000000 fd5e": {2540, 2540},
	} {
		p, err := WMF(append(wmfFile(records), "trailing bytes"...), size, noLimits)
		if err != nil {
			t.Fatal(err)
		}
		file := slices.Concat(unhex(want+"0100 0900 0003 1b000000 0000 05000000 0000"), records, meta(metaEOF, nil))
		if !bytes.Equal(p.Data, file) || p.Size != size || p.Damaged {
			t.Errorf("got % x at %v\nwant % x", p.Data, p.Size, file)
		}
		if again, err := WMF(p.Data, Size{}, noLimits); err != nil || again.Size != size {
			t.Errorf("the header's size is %v, %v; want %v", again.Size, err, size)
		}
	}
}

func TestMetafilesCutShort(t *testing.T) {
	wmf, emf := wmfFile(line, line), emfFile(2, 2, emfLine, emfLine)
	if p, err := WMF(wmf[:len(wmf)-8], Size{}, noLimits); err != nil || !p.Damaged ||
		!bytes.HasSuffix(p.Data, wmfFile(line)[wmfHeaderSize:]) {
		t.Errorf("WMF: got %+v, %v", p, err)
	}
	if p, err := EMF(emf[:len(emf)-22], noLimits); err != nil || !p.Damaged ||
		!bytes.Equal(p.Data, emfFile(2, 2, emfLine)) {
		t.Errorf("EMF: got %+v, %v", p, err)
	}
	for _, stump := range [][]byte{wmf[:10], wmf[:26], emf[:90]} {
		if _, err := Decode(stump, Size{}, noLimits); !errors.Is(err, oxmsg.ErrCorrupt) {
			t.Errorf("%d bytes: got %v", len(stump), err)
		}
	}
}
