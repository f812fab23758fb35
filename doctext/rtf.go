package doctext

import (
	"bytes"
	"errors"
	"io"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

func (x *extraction) richText(r *io.SectionReader) error {
	x.doc.Format = RTF
	if err := x.opts.Limits.Check(oxmsg.LimitWork, r.Size()); err != nil { // its readers do the spending
		return err
	}
	data := make([]byte, r.Size())
	if _, err := io.ReadFull(r, data); err != nil {
		return err
	}
	body, err := rtf.Text(data, &rtf.Options{Limits: x.opts.Limits, Warn: func(w oxmsg.Warning) { x.warn(w) }})
	if err != nil {
		return err
	}
	x.text.line(body)
	if rtf.Detect(data) != rtf.Native {
		return nil
	}
	if err := x.richTextExtras(data); err != nil {
		return err
	}
	if bytes.Contains(data, []byte(`\pict`)) {
		if err := x.richTextScans(data); err != nil {
			return err
		}
	}
	if x.opts.Files && bytes.Contains(data, []byte(`\objdata`)) {
		return x.objects(r)
	}
	return nil
}

func (x *extraction) richTextExtras(data []byte) error {
	e, err := rtf.ReadExtras(data, &rtf.Options{Limits: x.opts.Limits})
	if err != nil {
		return err
	}
	x.doc.Metadata = Metadata{
		Title: e.Title, Subject: e.Subject, Keywords: e.Keywords, Author: e.Author, LastAuthor: e.LastAuthor,
		Created: e.Created, Modified: e.Modified, Printed: e.Printed, Pages: e.Pages,
	}
	if e.Revised {
		x.doc.Hidden |= TrackedChanges
	}
	for _, part := range []struct {
		text   string
		hidden Hidden
	}{{e.Hidden, HiddenText}, {e.Deleted, TrackedChanges}, {e.Margins, 0}, {e.Comments, Comments}} {
		before := len(x.text.buffer)
		x.text.line(part.text)
		if len(x.text.buffer) > before {
			x.doc.Hidden |= part.hidden
		}
	}
	return nil
}

func (x *extraction) richTextScans(data []byte) error {
	page, err := rtf.Render(data, &rtf.Options{Limits: x.opts.Limits})
	if errors.Is(err, oxmsg.ErrLimit) { // the text is whole without them
		x.doc.NeedsOCR = []int{1}
		return nil
	} else if err != nil {
		return err
	}
	s := x.newScans()
	for _, picture := range page.Pictures {
		if err := s.add(wire.Section(picture.Data)); err != nil {
			return err
		}
	}
	return nil
}
