package stage

import (
	"context"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"io"
)

// This file has the ways in which the tasks of a [SplitPlan] pass values on.

// part returns which of so many parts a key belongs to.
func (k Key) part(parts int) int { return int(binary.BigEndian.Uint64(k[:]) % uint64(parts)) }

func store[T any](ctx context.Context, p *SplitPlan, name string, v T) error {
	return p.Scratch.Put(ctx, p.Prefix+name, func(w io.Writer) error { return gob.NewEncoder(w).Encode(v) })
}

func load[T any](ctx context.Context, p *SplitPlan, name string) (v T, err error) {
	if err := ctx.Err(); err != nil {
		return v, err
	}
	f, err := p.Scratch.Open(ctx, p.Prefix+name)
	if err != nil {
		return v, err
	}
	defer f.Close()
	if err := gob.NewDecoder(f).Decode(&v); err != nil {
		return v, fmt.Errorf("%s: %w", p.Prefix+name, err)
	}
	return v, nil
}

// An exchange passes values from each part to each other. Its own value names its files.
type exchange[T any] string

func (x exchange[T]) file(from, to int) string { return fmt.Sprintf("%s/%d/%d", x, to, from) }

// An outbox has the values for each part.
type outbox[T any] map[int][]T

func (o outbox[T]) add(to int, v T) { o[to] = append(o[to], v) }

// send writes a file even for a part that gets nothing, so that a missing one is an error.
func (x exchange[T]) send(ctx context.Context, p *SplitPlan, from int, out outbox[T]) error {
	for to := range p.Parts {
		if err := store(ctx, p, x.file(from, to), out[to]); err != nil {
			return err
		}
	}
	return nil
}

// receive visits what all parts have sent to one, in their order.
func (x exchange[T]) receive(ctx context.Context, p *SplitPlan, to int, visit func(T)) error {
	return x.receiveFrom(ctx, p, 0, p.Parts, to, visit)
}

// receiveFrom is receive for the senders from first up to, but not including, end.
func (x exchange[T]) receiveFrom(ctx context.Context, p *SplitPlan, first, end, to int, visit func(T)) error {
	for from := first; from < end; from++ {
		values, err := load[[]T](ctx, p, x.file(from, to))
		if err != nil {
			return err
		}
		for _, v := range values {
			visit(v)
		}
	}
	return nil
}
