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

// sampleSize is how much text is enough to judge a code page by.
const sampleSize = 16 << 10

// settleText finds out how the message and those in it store strings, and gives
// 8-bit strings their code page. The outer message's is the last resort.
func (m *Message) settleText(outer int) {
	narrow, wide := m.text.foundNarrow, m.text.foundWide
	flagged := prop.StoreSupportMask.Or(m, 0)&layout.StoreUnicodeOK != 0
	m.text.eightBit = !flagged && !wide
	m.text.mixed = flagged && narrow || !flagged && wide
	if narrow {
		m.text.codePage = m.chooseCodePage(outer)
		m.applyCodePage()
	}
	for _, a := range m.attachments {
		if a.message != nil {
			a.message.settleText(cmp.Or(m.text.codePage, outer))
		}
	}
}

func (m *Message) applyCodePage() {
	for o := range m.objects {
		props := slices.AppendSeq(make([]prop.Property, 0, o.bag.Len()), o.bag.All())
		for i := range props {
			props[i].Value = props[i].Value.InCodePage(m.text.codePage)
		}
		o.bag = *prop.NewBag(props)
	}
	if p, ok := m.bag.Get(prop.BodyHtml.ID()); ok && p.Value.Type() == prop.TypeString8 {
		p.Value = p.Value.InCodePage(m.htmlCodePage(sampleOf(p.Value)))
		m.bag.Put(p)
	}
}

// statedCodePages lists what the message says about its 8-bit strings, best
// first. PidTagInternetCodepage names the charset that the mail travelled in,
// so it tells only the script.
func statedCodePages(m *Message) []int {
	own := int(prop.MessageCodepage.Or(m, 0))
	if own == codepage.ASCII || own == codepage.UTF16 || own == codepage.UTF16BE {
		own = 0
	}
	return slices.DeleteFunc([]int{
		own,
		codepage.ForLocale(uint32(prop.MessageLocaleId.Or(m, 0))),
		codepage.ANSI(int(prop.InternetCodepage.Or(m, 0))),
	}, func(cp int) bool { return !codepage.Known(cp) })
}

// chooseCodePage weighs what the message states against its text.
func (m *Message) chooseCodePage(outer int) int {
	if m.opts.CodePage != 0 {
		return m.opts.CodePage
	}
	own := int(prop.MessageCodepage.Or(m, 0))
	if own != 0 && !codepage.Known(own) {
		m.warnCodePage(prop.MessageCodepage, own)
	}
	stated, sample := statedCodePages(m), m.textSample()
	if len(sample) == 0 {
		return cmp.Or(append(stated, outer, codepage.Western)...)
	}
	stated = slices.DeleteFunc(stated, func(cp int) bool { return !codepage.Valid(cp, sample) })
	if !utf8.Valid(sample) && len(stated) > 0 && (stated[0] == own || slices.Max(stated) == slices.Min(stated)) {
		return stated[0] // no guess could overrule it
	}
	guess := codepage.Guess(sample)
	transport := int(prop.InternetCodepage.Or(m, 0))
	switch {
	case guess == codepage.UTF8 && (transport == codepage.UTF8 || len(stated) == 0):
		// Outlook never stores UTF-8 here, but other software does.
		if len(stated) == 0 || !codepage.MultiByte(stated[0]) {
			return guess
		}
	case len(stated) > 0 && stated[0] == own:
		return own
	case guess != codepage.Western && slices.Contains(stated, guess):
		return guess
	case len(stated) > 1 && stated[0] == codepage.Western && m.isForeign(stated[1], sample):
		return stated[1]
	}
	if len(stated) > 0 {
		return stated[0]
	}
	return m.hintedCodePage(sample, guess, outer)
}

