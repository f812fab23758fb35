package redact

import (
	"cmp"

	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// bodies are the forms of a body that a message stores.
type bodies struct{ text, html, rtf string }

func storedBodies(m *msg.Message) (bodies, error) {
	var b bodies
	document, err := m.RTF()
	b.rtf = string(document)
	if err == nil && prop.Body.Has(m) {
		b.text, err = m.Text()
	}
	if err == nil && prop.Html.Has(m) {
		onlyHTML := m.Clone()
		prop.RtfCompressed.Remove(onlyHTML)
		prop.Body.Remove(onlyHTML)
		b.html, err = onlyHTML.HTML()
	}
	return b, err
}

func (j *job) rtfOptions() *rtf.Options { return &rtf.Options{Limits: j.limits, CodePage: j.codePage} }

// body gives m the bodies of source, each redacted in its own form.
func (e *editor) body(m, source *msg.Message, place string) error {
	old, err := storedBodies(source)
	if err != nil {
		return err
	}
	b := bodies{text: e.text(old.text)}
	var inHTML, inRTF int
	if b.html, inHTML, err = e.html(old.html); err != nil {
		return err
	}
	if b.rtf, inRTF, err = e.rtf(old.rtf, place); err != nil {
		return err
	}
	// The plain text may have a link or an asterisk in the middle of a phrase.
	switch inText := len(e.find(old.text)); {
	case old.text == "":
	case inHTML > inText:
		b.text = e.text(htmltext.Plain(b.html))
	case inRTF > inText:
		text, err := rtf.Text([]byte(b.rtf), e.rtfOptions())
		if err != nil {
			return err
		}
		b.text = e.text(text)
	}
	if b != old {
		storeBodies(m, b)
		e.changed(within(place, "the body"))
	} else if p, _ := m.Props().Get(prop.RtfCompressed.ID()); p.Value.Size() > 0 {
		// Anything may follow the end of the compressed data.
		prop.RtfCompressed.Put(m, rtf.Compress([]byte(b.rtf)))
	}
	return nil
}

func storeBodies(m *msg.Message, b bodies) {
	before := m.Props().Clone()
	m.SetText(b.text) // which also removes previews and other copies of parts of it
	for _, key := range [...]prop.Key[int32]{prop.NativeBody, prop.MessageEditorFormat} {
		key.Remove(m)
		if format, ok := key.Get(before); ok {
			key.Put(m, format)
		}
	}
	if b.text == "" {
		prop.Body.Remove(m)
	}
	if b.html != "" {
		const utf8 = 65001
		prop.InternetCodepage.Put(m, utf8)
		prop.Html.Put(m, []byte(b.html))
	}
	if b.rtf != "" {
		prop.RtfCompressed.Put(m, rtf.Compress([]byte(b.rtf)))
		prop.RtfInSync.Put(m, prop.RtfInSync.Or(before, true))
	}
}

func (e *editor) html(page string) (edited string, matches int, err error) {
	p := pageEditor{matcher: e.matcher, page: page, with: e.opts.Replacement, contentID: e.contentID}
	return p.edit(e.limits)
}

func (e *editor) rtf(document, place string) (edited string, matches int, err error) {
	if document == "" {
		return "", 0, nil
	}
	text, err := e.readRTF([]byte(document))
	if err != nil {
		return "", 0, err
	}
	cuts, matches := text.cuts(e.matcher, e.opts.Replacement)
	if rtf.Detect([]byte(document)) == rtf.FromHTML {
		page, err := rtf.HTML([]byte(document), e.rtfOptions())
		if err != nil {
			return "", 0, err
		}
		edited, matches, err = e.html(page)
		if edited == page && len(cuts) == 0 || err != nil {
			return document, 0, err
		}
		return string(rtf.EncapsulateHTML(htmltext.DeclareUTF8(edited))), matches, nil
	}
	if e.opts.RemoveParts {
		s := &searcher{job: e.job}
		if err := cmp.Or(s.rtfContent([]byte(document), text, ""), e.work.Err()); err != nil {
			return "", 0, err
		}
		if len(s.findings) > 0 {
			cuts = append(cuts, text.contentCuts()...)
			e.removed(within(place, "the pictures and objects in the body"))
		}
	}
	return applyCuts(document, cuts), matches, nil
}
