package storage

import (
	"context"
	"time"
)

// These end a request that hangs, which no heartbeat would show. Its task is then tried again.
const (
	// requestTimeout is for a request with little content, or for one read of a long answer.
	requestTimeout = 2 * time.Minute
	// partTimeout is for the parts of an upload that are under way at once, up to 128 MiB.
	partTimeout = 15 * time.Minute
)

// timed makes a request with little content.
func timed[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return request(ctx)
}

// A watch has the context of a transfer that may take any time, as long as no step of it hangs.
type watch struct {
	ctx    context.Context
	cancel context.CancelFunc
}

func newWatch(ctx context.Context) *watch {
	ctx, cancel := context.WithCancel(ctx)
	return &watch{ctx, cancel}
}

// allow ends the transfer, unless done is called within a time.
func (w *watch) allow(limit time.Duration) (done func() bool) {
	return time.AfterFunc(limit, w.cancel).Stop
}
