package rtf

import (
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
)

// maxStoryDepth is how deep text boxes and footnotes nest. The text of deeper
// ones joins what is around it.
const maxStoryDepth = 8

// A scope is the part of a group's state that rendering depends on.
type scope struct {
	character charFormat
	format    paragraphFormat
	story     *story
	field     *field
	shape     *shape
	object    *embedded
	nestedRow bool // row properties are those of a nested table
}

// A parser builds the tree of a document.
type parser struct {
	*reader
	scope
	outer []scope
	page  *Page

	colors     []color
	background color
	lists      listTable
	cellStyles map[cellStyle]*cellStyle
	borders    []border // those that border words describe

	textFormat               charFormat // of the text that the reader holds
	lastCharacter            *charFormat
	lastFormat               *paragraphFormat
	notes                    []*story
	runCount, paragraphCount int64
	noteCount                int
	pictures                 pictureSet
}

// parse returns the body of the document.
func (p *parser) parse() *story {
	body := new(story)
	p.out.hyphens = true
	p.scope = scope{character: charFormat{size: defaultFontSize}, story: body}
	for t := p.next(); t != tokenEnd; t = p.next() {
		switch t {
		case tokenOpen:
			p.outer = append(p.outer, p.scope)
		case tokenWord:
			if !p.characterWord() && !p.paragraphWord() && !p.borderWord() && !p.tableWord() && !p.flowWord() &&
				!p.insetWord() {
				p.skipUnseen()
			}
		}
		p.leaveScopes(p.depth())
		p.muted = p.character.effects&(hidden|deleted) != 0
	}
	p.leaveScopes(1)
	p.endStory()
	return body
}

// leaveScopes ends the scopes of the groups that have been closed.
func (p *parser) leaveScopes(depth int) {
	for last := len(p.outer) - 1; last >= max(depth, 1); last-- {
		outer := &p.outer[last]
		if p.object != outer.object {
			p.endObject()
		}
		if p.story != outer.story {
			p.endStory()
		}
		p.scope, p.outer = *outer, p.outer[:last]
	}
}

// next returns the reader's next token. Text is cut into runs only where its
// format changes.
func (p *parser) next() token {
	p.character.font = p.currentFont()
	if p.character != p.textFormat {
		p.flushText()
		p.textFormat = p.character
	}
	return p.reader.next()
}

func (p *parser) flushText() {
	if text := p.take(); text != "" {
		p.appendRun(run{text: text}, &p.textFormat)
	}
}

// share returns a copy of a format that will not change. It is the last such
// copy, if that is equal.
func share[T comparable](r *reader, last **T, format *T, cost int) *T {
	if *last == nil || **last != *format {
		r.spend(cost)
		*last = new(*format)
	}
	return *last
}

func (p *parser) shareCharacter(format *charFormat) *charFormat {
	return share(p.reader, &p.lastCharacter, format, costOfCharacter)
}

// addRun adds a run in the current format, after any text before it.
func (p *parser) addRun(r run) {
	p.flushText()
	if !p.muted {
		p.appendRun(r, &p.character)
	}
}

func (p *parser) appendRun(r run, format *charFormat) {
	p.spend(costOfRun)
	if r.inset != nil {
		p.spend(costOfInset + costOfByte*len("&quot;")*len(r.inset.description))
	}
	r.charFormat = p.shareCharacter(format)
	p.story.runs = append(p.story.runs, r)
	p.runCount++
}

func (p *parser) flowWord() bool {
	switch string(p.word) {
	case "par":
		if !p.muted {
			p.endParagraph(p.tablesAround())
		}
	case "page", "sect", "column":
		p.endText(p.tablesAround())
	case "line":
		p.rune('\n')
	case "colortbl":
		if table := p.skipGroup(); p.spend(costOfColor * len(table)) {
			p.colors = readColors(table)
		}
	case "listtable", "listoverridetable":
		p.flushText()
		p.lists.read(p.reader)
	case "listtext", "pntext":
		p.flushText()
		p.story.marker = strings.TrimSpace(p.collect(p.skipUnseen))
	case "pn":
		p.flushText()
		numbering := readNumbering(p.reader)
		p.leaveScopes(p.depth())
		p.format.numbering = numbering
	case "field":
		p.field = new(field)
	case "fldinst":
		p.readInstruction()
	case "fldrslt":
		p.startResult()
	case "chftn":
		p.addNoteMark()
	case "footnote":
		if note := p.startStory(); note != nil {
			note.isNote = true
			p.notes = append(p.notes, note)
		}
	case "shptxt", "dptxbxtext":
		p.startBox()
	default:
		return false
	}
	return true
}

func (p *parser) addNoteMark() {
	if !p.story.isNote {
		p.noteCount++
	}
	effects := p.character.effects
	p.character.effects |= superscript
	p.addRun(run{text: strconv.Itoa(max(p.noteCount, 1))})
	p.character.effects = effects
}

func (p *parser) startBox() {
	anchor := p.story
	if box := p.startStory(); box != nil {
		anchor.boxes = append(anchor.boxes, block{box: box})
	}
}

// startStory sends the rest of the group to a new story, if there may be one.
func (p *parser) startStory() *story {
	if p.depth() <= 1 || p.story.depth >= maxStoryDepth || p.story != p.outer[len(p.outer)-1].story {
		return nil
	}
	p.flushText()
	p.spend(costOfStory)
	p.story, p.format = &story{depth: p.story.depth + 1}, paragraphFormat{}
	return p.story
}

func (p *parser) endStory() {
	p.endText(p.tablesAround())
	p.story.closeTables(0)
}

// tablesAround returns how many tables the current paragraph is in.
func (p *parser) tablesAround() int {
	// Some writers mark only the last paragraph of a cell.
	if tables := p.story.tables; p.format.inTable || len(tables) > 0 && len(tables[0].cells) > 0 {
		return max(p.format.tableDepth, 1)
	}
	return max(p.format.tableDepth, 0)
}

// endText ends the paragraph, unless it is empty.
func (p *parser) endText(depth int) {
	p.flushText()
	if len(p.story.runs)+len(p.story.boxes) > 0 {
		p.endParagraph(depth)
	}
}

func (p *parser) endParagraph(depth int) {
	p.flushText()
	s := p.story
	p.paragraphCount++
	if err := p.opts.Limits.Check(oxmsg.LimitEntries, p.paragraphCount+p.runCount); err != nil {
		p.fail(err)
	}
	// A paragraph may open tables, or be moved out of each of them.
	p.spend(costOfParagraph + costOfTable*max(depth-min(len(s.tables), 1), 0))
	blocks := s.container(depth)
	if len(s.runs) > 0 || len(s.boxes) == 0 {
		item := p.lists.item(&p.format, s.marker)
		if item != nil {
			p.spend(costOfItem + 4*len(item.marker))
		}
		*blocks = append(*blocks, block{paragraph: &paragraph{
			paragraphFormat: share(p.reader, &p.lastFormat, &p.format, costOfFormat),
			runs:            s.runs,
			mark:            p.shareCharacter(&p.character),
			item:            item,
		}})
	}
	*blocks = append(*blocks, s.boxes...)
	s.runs, s.boxes, s.marker = nil, nil, ""
}

// A story is a flow of text: the body, a footnote or a text box.
type story struct {
	blocks []block
	depth  int
	isNote bool

	// What is still being read.
	runs   []run
	marker string  // the list marker, as its writer showed it
	boxes  []block // that are anchored in the paragraph
	tables []*openTable
	rows   [2]*rowFormat // of the outermost table, and of nested ones
}
