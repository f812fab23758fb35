package job

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/stage"
	"github.com/oxmsg/oxmsg/msg/smime"
	"github.com/oxmsg/oxmsg/source"
)

// A Worker does the activities of any job.
type Worker struct {
	Buckets storage.Buckets
	Cache   *storage.Cache
	// Keys are all that it has. A job uses those that it names.
	Keys []smime.Key
	// Browser is the program that prints, or "" for the one that is installed.
	Browser string

	sessions sessions
	// alone is held by a task that looks for the input that kills its worker, and is shared
	// by all others.
	alone sync.RWMutex

	// Tests replace these, to have an input kill a worker that then goes on.
	wrap func(stage.Stages) stage.Stages
	exit func()
}

// A Registry is a worker of Temporal's, or its stand-in for tests.
type Registry interface {
	RegisterWorkflowWithOptions(w any, options workflow.RegisterOptions)
	RegisterActivityWithOptions(a any, options activity.RegisterOptions)
}

var steps = map[Step]func(*attempt, context.Context) (result, error){
	stepList: (*attempt).list, stepRevisit: (*attempt).revisit, stepExpand: (*attempt).expand,
	stepIndex: (*attempt).makeIndex, stepSurvey: (*attempt).survey, stepStart: (*attempt).start,
	stepDescribe: (*attempt).describe, stepPlan: (*attempt).plan, stepPlace: (*attempt).place,
	stepWrite: (*attempt).write, stepJoin: (*attempt).join, stepFinish: (*attempt).finish,
	stepCheck: (*attempt).check, stepInventory: (*attempt).inventory,
}

// Register makes r serve the workflows and the activities.
func (w *Worker) Register(r Registry) {
	r.RegisterWorkflowWithOptions(runExport, workflow.RegisterOptions{Name: exportWorkflow})
	r.RegisterWorkflowWithOptions(runSpan, workflow.RegisterOptions{Name: spanWorkflow})
	r.RegisterActivityWithOptions(w.do, activity.RegisterOptions{Name: string(stepClean)})
	for step := range steps {
		r.RegisterActivityWithOptions(w.do, activity.RegisterOptions{Name: string(step)})
	}
}

// Close releases what the worker keeps open between tasks.
func (w *Worker) Close() { w.sessions.retire(func(*session) bool { return true }) }

// An attempt is one try at a task.
type attempt struct {
	Task
	*session
	worker *Worker
	// number counts from 1. Lost is how many before it ended with no word from their worker.
	number, lost int
}

// do is every activity. Its heartbeats carry how many attempts have ended with an error.
func (w *Worker) do(ctx context.Context, t Task) (result, error) {
	var failures int
	if activity.HasHeartbeatDetails(ctx) {
		if err := activity.GetHeartbeatDetails(ctx, &failures); err != nil {
			return result{}, err
		}
	}
	number := int(activity.GetInfo(ctx).Attempt)
	stop := beat(ctx, t.WorkerTimeout/4, failures)
	a := &attempt{Task: t, worker: w, number: number, lost: number - 1 - failures}
	r, err := a.run(ctx)
	if err == nil || errors.Is(err, errDied) {
		stop()
		return r, err
	}
	public := a.publish(ctx, err)
	stop()
	activity.RecordHeartbeat(ctx, failures+1)
	return r, public
}

func beat(ctx context.Context, every time.Duration, failures int) (stop func()) {
	activity.RecordHeartbeat(ctx, failures)
	done := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(every):
				activity.RecordHeartbeat(ctx, failures)
			}
		}
	})
	return func() {
		close(done)
		beating.Wait()
	}
}

func (a *attempt) run(ctx context.Context) (r result, err error) {
	defer a.worker.dieOfPanic(&err)
	if a.Step == stepClean { // which needs no spec, as an attempt before may have removed it
		a.worker.sessions.retire(func(s *session) bool { return s.run == a.Run })
		return result{}, a.clean(ctx)
	}
	if a.isCareful() {
		a.worker.alone.Lock()
		defer a.worker.alone.Unlock()
	} else {
		a.worker.alone.RLock()
		defer a.worker.alone.RUnlock()
	}
	if a.session, err = a.worker.use(ctx, a.Task); err != nil {
		return result{}, err
	}
	defer a.worker.sessions.release(a.session)
	r, err = steps[a.Step](a, ctx)
	if fault := a.reader.Fault(); err != nil && fault != nil && !errors.Is(err, errDied) {
		err = fault // of which err may be a decoder's misreading
	}
	return r, err
}

var errDied = errors.New("the worker has died")

// dieOfPanic is deferred. It ends the process, in which a lock may be held for good, and leaves
// the panic's value out of the log and the history, as that may quote a message.
func (w *Worker) dieOfPanic(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	*err = errDied
	if w.exit != nil {
		w.exit()
		return
	}
	fmt.Fprintf(os.Stderr, "panic: %T\n\n%s", cause, debug.Stack())
	os.Exit(2)
}

// The types of the errors in a history.
const (
	typeInvalid = "Invalid" // the options or the folder are wrong
	typeFailed  = "Failed"  // another try will not help
	typeFault   = "Fault"
)

// publish returns an error that says only of what kind err is. Its text may name files and
// subjects, so it goes into a working file, and the error has the name of that.
func (a *attempt) publish(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	kind, text := a.classify(err)
	name := errorFile(a.Task)
	if a.storeError(ctx, name, err) != nil {
		kind, name = typeFault, "" // so that no job ends without its reason
	}
	opts := temporal.ApplicationErrorOptions{NonRetryable: kind != typeFault, Details: []any{name}}
	return temporal.NewApplicationErrorWithOptions(fmt.Sprintf("%s %d: %s", a.Step, a.Index, text), kind, opts)
}

func (a *attempt) classify(err error) (kind, text string) {
	_, isAboutPath := errors.AsType[*fs.PathError](err)
	switch {
	case storage.IsFault(err):
		return typeFault, "a request to the storage has failed"
	case errors.Is(err, errNoKey):
		return typeFault, errNoKey.Error()
	case errors.Is(err, errUnfit):
		return typeFault, errUnfit.Error()
	case errors.Is(err, source.ErrChanged):
		return typeFailed, "an input has changed since it was listed"
	case errors.Is(err, oxmsg.ErrInvalid):
		return typeInvalid, "the options do not fit the inputs or the folder"
	case errors.Is(err, oxmsg.ErrCorrupt), (a.Step == stepCheck || a.Step == stepRevisit) && !isAboutPath:
		return typeFailed, "a file of the export is damaged or missing"
	}
	return typeFault, "the worker cannot read or write a file, or run a program"
}

func (a *attempt) storeError(ctx context.Context, name string, cause error) error {
	out, err := storage.OpenOutput(ctx, a.worker.Buckets, a.Output)
	if err != nil {
		return err
	}
	defer out.Close()
	return putBytes(ctx, out.Work, name, []byte(cause.Error()))
}
