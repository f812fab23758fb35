package testenv

import (
	"runtime"
	"testing"
)

// A recorder stands in for a test, so that its failure can be looked at.
type recorder struct {
	testing.TB
	cleanup func()
	failed  bool
}

func (r *recorder) Cleanup(f func())      { r.cleanup = f }
func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestBoundCost(t *testing.T) {
	for _, c := range []struct {
		name                      string
		input, allocated, written int // in MiB
		wantFailure               bool
	}{
		{name: "within the bound", allocated: 200, written: 130},
		{name: "too much allocated", allocated: 300, wantFailure: true},
		{name: "too much written", written: 150, wantFailure: true},
		{name: "a larger input may cost more", input: 2, allocated: 300, written: 150},
	} {
		t.Run(c.name, func(t *testing.T) {
			test, block := &recorder{TB: t}, make([]byte, mib)
			cost := BoundCost(test, c.input*mib)
			for range c.allocated {
				block = make([]byte, mib)
			}
			for range c.written {
				_, _ = cost.Write(block)
			}
			runtime.KeepAlive(block)
			test.cleanup()
			if test.failed != c.wantFailure {
				t.Errorf("the test failed: %v, want %v", test.failed, c.wantFailure)
			}
		})
	}
}
