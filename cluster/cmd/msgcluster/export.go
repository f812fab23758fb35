package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"gocloud.dev/blob"

	"github.com/oxmsg/oxmsg/cluster/internal/job"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/msg/export"
)

// An exporter is one run of the export command.
type exporter struct {
	*tool
	output               string
	volume               *job.Flags
	keys                 cli.Keys
	batchSize            int
	workerTimeout        time.Duration
	dryRun               bool
	detach, check, quiet bool
}

func (t *tool) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export -o URL URL...",
		Short: "Start the job that makes a volume, or attach to it",
		Long: `Make a volume on the workers, with the options of "msgtool export".

The job goes on if this command is interrupted. Run it again to attach to the job, or to
resume one that was canceled or has failed.`,
		Example: `  msgcluster export -o s3://matter/out --custodian-folders --dedupe global s3://matter/collection
  msgcluster export -o /mnt/matter --volume VOL002 --withhold privileged.csv /mnt/more`,
	}
	e := &exporter{tool: t, volume: job.NewFlags()}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&e.output, "output", "o", "", "write into the folder at this `URL`")
	f.AddFlagSet(e.volume.Set)
	e.keys.AddFlags(f)
	e.keys.AddTrustFlag(f)
	f.BoolVar(&e.dryRun, "dry-run", false, exportflags.DryRunUsage)
	f.IntVar(&e.batchSize, "batch", job.DefaultBatchSize, "give a task at most `N` inputs")
	f.DurationVar(&e.workerTimeout, "worker-timeout", time.Minute, "take a worker for dead after this `time` of silence")
	f.BoolVar(&e.detach, "detach", false, "start the job, and do not wait for it")
	f.BoolVar(&e.check, "check", false, "if the job has finished, check its volume and write the files that are missing")
	f.BoolVarP(&e.quiet, "quiet", "q", false, "show no progress and no closing count")
	_ = cmd.MarkFlagRequired("output") // which exists
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer e.volume.Close()
		return e.run(cmd.Context(), args)
	}
	return cmd
}

func (e *exporter) run(ctx context.Context, args []string) error {
	at, err := storage.Parse(e.output)
	if err != nil {
		return err
	}
	spec, opts, err := e.spec(args)
	if err != nil {
		return err
	}
	finished, err := checkSite(ctx, at, spec, opts)
	if err != nil {
		return err
	}
	if len(args) == 0 && !finished {
		return cli.Usagef("name the files or folders to export")
	}
	jobs, err := e.jobs(ctx, at)
	if err != nil {
		return err
	}
	defer jobs.Temporal.Close()
	j, err := e.attach(ctx, jobs, spec, finished)
	if err != nil || e.detach {
		return err
	}
	counts, err := e.watch(ctx, jobs, j, e.quiet)
	if err != nil {
		return e.failed(ctx, jobs, finished, err)
	}
	if counts.Damaged > 0 {
		e.SetFailed()
	}
	e.say("%s", exportflags.ClosingCount(counts))
	if e.dryRun {
		e.say("%s/inventory has the counts and the lists", at)
	} else if counts.ExceptionDocuments > 0 {
		e.say("%s/%s/DATA/exceptions.csv lists the exceptions", at, opts.Volume)
	}
	return nil
}

func (e *exporter) say(format string, args ...any) {
	if !e.quiet {
		e.Say(format, args...)
	}
}

func (e *exporter) spec(args []string) (*job.Spec, *export.Options, error) {
	const mostInBatch = 10_000
	if e.batchSize < 1 || e.batchSize > mostInBatch || e.workerTimeout < time.Second {
		return nil, nil, cli.Usagef("--batch is from 1 to %d, and --worker-timeout at least 1s", mostInBatch)
	}
	var inputs []storage.Location
	for _, arg := range args {
		in, err := storage.Parse(arg)
		if err != nil {
			return nil, nil, err
		}
		inputs = append(inputs, in)
	}
	if err := storage.CheckInputs(inputs); err != nil {
		return nil, nil, err
	}
	keys, err := e.keys.Load()
	if err != nil {
		return nil, nil, err
	}
	spec, opts, err := e.volume.Spec(inputs, keys)
	spec.BatchSize, spec.DryRun = e.batchSize, e.dryRun
	return spec, opts, err
}

// checkSite finds a mistyped name, and options that do not fit the folder, before any job starts.
// It reports whether the volume is finished.
func checkSite(ctx context.Context, at storage.Location, spec *job.Spec, opts *export.Options) (bool, error) {
	store, err := storage.OpenStore(ctx, blob.DefaultURLMux(), nil, spec.Inputs)
	if err != nil {
		return false, err
	}
	defer store.Close()
	if err := spec.CheckRoots(ctx, store); err != nil {
		return false, err
	}
	out, err := storage.OpenOutput(ctx, blob.DefaultURLMux(), at)
	if err != nil {
		return false, err
	}
	defer out.Close()
	site, err := out.Site(store)
	if err != nil {
		return false, err
	}
	site.DryRun = spec.DryRun
	stages, err := export.Stages(ctx, site, opts)
	if err != nil {
		return false, err
	}
	return stages.Finished(), stages.Close()
}

// latest lets a job that has been canceled end first, so that it is resumed and not attached to.
func (e *exporter) latest(ctx context.Context, jobs *job.Client) (job.Job, error) {
	j, err := jobs.Latest(ctx)
	if err != nil || !j.Canceling {
		return j, err
	}
	e.say("waiting for a worker to end the job that was canceled")
	_, _ = jobs.Wait(ctx, j) // the next call says how it has ended
	return jobs.Latest(ctx)
}

// attach returns the job that is running or has finished with the same spec, or else starts one.
func (e *exporter) attach(ctx context.Context, jobs *job.Client, spec *job.Spec, finished bool) (job.Job, error) {
	j, err := e.latest(ctx, jobs)
	isSame := j.Spec == spec.Digest()
	switch {
	case err != nil && !errors.Is(err, job.ErrNoJob):
		return j, err
	case j.Running && !isSame:
		return j, fmt.Errorf("%s: %w", jobs.Output, job.ErrOtherJob)
	case j.Running:
		e.say("attached to the job %s", jobs.ID())
		return j, nil
	case j.Completed && isSame && finished && !e.check:
		e.say("the job %s has finished already; --check compares its volume with the inputs", jobs.ID())
		return j, nil
	}
	out, err := storage.OpenOutput(ctx, jobs.Buckets, jobs.Output)
	if err != nil {
		return j, err
	}
	defer out.Close()
	if err := spec.Store(ctx, out); err != nil {
		return j, err
	}
	if j, err = jobs.Start(ctx, e.queue, spec, e.workerTimeout); err == nil {
		e.say("started the job %s", jobs.ID())
	}
	return j, err
}

func (e *exporter) failed(ctx context.Context, jobs *job.Client, wasFinished bool, cause error) error {
	if ctx.Err() != nil {
		e.Say("the job goes on; run the same command to attach to it, or cancel it")
		return cause
	}
	// A check or a dry run leaves nothing to resume, and the folder may be handed over as it is.
	if j, err := jobs.Latest(ctx); (wasFinished || j.DryRun) && err == nil && !j.Running {
		return errors.Join(cause, job.CleanOwn(ctx, jobs.Buckets, jobs.Output, j))
	}
	return cause
}
