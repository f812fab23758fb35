package compose

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/itemfile"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/page"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// quote gives the draft its body, the pictures in that, and perhaps the original's files.
func (r *response) quote(withFiles bool) error {
	m := r.original.Message
	if opened := r.original.Opened; opened != nil && opened.Encrypted {
		r.warn("the draft quotes encrypted mail, but is not encrypted itself")
	}
	c, err := m.ContentContext(r.ctx)
	if err != nil {
		return err
	}
	details, err := item.Details(m)
	if err != nil {
		return err
	}
	var quoted string
	shown := map[[2]string]bool{}
	if r.HTML != "" || c.HTML != "" && (c.Format != msg.FormatText || len(c.Inline) > 0) {
		quoted, err = page.Body(r.ctx, m, &page.BodyOptions{
			// The quote may hold older ones, whose styles have classes of their own.
			Class:         fmt.Sprintf("quote-%.4x", digest(c.HTML)),
			RemotePicture: func(url string) string { return url },
			Picture: func(f msg.File) string {
				shown[pictureKey(f)] = true
				return r.addPicture(f)
			},
		})
		if err != nil {
			return err
		}
	}
	if withFiles {
		unshown := slices.DeleteFunc(c.Inline, func(f msg.File) bool { return shown[pictureKey(f)] })
		if err := r.addFiles(slices.Concat(c.Files, unshown)); err != nil {
			return err
		}
	}
	return r.setBody(r.heading(details), c.Text, quoted)
}

func pictureKey(f msg.File) [2]string { return [2]string{f.ContentID, f.ContentLocation} }

// addPicture attaches a picture of the quote, and returns its address.
func (r *response) addPicture(f msg.File) string {
	id := f.ContentID
	needsEscape := func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`"#%&'()<>?\{}`, c) }
	if id == "" || strings.ContainsFunc(id, needsEscape) {
		id = fmt.Sprintf("%.8x@oxmsg.invalid", digest(f.ContentID, f.ContentLocation))
	}
	addFile(r.draft, f).SetInline(id)
	return "cid:" + id
}

func (r *response) addFiles(files []msg.File) error {
	own, err := itemfile.Of(r.ctx, r.original.Message)
	if own != nil {
		files = append(files, *own)
	}
	for _, f := range files {
		addFile(r.draft, f)
	}
	return err
}

// addFile attaches a file as a reader sees it. What tied it to the original's body,
// such as a place in the text, stays behind.
func addFile(draft *msg.Message, f msg.File) *msg.Attachment {
	switch {
	case f.Message != nil:
		a := draft.AttachMessage(f.Message)
		a.SetName(f.Name)
		return a
	case f.Data == nil:
		return draft.AttachLink(f.Name, f.Link)
	}
	a := draft.Attach(f.Name, f.Data)
	a.SetMediaType(f.MediaType)
	if f.Attachment != nil {
		copyProperties(a, f.Attachment,
			prop.TextAttachmentCharset.ID(), prop.CreationTime.ID(), prop.LastModificationTime.ID())
	}
	return a
}

func copyProperties(to, from prop.Holder, ids ...prop.ID) {
	for _, id := range ids {
		if p, found := from.Props().Get(id); found && p.Value.Type() != prop.TypeErrorCode {
			to.Props().Put(p)
		}
	}
}

// heading returns the lines above a quote, which never name the Bcc recipients.
func (r *response) heading(details []item.Detail) []item.Detail {
	m := r.original
	list := func(kind msg.RecipientKind) string {
		var names []string
		for _, a := range m.Addresses(kind) {
			names = append(names, readable(a))
		}
		return strings.Join(names, "; ")
	}
	from := readable(m.From())
	if m.Sender() != m.From() {
		from = readable(m.Sender()) + " on behalf of " + from
	}
	var sent string
	if date := m.Date(); !date.IsZero() {
		sent = date.In(r.Location).Format("Monday, 2 January 2006 15:04 MST")
	}
	lines := []item.Detail{
		{Label: "From", Value: from}, {Label: "Sent", Value: sent}, {Label: "To", Value: list(msg.To)},
		{Label: "Cc", Value: list(msg.Cc)}, {Label: "Subject", Value: m.Subject()},
	}
	return slices.DeleteFunc(append(lines, details...), func(d item.Detail) bool { return d.Value == "" })
}

// readable leaves out an Exchange address, which means nothing to a reader.
func readable(a msg.Address) string {
	return cmp.Or(msg.Address{Name: a.Name, Email: a.Email}.String(), a.Native)
}

// separator is the rule above a quote, as Outlook draws it.
const separator = "border:none;border-top:solid #E1E1E1 1.0pt;padding:3.0pt 0 0 0"

// setBody puts the new words above a quote, whose HTML is sanitized or empty.
func (r *response) setBody(heading []item.Detail, quotedText, quotedHTML string) error {
	var text, markup strings.Builder
	text.WriteString(cmp.Or(r.Text, htmltext.Plain(r.HTML)) + "\r\n\r\n-----Original Message-----\r\n")
	markup.WriteString("<br>\r\n<div style=\"" + separator + "\">\r\n")
	for _, d := range heading {
		value := textutil.JoinLines(d.Value)
		text.WriteString(d.Label + ": " + value + "\r\n")
		markup.WriteString("<b>" + htmltext.FromPlain(d.Label) + ":</b> " + htmltext.FromPlain(value) + "<br>\r\n")
	}
	text.WriteString("\r\n" + quotedText)
	markup.WriteString("</div>\r\n<br>\r\n" + quotedHTML)
	var document string
	if quotedHTML != "" || r.HTML != "" {
		var err error
		words := cmp.Or(r.HTML, `<div dir="auto">`+htmltext.FromPlain(r.Text)+"<br></div>")
		if document, err = appendToBody(words, markup.String()); err != nil {
			return err
		}
	}
	r.draft.SetBody(mime.WithCRLF(text.String()), document)
	return nil
}

// appendToBody returns a whole document with markup at the end of its body, outside
// of whatever the page has left open.
func appendToBody(page, markup string) (string, error) {
	root, err := html.Parse(strings.NewReader(page))
	if err != nil {
		return "", fmt.Errorf("%w: the new HTML: %w", oxmsg.ErrInvalid, err)
	}
	for n := range root.Descendants() {
		if n.DataAtom == atom.Head && htmltext.Charset(page) == "" {
			const charset = `<meta http-equiv="Content-Type" content="text/html; charset=utf-8">`
			n.InsertBefore(&html.Node{Type: html.RawNode, Data: charset}, n.FirstChild)
		}
		if n.DataAtom == atom.Body {
			n.AppendChild(&html.Node{Type: html.RawNode, Data: markup})
			var out strings.Builder
			err := html.Render(&out, root)
			return out.String(), err
		}
	}
	return "", fmt.Errorf("%w: the new HTML has no body", oxmsg.ErrInvalid)
}
