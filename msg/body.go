package msg

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
	"github.com/oxmsg/oxmsg/namedprops"
)

// A Format is the form that a body was written in.
type Format int

// The formats of a body. The numbers are those of PidTagNativeBody.
const (
	FormatNone Format = iota
	FormatText
	FormatRTF
	FormatHTML
)

// String returns "none", "text", "rtf" or "html".
func (f Format) String() string {
	if names := [...]string{"none", "text", "rtf", "html"}; f >= 0 && int(f) < len(names) {
		return names[f]
	}
	return fmt.Sprintf("Format(%d)", int(f))
}

// Text returns the body as plain text: as it is stored, or else derived from
// the RTF or HTML body. It is "" if there is no body.
func (m *Message) Text() (string, error) { return m.TextContext(context.Background()) }

// TextContext is [Message.Text] that stops when ctx is done.
func (m *Message) TextContext(ctx context.Context) (string, error) {
	limits := m.bodyLimits().WithContext(ctx)
	if err := m.payFor(limits, prop.Body.ID()); err != nil {
		return "", err
	}
	if text := m.storedText(); text != "" {
		if err := m.payForGrowth(limits, prop.Body.ID(), text); err != nil {
			return "", err
		}
		return text, m.Err()
	}
	var c Content
	if _, err := m.body(&c, m.bodyLimits().WithContext(ctx)); err != nil {
		return "", err
	}
	return c.Text, m.Err()
}

// HTML returns the body as HTML in UTF-8: as it is stored, taken out of the RTF
// that wraps it, or rendered from native RTF. It is "" for a body in plain
// text. [Message.Content] also gives the pictures that it cites.
//
// The HTML is its sender's. It is not sanitized.
func (m *Message) HTML() (string, error) { return m.HTMLContext(context.Background()) }

// HTMLContext is [Message.HTML] that stops when ctx is done.
func (m *Message) HTMLContext(ctx context.Context) (string, error) {
	c := &Content{}
	native, err := m.body(c, m.bodyLimits().WithContext(ctx))
	if native != nil {
		c, err = m.ContentContext(ctx)
	}
	if err != nil {
		return "", err
	}
	return c.HTML, m.Err()
}

// RTF returns the stored RTF body, uncompressed, or nil if there is none. It
// may only wrap HTML or text: see [rtf.Detect].
func (m *Message) RTF() ([]byte, error) {
	document, err := m.rtf(m.bodyLimits())
	if err := cmp.Or(err, m.Err()); err != nil {
		return nil, err
	}
	return bytes.Clone(document), nil
}

// rtf is RTF without the copy. Damage is a warning, since the rest of the
// message is still of use.
func (m *Message) rtf(limits oxmsg.Limits) ([]byte, error) {
	p, _ := m.bag.Get(prop.RtfCompressed.ID())
	if p.Value.Type() != prop.TypeBinary || p.Value.Size() == 0 {
		return nil, nil
	}
	compressed, err := p.Value.Bytes()
	if err != nil {
		return nil, err
	}
	opts := m.rtfOptions(limits)
	document, err := rtf.Decompress(compressed, opts)
	return document, warnIfDamage(err, opts.Warn)
}

// rtfTag is the tag of PidTagRtfCompressed.
const rtfTag = 0x10090102

// bodyLimits returns the limits for decoding the body once more.
func (m *Message) bodyLimits() oxmsg.Limits { return m.opts.Limits.ForTask("body") }

func (m *Message) rtfOptions(limits oxmsg.Limits) *rtf.Options {
	return &rtf.Options{Limits: limits, CodePage: m.knownCodePage(), Warn: func(w oxmsg.Warning) {
		w.Tag = rtfTag
		m.Warn(w)
	}}
}

