// Package page shows a message as one self-contained page of HTML, for reading
// and printing.
//
// The body is written anew from a list of what is allowed, so it keeps its
// formatting but can neither run a script nor load anything. A content security
// policy in the page forbids both once more.
package page

import (
	"bufio"
	"cmp"
	"context"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/item"
	"github.com/oxmsg/oxmsg/msg/smime"
)

//go:embed page.css
var style string

const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'`

const head = `<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="` + policy + `">
<meta http-equiv="X-DNS-Prefetch-Control" content="off">
<meta name="referrer" content="no-referrer">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title>
<style>
%s</style>
</head>
<body>
<main>
`

// Options adjust a page.
type Options struct {
	// Location is the time zone of the dates. The default is UTC, and for an event its
	// own zone.
	Location *time.Location
	// SMIME has the keys that open encrypted mail, and the signers to trust.
	SMIME *smime.Options
	// NoAttachments leaves the attachments and embedded messages out of the page, which
	// then only names them. The pictures in the body stay.
	NoAttachments bool
	// ForPrint leaves out what paper has no use for: the files to download, and the
	// sender's style rules for print, which could hide part of the body.
	ForPrint bool
	// UnseenText makes package msg/page/pdf add, after the body, the lines of its text that
	// the formatted body does not show: hidden text, descriptions of pictures, and what
	// only the plain form has.
	UnseenText bool
	// Withhold, if it is not nil, chooses files that are neither shown nor named.
	Withhold Withholder
}

// A Withholder chooses files to keep out of a page.
type Withholder interface {
	// Withholds is asked about each attachment, embedded message and picture, and about
	// what may be a file that is encoded in the text, which has nothing but Data.
	Withholds(f msg.File) bool
}

// Write writes the page: the headers, the details of an event or contact, the
// attachments to download, the body with its pictures, and then each embedded
// message in the same way. Signed mail and winmail.dat are opened.
func Write(ctx context.Context, w io.Writer, m *msg.Message, opts *Options) error {
	limits := m.Options().Limits.ForTask("page").WithContext(ctx)
	p := &writer{ctx: ctx, out: bufio.NewWriterSize(&paidWriter{w, limits}, 64<<10), outermost: m, limits: limits}
	if opts != nil {
		p.Options = *opts
	}
	p.printf(head, m.Subject(), trusted(style))
	if err := p.message(m); err != nil {
		return err
	}
	p.printf("</main>\n</body>\n</html>\n")
	if err := p.out.Flush(); err != nil {
		return err
	}
	return m.Err()
}

type writer struct {
	Options
	ctx       context.Context
	out       *bufio.Writer // which keeps its first error
	outermost *msg.Message
	limits    oxmsg.Limits
	bodies    int
	repeated  int64 // bytes of pictures that were written more than once
}

// A paidWriter pays for the page, in which an embedded message is once for each
// message around it.
type paidWriter struct {
	w      io.Writer
	limits oxmsg.Limits
}

func (p *paidWriter) Write(data []byte) (int, error) {
	if err := p.limits.Spend(oxmsg.LimitExpansion, int64(len(data))); err != nil {
		return 0, err
	}
	return p.w.Write(data)
}

// trusted is HTML of our own.
type trusted string

// printf escapes every argument of type string.
func (p *writer) printf(format trusted, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = html.EscapeString(strings.ReplaceAll(text, marker, ""))
		}
	}
	fmt.Fprintf(p.out, string(format), args...)
}

func (p *writer) message(stored *msg.Message) error {
	m, err := reveal.Open(p.ctx, stored, p.SMIME)
	if err != nil {
		return err
	}
	defer m.Release()
	c, err := m.ContentContext(p.ctx)
	if err != nil {
		return err
	}
	details, err := item.DetailsIn(m.Message, p.Location)
	if err != nil {
		return err
	}
	p.printf("<h1 class=\"oxmsg-subject\" dir=\"auto\">%s</h1>\n", cmp.Or(m.Subject(), "(no subject)"))
	p.fields("oxmsg-fields", append(reveal.Envelope(m.Message, cmp.Or(p.Location, time.UTC)), m.Protection()...))
	p.fields("oxmsg-fields oxmsg-details", details)

	p.bodies++
	body, pictures, err := p.sanitize(c)
	if err != nil {
		return err
	}
	p.notices(m.Message, pictures)
	for i, f := range c.Inline {
		// One that is cited by its name was also attached.
		if pictures.types[i] == "" || f.CitedByName && !p.hasDownloads() {
			c.Files = append(c.Files, f)
		}
	}
	if err := p.files(c.Files); err != nil {
		return err
	}
	if err := p.itemFile(m.Message); err != nil {
		return err
	}
	if err := p.body(body, c.Text, pictures); err != nil {
		return err
	}
	if p.UnseenText && body != "" && pictures.hidden == 0 { // the text may describe what is withheld
		p.printf(`<aside class="oxmsg-unseen" hidden><b>In the text of the message, but not shown above</b>`)
		p.printf("<div dir=\"auto\">%s</div></aside>\n", c.Text)
	}
	for _, f := range c.Files {
		if f.Message != nil && !p.NoAttachments && !p.withholds(f) {
			p.printf("<section class=\"oxmsg-embedded\">\n")
			if err := p.message(f.Message); err != nil {
				return err
			}
			p.printf("</section>\n")
		}
	}
	return p.ctx.Err()
}

