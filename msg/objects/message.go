package objects

import (
	"bytes"
	"cmp"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

func (w *walker) document(document []byte, p place) error {
	if !bytes.Contains(document, []byte(`\objdata`)) {
		return nil
	}
	warn := func(warning oxmsg.Warning) { w.warn(p.path, warning) }
	objects, err := rtf.Objects(document, &rtf.Options{
		Limits: p.limits, CodePage: cmp.Or(w.CodePage, p.codePage), Warn: warn,
	})
	if err != nil {
		return err
	}
	for i, o := range objects {
		if err := w.object(o, "", p.numbered("object", i).asFile()); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) message(m *msg.Message, p place) error {
	p.codePage = m.CodePage()
	body, err := m.RTF()
	if err == nil {
		err = w.document(body, p.at("body"))
	}
	if err := w.warnIfUnreadable(err, p.at("body")); err != nil {
		return err
	}
	for i, a := range m.Attachments() {
		if err := cmp.Or(w.ctx.Err(), w.attachment(a, p.numbered("attachment", i))); err != nil {
			return err
		}
	}
	return m.Err()
}

func (w *walker) attachment(a *msg.Attachment, p place) error {
	switch {
	case a.Message() != nil:
		p, err := p.enter()
		if err != nil {
			return err
		}
		return w.message(a.Message(), p)
	case a.Storage() != nil:
		o, err := w.read(a.Storage(), p)
		if err != nil {
			return err
		}
		return w.object(o,
			cmp.Or(prop.AttachLongFilename.Or(a, ""), prop.DisplayName.Or(a, ""), prop.AttachFilename.Or(a, "")), p)
	case a.Method() == msg.MethodValue:
		content, err := a.Open()
		if err != nil {
			return w.warnIfUnreadable(err, p)
		}
		return w.nested(content, p)
	}
	return nil
}
