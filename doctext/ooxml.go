package doctext

import (
	"archive/zip"
	"path"
	"slices"
	"strings"
)

// A relationship leads from one part of an Office Open XML file to another
// (ECMA-376 part 2).
type relationship struct {
	id     string
	kind   string    // the last word of its type, such as "slide"
	target string    // the part's name
	part   *zip.File // nil if the file lacks it
}

// relationshipsPart returns the part that lists the relationships of another, or
// of the whole file if name is "".
func (a *archive) relationshipsPart(name string) *zip.File {
	folder, base := path.Split(strings.ReplaceAll(name, `\`, "/"))
	return a.part(folder + "_rels/" + base + ".rels")
}

// relationships lists those of a part that stay inside the file.
func (a *archive) relationships(name string) ([]relationship, error) {
	const entryCost = 128
	var list []relationship
	folder, _ := path.Split(strings.ReplaceAll(name, `\`, "/"))
	err := a.walk(a.relationshipsPart(name), visitor{start: func(e *element) bool {
		if e.name != "Relationship" || e.attr("TargetMode") == "External" || !a.work.Spend(entryCost+4*len(folder)) {
			return true
		}
		target := strings.ReplaceAll(e.attr("Target"), `\`, "/")
		if !strings.HasPrefix(target, "/") {
			target = path.Join("/", folder, target)
		}
		list = append(list, relationship{e.attr("Id"), path.Base(e.attr("Type")), target[1:], a.part(target)})
		return true
	}})
	return list, err
}

// find returns the first relationship of a kind, or the zero value.
func find(list []relationship, kind string) relationship {
	if i := slices.IndexFunc(list, func(r relationship) bool { return r.kind == kind }); i >= 0 {
		return list[i]
	}
	return relationship{}
}

func byID(list []relationship) map[string]relationship {
	index := make(map[string]relationship, len(list))
	for _, r := range list {
		index[r.id] = r
	}
	return index
}

func (a *archive) officeOpenXML() error {
	top, err := a.relationships("")
	if err != nil {
		return err
	}
	if err := a.properties(top); err != nil {
		return err
	}
	main := find(top, "officeDocument")
	if main.part == nil && (main.target != "" || len(a.doc.Warnings) > 0) {
		return corrupt("the document's main part is missing")
	}
	root, err := a.rootName(main.part)
	if err != nil {
		return err
	}
	switch root {
	case "document":
		a.doc.Format, err = DOCX, a.docx(main.part)
	case "workbook":
		a.doc.Format, err = XLSX, a.xlsx(main.part)
	case "presentation":
		a.doc.Format, err = PPTX, a.pptx(main.part)
	default:
		a.doc.Format = Other
	}
	for _, f := range a.files {
		if err == nil && strings.Contains(partKey(f.Name), "/embeddings/") && f.UncompressedSize64 > 0 {
			err = a.embedded(f)
		}
	}
	return err
}

// rootName returns the name of a part's root element, or "" if it is not XML.
func (a *archive) rootName(f *zip.File) (string, error) {
	if f == nil || strings.HasSuffix(f.Name, ".bin") {
		return "", nil
	}
	r, err := a.open(f)
	if err != nil {
		return "", err
	}
	defer r.Close()
	return firstElement(&xmlInput{r: r, work: a.work})
}

func (a *archive) properties(top []relationship) error {
	m := &a.doc.Metadata
	texts := map[string]*string{
		"title": &m.Title, "subject": &m.Subject, "keywords": &m.Keywords,
		"creator": &m.Author, "lastModifiedBy": &m.LastAuthor,
	}
	v := visitor{chars: func(e *element, s string) {
		switch e.name {
		case "created":
			m.Created = xmlTime(s)
		case "modified":
			m.Modified = xmlTime(s)
		case "lastPrinted":
			m.Printed = xmlTime(s)
		case "Pages":
			m.Pages = number(s)
		default:
			a.extend(texts[e.name], s)
		}
	}}
	for _, r := range top {
		isProperties := r.kind == "core-properties" || r.kind == "extended-properties" || r.kind == "extendedProperties"
		if isProperties && a.firstVisit(r.part) {
			if err := a.walk(r.part, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// extend appends to a value that comes in pieces. A nil value takes nothing.
func (x *extraction) extend(value *string, s string) {
	if value != nil && x.work.Spend(len(*value)+len(s)) {
		*value += s
	}
}

// textParts are the kinds of part that have text, in the order in which it is
// given, each with the hidden content that its text amounts to.
var textParts = [...]struct {
	kind   string
	hidden Hidden
}{
	{"drawing", 0}, {"chart", 0}, {"chartEx", 0}, {"chartUserShapes", 0}, {"diagramData", 0},
	{"footnotes", 0}, {"endnotes", 0}, {"header", 0}, {"footer", 0}, {"vmlDrawing", 0},
	{"notesSlide", SpeakerNotes}, {"comments", Comments}, {"threadedComment", Comments},
	{"commentAuthors", 0}, {"authors", 0},
	{"slideLayout", 0}, {"slideMaster", 0}, {"notesMaster", 0}, {"handoutMaster", 0},
}

// related reads the parts that a part refers to, and those that they refer to.
func (a *archive) related(f *zip.File, styles wordStyles, depth int) error {
	const deepest = 8 // a slide's layout's master's chart's shapes are at 4
	list, err := a.relationships(f.Name)
	if err != nil || depth == deepest {
		return err
	}
	for _, wanted := range textParts {
		if wanted.kind == "slideLayout" && depth > 0 {
			continue // a master lists all its layouts, used or not
		}
		for _, r := range list {
			if r.kind != wanted.kind {
				continue
			}
			if err := a.relatedPart(r, wanted.hidden, styles, depth); err != nil {
				return err
			}
		}
	}
	for _, r := range list {
		if r.kind == "aFChunk" || r.kind == "oleObject" || r.kind == "package" {
			if err := a.embedded(r.part); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *archive) relatedPart(r relationship, hidden Hidden, styles wordStyles, depth int) error {
	if r.part == nil {
		a.lost(r.target, "the part is missing")
	}
	if !a.firstVisit(r.part) {
		return nil
	}
	m := a.newMarkup(styles)
	m.template = r.kind == "slideLayout" || strings.HasSuffix(r.kind, "Master")
	m.notes = r.kind == "notesSlide"
	warnings, before := len(a.doc.Warnings), len(a.text.buffer)
	if err := m.read(r.part); err != nil {
		return err
	}
	if r.kind == "vmlDrawing" {
		// Excel writes these as loose HTML, and they have little but the labels of buttons.
		a.doc.Warnings = a.doc.Warnings[:warnings]
	}
	if len(a.text.buffer) > before {
		a.doc.Hidden |= hidden
	}
	return a.related(r.part, styles, depth+1)
}
