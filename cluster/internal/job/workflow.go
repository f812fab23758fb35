package job

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/export"
)

// The names that Temporal knows the workflows and their query by.
const (
	exportWorkflow = "oxmsg.export"
	spanWorkflow   = "oxmsg.span"
	progressQuery  = "progress"
)

// A Step is a kind of activity.
type Step string

// The steps that make a volume, in their order.
const (
	stepList     Step = "list"     // cuts the files into chunks
	stepExpand   Step = "expand"   // for each chunk, cuts its items into batches
	stepIndex    Step = "index"    // numbers the batches, and groups them into parts
	stepSurvey   Step = "survey"   // for each batch, finds what is to be withheld
	stepStart    Step = "start"    // claims the volume
	stepDescribe Step = "describe" // for each batch, the first stage
	stepPlan     Step = "plan"     // for each task of a stage.SplitPlan, the second stage
	stepPlace    Step = "place"    // for each part, tells its batches what the plan has decided
	stepWrite    Step = "write"    // for each batch, the third stage and its pieces of the fourth
	stepJoin     Step = "join"     // for each report, joins its pieces
	stepFinish   Step = "finish"   // marks the volume as finished
	stepClean    Step = "clean"    // removes the working files
)

// The steps of other goals.
const (
	stepInventory Step = "inventory" // ends a dry run, in place of write, join and finish
	stepCheck     Step = "check"     // for each batch of a finished volume's ledger, checks its files
	stepRevisit   Step = "revisit"   // checks its reports and inputs, and writes what is missing
)

// A goal is what a job comes to.
type goal string

const (
	goalVolume    goal = ""
	goalInventory goal = "inventory"
	goalCheck     goal = "check" // of a volume that is finished
)

// A Request starts a job.
type Request struct {
	Output storage.Location
	// Spec is the digest of a [Spec] that has been stored.
	Spec string
	// WorkerTimeout is how long a worker may be silent before its work goes to another.
	WorkerTimeout time.Duration
}

// A Task is what an activity is told.
type Task struct {
	Request
	// Run and Claim name folders of working files.
	Run, Claim string
	Goal       goal `json:",omitempty"`
	// Chunks is how many the files were cut into.
	Chunks int
	Step   Step
	Index  int
}

// A result is what an activity answers. Each step sets only what it has found out.
type result struct {
	Goal    goal `json:",omitempty"`
	Surveys bool `json:",omitempty"`
	Chunks  int  `json:",omitempty"`
	// Earlier counts the batches of earlier volumes, which come first.
	Earlier int           `json:",omitempty"`
	Batches int           `json:",omitempty"`
	Parts   int           `json:",omitempty"`
	Reports int           `json:",omitempty"`
	Claim   string        `json:",omitempty"`
	Counts  export.Counts `json:",omitzero"`
}

// A span is the tasks of a step from Task.Index up to End.
type span struct {
	Task
	End int
	// Serial tasks take turns.
	Serial bool
}

// These keep every history under a few thousand events, whatever the collection.
const (
	mostOwnTasks   = 20  // in a step of the export's own workflow
	mostTasks      = 400 // of a child
	mostChildren   = 50
	childrenAtOnce = 4
)

// A driver is the state of a workflow.
type driver struct {
	ctx  workflow.Context
	task Task
	// mostTasks is how many of a span it runs itself.
	mostTasks int

	progress Progress
	children map[string]bool
	started  int
}

func newDriver(ctx workflow.Context, task Task, mostTasks int) (*driver, error) {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		// Heartbeats find a worker that has died. This ends only one that hangs.
		StartToCloseTimeout: 24 * time.Hour,
		HeartbeatTimeout:    task.WorkerTimeout,
		RetryPolicy:         &temporal.RetryPolicy{BackoffCoefficient: 1.5, MaximumInterval: time.Minute},
	})
	d := &driver{ctx: ctx, task: task, mostTasks: mostTasks, children: map[string]bool{}}
	return d, workflow.SetQueryHandler(ctx, progressQuery, func() (Progress, error) {
		p := d.progress
		p.Children = slices.Sorted(maps.Keys(d.children))
		return p, nil
	})
}

func runExport(ctx workflow.Context, request Request) (export.Counts, error) {
	task := Task{Request: request, Run: workflow.GetInfo(ctx).WorkflowExecution.RunID}
	d, err := newDriver(ctx, task, mostOwnTasks)
	if err != nil {
		return export.Counts{}, err
	}
	listed, err := d.one(stepList)
	if err != nil {
		return export.Counts{}, err
	}
	d.task.Goal, d.task.Chunks = listed.Goal, listed.Chunks
	if err := d.run(d.span(stepExpand, 0, listed.Chunks)); err != nil {
		return export.Counts{}, err
	}
	index, err := d.one(stepIndex)
	if err != nil {
		return export.Counts{}, err
	}
	var last result
	if listed.Goal == goalCheck {
		last, err = d.checkVolume(index)
	} else {
		last, err = d.makeVolume(listed, index)
	}
	if err != nil {
		return export.Counts{}, err
	}
	_, err = d.one(stepClean)
	return last.Counts, err
}

