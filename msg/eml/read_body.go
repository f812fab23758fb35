package eml

import (
	"bytes"
	"html"
	"io"
	"strings"
	"unicode"

	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// readBody joins the parts of each form of the body, and returns the HTML.
func (r *reader) readBody(m *msg.Message, b body) (string, error) {
	text, err := r.join(b.text, r.plainForm, endLine)
	if err != nil {
		return "", err
	}
	page := ""
	if b.isHTML() {
		if page, err = r.join(b.html, r.htmlForm, leaveOpen); err != nil {
			return "", err
		}
	}
	if err := m.SetBodyContext(r.ctx, text, page); err != nil {
		return "", err
	}
	if len(b.html) > 0 {
		if id := r.text(contentID(b.html[0])); id != "" {
			prop.BodyContentId.Put(m, id)
		}
		if location := r.text(b.html[0].Header.Get("Content-Location")); location != "" {
			prop.BodyContentLocation.Put(m, location)
		}
	}
	return page, nil
}

// A bodyForm brings the text of a part into one form of the body.
type bodyForm func(mediaType, text string) (string, error)

// join brings parts into one form. It passes each but the last through continued.
func (r *reader) join(parts []*mime.Part, form bodyForm, continued func(string) string) (string, error) {
	var pieces []string
	for _, p := range parts {
		text, err := p.Text(r.ctx, r.codePage)
		if err != nil {
			return "", err
		}
		if text = clean(text); text == "" {
			continue
		}
		if last := len(pieces) - 1; last >= 0 {
			pieces[last] = continued(pieces[last])
		}
		if text, err = form(p.Type, text); err != nil {
			return "", err
		}
		pieces = append(pieces, text)
	}
	return strings.Join(pieces, ""), nil
}

func (r *reader) plainForm(mediaType, text string) (string, error) {
	switch mediaType {
	case textHTML:
		return htmltext.PlainWithin(text, r.limits)
	case textEnriched:
		return plainEnriched(text), nil
	}
	return text, nil
}

func endLine(text string) string { return strings.TrimSuffix(text, "\r\n") + "\r\n" }

func (r *reader) htmlForm(mediaType, text string) (string, error) {
	if mediaType == textHTML {
		return text, nil
	}
	text, err := r.plainForm(mediaType, text)
	lines := strings.ReplaceAll(html.EscapeString(text), "\r\n", "<br>\r\n")
	return "<div>" + strings.ReplaceAll(lines, "  ", " &nbsp;") + "</div>\r\n", err
}

// leaveOpen removes the tags that end a page, as some readers stop at them.
func leaveOpen(page string) string {
	for _, tag := range [...]string{"</html>", "</body>"} {
		trimmed := strings.TrimSpace(page)
		if n := len(trimmed) - len(tag); n >= 0 && strings.EqualFold(trimmed[n:], tag) {
			page = trimmed[:n]
		}
	}
	return page
}

// plainEnriched removes the markup of text/enriched: RFC 1896.
func plainEnriched(text string) string {
	var out strings.Builder
	for inParam, noFill := false, false; text != ""; {
		before, rest, _ := strings.Cut(text, "<")
		if !noFill {
			before = fill(before)
		}
		if !inParam {
			out.WriteString(before)
		}
		if after, escaped := strings.CutPrefix(rest, "<"); escaped {
			out.WriteByte('<')
			text = after
			continue
		}
		var command string
		command, text, _ = strings.Cut(rest, ">")
		switch command = strings.ToLower(command); strings.TrimPrefix(command, "/") {
		case "param":
			inParam = command == "param"
		case "nofill":
			noFill = command == "nofill"
		}
	}
	return out.String()
}

// fill makes a space of a lone line end, and takes one from a run of them.
func fill(text string) string {
	var out strings.Builder
	for {
		line, rest, ended := strings.Cut(text, "\r\n")
		out.WriteString(line)
		if !ended {
			return out.String()
		}
		if text = strings.TrimLeft(rest, "\r\n"); len(text) == len(rest) {
			out.WriteByte(' ')
		}
		out.WriteString(rest[:len(rest)-len(text)])
	}
}

// keepMargins keeps the text around the outermost multipart, which mail clients
// do not show. What comes before it is the body, if there is no other and it is
// not the usual note about MIME. What comes after it is attached.
func (r *reader) keepMargins(p *mime.Part, b *body, s *sorter) error {
	if len(p.Children) == 0 {
		return nil
	}
	preamble, epilogue := p.Margins()
	for _, margin := range [...]*mime.Part{preamble, epilogue} {
		start, err := io.ReadAll(io.LimitReader(margin.RawBody(), 1024))
		boundary := []byte("--" + p.Params.Get("boundary"))
		isStrayBoundary := bytes.HasPrefix(bytes.TrimSpace(start), boundary) && len(start) < 200
		switch {
		case err != nil:
			return err
		case !bytes.ContainsFunc(start, unicode.IsLetter) || isStrayBoundary:
		case margin == epilogue:
			s.files = append(s.files, margin)
		case len(b.text) == 0 && !bytes.Contains(bytes.ToUpper(start), []byte("MIME")) &&
			margin.RawBody().Size() <= largestBody:
			b.text = append(b.text, margin)
		}
	}
	return nil
}
