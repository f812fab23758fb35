package smime

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/filetype"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/wire"
)

// A layer is one signature or one encryption around some content.
type layer struct {
	kind Kind
	// data is set for OpaqueSigned and Encrypted, and parts for ClearSigned.
	data  *io.SectionReader
	parts []*mime.Part
}

// findLayer returns the protection of some content, whose kind may be None.
func findLayer(ctx context.Context, data *io.SectionReader, limits oxmsg.Limits) (layer, error) {
	if kind := cmsKind(filetype.Head(data)); kind != None {
		return layer{kind: kind, data: data}, nil
	}
	p, err := mime.Parse(ctx, data, data.Size(), limits)
	if err != nil {
		return layer{}, err
	}
	if p.Type == multipartSigned && len(p.Children) > 0 {
		return layer{kind: ClearSigned, parts: p.Children}, nil
	}
	isNamedSo := p.Type == filetype.Binary && strings.HasSuffix(strings.ToLower(p.FileName(0)), ".p7m")
	if !strings.HasSuffix(p.Type, "pkcs7-mime") && !isNamedSo {
		return layer{}, nil
	}
	body, err := p.Open(ctx)
	if err != nil {
		return layer{}, err
	}
	return layer{kind: cmsKind(filetype.Head(body)), data: body}, nil
}

// readAll returns some content after a prefix. It pays for a second copy, which
// joining the chunks of streamed CMS makes.
func readAll(prefix string, data *io.SectionReader, limits oxmsg.Limits) ([]byte, error) {
	if err := limits.Spend(oxmsg.LimitWork, 2*data.Size()); err != nil {
		return nil, err
	}
	all := make([]byte, int64(len(prefix))+data.Size())
	_, err := io.ReadFull(io.NewSectionReader(data, 0, data.Size()), all[copy(all, prefix):])
	return all, err
}

// asEntity gives content a Content-Type if it has none. Mail programs protect a
// MIME entity, but tools protect whatever text or file they are given.
func asEntity(ctx context.Context, data *io.SectionReader, limits oxmsg.Limits) (*io.SectionReader, error) {
	const longestHeader = 256 << 10
	start, err := mime.Parse(ctx, data, min(data.Size(), longestHeader), limits)
	if err != nil {
		return nil, err
	}
	header, head := start.Header, filetype.Head(data)
	if header.Has("Content-Type") {
		return data, nil
	}
	const binary = "\r\nContent-Transfer-Encoding: binary\r\n\r\n"
	prefix := "Content-Type: text/plain\r\n"
	kind, _ := filetype.Sniff(head)
	fields := []string{"Content-Transfer-Encoding", "Content-Disposition", "MIME-Version", "From", "Subject"}
	switch {
	case slices.ContainsFunc(fields, header.Has):
	case bytes.HasPrefix(head, []byte("\r\n")), bytes.HasPrefix(head, []byte("\n")): // an empty header
	case cmsKind(head) != None:
		prefix = "Content-Type: application/pkcs7-mime" + binary
	case kind.Extension == ".pdf" || bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' }):
		prefix = "Content-Type: " + filetype.ByExtension(kind.Extension) + "; name=content" + kind.Extension + binary
	default:
		prefix += "\r\n"
	}
	entity, err := readAll(prefix, data, limits)
	return wire.Section(entity), err
}
