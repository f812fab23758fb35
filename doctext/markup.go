package doctext

import (
	"archive/zip"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

// A markup reads the text of one part of an Office Open XML file. Word's markup
// and that of drawings, charts and comments nest in each other, and all have
// paragraphs (p), runs (r) and text (t), so one reader serves them.
type markup struct {
	*archive
	paragraphs paragraphs
	styles     wordStyles
	// template is set for a layout or master, whose placeholders hold prompts.
	template bool
	// notes is set for a page of notes, which repeats the slide's number.
	notes bool

	deleted   int  // open elements that mark text as deleted
	prompt    bool // the shape is a placeholder whose text is not the author's
	hadChoice bool // the last mc:Choice gave text, so its mc:Fallback would repeat it
	written   int  // pieces of text so far
	choices   []int

	paragraphStyle wordStyle
	run            wordStyle
	symbols        *symbolfont.Set // the font of private codes in a drawing's run
}

func (a *archive) newMarkup(styles wordStyles) *markup {
	return &markup{archive: a, paragraphs: paragraphs{x: a.extraction}, styles: styles}
}

func (m *markup) read(f *zip.File) error {
	defer m.paragraphs.endAll()
	return m.walk(f, visitor{start: m.start, chars: m.chars, end: m.end})
}

// out returns where the current run's text goes.
func (m *markup) out() *text {
	if m.deleted > 0 {
		return m.paragraphs.after()
	}
	return m.paragraphs.own()
}

func (m *markup) start(e *element) bool {
	switch e.name {
	case "p", "text", "div":
		m.paragraphs.start()
		m.paragraphStyle = wordStyle{}
	case "r":
		m.run, m.symbols = m.paragraphStyle, nil
	case "Choice":
		m.choices = append(m.choices, m.written)
	case "Fallback":
		return !m.hadChoice
	case "rPh", "rPrChange", "pPrChange", "ClientData", "tabs", "tabLst":
		return false
	case "txBody":
		return !m.prompt
	case "sp":
		m.prompt = false
	case "ph":
		kind := e.attr("type")
		m.prompt = m.template && kind != "ftr" && kind != "hdr" || m.notes && (kind == "sldNum" || kind == "dt")
	case "fld":
		return !m.template
	case "sld":
		if isFalse(e.attr("show")) {
			m.doc.Hidden |= HiddenSlides
		}
	case "docPr", "cNvPr":
		m.describe(e)
	case "textpath": // WordArt, and so watermarks
		m.paragraphs.after().line(e.attr("string"))
	case "comment":
		m.text.line(e.attr("author"))
	case "cmAuthor", "author":
		m.text.line(e.attr("name"))
	default:
		m.startRevision(e)
		m.startInRun(e)
		m.startFormat(e)
	}
	return true
}

// describe adds the alternative text of a picture or shape.
func (m *markup) describe(e *element) {
	if m.template || e.name == "cNvPr" && m.doc.Format == DOCX {
		return // Word has the same in docPr
	}
	m.paragraphs.after().line(e.attr("title"))
	m.paragraphs.after().line(e.attr("descr"))
	if isTrue(e.attr("hidden")) && m.doc.Format != XLSX { // Excel hides the twins of its controls
		m.doc.Hidden |= HiddenText
	}
}

func (m *markup) startRevision(e *element) {
	switch e.name {
	case "del", "moveFrom":
		m.deleted++
		m.doc.Hidden |= TrackedChanges
	case "ins", "moveTo":
		if m.doc.Format == DOCX && !e.within("path") { // a drawing's outline has moveTo as well
			m.doc.Hidden |= TrackedChanges
		}
	}
}

func (m *markup) startInRun(e *element) {
	switch e.name {
	case "tab", "ptab":
		m.out().add("\t")
	case "br", "cr":
		m.out().add("\n")
	case "noBreakHyphen":
		m.out().add("-")
	case "sym":
		m.symbols = symbolfont.Named(e.attr("typeface"))
		if code, err := strconv.ParseUint(e.attr("char"), 16, 16); err == nil {
			m.out().addIn(symbolfont.Named(e.attr("font")), string(rune(code)))
		}
	}
}

func (m *markup) startFormat(e *element) {
	switch {
	case e.name == "pStyle":
		m.paragraphStyle = m.styles[e.attr("val")]
	case !e.within("rPr", "r"):
	case e.name == "rStyle":
		m.run = m.styles[e.attr("val")].over(m.run)
	default:
		m.run.apply(e)
	}
}

func (m *markup) chars(e *element, s string) {
	switch e.name {
	case "t", "delText", "text":
		if e.name == "text" && strings.TrimSpace(s) == "" {
			return
		}
		if m.run.hidden {
			m.doc.Hidden |= HiddenText
		}
		if m.symbols != nil {
			s = strings.Map(m.privateSymbol, s)
		}
		m.out().addIn(m.run.font, s)
		m.written++
	case "author":
		m.text.line(s)
	case "v", "pt": // a name or value of a chart
		m.paragraphs.own().cell(strings.TrimSpace(s))
	case "div", "font": // the label of a control
		m.out().add(strings.TrimSpace(s))
	}
}

func (m *markup) privateSymbol(r rune) rune {
	if symbolfont.IsPrivate(r) {
		return m.symbols.Rune(r)
	}
	return r
}

func (m *markup) end(e *element) {
	switch e.name {
	case "p", "text", "div":
		m.paragraphs.end()
	case "r":
		m.run, m.symbols = wordStyle{}, nil
	case "sp":
		m.prompt = false
	case "del", "moveFrom":
		m.deleted--
		m.paragraphs.after().endLine()
	case "Choice":
		last := len(m.choices) - 1
		m.hadChoice = m.written > m.choices[last]
		m.choices = m.choices[:last]
	case "strCache", "numCache", "lvl":
		m.paragraphs.own().endLine()
	}
}