// isForeign reports whether text is in the code page that its transport charset
// implies, although the locale is Western, as it often is on any system.
func (m *Message) isForeign(cp int, sample []byte) bool {
	if !codepage.IsLatin(cp) {
		return codepage.FormsWords(cp, sample)
	}
	// Names may come from an address book, but these have been in that charset.
	for _, id := range [...]prop.ID{prop.Subject.ID(), prop.Body.ID()} {
		if p, _ := m.bag.Get(id); p.Value.Type() == prop.TypeString8 {
			if _, fits := codepage.Encode(cp, codepage.Decode(codepage.Western, sampleOf(p.Value))); !fits {
				return true
			}
		}
	}
	return false
}

// hintedCodePage serves a message that has no usable property for its code page.
func (m *Message) hintedCodePage(sample []byte, guess, outer int) int {
	hints := []int{m.headerCodePage(), outer, m.rtfCodePage()}
	if slices.Contains(hints, guess) {
		return guess
	}
	for _, cp := range hints {
		// Western is what most software says when it does not know.
		if cp != codepage.Western && codepage.Known(cp) && codepage.Valid(cp, sample) {
			return cp
		}
	}
	return guess
}

func (m *Message) warnCodePage(key prop.Key[int32], cp int) {
	number, _ := key.ID().Number()
	m.Warn(oxmsg.Warning{
		Kind: oxmsg.Unsupported, Tag: uint32(prop.MakeTag(number, prop.TypeInt32)),
		Text: fmt.Sprintf("code page %d is unknown, so the text's is guessed", cp),
	})
}

// textSample joins the 8-bit strings that are not plain ASCII. HTML and
// transport headers are left out, since they have charsets of their own.
func (m *Message) textSample() []byte {
	var sample []byte
	for o := range m.objects {
		for p := range o.bag.All() {
			if p.Value.Type() != prop.TypeString8 || p.ID == prop.BodyHtml.ID() || p.ID == prop.TransportMessageHeaders.ID() {
				continue
			}
			if text := sampleOf(p.Value); !codepage.IsASCII(text) {
				if sample = append(append(sample, text...), '\n'); len(sample) > sampleSize {
					return sample
				}
			}
		}
	}
	return sample
}

// sampleOf returns the start of 8-bit text and, if that is all ASCII, the first
// stretch that is not. A read error is kept by the message's file.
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
	if marked, _ := codepage.Marked(page); marked != 0 {
		return marked
	}
	if bytes.HasPrefix(page, []byte("<\x00")) {
		return codepage.UTF16
	}
	stated := int(prop.InternetCodepage.Or(m, 0))
	if stated != 0 && !codepage.Known(stated) {
		m.warnCodePage(prop.InternetCodepage, stated)
	}
	if stated == codepage.UTF8 && utf8.Valid(page) {
		return stated
	}
	declared, _ := codepage.ByName(htmltext.Charset(string(page[:min(len(page), sampleSize)])))
	if declared == codepage.UTF8 && !codepage.IsASCII(page) && utf8.Valid(page) {
		return declared
	}
	for _, cp := range [...]int{stated, declared} {
		if cp != codepage.UTF16 && (cp != codepage.ASCII || codepage.IsASCII(page)) && codepage.Known(cp) && codepage.Valid(cp, page) {
			return cp
		}
	}
	if utf8.Valid(page) {
		return codepage.UTF8
	}
	if codepage.MultiByte(stated) && mostlyValid(stated, page) {
		return stated
	}
	if m.text.codePage != 0 || len(statedCodePages(m)) > 0 {
		return m.CodePage()
	}
	return codepage.Guess(page)
}

// mostlyValid reports whether text has more sound than broken characters beyond
// ASCII, as text in the right code page with a few faults has.
func mostlyValid(cp int, text []byte) bool {
	balance := 0
	for _, r := range codepage.Decode(cp, text) {
		switch {
		case r == utf8.RuneError:
			balance -= 4
		case r >= utf8.RuneSelf:
			balance++
		}
	}
	return balance > 0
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
	if encoded, exact := codepage.Encode(codePage, "A"); !codepage.Known(codePage) || !exact || string(encoded) != "A" {
		return fmt.Errorf("%w: strings cannot be saved in code page %d", oxmsg.ErrInvalid, codePage)
	}
	m.text = textForm{codePage: codePage, eightBit: true, chosen: true}
	return nil
}
