package page

import "strings"

// A set has the names of elements, attributes or media types.
type set map[string]bool

func newSet(names string) set {
	s := make(set)
	for name := range strings.FieldsSeq(names) {
		s[name] = true
	}
	return s
}

// The elements that a body may have. Any other gives way to its content, unless
// that is not text for the reader.
var (
	keptElements = newSet(`a abbr acronym address b bdi bdo big blockquote br caption center cite code col colgroup
		dd del dfn div dl dt em figcaption figure font h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark nobr ol p pre q rp
		rt ruby s samp small span strike strong sub sup table tbody td tfoot th thead time tr tt u ul var wbr`)
	// sectionElements are written as div.
	sectionElements = newSet(`article aside body details fieldset footer form header hgroup legend main nav section
		summary`)
	// hiddenElements hold markup that is not shown, and hiddenText holds such text.
	hiddenElements = newSet("xml annotation desc")
	hiddenText     = newSet("script title iframe noembed noframes")
	// plainText elements hold text that is not markup. They are written as pre.
	plainText    = newSet("textarea xmp plaintext")
	voidElements = newSet("br col hr img wbr")

	keptAttributes = newSet(`align alt bgcolor border bordercolor cellpadding cellspacing clear color colspan dir face
		height hidden hspace id lang name noshade nowrap reversed rowspan rules size span start title type valign
		value vspace width`)
)

// How the parser treats the kept elements (HTML Standard 13.2.4.3 and 13.2.6.4).
var (
	// formattingElements are opened again after a block that closed them.
	formattingElements = newSet("a b big code em font i nobr s small strike strong tt u")
	// phraseElements close nothing when they start.
	phraseElements = newSet(`abbr acronym bdi bdo br cite del dfn img ins kbd mark q ruby samp span sub sup time var
		wbr`)
	cellElements = newSet("td th caption")
	// tableParts end the open cell when they start.
	tableParts = newSet("td th caption tr tbody thead tfoot col colgroup")
)
