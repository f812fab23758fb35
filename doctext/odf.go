package doctext

import (
	"archive/zip"
	"path"
	"strings"

	"github.com/oxmsg/oxmsg/internal/symbolfont"
)

const odfManifest = "META-INF/manifest.xml"

func (a *archive) openDocument() error {
	a.doc.Format = ODF
	err := a.walk(a.part(odfManifest), visitor{start: func(e *element) bool {
		a.doc.Encrypted = a.doc.Encrypted || e.name == "encryption-data"
		return true
	}})
	if err != nil || a.doc.Encrypted {
		return err
	}
	if err := a.odfMetadata(); err != nil {
		return err
	}
	if err := a.odfDocument(""); err != nil {
		return err
	}
	// An object is a folder if it is a document of this format, and else a file.
	for _, f := range a.files {
		switch folder, name := path.Split(f.Name); {
		case name == "content.xml" && folder != "":
			err = a.odfDocument(folder)
		case strings.HasPrefix(name, "Object") && !strings.Contains(folder, "ObjectReplacements"):
			err = a.embedded(f)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *archive) odfMetadata() error {
	m := &a.doc.Metadata
	texts := map[string]*string{
		"title": &m.Title, "subject": &m.Subject, "keyword": &m.Keywords,
		"initial-creator": &m.Author, "creator": &m.LastAuthor,
	}
	return a.walk(a.part("meta.xml"), visitor{
		start: func(e *element) bool {
			if e.name == "document-statistic" {
				m.Pages = number(e.attr("page-count"))
			} else if e.name == "keyword" && m.Keywords != "" {
				a.extend(&m.Keywords, ", ")
			}
			return true
		},
		chars: func(e *element, s string) {
			switch e.name {
			case "creation-date":
				m.Created = xmlTime(s)
			case "date":
				m.Modified = xmlTime(s)
			case "print-date":
				m.Printed = xmlTime(s)
			default:
				a.extend(texts[e.name], s)
			}
		},
	})
}

// An odfStyle is as much of a style as bears on the text.
type odfStyle struct {
	hidden  Hidden
	setFont bool
	font    *symbolfont.Set
}

// An odfReader reads the styles and content of one OpenDocument document.
type odfReader struct {
	*archive
	paragraphs paragraphs
	styles     map[string]odfStyle
	fonts      []*symbolfont.Set // of the open paragraphs and spans
	masters    bool              // the master pages are being read
	inSheet    bool
	notes      int // open pages of speaker notes
	pages      int // slides and sheets so far
}

func (a *archive) odfDocument(folder string) error {
	content := a.part(folder + "content.xml")
	if !a.firstVisit(content) {
		return nil
	}
	r := &odfReader{archive: a, paragraphs: paragraphs{x: a.extraction}, styles: make(map[string]odfStyle)}
	// The styles come first, but their headers and footers belong after the body.
	body, margins := a.text, a.newText()
	a.text = margins
	err := r.read(a.part(folder + "styles.xml"))
	a.text = body
	if err != nil {
		return err
	}
	err = r.read(content)
	body.take(margins)
	if folder == "" && r.pages > 0 {
		a.doc.Pages = r.pages
	}
	return err
}

func (r *odfReader) read(f *zip.File) error {
	defer r.paragraphs.endAll()
	r.fonts, r.masters, r.notes = nil, false, 0
	return r.walk(f, visitor{start: r.start, chars: r.chars, end: r.end})
}

func (r *odfReader) start(e *element) bool {
	switch e.name {
	case "p", "h":
		r.paragraphs.start()
		fallthrough
	case "span":
		style := r.styles[e.attr("style-name")]
		r.doc.Hidden |= style.hidden
		if !style.setFont && e.name == "span" && len(r.fonts) > 0 {
			style.font = r.fonts[len(r.fonts)-1]
		}
		r.fonts = append(r.fonts, style.font)
	case "s":
		r.paragraphs.own().add(" ")
	case "tab", "tab-stop":
		if r.paragraphs.depth > 0 {
			r.paragraphs.own().add("\t")
		}
	case "line-break":
		r.paragraphs.own().add("\n")
	case "binary-data", "note-citation", "footnote-citation", "scripts":
		return false
	case "master-styles":
		r.masters = true
	case "page-number", "page-count", "sheet-name", "date", "time", "title", "file-name":
		return !r.masters // there, these fields have only sample values
	case "frame": // a master's placeholders hold prompts
		class := e.attr("class")
		return !r.masters || class == "" || class == "header" || class == "footer"
	case "notes":
		r.notes++
	default:
		r.startStyle(e)
		r.startStructure(e)
	}
	return true
}

func (r *odfReader) startStyle(e *element) {
	if !e.within("style") {
		return
	}
	name := e.parent.attr("name")
	style, known := r.styles[name]
	if !known {
		style = r.styles[e.parent.attr("parent-style-name")]
	}
	switch {
	case e.attr("display") == "none":
		style.hidden = HiddenText
	case e.attr("display") == "false":
		style.hidden = HiddenSheets
	case e.attr("visibility") == "hidden":
		style.hidden = HiddenSlides
	}
	if font := e.attr("font-name"); font != "" {
		// Several declarations of one font are told apart by a number.
		style.setFont, style.font = true, symbolfont.Named(strings.TrimRight(font, "0123456789"))
	}
	const styleCost = 64
	if style != (odfStyle{}) && r.work.Spend(styleCost+len(name)) {
		r.styles[name] = style
	}
}

func (r *odfReader) startStructure(e *element) {
	switch e.name {
	case "page", "table":
		if e.within("presentation") || e.within("drawing") || e.within("spreadsheet") {
			r.pages++
			r.doc.Hidden |= r.styles[e.attr("style-name")].hidden
		}
		if e.within("spreadsheet") {
			r.inSheet = true
			r.text.line(e.attr("name"))
		}
	case "table-row", "table-column":
		if visibility := e.attr("visibility"); visibility == "collapse" || visibility == "filter" {
			r.doc.Hidden |= HiddenCells
		}
	case "annotation":
		if !e.within("semantics") { // a formula's source is an annotation too
			r.doc.Hidden |= Comments
		}
	case "changed-region", "cell-content-change", "deletion":
		r.doc.Hidden |= TrackedChanges
	case "section":
		if display := e.attr("display"); display == "none" || display == "condition" {
			r.doc.Hidden |= HiddenText
		}
	case "hidden-text", "hidden-paragraph":
		r.doc.Hidden |= HiddenText
		r.paragraphs.after().line(e.attr("string-value"))
	default:
		r.paragraphs.after().line(e.attr("current-value")) // of a form's control
	}
}

func (r *odfReader) chars(e *element, s string) {
	switch {
	case e.name == "title" && !e.within("p") && !e.within("span"), e.name == "desc", e.name == "creator",
		e.name == "footer-decl", e.name == "header-decl", e.name == "annotation":
		r.paragraphs.after().line(s)
	case len(r.fonts) == 0, e.name == "date" && !e.within("p") && !e.within("span"), e.name == "creator-initials":
	default:
		if r.notes > 0 && !r.masters && strings.TrimSpace(s) != "" {
			r.doc.Hidden |= SpeakerNotes
		}
		// A line break in the XML is only white space.
		r.paragraphs.own().addIn(r.fonts[len(r.fonts)-1], strings.ReplaceAll(s, "\n", " "))
	}
}

func (r *odfReader) end(e *element) {
	switch e.name {
	case "p", "h":
		if e.within("table-cell") && r.inSheet && r.paragraphs.depth == 1 {
			r.paragraphs.endAsCell()
		} else {
			r.paragraphs.end()
		}
		fallthrough
	case "span":
		r.fonts = r.fonts[:len(r.fonts)-1]
	case "notes":
		r.notes--
	case "table-row":
		r.paragraphs.after().endLine()
	}
}
