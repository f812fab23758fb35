package smime

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/eml"
	"github.com/oxmsg/oxmsg/msg/internal/envelope"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// join returns a copy of the message whose body and attachments are those of
// some content from inside it.
func (o *opener) join(content *io.SectionReader) (*msg.Message, error) {
	entity, err := asEntity(o.ctx, content, o.limits)
	if err != nil {
		return nil, err
	}
	opts := &eml.Options{Limits: o.limits, CodePage: o.m.Options().CodePage}
	inner, err := eml.Read(o.ctx, entity, entity.Size(), opts)
	if err != nil {
		return nil, err
	}
	m := o.m.Clone()
	if err := copyBody(m, inner); err != nil {
		return nil, err
	}
	m.RemoveAttachments(m.Attachments()...)
	for _, a := range inner.Attachments() {
		m.CopyAttachment(a)
	}
	inner.RemoveAttachments(inner.Attachments()...)
	for _, w := range inner.Warnings() {
		m.Warn(w)
	}
	// A form of the user's own keeps its class.
	if inner.IsClass(classNote) {
		inner.SetClass(plainClass(m) + inner.Class()[len(classNote):])
	}
	prop.ContentType.Remove(m)
	prop.ReceivedByName.Remove(inner) // it would make sent mail received
	joinSubjects(m, inner.Subject())
	envelope.Fill(m, inner)
	m.Own(inner)
	m.Own(o.m)
	return m, nil
}

func copyBody(to, from *msg.Message) error {
	if !prop.Html.Has(from) && prop.RtfCompressed.Has(from) {
		document, err := from.RTF()
		if err != nil {
			return err
		}
		if len(document) > 0 {
			return to.SetRTF(document)
		}
	}
	html, err := from.HTML()
	to.SetBody(prop.Body.Or(from, ""), html)
	return err
}

// joinSubjects serves mail that protects its subject too, and shows others only
// dots (RFC 9788).
func joinSubjects(m *msg.Message, protected string) {
	switch outer := m.Subject(); {
	case protected == "" || strings.Contains(outer, protected):
	case strings.Trim(outer, "[.] ") == "":
		m.SetSubject(protected)
	default:
		text := fmt.Sprintf("the protected content has another subject: %q", protected)
		m.Warn(oxmsg.Warning{Kind: oxmsg.Malformed, Text: text})
	}
}

func (o *opener) attachLoose(m *msg.Message) error {
	for _, p := range o.loose {
		data, err := p.Open(o.ctx)
		if err != nil {
			return err
		}
		m.Attach(cmp.Or(p.FileName(0), "unsigned"+filetype.Extension(p.Type)), data).SetMediaType(p.Type)
	}
	return nil
}
