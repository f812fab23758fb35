package rtf

import (
	"strings"
	"time"
)

// Extras are what a document has besides the text that [Text] gives. Lines end with CRLF.
type Extras struct {
	// Margins has the page headers and footers, and WordArt such as a watermark.
	Margins string
	// Comments has each comment after its author.
	Comments string
	// Hidden is the text that is marked as hidden, and Deleted that of tracked deletions.
	Hidden, Deleted string
	// Revised means that there is a tracked insertion or deletion.
	Revised bool

	Title, Subject, Keywords, Author, LastAuthor string
	// Created, Modified and Printed are stored without a zone, and are given as if in UTC.
	Created, Modified, Printed time.Time
	// Pages is the number that the program which saved the document has stated.
	Pages int
}

// ReadExtras returns what [Text] leaves out of a [Native] document, for search and review.
func ReadExtras(rtf []byte, opts *Options) (*Extras, error) {
	base, err := newReader(rtf, opts)
	if err != nil {
		return nil, err
	}
	r := &extrasReader{reader: base}
	for t := r.next(); t != tokenEnd; t = r.next() {
		r.write()
		switch t {
		case tokenOpen:
			r.outer = append(r.outer, r.extrasGroup)
		case tokenClose:
			top := len(r.outer) - 1
			r.extrasGroup, r.outer = r.outer[top], r.outer[:top]
		case tokenWord:
			r.extrasWord()
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	r.write()
	e := r.extras
	e.Margins, e.Comments = r.margins.String(), r.comments.String()
	e.Hidden, e.Deleted = r.hiddenText.String(), r.deletedText.String()
	return &e, nil
}

// An extrasGroup is the part of a group's state that says where its text belongs.
type extrasGroup struct {
	story           *strings.Builder // nil in the body
	hidden, deleted bool
}

type extrasReader struct {
	*reader
	extrasGroup
	outer []extrasGroup

	extras                                     Extras
	margins, comments, hiddenText, deletedText strings.Builder
	// last has the line that is being written, or is nil.
	last *strings.Builder
	// property is the name that a shape's next value belongs to.
	property string
}

// write puts the text that has been read since the last call where it belongs.
func (r *extrasReader) write() {
	text, out := r.take(), r.story
	switch {
	case text == "":
		return
	case r.deleted:
		out = &r.deletedText
	case r.hidden && out == nil:
		out = &r.hiddenText
	}
	if out != r.last {
		r.endLine()
	}
	if out != nil && r.spend(len(text)) {
		out.WriteString(text)
		r.last = out
	}
}

func (r *extrasReader) endLine() {
	if r.last != nil {
		r.last.WriteString(newline)
	}
	r.last = nil
}

func (r *extrasReader) startStory(story *strings.Builder) {
	r.endLine()
	r.extrasGroup = extrasGroup{story: story}
}

func (r *extrasReader) extrasWord() {
	switch string(r.word) {
	case "par", "line", "page", "sect", "column", "cell", "nestcell", "row", "nestrow", "shptxt", "dptxbxtext":
		r.endLine()
	case "v":
		r.hidden = r.on()
	case "deleted":
		r.deleted = r.on()
		r.extras.Revised = r.extras.Revised || r.on()
	case "revised":
		r.extras.Revised = r.extras.Revised || r.on()
	case "plain":
		r.hidden, r.deleted = false, false
	case "header", "headerl", "headerr", "headerf", "footer", "footerl", "footerr", "footerf":
		r.startStory(&r.margins)
	case "annotation", "atnauthor":
		r.startStory(&r.comments)
	case "sn":
		r.property = strings.TrimSpace(r.collect(r.skipUnseen))
		r.leaveCollected()
	case "sv":
		if r.property == "gtextUNICODE" {
			r.startStory(&r.margins)
		} else {
			r.skipGroup()
		}
	case "info":
		r.readInfo()
	case "shpinst", "sp", "do", "nesttableprops", "fldrslt", "result", "footnote":
	default:
		r.skipUnseen()
	}
}

// leaveCollected catches up with the closing brace that collect has read.
func (r *extrasReader) leaveCollected() {
	if depth := r.depth(); depth < len(r.outer) {
		r.extrasGroup, r.outer = r.outer[depth], r.outer[:depth]
	}
}

func (r *extrasReader) readInfo() {
	e := &r.extras
	r.collect(func() {
		switch string(r.word) {
		case "title":
			e.Title = r.collect(r.skipUnseen)
		case "subject":
			e.Subject = r.collect(r.skipUnseen)
		case "keywords":
			e.Keywords = r.collect(r.skipUnseen)
		case "author":
			if e.Author == "" {
				e.Author = r.collect(r.skipUnseen)
			} else { // as LibreOffice writes it
				e.LastAuthor = r.collect(r.skipUnseen)
			}
		case "operator":
			e.LastAuthor = r.collect(r.skipUnseen)
		case "creatim":
			e.Created = r.readTime()
		case "revtim":
			e.Modified = r.readTime()
		case "printim":
			e.Printed = r.readTime()
		case "nofpages":
			e.Pages = r.arg
		}
	})
	r.leaveCollected()
}

// readTime reads the rest of a group that holds a time. It gives zero if that has no day.
func (r *reader) readTime() time.Time {
	var year, month, day, hour, minute, second int
	r.collect(func() {
		switch string(r.word) {
		case "yr":
			year = r.arg
		case "mo":
			month = r.arg
		case "dy":
			day = r.arg
		case "hr":
			hour = r.arg
		case "min":
			minute = r.arg
		case "sec":
			second = r.arg
		}
	})
	if min(year, month, day) <= 0 {
		return time.Time{}
	}
	return time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC)
}
