package export

import (
	"context"
	"encoding/gob"
	"io"

	"github.com/oxmsg/oxmsg/internal/safefile"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// A savedFamily has all that the third stage needs of a family, besides the bytes of its
// natives and pages. It is stored as a gob, since JSON would change text that is not UTF-8.
type savedFamily struct {
	Input     stage.Input
	Summary   stage.Summary
	Documents []savedDocument
}

type savedDocument struct {
	Metadata Metadata
	Parent   int
	Text     string
	Checksum uint32

	// Native and PDF are sizes in the content, or noSection.
	Native, PDF  int64
	PageCount    int
	ForeignPages bool
	Sheet, Log   []string
}

const noSection = -1

func sectionSize(r *io.SectionReader) int64 {
	if r == nil {
		return noSection
	}
	return r.Size()
}

func (d *described) Save(ctx context.Context, descriptions *gob.Encoder, content io.Writer) error {
	if d.stages.site.DryRun {
		return descriptions.Encode(newSurveyed(d))
	}
	saved := savedFamily{Input: d.in, Summary: d.summary}
	for i := range d.summary.Documents {
		doc := &d.family.Documents[i]
		if err := doc.saveContent(ctx, content); err != nil {
			return aboutInput(d.in, err)
		}
		saved.Documents = append(saved.Documents, savedDocument{
			Metadata: doc.Metadata, Parent: doc.Parent, Text: doc.Text, Checksum: doc.checksum,
			Native: sectionSize(doc.Native), PDF: sectionSize(doc.pages.PDF),
			PageCount: doc.pages.Count, ForeignPages: doc.pages.Foreign, Sheet: doc.sheet, Log: doc.log,
		})
	}
	return descriptions.Encode(&saved)
}

func (d *Document) saveContent(ctx context.Context, w io.Writer) error {
	if d.Native != nil {
		if err := d.writeNative(ctx, w); err != nil {
			return err
		}
	}
	if d.pages.PDF == nil {
		return nil
	}
	return safefile.Copy(ctx, d.pages.PDF)(w)
}

func (s *stages) Restore(descriptions *gob.Decoder, content io.ReaderAt) (stage.Family, error) {
	var saved savedFamily
	if err := descriptions.Decode(&saved); err != nil {
		return nil, err
	}
	var offset int64
	next := func(size int64) *io.SectionReader {
		if size == noSection {
			return nil
		}
		offset += size
		return io.NewSectionReader(content, offset-size, size)
	}
	family := &Family{Documents: make([]Document, len(saved.Documents))}
	for i := range saved.Documents {
		doc := &saved.Documents[i]
		family.Documents[i] = Document{
			Metadata: doc.Metadata, Parent: doc.Parent, Text: doc.Text, checksum: doc.Checksum,
			Native: next(doc.Native),
			pages:  stage.Pages{Count: doc.PageCount, PDF: next(doc.PDF), Foreign: doc.ForeignPages},
			sheet:  doc.Sheet, log: doc.Log,
		}
	}
	return &described{stages: s, in: saved.Input, summary: saved.Summary, family: family}, nil
}