func (d *driver) makeVolume(listed, index result) (result, error) {
	if listed.Surveys {
		if err := d.run(d.span(stepSurvey, index.Earlier, index.Batches)); err != nil {
			return result{}, err
		}
	}
	started, err := d.one(stepStart)
	if err != nil {
		return result{}, err
	}
	d.task.Claim = started.Claim
	spans := append([]span{d.span(stepDescribe, index.Earlier, index.Batches)}, d.planSpans(index.Parts)...)
	if listed.Goal == goalInventory {
		return d.runUpTo(spans, stepInventory)
	}
	spans = append(spans, d.span(stepWrite, 0, index.Batches), d.span(stepJoin, 0, started.Reports))
	return d.runUpTo(spans, stepFinish)
}

func (d *driver) checkVolume(index result) (result, error) {
	spans := append([]span{d.span(stepCheck, index.Earlier, index.Batches)}, d.planSpans(index.Parts)...)
	return d.runUpTo(spans, stepRevisit)
}

// runUpTo runs spans in turn, and then a last step.
func (d *driver) runUpTo(spans []span, last Step) (result, error) {
	for _, s := range spans {
		if err := d.run(s); err != nil {
			return result{}, err
		}
	}
	return d.one(last)
}

// planSpans numbers the plan's tasks through all rounds, and then has its places handed out.
// Rounds of one task make one span.
func (d *driver) planSpans(parts int) []span {
	var spans []span
	next := 0
	for _, round := range stage.Rounds(parts) {
		s := d.span(stepPlan, next, next+len(round))
		s.Serial, next = len(round) == 1, s.End
		if last := len(spans) - 1; s.Serial && last >= 0 && spans[last].Serial {
			spans[last].End = s.End
		} else {
			spans = append(spans, s)
		}
	}
	return append(spans, d.span(stepPlace, 0, parts))
}

func (d *driver) span(step Step, first, end int) span {
	s := span{Task: d.task, End: end}
	s.Step, s.Index = step, first
	return s
}

// one runs a step that has a single task.
func (d *driver) one(step Step) (r result, err error) {
	d.progress = Progress{Step: step, Total: 1}
	err = workflow.ExecuteActivity(d.ctx, string(step), d.span(step, 0, 1).Task).Get(d.ctx, &r)
	return r, err
}

func runSpan(ctx workflow.Context, s span) error {
	d, err := newDriver(ctx, s.Task, mostTasks)
	if err != nil {
		return err
	}
	return d.run(s)
}

// run does the tasks of a span, or shares them among children if they are too many.
func (d *driver) run(s span) error {
	count := s.End - s.Index
	d.progress = Progress{Step: s.Step, Total: count}
	size, atOnce := 1, count
	if count > d.mostTasks {
		size, atOnce = childSize(count, d.mostTasks), childrenAtOnce
	}
	if s.Serial {
		atOnce = 1
	}
	var failure error
	selector, pending := workflow.NewSelector(d.ctx), 0
	for next := s.Index; failure == nil && (next < s.End || pending > 0); {
		if next == s.End || pending == atOnce {
			selector.Select(d.ctx)
			pending--
			continue
		}
		share := s
		share.Index, share.End = next, min(next+size, s.End)
		future, child := d.start(share, size > 1)
		selector.AddFuture(future, func(f workflow.Future) {
			failure = f.Get(d.ctx, nil)
			delete(d.children, child)
			d.progress.Done += share.End - share.Index
		})
		next, pending = share.End, pending+1
	}
	return failure
}

// childSize says how many of a span's tasks go to each child.
func childSize(count, mostOwn int) int {
	if mostOwn < mostTasks { // the export's own workflow has many steps, so it has one child for each
		return count
	}
	size := mostTasks
	for size*mostChildren < count {
		size *= mostChildren
	}
	return size
}

func (d *driver) start(s span, asChild bool) (future workflow.Future, child string) {
	if !asChild {
		return workflow.ExecuteActivity(d.ctx, string(s.Step), s.Task), ""
	}
	d.started++
	child = fmt.Sprint(workflow.GetInfo(d.ctx).WorkflowExecution.ID, "/", s.Step, "-", d.started)
	d.children[child] = true
	ctx := workflow.WithChildOptions(d.ctx, workflow.ChildWorkflowOptions{WorkflowID: child})
	return workflow.ExecuteChildWorkflow(ctx, spanWorkflow, s), child
}