// rtfHead returns the start of the RTF body, or nil.
func (m *Message) rtfHead() []byte {
	const head = 256
	p, _ := m.bag.Get(prop.RtfCompressed.ID())
	if p.Value.Source() == nil {
		return nil
	}
	start := make([]byte, head)
	n, _ := p.Value.Source().ReadAt(start, 0)
	document, _ := rtf.Decompress(start[:n], nil)
	return document
}

// rtfCodePage returns the code page that the RTF body names, or 0.
func (m *Message) rtfCodePage() int {
	_, digits, found := bytes.Cut(m.rtfHead(), []byte(`\ansicpg`))
	if !found {
		return 0
	}
	var cp int
	_, _ = fmt.Sscanf(string(digits), "%d", &cp)
	return codepage.ANSI(cp)
}

// payFor charges the budget for holding stored bodies, as they are and as UTF-8.
// Those of a message that was built value by value are in memory already.
func (m *Message) payFor(limits oxmsg.Limits, bodies ...prop.ID) error {
	if !m.lazy {
		return nil
	}
	var size int64
	for _, id := range bodies {
		if p, _ := m.bag.Get(id); p.Value.Source() != nil {
			size += p.Value.Size()
		}
	}
	return limits.Spend(oxmsg.LimitWork, 2*size)
}

// payForGrowth charges for the bytes that a stored body has gained as UTF-8.
func (m *Message) payForGrowth(limits oxmsg.Limits, body prop.ID, decoded string) error {
	const copies = 3
	if !m.lazy {
		return nil
	}
	return limits.Spend(oxmsg.LimitWork, copies*max(int64(len(decoded))-valueOf(m, body).Size(), 0))
}

// storedText decodes PidTagBody, which some programs store as binary.
func (m *Message) storedText() string {
	if data, isBinary := prop.NewKey[[]byte](prop.Body.ID()).Get(m); isBinary {
		return strings.TrimRight(mime.DecodeFile(data, "", m.text.codePage), "\x00")
	}
	return prop.Body.Or(m, "")
}

// isBlank reports whether a page is empty, or an empty frame that would hide the
// plain text.
func isBlank(page, text string) bool {
	const largestFrame = 512
	return strings.TrimSpace(page) == "" || len(page) < largestFrame && strings.TrimSpace(text) != "" &&
		strings.TrimSpace(htmltext.Plain(page)) == "" && len(htmltext.Sources(page)) == 0
}

// storedHTML decodes PidTagHtml.
func (m *Message) storedHTML() (string, error) {
	p, _ := m.bag.Get(prop.Html.ID())
	if p.Value.Type() != prop.TypeBinary {
		page, _ := prop.As[string](p.Value)
		return strings.TrimPrefix(page, byteOrderMark), nil
	}
	data, err := p.Value.Bytes()
	if err != nil {
		return "", err
	}
	page := codepage.Decode(m.htmlCodePage(data), data)
	return strings.TrimPrefix(strings.TrimRight(page, "\x00"), byteOrderMark), nil
}

// body decodes the bodies into c. If the HTML is still to be rendered from
// native RTF, it returns that.
func (m *Message) body(c *Content, limits oxmsg.Limits) (toRender []byte, err error) {
	if err := m.payFor(limits, prop.Body.ID(), prop.Html.ID()); err != nil {
		return nil, err
	}
	c.Text = m.storedText()
	if err := m.payForGrowth(limits, prop.Body.ID(), c.Text); err != nil {
		return nil, err
	}
	if c.HTML, err = m.storedHTML(); err != nil {
		return nil, err
	}
	if err := m.payForGrowth(limits, prop.Html.ID(), c.HTML); err != nil {
		return nil, err
	}
	if isBlank(c.HTML, c.Text) {
		c.HTML = ""
		if toRender, err = m.readRTF(c, limits); err != nil {
			return nil, err
		}
	}
	switch native := Format(prop.NativeBody.Or(m, 0)); {
	case c.Format != FormatNone:
	case c.HTML != "" && native == FormatRTF && prop.RtfCompressed.Has(m):
		c.Format = FormatRTF
	case c.HTML != "" && (native != FormatText || c.Text == ""):
		c.Format = FormatHTML
	case c.Text != "":
		c.Format = FormatText
	}
	m.warnIfBodyIsAbsent(c.Format)
	if c.Text == "" && c.HTML != "" {
		if c.Text, err = htmltext.PlainWithin(c.HTML, limits); err != nil {
			return nil, err
		}
	}
	c.HTML = htmltext.DeclareUTF8(c.HTML)
	return toRender, nil
}

