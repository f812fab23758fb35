package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
)

func count(yield func(int) bool) {
	for i := 0; yield(i); i++ { //nolint:revive // the loop only counts
	}
}

func TestRunReportsInOrderWhatItTook(t *testing.T) {
	for _, workers := range []int{1, 2, 7} {
		ctx, cancel := context.WithCancel(t.Context())
		var worked atomic.Int64
		reported := 0
		Run(ctx, workers, 3, count, func(i int) int {
			for range i % 5 {
				runtime.Gosched()
			}
			worked.Add(1)
			return -i
		}, func(i, result int) {
			if i != reported || result != -i {
				t.Errorf("got item %d and result %d in place %d", i, result, reported)
			}
			reported++
			if reported == 500 {
				cancel()
			}
		})
		cancel()
		if worked.Load() != int64(reported) || reported > 500+workers+3 {
			t.Errorf("%d workers did %d items and reported %d", workers, worked.Load(), reported)
		}
	}
}
