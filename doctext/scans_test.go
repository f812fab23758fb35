package doctext_test

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"testing"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/doctext"
	"github.com/oxmsg/oxmsg/internal/fixture"
)

const richText = `{\rtf1{\info{\author Ann}{\creatim\yr2024\mo3\dy5}}{\header top}body{\v secret}{\deleted old}` +
	`{\*\annotation note}{\shp{\*\shpinst{\sp{\sn gtextUNICODE}{\sv DRAFT}}}}}`

func TestRichTextGivesWhatAPageHides(t *testing.T) {
	doc := read(t, []byte(richText), nil)
	same(t, "text", doc.Text, "body\nsecret\nold\ntop\nDRAFT\nnote\n")
	same(t, "hidden", doc.Hidden, doctext.HiddenText|doctext.TrackedChanges|doctext.Comments)
	same(t, "author", doc.Author, "Ann")
}

func pictureRecord(png []byte) []byte {
	header := binary.LittleEndian.AppendUint32([]byte{0x00, 0x6E, 0x1E, 0xF0}, uint32(17+len(png)))
	return slices.Concat(header, make([]byte, 17), png)
}

// pasted returns files of each kind that have text and this picture.
func pasted(t *testing.T, png []byte) map[string][]byte {
	withStream := func(sample, name string, before int) []byte {
		root := rootOf(t, sample)
		root.Put(cfb.NewStream(name, slices.Concat(make([]byte, before), pictureRecord(png))))
		return fixture.Compound(t, root)
	}
	workbook := edited(t, "book.xls", "Workbook", func(stream []byte) []byte {
		const firstRecordSize = 20
		records, kind := slices.Clone(stream[:firstRecordSize]), uint16(0xEB)
		for piece := range slices.Chunk(pictureRecord(png), 20) {
			records = binary.LittleEndian.AppendUint32(records, uint32(len(piece))<<16|uint32(kind))
			records, kind = append(records, piece...), 0x3C
		}
		return append(records, stream[firstRecordSize:]...)
	})
	return map[string][]byte{
		"doc": withStream("letter.doc", "Data", 4094), "ppt": withStream("talk.ppt", "Pictures", 0), "xls": workbook,
		"docx": changed(t, "letter.docx", parts{"word/media/a.png": string(png)}),
		"odt":  changed(t, "letter.odt", parts{"Pictures/a.png": string(png)}),
		"rtf":  []byte(`{\rtf1 See{\pict\pngblip ` + hex.EncodeToString(png) + `}}`),
	}
}

func TestScanBesideTextNeedsOCR(t *testing.T) {
	for kind, file := range pasted(t, fixture.PNG(640, 480)) {
		same(t, kind, read(t, file, nil).NeedsOCR, []int{1})
	}
}

func TestLogoBesideTextNeedsNoOCR(t *testing.T) {
	for kind, file := range pasted(t, fixture.PNG(300, 200)) {
		same(t, kind, read(t, file, nil).NeedsOCR, nil)
	}
}
