package rtf

import (
	"strconv"
	"strings"
	"unicode"
)

const listLevels = 9

// A numberStyle is a value of \levelnfc. Those without a name count as decimal.
type numberStyle int

const (
	decimal     numberStyle = 0
	upperRoman  numberStyle = 1
	lowerRoman  numberStyle = 2
	upperLetter numberStyle = 3
	lowerLetter numberStyle = 4
	bullet      numberStyle = 23
	noNumber    numberStyle = 255
)

// A listLevel says how the items at one level of a list are marked.
type listLevel struct {
	style  numberStyle
	start  int
	indent int
	// template is the marker, with a byte under listLevels for the number at
	// that level.
	template string
}

type list struct {
	levels []listLevel
	counts [listLevels]int // of the items so far at each level
}

// A listItem is what makes a paragraph part of a list.
type listItem struct {
	list          *list
	level, indent int
	style         numberStyle
	number        int
	marker        string
}

// A listTable holds the lists of a document, and counts their items.
type listTable struct {
	byID, byOverride map[int]*list
	// Paragraphs numbered by \pn form a list for as long as they follow each
	// other.
	adjacent map[listLevel]int
	loose    list // stands for the list of every item that names none
}

// read reads \listtable or \listoverridetable.
func (t *listTable) read(r *reader) {
	if t.byID == nil {
		t.byID, t.byOverride = map[int]*list{}, map[int]*list{}
	}
	current, level := new(list), new(listLevel)
	overriding, overridden := string(r.word) == "listoverridetable", 0
	r.collect(func() {
		switch string(r.word) {
		case "list", "listoverride":
			r.spend(costOfListLevel)
			current, level, overridden = new(list), new(listLevel), 0
		case "listlevel":
			if !overriding && len(current.levels) < listLevels {
				r.spend(costOfListLevel)
				current.levels = append(current.levels, listLevel{start: 1})
				level = &current.levels[len(current.levels)-1]
			}
		case "listid":
			if !overriding {
				t.byID[r.arg] = current
			} else if base := t.byID[r.arg]; base != nil {
				current = base
			}
		case "lfolevel":
			overridden++
		case "listoverridestartat", "listoverrideformat":
			// Such an override counts on its own.
			if overridden > 0 && overridden <= len(current.levels) {
				r.spend(costOfList)
				current = &list{levels: append([]listLevel(nil), current.levels...)}
				level = &current.levels[overridden-1]
			}
		case "ls":
			t.byOverride[r.arg] = current
		default:
			level.set(r)
		}
	})
}

func (l *listLevel) set(r *reader) {
	switch string(r.word) {
	case "levelnfc", "levelnfcn":
		l.style = numberStyle(r.arg)
	case "levelstartat":
		l.start = r.length()
	case "li":
		l.indent = r.length()
	case "leveltext":
		l.template = readTemplate(r.skipGroup())
	default:
		r.skipUnseen()
	}
}

const maxMarker = 64

// readTemplate reads the content of \leveltext, which starts with its length.
func readTemplate(content []byte) string {
	var text []rune
	s := scanner{data: content}
	for t := s.scan(); t != tokenEnd && len(text) < maxMarker; t = s.scan() {
		switch {
		case t == tokenByte:
			text = append(text, rune(s.char))
		case t == tokenText:
			text = append(text, []rune(string(s.text[:min(len(s.text), maxMarker)]))...)
		case t == tokenWord && string(s.word) == "u":
			text = append(text, rune(uint16(s.arg)))
			if s.scan() == tokenText {
				s.pos -= len(s.text) - 1
			}
		}
	}
	if len(text) == 0 {
		return ""
	}
	return string(text[1:min(len(text), 1+int(text[0]))])
}

