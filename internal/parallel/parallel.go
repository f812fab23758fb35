// Package parallel shares a sequence of jobs among workers, and keeps the results
// in order.
package parallel

import (
	"context"
	"iter"
	"sync"
)

// Run calls work for each item on a number of workers, and done with the
// results in the order of the items. At most ahead results wait for their turn.
// Calls of done do not overlap.
//
// When ctx ends, Run takes no more items. It returns once done has had every
// item that it took.
func Run[T, R any](ctx context.Context, workers, ahead int, items iter.Seq[T], work func(T) R, done func(T, R)) {
	if workers <= 1 {
		for item := range items {
			done(item, work(item))
			if ctx.Err() != nil {
				return
			}
		}
		return
	}
	next, stop := iter.Pull(items)
	defer stop()
	q := &queue[T, R]{next: next, done: done, slots: make([]slot[T, R], workers+ahead)}
	q.room.L = &q.mu
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			for s := q.take(ctx); s != nil; s = q.take(ctx) {
				s.result = work(s.item)
				q.finish(s)
			}
		})
	}
	group.Wait()
}

// A queue lets the workers feed themselves and report for each other, so that
// no goroutine has to be woken for an item.
type queue[T, R any] struct {
	taking sync.Mutex // held to call next
	next   func() (T, bool)
	done   func(T, R)

	mu              sync.Mutex
	room            sync.Cond
	slots           []slot[T, R] // a ring
	taken, reported int
	reporting       bool
}

type slot[T, R any] struct {
	item     T
	result   R
	finished bool
}

func (q *queue[T, R]) take(ctx context.Context) *slot[T, R] {
	q.taking.Lock()
	defer q.taking.Unlock()
	q.mu.Lock()
	for q.taken-q.reported == len(q.slots) {
		q.room.Wait()
	}
	q.mu.Unlock()
	if ctx.Err() != nil {
		return nil
	}
	item, ok := q.next()
	if !ok {
		return nil
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	s := &q.slots[q.taken%len(q.slots)]
	s.item = item
	q.taken++
	return s
}

// finish reports every result whose turn has come, unless another worker is
// already doing so.
func (q *queue[T, R]) finish(s *slot[T, R]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	s.finished = true
	if q.reporting {
		return
	}
	q.reporting = true
	for s = &q.slots[q.reported%len(q.slots)]; s.finished; s = &q.slots[q.reported%len(q.slots)] {
		q.mu.Unlock()
		q.done(s.item, s.result)
		q.mu.Lock()
		*s = slot[T, R]{}
		q.reported++
		q.room.Signal()
	}
	q.reporting = false
}
