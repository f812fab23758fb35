package page

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/meter"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/textutil"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/smime"
)

// BodyOptions adjust [Body].
type BodyOptions struct {
	// Picture returns the address of a picture that is part of the message, or "" to
	// leave it out. It is called once for each, and must read the data before [Body]
	// returns. If it is nil, pictures are data: URLs.
	Picture func(picture msg.File) string
	// RemotePicture returns the address to use for a picture on the web, such as that
	// of a proxy, or "" to leave it out. If it is nil, all are left out.
	RemotePicture func(url string) string
	// Class is that of the element around the body, to which the body's style sheets
	// are confined. Give each body on one page its own. It starts with a letter, and
	// has only letters, digits, "-" and "_". The default is "oxmsg-body".
	Class string
	// SMIME has the keys that open encrypted mail.
	SMIME *smime.Options
}

// confinement keeps a body from drawing outside of its element.
const confinement = "position:relative;overflow:auto;contain:paint"

// Body returns the body alone, as one div element for a page of the caller's. It is
// sanitized as for [Write]: it runs no script, loads only the pictures that opts
// allow, closes all that it opens, and styles nothing around it. Plain text is
// escaped and keeps its lines.
//
// For encrypted mail that no key opens, the error is that of [smime.Open].
func Body(ctx context.Context, m *msg.Message, opts *BodyOptions) (string, error) {
	// A message that a program has built has no budget yet.
	limits := m.Options().Limits.ForInput(parts.Size(m))
	b := &bodyWriter{ctx: ctx, limits: limits.ForTask("page body").WithContext(ctx)}
	if opts != nil {
		b.BodyOptions = *opts
	}
	if b.Class == "" {
		b.Class = classPrefix + "body"
	}
	if !isClassName(b.Class) {
		return "", fmt.Errorf("%w: %q is not the name of a class", oxmsg.ErrInvalid, b.Class)
	}
	opened, err := reveal.Open(ctx, m, b.SMIME)
	if err != nil {
		return "", err
	}
	defer opened.Release()
	if opened.Locked != nil {
		return "", opened.Locked
	}
	c, err := opened.ContentContext(ctx)
	if err != nil {
		return "", err
	}
	if err := b.content(m, c); err != nil {
		return "", err
	}
	if err := m.Err(); err != nil {
		return "", err
	}
	return b.out.String(), nil
}

func isClassName(name string) bool {
	first := name[0] | 0x20 // in lower case
	return first >= 'a' && first <= 'z' && strings.TrimFunc(name, isNameCharacter) == ""
}

type bodyWriter struct {
	BodyOptions
	ctx    context.Context
	limits oxmsg.Limits
	out    strings.Builder
}

func (b *bodyWriter) content(m *msg.Message, c *msg.Content) error {
	b.out.WriteString(`<div class="` + b.Class + `" style="` + confinement + `">`)
	defer b.out.WriteString("</div>")
	if c.HTML == "" || c.Format == msg.FormatText && len(c.Inline) == 0 {
		return b.text(c.Text)
	}
	pictures := newGallery(c.Inline)
	work := meter.Optional(b.limits.ForInput(int64(len(c.HTML))))
	source := func(target string) string { return b.source(pictures, target) }
	s := sanitizer{scope: b.Class, work: work, picture: source}
	err := s.body(strings.ReplaceAll(c.HTML, marker, ""))
	switch {
	case b.ctx.Err() != nil:
		return b.ctx.Err()
	case err != nil:
		m.Warn(oxmsg.Warning{Kind: oxmsg.Unsupported, Text: "the body is given as plain text: " + err.Error()})
		return b.text(c.Text)
	}
	return b.markup(s.out.String(), pictures)
}

// write pays for text, since a picture may be cited any number of times.
func (b *bodyWriter) write(text string) error {
	if err := b.limits.Spend(oxmsg.LimitWork, costOfByte*int64(len(text))); err != nil {
		return err
	}
	b.out.WriteString(text)
	return nil
}

func (b *bodyWriter) text(text string) error {
	return b.write(`<div dir="auto">` + htmltext.FromPlain(text) + "</div>")
}

// source returns what stands for a picture in the sanitized HTML.
func (b *bodyWriter) source(pictures *gallery, target string) string {
	if own := pictures.url(target); own != "" {
		return own
	}
	target = strings.TrimSpace(target)
	isOnWeb := textutil.HasPrefixFold(target, "https://") || textutil.HasPrefixFold(target, "http://")
	if b.RemotePicture == nil || !isOnWeb {
		return ""
	}
	return inertURL(b.RemotePicture(target))
}

// markup writes sanitized HTML with the address of each picture in the place of its marker.
func (b *bodyWriter) markup(sanitized string, pictures *gallery) error {
	addresses := map[int]string{}
	// The style sheets come first. In them an ampersand stands for itself.
	afterSheets := len(sanitized) - strings.LastIndex(sanitized, "</style>")
	for rest := sanitized; rest != ""; {
		var markup, number string
		markup, rest, _ = strings.Cut(rest, marker)
		number, rest, _ = strings.Cut(rest, marker)
		b.out.WriteString(markup) // the sanitizer has paid for it
		i, err := strconv.Atoi(number)
		if err != nil {
			continue
		}
		if _, known := addresses[i]; !known {
			picture := pictures.files[i]
			picture.MediaType = pictures.types[i]
			if addresses[i], err = b.address(picture); err != nil {
				return err
			}
		}
		address := addresses[i]
		if len(rest) < afterSheets {
			address = strings.ReplaceAll(address, "&", "&amp;")
		}
		if err := b.write(address); err != nil {
			return err
		}
	}
	return nil
}

func (b *bodyWriter) address(picture msg.File) (string, error) {
	picture.Data = io.NewSectionReader(picture.Data, 0, picture.Data.Size())
	if b.Picture != nil {
		return inertURL(b.Picture(picture)), nil
	}
	if err := b.limits.Spend(oxmsg.LimitWork, costOfByte*picture.Data.Size()); err != nil {
		return "", err
	}
	var url strings.Builder
	url.WriteString("data:" + picture.MediaType + ";base64,")
	encoder := base64.NewEncoder(base64.StdEncoding, &url)
	if err := safefile.Copy(b.ctx, picture.Data)(encoder); err != nil {
		return "", err
	}
	err := encoder.Close()
	return url.String(), err
}

// inertURL escapes what could end an attribute, a url() or a style sheet. An address
// that a caller makes may hold a name of the sender's.
func inertURL(url string) string {
	var out strings.Builder
	for _, c := range []byte(url) {
		if c <= ' ' || c > '~' || strings.IndexByte(`"'()<>\{}`, c) >= 0 {
			fmt.Fprintf(&out, "%%%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}
