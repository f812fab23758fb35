package rtf

// An effect is a character format that is either on or off.
type effect uint16

const (
	bold effect = 1 << iota
	italic
	underline
	strike
	superscript
	subscript
	capitals
	smallCapitals
	hidden
	deleted
)

const defaultFontSize = 24

type charFormat struct {
	font       *font
	link       *string
	size       int // in half points
	lineStyle  string
	color      color
	highlight  color
	background color
	effects    effect
}

func (f *charFormat) switchTo(e effect, on bool) {
	f.effects &^= e
	if on {
		f.effects |= e
	}
}

type paragraphFormat struct {
	align                   string
	left, right, first      int
	before, after           int
	lineSpacing             int
	lineMultiple            bool // lineSpacing counts 240 for a single line
	rightToLeft             bool
	contextual              bool // no space beside a paragraph of the same style
	style, heading          int
	borders                 [sides]border
	shading                 shading
	inTable                 bool
	tableDepth              int
	listOverride, listLevel int
	numbering               *listLevel // of \pn
}

// effectOf returns the effect that a control word toggles, or 0.
func effectOf(word []byte) effect {
	switch string(word) {
	case "b":
		return bold
	case "i":
		return italic
	case "strike", "striked":
		return strike
	case "caps":
		return capitals
	case "scaps":
		return smallCapitals
	case "v":
		return hidden
	case "deleted":
		return deleted
	}
	return 0
}

// underlineOf returns the CSS style of the underline that a word turns on.
func underlineOf(word []byte) (style string, ok bool) {
	switch string(word) {
	case "ul", "ulw", "ulth":
		return "", true
	case "uldb":
		return "double", true
	case "uld", "ulthd":
		return "dotted", true
	case "uldash", "uldashd", "uldashdd", "ulldash", "ulthdash", "ulthdashd", "ulthdashdd", "ulthldash":
		return "dashed", true
	case "ulwave", "ulhwave", "ululdbwave":
		return "wavy", true
	}
	return "", false
}

// Each of the methods below handles the latest control word if it is of the
// method's kind, and reports whether it was.

func (p *parser) characterWord() bool {
	const maxFontSize = 3276
	f := &p.character
	switch string(p.word) {
	case "f":
	case "plain":
		*f = charFormat{size: defaultFontSize, link: f.link}
	case "fs":
		if f.size = min(p.arg, maxFontSize); f.size <= 0 {
			f.size = defaultFontSize
		}
	case "cf":
		f.color = p.color()
	case "highlight":
		f.highlight = p.fill()
	case "cb", "chcbpat":
		f.background = p.fill()
	case "ulnone":
		f.switchTo(underline, false)
	case "super", "up":
		f.switchTo(subscript, false)
		f.switchTo(superscript, p.on())
	case "sub", "dn":
		f.switchTo(superscript, false)
		f.switchTo(subscript, p.on())
	case "nosupersub":
		f.switchTo(superscript|subscript, false)
	default:
		e := effectOf(p.word)
		if style, ok := underlineOf(p.word); ok {
			e, f.lineStyle = underline, style
		}
		f.switchTo(e, p.on())
		return e != 0
	}
	return true
}

