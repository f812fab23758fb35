package export

import (
	"context"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/oxmsg/oxmsg/internal/htmltext"
	"github.com/oxmsg/oxmsg/internal/mime"
	"github.com/oxmsg/oxmsg/internal/raster"
	"github.com/oxmsg/oxmsg/internal/reveal"
	"github.com/oxmsg/oxmsg/internal/wire"
	"github.com/oxmsg/oxmsg/msg"
)

// An innerFile is part of a body or a text, and so need not be a document: a picture that
// is shown, or a file that is encoded in the text.
type innerFile struct {
	data *io.SectionReader
	kind Kind
	// isAttached is set for an attachment, and names are what the body calls it.
	isAttached bool
	names      []string
	// descriptions are the texts that stand for a picture.
	descriptions []string
}

// eachInnerFile may visit a file more than once.
func (d *Document) eachInnerFile(ctx context.Context, opts *ProcessOptions, visit func(innerFile) error) error {
	if d.message != nil {
		return eachFileOfBody(ctx, d.message, opts, visit)
	}
	if d.Native == nil || !d.isText && !strings.HasPrefix(d.MediaType, "text/") {
		return nil
	}
	// The text of a page or a calendar leaves out what is encoded.
	var source strings.Builder
	if _, err := io.Copy(&source, io.NewSectionReader(d.Native, 0, d.Native.Size())); err != nil {
		return err
	}
	return eachEncodedFile(visit, source.String(), d.Text)
}

func eachFileOfBody(ctx context.Context, stored *msg.Message, opts *ProcessOptions, visit func(innerFile) error) error {
	m, err := reveal.Open(ctx, stored, opts.SMIME)
	if err != nil {
		return err
	}
	defer m.Release()
	c, err := m.ContentContext(ctx)
	if err != nil {
		return err
	}
	var descriptions map[string][]string
	if len(c.Inline) > 0 || strings.Contains(c.HTML, ";base64,") {
		descriptions = htmltext.Descriptions(c.HTML)
	}
	var pictures []innerFile
	for _, f := range c.Inline {
		if f.Data != nil {
			pictures = append(pictures, innerFile{
				data: f.Data, kind: KindPicture, isAttached: true, names: []string{f.Name, f.ContentID},
				descriptions: descriptions["cid:"+f.ContentID],
			})
		}
	}
	for _, url := range slices.Sorted(maps.Keys(descriptions)) {
		if data := htmltext.DataOf(url); len(data) > 0 {
			pictures = append(pictures,
				innerFile{data: wire.Section(data), kind: KindPicture, descriptions: descriptions[url]})
		}
	}
	for _, picture := range pictures {
		if err := visit(picture); err != nil {
			return err
		}
	}
	return eachEncodedFile(visit, c.HTML, c.Text)
}

func eachEncodedFile(visit func(innerFile) error, texts ...string) (err error) {
	for _, text := range texts {
		mime.ReplaceEncoded(text, "", func(data []byte) bool {
			file := innerFile{data: wire.Section(data), kind: KindFile}
			if raster.Is(data) {
				file.kind = KindPicture
			}
			if err == nil {
				err = visit(file)
			}
			return false
		})
	}
	return err
}
