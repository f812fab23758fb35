package msg

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// sampleSize is how much text is enough to choose a code page by.
const sampleSize = 16 << 10

// settleText finds out how the message and those in it store strings, and gives
// 8-bit strings their code page. The outer message's is the last resort.
func (m *Message) settleText(outer int) {
	narrow, wide := m.text.foundNarrow, m.text.foundWide
	flagged := prop.StoreSupportMask.Or(m, 0)&layout.StoreUnicodeOK != 0
	m.text.eightBit = !flagged && !wide
	m.text.mixed = flagged && narrow || !flagged && wide
	if narrow {
		var shifted bool
		m.text.codePage, shifted = m.chooseCodePage(outer)
		m.applyCodePage(shifted)
	}
	for _, a := range m.attachments {
		if a.message != nil {
			a.message.settleText(cmp.Or(m.text.codePage, outer))
		}
	}
}

// applyCodePage gives the strings the message's code page. If some are shifted, it
// looks for those: importers store ISO-2022-JP as it arrived, whatever they state.
func (m *Message) applyCodePage(shifted bool) {
	for o := range m.objects {
		props := slices.AppendSeq(make([]prop.Property, 0, o.bag.Len()), o.bag.All())
		for i := range props {
			props[i].Value = props[i].Value.InCodePage(m.text.codePage)
			if shifted && hasMessageCharset(props[i]) && codepage.IsISO2022JP(sampleOf(props[i].Value)) {
				props[i].Value = props[i].Value.InCodePage(codepage.ISO2022JP)
			}
		}
		o.bag = *prop.NewBag(props)
	}
	if p, ok := m.bag.Get(prop.BodyHtml.ID()); ok && p.Value.Type() == prop.TypeString8 {
		p.Value = p.Value.InCodePage(m.htmlCodePage(sampleOf(p.Value)))
		m.bag.Put(p)
	}
}

// ownCodePage returns PidTagMessageCodepage, or 0 if 8-bit strings cannot be in it.
func ownCodePage(m *Message) int {
	own := int(prop.MessageCodepage.Or(m, 0))
	if own == codepage.ASCII || own == codepage.UTF16 || own == codepage.UTF16BE {
		return 0
	}
	return own
}

// statedCodePages lists what the message says about its 8-bit strings, best
// first. PidTagInternetCodepage names the charset that the mail travelled in,
// so it tells only the script.
func statedCodePages(m *Message) []int {
	return slices.DeleteFunc([]int{
		ownCodePage(m),
		codepage.ForLocale(uint32(prop.MessageLocaleId.Or(m, 0))),
		codepage.ANSI(int(prop.InternetCodepage.Or(m, 0))),
	}, func(cp int) bool { return !codepage.Known(cp) })
}

// chooseCodePage weighs what the message states against its text, and reports
// whether any string is shifted to Japanese.
func (m *Message) chooseCodePage(outer int) (cp int, shifted bool) {
	if m.opts.CodePage != 0 {
		return m.opts.CodePage, false
	}
	own := int(prop.MessageCodepage.Or(m, 0))
	if own != 0 && !codepage.Known(own) {
		m.warnCodePage(prop.MessageCodepage, own)
	}
	sample, shifted := m.textSample()
	if len(sample) == 0 {
		return cmp.Or(append(statedCodePages(m), outer, codepage.Western)...), shifted
	}
	evidence := codepage.Evidence{Stated: []int{ownCodePage(m)}, Hinted: m.codePageHints(outer)}
	return evidence.Choose(sample), shifted
}

// codePageHints lists what suggests the code page of the 8-bit strings, best first.
func (m *Message) codePageHints(outer int) []int {
	locale := codepage.ForLocale(uint32(prop.MessageLocaleId.Or(m, 0)))
	transport := int(prop.InternetCodepage.Or(m, 0))
	script := codepage.ANSI(transport)
	hints := []int{locale, script}
	if locale == codepage.Western && script != locale && codepage.IsLatin(script) && !m.fitsAsWestern(script) {
		hints = []int{script, locale}
	}
	for _, cp := range [...]int{m.headerCodePage(), outer, m.rtfCodePage()} {
		// Western is what most software says when it does not know.
		if cp != codepage.Western {
			hints = append(hints, cp)
		}
	}
	if transport == codepage.UTF8 { // Outlook never stores UTF-8 here, but other software does
		hints = append(hints, transport)
	}
	return hints
}

