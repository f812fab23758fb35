package job

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/temporal"

	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/msg/export"
)

// A Client starts and watches the jobs of one folder, of which one can run at a time.
type Client struct {
	Temporal client.Client
	Buckets  storage.Buckets
	Output   storage.Location
}

// The errors of a [Client].
var (
	ErrNoJob    = errors.New("the server knows no job for this folder")
	ErrOtherJob = errors.New("a job with other inputs or options is writing to this folder; wait for it, or cancel it")
	ErrCanceled = errors.New("the job was canceled")
)

// ID returns that of the folder's workflow.
func (c *Client) ID() string { return "oxmsg-" + digest([]byte(c.Output.Place())) }

func (c *Client) server() string { return digest([]byte(c.Output.Endpoint())) }

// errOtherServer is not told apart by the ID, as two endpoints may be one server.
var errOtherServer = errors.New("a job is writing to a folder of this name at another endpoint; give the same one")

// A Job is a run of the workflow, as it was when it was looked up.
type Job struct {
	Run string
	// Spec is the digest of what it exports.
	Spec               string
	DryRun             bool
	Running, Completed bool
	// Canceling is set for a job that still runs, as no worker has yet heard that it is canceled.
	Canceling bool
}

// The keys of a workflow's memo.
const (
	specMemo   = "spec"
	dryRunMemo = "dry-run" // which only a dry run has
	serverMemo = "server"  // a digest of the output's endpoint
)

// Latest returns the folder's latest job.
func (c *Client) Latest(ctx context.Context) (Job, error) {
	described, err := c.Temporal.DescribeWorkflow(ctx, c.ID(), "")
	if _, isUnknown := errors.AsType[*serviceerror.NotFound](err); isUnknown {
		return Job{}, ErrNoJob
	} else if err != nil {
		return Job{}, err
	}
	info := described.RawResponse.GetWorkflowExecutionInfo()
	j := Job{
		Run:       info.GetExecution().GetRunId(),
		Running:   info.GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_RUNNING,
		Completed: info.GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_COMPLETED,
	}
	j.Canceling = j.Running && described.RawResponse.GetWorkflowExtendedInfo().GetCancelRequested()
	memo := info.GetMemo().GetFields()
	server := c.server() // which stays for a job that has no such memo
	if err := converter.GetDefaultDataConverter().FromPayload(memo[serverMemo], &server); err != nil {
		return Job{}, err
	}
	switch {
	case server != c.server() && j.Running:
		return Job{}, errOtherServer
	case server != c.server():
		return Job{}, ErrNoJob
	}
	j.DryRun = memo[dryRunMemo] != nil
	return j, converter.GetDefaultDataConverter().FromPayload(memo[specMemo], &j.Spec)
}

// Start starts a job whose spec is stored, unless that is running already.
func (c *Client) Start(ctx context.Context, queue string, s *Spec, workerTimeout time.Duration) (Job, error) {
	spec := s.Digest()
	memo := map[string]any{specMemo: spec, serverMemo: c.server()}
	if s.DryRun {
		memo[dryRunMemo] = true
	}
	opts := client.StartWorkflowOptions{
		ID: c.ID(), TaskQueue: queue, Memo: memo,
		WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
	}
	request := Request{Output: c.Output, Spec: spec, WorkerTimeout: workerTimeout}
	if _, err := c.Temporal.ExecuteWorkflow(ctx, opts, exportWorkflow, request); err != nil {
		return Job{}, err
	}
	j, err := c.Latest(ctx)
	if err == nil && j.Spec != spec {
		err = ErrOtherJob
	}
	return j, err
}

// Cancel asks a job to stop.
func (c *Client) Cancel(ctx context.Context, j Job) error {
	return c.Temporal.CancelWorkflow(ctx, c.ID(), j.Run)
}

// Wait returns the outcome of a job. It outlasts a restart of the server.
func (c *Client) Wait(ctx context.Context, j Job) (counts export.Counts, err error) {
	for {
		err = c.Temporal.GetWorkflow(ctx, c.ID(), j.Run).Get(ctx, &counts)
		if _, hasEnded := errors.AsType[*temporal.WorkflowExecutionError](err); hasEnded {
			return counts, c.explain(ctx, err)
		}
		if !isUnreachable(err) {
			return counts, err
		}
		select {
		case <-ctx.Done():
			return counts, ctx.Err()
		case <-time.After(time.Second):
		}
	}
}

func isUnreachable(err error) bool {
	_, isDown := errors.AsType[*serviceerror.Unavailable](err)
	_, isSlow := errors.AsType[*serviceerror.DeadlineExceeded](err)
	return isDown || isSlow || errors.Is(err, context.DeadlineExceeded)
}

// explain returns the error of a task in full, from the working file that has it.
func (c *Client) explain(ctx context.Context, err error) error {
	if temporal.IsCanceledError(err) || temporal.IsTerminatedError(err) {
		return ErrCanceled
	}
	failure, ok := errors.AsType[*temporal.ApplicationError](err)
	if !ok {
		return err
	}
	text := failure.Message()
	var name string
	if failure.Details(&name) == nil && name != "" {
		if whole, err := c.readError(ctx, name); err == nil {
			text = whole
		}
	}
	if failure.Type() == typeInvalid {
		return cli.Usagef("%s", text)
	}
	return errors.New(text)
}

func (c *Client) readError(ctx context.Context, name string) (string, error) {
	out, err := storage.OpenOutput(ctx, c.Buckets, c.Output)
	if err != nil {
		return "", err
	}
	defer out.Close()
	text, err := readBytes(ctx, out.Work, name)
	return string(text), err
}

// Progress says how far a job's current step is.
type Progress struct {
	Step        Step
	Done, Total int
	// Children are the workflows that have some of the tasks which are not done.
	Children []string
}

func (p Progress) String() string {
	if p.Total <= 1 {
		return string(p.Step)
	}
	return fmt.Sprintf("%s: %d of %d tasks", p.Step, p.Done, p.Total)
}

// Progress asks a worker, and so fails if there is none. It also returns the last error of each
// task that is being tried again.
func (c *Client) Progress(ctx context.Context, j Job) (Progress, []error, error) {
	return c.progress(ctx, c.ID(), j.Run)
}

func (c *Client) progress(ctx context.Context, id, run string) (p Progress, retried []error, err error) {
	if retried, err = c.retried(ctx, id, run); err != nil {
		return p, nil, err
	}
	answer, err := c.Temporal.QueryWorkflow(ctx, id, run, progressQuery)
	if err == nil {
		err = answer.Get(&p)
	}
	for _, child := range p.Children {
		// A child that has not started yet has done nothing.
		share, errs, _ := c.progress(ctx, child, "")
		p.Done, retried = p.Done+share.Done, append(retried, errs...)
	}
	return p, retried, err
}

func (c *Client) retried(ctx context.Context, id, run string) ([]error, error) {
	const most = 3
	described, err := c.Temporal.DescribeWorkflow(ctx, id, run)
	if err != nil {
		return nil, err
	}
	var errs []error
	for _, pending := range described.RawResponse.GetPendingActivities() {
		failure := pending.GetLastFailure()
		switch {
		case failure == nil || len(errs) == most:
		case failure.GetTimeoutFailureInfo() != nil:
			errs = append(errs, fmt.Errorf("a task of the step %s has lost its worker", pending.GetActivityType().GetName()))
		default:
			errs = append(errs, c.explain(ctx, temporal.GetDefaultFailureConverter().FailureToError(failure)))
		}
	}
	return errs, nil
}
