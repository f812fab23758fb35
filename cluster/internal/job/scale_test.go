package job

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"
	"testing"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/workflow"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	fx "github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/smime"
)

func TestLargeStepIsSharedAmongWorkflows(t *testing.T) {
	const count = 2*mostTasks + 7
	env := newSite(t).environment()
	var mu sync.Mutex
	done, byWorkflow := map[int]bool{}, map[string]int{}
	env.RegisterWorkflowWithOptions(runSpan, workflow.RegisterOptions{Name: spanWorkflow})
	env.RegisterActivityWithOptions(func(ctx context.Context, task Task) error {
		mu.Lock()
		defer mu.Unlock()
		done[task.Index] = true
		byWorkflow[activity.GetInfo(ctx).WorkflowExecution.ID]++
		return nil
	}, activity.RegisterOptions{Name: string(stepWrite)})
	env.ExecuteWorkflow(spanWorkflow, span{Task: Task{Step: stepWrite}, End: count})
	fx.Check(t, env.GetWorkflowError())
	fx.Equal(t, len(done), count)
	fx.Equal(t, slices.Sorted(maps.Values(byWorkflow)), []int{7, mostTasks, mostTasks})
}

func TestNoWorkflowHasManyChildren(t *testing.T) {
	for _, count := range []int{mostTasks + 1, mostTasks * mostChildren, mostTasks*mostChildren + 1, 10_000_000} {
		size := childSize(count, mostTasks)
		if children := (count + size - 1) / size; children < 2 || children > mostChildren {
			t.Errorf("%d tasks go to %d children", count, children)
		}
	}
}

var summaries = flag.Int("summaries", 400_000, "how many BenchmarkPlan plans")

// madeUpSummary is one of a collection in which a tenth are copies, and most answer a message
// that is far before them.
func madeUpSummary(n int) stage.Summary {
	id, answered := strconv.Itoa(n), strconv.Itoa(n/3*2)
	if n%10 == 9 {
		id = strconv.Itoa(n / 2)
	}
	return stage.Summary{
		Origin: stage.Origin{Source: fmt.Sprintf("s3://matter/collection/ann/archive.pst/Inbox/%d.msg", n), Custodian: "ann"},
		SHA256: fmt.Sprintf("%064d", n), Identity: stage.NewKey("family", id), Documents: 2, Numbers: 2,
		Messages: []stage.Message{{Keys: []stage.Key{stage.NewKey(id), stage.NewKey(answered)}}},
	}
}

// BenchmarkPlan does the steps plan and place as a worker does, one task at a time, over
// working files in a folder.
func BenchmarkPlan(b *testing.B) {
	ctx, at := b.Context(), storage.Location{Path: b.TempDir()}
	flags := NewFlags()
	fx.Check(b, flags.Set.Parse([]string{"--dedupe", "global"}))
	spec, _, err := flags.Spec(nil, &smime.Options{})
	fx.Check(b, err)
	fx.Check(b, spec.Store(ctx, fx.Must(storage.OpenOutput(ctx, nil, at))(b)))
	w := &Worker{Cache: storage.NewCache(0)}
	a := &attempt{Task: Task{Request: Request{Output: at, Spec: spec.Digest()}, Run: "run", Claim: "run"}, worker: w}
	a.session = fx.Must(w.open(ctx, a.Task))(b)
	defer a.close()

	x := &index{}
	for first := 0; first < *summaries; first += DefaultBatchSize {
		var d description
		for n := range between(first, min(first+DefaultBatchSize, *summaries)) {
			d.Summaries = append(d.Summaries, madeUpSummary(n))
		}
		fx.Check(b, store(ctx, a.claimFiles(), describedFile(len(x.Batches)), d))
		x.Batches = append(x.Batches, batch{Count: len(d.Summaries)})
	}
	x.cutParts(DefaultPartSize)
	a.loadedIndex = x
	parts := len(x.Parts) - 1
	for b.Loop() {
		for a.Index = range len(slices.Concat(stage.Rounds(parts)...)) {
			fx.Must(a.plan(ctx))(b)
		}
		for a.Index = range parts {
			fx.Must(a.place(ctx))(b)
		}
	}
}