// fitsAsWestern reports whether the subject and body, read as Western text, could
// have travelled in another code page. Names do not count, since they may come from
// an address book.
func (m *Message) fitsAsWestern(cp int) bool {
	for _, id := range [...]prop.ID{prop.Subject.ID(), prop.Body.ID()} {
		if p, _ := m.bag.Get(id); p.Value.Type() == prop.TypeString8 {
			if _, fits := codepage.Encode(cp, codepage.Decode(codepage.Western, sampleOf(p.Value))); !fits {
				return false
			}
		}
	}
	return true
}

func (m *Message) warnCodePage(key prop.Key[int32], cp int) {
	number, _ := key.ID().Number()
	m.Warn(oxmsg.Warning{
		Kind: oxmsg.Unsupported, Tag: uint32(prop.MakeTag(number, prop.TypeInt32)),
		Text: fmt.Sprintf("code page %d is unknown, so the text's is guessed", cp),
	})
}

// hasMessageCharset reports whether p is an 8-bit string, other than HTML and the
// transport headers, which have charsets of their own.
func hasMessageCharset(p prop.Property) bool {
	return p.Value.Type() == prop.TypeString8 && p.ID != prop.BodyHtml.ID() && p.ID != prop.TransportMessageHeaders.ID()
}

// textSample joins the 8-bit strings that are not ASCII, and reports whether any of
// the others is ISO-2022-JP.
func (m *Message) textSample() (sample []byte, shifted bool) {
	for o := range m.objects {
		for p := range o.bag.All() {
			if !hasMessageCharset(p) {
				continue
			}
			if text := sampleOf(p.Value); !codepage.IsASCII(text) {
				sample = append(append(sample, text...), '\n')
			} else if codepage.IsISO2022JP(text) {
				shifted = true
			}
			if len(sample) > sampleSize {
				return sample, shifted
			}
		}
	}
	return sample, shifted
}

// sampleOf returns the start of 8-bit text and, if that is all ASCII, the first
// stretch that is not. A read error is kept for [Message.Err].
func sampleOf(v prop.Value) []byte {
	if v.Size() <= sampleSize {
		text, _ := v.Bytes()
		return bytes.TrimRight(text, "\x00")
	}
	var start []byte
	buffer := make([]byte, sampleSize)
	for at := int64(0); at < v.Size(); {
		n, _ := v.Source().ReadAt(buffer, at)
		text := buffer[:n]
		// No multi-byte code page uses these as a second byte.
		if i := bytes.LastIndexAny(text, " \r\n<>"); i >= 0 && at+int64(n) < v.Size() {
			text = text[:i+1]
		}
		if n == 0 || !codepage.IsASCII(text) {
			return append(start, bytes.TrimRight(text, "\x00")...)
		}
		if start == nil {
			start = bytes.Clone(text)
		}
		at += int64(len(text))
	}
	return start
}

// htmlCodePage chooses the code page of HTML that is stored as bytes.
func (m *Message) htmlCodePage(page []byte) int {
	if marked, _ := codepage.Unicode(page); marked != 0 {
		return marked
	}
	stated := int(prop.InternetCodepage.Or(m, 0))
	if stated != 0 && !codepage.Known(stated) {
		m.warnCodePage(prop.InternetCodepage, stated)
	}
	const escape = 0x1B // which ISO-2022-JP shifts with
	if stated == codepage.UTF8 && utf8.Valid(page) && bytes.IndexByte(page, escape) < 0 {
		return stated
	}
	if stated == codepage.UTF16 { // it would have shown at the start
		stated = 0
	}
	evidence := codepage.Evidence{Stated: []int{stated}}
	if codepage.IsASCII(page) && evidence.Choose(page) == stated { // no other evidence can count
		return stated
	}
	evidence.Stated = append(evidence.Stated, htmltext.CodePage(page))
	evidence.Hinted = append([]int{codepage.UTF8, m.text.codePage}, statedCodePages(m)...)
	return evidence.Choose(page)
}

// SetCodePage chooses how strings are saved: as 8-bit text in a Windows code
// page, or for 0 as Unicode. Saving fails if a string does not fit the code
// page.
//
// Without it, a new message is Unicode, and one that was read stays as it is
// unless new text needs Unicode.
func (m *Message) SetCodePage(codePage int) error {
	if codePage == 0 {
		m.text = textForm{codePage: m.text.codePage, chosen: true}
		return nil
	}
	encoded, exact := codepage.Encode(codePage, "A")
	if !codepage.Known(codePage) || !exact || string(encoded) != "A" {
		return fmt.Errorf("%w: strings cannot be saved in code page %d", oxmsg.ErrInvalid, codePage)
	}
	m.text = textForm{codePage: codePage, eightBit: true, chosen: true}
	return nil
}
