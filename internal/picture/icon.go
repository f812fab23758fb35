package picture

import "github.com/oxmsg/oxmsg/internal/wire"

// Icon draws a sheet of paper above a label in Windows-1252, as a metafile
// without a placeable header.
func Icon(label []byte) ([]byte, Size) {
	const (
		metaRectangle = 0x041B
		metaTextOut   = 0x0521

		longestLabel   = 64
		letterWidth    = 7
		height         = 52
		anisotropic    = 8
		transparent    = 1
		alignCentre    = 6
		fontHeight     = -11
		fontWeight     = 400
		largestInWords = 3 + 1 + longestLabel/2 + 2
	)
	label = label[:min(len(label), longestLabel)]
	middle := int16(max(len(label), 8) * letterWidth / 2)

	b := wire.Builder("\x01\x00\x09\x00\x00\x03") // Type, HeaderSize, Version
	b.U32(0)                                      // the size, filled in below
	b.U16(1)                                      // NumberOfObjects
	b.U32(largestInWords)
	b.U16(0) // NumberOfMembers
	record := func(function uint16, words ...int16) {
		b.U32(uint32(wmfRecordSize/2 + len(words)))
		b.U16(function)
		for _, word := range words {
			b.I16(word)
		}
	}
	record(metaSetMapMode, anisotropic)
	record(metaSetWindowOrg, 0, 0)
	record(metaSetWindowExt, height, 2*middle)
	record(metaRectangle, 34, middle+12, 2, middle-12)
	record(metaCreateFontIndirect,
		append([]int16{fontHeight, 0, 0, 0, fontWeight, 0, 0, 0, 0}, words([]byte("Arial\x00"))...)...)
	record(metaSelectObject, 0)
	record(metaSetBkMode, transparent)
	record(metaSetTextAlign, alignCentre)
	record(metaTextOut, append(append([]int16{int16(len(label))}, words(label)...), 36, middle)...)
	record(metaEOF)
	b.SetU32(6, uint32(len(b)/2))
	return b, scaled(2*int64(middle), height, pixelsPerInch)
}

// words packs text into the 16-bit parameters of a record.
func words(text []byte) []int16 {
	packed := make([]int16, (len(text)+1)/2)
	for i, c := range text {
		packed[i/2] |= int16(c) << (i % 2 * 8)
	}
	return packed
}
