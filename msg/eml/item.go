package eml

import (
	"cmp"
	"context"
	"errors"
	"html"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/ical"
	"github.com/oxmsg/oxmsg/msg/internal/itemfile"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/vcard"
)

// classField states the class of an item that is not mail.
const classField = "X-Oxmsg-Class"

const classSticky = "IPM.StickyNote"

// plainItems are the classes that have no other form in Internet mail. No other
// class is taken from a stranger's header, as it would choose a form in Outlook.
var plainItems = []string{classSticky, "IPM.Post", "IPM.Activity"}

// The details of an item stand before its body, and end with these marks.
const (
	textDetailsEnd   = "\r\n*~*~*~*~*~*~*~*~*~*\r\n\r\n" // as in Outlook's own invitations
	htmlDetailsStart = "<!--oxmsg-details-->"
	htmlDetailsEnd   = "<!--/oxmsg-details-->"
)

func isMailClass(m *msg.Message) bool { return m.IsClass("IPM.Note") }

// addDetails puts an item's details, such as when and where, before its body.
func addDetails(m *msg.Message, c *msg.Content) error {
	var details []item.Detail
	if isMailClass(m) || m.IsClass(classSticky) || m.IsClass("IPM.Post") || m.IsClass("REPORT") && c.Text != "" {
		// The body of a vote is often empty. Outlook shows the vote above it.
		if v := votingOf(m); v != nil {
			details = v.Details()
		}
	} else {
		var err error
		if details, err = item.Details(m); err != nil {
			return err
		}
	}
	if len(details) == 0 {
		return nil
	}
	text, page := formatDetails(details)
	c.Text = text + c.Text
	if c.HTML != "" {
		at := htmltext.BodyStart(c.HTML)
		c.HTML = c.HTML[:at] + page + c.HTML[at:]
	}
	return nil
}

func formatDetails(details []item.Detail) (text, page string) {
	var lines, markup strings.Builder
	for _, d := range details {
		lines.WriteString(d.Label + ": " + strings.ReplaceAll(mime.WithCRLF(d.Value), "\r\n", "\r\n  ") + "\r\n")
		value := strings.ReplaceAll(html.EscapeString(mime.WithCRLF(d.Value)), "\r\n", "<br>\r\n")
		markup.WriteString("<b>" + html.EscapeString(d.Label) + ":</b> " + value + "<br>\r\n")
	}
	return lines.String() + textDetailsEnd, htmlDetailsStart + "<div>" + markup.String() + "</div><hr>" + htmlDetailsEnd
}

// removeDetails is the reverse of addDetails.
func removeDetails(m *msg.Message) error {
	page, err := m.HTML()
	_, text, found := strings.Cut(prop.Body.Or(m, "")+"\r\n", strings.TrimSuffix(textDetailsEnd, "\r\n"))
	if !found || err != nil {
		return err
	}
	if before, rest, found := strings.Cut(page, htmlDetailsStart); found {
		_, after, _ := strings.Cut(rest, htmlDetailsEnd)
		page = before + after
	}
	m.SetBody(strings.TrimPrefix(strings.TrimSuffix(text, "\r\n"), "\r\n"), page)
	return nil
}

// addItem adds the calendar or card of an item. An invitation is a form of the
// body, which is where mail clients look for it (MS-OXCMAIL 2.1.3.3.8).
func (l *sections) addItem(ctx context.Context, m *msg.Message) error {
	if isMailClass(m) {
		return nil
	}
	f, err := itemfile.Of(ctx, m)
	if f == nil {
		return err
	}
	text := make([]byte, f.Data.Size())
	_, err = io.ReadFull(f.Data, text)
	e := mime.NewText(f.MediaType, string(text))
	method := ""
	if f.MediaType == itemfile.Calendar {
		method = ical.Method(m)
		e.Params = append(e.Params, mime.Param{Name: "method", Value: method})
	}
	if isInvitation(method) {
		l.alternatives = append(l.alternatives, e)
	} else {
		describe(e, *f, "attachment")
		l.attached = append(l.attached, e)
	}
	return err
}

func isInvitation(method string) bool { return method != "" && !strings.EqualFold(method, "PUBLISH") }

func isCard(p *mime.Part) bool {
	return p.Type == itemfile.Card || p.Type == "text/x-vcard" || p.Type == "text/directory"
}

// findItem returns the position of the part that says what the whole message is,
// or -1. A calendar or card that is merely attached to mail is not that.
func findItem(root *mime.Part, files []*mime.Part) int {
	ours := root.Header.Has(classField)
	for i, p := range slices.Backward(files) {
		if p.Type != itemfile.Calendar && !isCard(p) || p.RawBody().Size() > largestBody {
			continue
		}
		disposition, _ := p.Disposition()
		unnamed := p.Type == itemfile.Calendar && disposition != "attachment" && p.FileName(0) == ""
		isItsOwn := ours && (p.Params.Get("method") != "" || isCard(p))
		if isItsOwn || p == root || unnamed {
			return i
		}
	}
	return slices.IndexFunc(files, func(p *mime.Part) bool {
		return p.Type == itemfile.Calendar && isInvitation(p.Params.Get("method")) && p.RawBody().Size() <= largestBody
	})
}

// readItem makes the message the item that a part describes. The part is attached
// too unless the item holds all that it says.
func (r *reader) readItem(m *msg.Message, root, p *mime.Part) error {
	text, err := p.Text(r.ctx, r.codePage)
	if err == nil && root.Header.Has(classField) {
		err = removeDetails(m)
	}
	if err != nil {
		return err
	}
	var complete bool
	if isCard(p) {
		complete, err = vcard.Apply(m, []byte(text), &vcard.Options{Limits: r.limits})
	} else {
		complete, err = ical.Apply(m, []byte(text), &ical.Options{Limits: r.limits})
	}
	if errors.Is(err, oxmsg.ErrLimit) || r.ctx.Err() != nil {
		return cmp.Or(r.ctx.Err(), err)
	} else if err != nil {
		why := "the " + p.Type + " part stays an attachment: " + err.Error()
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: why})
	}
	if err == nil && complete || isAttached(m, text) {
		return nil
	}
	_, err = r.attach(m, p)
	return err
}

// isAttached reports whether the sender has attached the same text as a file.
func isAttached(m *msg.Message, text string) bool {
	return slices.ContainsFunc(m.Attachments(), func(a *msg.Attachment) bool {
		data, err := a.Open()
		if err != nil || data.Size() > int64(len(text))+2 || data.Size() < int64(len(text))/2 {
			return false
		}
		content, err := io.ReadAll(data)
		return err == nil && strings.TrimSpace(mime.WithCRLF(string(content))) == strings.TrimSpace(text)
	})
}

func readPlainItem(m *msg.Message, h mime.Header) error {
	switch i := wordIndex(plainItems, h.Get(classField)); {
	case i < 0:
	case plainItems[i] == classSticky:
		// This gives it the color and the size that Outlook needs to show it.
		subject := m.Subject()
		defer m.SetSubject(subject)
		return (&item.Note{Text: prop.Body.Or(m, "")}).Apply(m)
	default:
		m.SetClass(plainItems[i])
	}
	return nil
}
