package testenv

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var seedOnce sync.Once

// Property checks a property on generated inputs. Every run tries the same
// ones, unless -rapid.seed picks others.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	seedOnce.Do(func() {
		for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
			if f := flag.Lookup(name); f.Value.String() == f.DefValue {
				if err := f.Value.Set(value); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
	rapid.Check(t, property)
}
