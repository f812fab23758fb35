package job

import (
	"context"
	"iter"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/parallel"
)

// inOrder calls get for each key, several at once, and use with the values in their order.
// It stops at the first error. Each value is then released, if release is not nil.
func inOrder[K, T any](
	parent context.Context, atOnce int, keys iter.Seq[K],
	get func(context.Context, K) (T, error), use func(T) error, release func(T),
) error {
	type outcome struct {
		value T
		err   error
	}
	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	work := func(key K) outcome {
		value, err := get(ctx, key)
		return outcome{value, err}
	}
	parallel.Run(ctx, atOnce, atOnce, keys, work, func(_ K, o outcome) {
		if o.err != nil {
			fail(o.err)
			return
		}
		if release != nil {
			defer release(o.value)
		}
		if ctx.Err() != nil {
			return
		}
		if err := use(o.value); err != nil {
			fail(err)
		}
	})
	return context.Cause(ctx)
}

// between lists the numbers from first up to, but not including, end.
func between(first, end int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for n := first; n < end && yield(n); {
			n++
		}
	}
}

// fetch lists what get gives for the numbers from first up to end, and gets some ahead.
func fetch[T any](ctx context.Context, first, end int, get func(context.Context, int) (T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for start := first; start < end; start += storage.AtOnce {
			var values []T
			keep := func(v T) error {
				values = append(values, v)
				return nil
			}
			numbers := between(start, min(start+storage.AtOnce, end))
			if err := inOrder(ctx, storage.AtOnce, numbers, get, keep, nil); err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, v := range values {
				if !yield(v, nil) {
					return
				}
			}
		}
	}
}

// flatten lists the values of each batch.
func flatten[T any](batches iter.Seq2[[]T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for values, err := range batches {
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, v := range values {
				if !yield(v, nil) {
					return
				}
			}
		}
	}
}
