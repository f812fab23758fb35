package eml

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/layout"
	"github.com/oxmsg/oxmsg/msg/internal/mapi"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// readFiles attaches parts, and hides those that the HTML shows.
func (r *reader) readFiles(m *msg.Message, parts []*mime.Part, html string) error {
	if len(parts) == 0 {
		return nil
	}
	// What a message has no room for goes into messages embedded in it.
	holders := (len(parts) - 2) / (layout.MostChildren - 1)
	direct := min(len(parts), max(0, layout.MostChildren-holders))
	ids, sources := htmltext.ContentIDs(html), htmltext.Sources(html)
	var uncited []*msg.Attachment
	for _, p := range parts[:direct] {
		a, err := r.attach(m, p)
		if err != nil {
			return err
		}
		id, location := a.ContentID(), prop.AttachContentLocation.Or(a, "")
		if (id != "" && ids[strings.ToLower(id)] || location != "" && sources[location]) && isPageResource(a) {
			// Only the first file of an id is shown.
			delete(ids, strings.ToLower(id))
			delete(sources, location)
			hideInPage(a)
		} else if len(sources) > 0 {
			uncited = append(uncited, a)
		}
	}
	locateByName(uncited, sources)
	for rest := range slices.Chunk(parts[direct:], layout.MostChildren) {
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: fmt.Sprintf(
			"a .msg file holds %d attachments: the others are in embedded messages", layout.MostChildren)})
		holder := msg.New()
		holder.SetSubject("More attachments")
		holder.SetState(msg.Received)
		if err := r.readFiles(m.AttachMessage(holder).Message(), rest, ""); err != nil {
			return err
		}
	}
	return nil
}

// hideInPage makes an attachment a picture of the body.
func hideInPage(a *msg.Attachment) {
	id := a.ContentID()
	a.SetInline(id)
	if id == "" {
		prop.AttachContentId.Remove(a)
	}
}

// locateByName serves a page that cites pictures by their file name, as in
// src="page1.png". Outlook finds such a picture if that is its location.
func locateByName(attachments []*msg.Attachment, sources map[string]bool) {
	if len(attachments) == 0 {
		return
	}
	pictures := make([]htmltext.Resource, len(attachments))
	for i, a := range attachments {
		pictures[i] = htmltext.Resource{ID: a.ContentID(), Name: a.Name()}
	}
	resolver := htmltext.NewResolver(pictures)
	for _, source := range slices.Sorted(maps.Keys(sources)) {
		i, found := resolver.Find(source)
		if !found || textutil.HasPrefixFold(source, "cid:") {
			continue
		}
		if a := attachments[i]; !prop.AttachContentLocation.Has(a) && isPageResource(a) {
			prop.AttachContentLocation.Put(a, source)
			hideInPage(a)
		}
	}
}

// isPageResource reports whether a file is one that Outlook shows in a page, or
// that only serves the page. Any other would be out of reach if it were hidden
// (MS-OXCMAIL 2.2.3.4.1.4.1).
func isPageResource(a *msg.Attachment) bool {
	data, err := a.Open()
	if err != nil {
		return false
	}
	sniffed, _ := filetype.Sniff(filetype.Head(data))
	for _, mediaType := range [...]string{sniffed.MediaType, a.MediaType(), filetype.ByExtension(a.Name())} {
		switch mediaType {
		case "image/png", "image/x-png", "image/jpeg", "image/jpg", "image/pjpeg", "image/gif", "image/bmp",
			"image/x-ms-bmp", "image/emf", "image/x-emf", "image/wmf", "image/x-wmf", "text/css":
			return true
		}
	}
	return slices.Contains([]string{".emz", ".wmz", ".mso"}, strings.ToLower(path.Ext(a.Name()))) // of Word's drawings
}

// attach adds a part as an embedded message, a link or a file.
func (r *reader) attach(m *msg.Message, p *mime.Part) (*msg.Attachment, error) {
	if err := r.spend(mapi.AttachmentCost); err != nil {
		return nil, err
	}
	name := r.fileName(p)
	a, err := r.attachMessage(m, p, name)
	if a == nil && err == nil {
		a, err = r.attachLink(m, p, name)
	}
	if a == nil && err == nil {
		a, err = r.attachFile(m, p, name)
	}
	if err != nil {
		return nil, err
	}
	_, params := p.Disposition()
	for _, f := range fileTimes {
		if t, ok := mime.ParseDate(params.Get(f.name)); ok {
			f.key.Put(a, t)
		}
	}
	for _, f := range [...]struct {
		key   prop.Key[string]
		value string
	}{
		{prop.AttachContentId, firstID(r.text(p.Header.Get("Content-ID")))},
		{prop.AttachContentLocation, r.text(p.Header.Get("Content-Location"))},
		{prop.AttachContentBase, r.text(p.Header.Get("Content-Base"))},
		{prop.DisplayName, r.text(p.Header.Get("Content-Description"))},
	} {
		if f.value != "" {
			f.key.Put(a, f.value)
		}
	}
	return a, nil
}