// headerItem is not zero while Outlook has only the header of mail that is on an IMAP or
// Exchange server. MS-OXPROPS does not list it: Outlook's reference calls it dispidHeaderItem.
var headerItem = prop.NewKey[int32](prop.Named(namedprops.Numbered(prop.SetCommon, 0x8578)))

// warnIfBodyIsAbsent tells a body that exists elsewhere from one that is empty.
func (m *Message) warnIfBodyIsAbsent(found Format) {
	bodies := []prop.ID{prop.Body.ID(), prop.Html.ID(), prop.RtfCompressed.ID()}
	var text string
	switch {
	case headerItem.Or(m, 0) != 0 || m.IsClass("IPM.Remote"):
		text = "Outlook had downloaded only the header; the body and any attachments were still on the server"
	case found == FormatNone && slices.ContainsFunc(bodies, func(id prop.ID) bool { return isWithheld(m, id) }):
		text = "the program that saved the message stored an error in place of its body"
	default:
		return
	}
	m.Warn(oxmsg.Warning{Kind: oxmsg.Lost, Text: text})
}

// readRTF fills c from the RTF body, and returns that if it is native and has
// anything to show.
func (m *Message) readRTF(c *Content, limits oxmsg.Limits) ([]byte, error) {
	document, err := m.rtf(limits)
	if err != nil || len(document) == 0 {
		return nil, err
	}
	opts := m.rtfOptions(limits)
	kind := rtf.Detect(document)
	if kind == rtf.FromHTML {
		c.HTML, err = rtf.HTML(document, opts)
		if isBlank(c.HTML, c.Text) {
			c.HTML = ""
		}
		return nil, warnIfDamage(err, opts.Warn)
	}
	if kind == rtf.FromText && c.Text != "" {
		return nil, nil
	}
	text, err := rtf.Text(document, opts)
	if err != nil {
		return nil, warnIfDamage(err, opts.Warn)
	}
	c.Text = cmp.Or(c.Text, text)
	isEmpty := strings.TrimSpace(text) == "" &&
		!bytes.Contains(document, []byte(`\pict`)) && !bytes.Contains(document, []byte(`\obj`))
	if kind != rtf.Native || isEmpty {
		return nil, nil
	}
	c.Format = FormatRTF
	return document, nil
}

// The properties that hold a body, or a copy or digest of part of one.
var bodyProperties = [...]uint16{
	0x1000, 0x1009, 0x1013, 0x1016, 0x0E1F, // text, RTF, HTML, native format, RTF in sync
	0x1014, 0x1015, 0x64F0, // the body's place in the MIME entity that it came from
	0x3FD9, 0x3FDA, // preview and abstract
}

// rtfSyncProperties say how the RTF relates to the text, and quote its start.
var rtfSyncProperties = [...]uint16{0x1006, 0x1007, 0x1008, 0x1010, 0x1011}

// editorFormats gives the PidTagMessageEditorFormat of each Format.
var editorFormats = [...]int32{FormatText: 1, FormatHTML: 2, FormatRTF: 3}

// replaceBody removes the body and its copies, and stores a new plain text.
func (m *Message) replaceBody(format Format, text string) {
	m.noteBodyEdit()
	m.removeTagged(bodyProperties[:]...)
	m.removeTagged(rtfSyncProperties[:]...)
	m.removeNamed(isCopyOfBody)
	headerItem.Remove(m)
	prop.Body.Put(m, text)
	prop.NativeBody.Put(m, int32(format))
	prop.MessageEditorFormat.Put(m, editorFormats[format])
}

