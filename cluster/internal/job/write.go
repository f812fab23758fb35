package job

import (
	"bufio"
	"cmp"
	"context"
	"encoding/gob"
	"io"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/spool"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// pieces are a batch's share of the reports.
type pieces struct {
	// File has a piece of each report, and then the heads of the entries. Ends says where
	// each of these ends.
	File string
	Ends []int64
}

// pieceWriters collect the pieces of a batch.
type pieceWriters struct {
	stages  stage.Stages
	spools  []spool.Spool
	reports []*bufio.Writer
	heads   []*stage.Entry
}

func newPieceWriters(stages stage.Stages) *pieceWriters {
	p := &pieceWriters{stages: stages, spools: make([]spool.Spool, len(stages.Reports()))}
	for i := range p.spools {
		p.reports = append(p.reports, bufio.NewWriter(&p.spools[i]))
	}
	return p
}

func (p *pieceWriters) add(e *stage.Entry, links stage.Links) error {
	if !e.Earlier {
		p.heads = append(p.heads, new(e.Head()))
	}
	return p.stages.Report(p.reports, e, links)
}

func (p *pieceWriters) writeTo(w io.Writer) (ends []int64, err error) {
	file := &counter{w: w}
	for i, report := range p.reports {
		if err := report.Flush(); err != nil {
			return nil, err
		}
		if _, err := io.Copy(file, p.spools[i].Cut()); err != nil {
			return nil, err
		}
		ends = append(ends, file.n)
	}
	err = encoded(p.heads)(file)
	return append(ends, file.n), err
}

func (p *pieceWriters) close() {
	for i := range p.spools {
		_ = p.spools[i].Close() // it is a temporary file
	}
}

func (a *attempt) write(ctx context.Context) (result, error) {
	if done, err := exists(ctx, a.claimFiles(), writtenFile(a.Index)); done || err != nil {
		return result{}, err
	}
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	placed, err := load[[]placement](ctx, a.claimFiles(), placedFile(a.Index))
	if err != nil {
		return result{}, err
	}
	writers := newPieceWriters(a.stages)
	defer writers.close()
	next := 0
	report := func(e *stage.Entry) error {
		next++
		return writers.add(e, placed[next-1].Links)
	}
	if a.Index < x.Earlier {
		err = a.reportEarlier(ctx, x, report)
	} else {
		err = a.writeFamilies(ctx, placed, report)
	}
	if err != nil {
		return result{}, err
	}
	p := pieces{File: a.ownFile("pieces")}
	err = putBuffered(ctx, a.out.Work, p.File, func(w io.Writer) (err error) {
		p.Ends, err = writers.writeTo(w)
		return err
	})
	if err != nil {
		return result{}, err
	}
	return result{}, commit(ctx, a.claimFiles(), writtenFile(a.Index), p)
}

func (a *attempt) reportEarlier(ctx context.Context, x *index, report func(*stage.Entry) error) error {
	entries, err := a.ledgerEntries(ctx, x, a.Index)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if err := report(e); err != nil {
			return err
		}
	}
	return nil
}

const (
	// familiesAtOnce is how many a task writes. That is nearly all waiting, two requests long.
	familiesAtOnce = 32
	// packCache has room for two blocks of each of them.
	packCache = 2 * familiesAtOnce << 20
)

// A restored family is one of a pack, with its place.
type restored struct {
	family stage.Family
	place  stage.Place
	err    error
}

func (a *attempt) writeFamilies(ctx context.Context, placed []placement, report func(*stage.Entry) error) error {
	d, err := load[description](ctx, a.claimFiles(), describedFile(a.Index))
	if err != nil {
		return err
	}
	// A pack is read once, so it is kept out of the worker's cache.
	reader := storage.NewCache(packCache).Reader(a.Run)
	pack, err := reader.Open(ctx, a.out.Work, d.Pack)
	if err != nil {
		return err
	}
	defer pack.Close()
	contentSize := d.Ends[len(d.Ends)-1]
	decoder := gob.NewDecoder(io.NewSectionReader(pack, contentSize, pack.Size()-contentSize))
	families := func(yield func(restored) bool) {
		var start int64
		for i, end := range d.Ends {
			family, err := a.stages.Restore(decoder, io.NewSectionReader(pack, start, end-start))
			if !yield(restored{family, placed[i].Place, err}) || err != nil {
				return
			}
			start = end
		}
	}
	write := func(ctx context.Context, r restored) (_ *stage.Entry, err error) {
		defer a.worker.dieOfPanic(&err)
		if r.err != nil {
			return nil, r.err
		}
		defer r.family.Close()
		return r.family.Write(ctx, r.place)
	}
	err = inOrder(ctx, familiesAtOnce, families, write, report, nil)
	return cmp.Or(reader.Fault(), err)
}