// readNumbering reads \pn, with which Word 6 and WordPad number a paragraph.
// It returns nil if the paragraph has no marker.
func readNumbering(r *reader) *listLevel {
	level, marked := &listLevel{start: 1}, false
	var before, after string
	r.collect(func() {
		switch string(r.word) {
		case "pnlvlblt":
			level.style, marked = bullet, true
		case "pnlvlbody", "pnlvl":
			marked = true
		case "pnucrm":
			level.style = upperRoman
		case "pnlcrm":
			level.style = lowerRoman
		case "pnucltr":
			level.style = upperLetter
		case "pnlcltr":
			level.style = lowerLetter
		case "pnstart":
			level.start = r.length()
		case "pntxtb":
			before = r.collect(r.skipUnseen)
		case "pntxta":
			after = r.collect(r.skipUnseen)
		}
	})
	if !marked {
		return nil
	}
	level.template = before + "\x00" + after
	if len(level.template) > maxMarker {
		level.template = "\x00."
	}
	return level
}

// item counts a paragraph, and returns its place in a list or nil. The marker
// that the writer showed, if any, is trusted over the count.
func (t *listTable) item(f *paragraphFormat, shown string) *listItem {
	var item *listItem
	switch l := t.byOverride[f.listOverride]; {
	case l != nil && f.listOverride != 0 && len(l.levels) > 0:
		item = l.next(min(f.listLevel, len(l.levels)-1))
	case f.numbering != nil:
		item = t.nextAdjacent(*f.numbering, f.left)
	case shown != "":
		item = &listItem{list: &t.loose, style: bullet, number: 1}
		if strings.ContainsFunc(shown, unicode.IsDigit) || strings.ContainsAny(shown, ".)") {
			item.style = decimal
		}
	default:
		t.adjacent = nil
		return nil
	}
	if shown != "" {
		item.marker = shown
		if n, err := strconv.ParseUint(strings.Trim(shown, "(.)"), 10, 24); err == nil {
			item.number = int(n)
		}
	}
	if item.marker == "" {
		return nil
	}
	if f.left != 0 {
		item.indent = f.left
	}
	return item
}

func (t *listTable) nextAdjacent(level listLevel, indent int) *listItem {
	if t.adjacent == nil {
		t.adjacent = map[listLevel]int{}
	}
	level.indent = indent
	l := list{levels: []listLevel{level}}
	l.counts[0] = t.adjacent[level]
	t.adjacent[level]++
	item := l.next(0)
	item.list = &t.loose
	return item
}

func (l *list) next(level int) *listItem {
	l.counts[level]++
	clear(l.counts[level+1:])
	def := l.levels[level]
	item := &listItem{list: l, level: level, indent: def.indent, style: def.style, number: l.number(level)}
	if def.style == bullet {
		item.marker = "•"
		return item
	}
	var marker strings.Builder
	for _, c := range def.template {
		if c >= listLevels {
			marker.WriteRune(c)
		} else if int(c) < len(l.levels) {
			marker.WriteString(l.levels[c].style.format(l.number(int(c))))
		}
	}
	item.marker = marker.String()
	return item
}

func (l *list) number(level int) int { return l.levels[level].start + max(l.counts[level]-1, 0) }

func (s numberStyle) format(n int) string {
	const letters, maxRoman = 26, 3999
	switch {
	case s == noNumber || s == bullet:
		return ""
	case n < 1 || n > maxRoman:
	case s == upperRoman:
		return roman(n)
	case s == lowerRoman:
		return strings.ToLower(roman(n))
	case s == upperLetter && n <= letters:
		return string(rune('A' + n - 1))
	case s == lowerLetter && n <= letters:
		return string(rune('a' + n - 1))
	}
	return strconv.Itoa(n)
}

func roman(n int) string {
	numerals := [...]string{"M", "CM", "D", "CD", "C", "XC", "L", "XL", "X", "IX", "V", "IV", "I"}
	var text strings.Builder
	for i, value := range [...]int{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1} {
		text.WriteString(strings.Repeat(numerals[i], n/value))
		n %= value
	}
	return text.String()
}