func (p *parser) paragraphWord() bool {
	const headings = 6
	f := &p.format
	switch string(p.word) {
	case "pard":
		*f = paragraphFormat{}
	case "ql":
		f.align = "left"
	case "qc":
		f.align = "center"
	case "qr":
		f.align = "right"
	case "qj", "qd":
		f.align = "justify"
	case "li", "lin":
		f.left = p.length()
	case "ri", "rin":
		f.right = p.length()
	case "fi":
		f.first = p.length()
	case "sb":
		f.before = p.length()
	case "sa":
		f.after = p.length()
	case "sl":
		f.lineSpacing = p.length()
	case "slmult":
		f.lineMultiple = p.on()
	case "rtlpar", "ltrpar":
		f.rightToLeft = p.word[0] == 'r'
	case "contextualspace":
		f.contextual = p.on()
	case "s":
		f.style = p.arg
	case "outlinelevel":
		f.heading = 0
		if p.arg >= 0 && p.arg < headings {
			f.heading = p.arg + 1
		}
	case "cbpat":
		f.shading.back = p.fill()
	case "cfpat":
		f.shading.fore = p.color()
	case "shading":
		f.shading.density = p.arg
	case "intbl":
		f.inTable = p.on()
	case "itap":
		f.tableDepth = min(p.arg, maxTableDepth)
	case "ls":
		f.listOverride = p.arg
	case "ilvl":
		f.listLevel = min(max(p.arg, 0), listLevels-1)
	default:
		return false
	}
	return true
}

func (p *parser) borderWord() bool {
	switch string(p.word) {
	case "brdrt":
		p.borders = p.format.borders[top:][:1]
	case "brdrr":
		p.borders = p.format.borders[right:][:1]
	case "brdrb":
		p.borders = p.format.borders[bottom:][:1]
	case "brdrl":
		p.borders = p.format.borders[left:][:1]
	case "box":
		p.borders = p.format.borders[:]
	case "brdrbtw", "brdrbar", "chbrdr", "pgbrdrt", "pgbrdrr", "pgbrdrb", "pgbrdrl", "cldglu", "cldgll":
		p.borders = nil
	case "brdrw":
		for i := range p.borders {
			p.borders[i].width = p.length()
		}
	case "brdrcf":
		for i := range p.borders {
			p.borders[i].color = p.color()
		}
	default:
		style := borderStyleOf(p.word)
		if style == "" {
			return false
		}
		for i := range p.borders {
			p.borders[i].style = style
		}
	}
	return true
}

func borderStyleOf(word []byte) string {
	switch string(word) {
	case "brdrnone", "brdrnil", "brdrtbl":
		return "none"
	case "brdrs", "brdrth", "brdrhair", "brdrwavy", "brdrinset", "brdroutset", "brdremboss", "brdrengrave":
		return "solid"
	case "brdrdot":
		return "dotted"
	case "brdrdash", "brdrdashsm", "brdrdashd", "brdrdashdd", "brdrdashdotstr":
		return "dashed"
	case "brdrdb", "brdrtriple", "brdrwavydb", "brdrtnthsg", "brdrthtnsg", "brdrtnthtnsg",
		"brdrtnthmg", "brdrthtnmg", "brdrtnthtnmg", "brdrtnthlg", "brdrthtnlg", "brdrtnthtnlg":
		return "double"
	}
	return ""
}

// length returns the latest argument, kept to what cannot overflow a sum.
func (s *scanner) length() int {
	const maxLength = 1 << 17
	return min(max(s.arg, -maxLength), maxLength)
}

// color returns the entry of the color table that the latest argument names.
func (p *parser) color() color {
	if p.arg < 0 || p.arg >= len(p.colors) {
		return 0
	}
	return p.colors[p.arg]
}

// fill is like color, for backgrounds: there, entry 0 always means none.
func (p *parser) fill() color {
	if p.arg == 0 {
		return 0
	}
	return p.color()
}

// readColors reads the content of \colortbl.
func readColors(table []byte) []color {
	var colors []color
	var c color
	s := scanner{data: table}
	for t := s.scan(); t != tokenEnd; t = s.scan() {
		switch {
		case t == tokenText:
			for _, b := range s.text {
				if b == ';' {
					colors, c = append(colors, c), 0
				}
			}
		case t != tokenWord:
		case string(s.word) == "red":
			c |= opaque | color(byte(s.arg))<<16
		case string(s.word) == "green":
			c |= opaque | color(byte(s.arg))<<8
		case string(s.word) == "blue":
			c |= opaque | color(byte(s.arg))
		}
	}
	return append(colors, c)
}
