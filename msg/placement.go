package msg

import (
	"bytes"
	"cmp"
	"slices"
	"unicode/utf16"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// isPlaced reports whether the attachment claims a place in an RTF body.
func (a *Attachment) isPlaced() bool {
	return prop.RenderingPosition.Or(a, notRendered) != notRendered && !a.IsHidden() && !a.isException()
}

func (a *Attachment) renderingPosition() uint32 { return uint32(prop.RenderingPosition.Or(a, 0)) }

// placed returns the attachments that claim a place, in the order of the body.
func (m *Message) placed() []*Attachment {
	placed := slices.DeleteFunc(m.Attachments(), func(a *Attachment) bool { return !a.isPlaced() })
	slices.SortStableFunc(placed, func(a, b *Attachment) int {
		return cmp.Compare(a.renderingPosition(), b.renderingPosition())
	})
	return placed
}

// removePlaces takes the places of attachments out of the RTF body. Places are
// given out in order, so one that stayed would go to the next attachment.
func (m *Message) removePlaces(leaving []*Attachment) {
	if !prop.RtfCompressed.Has(m) || !slices.ContainsFunc(leaving, (*Attachment).isPlaced) {
		return
	}
	document, err := m.rtf(m.bodyLimits())
	if err != nil {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: "attachments may have moved in the body: " + err.Error()})
		return
	}
	placed := m.placed()
	isGone := func(n int) bool { return n < len(placed) && slices.Contains(leaving, placed[n]) }
	changed := rtf.RemovePlaceholders(document, isGone)
	if bytes.Equal(changed, document) {
		return
	}
	prop.RtfCompressed.Put(m, rtf.Compress(changed))
	m.removeTagged(rtfSyncProperties[:]...)
	// Each place counted as one character of the text.
	var removed int32
	for n, a := range placed {
		if isGone(n) {
			removed++
		} else {
			prop.RenderingPosition.Put(a, max(0, prop.RenderingPosition.Or(a, 0)-removed))
		}
	}
}

// placeLast shows an attachment at the end of the body. Plain text becomes RTF for
// that. HTML has no place for an object, and stays as it is.
func (m *Message) placeLast(a *Attachment) error {
	var c Content
	if _, err := m.body(&c, m.bodyLimits()); err != nil || c.HTML != "" {
		return err
	}
	document, err := m.rtf(m.bodyLimits())
	if err != nil {
		return err
	}
	placed := m.placed()
	if len(document) == 0 || rtf.Detect(document) != rtf.Native {
		document = bytes.Replace(rtf.EncapsulateText(c.Text), []byte(`\fromtext`), nil, 1)
		for range placed {
			document = rtf.AddPlaceholder(document)
		}
	}
	position := int32(len(utf16.Encode([]rune(c.Text))) + len(placed))
	if n := len(placed); n > 0 {
		position = max(position, int32(placed[n-1].renderingPosition())+1)
	}
	m.replaceBody(FormatRTF, c.Text)
	m.putRTF(rtf.Compress(rtf.AddPlaceholder(document)))
	prop.RenderingPosition.Put(a, position)
	return nil
}
