package job

import (
	"context"
	"iter"
	"slices"

	"github.com/oxmsg/oxmsg/internal/stage"
)

func (a *attempt) splitPlan(x *index) *stage.SplitPlan {
	entries := func(ctx context.Context, part int) iter.Seq2[*stage.Entry, error] {
		get := func(ctx context.Context, batch int) ([]*stage.Entry, error) { return a.entries(ctx, x, batch) }
		return flatten(fetch(ctx, x.Parts[part], x.Parts[part+1], get))
	}
	return &stage.SplitPlan{
		Rules: a.stages.Rules(), Parts: len(x.Parts) - 1, Entries: entries, Scratch: a.claimFiles().Sub("plan"),
	}
}

// entries returns those of a batch, as far as they are known before the plan.
func (a *attempt) entries(ctx context.Context, x *index, batch int) ([]*stage.Entry, error) {
	if a.isOfLedger(x, batch) {
		entries, err := a.ledgerEntries(ctx, x, batch)
		for _, e := range entries {
			e.Earlier = true // so that it keeps its place
		}
		return entries, err
	}
	d, err := load[description](ctx, a.claimFiles(), describedFile(batch))
	entries := make([]*stage.Entry, len(d.Summaries))
	for i, summary := range d.Summaries {
		entries[i] = &stage.Entry{Summary: summary}
	}
	return entries, err
}

func (a *attempt) plan(ctx context.Context) (result, error) {
	a.worker.Cache.Forget(a.Run) // the inputs have been read, and the plan needs the memory
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	p := a.splitPlan(x)
	return result{}, p.Do(ctx, slices.Concat(stage.Rounds(p.Parts)...)[a.Index])
}

// A placement is what the plan has decided for an entry.
type placement struct {
	Place stage.Place
	Links stage.Links
}

func (a *attempt) place(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	batch := x.Parts[a.Index]
	var placed []placement
	for planned, err := range a.splitPlan(x).Planned(ctx, a.Index) {
		if err != nil {
			return result{}, err
		}
		placed = append(placed, placement{planned.Place, planned.Links})
		if len(placed) < x.Batches[batch].Count {
			continue
		}
		if err := store(ctx, a.claimFiles(), placedFile(batch), placed); err != nil {
			return result{}, err
		}
		batch, placed = batch+1, nil
	}
	return result{}, nil
}