func (m *Message) putRTF(compressed []byte) {
	prop.RtfCompressed.Put(m, compressed)
	prop.RtfInSync.Put(m, true)
}

// SetText replaces the body, in all its forms, with plain text.
//
// The body of signed or encrypted mail is inside its protected content. After this
// or another setter of the body, such a message fails in [Message.Err] and cannot be
// saved or converted. Edit the message that smime.Open returns instead.
func (m *Message) SetText(text string) { m.replaceBody(FormatText, text) }

// SetHTML replaces the body with HTML, and derives the plain text and the RTF
// form that Outlook needs to edit a draft, unless that would take too much of
// [oxmsg.Limits.Work]. Add its pictures with [Attachment.SetInline].
func (m *Message) SetHTML(html string) { m.SetBody(htmltext.Plain(html), html) }

// SetBody is [Message.SetHTML] with a plain text of the caller's.
func (m *Message) SetBody(text, html string) {
	_ = m.SetBodyContext(context.Background(), text, html) // which is never done
}

// SetBodyContext is [Message.SetBody] that stops when ctx is done. The body is then
// set, but has no RTF form.
func (m *Message) SetBodyContext(ctx context.Context, text, html string) error {
	if html == "" {
		m.SetText(text)
		return nil
	}
	html = htmltext.DeclareUTF8(strings.ToValidUTF8(html, "\uFFFD"))
	m.replaceBody(FormatHTML, text)
	if m.text.codePage != 0 {
		// PidTagInternetCodepage may have been all that told it.
		prop.MessageCodepage.Put(m, int32(m.text.codePage))
	}
	prop.InternetCodepage.Put(m, codepage.UTF8)
	prop.Html.Put(m, []byte(html))
	if !m.payForWrapping(html) {
		return nil
	}
	compressed, err := rtf.CompressHTML(ctx, html)
	if err != nil {
		return err
	}
	m.putRTF(compressed)
	if m.IsClass("IPM.Appointment") || m.IsClass(classMeeting) {
		prop.Html.Remove(m) // MS-OXCMAIL 2.2.3.3.2.1
	}
	return nil
}

// payForWrapping charges the budget for the RTF form of a page, and reports whether it
// could. That form only repeats the HTML, so it leaves most of the budget to the rest.
func (m *Message) payForWrapping(page string) bool {
	const perByte, perEscape, perGroup = 6, 24, 96
	cost := perByte * int64(len(page))
	for i := range len(page) {
		switch c := page[i]; {
		case c == '<' || c == '&' || c < ' ':
			cost += perGroup
		case c == '{' || c == '}' || c == '\\' || c > '~':
			cost += perEscape
		}
	}
	limits := m.opts.Limits.ForInput(int64(len(page))).ForTask("wrap body")
	return cost <= limits.Left(oxmsg.LimitWork)/2 && limits.Spend(oxmsg.LimitWork, cost) == nil
}

// SetRTF replaces the body with an uncompressed RTF document, and derives the
// plain text.
func (m *Message) SetRTF(document []byte) error {
	if !bytes.HasPrefix(bytes.TrimLeft(document, byteOrderMark+" \t\r\n"), []byte(`{\rtf`)) {
		return fmt.Errorf("%w: the body is not RTF", oxmsg.ErrInvalid)
	}
	document = document[bytes.IndexByte(document, '{'):]
	text, err := rtf.Text(document, &rtf.Options{Limits: m.bodyLimits().ForInput(int64(len(document)))})
	if err != nil {
		return err
	}
	formats := [...]Format{rtf.Native: FormatRTF, rtf.FromHTML: FormatHTML, rtf.FromText: FormatText}
	m.replaceBody(formats[rtf.Detect(document)], text)
	m.putRTF(rtf.Compress(document))
	return nil
}
