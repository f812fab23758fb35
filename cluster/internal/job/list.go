package job

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"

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
	if a.stages.Finished() {
		return result{Finished: true}, nil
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
	return result{Chunks: chunks.count, Surveys: len(a.opts.Withhold) > 0}, err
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

// An index lists all batches in their order. Those of earlier volumes come first.
type index struct {
	Batches []batch
	Earlier int
	// Parts has the first batch of each part of the plan, and then the count of batches.
	Parts []int
	// Digest tells another job, or other inputs.
	Digest string
}

func (a *attempt) makeIndex(ctx context.Context) (result, error) {
	x := &index{}
	if err := a.cutEarlier(ctx, x); err != nil {
		return result{}, err
	}
	hash := sha256.New()
	fmt.Fprintln(hash, a.Spec, x.Earlier)
	get := func(ctx context.Context, chunk int) (expansion, error) {
		return load[expansion](ctx, a.runFiles(), expandedFile(chunk))
	}
	for found, err := range fetch(ctx, 0, a.Chunks, get) {
		if err != nil {
			return result{}, err
		}
		x.Batches = append(x.Batches, found.Batches...)
		hash.Write(found.Digest)
	}
	if err := a.stages.CheckFolders(ctx, a.allInputs(ctx, x)); err != nil {
		return result{}, err
	}
	x.Digest = digest(hash.Sum(nil))
	x.cutParts(a.spec.PartSize)
	r := result{Earlier: x.Earlier, Batches: len(x.Batches), Parts: len(x.Parts) - 1}
	return r, store(ctx, a.runFiles(), indexFile, x)
}

func (a *attempt) cutEarlier(ctx context.Context, x *index) error {
	batches := cutter[*stage.Entry]{most: a.spec.BatchSize, put: func(i int, entries []*stage.Entry) error {
		x.Batches, x.Earlier = append(x.Batches, batch{a.Run + "/" + earlierFile(i), len(entries)}), i+1
		return store(ctx, a.runFiles(), earlierFile(i), entries)
	}}
	for e, err := range a.stages.Earlier(ctx) {
		if err == nil {
			err = batches.add(e, sizeOf(e.Records))
		}
		if err != nil {
			return err
		}
	}
	return batches.flush()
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
		return load[[]stage.Input](ctx, a.out.Work, x.Batches[batch].File)
	}
	return flatten(fetch(ctx, x.Earlier, len(x.Batches), get))
}

// inputs returns those of the task's batch.
func (a *attempt) inputs(ctx context.Context) ([]stage.Input, error) {
	x, err := a.index(ctx)
	if err != nil {
		return nil, err
	}
	return load[[]stage.Input](ctx, a.out.Work, x.Batches[a.Index].File)
}
