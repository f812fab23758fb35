//go:build !purego

package ndb

import "testing"

func TestPermutationOnOlderProcessors(t *testing.T) {
	for _, feature := range []*bool{&hasBytePermutes, &hasByteShuffles} {
		had := *feature
		t.Cleanup(func() { *feature = had })
		*feature = false
		TestPermutationOfEveryByteAtAnyLength(t)
	}
}
