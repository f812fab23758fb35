package export

import (
	"context"
	"crypto/sha256"
	"io"
	"strings"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// An output is a file of the volume that belongs to a document.
type output struct {
	name Ref
	// sha256 is empty for the text of a volume under the first rules.
	sha256 string
}

// outputs lists the files that a record says there are.
func (r *Record) outputs() []output {
	var outputs []output
	if r.Native != "" {
		outputs = append(outputs, output{r.Native, r.SHA256})
	}
	if r.Text != "" {
		outputs = append(outputs, output{r.Text, r.TextSHA256})
	}
	for _, image := range r.Images {
		outputs = append(outputs, output{image.Path, image.SHA256})
	}
	return outputs
}

func (d *described) Write(ctx context.Context, place stage.Place) (*stage.Entry, error) {
	if place.Number == 0 {
		return stage.Unwritten(d.summary, place), nil
	}
	e := &stage.Entry{Summary: d.summary, Place: place}
	records := d.records(place.Number)
	for i := range records {
		r := &records[i]
		for _, out := range r.outputs() {
			if err := d.put(ctx, &d.family.Documents[i], r, out); err != nil {
				return nil, aboutInput(d.in, err)
			}
		}
		if err := d.writeImages(ctx, &d.family.Documents[i], r); err != nil {
			return nil, aboutInput(d.in, err)
		}
		if r.Status == Withheld {
			e.Withheld = append(e.Withheld, logRow(&d.family.Documents[i], r))
		}
		line, err := stage.Marshal(r)
		if err != nil {
			return nil, aboutInput(d.in, err)
		}
		e.Records = append(e.Records, line)
		countStatus(e, r.Status)
	}
	return e, nil
}

func countStatus(e *stage.Entry, status Status) {
	if status != Produced {
		e.Exceptions++
	}
	if status == Partial || status == Failed {
		e.Damaged = true
	}
}

// records returns those of the family, which starts at a number.
func (d *described) records(number int64) []Record {
	opts := &d.stages.opts
	records := opts.Assign(d.family, number-opts.Start, Origin(d.summary.Origin))
	if opts.firstRules {
		return records
	}
	folder := storeFolder(d.in.Item.Ref)
	if records[0].Status == Withheld {
		folder = ""
	}
	for i := range records {
		r := &records[i]
		r.Volume, r.Folder, r.FamilyDate = opts.Volume, folder, d.family.date()
		if r.Text != "" {
			h := sha256.New()
			_, _ = io.Copy(h, d.text(&d.family.Documents[i])) // neither can fail
			r.TextSHA256 = hexSum(h)
		}
	}
	return records
}

// storeFolder returns the mail folder of an item of a PST, or "".
func storeFolder(ref source.Ref) string {
	if n := len(ref.Steps); n > 0 && ref.Steps[n-1].Container == source.PST {
		return strings.Join(ref.Steps[n-1].Folder, "/")
	}
	return ""
}

func (d *described) text(doc *Document) io.Reader {
	if d.stages.opts.TextBOM && !strings.HasPrefix(doc.Text, byteOrderMark) {
		return strings.NewReader(byteOrderMark + doc.Text)
	}
	return strings.NewReader(doc.Text)
}

// put writes one of the outputs of a document's record.
func (d *described) put(ctx context.Context, doc *Document, r *Record, out output) error {
	return d.stages.site.Sink.Put(ctx, string(out.name), func(w io.Writer) error {
		if out.name == r.Text {
			_, err := io.Copy(w, d.text(doc))
			return err
		}
		return doc.writeNative(ctx, w)
	})
}
