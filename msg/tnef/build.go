package tnef

import (
	"errors"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// flagHasAttachments is a bit of PidTagMessageFlags.
const flagHasAttachments = 0x10

// build fills the message from the records. A property wins over an attribute
// that says the same.
func (d *decoder) build() {
	m := d.m
	d.chooseCodePages()
	for i, r := range d.recipients {
		row := m.NewRecipient()
		prop.RecipientType.Put(row, int32(msg.To))
		d.copyProperties(row, r)
		prop.Rowid.Put(row, int32(i))
		d.payForValues(row)
	}
	for i, r := range d.attachments {
		a := m.NewAttachment()
		d.buildAttachment(a, r)
		prop.AttachNumber.Put(a, int32(i))
		d.payForValues(a)
	}
	d.applyMessageAttributes()
	d.copyProperties(m, &d.message)
	if !d.payForValues(m) {
		return
	}
	m.SetClass(currentClass(m.Class()))
	if prop.Subject.Has(m) && !prop.NormalizedSubject.Has(m) && !prop.ConversationTopic.Has(m) {
		m.SetSubject(m.Subject())
	}
	if len(d.codePages) > 0 && !prop.MessageCodepage.Has(m) {
		prop.MessageCodepage.Put(m, int32(d.codePages[0]))
	}
	flags := prop.MessageFlags.Or(m, 0) &^ flagHasAttachments
	if len(d.attachments) > 0 {
		flags |= flagHasAttachments
	}
	prop.MessageFlags.Put(m, flags)
	prop.HasAttachments.Put(m, len(d.attachments) > 0)
	d.mendRTF()
}

// payForValues charges the budget for values of unusual length.
func (d *decoder) payForValues(h prop.Holder) bool {
	var cost int64
	for p := range h.Props().All() {
		cost += mapi.ValueCost(&p)
	}
	return d.pay(cost)
}

// chooseCodePages follows MS-OXTNEF 2.3.3.2.
func (d *decoder) chooseCodePages() {
	own := prop.NewBag(d.message.list)
	var stated int
	if s := d.message.attribute(attCodePage); s != nil {
		stated = int(s.u32())
	}
	internet := int(prop.InternetCodepage.Or(own, 0))
	all := []int{d.m.Options().CodePage, stated, int(prop.MessageCodepage.Or(own, 0)), codepage.ANSI(internet)}
	for _, cp := range append(all, d.outerCodePages...) {
		if isNarrow(cp) && cp != codepage.ASCII && !slices.Contains(d.codePages, cp) {
			d.codePages = append(d.codePages, cp)
		}
	}
	d.sentAsUTF8 = internet == codepage.UTF8
}

// isNarrow reports whether text in a code page can end at its first zero byte.
func isNarrow(cp int) bool {
	return codepage.Known(cp) && cp != codepage.UTF16 && cp != codepage.UTF16BE
}

// text decodes an 8-bit string.
func (d *decoder) text(data []byte) string {
	data = wire.CutAtZero(data, 1)
	if !d.pay(2*int64(len(data)) + codepage.GrowthCost*int64(codepage.CountHigh(data))) {
		return ""
	}
	if forced := d.m.Options().CodePage; forced != 0 {
		return codepage.Decode(forced, data)
	}
	evidence := codepage.Evidence{Stated: d.codePages}
	if d.sentAsUTF8 {
		evidence.Hinted = []int{codepage.UTF8}
	}
	return evidence.Decode(data)
}

func (d *decoder) copyProperties(to prop.Holder, r *record) {
	for _, p := range r.list {
		if p.Value.Type().Element() == prop.TypeString8 {
			p.Value = d.widen(p)
		}
		if _, taken := to.Props().Get(p.ID); p.Value.Type() != prop.TypeErrorCode || !taken {
			to.Props().Put(p)
		}
	}
}

// widen makes Unicode of 8-bit text. HTML has a charset of its own, so it
// stays as bytes.
func (d *decoder) widen(p prop.Property) prop.Value {
	items, _ := p.Value.Items() // they are in memory
	texts := make([]string, len(items))
	for i, item := range items {
		data, _ := item.Bytes()
		if p.ID == prop.Html.ID() {
			return prop.Of(wire.CutAtZero(data, 1))
		}
		texts[i] = d.text(data)
	}
	if p.Value.Type().IsList() {
		return prop.Of(texts)
	}
	return prop.Of(texts[0])
}

// mendRTF compresses anew what there is of a body whose stated size is wrong,
// which Outlook would refuse.
func (d *decoder) mendRTF() {
	compressed := prop.RtfCompressed.Or(d.m, nil)
	if c := wire.NewCursor(compressed); len(compressed) == 0 || int64(c.U32()) == int64(c.Len()) {
		return
	}
	document, err := d.m.RTF()
	if errors.Is(err, oxmsg.ErrLimit) {
		d.fail(err)
	}
	if len(document) > 0 {
		prop.RtfCompressed.Put(d.m, rtf.Compress(document))
	} else if err == nil {
		prop.RtfCompressed.Remove(d.m)
	}
}
