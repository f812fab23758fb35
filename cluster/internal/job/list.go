package job

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"

	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/source"
)

// This file has the steps that cut the collection into batches.

// batchBytes ends a batch of large inputs early.
const batchBytes = 64 << 20

// A cutter cuts a sequence into batches.
type cutter[T any] struct {
	most int
	put  func(index int, batch []T) error

	count int
	batch []T
	bytes int64
}

func (c *cutter[T]) add(v T, size int64) error {
	c.batch, c.bytes = append(c.batch, v), c.bytes+min(size, batchBytes)
	if len(c.batch) < c.most && c.bytes < batchBytes {
		return nil
	}
	return c.flush()
}

func (c *cutter[T]) flush() error {
	if len(c.batch) == 0 {
		return nil
	}
	err := c.put(c.count, c.batch)
	c.count, c.batch, c.bytes = c.count+1, nil, 0
	return err
}

// list opens no file. It leaves that to the many tasks of the next step.
func (a *attempt) list(ctx context.Context) (result, error) {
	if err := a.dropStaleClaim(ctx); err != nil {
		return result{}, err
	}
	if err := a.spec.CheckRoots(ctx, a.store); err != nil { // this worker may lack a mount
		return result{}, err
	}
	chunks := cutter[stage.Input]{most: a.spec.BatchSize, put: func(i int, files []stage.Input) error {
		return store(ctx, a.runFiles(), chunkFile(i), files)
	}}
	for item, listing := range a.stages.Sources().Files(ctx, a.spec.Roots()...) {
		in, err := a.stages.Input(item, listing)
		if err != nil {
			return result{}, changedIfGone(in, err)
		}
		err = chunks.add(in, item.Size)
		if err != nil {
			return result{}, err
		}
	}
	err := chunks.flush()
	return result{Goal: a.goal(), Chunks: chunks.count, Surveys: len(a.opts.Withhold) > 0}, err
}

func (a *attempt) goal() goal {
	switch {
	case a.spec.DryRun:
		return goalInventory
	case a.stages.Finished():
		return goalCheck
	}
	return goalVolume
}

// A batch names a working file of inputs, or of the entries of earlier volumes.
type batch struct {
	File  string
	Count int
}

// An expansion is the batches of a chunk.
type expansion struct {
	Batches []batch
	// Digest tells other inputs.
	Digest []byte
}

func (a *attempt) expand(ctx context.Context) (result, error) {
	files, err := load[[]stage.Input](ctx, a.runFiles(), chunkFile(a.Index))
	if err != nil {
		return result{}, err
	}
	var found expansion
	hash := sha256.New()
	batches := cutter[stage.Input]{most: a.spec.BatchSize, put: func(i int, inputs []stage.Input) error {
		name := fmt.Sprint(a.ownFile("inputs"), "-", i)
		found.Batches = append(found.Batches, batch{name, len(inputs)})
		return store(ctx, a.out.Work, name, inputs)
	}}
	add := func(in stage.Input) error {
		item := &in.Item
		fmt.Fprintf(hash, "%q %q %d %q\n", item.Ref, item.Version, item.Changed.UnixNano(), in.Failure)
		return batches.add(in, item.Size)
	}
	read := func(ctx context.Context, file stage.Input) (struct{}, error) {
		return struct{}{}, a.expandFile(ctx, file, add)
	}
	if err := readInputs(ctx, a, 1, files, read, func(struct{}) error { return nil }, nil); err != nil {
		return result{}, err
	}
	if err := batches.flush(); err != nil {
		return result{}, err
	}
	found.Digest = hash.Sum(nil)
	return result{}, commit(ctx, a.runFiles(), expandedFile(a.Index), found)
}

func (a *attempt) expandFile(ctx context.Context, file stage.Input, add func(stage.Input) error) error {
	if file.Failure != "" {
		return add(file)
	}
	for item, listing := range a.stages.Sources().Expand(ctx, file.Item) {
		in, err := a.stages.Input(item, listing)
		if err == nil {
			in.RootSize = file.Item.Size
			err = add(in)
		}
		if err != nil {
			return changedIfGone(file, err)
		}
	}
	return nil
}

// changedIfGone keeps a file that has been removed from being tried for ever.
func changedIfGone(file stage.Input, err error) error {
	about, named := errors.AsType[*fs.PathError](err)
	if named && about.Path == file.Item.Ref.Root && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w", about.Path, source.ErrChanged)
	}
	return err
}
