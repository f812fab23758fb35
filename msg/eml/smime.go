package eml

import (
	"io"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/cms"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/internal/parts"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// How a message holds signed or encrypted content: MS-OXOSMIME 2.1.3.
const (
	classOpaque     = ".SMIME"
	classSigned     = ".SMIME.MultipartSigned"
	multipartSigned = "multipart/signed"
	pkcs7MIME       = "application/pkcs7-mime"
	protectedName   = "smime.p7m"
)

func isPKCS7(mediaType string) bool {
	return mediaType == pkcs7MIME || mediaType == "application/x-pkcs7-mime"
}

// protected returns the entity that a signed or encrypted message holds, or nil
// for any other message. The class can be ambiguous, so the content decides.
// If that is damaged, the message is written as an ordinary one.
func (b *builder) protected(m *msg.Message, limits oxmsg.Limits) (*mime.Entity, error) {
	attachment := parts.Protected(m)
	if attachment == nil {
		return nil, nil
	}
	data, err := attachment.Open()
	if err != nil {
		return nil, err
	}
	if cms.Detect(filetype.Head(data)) != cms.None {
		return opaqueEntity(m, data), nil
	}
	switch p, err := mime.Parse(b.ctx, data, data.Size(), limits); {
	case err != nil:
		return nil, err
	case isPKCS7(p.Type):
		if data, err = p.Open(b.ctx); err != nil {
			return nil, err
		}
	case len(p.Children) > 0 && !p.Unclosed:
		e := &mime.Entity{}
		e.Tail.Copy(p.Header.Field("Content-Type"), 0)
		e.Raw, err = p.CanonicalBody(b.ctx)
		return e, err
	case !isPKCS7(attachment.MediaType()) || len(p.Children) > 0 || data.Size() == 0 || prop.Body.Has(m):
		return nil, nil
	}
	return opaqueEntity(m, data), nil
}

func opaqueEntity(m *msg.Message, data *io.SectionReader) *mime.Entity {
	kind := cms.Detect(filetype.Head(data))
	if kind == cms.Signed && m.IsClass("IPM.Note.Receipt") {
		kind = "signed-receipt"
	}
	e := &mime.Entity{Type: pkcs7MIME, Params: []mime.Param{{Name: "smime-type", Value: string(kind)}}, Data: data}
	name := m.Attachments()[0].Name()
	if !strings.HasSuffix(strings.ToLower(name), ".p7m") {
		name = protectedName
	}
	describe(e, msg.File{Name: name}, "attachment")
	return e
}

func pgpEntity(files []msg.File) (*mime.Entity, error) {
	version, err := fileEntity(files[0])
	if err != nil {
		return nil, err
	}
	content := &mime.Entity{Type: filetype.Binary, Data: files[1].Data}
	describe(content, files[1], "inline")
	e := mime.NewMultipart("encrypted", version, content)
	e.Params = []mime.Param{{Name: "protocol", Value: parts.PGPVersion}}
	return e, nil
}

// readSigned keeps a multipart/signed entity whole as the message's one
// attachment, and copies the body out of it.
func (r *reader) readSigned(m *msg.Message, p *mime.Part) error {
	s := sorter{}
	if _, err := r.readBody(m, s.sort(p.Children[0], asBody)); err != nil {
		return err
	}
	body, err := p.CanonicalBody(r.ctx)
	if err != nil {
		return err
	}
	var head mime.Fields
	contentType := p.Header.Field("Content-Type")
	_, value, _ := strings.Cut(contentType.Raw, ":")
	contentType.Name, contentType.Raw = "Content-Type", "Content-Type:"+value
	head.Copy(contentType, 0)
	m.Attach(protectedName, prefixed{append(head.Bytes(), "\r\n"...), body}).SetMediaType(multipartSigned)
	m.SetClass(m.Class() + classSigned)
	return nil
}

func isOpaque(p *mime.Part) bool {
	return isPKCS7(p.Type) || p.Type == filetype.Binary && strings.HasSuffix(strings.ToLower(p.FileName(0)), ".p7m")
}

func (r *reader) readOpaque(m *msg.Message, p *mime.Part) error {
	data, err := p.Open(r.ctx)
	if err != nil {
		return err
	}
	name := clean(p.FileName(r.codePage))
	if name == "" {
		name = protectedName
	}
	m.Attach(name, data).SetMediaType(p.Type)
	m.SetClass(m.Class() + classOpaque)
	prop.ContentType.Put(m, r.raw(p.Header.Get("Content-Type")))
	return nil
}

// prefixed is a source with some bytes put before it.
type prefixed struct {
	prefix []byte
	rest   prop.Source
}

func (s prefixed) Size() int64 { return int64(len(s.prefix)) + s.rest.Size() }

func (s prefixed) ReadAt(p []byte, offset int64) (int, error) {
	n := 0
	if 0 <= offset && offset < int64(len(s.prefix)) {
		n = copy(p, s.prefix[offset:])
		if n == len(p) {
			return n, nil
		}
	}
	more, err := s.rest.ReadAt(p[n:], offset+int64(n)-int64(len(s.prefix)))
	return n + more, err
}
