package eml

import (
	"bytes"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/dsn"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// smallFile is the size up to which a file is read to check a claim about it.
const smallFile = 1 << 20

func (b *builder) files(files []msg.File, disposition string, limits oxmsg.Limits) ([]*mime.Entity, error) {
	entities := make([]*mime.Entity, len(files))
	for i, f := range files {
		err := b.ctx.Err()
		switch {
		case err != nil:
		case f.Message != nil:
			entities[i], f.Name, err = b.embedded(f, limits)
		case f.Data == nil:
			entities[i], f.Name = linkNotice(f), f.Name+parts.LinkExtension
		default:
			entities[i], err = fileEntity(f)
		}
		if err != nil {
			return nil, err
		}
		describe(entities[i], f, disposition)
	}
	return entities, nil
}

// embedded returns the entity of an embedded message, and its file name.
func (b *builder) embedded(f msg.File, limits oxmsg.Limits) (*mime.Entity, string, error) {
	name := parts.Stem(f.Name)
	if b.opts.NativeMessages {
		err := f.Message.Write(b.ctx, &b.spool)
		return &mime.Entity{Type: filetype.ByExtension(".msg"), Data: b.spool.Cut()}, name + ".msg", err
	}
	inner, err := limits.Enter()
	if err != nil {
		return nil, "", err
	}
	e, err := b.message(f.Message, inner)
	return &mime.Entity{Type: mime.MessageRFC822, Message: e}, name + ".eml", err
}

// fileEntity keeps a file's exact bytes. That takes base64, which composite
// types must not have (RFC 2045, 6.4), so they lose their type unless they are
// reports in plain lines.
func fileEntity(f msg.File) (*mime.Entity, error) {
	e := &mime.Entity{Type: f.MediaType, Data: io.NewSectionReader(f.Data, 0, f.Data.Size())}
	switch kind, subtype, _ := strings.Cut(f.MediaType, "/"); {
	case kind == "message" && strings.HasPrefix(subtype, "global-"):
		// These may be encoded (RFC 6533, 4).
	case dsn.Kind(f.MediaType) != "" || f.MediaType == "message/feedback-report":
		data, err := readSmall(f.Data)
		if text := string(data); text != "" && mime.IsSevenBit(text) && mime.WithCRLF(text) == text {
			return &mime.Entity{Type: f.MediaType, Text: text}, nil
		}
		e.Type = filetype.Binary
		return e, err
	case kind == "message", kind == "multipart", !mime.IsMediaType(f.MediaType):
		e.Type = filetype.Binary
	case kind == "text" && f.Attachment != nil:
		if cp, ok := codepage.ByName(prop.TextAttachmentCharset.Or(f.Attachment, "")); ok {
			data, err := readSmall(f.Data)
			if codepage.Valid(cp, data) && (cp != codepage.ASCII || codepage.IsASCII(data)) {
				e.Params = []mime.Param{{Name: "charset", Value: codepage.Name(cp)}}
			}
			return e, err
		}
	}
	return e, nil
}

// readSmall returns all of a small file, and nothing of a larger one.
func readSmall(r *io.SectionReader) ([]byte, error) {
	if r.Size() > smallFile {
		return nil, nil
	}
	return io.ReadAll(io.NewSectionReader(r, 0, r.Size()))
}

// describe adds the fields that name a file and let the HTML find it.
func describe(e *mime.Entity, f msg.File, disposition string) {
	e.Params = append(e.Params, mime.Param{Name: "name", Value: f.Name})
	params := []mime.Param{{Name: "filename", Value: f.Name}}
	if a := f.Attachment; a != nil {
		for _, field := range fileTimes {
			if t, ok := plausibleTime(a, field.key); ok {
				params = append(params, mime.Param{Name: field.name, Value: mime.FormatDate(t)})
			}
		}
		if label := prop.DisplayName.Or(a, ""); !strings.HasPrefix(f.Name, parts.Stem(label)) {
			e.Tail.Text("Content-Description", label)
		}
	}
	e.Tail.Params("Content-Disposition", disposition, params...)
	if f.ContentID != "" {
		e.Tail.IDs("Content-ID", "<"+f.ContentID+">")
	}
	if f.ContentLocation != "" {
		e.Tail.Text("Content-Location", f.ContentLocation)
	}
}

func (l *sections) attachRTF(m *msg.Message) error {
	document, err := m.RTF()
	if len(document) > 0 {
		e := &mime.Entity{Type: "application/rtf", Data: bytes.NewReader(document)}
		describe(e, msg.File{Name: "body.rtf"}, "attachment")
		l.attached = append(l.attached, e)
	}
	return err
}

// mendContentIDs renames, in the HTML too, the pictures whose content id is not
// ASCII. Mail clients do not look for one in an encoded word. Nor do they all
// ignore letter case as Outlook does, so the HTML gets that of the id.
func mendContentIDs(c *msg.Content) {
	if len(c.Inline) == 0 {
		return
	}
	renamed, spellings := make(map[string]string), htmltext.Spellings(c.HTML)
	for i := range c.Inline {
		id := &c.Inline[i].ContentID
		switch key := strings.ToLower(*id); {
		case strings.ContainsFunc(*id, func(r rune) bool { return r < ' ' || r > '~' }):
			*id = fmt.Sprintf("%x@oxmsg.invalid", *id)
			renamed[key] = "cid:" + *id
		case slices.ContainsFunc(spellings[key], func(cited string) bool { return cited != *id }):
			renamed[key] = "cid:" + url.PathEscape(*id)
		}
	}
	if len(renamed) > 0 {
		c.HTML = htmltext.ReplaceContentIDs(c.HTML, renamed)
	}
}

// linkField marks the notice of a link, and holds its target.
const linkField = "X-Oxmsg-Link"

func linkNotice(f msg.File) *mime.Entity {
	e := mime.NewText(mime.TextPlain, parts.LinkText(f.Name, f.Link))
	e.Tail.Text(linkField, f.Link)
	return e
}
