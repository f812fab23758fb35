package export

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/page"
)

// An ImageMaker makes the page images of a production. Package msg/export/images has the
// one that there is. The type that its method returns is internal, and may change.
type ImageMaker interface{ Imager() stage.Imager }

// An Image is a file with a document's pages, or with one of them.
type Image struct {
	// Path is from the export's folder, with forward slashes.
	Path   Ref    `json:"path"`
	SHA256 string `json:"sha256"`
}

func (o *Options) imageSettings() (stage.ImageSettings, error) {
	if o.Images == nil {
		return stage.ImageSettings{}, nil
	}
	return o.Images.Imager().Settings()
}

func (r *Record) lastID() Ref { return cmp.Or(r.LastID, r.ID) }

// familyDocuments says how many documents of the greatest length one input may print.
const familyDocuments = 10

// layOut gives each document its pages, and so the family its count of numbers.
func (d *described) layOut(ctx context.Context) error {
	most, total := familyDocuments*int64(d.stages.volume().Settings.Images.MaxPages), int64(0)
	for i := range d.family.Documents {
		doc := &d.family.Documents[i]
		var err error
		switch {
		case d.in.Unparsed || doc.message == nil && (doc.Native == nil || doc.Status == Encrypted || doc.Size == 0):
		case total >= most:
			err = fmt.Errorf("%w: its family has more than %d pages", oxmsg.ErrLimit, most)
		default:
			err = d.layOutDocument(ctx, doc)
		}
		if err != nil && (ctx.Err() != nil || !isAboutContent(err)) {
			return cmp.Or(ctx.Err(), err)
		}
		if err != nil {
			doc.markUnprinted(err)
		}
		if doc.pages.Count == 0 {
			doc.pages, doc.sheet = stage.Pages{Count: 1}, doc.slipSheet(err != nil)
		}
		total += int64(doc.pages.Count)
	}
	return nil
}

func (d *described) layOutDocument(ctx context.Context, doc *Document) error {
	opts := &d.stages.opts
	original := stage.Original{
		Message: doc.message, File: doc.Native, Limits: d.file.Limits(),
		// Each attachment is a document of its own.
		Page: page.Options{Location: opts.askedZone(), SMIME: opts.SMIME, NoAttachments: true, UnseenText: true},
	}
	if doc.NativeWithheld {
		original.Page.Withhold = pageFilter{&doc.hidden, ctx}
	}
	if doc.isText {
		original.Text = doc.Text
	}
	pages, err := opts.Images.Imager().LayOut(ctx, &d.family.spool, original)
	pages.PDF = d.family.spool.Cut()
	if err == nil {
		doc.pages = pages
	}
	return err
}

func (m *Metadata) markUnprinted(err error) {
	reason := "its pages cannot be made: " + err.Error()
	switch m.Status {
	case Produced:
		m.Status, m.Reason = Partial, reason
	case Partial:
		m.Reason += "; " + reason
	}
}

const (
	notRendered = "This document could not be rendered"
	seeNative   = "It is produced as a native file, under the number of this page."
	seeReason   = "The load file has the reason."
)

// slipSheet returns the lines of the page that stands for a document. It has no text of
// the document's own.
func (d *Document) slipSheet(failed bool) []string {
	var lines []string
	switch {
	case d.Status == Withheld:
		return []string{"This document is withheld", "The privilege log has the reason."}
	case d.NativeWithheld && !failed:
		return []string{"This file is left out", "It holds a withheld document. Its other contents follow."}
	case d.Status == Absent:
		lines = []string{"This document is absent", seeReason}
	case d.Status == Encrypted:
		lines = []string{notRendered, "It is encrypted."}
	case failed || d.Status == Failed || d.Native == nil:
		lines = []string{notRendered, seeReason}
	default:
		return []string{
			"Produced as a native file", "The file has the number of this page, and the type ." + d.extension() + ".",
		}
	}
	if d.Native != nil {
		lines = append(lines, seeNative)
	}
	return lines
}

