package job

import (
	"bytes"
	"context"
	"encoding/gob"
	"io"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/export"
)

// This file has the steps that go through the pieces of all batches.

// batchesOfLargeReport is the count from which a report may be too large for ordinary parts.
const batchesOfLargeReport = 1000

// piece returns what a batch has for a report. The one after the last report has the heads.
func (a *attempt) piece(ctx context.Context, batch, report int) ([]byte, error) {
	p, err := load[pieces](ctx, a.claimFiles(), writtenFile(batch))
	if err != nil {
		return nil, err
	}
	var start int64
	if report > 0 {
		start = p.Ends[report-1]
	}
	data := make([]byte, p.Ends[report]-start)
	if len(data) == 0 {
		return nil, nil
	}
	r, err := a.out.Work.OpenRange(ctx, p.File, start, int64(len(data)))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	_, err = io.ReadFull(r, data)
	return data, err
}

func (a *attempt) join(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	sink, report := a.out.Sink(), a.stages.Reports()[a.Index]
	if len(x.Batches) >= batchesOfLargeReport {
		sink = a.out.LargeSink()
	}
	get := func(ctx context.Context, batch int) ([]byte, error) { return a.piece(ctx, batch, a.Index) }
	return result{}, sink.Put(ctx, report.Name, func(w io.Writer) error {
		if _, err := w.Write(report.Head); err != nil {
			return err
		}
		for piece, err := range fetch(ctx, 0, len(x.Batches), get) {
			if err == nil {
				_, err = w.Write(piece)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (a *attempt) finish(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	if err := a.out.RemoveUnfinished(a.opts.Volume); err != nil {
		return result{}, err
	}
	get := func(ctx context.Context, batch int) (heads []*stage.Entry, err error) {
		data, err := a.piece(ctx, batch, len(a.stages.Reports()))
		if err == nil {
			err = gob.NewDecoder(bytes.NewReader(data)).Decode(&heads)
		}
		return heads, err
	}
	stages, err := a.freshStages(ctx)
	if err != nil {
		return result{}, err
	}
	defer stages.Close()
	if err := stages.Finish(ctx, flatten(fetch(ctx, x.Earlier, len(x.Batches), get))); err != nil {
		return result{}, err
	}
	return a.counts(ctx)
}

func (a *attempt) counts(ctx context.Context) (result, error) {
	stages, err := export.Stages(ctx, a.site, a.opts)
	if err != nil {
		return result{}, err
	}
	defer stages.Close()
	return resultOf(stages), nil
}

// resultOf takes the stages of package export. Package stage lies below that, and so cannot
// name the type of the counts.
func resultOf(stages stage.Stages) result {
	return result{Counts: stages.(interface{ Counts() export.Counts }).Counts()}
}
