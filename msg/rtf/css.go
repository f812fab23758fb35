package rtf

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/codepage"
)

const twipsPerPoint = 20

// style adds a declaration to the tag being written. No other attribute may
// follow.
func (w *writer) style(property string, value ...string) {
	if w.styled {
		w.write(";")
	} else {
		w.write(` style="`)
	}
	w.styled = true
	w.write(property, ":")
	w.write(value...)
}

func (w *writer) endTag() {
	if w.styled {
		w.write(`"`)
	}
	w.styled = false
	w.write(">")
}

func points(twips int) string {
	if twips == 0 {
		return "0"
	}
	return strconv.FormatFloat(float64(twips)/twipsPerPoint, 'f', -1, 64) + "pt"
}

// cssString quotes text. Whatever could end the string or the attribute
// around it is escaped.
func cssString(s string) string {
	quoted := []byte{'\''}
	for _, c := range s {
		if unicode.IsControl(c) || strings.ContainsRune(`'"\<>&;`, c) {
			quoted = append(strconv.AppendInt(append(quoted, '\\'), int64(c), 16), ' ')
		} else {
			quoted = append(quoted, string(c)...)
		}
	}
	return string(append(quoted, '\''))
}

// box declares a length for each side. Negative ones would push text off the
// page, which has no margin to take it.
func (w *writer) box(property string, lengths [sides]int) {
	if lengths == [sides]int{} {
		w.style(property, "0")
		return
	}
	w.style(property, points(max(lengths[0], 0)))
	for _, length := range lengths[1:] {
		w.write(" ", points(max(length, 0)))
	}
}

func (c color) String() string { return "#" + strconv.FormatUint(uint64(c|opaque), 16)[1:] }

func (w *writer) color(property string, c color) {
	if c != 0 {
		w.style(property, c.String())
	}
}

// fill declares a background, with an automatic text color that shows on it.
func (w *writer) fill(c color) {
	w.color("background-color", c)
	if dark := c.isDark(); c != 0 && dark != w.onDark {
		w.onDark = dark
		if dark {
			w.style("color", "#ffffff")
		} else {
			w.style("color", "#000000")
		}
	}
}

func (w *writer) borders(borders [sides]border) {
	if b := borders[0]; borders == [sides]border{b, b, b, b} {
		w.border("border", b)
		return
	}
	for side, property := range [sides]string{"border-top", "border-right", "border-bottom", "border-left"} {
		w.border(property, borders[side])
	}
}

func (w *writer) border(property string, b border) {
	const maxWidth = 255
	width := min(max(b.width, twipsPerPixel), maxWidth)
	switch b.style {
	case "", "none":
		return
	case "double":
		width *= 3 // RTF gives that of each line
	}
	w.style(property, points(width), " ", b.style, " ", b.color.String())
}

func (w *writer) lineHeight(f *paragraphFormat) {
	// A single line is about this much higher than its font.
	const single, percentOfFont = 240, 117
	switch {
	case f.lineSpacing < 0: // exact
		w.style("line-height", points(-f.lineSpacing))
	case f.lineMultiple && f.lineSpacing != single && f.lineSpacing != 0:
		w.style("line-height", strconv.FormatFloat(float64(f.lineSpacing*percentOfFont/single)/100, 'f', -1, 64))
	}
}

// typeface declares the font and size, where they are not inherited.
func (w *writer) typeface(f, inherited *charFormat) {
	const twipsPerHalfPoint = twipsPerPoint / 2
	if family := w.family(f.font); family != "" && family != w.family(inherited.font) {
		w.style("font-family", family)
	}
	if f.size != inherited.size {
		w.style("font-size", points(f.size*twipsPerHalfPoint))
	}
}

// family returns the CSS for a font. A symbol font has none, since its
// characters have been replaced by their equals in Unicode.
func (w *writer) family(f *font) string {
	if f == nil || f.symbols != nil {
		return ""
	}
	family, known := w.families[f]
	if known {
		return family
	}
	family = f.generic
	name := codepage.Decode(cmp.Or(f.codePage, w.codePage), f.name[:min(len(f.name), maxFontName)])
	if name = strings.TrimPrefix(name, "@"); name != "" {
		family = strings.TrimSuffix(cssString(name)+","+f.generic, ",")
	}
	if w.families == nil {
		w.families = map[*font]string{}
	}
	w.families[f] = family
	return family
}
