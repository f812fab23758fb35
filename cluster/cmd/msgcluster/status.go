package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/oxmsg/oxmsg/cluster/internal/job"
	"github.com/oxmsg/oxmsg/cluster/internal/storage"
	"github.com/oxmsg/oxmsg/internal/cli"
	"github.com/oxmsg/oxmsg/internal/exportflags"
	"github.com/oxmsg/oxmsg/msg/export"
)

// jobCommand returns a command about the latest job of a folder.
func (t *tool) jobCommand(name, short string, do func(context.Context, *job.Client, job.Job) error) *cobra.Command {
	cmd := &cobra.Command{Use: name + " URL", Short: short, Args: cobra.MaximumNArgs(1)}
	output := cmd.Flags().StringP("output", "o", "", "the `URL` of the folder, as for export")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *output != "" {
			args = append(args, *output)
		}
		if len(args) != 1 {
			return cli.Usagef("name the one folder that the job writes to")
		}
		at, err := storage.Parse(args[0])
		if err != nil {
			return err
		}
		jobs, err := t.jobs(cmd.Context(), at)
		if err != nil {
			return err
		}
		defer jobs.Temporal.Close()
		j, err := jobs.Latest(cmd.Context())
		if err != nil {
			return fmt.Errorf("%s: %w", at, err)
		}
		return do(cmd.Context(), jobs, j)
	}
	return cmd
}

func (t *tool) statusCommand() *cobra.Command {
	return t.jobCommand("status", "Say how far the job of a folder is, or how it has ended", t.status)
}

func (t *tool) cancelCommand() *cobra.Command {
	return t.jobCommand("cancel", "Stop the job of a folder; its export command resumes it", t.cancel)
}

func (t *tool) status(ctx context.Context, jobs *job.Client, j job.Job) error {
	if j.Canceling {
		return t.print("canceling: waiting for a worker")
	}
	if j.Running {
		lines := progressLines(ctx, jobs, j)
		lines[0] = "running: " + lines[0]
		return t.print(lines...)
	}
	counts, err := jobs.Wait(ctx, j)
	switch {
	case err == nil && j.DryRun:
		return t.print("finished a dry run: " + exportflags.ClosingCount(counts))
	case err == nil:
		return t.print("finished: " + exportflags.ClosingCount(counts))
	case errors.Is(err, job.ErrCanceled):
		t.SetFailed()
		return t.print("canceled")
	}
	t.SetFailed()
	return t.print("failed: " + err.Error())
}

func (t *tool) print(lines ...string) error {
	for _, line := range lines {
		if _, err := fmt.Fprintln(t.Stdout, cli.Line(line)); err != nil {
			return err
		}
	}
	return nil
}

func (t *tool) cancel(ctx context.Context, jobs *job.Client, j job.Job) error {
	if !j.Running {
		return fmt.Errorf("%s: its job is not running", jobs.Output)
	}
	return jobs.Cancel(ctx, j)
}

// progressLines has one for the step, and one for each error after which a task is tried again.
func progressLines(ctx context.Context, jobs *job.Client, j job.Job) []string {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	progress, retried, err := jobs.Progress(ctx, j)
	lines := []string{progress.String()}
	if err != nil {
		lines[0] = "waiting for a worker or the server"
	}
	for _, cause := range retried {
		lines = append(lines, "trying again: "+cause.Error())
	}
	return slices.Compact(lines)
}

// watch waits for a job, and shows each line of its progress when that is new.
func (t *tool) watch(parent context.Context, jobs *job.Client, j job.Job, quiet bool) (export.Counts, error) {
	const every = 3 * time.Second
	ctx, stop := context.WithCancel(parent)
	var showing sync.WaitGroup
	defer showing.Wait()
	defer stop()
	showing.Go(func() {
		var shown []string
		for !quiet && ctx.Err() == nil {
			lines := progressLines(ctx, jobs, j)
			for _, line := range lines {
				if ctx.Err() == nil && !slices.Contains(shown, line) {
					t.Say("%s", line)
				}
			}
			shown = lines
			select {
			case <-ctx.Done():
			case <-time.After(every):
			}
		}
	})
	return jobs.Wait(ctx, j)
}
