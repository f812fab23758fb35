package pst

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/ltp"
	"github.com/oxmsg/oxmsg/internal/ndb"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// longestText is how many bytes of a folder's name or a lost item's subject are
// kept. Outlook allows 255 characters.
const longestText = 1024

// textOf returns a copy of a string property, which is empty if there is none.
func textOf(list ltp.Properties, number uint16) (storedText, error) {
	cell, _ := list.Find(number)
	typ := prop.Type(cell.Type)
	if typ != prop.TypeString && typ != prop.TypeString8 {
		return storedText{}, nil
	}
	data, err := bytesOf(list, number)
	return storedText{bytes.Clone(data[:min(len(data), longestText)]), typ}, err
}

func textOfRow(t *ltp.Table, row ltp.Row, number uint16) (storedText, error) {
	cells, err := t.Cells(nil, row)
	if err != nil {
		return storedText{}, err
	}
	return textOf(ltp.Properties{Heap: t.Heap, Cells: cells}, number)
}

func (t storedText) decode(codePage int) string {
	if t.typ == prop.TypeString {
		return strings.TrimRight(codepage.DecodeUTF16(t.data), "\x00")
	}
	return strings.TrimRight(codepage.Decode(codePage, t.data), "\x00")
}

// decodeNames gives the folders their names, and names the items that are lost.
func (l *lister) decodeNames() error {
	codePage, err := l.codePage()
	if err != nil {
		return err
	}
	for _, f := range l.found {
		f.Name = cmp.Or(f.storedName.decode(codePage), fmt.Sprint("Folder ", f.ID))
		f.Class = f.storedClass.decode(codePage)
		for _, item := range f.missing {
			f.warn(oxmsg.Lost, "item %d is missing, whose subject was %q", item.id, item.subject.decode(codePage))
		}
	}
	return nil
}

// codePage chooses the code page of 8-bit folder names. A store states none, so
// its first items give the hints.
func (l *lister) codePage() (int, error) {
	const sampleSize, sampleItems = 16 << 10, 8
	var sample []byte
	for _, f := range l.found {
		name := f.storedName
		if name.typ == prop.TypeString8 && !codepage.IsASCII(name.data) && len(sample) < sampleSize {
			sample = append(append(sample, name.data...), '\n')
		}
	}
	if given := l.store.opts.CodePage; given != 0 || len(sample) == 0 {
		return cmp.Or(given, codepage.Western), nil
	}
	var evidence codepage.Evidence
	for _, item := range l.items[:min(len(l.items), sampleItems)] {
		m, err := l.store.ownProperties(NodeID(item.id))
		switch {
		case ndb.IsDamage(err) || isLimit(err):
		case err != nil:
			return 0, err
		case m.CodePage() != codepage.Western: // which is also the answer without evidence
			evidence.Hinted = append(evidence.Hinted, m.CodePage())
		}
	}
	return evidence.Choose(sample), nil
}
