package doctext

import (
	"maps"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
)

const presentationStream = "PowerPoint Document"

// The types of record (MS-PPT 2.13.24).
const (
	pptDocument      = 0x03E8
	pptSlide         = 0x03EE
	pptNotes         = 0x03F0
	pptSlidePersist  = 0x03F3
	pptMainMaster    = 0x03F8
	pptSlideShowInfo = 0x03F9
	pptMarginShape   = 0x0420
	pptPlaceholder   = 0x0BC3
	pptTextHeader    = 0x0F9F
	pptTextChars     = 0x0FA0
	pptTextBytes     = 0x0FA8
	pptString        = 0x0FBA
	pptHandout       = 0x0FC9
	pptHeaders       = 0x0FD9
	pptSlideList     = 0x0FF0
	pptUserEdit      = 0x0FF5
	pptTagData       = 0x138B
	pptDirectory     = 0x1772
	pptComment       = 0x2EE0
	artShape         = 0xF00A
	artClientTextbox = 0xF00D
)

// The type of text that is no placeholder's (MS-PPT 2.13.33), and the lists of slides.
const (
	pptOtherText = 4

	pptListOfSlides  = 0
	pptListOfMasters = 1
	pptListOfNotes   = 2
)

// A presentation is a PowerPoint 97-2003 file (MS-PPT). Each save can append new
// versions of its parts, and a directory says which are current.
type presentation struct {
	*extraction
	data     []byte
	offsets  map[uint32]uint32 // of the current parts that are still to be read, by identifier
	master   bool              // a master is being read, whose placeholders hold prompts
	notes    bool              // a page of notes is being read
	margin   bool              // the shape is a header, footer, date or number
	textType uint32
}

func (x *extraction) ppt(root *cfb.Entry) error {
	const tokenOffset, encryptedToken = 12, 0xF3D1C4DF
	user, err := x.stream(root.Child("Current User"))
	if err != nil {
		return err
	}
	c := wire.NewCursor(user).At(tokenOffset)
	if x.doc.Encrypted = c.U32() == encryptedToken; x.doc.Encrypted {
		return nil
	}
	p := &presentation{extraction: x, offsets: make(map[uint32]uint32)}
	if p.data, err = x.stream(root.Child(presentationStream)); err != nil {
		return err
	}
	document := p.part(p.readDirectory(c.U32()))
	if document.kind != pptDocument {
		return p.salvage()
	}
	x.doc.Pages = 0
	for _, wanted := range []uint16{pptListOfSlides, pptListOfNotes, pptListOfMasters} {
		for r := range x.records(document.data) {
			if r.kind == pptSlideList && r.instance == wanted {
				p.readList(r)
			}
		}
	}
	for r := range x.records(document.data) {
		if r.kind == pptHeaders {
			p.walk(r, 0)
		}
	}
	// What is left are the masters of notes and handouts.
	p.master = true
	for _, id := range slices.Sorted(maps.Keys(p.offsets)) {
		if r := p.part(id); r.kind == pptNotes || r.kind == pptHandout {
			p.walk(r, 0)
		}
	}
	return nil
}

func (p *presentation) recordAt(offset uint32) record {
	return readRecord(wire.NewCursor(p.data).At(int(offset)))
}

// part returns a current part, or the zero value. It gives each only once.
func (p *presentation) part(id uint32) record {
	offset, found := p.offsets[id]
	if !found {
		return record{}
	}
	delete(p.offsets, id)
	return p.recordAt(offset)
}