// fileName returns a part's name, or "". Without a parameter for it, a description
// or a location serves that looks like the name of a file.
func (r *reader) fileName(p *mime.Part) string {
	if name := clean(p.FileName(r.codePage)); name != "" {
		return name
	}
	if description := strings.Trim(r.text(p.Header.Get("Content-Description")), `" `); isFileName(description, p.Type) {
		return description
	}
	return mapi.NameInURL(r.text(p.Header.Get("Content-Location")))
}

// isFileName tells "notes.txt" from "Report from mail.example.com".
func isFileName(description, mediaType string) bool {
	return mapi.HasExtension(description) && (filetype.ByExtension(description) != filetype.Binary ||
		!strings.Contains(description, " ") || mediaType == filetype.Binary)
}

// attachMessage returns nil unless the part holds a message. Some programs
// give that type to any file with a name like that of one.
func (r *reader) attachMessage(m *msg.Message, p *mime.Part, name string) (*msg.Attachment, error) {
	inner, err := p.Message(r.ctx)
	if err != nil || inner == nil || !isMail(inner) {
		return nil, err
	}
	if err := r.spend(mapi.MessageCost); err != nil {
		return nil, err
	}
	// The messages of one multipart come with the same limits. Each needs its own
	// account, or the work on all of them would count as one task that is repeated.
	*r.embedded++
	a := m.AttachMessage(msg.New())
	a.Message().SetOptions(msg.Options{Limits: inner.Limits().ForTask("message " + strconv.Itoa(*r.embedded))})
	if err := r.message(a.Message(), inner, false); err != nil {
		return nil, err
	}
	unpacked, err := r.unpack(a.Message())
	if err != nil {
		return nil, err
	}
	if unpacked != a.Message() {
		a.SetMessage(unpacked)
	}
	a.SetName(cmp.Or(parts.Stem(name), a.Message().Subject()))
	return a, nil
}

// attachLink returns nil unless the part stands for content that is elsewhere:
// an external body (RFC 2017), or the notice that [Write] makes of a link.
func (r *reader) attachLink(m *msg.Message, p *mime.Part, name string) (*msg.Attachment, error) {
	link := r.text(p.Header.Get(linkField))
	switch access := strings.ToLower(p.Params.Get("access-type")); {
	case p.Type == "message/external-body" && access == "url":
		link = clean(textutil.WithoutSpace(p.Params.Get("url")))
	case link != "" && p.RawBody().Size() <= smallFile:
		name = strings.TrimSuffix(name, parts.LinkExtension)
		if text, err := p.Text(r.ctx, 0); err != nil || text != parts.LinkText(name, link) {
			return nil, err
		}
	default:
		return nil, nil
	}
	if link == "" {
		return nil, nil
	}
	a := m.AttachLink(name, link)
	a.SetName(a.Name())
	return a, nil
}

func (r *reader) attachFile(m *msg.Message, p *mime.Part, name string) (*msg.Attachment, error) {
	data, err := p.Open(r.ctx)
	if err != nil {
		return nil, err
	}
	a := m.Attach(name, data)
	a.SetMediaType(p.Type)
	if strings.TrimSpace(name) == "" {
		if p.Type == filetype.Binary {
			prop.AttachMimeTag.Remove(a) // so that the content suggests an extension
		}
		a.SetName(a.Name())
		a.SetMediaType(a.MediaType())
	}
	if p.Type == "application/applefile" && filetype.IsAppleDouble(filetype.Head(data)) {
		// The attributes of a file from a Macintosh come under that file's own name.
		a.SetName("._" + strings.TrimPrefix(a.Name(), "._"))
		prop.AttachmentHidden.Put(a, true)
	}
	if !p.HasKnownEncoding() {
		text := fmt.Sprintf("%q stays in the unknown transfer encoding %q", a.Name(), p.Encoding())
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: text})
	}
	if charset := clean(p.Params.Get("charset")); charset != "" {
		prop.TextAttachmentCharset.Put(a, charset)
	}
	return a, nil
}
