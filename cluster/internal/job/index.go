package job

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/stage"
)

// An index lists all batches in their order. Those of earlier volumes come first.
type index struct {
	Batches []batch
	Earlier int
	// Inputs are the batches after those, unless the volume is finished. Then the batches of
	// its ledger stand in their place.
	Inputs []batch
	// Parts has the first batch of each part of the plan, and then the count of batches.
	Parts []int
	// Digest tells another job, or other inputs.
	Digest string
}

func (a *attempt) makeIndex(ctx context.Context) (result, error) {
	x := &index{}
	if err := a.cutLedger(ctx, x, a.stages.Earlier(ctx)); err != nil {
		return result{}, err
	}
	x.Earlier = len(x.Batches)
	hash := sha256.New()
	fmt.Fprintln(hash, a.Spec, x.Earlier)
	get := func(ctx context.Context, chunk int) (expansion, error) {
		return load[expansion](ctx, a.runFiles(), expandedFile(chunk))
	}
	for found, err := range fetch(ctx, 0, a.Chunks, get) {
		if err != nil {
			return result{}, err
		}
		x.Inputs = append(x.Inputs, found.Batches...)
		hash.Write(found.Digest)
	}
	var err error
	if a.Goal == goalCheck {
		err = a.cutLedger(ctx, x, a.stages.Ledger(ctx))
	} else {
		x.Batches = append(x.Batches, x.Inputs...)
		err = a.stages.CheckFolders(ctx, a.allInputs(ctx, x))
	}
	if err != nil {
		return result{}, err
	}
	x.Digest = digest(hash.Sum(nil))
	x.cutParts(a.spec.PartSize)
	r := result{Earlier: x.Earlier, Batches: len(x.Batches), Parts: len(x.Parts) - 1}
	return r, store(ctx, a.runFiles(), indexFile, x)
}

// cutLedger adds batches of the entries of finished volumes.
func (a *attempt) cutLedger(ctx context.Context, x *index, ledger iter.Seq2[*stage.Entry, error]) error {
	batches := cutter[*stage.Entry]{most: a.spec.BatchSize, put: func(_ int, entries []*stage.Entry) error {
		name := ledgerFile(len(x.Batches))
		x.Batches = append(x.Batches, batch{a.Run + "/" + name, len(entries)})
		return store(ctx, a.runFiles(), name, entries)
	}}
	for e, err := range ledger {
		if errors.Is(err, fs.ErrNotExist) { // which no further attempt would mend
			return fmt.Errorf("%w: the ledger of a volume is missing: %w", oxmsg.ErrCorrupt, err)
		}
		if err == nil {
			err = batches.add(e, sizeOf(e.Records))
		}
		if err != nil {
			return err
		}
	}
	return batches.flush()
}

// isOfLedger reports whether a batch has entries, and not inputs.
func (a *attempt) isOfLedger(x *index, batch int) bool {
	return batch < x.Earlier || a.Goal == goalCheck
}

// ledgerEntries returns those of such a batch.
func (a *attempt) ledgerEntries(ctx context.Context, x *index, batch int) ([]*stage.Entry, error) {
	return load[[]*stage.Entry](ctx, a.out.Work, x.Batches[batch].File)
}

func sizeOf(records []json.RawMessage) (size int64) {
	for _, record := range records {
		size += int64(len(record))
	}
	return size
}

// cutParts makes one part even of no batches.
func (x *index) cutParts(size int) {
	x.Parts = []int{0}
	count := 0
	for i, b := range x.Batches {
		if count >= size {
			x.Parts, count = append(x.Parts, i), 0
		}
		count += b.Count
	}
	x.Parts = append(x.Parts, len(x.Batches))
}

func (a *attempt) index(ctx context.Context) (*index, error) {
	a.indexMu.Lock()
	defer a.indexMu.Unlock()
	if a.loadedIndex == nil {
		x, err := load[*index](ctx, a.runFiles(), indexFile)
		if err != nil {
			return nil, err
		}
		a.loadedIndex = x
	}
	return a.loadedIndex, nil
}

// allInputs lists those of all batches, and holds only a few batches at a time.
func (a *attempt) allInputs(ctx context.Context, x *index) iter.Seq2[stage.Input, error] {
	get := func(ctx context.Context, batch int) ([]stage.Input, error) {
		return load[[]stage.Input](ctx, a.out.Work, x.Inputs[batch].File)
	}
	return flatten(fetch(ctx, 0, len(x.Inputs), get))
}

// inputs returns those of the task's batch.
func (a *attempt) inputs(ctx context.Context) ([]stage.Input, error) {
	x, err := a.index(ctx)
	if err != nil {
		return nil, err
	}
	return load[[]stage.Input](ctx, a.out.Work, x.Batches[a.Index].File)
}
