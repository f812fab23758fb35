package oxmsg_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/oxmsg/oxmsg"
)

const (
	kib = 1 << 10
	mib = 1 << 20
)

func ExampleLimits_Spend() {
	archive := oxmsg.Limits{Expansion: 10}.ForInput(1 << 20)
	for range 3 {
		entry, _ := archive.Enter()
		fmt.Println(entry.Spend(oxmsg.LimitExpansion, 4<<20))
	}
	// Output:
	// <nil>
	// <nil>
	// over a limit: more than 10485760 decoded bytes (raise it with --max-expansion or Limits.Expansion)
}

func spend(t *testing.T, l oxmsg.Limits, n int64) {
	t.Helper()
	if err := l.Spend(oxmsg.LimitWork, n); err != nil {
		t.Errorf("spending %d: %v", n, err)
	}
}

func enter(t *testing.T, l oxmsg.Limits) oxmsg.Limits {
	t.Helper()
	inner, err := l.Enter()
	if err != nil {
		t.Fatal(err)
	}
	return inner
}

func TestWhatTheInputPays(t *testing.T) {
	for name, c := range map[string]struct {
		work func(*testing.T, oxmsg.Limits)
		want int64
	}{
		"nested content has no budget of its own": {want: 30, work: func(t *testing.T, l oxmsg.Limits) {
			spend(t, enter(t, l).ForInput(mib), 10)
			spend(t, enter(t, enter(t, l)), 20)
		}},
		"a task costs its costliest run": {want: 50, work: func(t *testing.T, l oxmsg.Limits) {
			for _, n := range []int64{30, 50, 20} {
				spend(t, l.ForTask("body"), n)
			}
		}},
		"tasks of other names add up": {want: 70, work: func(t *testing.T, l oxmsg.Limits) {
			spend(t, l.ForTask("body"), 30)
			spend(t, l.ForTask("page"), 40)
		}},
		"the same task of two items adds up": {want: 60, work: func(t *testing.T, l oxmsg.Limits) {
			spend(t, enter(t, l).ForTask("body"), 30)
			spend(t, enter(t, l).ForTask("body"), 30)
		}},
		"items that each run of a task makes anew are paid once": {want: 60, work: func(t *testing.T, l oxmsg.Limits) {
			for range 3 {
				run := l.ForTask("unpack")
				spend(t, enter(t, run).ForTask("body"), 30)
				spend(t, enter(t, run).ForTask("body"), 30)
			}
		}},
		"a refusal costs nothing": {want: 0, work: func(t *testing.T, l oxmsg.Limits) {
			if err := l.ForTask("body").Spend(oxmsg.LimitWork, mib+1); !errors.Is(err, oxmsg.ErrLimit) {
				t.Errorf("spending more than all gave %v", err)
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			limits := oxmsg.Limits{Work: 1}.ForInput(mib)
			c.work(t, limits)
			if diff := cmp.Diff(c.want, mib-limits.Left(oxmsg.LimitWork)); diff != "" {
				t.Errorf("bytes spent (-want +got):\n%s", diff)
			}
		})
	}
}

func TestATaskRunsAgainWhenTheBudgetIsGone(t *testing.T) {
	limits := oxmsg.Limits{Work: 1}.ForInput(mib)
	spend(t, limits.ForTask("body"), 600*kib)
	spend(t, limits, 424*kib)
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(func() {
			run := limits.ForTask("body")
			for range 600 {
				spend(t, run, kib)
			}
			if err := run.Spend(oxmsg.LimitWork, 1); !errors.Is(err, oxmsg.ErrLimit) {
				t.Errorf("going beyond the first run gave %v", err)
			}
		})
	}
	runs.Wait()
}

func TestSpendingEndsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	limits := enter(t, oxmsg.Limits{}.ForInput(mib).WithContext(ctx)).ForTask("body")
	spend(t, limits, 1)
	cancel()
	if err := limits.Spend(oxmsg.LimitWork, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("after the cancellation, spending gave %v", err)
	}
	spend(t, limits.WithContext(context.Background()), 1)
}
