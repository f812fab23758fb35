package testenv

import (
	"runtime/metrics"
	"sync/atomic"
	"testing"
)

// The bound of docs/limits.md, for each MiB of input. A smaller input counts as
// one MiB. What is written may be Base64, and so is more than what is decoded.
const (
	mib            = 1 << 20
	allocatedBound = 256 * mib
	writtenBound   = 140 * mib
)

// A Cost measures what one input costs. As an [io.Writer] it counts and discards
// output. Output that is kept in memory counts as allocated.
type Cost struct{ written atomic.Int64 }

// BoundCost fails the test if, from now to its end, it allocates or writes more
// than an input of the given size may cause under the default limits. Call it
// first in each fuzz target.
//
// It counts all allocations, also those that are freed again and those of other
// goroutines, so the test must not be parallel.
func BoundCost(tb testing.TB, inputSize int) *Cost {
	tb.Helper()
	cost, before := new(Cost), allocated()
	mibs := max(float64(inputSize)/mib, 1)
	tb.Cleanup(func() {
		if got, most := allocated()-before, int64(mibs*allocatedBound); got > most {
			tb.Errorf("an input of %d bytes allocated %d MiB, want at most %d", inputSize, got/mib, most/mib)
		}
		if got, most := cost.written.Load(), int64(mibs*writtenBound); got > most {
			tb.Errorf("an input of %d bytes wrote %d MiB, want at most %d", inputSize, got/mib, most/mib)
		}
	})
	return cost
}

func (c *Cost) Write(p []byte) (int, error) {
	c.written.Add(int64(len(p)))
	return len(p), nil
}

// allocated returns how many bytes the process has allocated so far. Unlike
// runtime.ReadMemStats it does not stop the world, which would slow fuzzing.
func allocated() int64 {
	sample := [...]metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample[:])
	return int64(sample[0].Value.Uint64())
}