// stamp makes the images of a document whose record has its numbers, and adds them to that.
func (d *described) stamp(ctx context.Context, doc *Document, r *Record, put func(Image, []byte) error) error {
	if doc.pages.Count == 0 {
		return nil
	}
	opts := &d.stages.opts
	imager, extension := opts.Images.Imager(), "pdf"
	if d.stages.volume().Settings.Images.Format == stage.TIFF {
		extension = "tif"
	}
	first, _ := opts.number(string(r.ID))
	numbers := make([]string, doc.pages.Count)
	for i := range numbers {
		numbers[i] = string(opts.id(first + int64(i)))
	}
	var errPut error
	add := func(page int, file []byte) error {
		image := Image{opts.path("IMAGES", first+int64(page), extension), fmt.Sprintf("%x", sha256.Sum256(file))}
		r.Images, errPut = append(r.Images, image), put(image, file)
		return errPut
	}
	if doc.sheet != nil {
		return imager.Stamp(ctx, imager.Sheets(1, doc.sheet...), numbers, add)
	}
	err := imager.Stamp(ctx, doc.pages, numbers, add)
	if errPut != nil || !isAboutContent(err) {
		return err
	}
	// The numbers are given, so each gets a sheet.
	r.markUnprinted(err)
	r.Images = nil
	return imager.Stamp(ctx, imager.Sheets(len(numbers), notRendered, seeReason), numbers, add)
}

func (d *described) putImage(ctx context.Context, image Image, file []byte) error {
	return d.stages.site.Sink.Put(ctx, string(image.Path), func(w io.Writer) error {
		_, err := w.Write(file)
		return err
	})
}

func (d *described) writeImages(ctx context.Context, doc *Document, r *Record) error {
	return d.stamp(ctx, doc, r, func(image Image, file []byte) error { return d.putImage(ctx, image, file) })
}

// restoreImages writes those of a stored record that are missing, if they come out as they were.
func (d *described) restoreImages(ctx context.Context, doc *Document, r Record, stored *Record) error {
	return d.stamp(ctx, doc, &r, func(image Image, file []byte) error {
		exists, err := d.stages.exists(ctx, string(image.Path))
		if err != nil || exists || !slices.Contains(stored.Images, image) {
			return err
		}
		return d.putImage(ctx, image, file)
	})
}

// opticonReport has a line for each image. It has no byte order mark, which would become
// part of the first number.
func opticonReport(name string, n Numbering) report {
	return report{
		Report: stage.Report{Name: name},
		document: func(w *bufio.Writer, r *row) {
			first, _ := n.number(string(r.ID))
			for i, image := range r.Images {
				starts, count := "Y", r.PageCount
				if i > 0 {
					starts, count = "", 0
				}
				fmt.Fprintf(w, "%s,%s,%s,%s,,,%s\r\n",
					n.id(first+int64(i)), n.Volume, backslashed(image.Path), starts, unlessZero(count))
			}
		},
	}
}

// checkPages checks that the pages of a family take all of its numbers, and have their images.
func checkPages(set *settings, records []Record, first, numbers int64) []Problem {
	if set.Images.Format == "" {
		return nil
	}
	var problems []Problem
	next := first
	for i := range records {
		r := &records[i]
		files, isLast := 1, i == len(records)-1
		if set.Images.Format == stage.TIFF {
			files = r.PageCount
		}
		end := next + int64(r.PageCount)
		if r.PageCount < 1 || r.ID != set.id(next) || r.LastID != set.id(end-1) || isLast && end != first+numbers {
			problems = append(problems, Problem{ID: r.ID, Text: "the numbers of its pages are wrong"})
		}
		if len(r.Images) != files {
			problems = append(problems, Problem{ID: r.ID, Text: "its images do not match its count of pages"})
		}
		next = end
	}
	return problems
}