func (p *writer) scope() string { return classPrefix + strconv.Itoa(p.bodies) }

// sanitize returns the HTML of a body and the pictures that it cites, or no HTML if
// the body is to be shown as text.
func (p *writer) sanitize(c *msg.Content) (string, *gallery, error) {
	pictures := newGallery(c.Inline)
	pictures.withheld = p.Withhold
	mentions := p.hideInText(c)
	if c.HTML == "" || c.Format == msg.FormatText && len(c.Inline) == 0 {
		return "", pictures, nil
	}
	work := meter.Optional(p.limits.ForInput(int64(len(c.HTML))))
	s := sanitizer{scope: p.scope(), picture: pictures.url, work: work, forPrint: p.ForPrint, fits: true}
	if p.Withhold != nil {
		s.mentions = mentions
		s.withholds = func(url string) bool { return pictures.url(url) == "" && pictures.hidden > 0 }
	}
	err := s.body(strings.ReplaceAll(c.HTML, marker, ""))
	switch {
	case p.ctx.Err() != nil:
		return "", nil, p.ctx.Err()
	case err != nil:
		p.outermost.Warn(oxmsg.Warning{
			Kind: oxmsg.Unsupported, Text: "the body is shown as plain text: " + err.Error(),
		})
		return "", newGallery(c.Inline), nil //nolint:nilerr // it has become a warning
	}
	return s.out.String(), pictures, nil
}

func (p *writer) fields(class string, details []item.Detail) {
	if len(details) == 0 {
		return
	}
	p.printf("<dl class=\"%s\">\n", class)
	for _, d := range details {
		p.printf("<dt>%s</dt><dd><bdi>%s</bdi></dd>\n", d.Label, d.Value)
	}
	p.printf("</dl>\n")
}

func (p *writer) notices(m *msg.Message, pictures *gallery) {
	const notice = "<p class=\"oxmsg-notice\">%s</p>\n"
	for _, w := range m.Warnings() {
		if w.Kind == oxmsg.Lost {
			p.printf(notice, "This message is damaged: "+w.Text+".")
			break
		}
	}
	if pictures.hidden > 0 {
		p.printf(notice, "Pictures that are withheld are not shown.")
	}
	if pictures.remote > 0 {
		p.printf(notice, "Pictures that are not part of the message are not shown.")
	}
}

func (p *writer) data(mediaType string, fill func(io.Writer) error) error {
	p.printf("data:%s;base64,", mediaType)
	encoder := base64.NewEncoder(base64.StdEncoding, p.out)
	if err := fill(encoder); err != nil {
		return err
	}
	return encoder.Close()
}

// body writes sanitized HTML with each picture in the place of its marker, or
// else the plain text.
func (p *writer) body(sanitized, text string, g *gallery) error {
	p.printf(`<article class="oxmsg-body %s">`, p.scope())
	if sanitized == "" {
		p.printf(`<div class="oxmsg-text" dir="auto">`)
		writeEscaped(strings.ReplaceAll(text, marker, ""), func(piece string) bool {
			_, err := p.out.WriteString(piece)
			return err == nil
		})
		p.printf("</div>")
	}
	written := make([]bool, len(g.files))
	for rest := sanitized; rest != ""; {
		var markup, number string
		markup, rest, _ = strings.Cut(rest, marker)
		number, rest, _ = strings.Cut(rest, marker)
		_, _ = p.out.WriteString(markup) // Flush reports the error
		i, err := strconv.Atoi(number)
		if err != nil {
			continue
		}
		if written[i] {
			p.repeated += g.files[i].Data.Size()
		}
		written[i] = true
		if err := p.limits.Check(oxmsg.LimitExpansion, p.repeated); err != nil {
			return err
		}
		if err := p.data(g.types[i], safefile.Copy(p.ctx, g.files[i].Data)); err != nil {
			return err
		}
	}
	p.printf("</article>\n")
	return nil
}
