package tnef

import (
	"bytes"
	"context"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
	"github.com/oxmsg/oxmsg/msg/rtf"
)

// A body is that of a stream or of the mail around it.
type body struct {
	text, html string
	// native is RTF that wraps neither of them, and has something to show.
	native     []byte
	compressed []byte
}

func bodyOf(ctx context.Context, m *msg.Message) (body, error) {
	b := body{compressed: prop.RtfCompressed.Or(m, nil)}
	document, err := m.RTF()
	if err != nil {
		return b, err
	}
	if b.text, err = m.TextContext(ctx); err != nil {
		return b, err
	}
	isNative := len(document) > 0 && rtf.Detect(document) == rtf.Native
	hasPictures := bytes.Contains(document, []byte(`\pict`)) || bytes.Contains(document, []byte(`\obj`))
	if isNative && (!isBlank(b.text) || hasPictures) {
		b.native = document
	}
	if !isNative || prop.Html.Has(m) {
		b.html, err = m.HTMLContext(ctx)
	}
	return b, err
}

func isBlank(s string) bool { return strings.TrimSpace(s) == "" }

func (b body) isRich() bool { return b.html != "" || b.native != nil }

func (b body) isEmpty() bool { return !b.isRich() && isBlank(b.text) }

// merger returns what makes b the body of the mail, or nil if one of the two
// would be hidden by that. The plain text of the mail is what Outlook made of b,
// and stays. Unless the stream is confirmed to be the mail's own, that text must
// have no word that b lacks.
func (b body) merger(ctx context.Context, m *msg.Message, confirmed bool) (func(), error) {
	if b.isEmpty() {
		return func() {}, nil
	}
	old, err := bodyOf(ctx, m)
	switch {
	case err != nil:
		return nil, err
	case !b.isRich() && strings.Contains(textutil.WithoutSpace(old.text), textutil.WithoutSpace(b.text)):
		return func() {}, nil
	case old.isRich():
		return nil, nil
	case old.isEmpty(), !b.isRich() && strings.Contains(textutil.WithoutSpace(b.text), textutil.WithoutSpace(old.text)):
		return func() { b.store(m, b.text) }, nil
	case b.isRich() && (confirmed || hasWordsOf(b.text, old.text)):
		return func() { b.store(m, old.text) }, nil
	}
	return nil, nil
}

func (b body) store(m *msg.Message, text string) {
	m.SetBody(text, b.html)
	if b.native != nil {
		prop.RtfCompressed.Put(m, b.compressed)
		prop.RtfInSync.Put(m, true)
		prop.NativeBody.Put(m, int32(msg.FormatRTF))
		prop.MessageEditorFormat.Remove(m)
	}
}

// attachTo attaches the body as a file in each of its formats, or as text.
func (b body) attachTo(m *msg.Message) {
	const byteOrderMark = "\uFEFF"
	if b.native != nil {
		m.AttachBytes("body.rtf", b.native)
	}
	if b.html != "" {
		m.AttachBytes("body.html", []byte(byteOrderMark+b.html))
	}
	if !b.isRich() {
		m.AttachBytes("body.txt", []byte(byteOrderMark+b.text))
	}
}

// hasWordsOf reports whether text has every word of other. What Outlook adds to
// plain text for links and files, in angle brackets, does not count.
func hasWordsOf(text, other string) bool {
	isBreak := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	known := map[string]bool{}
	for word := range strings.FieldsFuncSeq(text, isBreak) {
		known[word] = true
	}
	for i, piece := range strings.Split(other, "<") {
		if inside, after, closed := strings.Cut(piece, ">"); i > 0 && closed && !strings.Contains(inside, "\n") {
			piece = after
		}
		for word := range strings.FieldsFuncSeq(piece, isBreak) {
			if !known[word] {
				return false
			}
		}
	}
	return true
}