// readDirectory follows the saves back from the last one (MS-PPT 2.1.2), and
// returns the identifier of the document's record.
func (p *presentation) readDirectory(offset uint32) (document uint32) {
	const entryCost = 32
	for seen := make(map[uint32]bool); offset != 0 && !seen[offset]; {
		seen[offset] = true
		edit := p.recordAt(offset)
		if edit.kind != pptUserEdit {
			break
		}
		c := wire.NewCursor(edit.data).At(8)
		previous, directory, id := c.U32(), p.recordAt(c.U32()), c.U32()
		if document == 0 {
			document = id
		}
		for c = wire.NewCursor(directory.data); directory.kind == pptDirectory && c.Len() > 0 && p.work.Spend(1); {
			entry := c.U32()
			first, count := entry&(1<<20-1), entry>>20
			for i := uint32(0); i < count && c.Len() > 0 && p.work.Spend(entryCost); i++ {
				at := c.U32()
				if _, newer := p.offsets[first+i]; !newer {
					p.offsets[first+i] = at
				}
			}
		}
		offset = previous
	}
	return document
}

// salvage reads all parts, current or not, of a file whose directory is lost.
func (p *presentation) salvage() error {
	for r := range p.records(p.data) {
		p.master = r.kind == pptMainMaster || r.kind == pptHandout
		p.walk(r, 0)
	}
	if p.text.empty() {
		return corrupt("the presentation's directory cannot be read")
	}
	p.lost(presentationStream, "the directory cannot be read, so text may be missing or come from earlier saves")
	return nil
}

// readList reads a list of slides, in which each is followed by the text of its
// placeholders.
func (p *presentation) readList(list record) {
	p.master, p.notes = list.instance == pptListOfMasters, list.instance == pptListOfNotes
	defer func() { p.master, p.notes = false, false }()
	var slide record
	for r := range p.records(list.data) {
		if r.kind != pptSlidePersist {
			p.atom(r, list.kind)
			continue
		}
		p.walk(slide, 0)
		slide = p.part(wire.NewCursor(r.data).U32())
		// PowerPoint can go on listing the notes of a slide that was deleted.
		if slide.cut || !slide.container && list.instance == pptListOfSlides {
			p.lost(presentationStream, "a slide is missing or cut short")
		}
		if list.instance == pptListOfSlides {
			p.doc.Pages++
		}
	}
	p.walk(slide, 0)
}

func (p *presentation) walk(parent record, depth int) {
	if depth > deepestRecord || !parent.container && parent.kind != pptTagData && parent.kind != artClientTextbox {
		return
	}
	for r := range p.records(parent.data) {
		p.atom(r, parent.kind)
		p.walk(r, depth+1)
	}
}

func (p *presentation) atom(r record, parent uint16) {
	const flagsOffset, hiddenFlag, initials = 10, 0x0004, 2
	switch r.kind {
	case artShape, pptMarginShape:
		p.margin = r.kind == pptMarginShape
	case pptPlaceholder:
		const firstMargin, lastMargin = 7, 10
		place := wire.NewCursor(r.data).At(4).U8()
		p.margin = p.margin || place >= firstMargin && place <= lastMargin
	case pptTextHeader:
		p.textType = wire.NewCursor(r.data).U32()
	case pptTextChars:
		p.add(r, codepage.DecodeUTF16)
	case pptTextBytes:
		p.add(r, latin1)
	case artProperties:
		p.wordArt(r, p.text)
	case pptComment:
		p.doc.Hidden |= Comments
	case pptString:
		if (parent == pptHeaders || parent == pptComment && r.instance != initials) && p.work.Spend(len(r.data)) {
			p.text.line(codepage.DecodeUTF16(r.data))
		}
	case pptSlideShowInfo:
		if parent == pptSlide && !p.master && wire.NewCursor(r.data).At(flagsOffset).U16()&hiddenFlag != 0 {
			p.doc.Hidden |= HiddenSlides
		}
	}
}

func (p *presentation) add(r record, decode func([]byte) string) {
	if p.master && p.textType != pptOtherText || !p.work.Spend(2*len(r.data)) {
		return
	}
	s := decode(r.data)
	if strings.Trim(s, "* \r") == "" { // a star stands for a field, such as the slide's number
		return
	}
	if p.notes && !p.margin {
		p.doc.Hidden |= SpeakerNotes
	}
	p.text.line(s)
}
