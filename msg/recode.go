package msg

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// A recoder gives all strings of a message one kind, as MS-OXMSG 2.1.3 demands.
type recoder struct {
	// kind is TypeString or TypeString8, or 0 to leave strings as they are.
	kind     prop.Type
	codePage int
	// stateCodePage is set if 8-bit text was made whose code page matters.
	stateCodePage bool
}

// recoder decides how the message's strings are saved.
func (m *Message) recoder() (recoder, error) {
	switch {
	case m.text.mixed:
		return recoder{}, nil
	case !m.text.eightBit:
		return recoder{kind: prop.TypeString}, nil
	}
	c := recoder{kind: prop.TypeString8, codePage: m.CodePage(), stateCodePage: m.text.chosen}
	for o := range m.objects {
		for p := range o.bag.All() {
			v, err := c.recode(p)
			if errors.Is(err, oxmsg.ErrInvalid) && !m.text.chosen {
				return recoder{kind: prop.TypeString}, nil
			}
			if err != nil {
				return recoder{}, fmt.Errorf("%s: %w", p.Label(), err)
			}
			if v != p.Value && !c.stateCodePage {
				c.stateCodePage = !codepage.IsASCII([]byte(v.String()))
			}
		}
	}
	return c, nil
}

func (c recoder) recode(p prop.Property) (prop.Value, error) {
	v := p.Value
	isHTML := p.ID == prop.BodyHtml.ID()
	switch kind := v.Type().Element(); {
	case c.kind == 0 || !v.Type().IsText():
		return v, nil
	case kind == c.kind && (kind == prop.TypeString || v.CodePage() == c.codePage || isHTML):
		return v, nil
	}
	items, err := v.Items()
	if err != nil {
		return prop.Value{}, err
	}
	for i := range items {
		if items[i], err = c.recodeText(items[i], isHTML); err != nil {
			return prop.Value{}, err
		}
	}
	if v.Type().IsList() {
		return prop.List(c.kind, items)
	}
	return items[0], nil
}

func (c recoder) recodeText(v prop.Value, isHTML bool) (prop.Value, error) {
	text, ok := prop.As[string](v)
	switch {
	case !ok:
		_, err := v.Bytes()
		return prop.Value{}, noEOF(err)
	case c.kind == prop.TypeString:
		return prop.Of(text), nil
	case isHTML:
		// The mark says UTF-8, whatever PidTagInternetCodepage says.
		return prop.Of([]byte(byteOrderMark + text)), nil
	}
	encoded, exact := codepage.Encode(c.codePage, text)
	if !exact {
		return prop.Value{}, fmt.Errorf("%w: %.40q does not fit code page %d", oxmsg.ErrInvalid, text, c.codePage)
	}
	return prop.Stored(prop.TypeString8, bytes.NewReader(encoded)).InCodePage(c.codePage), nil
}

const byteOrderMark = "\uFEFF"

// complete adds to a copy of the message's properties those that depend on how
// it is saved.
func (m *Message) complete(bag *prop.Bag, c recoder) {
	switch mask := prop.StoreSupportMask.Or(bag, 0); {
	case c.kind == prop.TypeString && mask&layout.StoreUnicodeOK == 0:
		putComputed(bag, prop.StoreSupportMask, mask|layout.UnicodeStoreMask)
	case c.kind == prop.TypeString8 && mask&layout.StoreUnicodeOK != 0:
		prop.StoreSupportMask.Remove(bag)
	}
	if c.stateCodePage {
		prop.MessageCodepage.Put(bag, int32(c.codePage))
	}
	if m.authored {
		m.identify(bag)
	}
}

// toSave returns the attachment as it is saved: without a claim to Unicode if its
// strings have become 8-bit text.
func (a *Attachment) toSave(c recoder) *object {
	asRead := a.storage != nil && a.copiedFrom == nil && !a.owner.text.chosen
	if asRead || c.kind != prop.TypeString8 || prop.StoreSupportMask.Or(a, 0)&layout.StoreUnicodeOK == 0 {
		return &a.object
	}
	saved := a.clone()
	prop.StoreSupportMask.Remove(&saved)
	return &saved
}
