package rtf

// This file has the tree that parsing builds and that HTML is written from.
// Lengths are in twips, which are twentieths of a point.

// A block is one of a paragraph, a table or the content of a text box.
type block struct {
	paragraph *paragraph
	table     *table
	box       *story
}

type paragraph struct {
	*paragraphFormat
	runs []run
	mark *charFormat // of the paragraph mark, which sizes an empty paragraph
	item *listItem   // nil outside lists
}

// A run is text in one format, in which "\n" breaks the line, or an inset.
type run struct {
	*charFormat
	text  string
	inset *inset
}

type insetKind uint8

const (
	insetPicture insetKind = iota
	insetPlaceholder
	insetRule
)

// An inset is what stands in a line without being text.
type inset struct {
	kind          insetKind
	index         int // among the page's pictures or placeholders
	width, height int // in pixels, before cropping; 0 if unknown
	crop          [sides]int
	description   string
}

// The sides of a box, in the order of CSS.
const (
	top = iota
	right
	bottom
	left
	sides
)

// A color is opaque|0xRRGGBB, or 0 for the automatic one.
type color uint32

const opaque color = 1 << 24

type border struct {
	style string // as CSS has it, or "" if none was given
	width int
	color color
}

// A shading is a background with a pattern over it.
type shading struct {
	back, fore color
	density    int // of the pattern, in hundredths of a percent
}

// color returns the color that the shading has from afar.
func (s shading) color() color {
	const full, white = 10000, opaque | 0xFFFFFF
	if s.density <= 0 {
		return s.back
	}
	if s.back == 0 {
		s.back = white
	}
	density, mixed := color(min(s.density, full)), opaque
	for shift := 0; shift < 24; shift += 8 {
		mixed |= (s.fore>>shift&0xFF*density + s.back>>shift&0xFF*(full-density)) / full << shift
	}
	return mixed
}

func (c color) isDark() bool {
	const threshold = 96_000 // of 255,000
	return c != 0 && 299*(c>>16&0xFF)+587*(c>>8&0xFF)+114*(c&0xFF) < threshold
}

// isBlank reports whether blocks have nothing but empty paragraphs.
func isBlank(blocks []block) bool {
	for _, b := range blocks {
		if b.paragraph == nil || len(b.paragraph.runs) > 0 {
			return false
		}
	}
	return true
}
