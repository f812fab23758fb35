package doctext

import (
	"cmp"
	"fmt"
	"sort"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/symbolfont"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const wordStream = "WordDocument"

// The file information block (MS-DOC 2.5).
const (
	fibVersion  = 2
	fibLanguage = 6
	fibFlags    = 10
	fibOldText  = 24   // fcMin and fcMac, up to Word 95
	fibComments = 0x5C // ccpAtn
	fibTables   = 0x9A // FibRgFcLcb97

	fibComplex   = 0x0004
	fibEncrypted = 0x0100
	fibTable1    = 0x0200

	firstWord97 = 0xC0 // of the versions; Word 95 has 0x68
)

// The places of structures in FibRgFcLcb97.
const (
	tableCharacterPages = 12
	tableFonts          = 15
	tablePieces         = 33
	tableCommentAuthors = 36
	tableDrawings       = 50
)

// A wordFile is a Word 97-2003 document (MS-DOC). All its stories, from the body
// over notes, headers and comments to text boxes, are one run of characters.
type wordFile struct {
	*extraction
	main, table []byte
	runs        []wordRun
	paragraphs  paragraphs
	// fields has an entry for each open field, which is true until its result starts.
	fields       []bool
	instructions int // how many entries of fields are true
}

func (x *extraction) word(root *cfb.Entry) error {
	main, err := x.stream(root.Child(wordStream))
	if err != nil {
		return err
	}
	fib := wire.NewCursor(main)
	if len(main) < fibTables {
		return corrupt("the Word document is cut short")
	}
	flags := fib.At(fibFlags).U16()
	if x.doc.Encrypted = flags&fibEncrypted != 0; x.doc.Encrypted {
		return nil
	}
	w := &wordFile{extraction: x, main: main, paragraphs: paragraphs{x: x}}
	w.paragraphs.start()
	if fib.At(fibVersion).U16() < firstWord97 {
		return w.word95(flags)
	}
	name := "0Table"
	if flags&fibTable1 != 0 {
		name = "1Table"
	}
	if w.table, err = x.stream(root.Child(name)); err != nil {
		return err
	}
	if fib.At(fibComments).U32() > 0 {
		x.doc.Hidden |= Comments
	}
	w.readRuns()
	if err := w.pieces(w.structure(tablePieces), w.piece); err != nil {
		return err
	}
	w.paragraphs.endAll()
	for c := wire.NewCursor(w.structure(tableCommentAuthors)); c.Len() > 0; {
		x.text.line(codepage.DecodeUTF16(c.Bytes(2 * int(c.U16()))))
	}
	w.drawings()
	return nil
}

// structure returns one of the structures in the table stream, or nil.
func (w *wordFile) structure(index int) []byte {
	place := wire.NewCursor(w.main).At(fibTables + 8*index)
	offset, size := place.U32(), place.U32()
	return wire.NewCursor(w.table).At(int(offset)).Bytes(int(size))
}

// pieces calls read with the place and the length of each piece of text in a Clx
// (MS-DOC 2.9.38).
func (w *wordFile) pieces(clx []byte, read func(place uint32, length int64)) error {
	const formatting, pieceTable, descriptorSize = 1, 2, 8
	c := wire.NewCursor(clx)
	kind := c.U8()
	for ; kind == formatting; kind = c.U8() {
		c.Skip(int(c.U16()))
	}
	table := c.Sub(int(c.U32()))
	if kind != pieceTable || table.Len() < 4 {
		return corrupt("the Word document's table of text is missing")
	}
	count := (table.Len() - 4) / (4 + descriptorSize)
	positions := table.Sub(4 * (count + 1))
	start := int64(positions.U32())
	for range count {
		end, place := int64(positions.U32()), table.Sub(descriptorSize).At(2).U32()
		read(place, max(end-start, 0))
		start = end
	}
	return w.work.Err()
}

// bytes returns as much of a range of the main stream as there is.
func (w *wordFile) bytes(start, size int64) []byte {
	end := min(start+size, int64(len(w.main)))
	if end < start+size {
		w.lost(wordStream, "part of the text is missing")
	}
	return w.main[min(start, end):end]
}

// piece adds a piece of text, in the runs that its formatting divides it into.
func (w *wordFile) piece(place uint32, length int64) {
	const compressed = 1 << 30
	start, width, page := int64(place&(compressed-1)), int64(2), codepage.UTF16
	if place&compressed != 0 {
		start, width, page = start/2, 1, codepage.Western
	}
	data := w.bytes(start, length*width)
	next := sort.Search(len(w.runs), func(i int) bool { return w.runs[i].end > start })
	for len(data) > 0 {
		size, format := int64(len(data)), wordFormat{}
		if next < len(w.runs) {
			if run := w.runs[next]; run.start > start {
				size = min(size, run.start-start)
			} else {
				size, format = min(size, run.end-start), run.format
				next++
			}
		}
		size = min(max(size+size%width, width), int64(len(data)))
		if !w.work.Spend(16 + 4*int(size)) {
			return
		}
		w.characters(codepage.Decode(page, data[:size]), format)
		data, start = data[size:], start+size
	}
}

// The characters that mark structure (MS-DOC 2.4 and 2.8.25).
const (
	wordCellEnd      = 0x07
	wordPageBreak    = 0x0C
	wordParagraphEnd = 0x0D
	wordColumnBreak  = 0x0E
	wordFieldStart   = 0x13
	wordFieldResult  = 0x14
	wordFieldEnd     = 0x15
	wordHardHyphen   = 0x1E
)

func (w *wordFile) characters(s string, format wordFormat) {
	for s != "" {
		at := strings.IndexFunc(s, func(r rune) bool { return r < ' ' })
		if at < 0 {
			w.words(s, format)
			return
		}
		w.words(s[:at], format)
		w.control(s[at], format)
		s = s[at+1:]
	}
}

func (w *wordFile) words(s string, format wordFormat) {
	if s == "" || w.instructions > 0 {
		return
	}
	w.doc.Hidden |= format.hidden
	if format.symbol != 0 {
		s = strings.Repeat(string(format.symbol), strings.Count(s, "("))
	}
	if format.deleted {
		w.paragraphs.after().addIn(format.font, s)
		return
	}
	w.paragraphs.after().endLine()
	w.paragraphs.own().addIn(format.font, s)
}

func (w *wordFile) control(c byte, format wordFormat) {
	last := len(w.fields) - 1
	switch c {
	case wordFieldStart:
		w.fields = append(w.fields, true)
		w.instructions++
	case wordFieldResult, wordFieldEnd:
		if last >= 0 && w.fields[last] {
			w.fields[last] = false
			w.instructions--
		}
		if last >= 0 && c == wordFieldEnd {
			w.fields = w.fields[:last]
		}
	case wordParagraphEnd, wordCellEnd, wordPageBreak, wordColumnBreak:
		w.paragraphs.end()
		w.paragraphs.start()
		// An instruction can go on, but a start without an end must not hide all the rest.
		w.fields, w.instructions = w.fields[:0], 0
	case wordHardHyphen:
		w.words("-", wordFormat{deleted: format.deleted})
	case '\t', '\v':
		w.words(string(rune(c)), wordFormat{deleted: format.deleted})
	}
}

// drawings adds the WordArt of the body and the headers (MS-DOC 2.9.171).
func (w *wordFile) drawings() {
	c := wire.NewCursor(w.structure(tableDrawings))
	readRecord(c) // what the drawings share
	for c.Len() > recordHeaderSize {
		c.Skip(1) // the story that has the drawing
		w.drawing(readRecord(c).data, 0, w.text)
	}
}

// word95 reads a document of Word 6 or 95, whose text is in the code page of its language.
func (w *wordFile) word95(flags uint16) error {
	const oldPieces = 0x160
	fib := wire.NewCursor(w.main)
	page := cmp.Or(codepage.ForLocale(uint32(fib.At(fibLanguage).U16())), codepage.Western)
	read := func(place uint32, length int64) {
		if data := w.bytes(int64(place), length); w.work.Spend(4 * len(data)) {
			w.characters(codepage.Decode(page, data), wordFormat{})
		}
	}
	defer w.paragraphs.endAll()
	w.warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: fmt.Sprintf(
		"a document of Word 95 or earlier: its text is read in code page %d, and hidden text is not flagged", page)})
	if flags&fibComplex != 0 {
		place := fib.At(oldPieces)
		offset, size := place.U32(), place.U32()
		return w.pieces(fib.At(int(offset)).Bytes(int(size)), read)
	}
	place := fib.At(fibOldText)
	start, end := place.U32(), place.U32()
	read(start, max(int64(end)-int64(start), 0))
	return nil
}

// fonts returns the symbols of each font in the SttbfFfn (MS-DOC 2.9.286).
func (w *wordFile) fonts() []*symbolfont.Set {
	const nameOffset = 39
	c := wire.NewCursor(w.structure(tableFonts))
	c.Skip(4)
	var fonts []*symbolfont.Set
	for c.Len() > 0 && w.work.Spend(64) {
		name := c.Sub(int(c.U8())).At(nameOffset).Rest()
		fonts = append(fonts, symbolfont.Named(codepage.DecodeUTF16(wire.CutAtZero(name, 2))))
	}
	return fonts
}
