package msgjson

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/oxmsg/oxmsg/cfb"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

func (b *blob) decode() ([]byte, error) {
	if b == nil {
		return nil, errors.New(`it needs "data"`)
	}
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(b.encoded, "=\r\n"))
	return data, in("data", err)
}

func (dec decoder) storage(b *blob) (*cfb.Entry, error) {
	data, err := b.decode()
	if err != nil {
		return nil, err
	}
	f, err := cfb.ReadBytes(data, &cfb.Options{Limits: dec.Limits, Strict: true})
	if err != nil {
		return nil, in("data", err)
	}
	return f.Root(), nil
}

func (dec decoder) attachments(m *msg.Message, d *document) error {
	own := m.Props().Clone()
	renumber := false
	for i := range d.Attachments {
		a, err := dec.attachment(m, &d.Attachments[i])
		if err != nil {
			return at("attachments", i, err)
		}
		renumber = renumber || prop.AttachNumber.Or(a, 0) != int32(i)
	}
	if some := len(d.Attachments) > 0; d.isFull() && some == prop.HasAttachments.Or(own, some) && !renumber {
		*m.Props() = *own // attaching has set flags that the document states
	} else {
		m.RemoveAttachments()
	}
	return nil
}

func (dec decoder) attachment(m *msg.Message, f *attachment) (*msg.Attachment, error) {
	if err := dec.spend(costOfAttachment); err != nil {
		return nil, err
	}
	a, err := dec.content(m, f)
	if err != nil {
		return nil, err
	}
	var stored prop.Bag
	if err := dec.properties(&stored, f.Properties); err != nil {
		return nil, err
	}
	if prop.AttachMethod.Has(&stored) { // then they are all there
		content, hasContent := a.Props().Get(prop.AttachDataBinary.ID())
		*a.Props() = stored
		if hasContent {
			a.Props().Put(content)
		}
	} else {
		for p := range stored.All() {
			a.Props().Put(p)
		}
	}
	if f.Link != "" && f.Link != a.Link() {
		a.SetLink(f.Link)
	}
	if f.Name != "" && f.Name != a.Name() {
		a.SetName(f.Name)
	}
	if f.MediaType != "" && f.MediaType != a.MediaType() {
		a.SetMediaType(f.MediaType)
	}
	switch id := cmp.Or(f.ContentID, a.Name()); {
	case f.Inline && id != a.ContentID():
		a.SetInline(id)
	case f.ContentID != "" && id != a.ContentID():
		prop.AttachContentId.Put(a, id)
	}
	return a, nil
}

// content adds an attachment with the one kind of content that f has.
func (dec decoder) content(m *msg.Message, f *attachment) (*msg.Attachment, error) {
	given := 0
	for _, has := range [...]bool{f.Data != nil, f.Text != nil, f.Path != "", f.Link != "", f.Message != nil} {
		if has {
			given++
		}
	}
	switch {
	case given == 0 && len(f.Properties) > 0 && f.Method != msg.MethodValue.String():
		return m.NewAttachment(), nil
	case given != 1:
		return nil, errors.New(`it needs exactly one of "data", "text", "path", "link" and "message"`)
	case f.Text != nil:
		a := m.Attach(f.Name, strings.NewReader(*f.Text))
		prop.TextAttachmentCharset.Put(a, "utf-8")
		return a, nil
	case f.Link != "":
		return m.AttachLink(f.Name, f.Link), nil
	case f.Message != nil:
		a, err := dec.embed(m, f.Message)
		return a, in("message", err)
	case f.Path != "":
		a, err := dec.file(m, f)
		return a, in("path", err)
	case f.Method == msg.MethodStorage.String():
		storage, err := dec.storage(f.Data)
		if err != nil {
			return nil, err
		}
		return m.AttachStorage(f.Name, storage), nil
	}
	data, err := f.Data.decode()
	return m.Attach(f.Name, bytes.NewReader(data)), err
}

func (dec decoder) embed(m *msg.Message, d *document) (a *msg.Attachment, err error) {
	if dec.Limits, err = dec.Limits.Enter(); err != nil {
		return nil, err
	}
	a = m.AttachMessage(d.start(dec.Limits))
	err = dec.message(a.Message(), d)
	a.SetName(a.Message().Subject())
	return a, err
}

func (dec decoder) file(m *msg.Message, f *attachment) (*msg.Attachment, error) {
	if dec.Open == nil {
		return nil, errors.New("files may not be attached by path here")
	}
	file, err := dec.Open(f.Path)
	if err != nil {
		return nil, err
	}
	name := cmp.Or(f.Name, path.Base(strings.ReplaceAll(f.Path, `\`, "/")))
	info, err := file.Stat()
	if random, ok := file.(io.ReaderAt); ok && err == nil && info.Mode().IsRegular() {
		m.Own(file)
		return m.Attach(name, io.NewSectionReader(random, 0, info.Size())), nil
	}
	defer file.Close()
	return m.AttachReader(name, file)
}
