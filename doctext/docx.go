package doctext

import (
	"archive/zip"

	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

// A wordStyle is as much of a run's formatting as bears on its text.
type wordStyle struct {
	hidden bool
	font   *symbolfont.Set
}

// wordStyles has the styles of a document by their identifiers.
type wordStyles map[string]wordStyle

// apply takes in one of a run's properties.
func (s *wordStyle) apply(e *element) {
	switch e.name {
	case "vanish":
		s.hidden = !isFalse(e.attr("val"))
	case "rFonts":
		if font := e.attr("ascii"); font != "" || e.attr("asciiTheme") != "" {
			s.font = symbolfont.Named(font)
		}
	case "latin":
		s.font = symbolfont.Named(e.attr("typeface"))
	}
}

// over returns the formatting of text that has this style on top of another.
func (s wordStyle) over(base wordStyle) wordStyle {
	s.hidden = s.hidden || base.hidden
	if s.font == nil {
		s.font = base.font
	}
	return s
}

func (a *archive) docx(main *zip.File) error {
	list, err := a.relationships(main.Name)
	if err != nil {
		return err
	}
	styles, err := a.wordStyles(find(list, "styles").part)
	if err != nil {
		return err
	}
	if err := a.newMarkup(styles).read(main); err != nil {
		return err
	}
	return a.related(main, styles, 0)
}

func (a *archive) wordStyles(f *zip.File) (wordStyles, error) {
	styles := make(wordStyles)
	var style wordStyle
	return styles, a.walk(f, visitor{
		start: func(e *element) bool {
			switch {
			case e.name == "style":
				style = wordStyle{}
			case e.name == "basedOn":
				style = styles[e.attr("val")]
			case e.within("rPr", "style"):
				style.apply(e)
			}
			return true
		},
		end: func(e *element) {
			if e.name == "style" && style != (wordStyle{}) {
				styles[e.attr("styleId")] = style
			}
		},
	})
}
