package redact

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/oxmsg/oxmsg/msg/rtf"
)

// An rtfText is the text of an RTF document: its body, and each group outside that.
type rtfText struct {
	groups map[int]*rtfGroup
	order  []*rtfGroup
	// shown is the body without hidden text.
	shown view
	// binary are the runs of \bin.
	binary []rtf.Run
}

type rtfGroup struct {
	view
	destination string
}

func (j *job) readRTF(document []byte) (*rtfText, error) {
	t := &rtfText{groups: map[int]*rtfGroup{}}
	err := rtf.Runs(document, j.rtfOptions(), func(r rtf.Run) {
		const runCost = 2 * pieceCost // it is in two views
		if !j.work.Spend(runCost) {
			return
		}
		if r.Binary {
			t.binary = append(t.binary, r)
			return
		}
		g := t.groups[r.Group]
		if g == nil {
			g = &rtfGroup{destination: r.Destination}
			t.groups[r.Group], t.order = g, append(t.order, g)
		}
		g.add(r.Text, r.Start, r.End)
		if r.Group == 0 && !r.Hidden {
			t.shown.add(r.Text, r.Start, r.End)
		}
	})
	return t, cmp.Or(err, j.work.Err())
}

// isContent reports whether a group holds a picture or an object.
func (g *rtfGroup) isContent() bool { return g.destination == "pict" || g.destination == "objdata" }

// keywordEnd returns where the word ends that says what a field does, or 0.
func (g *rtfGroup) keywordEnd() int {
	if g.destination != "fldinst" {
		return 0
	}
	instruction := strings.TrimLeft(string(g.text), " ")
	return len(g.text) - len(instruction) + prefixSize(instruction, "HYPERLINK", "INCLUDEPICTURE")
}

// dropTags leaves the tags of encapsulated HTML to the search of that HTML, which can
// tell markup from words. The fonts are there only for other readers.
func (t *rtfText) dropTags() {
	t.order = slices.DeleteFunc(t.order, func(g *rtfGroup) bool {
		return g.destination == "htmltag" || g.destination == "fonttbl"
	})
}

// nothing takes the place of text in RTF, and ends any control word before it.
const nothing = "{}"

// cuts returns what takes the terms out of the text, and how many matches the body has.
func (t *rtfText) cuts(m *matcher, with string) (cuts []cut, matches int) {
	with = escapeRTF(with)
	for _, g := range t.order {
		if g.isContent() {
			continue
		}
		keyword := g.keywordEnd()
		found := slices.DeleteFunc(m.find(string(g.text)), func(s span) bool { return s.end <= keyword })
		if strings.Contains(g.destination, "data") { // hexadecimal, such as the copy of a link
			cuts = append(cuts, g.cuts(found, nothing, nothing)...)
		} else {
			cuts = append(cuts, g.cuts(found, with, nothing)...)
		}
	}
	found := m.find(string(t.shown.text))
	return append(cuts, t.shown.cuts(found, with, nothing)...), len(found)
}

// contentCuts returns what takes out the data of all pictures and objects.
func (t *rtfText) contentCuts() []cut {
	var cuts []cut
	for _, g := range t.order {
		if g.isContent() && len(g.text) > 0 {
			cuts = append(cuts, g.cuts([]span{{0, len(g.text)}}, " ", "")...)
		}
	}
	for _, r := range t.binary {
		cuts = append(cuts, cut{span{r.Start, r.End}, nothing})
	}
	return cuts
}

func escapeRTF(text string) string {
	var out strings.Builder
	for _, unit := range utf16.Encode([]rune(text)) {
		if unit < ' ' || unit > '~' || strings.ContainsRune(`\{}`, rune(unit)) {
			fmt.Fprintf(&out, `\uc1\u%d?`, int16(unit))
		} else {
			out.WriteByte(byte(unit))
		}
	}
	return "{" + out.String() + "}"
}
