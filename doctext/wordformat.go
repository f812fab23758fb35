package doctext

import (
	"cmp"
	"slices"

	"github.com/oxmsg/oxmsg/internal/symbolfont"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A wordFormat is as much of the formatting of characters as bears on the text.
type wordFormat struct {
	hidden  Hidden
	deleted bool
	symbol  rune // what each "(" stands for, or 0
	font    *symbolfont.Set
}

// A wordRun is a range of bytes in the main stream that has such formatting.
type wordRun struct {
	start, end int64
	format     wordFormat
}

// readRuns reads the pages of character formatting (MS-DOC 2.8.5 and 2.9.33).
func (w *wordFile) readRuns() {
	const pageSize, pageNumberMask, runCost = 512, 1<<22 - 1, 256
	fonts := w.fonts()
	index := wire.NewCursor(w.structure(tableCharacterPages))
	index.Skip(4 * (index.Len()/8 + 1)) // where the text of each page starts
	for index.Len() >= 4 && w.work.Spend(pageSize) {
		page := wire.NewCursor(w.main).At(int(index.U32()&pageNumberMask) * pageSize).Sub(pageSize)
		count := int(page.At(pageSize - 1).U8())
		bounds, offsets := page.At(0), page.At(4*(count+1))
		start := int64(bounds.U32())
		for range count {
			run := wordRun{start: start, end: int64(bounds.U32())}
			if offset := 2 * int(offsets.U8()); offset != 0 {
				c := page.At(offset)
				properties := c.Sub(int(c.U8()))
				w.work.Spend(properties.Len())
				run.format = readFormat(properties, fonts)
			}
			if run.format != (wordFormat{}) && run.end > run.start && w.work.Spend(runCost) {
				w.runs = append(w.runs, run)
			}
			start = run.end
		}
	}
	slices.SortStableFunc(w.runs, func(a, b wordRun) int { return cmp.Compare(a.start, b.start) })
}

// The properties of characters (MS-DOC 2.6.1).
const (
	sprmDeleted  = 0x0800
	sprmInserted = 0x0801
	sprmHidden   = 0x083C
	sprmFont     = 0x4A4F
	sprmSymbol   = 0x6A09
)

func readFormat(c *wire.Cursor, fonts []*symbolfont.Set) wordFormat {
	// The top three bits of a property give the size of its operand. 0 means that a byte does.
	sizes := [...]int{1, 1, 2, 4, 2, 2, 0, 3}
	font := func(index uint16) *symbolfont.Set {
		if int(index) < len(fonts) {
			return fonts[index]
		}
		return nil
	}
	var f wordFormat
	for c.Len() > 2 {
		property := c.U16()
		size := sizes[property>>13]
		if size == 0 {
			size = int(c.U8())
		}
		operand := wire.NewCursor(c.Bytes(size))
		// A switch is 1 for on, or 0x81 for the opposite of what the style has.
		switch on := operand.At(0).U8()&1 != 0; {
		case property == sprmDeleted && on:
			f.deleted = true
			f.hidden |= TrackedChanges
		case property == sprmInserted && on:
			f.hidden |= TrackedChanges
		case property == sprmHidden && on:
			f.hidden |= HiddenText
		case property == sprmFont:
			f.font = font(operand.U16())
		case property == sprmSymbol:
			f.symbol = font(operand.U16()).Rune(rune(operand.U16()))
		}
	}
	if f.symbol != 0 {
		f.font = nil
	}
	return f
}
