package stage_test

import (
	"context"
	"flag"
	"iter"
	"strconv"
	"testing"

	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
)

var benchmarkParts = flag.Int("parts", 2, "how many parts of 200,000 summaries BenchmarkSplitPlan plans")

// BenchmarkSplitPlan plans made-up messages. One in ten is a duplicate, and most
// answer one that is far before them.
func BenchmarkSplitPlan(b *testing.B) {
	const size = 200_000
	list := func(_ context.Context, part int) iter.Seq2[*stage.Entry, error] {
		return func(yield func(*stage.Entry, error) bool) {
			for n := part * size; n < (part+1)*size; n++ {
				id, answered := strconv.Itoa(n), strconv.Itoa(n/3*2)
				if n%10 == 9 {
					id = strconv.Itoa(n / 2)
				}
				if !yield(&stage.Entry{Summary: family(id, "ann", 2, id, answered)}, nil) {
					return
				}
			}
		}
	}
	p := &stage.SplitPlan{
		Rules: stage.Rules{First: 1, Deduplicate: true}, Parts: *benchmarkParts, Entries: list,
		Scratch: stage.Folder(b.TempDir()),
	}
	for b.Loop() {
		for _, round := range stage.Rounds(p.Parts) {
			for _, task := range round {
				fx.Check(b, p.Do(b.Context(), task))
			}
		}
		for part := range p.Parts {
			for _, err := range p.Planned(b.Context(), part) {
				if err != nil {
					b.Fatal(err)
				}
			}
		}
	}
}
