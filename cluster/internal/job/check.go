package job

import (
	"context"
	"iter"
	"slices"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// This file has the steps that check a finished volume. Between the two, a plan over the
// ledger finds the links that the reports have to show.

// check stores the entries of a batch that lack a file.
func (a *attempt) check(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	entries, err := a.ledgerEntries(ctx, x, a.Index)
	if err != nil {
		return result{}, err
	}
	ifIncomplete := func(ctx context.Context, e *stage.Entry) (*stage.Entry, error) {
		if complete, err := a.stages.Check(ctx, e); complete || err != nil {
			return nil, err
		}
		return e, nil
	}
	var incomplete []*stage.Entry
	keep := func(e *stage.Entry) error {
		if e != nil {
			incomplete = append(incomplete, e)
		}
		return nil
	}
	if err := inOrder(ctx, storage.AtOnce, slices.Values(entries), ifIncomplete, keep, nil); err != nil {
		return result{}, err
	}
	return result{}, store(ctx, a.runFiles(), checkedFile(a.Index), incomplete)
}

func (a *attempt) revisit(ctx context.Context) (result, error) {
	x, err := a.index(ctx)
	if err != nil {
		return result{}, err
	}
	review := stage.Review{Linked: a.linked(ctx, x)}
	if len(a.spec.Inputs) > 0 {
		review.Inputs = a.allInputs(ctx, x)
	}
	get := func(ctx context.Context, batch int) ([]*stage.Entry, error) {
		return load[[]*stage.Entry](ctx, a.runFiles(), checkedFile(batch))
	}
	for incomplete, err := range fetch(ctx, x.Earlier, len(x.Batches), get) {
		if err != nil {
			return result{}, err
		}
		review.Incomplete = append(review.Incomplete, incomplete...)
	}
	stages, err := a.freshStages(ctx)
	if err != nil {
		return result{}, err
	}
	defer stages.Close()
	if err := stages.Revisit(ctx, review); err != nil {
		return result{}, err
	}
	return a.counts(ctx)
}

// linked lists the entries of all batches with the links that the plan has found.
func (a *attempt) linked(ctx context.Context, x *index) iter.Seq2[*stage.Planned, error] {
	get := func(ctx context.Context, batch int) ([]*stage.Planned, error) {
		entries, err := a.ledgerEntries(ctx, x, batch)
		if err != nil {
			return nil, err
		}
		placed, err := load[[]placement](ctx, a.claimFiles(), placedFile(batch))
		if err != nil {
			return nil, err
		}
		planned := make([]*stage.Planned, len(entries))
		for i, e := range entries {
			planned[i] = &stage.Planned{Entry: *e, Links: placed[i].Links}
		}
		return planned, nil
	}
	return flatten(fetch(ctx, 0, len(x.Batches), get))
}
